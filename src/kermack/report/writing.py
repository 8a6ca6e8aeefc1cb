"""`write_report`: the computed part of a report, as files that its author goes on to edit."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from kermack.base import shell
from kermack.base.errors import InputError, Place, listing, suggest, warn
from kermack.base.files import PathLike
from kermack.base.messages import Message, joined, say
from kermack.base.words import translate
from kermack.model.model import Model
from kermack.report import sections
from kermack.report.folder import in_the_way, is_edited, update
from kermack.report.provenance import provenance
from kermack.report.rendering import FORMATS, TEXT, build, require_tools
from kermack.study.options import Topic, chosen
from kermack.study.results import Study

# What a written report has a use for.
TAKEN: tuple[Topic | str, ...] = (
    *("vary", Topic.INFECTION, Topic.DATA, Topic.FITTING, Topic.PREDICTION, "seed", Topic.READING),
    *(Topic.MODEL, Topic.SETTINGS, Topic.TABLES),
)
PDF, ASIDE = "report.pdf", "new"
DOCUMENTS = (*FORMATS, ".md", ".doc", ".odt", ".tex")


def write_report(
    models: Model | PathLike | Sequence[Model | PathLike],
    folder: PathLike,
    *,
    lang: str = "en",
    vary: Mapping[str, Sequence[float]] | None = None,
    infected: str | None = None,
    cases: Any = None,
    observe: str | Mapping[str, str] | None = None,
    estimate: str | Sequence[str] = (),
    noise: str | None = None,
    **settings: Any,
) -> Path:
    """Write `report.md`, its figures and data, and the PDF into `folder`, and return the PDF's path.

    The report is on the first of the `models`, and compares the others with it. Each is a Model, a file or a
    catalogue name. `lang` is "en" or "ru". `vary` gives the values of the parameter study by name, and
    `infected` ("E,I") is as in `analyze`. With `cases`, the model is set against them as by `fit`, with
    `observe`, `estimate` and `noise`. The `settings` are `simulate`'s, and the other options of
    `kermack report`, such as `bounds={"beta": (0, 2)}`, `posterior=True`, `prior={...}` and `forecast=14`.

    A file that has been edited is never overwritten: if it would have to change, all goes to `folder/new`.
    """
    every = list(models) if isinstance(models, Sequence) and not isinstance(models, str) else [models]
    if not every or not all(isinstance(x, Model | str | os.PathLike) for x in every):
        hint = say("Give a Model, a file or a catalogue name; km.from_function makes a Model of a function.")
        raise InputError(say("a report needs a model"), hint=hint)
    known = [option.name for option in chosen(*TAKEN)]
    for name in settings.keys() - known:
        hint = suggest(name, known, say("Parameters are changed with model.set(…)."))
        raise InputError(say("unknown setting '{name}'", name=name), hint=hint)
    asked = {"vary": vary, "infected": infected, "data": cases, "observe": observe, "noise": noise}
    study = Study([x if isinstance(x, Model) else os.fspath(x) for x in every])
    study = study.having(**asked | {"estimate": estimate or None} | settings)
    return write(study, Path(folder), lang)


def write(study: Study, folder: Path, lang: str) -> Path:
    require_tools()
    translate("", lang)  # an unknown language is refused before the work
    if folder.suffix.lower() in DOCUMENTS and not folder.is_dir():
        raise InputError(say("names a file, and a report is a folder"), Place(str(folder)), _way_to(folder))
    if folder.exists() and not folder.is_dir():
        message = say("is a file, and a report is a folder")
        raise InputError(message, Place(str(folder)), say("Choose another name."))
    if study.get("data") is None and study.given(Topic.FITTING, Topic.PREDICTION):
        raise InputError(say("a fit needs data"), hint=say("Add --data FILE, or cases= in Python."))
    draft = sections.ReportDraft(lang)
    text = sections.text(study, draft, provenance(study, draft, folder))
    files = {**draft.files, TEXT: text.encode()}
    _adopt_pdf(folder)
    # New figures beside an old text would contradict it, so a report is updated whole or not at all.
    while edited := in_the_way(folder, files) or [PDF] * is_edited(folder, PDF):
        aside = folder / ASIDE
        words = say("{names} in {folder} has your changes and is kept; the report goes to {aside}")
        warn(words.given(names=listing(edited), folder=folder, aside=aside))
        folder = aside
    update(folder, files)
    update(folder, {PDF: build(folder / TEXT, "pdf")})
    return folder / PDF


def _way_to(file: Path) -> Message:
    folder = str(file.with_suffix(""))
    option, command = (
        shell.command_line(x) for x in (["-o", folder], ["kermack", "render", folder, "-o", str(file)])
    )
    then = say("Then run: {command}", command=command) if file.suffix.lower() in FORMATS else ""
    return joined(
        "\n", [say("Give {option}, which gets {text} and {pdf}.", option=option, text=TEXT, pdf=PDF), then]
    )


def _adopt_pdf(folder: Path) -> None:
    """One that the user only rendered again has nothing of theirs in it that the text does not."""
    if is_edited(folder, PDF):
        with suppress(InputError):
            update(folder, {PDF: build(folder / TEXT, "pdf")})
