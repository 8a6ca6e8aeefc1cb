"""Words for who is infectious, and for whose cases are counted."""

from __future__ import annotations

from kermack.analysis.messages import Inline, named, say
from kermack.base.messages import Message
from kermack.model.epidemiology.infection import Infection, stems
from kermack.model.expressions.nodes import total

MOST_SUMMED = 4


def infectious(infection: Infection) -> Inline:
    """What to call those whose peak is given."""
    few = len(infection.infectious) <= MOST_SUMMED
    return total(named(infection.infectious)) if few else say("the number infectious")


def counted(infection: Infection) -> list[Message]:
    """What is counted, where cases are of several kinds."""
    kinds, vectors = named(infection.kinds), named(stems(infection.vectors))
    together = say("The cases that enter {names} are counted together.", names=kinds)
    reason = infection.ecology.people[1]
    apart = say(
        "Those in {names} are taken for vectors and not counted: {reason}.", names=vectors, reason=reason
    )
    asides = named(infection.uncounted)
    left = say(
        "Those whom the infected send to {names} are not counted; to count them, name them as infected.",
        names=asides,
    )
    return [together] * (len(kinds) > 1) + [apart] * bool(vectors) + [left] * bool(asides)
