"""A model as one flat Modelica class."""

from __future__ import annotations

import re

from kermack.formats.modelica.clauses import clause, related_events
from kermack.formats.modelica.declarations import ClassText
from kermack.formats.modelica.flatten import SETTINGS
from kermack.formats.modelica.library import BUILT_IN, ROOTS
from kermack.formats.modelica.notation import FORMULAS, REPEATING, RESERVED, quoted
from kermack.formats.operations import check_operations
from kermack.formats.spelling import in_latin
from kermack.model.equations.unsorted import rewritten_events
from kermack.model.expressions.notation import numeral
from kermack.model.model import Model
from kermack.model.sharing import with_named_terms

# What Kermack runs with. OpenModelica would take 1e-6.
TOLERANCE = 1e-8


def write(model: Model) -> bytes:
    check_operations(model, "Modelica", {*BUILT_IN, *FORMULAS})
    model = with_named_terms(model, REPEATING)
    draft = ClassText(model)
    for p in model.parameters:
        if p.name not in model.stepped:
            draft.parameter(p)
    for s in model.states:
        draft.started("Real", s, draft.nominal(s.name))
    for name in model.stepped:
        draft.started("discrete Real", model.variables[name])
    for d in model.derived:
        draft.derived(d)
    for name, rate in model.rates.items():
        draft.equations.append(f"der({draft.show.name(name)}) = {draft.text(rate)};")
    draft.watch(
        map(draft.plain, [*(d.value for d in model.derived if d.value.op != "root"), *model.rates.values()])
    )
    for events in related_events(model):
        draft.equations += list(clause(rewritten_events(events, draft.plain), draft))
    return _layout(model, draft).encode()


def _layout(model: Model, draft: ClassText) -> str:
    name = re.sub(r"\W+", "_", in_latin(model.name)).strip("_")
    name = name if name.isidentifier() and name not in (*RESERVED, *ROOTS) else f"Model_{name}"
    given = {key: getattr(model.experiment, setting) for key, setting in SETTINGS.items()}
    given["Tolerance"] = given["Tolerance"] or TOLERANCE
    settings = ", ".join(f"{key} = {numeral(value)}" for key, value in given.items() if value is not None)
    sections = {
        f"model {name} {quoted(model.description) if model.description else ''}".strip(): draft.declarations,
        **({"initial equation": draft.initial} if draft.initial else {}),
        "equation": [*draft.equations, f"annotation(experiment({settings}));"],
    }
    lines = [line for head, body in sections.items() for line in (head, *(f"  {text}" for text in body))]
    return "\n".join([*lines, f"end {name};", ""])
