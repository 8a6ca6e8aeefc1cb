"""What passes between the server and a worker: a kind, a length, and that many bytes of JSON."""

from __future__ import annotations

import json
import struct
from enum import IntEnum
from typing import Any

from kermack.base.errors import KermackError
from kermack.base.messages import render

HEAD = struct.Struct("<BI")


class FrameKind(IntEnum):
    READY = 0
    JOB = 1
    PROGRESS = 2
    ANSWER = 3


def frame(kind: FrameKind, body: bytes = b"") -> bytes:
    return HEAD.pack(kind, len(body)) + body


def encoded(data: Any) -> bytes:
    return json.dumps(data, allow_nan=False, separators=(",", ":")).encode()


def in_russian(*messages: str) -> dict[str, str]:
    """The page adds these to its own words, so that what it shows follows its switch of language."""
    return {message: render(message, "ru") for message in messages if message}


def refusal(error: KermackError) -> bytes:
    """A fault in the user's work is an answer like any other, which the page shows at its place."""
    place = error.place and {**vars(error.place), "label": str(error.place)}
    russian = in_russian(error.message, error.hint)
    return encoded(
        {"error": {"message": error.message, "hint": error.hint, "place": place, "russian": russian}}
    )
