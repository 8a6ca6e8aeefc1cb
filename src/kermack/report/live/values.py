"""One value for a sentence. Its name is a model's own, or a key that `--json` prints."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from kermack.base.errors import InputError, listing, suggest
from kermack.base.messages import NOTHING, say
from kermack.base.typed import listed
from kermack.base.words import translate
from kermack.engine.run import simulate
from kermack.formats.latex import as_text
from kermack.model.expressions.numbers import number
from kermack.report.live.formatting import as_tex, setting_tex
from kermack.study.results import SPAN, Study

if TYPE_CHECKING:
    from kermack.inference.estimates import Estimate


def _interval(estimate: Estimate) -> dict[str, float]:
    return {"value": estimate.value, "low": estimate.low, "high": estimate.high}


def _of_fit(study: Study) -> dict[str, Any]:
    fit = study.fit
    estimates = {name: _interval(estimate) for name, estimate in fit.estimates.items()}
    return {"estimates": estimates, "rmse": fit.rmse, "aic": fit.aic, "log_likelihood": fit.log_likelihood}


def _of_analysis(study: Study) -> dict[str, Any]:
    facts = study.analysis.to_dict()
    interval = _interval(R0) if study.get("estimate") and (R0 := study.estimated.R0) else {}
    return facts | {"R0": facts["R0"] | interval | {"formula": facts["R0"].get("latex")}}


def _of_prediction(study: Study) -> dict[str, Any]:
    data = study.record.as_data()
    return {key: data[key] for key in PREDICTED if key in data}


# These are no values alone, so they leave a model's own names free.
PREDICTED = ("posterior", "forecast")
RESULTS: dict[tuple[str, ...], Callable[[Study], Mapping[str, Any]]] = {
    ("values",): lambda study: {"values": study.model.values},
    ("final", "peaks", "events"): lambda study: study.run.summary(),
    ("R0", "thresholds", "equilibria", "period", "elasticities", "outbreak"): _of_analysis,
    ("estimates", "rmse", "aic", "log_likelihood"): _of_fit,
    PREDICTED: _of_prediction,
    ("max_difference",): lambda study: {"max_difference": study.comparison.max_difference},
    ("total",): lambda study: {"total": study.cases.total},
}
KEYS = [key for keys in RESULTS for key in keys]


def value_tex(study: Study, name: str, digits: int, lang: str) -> list[str]:
    """As LaTeX. Several names, as in `beta, gamma`, give `name = value` for each."""
    if "," not in re.sub(r"\[.*?\]", "", name):
        value = _value(study, name.strip())
        if isinstance(value, str):
            return [value if name.strip() == "R0.formula" else as_text(translate(value, lang))]
        return [as_tex(value, digits)]
    names = list(map(study.model.settable, listed(name)))
    return [f"{setting_tex(study.model, x)} = {as_tex(study.model.values[x], digits)}" for x in names]


def _value(study: Study, name: str) -> float | str:
    head = re.split(r"[.\[]", name)[0]
    own = study.model.values if study.sources else {}
    if name in own and name in KEYS and name not in PREDICTED:
        hint = say("Write `values.{name}` for the model's own.", name=name)
        hint = say("Write `values.R0` for the model's own, or `R0.value`.") if name == "R0" else hint
        raise InputError(say("'{name}' is both a name in the model and a result", name=name), hint=hint)
    if name in own:
        return own[name]
    if (match := re.fullmatch(r"(.+)\((.+)\)", name)) and match[1] in study.model.outputs:
        return _at_time(study, match[1], number(match[2]))
    if head not in KEYS:
        usual = say("Name a parameter, X(TIME), or one of: {names}.", names=listing(KEYS, 30))
        hint = suggest(head, [*own, *KEYS], usual)
        raise InputError(say("unknown value '{name}'", name=name), hint=hint)
    result = next(compute for keys, compute in RESULTS.items() if head in keys)(study)
    if head not in result:
        hint = say("Add a line such as `posterior: yes` or `forecast: 14`.")
        raise InputError(say("'{name}' does not exist", name=name), hint=hint)
    return _follow(result, name, name)


def _at_time(study: Study, name: str, time: float) -> float:
    if time == 0 and name in study.model.values and study.model.experiment.start > 0:
        return study.model.values[name]  # X(0) is the start value, as in a model file
    settings: Any = {k: x for k, x in study.settings.items() if k not in SPAN or k == "start"}
    # A method with a fixed step takes it from the rows, and the value must lie on the curve that is drawn.
    if "method" in settings and math.isfinite(step := study.run.settings.max_step):
        settings["max_step"] = step
    run = simulate(study.model, times=[time], **settings)
    if not len(run.time) or run.time[-1] != time:
        raise InputError(say("the run ends before t = {time:g}", time=time))
    return float(run[name][-1])


def _follow(data: Any, path: str, whole: str) -> float | str:
    """A variable's name may itself hold dots and brackets, so the longest key that fits is taken."""
    if data is None:
        message = say("'{name}' does not apply to this model", name=whole)
        raise InputError(message, hint=say("`kermack analyze` says why."))
    if isinstance(data, list | np.ndarray):
        data = {f"[{k}]": item for k, item in enumerate(data)}
    if not isinstance(data, Mapping):
        if path:
            message = say("'{name}' does not exist", name=whole)
            raise InputError(message, hint=say("Leave out '{path}'.", path=path))
        return data if isinstance(data, str) else float(data)
    path = path.removeprefix(".") or "value"
    fitting = [key for key in data if re.match(rf"{re.escape(key)}($|[.\[])", path)]
    if not fitting:
        hint = say("At that point there are: {names}.", names=listing(data)) if data else NOTHING
        raise InputError(say("'{name}' is not one value", name=whole), hint=hint)
    key = max(fitting, key=len)
    return _follow(data[key], path[len(key) :], whole)
