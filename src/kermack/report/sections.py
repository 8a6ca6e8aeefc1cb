"""The text of a written report. Each section is a function that yields its paragraphs."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from kermack.base.errors import InputError, KermackError, listing, warn
from kermack.base.messages import Message, render, say
from kermack.base.words import translate
from kermack.figures.curves import shown
from kermack.formats.xcos import is_xcos
from kermack.model.expressions.nodes import Number, names_in
from kermack.model.model import Model
from kermack.report.live.exhibits import FIGURES, exhibit
from kermack.report.live.formatting import (
    as_code,
    as_message,
    as_name,
    as_number,
    as_tex,
    as_text,
    equalities,
)
from kermack.report.live.tables import AT_LEAST
from kermack.report.scratch import scratch
from kermack.study.options import Topic
from kermack.study.results import Study, rows_ahead

MOST_VARIED, MOST_MENTIONS, MOST_DRAWN = 3, 6, 30
FRONT_MATTER = '---\ntitle: {title}\nauthor: ""\nlang: {lang}\ntoc: true\ntoc-depth: 1\n---'
# A solver's errors take an amount below zero by far less than this share of its largest value.
UNDERSHOOT = 1e-3
FACTORS = (0.5, 1, 2)
NOISES = {
    "normal": say("normal errors"),
    "lognormal": say("lognormal errors"),
    "poisson": say("Poisson errors"),
    "negbin": say("negative binomial errors"),
}


@dataclass(frozen=True)
class ReportDraft:
    """The files that the text refers to, gathered as it is written."""

    lang: str
    files: dict[str, bytes] = field(default_factory=dict)

    def say(self, english: str, /, **fields: object) -> str:
        return translate(english, self.lang, **fields)

    def show(self, study: Study, what: str, caption: str = "", **look: str) -> str:
        kind = "fig" if what in FIGURES else "eq" if what == "equations" else "tbl"
        look |= {"show": what, "id": f"{kind}:{what}", "caption": self.say(caption)}
        made = exhibit(study, look, self.lang, path := f"figures/{what}.png")
        self.files.update({path: made.image} if made.image else {})
        return made.markdown

    def keep(self, name: str, save: Callable[[Path], None]) -> str:
        with scratch({}) as folder:
            save(path := folder / name)
            self.files[f"data/{name}"] = path.read_bytes()
        return f"data/{name}"


def text(study: Study, draft: ReportDraft, provenance: Iterator[str]) -> str:
    name = as_text(draft.say(study.model.description or study.model.name))
    parts = [FRONT_MATTER.format(title=json.dumps(name, ensure_ascii=False), lang=draft.lang)]
    parts += [f"# {draft.say('Aims')}", draft.say("Replace this line with what you set out to do.")]
    for title, section in SECTIONS.items():
        try:
            paragraphs = list(section(study, draft))
        except KermackError as error:
            if section not in OPTIONAL:
                raise
            warn(say("the report has no section '{title}': {reason}", title=title, reason=error.message))
            continue
        parts += [f"# {draft.say(title)}", *paragraphs] if paragraphs else []
    parts += [f"# {draft.say('Conclusions')}", draft.say("Replace this line with what you conclude.")]
    return "\n\n".join([*parts, f"# {draft.say('Reproducing this report')}", *provenance]) + "\n"


def _model(study: Study, draft: ReportDraft) -> Iterator[str]:
    yield draft.say("The model is the system @eq:equations, with the values of table [-@tbl:parameters].")
    if estimated := list(study.fit.estimates if study.get("estimate") else ()):
        yield draft.say("Estimated from the data: {names}.", names=", ".join(map(as_name, estimated)))
    if study.get("data") is not None and (origin := study.fit.origin) is not None:
        yield draft.say("Time is in days, and $t = 0$ is {date}.", date=origin)
    yield draft.show(study, "equations")
    yield draft.show(study, "parameters", say("Parameters and start values"))
    if 0 < len(study.model.states) <= MOST_DRAWN and _has_compartments(study):
        yield draft.show(study, "diagram", say("The compartments and the flows between them"))
    yield from _block_diagram(study, draft)


def _has_compartments(study: Study) -> bool:
    """A state that goes below zero, as an oscillator's does, is no amount of anything."""
    curves = (study.run[name] for name in study.model.rates if name in study.run.names)
    return bool(study.model.flows) or all(x.min() >= -UNDERSHOOT * x.max() for x in curves)


def _block_diagram(study: Study, draft: ReportDraft) -> Iterator[str]:
    """Of the first source that is one."""
    k = next((k for k, model in enumerate(study.models) if is_xcos(model.file)), None)
    if k is not None:
        drawn = replace(study, sources=study.sources[k:]).having(estimate=None) if k else study
        try:
            yield draft.show(drawn, "blocks", say("The block diagram"))
        except InputError as error:
            warn(say("the report has no block diagram: {reason}", reason=error.message))


def _maxima(study: Study, draft: ReportDraft, what: str, caption: str) -> Iterator[str]:
    yield (table := draft.show(study, what, caption))
    if AT_LEAST in table:
        yield draft.say(
            "The sign ≥ marks a curve that is highest at the end of the run, and may rise further."
        )


def _solution(study: Study, draft: ReportDraft) -> Iterator[str]:
    run = study.run
    names = shown(run.model, run.names, None)
    start, stop = run.settings.start, run.final["time"]
    said = [
        draft.say(
            "Figure [-@fig:curves] shows the solution from {start} to {stop}.",
            start=_at(start),
            stop=_at(stop),
        )
    ]
    for name in names[:MOST_MENTIONS]:
        peak, values = run.peaks[name], run[name]
        if start < peak.time < stop and peak.value > 1.01 * max(abs(values[0]), abs(values[-1])):
            fields = {"name": as_name(name), "value": as_number(peak.value), "time": _at(peak.time, 4)}
            said.append(draft.say("{name} reaches its maximum of {value} at {time}.", **fields))
    if run.events:
        times = ", ".join(_at(event.time, 4) for event in run.events[:MOST_MENTIONS])
        said.append(
            draft.say(
                "Switches and events occur at {times}.",
                times=times + ", …" * (len(run.events) > MOST_MENTIONS),
            )
        )
    yield "\n".join([*said, draft.say("The rows are in `{file}`.", file=draft.keep("run.csv", run.save))])
    yield draft.show(study, "curves", say("The solution"))
    yield from _maxima(study, draft, "summary", say("Maxima and final values"))
    if len(names) > 1:
        yield draft.show(study, "phase", say("Phase portrait"), width="80%")


def _analysis(study: Study, draft: ReportDraft) -> Iterator[str]:
    yield draft.show(study, "analysis").replace("#### ", "## ").replace(" {.unnumbered .unlisted}", "")
    draft.keep("analysis.json", study.analysis.save)


def _parameter_study(study: Study, draft: ReportDraft) -> Iterator[str]:
    if not study.get("vary") and not (usual := _usual_changes(study.model)):
        return
    vary, settings = study.get("vary") or usual, {"stop": study.run.settings.stop, **study.settings}
    varied = Study([study.model], {**settings, **study.given(Topic.INFECTION), "vary": vary})
    base = equalities(study.model, [(x, study.model.values[study.model.settable(x)]) for x in vary])
    yield "\n".join(
        [
            draft.say(
                "Each run (@fig:sweep, @tbl:runs) changes one value, starting from {values}.",
                values=base,
            ),
            draft.say("The rows are in `{file}`.", file=draft.keep("study.csv", varied.sweep.save)),
        ]
    )
    yield draft.show(varied, "sweep", say("The solution at other values"))
    yield from _maxima(varied, draft, "runs", say("Results of the parameter study"))


def _usual_changes(model: Model) -> dict[str, list[float]]:
    """Half and double each of the first few rates. What start values use is a size, and not a rate."""
    sizes = set(names_in(*(state.value for state in model.states)))
    used = set(names_in(*model.expressions())) - sizes
    rates = [
        p.name
        for p in model.parameters
        if isinstance(p.value, Number) and p.name in used and model.values[p.name]
    ]
    return {
        x: [k * model.values[x] for k in FACTORS] for x in [x for x in rates if x[0] != "_"][:MOST_VARIED]
    }


def _comparison(study: Study, draft: ReportDraft) -> Iterator[str]:
    if len(study.sources) < 2:
        return
    first, *others = map(as_code, study.comparison.curves)
    fields = {
        "first": first,
        "others": ", ".join(others),
        "value": as_number(study.comparison.max_difference, 2),
    }
    yield draft.say(
        "Against {first}, the largest difference of {others} is {value} (table [-@tbl:differences]).",
        **fields,
    )
    if states := dict.fromkeys(x for own in study.comparison.left_out.values() for x in own):
        names = listing(map(as_name, states), MOST_DRAWN)
        yield draft.say("That difference leaves out these states: {names}.", names=names)
    if lone := [x for own in study.comparison.unmatched.values() for x in own][:MOST_DRAWN]:
        yield draft.say("These variables have no counterpart: {names}.", names=", ".join(map(as_name, lone)))
    yield draft.show(study, "comparison", say("The sources side by side"))
    yield draft.show(study, "differences", say("Differences from the first source"))


def _fit(study: Study, draft: ReportDraft) -> Iterator[str]:
    if study.get("data") is None:
        return
    fit, record = study.fit, study.record
    fields = {
        "observed": ", ".join(map(as_code, fit.observe.values())),
        "data": as_code(Path(fit.cases.name).name),
        "count": len(fit.cases),
        "noise": NOISES.get(fit.noise, fit.noise),
    }
    yield "\n".join(
        [
            draft.say(
                "Figure [-@fig:fit] sets {observed} against the data {data} (rows: {count}), with {noise}.",
                **fields,
            ),
            draft.say(
                "The root mean square error is {rmse}, and AIC is {aic}.",
                rmse=as_number(fit.rmse),
                aic=as_number(fit.aic, 5),
            ),
            draft.say(
                "The rows are in `{file}`.", file=draft.keep("fit.csv", replace(record, posterior=None).save)
            ),
        ]
    )
    yield draft.show(study, "fit", say("The model and the data"))
    if posterior := record.posterior:
        priors = ", ".join(as_code(f"{name} ~ {prior}") for name, prior in posterior.priors.items())
        words = say(
            "The estimates are from the posterior, with the priors {priors}. The draws are in `{file}`."
        )
        yield draft.say(words, priors=priors, file=draft.keep("draws.csv", posterior.save))
        yield draft.show(study, "estimates", say("Posterior medians, with 95% credible intervals"))
    elif fit.estimates:
        yield draft.show(study, "estimates", say("Estimates, with 95% confidence intervals"))
    if record.forecast and rows_ahead(record.forecast):
        yield draft.show(study, "forecast", say("The forecast, with the range of 95% of observations"))
    if warnings := [*fit.warnings, *(posterior.warnings if posterior else ())]:
        yield draft.say("The fit gave these warnings:")
        yield "\n".join(f"- {as_message(render(message, draft.lang))}" for message in warnings)


def _at(time: float, digits: int = 6) -> str:
    return f"$t = {as_tex(time, digits)}$"


SECTIONS: dict[Message, Callable[[Study, ReportDraft], Iterator[str]]] = {
    say("Model"): _model,
    say("Solution"): _solution,
    say("Analysis"): _analysis,
    say("Parameter study"): _parameter_study,
    say("Comparison of the sources"): _comparison,
    say("Fit to the data"): _fit,
}
# A model that defeats the analysis still deserves the rest.
OPTIONAL = (_analysis,)
