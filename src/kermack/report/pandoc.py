"""The one place that runs pandoc: in its sandbox, in an empty folder.

No argument comes from a document. Pandoc can read only what it is handed here.
"""

from __future__ import annotations

import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from threading import Timer
from typing import Any

from kermack.base.errors import InputError, Place, system_reason
from kermack.base.extras import install_command
from kermack.base.messages import joined, say, verbatim
from kermack.report.scratch import scratch
from kermack.report.tree import Node, Nodes

# Deeply nested brackets and macros that double themselves take exponential time or memory.
MOST_SECONDS, MOST_MEMORY = 30, "2g"
# In bytes. A footnote or a YAML alias that is used many times makes a tree far larger than its text.
LARGEST_TREE, LARGEST_OUTPUT = 64 * 2**20, 512 * 2**20
# A table with longer lines than this fills the page, in the proportions of its dashes.
WIDEST_TABLE = 160
TREE_VERSION = [1, 23, 1]
OLDEST = (3, 8, 3)  # with 3.6, a table loses its label
# People leave out the blank line before a list or a heading, and always mean one.
MARKDOWN = "markdown+lists_without_preceding_blankline-blank_before_header-blank_before_blockquote"


class PandocError(InputError):
    """Pandoc could not read or write this. The message is its own."""


def package_folder(name: str) -> Path | None:
    spec = find_spec(name)
    return Path(spec.origin).parent if spec and spec.origin else None


@cache
def _program() -> Path:
    """The wheel's own, or where that does not start, the one on the PATH."""
    folder = package_folder("pypandoc")
    own = folder and folder / "files" / ("pandoc.exe" if os.name == "nt" else "pandoc")
    if own and _version(own):
        return own
    # A relative answer is a file in the current folder, which may be a stranger's.
    other = Path(found) if (found := shutil.which("pandoc")) and Path(found).is_absolute() else None
    if other and (_version(other) >= OLDEST):
        return other
    if not (own and own.is_file()):
        hint = say("Install it with: {command}", command=install_command("report"))
        raise InputError(say("this needs pandoc"), hint=hint)
    hint = say("Put pandoc {version} or later on the PATH.", version=".".join(map(str, OLDEST)))
    if other:
        hint = joined(" ", [hint, say("{path} is older, or does not start either.", path=other)])
    if sys.platform == "darwin":
        apple = say(
            "On Apple Silicon, `brew install pandoc` does that. Or install Rosetta, which runs this "
            "x86-64 program: softwareupdate --install-rosetta"
        )
        hint = joined("\n", [hint, apple])
    raise InputError(say("this copy of pandoc cannot be started here"), Place(str(own)), hint)


def _version(program: Path) -> tuple[int, ...]:
    """Empty if the program does not start."""
    try:
        said = subprocess.run(
            [program, "--version"], stdin=subprocess.DEVNULL, capture_output=True, timeout=MOST_SECONDS
        ).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ()
    found = re.match(rb"\S+ (\d+(\.\d+)*)", said)
    return tuple(map(int, found[1].split(b"."))) if found else ()


def run(
    *arguments: str, content: bytes = b"", files: Mapping[str, bytes] | None = None, most: int = LARGEST_TREE
) -> bytes:
    """What pandoc prints, up to `most` bytes. Its text is UTF-8 on every system."""
    confined = ["+RTS", f"-M{MOST_MEMORY}", "-RTS", "--sandbox", "--quiet", "--data-dir=.", "--eol=lf"]
    with scratch({**(files or {}), "input": content}) as folder:
        output, status = _finished([str(_program()), *confined, *arguments], folder, most)
        if status:
            complaint = (folder / "complaints").read_text(encoding="utf-8", errors="replace")
            raise PandocError(
                verbatim(" ".join(complaint.split())[:300])
                or say("pandoc ended with the status {status}", status=status)
            )
    return output


def _finished(command: list[str], folder: Path, most: int) -> tuple[bytes, int]:
    """Its output and its status. Only the output is a pipe, so neither side can wait for the other."""
    deadline = time.monotonic() + MOST_SECONDS
    with (folder / "input").open("rb") as given, (folder / "complaints").open("wb") as complaints:
        try:
            process = subprocess.Popen(
                command, stdin=given, stdout=subprocess.PIPE, stderr=complaints, cwd=folder
            )
        except OSError as error:
            raise InputError(say("pandoc cannot be started: {reason}", reason=system_reason(error))) from None
    with process:
        assert process.stdout
        (watch := Timer(MOST_SECONDS, process.kill)).start()
        try:
            output = bytearray()
            while len(output) <= most and (piece := process.stdout.read(2**20)):
                output += piece
            if len(output) <= most:
                process.wait()
        finally:
            watch.cancel()
            process.kill()
    hint = say("Look for deeply nested brackets, a macro that calls itself, or a long note used many times.")
    if len(output) > most:
        message = say("it grows past the limit of {limit} MB as it is read", limit=most >> 20)
        raise InputError(message, hint=hint)
    if process.returncode and time.monotonic() >= deadline:
        raise InputError(say("pandoc did not finish within {limit} s", limit=MOST_SECONDS), hint=hint)
    return bytes(output), process.returncode


def read(text: str, language: str = MARKDOWN) -> dict[str, Any]:
    """The tree, with its `meta` and its `blocks`."""
    arguments = [f"--from={language}", "--to=json", f"--columns={WIDEST_TABLE}"]
    tree: dict[str, Any] = json.loads(run(*arguments, content=text.encode()))
    return tree


def write(
    blocks: Nodes,
    meta: Mapping[str, Node],
    language: str,
    *arguments: str,
    files: Mapping[str, bytes] | None = None,
) -> bytes:
    tree = json.dumps({"pandoc-api-version": TREE_VERSION, "meta": meta, "blocks": blocks})
    formats = ["--from=json", f"--to={language}", "--output=-"]
    return run(*formats, *arguments, content=tree.encode(), files=files, most=LARGEST_OUTPUT)
