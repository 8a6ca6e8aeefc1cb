"""The command and the versions that give a report again."""

from __future__ import annotations

import os
import platform
from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

from kermack import formats
from kermack.base import shell
from kermack.model.model import Model
from kermack.report.live.formatting import fenced
from kermack.report.sections import ReportDraft
from kermack.study.options import Topic, as_flags
from kermack.study.results import Study

PACKAGES = {
    "kermack": "Kermack",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "sympy": "SymPy",
    "llvmlite": "llvmlite",
    "matplotlib": "Matplotlib",
}
IN_THE_MODEL = (Topic.MODEL, Topic.TABLES)
WIDEST_LINE = 72


def provenance(study: Study, draft: ReportDraft, folder: Path) -> Iterator[str]:
    versions = [f"{name} {version(package)}" for package, name in PACKAGES.items()]
    yield draft.say(
        "Computed with {versions}, by this command:",
        versions=", ".join([*versions, f"Python {platform.python_version()}"]),
    )
    lines = ["kermack report"]
    for words in map(shell.command_line, _arguments(study, draft, folder)):
        # The shells of Windows do not agree on how a line goes on.
        if len(lines[-1] + words) < WIDEST_LINE or shell.WINDOWS:
            lines[-1] += f" {words}"
        else:
            lines.append(f"  {words}")
    yield fenced(" \\\n".join(lines), "sh")


def _arguments(study: Study, draft: ReportDraft, folder: Path) -> Iterator[list[str]]:
    """What was given as an object is saved in the report, so that a command can name it."""
    sources, options = study.sources, study.given(*Topic)
    if study.given(Topic.TABLES):  # the report keeps each whole model in a file of its own
        sources, options = study.loaded, study.given(*(x for x in Topic if x not in IN_THE_MODEL))
    for k, source in enumerate(sources, 1):
        saved = isinstance(source, Model) and draft.keep(f"model-{k}.kmk", partial(formats.save, source))
        yield [str(folder / saved if saved else source)]
    if not isinstance(options.get("data", ""), str | os.PathLike):
        options["data"] = folder / draft.keep("cases.csv", study.cases.save)
    if "prior" in options and (posterior := study.record.posterior):
        options["prior"] = {
            x: p if isinstance(p, str) else posterior.priors[x] for x, p in options["prior"].items()
        }
    yield from as_flags(options)
    yield ["--lang", draft.lang]
    yield ["-o", str(folder)]
