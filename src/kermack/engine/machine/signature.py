"""A kernel's arguments, as the fields of one dataclass that is generic in the four kinds below.

The caller fills it with numbers and arrays, and the code generator gets it with `Lanes` and `Memory`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

Whole = TypeVar("Whole")
Real = TypeVar("Real")
Wholes = TypeVar("Wholes")
Reals = TypeVar("Reals")

ELEMENTS = {"wholes": np.dtype(np.int64), "reals": np.dtype(np.float64)}


def kinds(signature: type[Any]) -> dict[str, str]:
    """Each argument's kind, in the order of the call."""
    return {x.name: getattr(x.type, "__name__", str(x.type)).lower() for x in fields(signature)}


def for_c(arguments: object, kinds: Mapping[str, str]) -> dict[str, Any]:
    """Each array becomes its address, so it must be laid out as the code takes it to be."""
    plain = {}
    for name, kind in kinds.items():
        value = getattr(arguments, name)
        if kind in ELEMENTS:
            if value.dtype != ELEMENTS[kind] or not value.flags.c_contiguous:
                raise TypeError(f"{name} must be a contiguous array of {ELEMENTS[kind]}")
            value = value.ctypes.data if value.size else None
        plain[name] = value
    return plain
