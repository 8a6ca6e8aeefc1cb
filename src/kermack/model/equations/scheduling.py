"""The equations of `When` clauses as events, so ordered that each new value comes before its uses."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from kermack.base.errors import InputError, listing
from kermack.base.messages import say
from kermack.model.equations.matching import components
from kermack.model.equations.unsorted import When
from kermack.model.expressions.nodes import Expr, Pre, Substitution, Symbol
from kermack.model.model import Event, present_names


def schedule(whens: Sequence[When], derived: Mapping[str, Expr], states: Collection[str]) -> list[Event]:
    """States are reset last, since a `When` sees them as they were when it fired."""
    resets_of = [{x for b in when.branches for x, _ in b.assignments if x in states} for when in whens]
    resetters = Counter(name for resets in resets_of for name in resets)
    whens = [_unaffected(when, own, resetters, derived) for when, own in zip(whens, resets_of, strict=True)]
    steps = _steps(whens, derived, states)
    for when, resets in zip(whens, resets_of, strict=True):
        last = next((names for owner, names in reversed(steps) if owner is when), None)
        if last is not None and steps[-1][1] is last and not _sees(when, resets, last, derived):
            last |= resets
        elif resets or last is None:
            steps.append((when, resets))
    final = {id(when): names for when, names in steps}
    return [
        replace(
            branch,
            assignments=tuple((name, value) for name, value in branch.assignments if name in names),
            otherwise=k > 0,
            outcome=branch.outcome if final[id(when)] is names else "continue",
        )
        for when, names in steps
        for k, branch in enumerate(when.branches)
    ]


def _unaffected(when: When, resets: set[str], resetters: Counter[str], derived: Mapping[str, Expr]) -> When:
    """Its resets do not see those of another clause at the same instant (Modelica's `reinit`)."""
    needed = list(_needs(when, resets, derived))
    shared = [Symbol(x) for x in needed if resetters[x] > (x in resets)]
    if not shared:
        return when
    earlier = Substitution({x: Pre(x) for x in shared})
    uses = {x: [y for y in present_names(derived[x]) if y in derived] for x in needed if x in derived}
    for name, *_ in components(uses):
        if (value := earlier(derived[name])) is not derived[name]:
            earlier.done[Symbol(name)] = value
    changes = [[(x, earlier(v) if x in resets else v) for x, v in b.assignments] for b in when.branches]
    return When(tuple(replace(b, assignments=tuple(c)) for b, c in zip(when.branches, changes, strict=True)))


def _steps(
    whens: Sequence[When], derived: Mapping[str, Expr], states: Collection[str]
) -> list[tuple[When, set[str]]]:
    """Runs of discrete variables that one clause can assign at once."""
    owners = {x: when for when in whens for b in when.branches for x, _ in b.assignments if x not in states}
    needs = {x: [y for y in _needs(when, {x}, derived) if y in owners] for x, when in owners.items()}
    steps: list[tuple[When, set[str]]] = []
    for name, *circle in components(needs):
        when = owners[name]
        if circle or name in needs[name]:
            raise circular([name, *circle], when)
        if steps and steps[-1][0] is when and steps[-1][1].isdisjoint(needs[name]):
            steps[-1][1].add(name)
        else:
            steps.append((when, {name}))
    return steps


def circular(names: Sequence[str], when: When) -> InputError:
    message = say("the new value of {names} depends on itself", names=listing(names))
    hint = say("The value before the event is pre({name}).", name=names[0])
    return InputError(message, when.branches[0].place, hint)


def _sees(when: When, targets: set[str], names: set[str], derived: Mapping[str, Expr]) -> bool:
    return not names.isdisjoint(_needs(when, targets, derived))


def _needs(when: When, targets: set[str], derived: Mapping[str, Expr]) -> Iterator[str]:
    """Every name that the targets' new values need, directly or through derived variables."""
    queue = present_names(*(value for b in when.branches for x, value in b.assignments if x in targets))
    seen = set(queue)
    for name in queue:
        yield name
        further = [x for x in present_names(derived[name]) if x not in seen] if name in derived else []
        seen.update(further)
        queue += further
