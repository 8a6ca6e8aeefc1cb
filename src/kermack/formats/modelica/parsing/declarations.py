"""The rules for declarations, their modifications, and the comments that follow them."""

from __future__ import annotations

from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.parsing.expressions import expression, reference, subscripts
from kermack.formats.modelica.parsing.tokens import NAME, STRING, Tokens

KINDS = ("model", "class", "block", "package", "type", "function", "record", "connector")
PREFIXES = (
    *("final", "partial", "encapsulated", "replaceable", "redeclare", "inner", "outer", "expandable"),
    *("operator", "pure", "impure", "flow", "stream", "discrete", "parameter", "constant", "input", "output"),
)


def prefixes(tokens: Tokens) -> frozenset[str]:
    found = set()
    while word := tokens.accept(*PREFIXES):
        found.add(word.kind)
    return frozenset(found)


def dotted_name(tokens: Tokens) -> s.DottedName:
    return reference(tokens, subscripted=False)


def components(tokens: Tokens, prefixes: frozenset[str]) -> tuple[s.Declaration, ...]:
    """A type, and the names that are declared with it."""
    type_, shared_sizes = dotted_name(tokens), subscripts(tokens)

    def declaration(tokens: Tokens) -> s.Declaration:
        place, name = tokens.place(tokens.next), tokens.name()
        sizes, modification = subscripts(tokens) + shared_sizes, _modification(tokens)
        condition = expression(tokens) if tokens.accept("if") else None
        return s.Declaration(place, name, type_, prefixes, sizes, modification, condition, comment(tokens))

    return tokens.several(declaration)


def _modification(tokens: Tokens) -> s.Modification:
    return s.Modification(arguments(tokens), expression(tokens) if tokens.accept("=", ":=") else None)


def arguments(tokens: Tokens) -> tuple[s.Argument, ...]:
    """Those in round brackets, if any follow."""
    if not tokens.accept("("):
        return ()
    found = () if tokens.sees(")") else tokens.several(_argument)
    tokens.expect(")")
    return found


def _argument(tokens: Tokens) -> s.Argument:
    each = bool(tokens.accept("each"))
    if prefixes(tokens) & {"redeclare", "replaceable"}:  # refused only if the class that has it is used
        name = s.DottedName(tokens.place(tokens.next), ())
        while not tokens.sees(",", ")"):
            _skip(tokens)
        return s.Argument(name, s.Modification(), redeclares=True)
    argument = s.Argument(dotted_name(tokens), _modification(tokens), each)
    description(tokens)
    return argument


def description(tokens: Tokens) -> str:
    if not tokens.sees(STRING):
        return ""
    text = "".join(tokens.several(lambda tokens: tokens.expect(STRING).unquoted, "+"))
    return " ".join(text.split())


def comment(tokens: Tokens) -> str:
    """A description. The annotation that may follow it is passed over."""
    text = description(tokens)
    annotation(tokens)
    return text


def annotation(tokens: Tokens) -> tuple[s.Argument, ...]:
    """The settings of its `experiment`. All else is passed over unread, since tools write what they like."""
    settings: tuple[s.Argument, ...] = ()
    if tokens.accept("annotation") and tokens.accept("("):
        while not tokens.accept(")"):
            if tokens.next.text == "experiment" and tokens.accept(NAME):
                settings += arguments(tokens)
            else:
                _skip(tokens)
    return settings


def _skip(tokens: Tokens) -> None:
    """One token, or a bracket with all that it holds."""
    depth = 0
    while True:
        kind = tokens.advance().kind
        depth += (kind in ("(", "[", "{", ".{")) - (kind in (")", "]", "}"))
        if depth <= 0:
            return
