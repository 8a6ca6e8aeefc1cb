"""The built-in models and sample outbreaks: each is a `.kmk` or `.csv` file in this folder."""

from __future__ import annotations

from pathlib import Path

FOLDER = Path(__file__).parent


def names() -> list[str]:
    """Those of the models."""
    return sorted(path.stem for path in FOLDER.glob("*.kmk"))
