"""The locks that threads share. A fork waits until all are free, since a child has no thread to free one."""

from __future__ import annotations

# These two hold locks of their own over a fork, which a thread that holds one of ours may need. Whatever
# registers last is called first, so they must be imported before this module registers.
import concurrent.futures.thread  # noqa: F401
import logging  # noqa: F401
import os
import sys
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from importlib import import_module
from threading import RLock

IMPORTING = RLock()  # a public name, on its first use
DRAWING = RLock()  # Matplotlib's settings belong to the whole process
FILTERING = RLock()  # so do Python's filters of warnings
COMPILING = RLock()
INTERNING = RLock()  # the table of expressions

# A thread that holds one of these may take only later ones.
IN_ORDER: list[AbstractContextManager[object]] = [IMPORTING, DRAWING, FILTERING, COMPILING, INTERNING]

_held = ExitStack()


def _our_modules() -> list[str]:
    return [name for name in list(sys.modules) if name.startswith("kermack.")]


def _before_fork() -> None:
    imported: list[str] = []
    while imported != (imported := _our_modules()):
        for name in imported:
            import_module(name)  # waits for a thread that is in the middle of it
    for lock in IN_ORDER:
        _held.enter_context(lock)


def _after_fork() -> None:
    _held.pop_all().close()


def _in_child() -> None:
    _after_fork()
    if sys.version_info < (3, 12):  # there a cached property has one lock for all objects of its class
        owners = (
            x for name in _our_modules() for x in vars(sys.modules[name]).values() if isinstance(x, type)
        )
        for member in [member for owner in owners for member in vars(owner).values()]:
            if isinstance(member, cached_property):
                vars(member)["lock"] = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)
