"""The gettext catalogues of a language: `locale/LANG/*.po`, one for each package, compiled on first use."""

from __future__ import annotations

import hashlib
import io
from functools import cache
from gettext import GNUTranslations
from pathlib import Path

from kermack.base import store

LOCALE = Path(__file__).parents[1] / "locale"


@cache
def catalogue(lang: str) -> GNUTranslations:
    texts = [path.read_text(encoding="utf-8") for path in sorted((LOCALE / lang).glob("*.po"))]
    name = f"messages {hashlib.sha256(''.join(texts).encode()).hexdigest()}"
    if (compiled := store.fetch(name)) is None:
        store.keep(name, compiled := _compiled(texts))
    return GNUTranslations(io.BytesIO(compiled))


def table(lang: str, *packages: str) -> dict[str, str]:
    """The plain entries of these packages, for a page that puts its own words into the language."""
    import polib

    files = (polib.pofile(str(LOCALE / lang / f"{package}.po")) for package in packages)
    return {entry.msgid: entry.msgstr for entries in files for entry in entries if entry.msgstr}


def _compiled(texts: list[str]) -> bytes:
    import polib

    whole, *others = map(polib.pofile, texts)
    whole.extend(entry for other in others for entry in other)
    return bytes(whole.to_binary())
