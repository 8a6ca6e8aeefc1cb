"""The rules for expressions."""

from __future__ import annotations

import math

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.parsing.tokens import NAME, NUMBER, STRING, Tokens, Unexpected
from kermack.model.expressions.nodes import Number

EITHER, BOTH, COMPARISON, SUM, PRODUCT = range(5)
SIGNS = ("+", "-", ".+", ".-")
RANKS = {
    "or": EITHER,
    "and": BOTH,
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "<>"], COMPARISON),
    **dict.fromkeys(SIGNS, SUM),
    **dict.fromkeys(["*", "/", ".*", "./"], PRODUCT),
}


def expression(tokens: Tokens) -> s.Expression:
    """`else if` is read like `elseif`, so that a long table of cases is not a deep one."""
    keyword = tokens.accept("if")
    if keyword is None:
        return simple(tokens)
    parts = []
    while True:
        parts.append(expression(tokens))
        tokens.expect("then")
        parts.append(expression(tokens))
        if tokens.expect("elseif", "else").kind == "else" and not tokens.accept("if"):
            return s.Form(tokens.place(keyword), "if", (*parts, simple(tokens)))


def simple(tokens: Tokens) -> s.Expression:
    """Any expression but an `if`."""
    parts = [_operation(tokens, EITHER)]
    while len(parts) < 3 and tokens.accept(":"):
        parts.append(_operation(tokens, EITHER))
    return s.Form(parts[0].place, "range", tuple(parts)) if parts[1:] else parts[0]


def _operation(tokens: Tokens, lowest: int) -> s.Expression:
    """Operands joined by operators of this rank or a higher one."""
    left: s.Expression
    if lowest <= COMPARISON and (word := tokens.accept("not")):
        left = s.Form(tokens.place(word), "not", (_operation(tokens, COMPARISON),))
    else:
        left = _factor(tokens)
    while tokens.sees(*RANKS) and (rank := RANKS[tokens.next.kind]) >= lowest:
        rest: list[tuple[str, s.Expression]] = []
        while RANKS.get(tokens.next.kind) == rank:
            if rest and rank == COMPARISON:
                hint = say("Write a < x and x < b.")
                raise InputError(say("comparisons cannot be chained"), tokens.place(tokens.next), hint)
            rest.append((tokens.advance().kind, _operation(tokens, rank + 1)))
        left = s.Chain(left.place, left, tuple(rest))
    return left


def _factor(tokens: Tokens) -> s.Expression:
    if sign := tokens.accept(*SIGNS):
        return s.Form(tokens.place(sign), sign.kind[-1], (_factor(tokens),))
    base = _primary(tokens)
    raising = tokens.accept("^", ".^")
    if raising is None:
        return base
    sign = tokens.accept(*SIGNS)
    exponent = s.Form(tokens.place(sign), sign.kind[-1], (_primary(tokens),)) if sign else _primary(tokens)
    return s.Chain(base.place, base, ((raising.kind, exponent),))


def _primary(tokens: Tokens) -> s.Expression:
    if tokens.sees(NAME, "."):
        name = reference(tokens)
        return _call(name, tokens) if tokens.accept("(") else name
    place = tokens.place(tokens.next)
    if token := tokens.accept(NUMBER):
        if not math.isfinite(number := float(token.text)):
            raise InputError(say("this number is too large"), place, say("The largest is about 1e308."))
        return s.Literal(place, Number(number))
    if tokens.accept("("):
        parts = [_output(tokens)]
        while tokens.accept(","):
            parts.append(_output(tokens))
        if not parts[1:] and s.is_form(parts[0], "omitted"):
            raise Unexpected
        tokens.expect(")")
        return s.Form(place, "outputs", tuple(parts)) if parts[1:] else parts[0]
    if tokens.accept("{"):
        first = expression(tokens)
        array = _comprehension(first, tokens) or s.Form(place, "array", (first, *_others(tokens)))
        tokens.expect("}")
        return array
    if tokens.accept("["):
        rows = tokens.several(_row, ";")
        tokens.expect("]")
        return s.Form(place, "matrix", rows)
    if tokens.open_subscripts and tokens.accept("end"):
        return s.Form(place, "last")
    if tokens.after_next() == "(" and tokens.accept("initial"):
        tokens.advance()
        return _call(s.DottedName(place, (s.NamePart("initial"),)), tokens)
    token = tokens.expect(STRING, "true", "false")
    return s.Literal(place, token.unquoted if token.kind == STRING else Number(token.kind == "true"))


def _output(tokens: Tokens) -> s.Expression:
    return s.Form(tokens.place(tokens.next), "omitted") if tokens.sees(",", ")") else expression(tokens)


def _others(tokens: Tokens) -> tuple[s.Expression, ...]:
    return tokens.several(expression) if tokens.accept(",") else ()


def _row(tokens: Tokens) -> s.Form:
    parts = tokens.several(expression)
    return s.Form(parts[0].place, "row", parts)


def _comprehension(body: s.Expression, tokens: Tokens) -> s.Comprehension | None:
    return s.Comprehension(body.place, body, tokens.several(index)) if tokens.accept("for") else None


def index(tokens: Tokens) -> s.LoopIndex:
    return s.LoopIndex(tokens.name(), expression(tokens) if tokens.accept("in") else None)


def _call(function: s.DottedName, tokens: Tokens) -> s.Invocation:
    """What follows the opening bracket."""
    arguments: list[s.Expression] = []
    named = []
    more = not tokens.sees(")")
    while more:
        if tokens.next.kind == NAME and tokens.after_next() == "=":
            name = tokens.name()
            tokens.advance()
            named.append((name, expression(tokens)))
        else:
            argument = expression(tokens)
            arguments.append(_comprehension(argument, tokens) or argument)
        more = bool(tokens.accept(","))
    tokens.expect(")")
    return s.Invocation(function.place, function, tuple(arguments), tuple(named))


def reference(tokens: Tokens, *, subscripted: bool = True) -> s.DottedName:
    rooted = bool(tokens.accept("."))
    first, parts, length = tokens.next, list[s.NamePart](), -1
    while not parts or tokens.accept("."):
        length += 1 + len(tokens.next.text)
        parts.append(s.NamePart(tokens.name(), subscripts(tokens) if subscripted else ()))
    return s.DottedName(tokens.source.place(first.line, first.column, length), tuple(parts), rooted)


def subscripts(tokens: Tokens) -> tuple[s.Expression, ...]:
    """Those in square brackets, if any follow."""
    if not tokens.accept("["):
        return ()
    tokens.open_subscripts += 1
    found = tokens.several(_subscript)
    tokens.open_subscripts -= 1
    tokens.expect("]")
    return found


def _subscript(tokens: Tokens) -> s.Expression:
    colon = tokens.accept(":")
    return s.Form(tokens.place(colon), "colon") if colon else expression(tokens)
