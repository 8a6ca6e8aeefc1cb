"""What is said of a model rather than plotted: R0 and equilibria, the analysis, equations and diagrams."""

from __future__ import annotations

import re

import kermack as km
from kermack.base.messages import say
from kermack.formats.latex import sections
from kermack.formats.xcos import is_xcos
from kermack.lab import typesetting
from kermack.lab.jobs import Answer
from kermack.lab.jobs.numbers import finite
from kermack.lab.request import JobRequest
from kermack.model.expressions.nodes import TIME, names_in

LONGEST_FORMULA = 40
MOST_TYPESET = 300


def facts(work: JobRequest) -> Answer:
    found, expand = analysed(work), work.model.expansion()
    formula = found.R0 and found.R0.formula
    return {
        "R0": finite(found.R0.value) if found.R0 else None,
        "formula": formula if formula and len(formula) <= LONGEST_FORMULA else None,
        "period": found.period,
        "forced": found.data.time_varying,
        "changing": bool(work.model.events) or TIME.name in names_in(*map(expand, work.model.rates.values())),
        "equilibria": [
            {
                "state": {name: finite(x) for name, x in e.state.items()},
                "stability": e.stability,
                "free": e.free,
                "dimension": e.dimension,
                "turn": e.turn and vars(e.turn),
            }
            for e in found.equilibria
        ],
    }


def analysed(work: JobRequest) -> km.Analysis:
    return work.study.analysis


def analysis(work: JobRequest) -> Answer:
    return {"tree": typesetting.from_blocks(analysed(work).blocks(), work.lang)}


def equations(work: JobRequest) -> Answer:
    if len(work.model.variables) > MOST_TYPESET:
        message = say("the page sets the equations of at most {limit} variables", limit=MOST_TYPESET)
        raise km.InputError(message, hint=say("Download the model as .tex."))
    return {"tree": typesetting.from_sections(sections(work.model), work.lang)}


def diagram(work: JobRequest) -> Answer:
    svg = drawn(work, ".svg").decode()
    size = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', svg)
    return {"svg": svg, "width": float(size[1]) if size else 600}


def as_laid_out(work: JobRequest) -> bool:
    """Whether the blocks can be shown where the diagram's author put them. Its numbers are the file's own."""
    untouched = work.origin.text is None and not work.study.changed
    return untouched and is_xcos(work.origin.name)


def drawn(work: JobRequest, extension: str) -> bytes:
    blocks = bool(work.fields.get("blocks", bool))
    original = work.uploads.read(work.origin.file or "") if blocks and as_laid_out(work) else None
    with work.uploads.scratch(work.origin.argument, original) as path:
        figure = path.with_name(f"diagram{extension}")
        km.draw(path if original else work.model, figure, blocks=blocks, lang=work.lang)
        return figure.read_bytes()
