"""`assert`, `terminate` and `reinit`, as events on the conditions that surround them."""

from __future__ import annotations

from dataclasses import replace

from kermack.base.messages import say
from kermack.formats.modelica import library
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.arrays import BadValue, same_size
from kermack.formats.modelica.frames import Frame
from kermack.model.expressions.nodes import ONE, Symbol
from kermack.model.model import Event

# Their arguments' names, and how many of them must be given.
EFFECTS = {
    "assert": (("condition", "message", "level"), 1),
    "terminate": (("message",), 0),
    "reinit": (("x", "expr"), 2),
}


def cause(call: s.Invocation, frame: Frame) -> None:
    name = str(call.function)
    names, needed = EFFECTS[name]
    given = dict(zip(names, call.arguments, strict=False)) | dict(call.named)
    if len(call.arguments) > len(names) or not set(names[:needed]) <= set(given) <= set(names):
        raise BadValue(say("write it as {name}({names})", name=name, names=", ".join(names)))
    message = _text(given.get("message"))
    if name == "terminate":
        frame.cause(Event(ONE, at_start=True, outcome="stop", message=message, place=call.place))
    elif name == "assert":
        level = frame.work.structure.number(frame.single(given["level"])) if "level" in given else None
        mild = level == library.CONSTANTS["AssertionLevel.warning"]
        broken = ~frame.single(given["condition"])
        message = message or say("an assertion does not hold")
        failure = Event(broken, at_start=True, outcome="fail", message=message, place=call.place)
        frame.cause(replace(failure, outcome="warn") if mild else failure)
    else:
        states, values = frame.value(given["x"]), frame.value(given["expr"])
        same_size(states, values)
        for state, value in zip(states.flat, values.flat, strict=True):
            if not isinstance(state, Symbol) or state.name in frame.work.structure.parameters:
                raise BadValue(say("only a state can be reset"))
            frame.cause(Event(ONE, ((state.name, value),), place=call.place))


def _text(message: s.Expression | None) -> str:
    """A message's own words; what it would compute is shown as an ellipsis."""
    match message:
        case None:
            return ""
        case s.Literal(_, str(text)):
            return text
        case s.Chain(_, first, rest):
            return "".join(map(_text, [first, *(part for _, part in rest)]))
    return "…"
