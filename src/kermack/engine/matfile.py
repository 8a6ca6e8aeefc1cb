"""Results in the .mat layout of OpenModelica and Dymola.

It is a level 4 MAT-file of six matrices. `dataInfo` gives each name's matrix (1 for what is constant,
2 for curves, 0 for time) and its row there, from 1; a negative row means the negated values.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kermack.base.errors import InputError, Place
from kermack.base.messages import say
from kermack.engine.inputs import Array
from kermack.model.model import Model

TIME, CONSTANT, CURVE = range(3)

# The header's code for each kind of element: the tens give its type, and 1 in the units marks text.
CODES = {"<f8": 0, "<i4": 20, "|u1": 51}
ELEMENTS = ("<f8", "<f4", "<i4", "<i2", "<u2", "|u1")
HEADER = struct.Struct("<5I")  # the code, rows, columns, whether it is complex, and the length of the name


class Trajectory(NamedTuple):
    model: Model
    start: float
    time: Array
    curves: dict[str, Array]


def write(run: Trajectory) -> bytes:
    model = run.model
    values = model.values_at(run.start)
    constants = [p.name for p in model.parameters if p.name not in model.stepped and p.name[0] != "_"]
    variables = [model.variables[name] for name in (*run.curves, *constants)]
    labels = [f"{v.description} [{v.unit}]".strip() if v.unit else v.description for v in variables]
    info = [
        [TIME, 1, 0, -1],
        *([CURVE, row, 0, -1] for row, _ in enumerate(run.curves, 2)),
        *([CONSTANT, row, 0, 0] for row, _ in enumerate(constants, 2)),
    ]
    matrices = {
        "Aclass": _letters(["Atrajectory", "1.1", "", "binTrans"], spare=0),
        "name": _letters(["time", *run.curves, *constants]).T,
        "description": _letters(["Time", *labels]).T,
        "dataInfo": np.array(info, "<i4").T,
        "data_1": np.array([run.time[[0, -1]], *([values[name]] * 2 for name in constants)], "<f8"),
        "data_2": np.array([run.time, *run.curves.values()], "<f8"),
    }
    return b"".join(
        HEADER.pack(CODES[m.dtype.str], *m.shape, 0, len(name) + 1) + f"{name}\0".encode() + m.tobytes("F")
        for name, m in matrices.items()
    )


def _letters(texts: Sequence[str], spare: int = 1) -> NDArray[np.uint8]:
    """A row for each text. Readers written in C need a zero after the longest too."""
    encoded = [text.encode() for text in texts]
    width = max(map(len, encoded)) + spare
    return np.array([list(text.ljust(width, b"\0")) for text in encoded], np.uint8)


def read(content: bytes, file: str) -> tuple[Array, dict[str, Array]]:
    """The times, and each variable that changes with them. An event gives two rows with one time."""
    if content[20:27] != b"Aclass\0":
        hint = say("From MATLAB or Scilab, save a table as CSV with time in the first column.")
        raise InputError(say("not a result file of OpenModelica or Dymola"), Place(file), hint)
    try:
        matrices = dict(_matrices(content))
        turned = _texts(matrices["Aclass"])[3] == "binTrans"
        names, info, curves = (
            matrices[x].T if turned else matrices[x] for x in ("name", "dataInfo", "data_2")
        )
        with np.errstate(invalid="ignore"):  # a damaged number is refused later, by its name and time
            curves = curves.astype(float)
            columns = {
                name: (1 if row > 0 else -1) * curves[:, abs(int(row)) - 1]
                for name, (matrix, row) in zip(_texts(names), info[:, :2].tolist(), strict=True)
                if matrix == CURVE and abs(row) > 1
            }
        return curves[:, 0], columns
    except (ValueError, LookupError, OverflowError, struct.error):
        hint = say("If the simulation was cut short, run it again.")
        message = say("this result file is damaged, or of a layout before 1.1")
        raise InputError(message, Place(file), hint) from None


def _matrices(content: bytes) -> Iterator[tuple[str, NDArray[Any]]]:
    """SciPy's `loadmat` trusts a header, and reads on past one that it warns is corrupt."""
    at = 0
    while at < len(content):
        code, rows, columns, imaginary, length = HEADER.unpack_from(content, at)
        start = at + HEADER.size + length
        if imaginary or max(rows, columns) > len(content):
            raise ValueError
        values = np.frombuffer(content, ELEMENTS[code // 10], rows * columns, start)
        yield content[start - length : start - 1].decode(), values.reshape(columns, rows).T
        at = start + values.nbytes


def _texts(letters: NDArray[Any]) -> list[str]:
    if not letters.size or not ((letters >= 0) & (letters < 256)).all():
        raise ValueError
    return [row.tobytes().decode(errors="replace").rstrip("\0 ") for row in letters.astype(np.uint8)]
