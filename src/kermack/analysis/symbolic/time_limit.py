"""A limit on work that may never end, from any thread and on any system.

Signals reach only the main thread, Windows has no alarm, and a second process would spend longer
importing SymPy than most formulas take. So the work runs in a thread, which the interpreter is asked to end.
"""

from __future__ import annotations

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import Generic, TypeVar

T = TypeVar("T")

POLL = 0.02


class OutOfTime(Exception):
    pass


def within(seconds: float, work: Callable[[], T]) -> T:
    """The result of pure-Python work. The seconds are the processor's, so a busy machine gives the same."""
    worker = _Worker(work)
    worker.start()
    try:
        while worker.is_alive() and worker.spent() < seconds:
            worker.join(POLL)
    finally:
        worker.end()
    if worker.errors:
        raise worker.errors[0]
    if not worker.results:
        raise OutOfTime
    return worker.results[0]


class _Worker(threading.Thread, Generic[T]):
    def __init__(self, work: Callable[[], T]) -> None:
        super().__init__(name="kermack-symbolic", daemon=True)
        self.work, self.context = work, copy_context()  # the context holds NumPy's settings
        self.results: list[T] = []
        self.errors: list[Exception] = []
        self.began = time.process_time()
        self.leaving = threading.Lock()  # keeps the thread, and so its number, alive while that is used
        self.working = True

    def run(self) -> None:
        with suppress(SystemExit):
            try:
                self.results.append(self.context.run(self.work))
            except Exception as error:
                self.errors.append(error)
            finally:
                with self.leaving:
                    self.working = False

    def spent(self) -> float:
        """The thread's own time; on Windows and macOS, where Python cannot ask for that, the process's."""
        with self.leaving:
            if sys.platform == "linux" and self.working and self.ident:
                return time.clock_gettime(time.pthread_getcpuclockid(self.ident))
        return time.process_time() - self.began

    def end(self) -> None:
        while self.is_alive():  # more than once, since a finaliser swallows what is raised in it
            with self.leaving:
                if self.working and self.is_alive():
                    ident = ctypes.c_ulong(self.ident or 0)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
            self.join(POLL)
