"""Results as files and as pandas frames: one row of `WRITERS` for each kind of file."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO, Protocol, runtime_checkable

from kermack.base.errors import InputError
from kermack.base.extras import pip_install
from kermack.base.files import PathLike, as_cell, by_extension, replacing
from kermack.base.messages import say
from kermack.engine import matfile

if TYPE_CHECKING:
    import pandas

ROWS_AT_ONCE = 10_000


class Result(Protocol):
    def _columns(self) -> Mapping[str, Any]: ...

    def summary(self) -> dict[str, Any]: ...


@runtime_checkable
class SingleRun(Protocol):
    def _trajectory(self) -> matfile.Trajectory: ...


def write_text(result: Result, file: BinaryIO, separator: str = ",") -> None:
    """Every digit is kept. A value that a run did not reach is an empty cell."""
    columns, header = result._columns(), io.StringIO()
    csv.writer(header, delimiter=separator, lineterminator="\n").writerow(map(as_cell, columns))
    file.write(header.getvalue().encode())
    for first in range(0, len(columns["time"]), ROWS_AT_ONCE):
        rows = zip(
            *(map(repr, x[first : first + ROWS_AT_ONCE].tolist()) for x in columns.values()), strict=True
        )
        file.write("".join(f"{separator.join(row)}\n" for row in rows).replace("nan", "").encode())


def write_json(result: Result, file: BinaryIO) -> None:
    columns = {name: values.tolist() for name, values in result._columns().items()}
    file.write(f"{as_json({**result.summary(), 'columns': columns}, indent=None)}\n".encode())


def write_mat(result: Result, file: BinaryIO) -> None:
    if not isinstance(result, SingleRun):
        raise InputError(say("a .mat file holds a single run"), hint=say("Write many runs as .csv."))
    file.write(matfile.write(result._trajectory()))


WRITERS: dict[str, Callable[[Any, BinaryIO], None]] = {
    ".csv": write_text,
    ".tsv": partial(write_text, separator="\t"),
    ".json": write_json,
    ".mat": write_mat,
}


def save(result: Result, path: PathLike) -> None:
    write = by_extension(path, WRITERS, say("a result"))
    with replacing(path) as file:
        write(result, file)


def as_json(data: Any, indent: int | None = 2) -> str:
    """Strict JSON: what is not a finite number becomes null."""

    def plain(x: Any) -> Any:
        x = x.tolist() if hasattr(x, "tolist") else x
        if isinstance(x, Mapping):
            return {key: plain(value) for key, value in x.items()}
        if isinstance(x, list | tuple):
            return [plain(value) for value in x]
        return None if isinstance(x, float) and not math.isfinite(x) else x

    return json.dumps(plain(data), ensure_ascii=False, indent=indent)


def frame(columns: Mapping[str, Any]) -> pandas.DataFrame:
    try:
        import pandas
    except ImportError:
        hint = say("Install it with: {command}", command=pip_install("pandas"))
        raise InputError(say("this needs pandas"), hint=hint) from None
    return pandas.DataFrame(columns)
