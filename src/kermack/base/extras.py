"""The large optional parts, and what to say when one is not installed."""

from __future__ import annotations

import sys
from importlib.util import find_spec

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.base.shell import command_line


def require(extra: str, *modules: str) -> None:
    """Refuse with a command that works, unless these top-level modules can be imported."""
    if missing := [module for module in modules if find_spec(module) is None]:
        message = say(
            "this needs the extra '{extra}' (missing: {names})", extra=extra, names=", ".join(missing)
        )
        raise InputError(message, hint=say("Install it with: {command}", command=install_command(extra)))


def install_command(extra: str) -> str:
    """It names the extra's own packages, since Kermack may have come from a folder that is gone."""
    from importlib.metadata import requires

    marks = (f"extra == '{extra}'", f'extra == "{extra}"')
    packages = [line.partition(";")[0].strip() for line in requires("kermack") or [] if line.endswith(marks)]
    return pip_install(*packages)


def pip_install(*packages: str) -> str:
    """The command that installs into this very Python. An environment made by uv has no pip."""
    if find_spec("pip"):
        return command_line([sys.executable, "-m", "pip", "install", *packages])
    return command_line(["uv", "pip", "install", "--python", sys.executable, *packages])
