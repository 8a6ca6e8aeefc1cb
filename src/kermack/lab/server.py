"""Starting and stopping: the port, the token, the private folder and the workers."""

from __future__ import annotations

import asyncio
import errno
import os
import secrets
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import uvicorn

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.lab import limits
from kermack.lab.app import Routes, page_files
from kermack.lab.frames import encoded
from kermack.lab.guards import Guard
from kermack.lab.queues import JobQueue
from kermack.lab.startup import LabArguments, startup
from kermack.lab.uploads import Uploads

LOOPBACK = "127.0.0.1"
# The same port each day lets the browser remember the language and the theme.
USUAL_PORT = 8927


def serve(arguments: LabArguments, port: int | None, announce: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. `announce` is given the address, once the port is open."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):  # as Ctrl-C, so that the folder is removed then too
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        listening(port) as listener,
        TemporaryDirectory(prefix="kermack-lab-", ignore_cleanup_errors=True) as folder,
    ):
        port, token, uploads = listener.getsockname()[1], secrets.token_urlsafe(18), Uploads(Path(folder))
        queues = {name: JobQueue(name, seconds, uploads.folder) for name, seconds in limits.QUEUES.items()}
        routes = Routes(encoded(startup(arguments, uploads)), uploads, queues, page_files())
        config = uvicorn.Config(
            Guard(routes.application(), port, token),
            interface="asgi3",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            log_level="critical" if not os.environ.get("KERMACK_DEBUG") else "warning",
            timeout_graceful_shutdown=1,
        )
        announce(f"http://{LOOPBACK}:{port}/?token={token}")
        asyncio.run(_run(uvicorn.Server(config), listener, queues))


async def _run(server: uvicorn.Server, listener: socket.socket, queues: dict[str, JobQueue]) -> None:
    asyncio.get_running_loop().set_exception_handler(_unless_hung_up)
    try:
        queues["live"].start()
        queues["facts"].start()
        await server.serve([listener])
    finally:
        await asyncio.gather(*(queue.close() for queue in queues.values()))


def _unless_hung_up(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """The page cancels a job by hanging up, for which the loop of Windows would print a traceback."""
    if not isinstance(context.get("exception"), ConnectionError):
        loop.default_exception_handler(context)


def listening(port: int | None) -> socket.socket:
    """With no port given, the usual one, or any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listening(0)
        busy = error.errno == errno.EADDRINUSE
        words = say("port {port} is in use") if busy else say("port {port} cannot be opened")
        hint = say("Give another with --port, or leave it out to get a free one.")
        raise InputError(words.given(port=port), hint=hint) from None
    # Connections inherit this. Without it, an answer's body waits 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
