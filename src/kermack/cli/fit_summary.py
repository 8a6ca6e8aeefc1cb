"""What `kermack fit` prints for people."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

from kermack.base.errors import listing
from kermack.base.messages import say
from kermack.cases.series import label
from kermack.cli.cases import extent
from kermack.cli.printing import echo, note, phrase, print_table, printable, short
from kermack.inference.estimates import Estimate
from kermack.inference.forecast import Prediction, usual_interval
from kermack.inference.maximum import MaximumLikelihood
from kermack.inference.noise import NOISES
from kermack.inference.posterior import Chains
from kermack.inference.profiles import undetermined
from kermack.inference.ranking import Ranked
from kermack.inference.records import Record
from kermack.inference.reporting import assumed, uneven
from kermack.model.expressions.nodes import names_in
from kermack.model.model import Model
from kermack.study.results import rows_ahead

MOST_HELD = 8
INTERVAL = (say("95% low"), say("95% high"))


def show(record: Record) -> None:
    """A posterior is the answer, so it comes first, and the fit follows only if it can stand alone."""
    fit, posterior = record.fit, record.posterior
    rows = _rows(fit)  # first, so that their warnings come before the text
    if len(record.ranking) > 1:
        _show_ranking(record.ranking)
    _show_question(fit, with_levels=not posterior)
    if not posterior:
        _show_fit(fit, rows)
    else:
        _show_posterior(posterior)
        loose = compress(fit.estimates, undetermined(fit.intervals.found.curvature[0]))
        if names := listing(loose if fit.converged else fit.estimates):
            echo(printable("\n" + phrase("Without priors, the data do not determine {names}.", names=names)))
        else:
            echo("\n" + phrase("The most likely values, without any prior"))
            _show_fit(fit, rows)
    reproduction = fit.intervals.reproduction
    if reproduction and (_changes_rates(fit.model) or reproduction.dynamics.time_dependent):
        echo(phrase("The rates change with time, and R0 is that of the start."))
    if record.forecast:
        _show_forecast(record.forecast)


def note_saved(posterior: Chains) -> None:
    """Which of the posterior's many values a model file holds."""
    fit, values = posterior.fit, posterior.model.values
    shown = [f"{_shown(fit, name)} = {_figure(values[name])}" for name in fit.estimates]
    if posterior.typical[1]:
        words = say("It holds the medians of the posterior: {values}.")
    else:
        words = say(
            "It holds a central draw of the posterior, as the medians are unlikely together: {values}."
        )
    note(printable("  " + phrase(words, values=listing(shown, MOST_HELD))))


def _changes_rates(model: Model) -> bool:
    """Whether an event changes anything that a rate depends on, as the reset of a counter does not."""
    used = names_in(*map(model.expansion(), model.rates.values()))
    return any(name in used for event in model.events for name, _ in event.assignments)


def _show_fit(fit: MaximumLikelihood, rows: dict[str, list[str]]) -> None:
    if fit.estimates:
        echo()
        print_table(
            ["", say("estimate"), *INTERVAL, ""],
            [[*r, _meaning(fit, x)] for x, r in rows.items()],
        )
    words = say("RMSE {rmse}, log-likelihood {height:.2f}, AIC {aic:.2f}")
    scores = phrase(words, rmse=short(fit.rmse), height=fit.log_likelihood, aic=fit.aic)
    echo(f"\n{scores}" + (f", R0 {fit.R0.value:.4g}" if fit.R0 and not fit.estimates else ""))


def _show_ranking(ranking: Sequence[Ranked[MaximumLikelihood]]) -> None:
    rows = []
    for row in ranking:
        scores = (f"{x:.2f}" for x in (row.fit.log_likelihood, row.fit.aic, row.delta, row.weight))
        rows.append([row.fit.model.name, row.fit.noise, len(row.fit.estimates), *scores])
    print_table(
        [say("model"), say("noise"), say("estimated"), say("log-likelihood"), "AIC", "ΔAIC", say("weight")],
        rows,
    )
    echo()


def _show_question(fit: MaximumLikelihood, with_levels: bool) -> None:
    words = (
        say("{model} fitted to {data}: {rows}") if fit.estimates else say("{model} scored on {data}: {rows}")
    )
    echo(printable(phrase(words, model=fit.model.name, data=fit.cases.name, rows=extent(fit.cases))))
    noise = NOISES[fit.noise]
    for name, text in fit.observe.items():
        parts = [f"{name} = {text}", phrase(noise.title)]
        if with_levels and (level := fit.noise_levels.get(name)):
            parts.append(phrase(noise.remark(fit.fitted[name], level)) or f"{noise.level} = {level:.4g}")
        echo(printable(f"  {', '.join(parts)}"))
    if fit.origin is not None:
        echo("  " + phrase("Time is in days, and t = 0 is {date}.", date=fit.origin))
    for remark in assumed(fit.intervals.likelihood, fit.cases):
        echo(f"  {printable(remark)}")
    if fit.estimates and (held := _held(fit)):
        names = listing(held, MOST_HELD)
        echo(printable("  " + phrase("Taken as exact: {names}.", names=names)))


def _held(fit: MaximumLikelihood) -> list[str]:
    """The numbers that the intervals rest on: parameters, and start values other than 0."""
    model = fit.model
    given = (v for v in (*model.parameters, *model.states) if not names_in(v.value))
    names = [v.name for v in given if v.name not in fit.estimates and not v.name.startswith("_")]
    return [
        f"{_shown(fit, name)} = {model.values[name]:.6g}"
        for name in names
        if model.values[name] or name not in model.rates
    ]


def _shown(fit: MaximumLikelihood, name: str) -> str:
    return f"{name}(0)" if name in fit.model.rates else name


def _meaning(fit: MaximumLikelihood, name: str) -> str:
    return phrase(fit.model.variables[name].description) if name in fit.estimates else ""


def _rows(result: MaximumLikelihood | Chains) -> dict[str, list[str]]:
    """R0 comes last, unless it is itself an estimate."""
    fit = result if isinstance(result, MaximumLikelihood) else result.fit
    estimates: dict[str, Estimate] = dict(result.estimates)
    if result.R0:
        estimates.setdefault("R0", result.R0)
    return {
        name: [_shown(fit, name), *map(_figure, (e.value, e.low, e.high))] for name, e in estimates.items()
    }


def _figure(value: float) -> str:
    if 1e4 <= abs(value) < 1e12:
        return phrase("{number:,.0f}", number=value)
    return f"{value:#.4g}".rstrip(".") if value else "0"


def _show_posterior(posterior: Chains) -> None:
    echo(f"\n{phrase('Posterior, with seed {seed}', seed=posterior.seed)}\n")
    checks = {
        x: [f"{posterior.r_hat[x]:.3f}", f"{posterior.ess[x]:.0f}", posterior.priors[x]]
        for x in posterior.samples
    }
    rows = [[*row, *checks.get(name, [""] * 3)] for name, row in _rows(posterior).items()]
    print_table(["", say("median"), *INTERVAL, "R-hat", "ESS", say("prior")], rows)


def _show_forecast(forecast: Prediction) -> None:
    if not (shown := rows_ahead(forecast)):
        return
    for name, band in forecast.bands.items():
        echo(
            f"\n{phrase('Forecast of {name}, with the range of 95% of observations', name=printable(name))}\n"
        )
        parts = band.median, band.low, band.high
        rows = [[label(forecast.times[i]), *(short(float(f"{x[i]:.4g}")) for x in parts)] for i in shown]
        when = say("date") if forecast.fit.cases.dated else say("time")
        print_table([when, say("median"), *INTERVAL], rows)
    likelihood = forecast.fit.intervals.likelihood
    if uneven(likelihood, forecast.fit.cases) and any(likelihood.observer.uses("new")):
        words = say("Each row ahead covers an interval of {span:g}, with no gaps.")
        echo(f"\n{phrase(words, span=usual_interval(likelihood.timeline))}")
    if forecast.fit.estimates and forecast.by_default:
        echo(f"\n{phrase('It rests on the default priors, which --posterior shows.')}")
