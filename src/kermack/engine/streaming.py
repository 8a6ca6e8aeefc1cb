"""Studies too large for memory: Parquet files, written a block at a time and resumed after a stop."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from kermack.base.errors import InputError, Place, system_reason, warn
from kermack.base.extras import require
from kermack.base.files import PathLike, replacing
from kermack.base.messages import plural, say
from kermack.engine import cluster
from kermack.engine.designs import SweepDesign
from kermack.engine.fingerprint import fingerprint
from kermack.engine.inputs import Array
from kermack.engine.launch import Progress
from kermack.engine.methods import has_fixed_step
from kermack.engine.run import check_threads, require_model
from kermack.engine.settings import Options, Settings
from kermack.engine.sweeps import solved
from kermack.model.model import Model, with_common_values

MOST_RUNS = 10**10
# The numbers in one file, which is the most that a stop can lose.
BLOCK = 2**20
# Readers of Parquet pass over a name that begins with an underscore.
MANIFEST, FORMAT = "_study.json", 1
FAILED = b"kermack.failed"  # the key under which a part counts its failed runs


def stream(
    model: Model,
    values: Mapping[str, ArrayLike],
    folder: PathLike,
    *,
    grid: bool = False,
    one_at_a_time: bool = False,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> None:
    """A sweep written to a folder that `pandas.read_parquet` opens. The same call again finishes it.

    Each run is a row with its final values and peaks, or with `times`, `interval` or `points`, its curves.
    """
    require("cluster", "pyarrow")
    require_model(model)
    check_threads(threads)
    model = with_common_values(model, values if hasattr(values, "items") else ())
    design = SweepDesign.of(model, values, grid, one_at_a_time)
    if design.runs > MOST_RUNS:
        message = say("{runs:,} runs are past the limit of {limit:,}", runs=design.runs, limit=MOST_RUNS)
        raise InputError(message, hint=say("Take fewer values."))
    curves = any(options.get(name) is not None for name in ("times", "interval", "points"))
    fixed_step = has_fixed_step(options.get("method"))
    options = options if curves or fixed_step else options | {"points": 2}
    home, settings = Path(folder), design.settings(model, options)
    if settings.chosen:  # another version may have chosen another stop, which the study keeps
        others = (design.settings(model, options | {"stop": x}) for x in _last_times(home, settings.start))
        begun = (x for x in chain([settings], others) if _holds(home, _manifest(model, design, x, curves)))
        settings = next(begun, settings)
    manifest = _manifest(model, design, settings, curves)
    _claim(home, manifest)
    size, tell = manifest["block"], progress or (lambda done: None)
    files = {first: home / f"part-{first // size:08}.parquet" for first in range(0, design.runs, size)}
    missing, failed = [], 0
    for first, part in files.items():
        runs = min(size, design.runs - first)
        if (failures := _failures_in(part, runs, model, settings, curves)) is None:
            missing.append(first)
        else:
            failed += failures
            tell(runs)
    names, threads = list(design.given), 1 if client else threads
    tasks = ((design.parts(k, k + size), names, settings, k, curves, threads) for k in missing)
    blocks = (
        cluster.spread(client, _block, model, tasks) if client else (_block(model, *task) for task in tasks)
    )
    for first, (content, failures) in zip(missing, blocks, strict=True):
        with replacing(files[first]) as file:
            file.write(content)
        failed += failures
        tell(min(size, design.runs - first))
    if failed:
        warn(
            plural(
                "{count:,} run failed; its values are NaN",
                "{count:,} runs failed; their values are NaN",
                failed,
            ),
            Place(str(folder)),
        )


def _block(
    model: Model,
    parts: list[dict[str, Array]],
    names: list[str],
    settings: Settings,
    first: int,
    curves: bool,
    threads: int | None,
) -> tuple[bytes, int]:
    import pyarrow
    import pyarrow.parquet

    tables, failed = [], 0
    for part in parts:
        runs = solved(model, SweepDesign("list", part), settings, threads, detailed=not curves)
        values = runs._values_of(names)
        columns = runs._columns(values, first) if curves else runs._summaries(values, first)
        tables.append(pyarrow.table({name: np.ascontiguousarray(x) for name, x in columns.items()}))
        first, failed = first + len(runs), failed + int(runs._failed.sum())
    sink = pyarrow.BufferOutputStream()
    table = pyarrow.concat_tables(tables).replace_schema_metadata({FAILED: str(failed)})
    pyarrow.parquet.write_table(table, sink, use_dictionary=False, write_page_checksum=True)
    return sink.getvalue().to_pybytes(), failed


def _read(file: Path) -> Any:
    """A part's table, or None if it is absent, cut short or otherwise damaged."""
    import pyarrow.parquet

    try:
        with file.open("rb") as content:
            return pyarrow.parquet.ParquetFile(content, page_checksum_verification=True).read()
    except (OSError, ValueError, pyarrow.ArrowException):
        return None


def _failures_in(file: Path, runs: int, model: Model, settings: Settings, curves: bool) -> int | None:
    """How many of a finished part's runs failed, or None if they have to be made."""
    if not file.exists():
        return None
    table, rows = _read(file), len(settings.rows) if curves else 1
    if table is None or table.num_rows != runs * rows:
        warn(say("is cut short or damaged, so its runs are made again"), Place(str(file)))
        return None
    if count := (table.schema.metadata or {}).get(FAILED):
        return int(count)
    # Version 0.1 kept no count, but left NaN. So does a run that an event has ended.
    values = np.array([table[x if curves else f"final.{x}"].to_numpy() for x in model.outputs])
    reached = settings.rows > settings.start if curves else True
    gaps = int((~np.isfinite(values).reshape(-1, runs, rows) & reached).any(axis=(0, 2)).sum())
    return None if gaps and curves and any(e.outcome == "stop" for e in model.events) else gaps


def _last_times(home: Path, start: float) -> Iterator[float]:
    """The latest time in each of a few parts, which is the stop unless all its runs end early."""
    files = sorted(home.glob("part-*.parquet"))
    for table in map(_read, dict.fromkeys([*files[:4], *files[-4:]])):
        for name in {"time", "final.time"}.intersection(table.column_names if table else ()):
            if (last := float(table[name].to_numpy().max())) > start:
                yield last


def _manifest(model: Model, design: SweepDesign, settings: Settings, curves: bool) -> dict[str, Any]:
    width = (len(model.outputs) + len(design.given) + 2) * (len(settings.rows) if curves else 3)
    identity = fingerprint(model, design, settings, curves)
    return {"format": FORMAT, "runs": design.runs, "block": max(BLOCK // width, 1), "study": identity}


def _holds(home: Path, manifest: dict[str, Any]) -> bool:
    try:
        return bool(json.loads((home / MANIFEST).read_bytes()) == manifest)
    except (OSError, ValueError):
        return False


def _claim(home: Path, manifest: dict[str, Any]) -> None:
    text, place = json.dumps(manifest, indent=2).encode(), Place(str(home))
    try:
        home.mkdir(exist_ok=True)
        drafts = list(home.glob(".kermack-*.tmp"))
        used = len(list(home.iterdir())) > len(drafts)
        if used and not _holds(home, manifest):
            message = say("this folder holds something other than this study")
            raise InputError(message, place, say("Choose a new name."))
        for draft in drafts:
            draft.unlink(missing_ok=True)
    except OSError as error:
        message = say("cannot be used as a folder: {reason}", reason=system_reason(error))
        raise InputError(message, place, say("Choose another name.")) from None
    with replacing(home / MANIFEST) as file:
        file.write(text)
