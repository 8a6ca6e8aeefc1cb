"""A worker process and its queue. A job that is cancelled or overdue is stopped by ending the process.

Nothing gentler stops every kind of work: compiled loops, LLVM and SymPy do not look at a flag.
"""

from __future__ import annotations

import asyncio
import json
import os
import subprocess
import sys
from asyncio.subprocess import PIPE, Process
from contextlib import suppress
from pathlib import Path
from typing import Any

from kermack.base.errors import SolverError
from kermack.base.messages import say
from kermack.lab.frames import HEAD, FrameKind, frame, refusal

# The queues share the cores already, and no job gains from a pool of threads in BLAS.
# Uploads have names in any alphabet, whatever the locale.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg", "PYTHONUTF8": "1"}

# Ctrl-C is for the server, so each worker is in a group of its own, which the terminal does not signal.
APART: dict[str, Any]
if sys.platform == "win32":
    APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
else:
    APART = {"process_group": 0}


class JobQueue:
    def __init__(self, name: str, seconds: float, folder: Path) -> None:
        self.name, self.seconds, self.folder = name, seconds, folder
        self.progress: float | None = None
        self._turn = asyncio.Lock()
        self._process: Process | None = None
        self._starting: asyncio.Task[Process] | None = None

    def start(self) -> asyncio.Task[Process]:
        """The worker, once it is ready. One that has died since is replaced."""
        if self._starting is None or (self._starting.done() and not self._alive()):
            self._starting = asyncio.create_task(self._spawn())
        return self._starting

    async def ask(self, job: str, work: bytes) -> bytes:
        """A job's answer as JSON. Cancelling the call stops the job."""
        async with self._turn:
            try:
                # A cancelled caller must not end a worker that is only starting, or none might ever start.
                process = await asyncio.shield(self.start())
                return await self._converse(process, frame(FrameKind.JOB, job.encode() + b"\n" + work))
            except TimeoutError:
                message = say("stopped at the lab's limit of {seconds:g} s", seconds=self.seconds)
                return refusal(SolverError(message, hint=say("Ask for less, or use the command line.")))
            except (asyncio.IncompleteReadError, OSError):
                hint = say("It may have run out of memory. The lab goes on; ask for less.")
                return refusal(SolverError(say("the computation ended unexpectedly"), hint=hint))

    async def close(self) -> None:
        if self._starting:
            self._starting.cancel()
            await asyncio.gather(self._starting, return_exceptions=True)
        if process := self._end():
            await process.wait()

    async def _converse(self, process: Process, request: bytes) -> bytes:
        assert process.stdin
        try:
            async with asyncio.timeout(self.seconds):
                process.stdin.write(request)
                while True:
                    kind, body = await _read(process)
                    if kind == FrameKind.ANSWER:
                        return body
                    self.progress = json.loads(body)
        except BaseException:
            self._end()
            self.start()
            raise
        finally:
            self.progress = None

    async def _spawn(self) -> Process:
        # With -P, a user's own numpy.py in the working folder is not imported.
        command = [sys.executable, "-P", "-m", "kermack.lab.worker", self.name, str(self.folder)]
        self._process = process = await asyncio.create_subprocess_exec(
            *command, stdin=PIPE, stdout=PIPE, env=os.environ | ENVIRONMENT, **APART
        )
        await _read(process)
        return process

    def _alive(self) -> bool:
        return self._process is not None and self._process.returncode is None

    def _end(self) -> Process | None:
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                process.kill()
        return process


async def _read(process: Process) -> tuple[int, bytes]:
    assert process.stdout
    kind, size = HEAD.unpack(await process.stdout.readexactly(HEAD.size))
    return kind, await process.stdout.readexactly(size)
