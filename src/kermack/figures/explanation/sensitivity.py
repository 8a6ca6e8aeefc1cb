"""`sensitivity`: which parameters matter, locally (elasticities) and over ranges (Sobol indices)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from kermack.analysis.dynamics.settings import Ranges
from kermack.analysis.messages import Inline, Relation, equal, say
from kermack.analysis.sensitivity.sobol import Index, SensitivityData, sobol_indices
from kermack.base.messages import Message
from kermack.figures.explanation.document import Heading, Paragraph, ProseBlock, Tabular, Title
from kermack.figures.explanation.infection import counted, infectious
from kermack.figures.explanation.typesetting import Readable
from kermack.model.expressions.nodes import TIME, Symbol
from kermack.model.model import Model


class Sensitivity(Readable):
    """The result of `sensitivity`.

    `indices[outcome][parameter]` is there for those of "peak", "peak_time" and "final" that vary. It has
    `.first` and `.total`, each with `.value`, `.low` and `.high`. `elasticities` are those of R0, `ranges`
    are what was varied, and `runs` is how many runs it took.
    """

    def __init__(self, data: SensitivityData) -> None:
        self.data, self.model, self.runs = data, data.model, data.runs
        self.elasticities, self.indices, self.ranges = data.elasticities, data.indices, data.ranges

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sensitivity) and self.data == other.data

    def to_dict(self) -> dict[str, Any]:
        """The same as plain data, as `kermack sensitivity --json` prints it."""
        return {
            "elasticities": self.elasticities,
            "indices": {
                key: {name: asdict(x) for name, x in row.items()} for key, row in self.indices.items()
            },
            "outcomes": {key: str(label) for key, label in outcome_labels(self.data).items()},
            "ranges": {name: list(ends) for name, ends in self.ranges.items()},
            "runs": self.runs,
        }

    def blocks(self) -> list[ProseBlock]:
        blocks: list[ProseBlock] = [Title(self.model.name)]
        moving = sorted(self.elasticities.items(), key=lambda pair: -abs(pair[1]))
        if slopes := [(Symbol(name), e) for name, e in moving if e]:
            blocks.append(Heading(say("Elasticity of {R0}", R0=Symbol("R0"))))
            blocks.append(Tabular([say("parameter"), say("elasticity")], slopes))
        for key, label in outcome_labels(self.data).items():
            effects = sorted(self.indices.get(key, {}).items(), key=lambda pair: -pair[1].total.value)
            rows: list[list[Inline]] = [
                [Symbol(name), _spelt(x.first), _spelt(x.total)] for name, x in effects
            ]
            table = Tabular([say("parameter"), say("alone"), say("with interactions")], rows)
            blocks += [Heading(label), table if rows else Paragraph([say("It is the same in every run.")])]
        ranges = tuple(Relation((low, Symbol(name), high), "≤") for name, (low, high) in self.ranges.items())
        method = say(
            "These are Sobol indices: shares of the outcome's variance, with 95% intervals. They come from "
            "{runs} runs, with the parameters independent and uniform over {ranges}.",
            runs=self.runs,
            ranges=ranges,
        )
        notes = [] if isinstance(self.data.target, str) else counted(self.data.target)
        return [*blocks, Heading(say("What was assumed")), Paragraph([method, *notes])]


def _spelt(index: Index) -> str:
    return f"{round(index.value, 3) + 0.0:.3f} ± {index.high - index.value:.3f}"


def outcome_labels(data: SensitivityData) -> dict[str, Message]:
    time = equal(TIME, data.stop)
    if isinstance(data.target, str):
        who: Inline = Symbol(data.target)
        final = say("{who} at {time}", who=who, time=time)
    else:
        who, final = infectious(data.target), say("Final size: new cases by {time}", time=time)
    return {"peak": say("Peak of {who}", who=who), "peak_time": say("Time of the peak"), "final": final}


def sensitivity(
    model: Model,
    vary: Ranges | None = None,
    *,
    of: str | None = None,
    infected: str | Sequence[str] | None = None,
    samples: int = 4096,
    seed: int = 0,
    threads: int | None = None,
    **settings: Any,
) -> Sensitivity:
    """Elasticities of R0, and Sobol indices of an outbreak's peak, peak time and final size.

    `vary` gives ranges by name; by default the parameters of the rates vary by 20%. With `of`, the
    outcomes are that variable's peak, peak time and last value. It takes `samples`, rounded up to a
    power of two, times two more than the count of parameters, in runs. `settings` are those of `simulate`.
    """
    return Sensitivity(sobol_indices(model, vary, of, infected, samples, seed, threads, settings))
