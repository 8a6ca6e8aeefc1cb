"""Results as tables and equations, in Markdown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from kermack.base.errors import InputError
from kermack.base.messages import Message, say
from kermack.base.words import translate
from kermack.engine import sweeps
from kermack.engine.run import column, including
from kermack.figures.curves import shown
from kermack.formats.latex import Latex, in_language, sections
from kermack.model.expressions.nodes import Expr, Number, choose, substitute, walk
from kermack.model.model import Model
from kermack.report.live.formatting import (
    MarkdownTable,
    as_name,
    as_number,
    as_tex,
    as_text,
    equalities,
    setting_tex,
)
from kermack.study.results import Study, rows_ahead

MOST_ROWS, MOST_EQUATIONS = 200, 24
LONGEST_ORIGIN = 80  # letters of LaTeX
AT_LEAST = "≥ "
LIMITS = (say("Lower limit"), say("Upper limit"))


def equations(model: Model, lang: str) -> str:
    """As LaTeX. A formula cannot run over a page, so a long system is cut short."""
    states = tuple(replace(state, rate=_by_cases(model.rates[state.name])) for state in model.states)
    parts = sections(replace(model, states=states, flows=()))
    acting = [row for row in parts.get("Events", []) if not row.right.strip().endswith(r"\quad")]
    lines = [f"{row.left} &{row.right}" for row in [*parts.get("Equations", []), *acting]]
    if len(lines) > MOST_EQUATIONS:
        lines[MOST_EQUATIONS:] = [
            rf"&\text{{{translate('and {count} more', lang, count=len(lines) - MOST_EQUATIONS)}}}"
        ]
    tex = "\\begin{{aligned}}\n{}\n\\end{{aligned}}".format(" \\\\\n".join(lines))
    return in_language(tex, lang)


def _by_cases(rate: Expr) -> Expr:
    """A rate with one switch is written case by case, as a textbook has it."""
    switches = [x for x in walk([rate]) if x.op == "if"]
    if len({x.args[0] for x in switches}) != 1:
        return rate
    yes, no = (substitute(rate, {x: x.args[k] for x in switches}) for k in (1, 2))
    return choose(switches[0].args[0], yes, no)


def parameters(study: Study, lang: str, names: Sequence[str] | None, digits: int) -> MarkdownTable:
    model, show = study.model, Latex(start=study.model.experiment.start)
    rows, constants = [], {p.name for p in model.parameters}
    for name in map(model.settable, names or [x for x in model.values if not x.startswith("_")][:MOST_ROWS]):
        v = model.variables[name]
        formula = show.initial(v.value, constants, model.experiment.start)
        origin = "" if isinstance(v.value, Number) or len(formula) > LONGEST_ORIGIN else f" = {formula}"
        meaning = ", ".join(filter(None, [translate(v.description, lang), v.unit]))
        rows.append(
            [
                f"${setting_tex(model, name)}{origin}$",
                as_number(model.values[name], digits + 2),
                as_text(meaning),
            ]
        )
    width = 3 if any(row[2] for row in rows) else 2
    header = _said(lang, say("Quantity"), say("Value"), say("Meaning"))[:width]
    return MarkdownTable(header, [row[:width] for row in rows], "lrl"[:width])


def summary(study: Study, lang: str, names: Sequence[str] | None, digits: int) -> MarkdownTable:
    (run, names), rows = including(study.run, names or ()), []
    for name in shown(run.model, run.names, names):
        peak = run.peaks[name]
        cells = _peak_cells(peak.value, peak.time, run.final[name], run.settings.stop, digits)
        rows.append([as_name(name), *cells])
    end = translate("At {time}", lang, time=f"$t = {as_tex(run.final['time'], 6)}$")
    return MarkdownTable(
        [*_said(lang, say("Variable"), say("Maximum"), say("Time of maximum")), end], rows, "lrrr"
    )


def _peak_cells(peak: float, time: float, final: float, stop: float, digits: int) -> list[str]:
    """A curve that is highest at the stop may have its maximum still to come."""
    if math.isclose(peak, final, rel_tol=10 ** -(digits + 2)):
        final = peak  # or the solver's error would round a steady 16.875 up in one cell and down in the other
    sign = AT_LEAST * (time >= stop)
    return [sign + as_number(peak, digits), sign + as_number(time, digits), as_number(final, digits)]


def runs(study: Study, lang: str, names: Sequence[str] | None, digits: int) -> MarkdownTable:
    """A row for each run. By default it is about the infected, or else the first variable."""
    from kermack.analysis.messages import NotApplicable
    from kermack.analysis.reproduction.next_generation import reproduction_number

    (sweep, names), model = sweeps.including(study.sweep, names or ()), study.model
    changes = [sweep.design.changes(k) for k in range(len(sweep))]
    usual = shown(model, sweep.names, None)
    header, rows = _said(lang, say("Change")), [[equalities(model, change.items())] for change in changes]
    with suppress(NotApplicable):
        found = [reproduction_number(model.set(x), study.get("infected")) for x in changes]
        for row, r0 in zip(rows, found, strict=True):
            row.append(as_number(r0.value, digits))
        header.append("$R_0$")
        usual = [x for x in usual if x in found[0].infection.infected] or usual
    for name in names or [next((x for x in usual if x.upper() == "I"), usual[0])]:
        column(model, sweep.names, name)
        peaks, finals = sweep.peaks[name], sweep.final[name]
        for row, peak, time, final in zip(rows, peaks.value, peaks.time, finals, strict=True):
            row += _peak_cells(float(peak), float(time), float(final), sweep.settings.stop, digits)
        end = f"${Latex().name(name)}({as_tex(sweep.settings.stop, 6)})$"
        header += [
            translate("Maximum of {name}", lang, name=as_name(name)),
            *_said(lang, say("Time of maximum")),
            end,
        ]
    return MarkdownTable(header, rows, "l" + "r" * (len(header) - 1))


def equilibria(study: Study, lang: str, names: Sequence[str] | None, digits: int) -> MarkdownTable:
    chosen = shown(study.model, list(study.model.rates), names)
    kinds = {
        "stable": say("stable point"),
        "unstable": say("unstable point"),
        "neutral": say("neutral point"),
        "unknown": say("stability unknown"),
    }
    rows = [
        [
            *(translate("any value", lang) if x in e.free else as_number(e.state[x], digits) for x in chosen),
            translate(kinds.get(e.stability, e.stability), lang),
        ]
        for e in study.analysis.equilibria
    ]
    return MarkdownTable([*map(as_name, chosen), *_said(lang, say("Kind"))], rows, "r" * len(chosen) + "l")


def differences(study: Study, lang: str, names: Sequence[str] | None, digits: int) -> MarkdownTable:
    rows = [
        [
            as_text(d.source),
            " / ".join(map(as_name, dict.fromkeys([d.name, d.other])))
            + f" {translate('(paired by curve)', lang)}" * (d.matched_by == "curve"),
            as_number(d.value, 2),
            as_number(d.relative, 2),
        ]
        for d in study.comparison.differences
        if not names or d.name in names
    ]
    header = _said(lang, say("Source"), say("Variable"), say("Largest difference"), say("Relative"))
    return MarkdownTable(header, rows[:MOST_ROWS], "llrr")


def estimates(study: Study, lang: str, names: Sequence[str] | None, digits: int) -> MarkdownTable:
    """With a posterior, its medians and credible intervals."""
    fit, result = study.fit, study.estimated
    chosen = [x for x in fit.estimates if not names or x in names]
    found = {f"${setting_tex(fit.model, x)}$": result.estimates[x] for x in chosen}
    found |= {"$R_0$": result.R0} if result.R0 else {}
    rows = [[name, *(as_number(x, digits) for x in (e.value, e.low, e.high))] for name, e in found.items()]
    header = _said(lang, say("Quantity"), say("Estimated value"), *LIMITS)
    return MarkdownTable(header, rows, "lrrr")


def forecast(study: Study, lang: str, names: Sequence[str] | None, digits: int) -> MarkdownTable:
    """The rows ahead, with the range of 95% of observations."""
    from kermack.cases.series import label

    if not (found := study.record.forecast) or not (shown := rows_ahead(found)):
        hint = say("Add a line such as `forecast: 14`.")
        raise InputError(say("there is no forecast to show"), hint=hint)
    series = names or list(found.bands)
    rows = [
        [as_text(name)] * (len(series) > 1)
        + [label(found.times[k])]
        + [as_number(x[k], digits) for x in (found[name].median, found[name].low, found[name].high)]
        for name in series
        for k in shown
    ]
    when = say("Date") if found.fit.cases.dated else say("Time")
    header = [say("Series")] * (len(series) > 1) + [when, say("Median"), *LIMITS]
    return MarkdownTable(_said(lang, *header), rows, "l" * (len(header) - 3) + "rrr")


def _said(lang: str, *titles: Message) -> list[str]:
    return [title.render(lang) for title in titles]
