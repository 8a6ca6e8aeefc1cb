"""What an analysis left out, or holds only in part."""

from __future__ import annotations

from collections.abc import Iterator

from kermack.analysis.messages import say
from kermack.analysis.reproduction.next_generation import ReproductionNumber
from kermack.analysis.reproduction.thresholds import examined_parameters
from kermack.analysis.results import AnalysisData
from kermack.analysis.symbolic import algebra
from kermack.base.messages import Message


def caveats(found: AnalysisData) -> Iterator[Message]:
    dynamics, r0 = found.dynamics, found.reproduction
    if not dynamics.autonomous:
        yield say(
            "The model changes with time or at events. Unless a regime is named, the results are for the "
            "rates held as they are at t = {start}, without later switches or events; they need not tell "
            "how a run ends.",
            start=dynamics.model.experiment.start,
        )
    if found.timed_out:
        yield say(
            "Some symbolic work was stopped after {seconds} s; numbers stand in for it.",
            seconds=algebra.TIME_LIMIT,
        )
    if isinstance(r0, ReproductionNumber) and len(examined_parameters(r0)) < len(r0.parameters):
        yield say(
            "The model is large: only {some} of its {count} parameters were examined for thresholds.",
            some=len(examined_parameters(r0)),
            count=len(r0.parameters),
        )
    if found.failures:
        yield say("What needs a run is left out, because the run failed: {reason}.", reason=found.failures[0])
