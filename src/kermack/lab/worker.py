"""The process behind a queue: it reads jobs from standard input, and answers each in turn."""

from __future__ import annotations

import os
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO

import kermack as km
from kermack.base.errors import gathered, system_reason
from kermack.base.messages import say
from kermack.lab import limits
from kermack.lab.frames import HEAD, FrameKind, encoded, frame, in_russian, refusal
from kermack.lab.jobs import JOBS
from kermack.lab.request import Fields, JobRequest
from kermack.lab.uploads import Uploads

MOST_WARNINGS = 8

# Imported before a queue says that it is ready, so that no job is cancelled for the time that this takes.
EARLY = {"live": ["simulate", "load"], "facts": ["analyze"]}


def answer(job: str, body: bytes, uploads: Uploads, report: Callable[[float], None]) -> bytes:
    try:
        with warnings.catch_warnings(action="ignore"), gathered() as messages:
            result = JOBS[job].do(JobRequest(Fields.of(body), uploads, report))
        said = list(dict.fromkeys(messages))[:MOST_WARNINGS]
        return encoded({**result, "warnings": said, "russian": in_russian(*said, *result.get("notes", ()))})
    except km.KermackError as error:
        return refusal(error)
    except MemoryError:
        message = say(
            "this needs more than the lab's {limit:,} MB of memory", limit=limits.WORKER_MEMORY // limits.MB
        )
        return refusal(km.SolverError(message, hint=say("Ask for less, or use the command line.")))
    except OSError as error:
        message = say("the lab's temporary folder cannot be used: {reason}", reason=system_reason(error))
        return refusal(km.InputError(message))
    except Exception as error:
        if os.environ.get("KERMACK_DEBUG"):
            traceback.print_exc()
        return refusal(km.SolverError(say("a fault in Kermack itself: {error}", error=repr(error))))


def main(queue: str, folder: str) -> None:
    incoming, out = _private_pipes()
    jobs: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=[incoming, jobs], daemon=True).start()
    _confine(queue, folder)

    def send(kind: FrameKind, body: bytes = b"") -> None:
        try:
            out.write(frame(kind, body))
            out.flush()
        except OSError:  # the server has gone
            os._exit(0)

    for name in EARLY.get(queue, []):
        getattr(km, name)
    send(FrameKind.READY)
    uploads = Uploads(Path(folder))
    while True:
        job, _, body = jobs.get().partition(b"\n")
        send(
            FrameKind.ANSWER,
            answer(job.decode(), body, uploads, lambda x: send(FrameKind.PROGRESS, encoded(x))),
        )


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """The pipes from and to the server, which are then no longer the standard streams.

    What a library prints must not fall among the frames. And on Windows, importing NumPy or SciPy inspects
    standard input, and waits for ever while another thread is reading from it.
    """
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with Path(os.devnull).open("r+b") as nothing:
        for stream in (0, 1):
            os.dup2(nothing.fileno(), stream)
    return pipes


def _listen(incoming: BinaryIO, jobs: SimpleQueue[bytes]) -> None:
    """However the server ends, the pipe closes, and the worker leaves even in the middle of a job."""
    while len(head := incoming.read(HEAD.size)) == HEAD.size:
        jobs.put(incoming.read(HEAD.unpack(head)[1]))
    os._exit(0)


def _confine(queue: str, folder: str) -> None:
    os.chdir(folder)
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # a lower limit stands, and macOS takes none
            resource.setrlimit(resource.RLIMIT_DATA, (limits.WORKER_MEMORY, limits.WORKER_MEMORY))
        with suppress(OSError):
            os.nice(0 if queue == "live" else 10)


if __name__ == "__main__":
    main(*sys.argv[1:])
