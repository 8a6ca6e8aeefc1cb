"""The priorities that make events act in SBML as they do in a model.

A model's events that fire together all act, and only then are the conditions looked at again. SBML looks
after each one, and lets the event of the highest priority go next. So an event that waits for others to take
a value past its level ranks below those that keep to the clock.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

from kermack.formats.simultaneous import Sources, may_coincide
from kermack.model.expressions.nodes import TIME
from kermack.model.model import Event


def ranking(events: Sequence[Event], sources: Sources) -> list[int]:
    """The events' positions, from the highest priority down."""
    writers = Counter(name for event in events for name in _writes(event))

    def waits(k: int) -> bool:
        watched, own = sources(events[k].condition), _writes(events[k])
        set_off = any(writers[name] > (name in own) for name in watched)
        return set_off and TIME.name not in watched and not events[k].at_start

    return sorted(range(len(events)), key=waits)


def disputed(ranked: Sequence[Event], sources: Sources) -> Event | None:
    """An event that a first may set off while a second is still to act, where that makes a difference."""
    watched = [sources(event.condition) for event in ranked]
    writes = list(map(_writes, ranked))
    reads = [set().union(*(sources(value) for _, value in event.assignments)) for event in ranked]
    writers = defaultdict[str, set[int]](set)
    for k, names in enumerate(writes):
        for name in names:
            writers[name].add(k)
    setters = [set().union(*(writers[name] for name in names)) - {k} for k, names in enumerate(watched)]

    def together(a: int, c: int) -> bool:
        return may_coincide(ranked[a], ranked[c], sources) or bool(setters[a] & setters[c])

    for b, others in enumerate(setters):
        # The second either changes the condition again, or ranks too low and shares a variable.
        sharing = (
            c for c in range(b + 1, len(ranked)) if writes[b] & (writes[c] | reads[c]) or reads[b] & writes[c]
        )
        seconds = others.union(sharing) if others else ()
        if any(a < c and together(a, c) for a in others for c in seconds):
            return ranked[b]
    return None


def _writes(event: Event) -> set[str]:
    return {name for name, _ in event.assignments}
