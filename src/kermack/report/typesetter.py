"""The one place that runs Typst: in a folder that holds only what it is handed here.

A document's words reach Typst as strings alone, so it cannot import a package or read a file. Typst keeps
the links of an SVG within that folder, and refuses those to the network.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Literal

import typst

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.report.pandoc import package_folder
from kermack.report.scratch import scratch

# PT Serif and PT Sans, and DejaVu for the signs that they lack. Typst has its own fonts for mathematics.
FONT_FOLDERS = {"fontpkg_pt_serif": "files", "fontpkg_pt_sans": "files", "matplotlib": "mpl-data/fonts/ttf"}
TEMPLATES = Path(__file__).with_name("output")
TOO_DEEP = say("its lists, quotes or brackets are nested too deeply")


class TypesettingError(InputError):
    """Typst could not set this. The message is its own."""


class LinkedImageError(TypesettingError):
    """An SVG needs a file that it was not handed."""


def string(text: str) -> str:
    return '"{}"'.format(re.sub(r'[\x00-\x1f"\\]', lambda sign: f"\\u{{{ord(sign[0]):x}}}", text))


def array(items: Iterable[str]) -> str:
    return f"({''.join(f'{item}, ' for item in items)})"


@cache
def fonts() -> typst.Fonts:
    folders = [str(home / inner) for name, inner in FONT_FOLDERS.items() if (home := package_folder(name))]
    return typst.Fonts(font_paths=folders)


def typeset(
    code: str, files: Mapping[str, bytes] | None = None, kind: Literal["pdf", "png"] = "pdf", ppi: float = 200
) -> bytes:
    """The PDF, or the first page as a PNG."""
    templates = {path.name: path.read_bytes() for path in TEMPLATES.glob("*.typ")}
    with scratch({**templates, **(files or {}), "main.typ": code.encode()}) as folder:
        compiler = typst.Compiler(folder / "main.typ", root=folder, font_paths=fonts())
        try:
            made = compiler.compile(format=kind, ppi=ppi)
        except typst.TypstError as error:
            # Typst's errors have no codes, and its words are the same in every locale.
            if "linked image" in error.message:
                raise LinkedImageError(
                    say("the drawing links to another image; embed that one in it")
                ) from None
            if "depth exceeded" in error.message:
                raise TypesettingError(TOO_DEEP) from None
            raise TypesettingError(say("cannot be typeset: {reason}", reason=error.message)) from None
    return made[0] if isinstance(made, list) else made or b""
