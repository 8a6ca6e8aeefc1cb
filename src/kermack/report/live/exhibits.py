"""All that a document can show of a study: one row of `FIGURES`, `TABLES` or `PASSAGES` for each."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import say
from kermack.base.source import Source, read_bytes
from kermack.base.typed import listed
from kermack.figures import plot
from kermack.figures.curves import shown
from kermack.figures.drawing import draw
from kermack.figures.style import styled
from kermack.formats.kmk import writer
from kermack.formats.xcos import is_xcos
from kermack.model.expressions.numbers import number
from kermack.report.live import tables
from kermack.report.live.formatting import DIGITS, MarkdownTable, fenced
from kermack.study.results import Study
from kermack.study.types import is_yes

Look = Mapping[str, str]
# The size of a plot in inches, by where it stands and by its number of panels. Any other keeps its own.
INCHES = {
    ("slide", 1): (7.5, 3.4),
    ("slide", 2): (9.5, 4.6),
    ("column", 1): (3.8, 3.4),
}
SOURCES = {".kmk": "kmk", ".mo": "modelica"}


@dataclass(frozen=True)
class Exhibit:
    markdown: str
    image: bytes | None = None  # what the Markdown calls by the path that it was given


def exhibit(study: Study, look: Look, lang: str, image_path: str, place: str = "page") -> Exhibit:
    """What `look["show"]` names. The image's format is that of `image_path`, and its size suits `place`."""
    what, label, caption = look["show"], look.get("id", "").lstrip("#"), look.get("caption", "")
    if not re.fullmatch(r"[\w:.-]*", label):
        message = say("'{label}' cannot be a label", label=label)
        raise InputError(message, hint=say("Write one such as fig:curves."))
    anchor = f"{{#{label}}}" if label else ""
    if what in FIGURES:
        width = f"width={number(look['width'].removesuffix('%')):g}%" if "width" in look else ""
        details = " ".join(filter(None, [anchor[1:-1], width]))
        image = _saved(FIGURES[what](study, look, lang), Path(image_path).suffix[1:], place)
        return Exhibit(f"![{caption}]({image_path})" + (f"{{{details}}}" if details else ""), image)
    if what in TABLES:
        table = TABLES[what](study, lang, _names(look, "vars"), digits(look))
        return Exhibit(table.markdown() + (f"\n\n: {caption} {anchor}".rstrip() if caption or anchor else ""))
    if what in PASSAGES:
        return Exhibit(PASSAGES[what](study, lang) + (f" {anchor}" if what == "equations" else "").rstrip())
    known = [*FIGURES, *TABLES, *PASSAGES]
    message = say("cannot show '{what}'", what=what)
    raise InputError(
        message, hint=suggest(what, known, say("Choose from: {names}.", names=listing(known, 30)))
    )


def digits(look: Look) -> int:
    if (count := number(look.get("digits", str(DIGITS)))) not in range(1, 16):
        raise InputError(say("{key} must be a whole number from 1 to 15", key="digits"))
    return int(count)


def _names(look: Look, key: str) -> list[str] | None:
    return listed(look[key]) if key in look else None


def _options(look: Look, **own: Any) -> dict[str, Any]:
    """Each figure refuses those that it has no use for."""
    options: dict[str, Any] = {key: listed(look[key]) for key in ("vars", "phase") if key in look}
    if "log" in look and is_yes(look["log"], "log"):
        options["log"] = True
    return options | ({key: look[key] for key in ("view", "of") if key in look}) | own


def _plot_of(result: str) -> Callable[[Study, Look, str], Figure]:
    return lambda study, look, lang: plot(getattr(study, result), lang=lang, **_options(look))


def _curves(study: Study, look: Look, lang: str) -> Figure:
    usual: dict[str, Any] = {"vars": shown(study.model, study.run.names, None)}
    return plot(study.run, lang=lang, **usual | _options(look))


def _phase(study: Study, look: Look, lang: str) -> Figure:
    pair = (
        _names(look, "vars") or study.model.experiment.phase or shown(study.model, study.run.names, None)[:2]
    )
    usual: dict[str, Any] = {"phase": pair}
    return plot(study.run, lang=lang, **usual | _options(look))


def _stochastic(study: Study, look: Look, lang: str) -> Figure:
    """One panel, since all of them together are too small to read in a document."""
    options = _options(look)
    return plot(study.sample, lang=lang, panel=options.pop("view", "bands"), **options)


def _scenarios(study: Study, look: Look, lang: str) -> Figure:
    result, names = study.scenarios_with(_names(look, "vars") or ())
    return plot(result, lang=lang, **_options(look, vars=names))


def _fit(study: Study, look: Look, lang: str) -> Figure:
    return plot(study.record.pictured(look.get("view")), lang=lang, **_options(look))


def _blocks(study: Study, look: Look, lang: str) -> Figure:
    """An Xcos file is drawn as its author laid it out, unless the values in it are no longer true."""
    own = is_xcos(study.model.file) and isinstance(study.sources[0], str) and not study.changed
    return draw(study.model.file if own else study.model, blocks=True, lang=lang)


def _saved(figure: Figure, kind: str, place: str) -> bytes:
    """With a caption below it, a figure of one subject needs no title above."""
    titled = [ax for ax in figure.axes if ax.get_title()]
    if figure.get_suptitle():
        figure.suptitle("")
    elif len(titled) == 1:
        titled[0].set_title("")
    if any(ax.axison for ax in figure.axes) and (place, len(figure.axes)) in INCHES:
        figure.set_size_inches(*INCHES[place, len(figure.axes)])
        with styled():  # a legend outside the axes needs a second pass to settle, or labels are cut off
            figure.draw_without_rendering()
    if pyplot := sys.modules.get("matplotlib.pyplot"):  # or a notebook would keep and show every figure
        pyplot.close(figure)
    with styled(), rc_context({"svg.fonttype": "none"}), io.BytesIO() as file:
        figure.savefig(file, format=kind, metadata={"Date": None} if kind == "svg" else {})
        return file.getvalue()


def _source(study: Study, lang: str) -> str:
    """The model's own file, unless the study has changed its values."""
    path = Path(study.model.file)
    if path.suffix.lower() in SOURCES and not study.changed:
        return fenced(Source.of(str(path), read_bytes(path)).text, SOURCES[path.suffix.lower()])
    return fenced(writer.text(study.model), "kmk")


def _modelica(study: Study, lang: str) -> str:
    from kermack.formats.modelica.writer import write

    return fenced(write(study.model).decode(), "modelica")


def _analysis(study: Study, lang: str) -> str:
    """Without its title, and with headings that stay out of the contents and the numbering."""
    analysis = study.bifurcation if study.get("ranges") else study.analysis
    _, _, prose = analysis.markdown(lang).partition("\n\n")
    return re.sub(r"^#+ (.*)$", r"#### \1 {.unnumbered .unlisted}", prose, flags=re.M).strip()


FIGURES: dict[str, Callable[[Study, Look, str], Figure]] = {
    "curves": _curves,
    "phase": _phase,
    "phase plane": _plot_of("analysis"),
    "diagram": lambda study, look, lang: draw(study.model, lang=lang),
    "blocks": _blocks,
    "sweep": _plot_of("sweep"),
    "bifurcation": _plot_of("bifurcation"),
    "stochastic": _stochastic,
    "scenarios": _scenarios,
    "comparison": _plot_of("comparison"),
    "cases": _plot_of("cases"),
    "fit": _fit,
}
TABLES: dict[str, Callable[[Study, str, list[str] | None, int], MarkdownTable]] = {
    "parameters": tables.parameters,
    "summary": tables.summary,
    "runs": tables.runs,
    "equilibria": tables.equilibria,
    "differences": tables.differences,
    "estimates": tables.estimates,
    "forecast": tables.forecast,
}
PASSAGES: dict[str, Callable[[Study, str], str]] = {
    "equations": lambda study, lang: f"$$\n{tables.equations(study.model, lang)}\n$$",
    "source": _source,
    "modelica": _modelica,
    "analysis": _analysis,
}
