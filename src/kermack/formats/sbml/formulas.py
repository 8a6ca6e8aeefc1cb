"""libSBML's formula trees to expressions, with function definitions written out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cache, reduce
from itertools import pairwise

from kermack.base.errors import suggest
from kermack.base.messages import plural, say
from kermack.formats.operations import wrong_count
from kermack.formats.sbml.document import Document, Element
from kermack.model.expressions.calculus import rate_of_change
from kermack.model.expressions.nodes import (
    ONE,
    PI,
    TIME,
    ZERO,
    Expr,
    Marker,
    Number,
    Substitution,
    Symbol,
    apply,
    choose,
    names_in,
    total,
)

# Functions that call each other can double in size at each step.
MOST_TERMS = 300_000
DEEPEST_CALLS = 100

Rule = Callable[..., Expr]


def _call(op: str) -> Rule:
    return lambda x: apply(op, x)


def _fold(op: str, empty: Expr) -> Rule:
    return lambda *xs: reduce(lambda a, b: apply(op, a, b), xs, empty)


def _chain(op: str) -> Rule:
    return lambda *xs: _fold("and", ONE)(*(apply(op, a, b) for a, b in pairwise(xs)))


def _piecewise(*parts: Expr) -> Expr:
    value = parts[-1] if len(parts) % 2 else Number(math.nan)
    for piece, condition in reversed(list(zip(parts[::2], parts[1::2], strict=False))):
        value = choose(condition, piece, value)
    return value


def _quotient(a: Expr, b: Expr) -> Expr:
    return choose(a / b < 0, apply("ceil", a / b), apply("floor", a / b))


def _factorial(n: Expr) -> Expr:
    """Stirling's series for (n + 10)!, divided down and rounded: exact up to 15!, and to 1e-13 beyond."""
    z = n + 11
    series = (1 / 12 - (1 / 360 - (1 / 1260 - (1 / 1680 - 1 / (1188 * z**2)) / z**2) / z**2) / z**2) / z
    logarithm = (z - 0.5) * apply("log", z) - z + math.log(2 * math.pi) / 2 + series
    value = apply("exp", logarithm) / reduce(Expr.__mul__, (n + k for k in range(1, 11)))
    return apply("noEvent", apply("floor", value + 0.5))


CIRCULAR = {"COS": "SEC", "SIN": "CSC", "TAN": "COT", "COSH": "SECH", "SINH": "CSCH", "TANH": "COTH"}

# By libSBML's name for the kind of node.
RULES: dict[str, Rule] = {
    "CONSTANT_E": lambda: Number(math.e),
    "CONSTANT_PI": lambda: PI,
    "CONSTANT_TRUE": lambda: ONE,
    "CONSTANT_FALSE": lambda: ZERO,
    "NAME_TIME": lambda: TIME,
    "NAME_AVOGADRO": lambda: Number(6.02214179e23),  # as SBML Level 3 fixes it
    "PLUS": _fold("+", ZERO),
    "TIMES": _fold("*", ONE),
    "MINUS": lambda a, b=None: -a if b is None else a - b,
    "DIVIDE": lambda a, b: a / b,
    "POWER": lambda a, b: a**b,
    "FUNCTION_POWER": lambda a, b: a**b,
    "FUNCTION_ROOT": lambda n, x: apply("sqrt", x) if n is Number(2) else x ** (1 / n),
    "FUNCTION_LOG": lambda b, x: apply("log10", x) / apply("log10", b),
    "FUNCTION_LN": _call("log"),
    "FUNCTION_CEILING": _call("ceil"),
    **{f"FUNCTION_{name}": _call(name.lower()) for name in ("ABS", "EXP", "FLOOR", *CIRCULAR)},
    **{f"FUNCTION_ARC{name}": _call(f"a{name.lower()}") for name in CIRCULAR},
    **{f"FUNCTION_{g}": lambda x, f=f: 1 / apply(f.lower(), x) for f, g in CIRCULAR.items()},
    **{f"FUNCTION_ARC{g}": lambda x, f=f: apply(f"a{f.lower()}", 1 / x) for f, g in CIRCULAR.items()},
    "FUNCTION_FACTORIAL": _factorial,
    "FUNCTION_PIECEWISE": _piecewise,
    "FUNCTION_MIN": lambda *xs: reduce(lambda a, b: apply("min", a, b), xs),
    "FUNCTION_MAX": lambda *xs: reduce(lambda a, b: apply("max", a, b), xs),
    "FUNCTION_QUOTIENT": _quotient,
    "FUNCTION_REM": lambda a, b: a - b * _quotient(a, b),
    "FUNCTION_RATE_OF": lambda x: Marker("der", x),
    "LOGICAL_AND": _fold("and", ONE),
    "LOGICAL_OR": _fold("or", ZERO),
    "LOGICAL_XOR": lambda *xs: apply("mod", total(~~x for x in xs), 2) > 0,
    "LOGICAL_NOT": lambda x: ~x,
    "LOGICAL_IMPLIES": lambda a, b: ~a | b,
    **{
        f"RELATIONAL_{name}": _chain(op)
        for name, op in {"EQ": "==", "NEQ": "!=", "LT": "<", "LEQ": "<=", "GT": ">", "GEQ": ">="}.items()
    },
}


@cache
def _kinds() -> dict[int, str]:
    import libsbml

    return {getattr(libsbml, f"AST_{x}"): x for x in (*RULES, "NAME", "FUNCTION", "FUNCTION_DELAY", "REAL_E")}


class MathReader:
    """`meanings` says what each identifier stands for in a formula."""

    def __init__(self, document: Document, meanings: Mapping[str, Expr]) -> None:
        self.document, self.meanings = document, meanings
        self.definitions = {f.getId(): f for f in document.model.getListOfFunctionDefinitions()}
        self.bodies: dict[str, Expr] = {}
        self.opened: list[str] = []
        self.terms = 0

    def __call__(self, element: Element, local: Mapping[str, Expr] | None = None) -> Expr:
        """The formula of an element that has one."""
        return self._convert(element.getMath(), element, local or {})

    def _convert(self, root: Element, element: Element, local: Mapping[str, Expr]) -> Expr:
        stack: list[tuple[Element, list[Expr]]] = [(root, [])]
        while True:
            node, args = stack[-1]
            if len(args) < node.getNumChildren():
                stack.append((node.getChild(len(args)), []))
                continue
            value = self._node(node, args, element, local)
            stack.pop()
            if not stack:
                return value
            stack[-1][1].append(value)

    def _node(self, node: Element, args: list[Expr], element: Element, local: Mapping[str, Expr]) -> Expr:
        kind, name = _kinds().get(node.getType(), ""), node.getName() or node.getOperatorName()
        if node.isNumber():
            return Number(_number(node))
        if kind == "NAME":
            if (meaning := local.get(name, self.meanings.get(name))) is None:
                message = say("unknown name '{name}'", name=name)
                raise self.document.error(message, element, suggest(name, self.meanings))
            return meaning
        if kind == "FUNCTION":
            return self._called(name, args, element)
        if kind not in RULES:
            feature = (
                say("the delay function") if kind == "FUNCTION_DELAY" else say("MathML's '{name}'", name=name)
            )
            raise self.document.lacking(feature, element)
        if not node.hasCorrectNumberArguments() or (not args and name in ("min", "max")):
            message = plural(
                "'{name}' cannot take {count} argument",
                "'{name}' cannot take {count} arguments",
                len(args),
                name=name,
            )
            raise self.document.error(message, element)
        return RULES[kind](*args)

    def _called(self, name: str, args: Sequence[Expr], element: Element) -> Expr:
        definition = self.definitions.get(name)
        if definition is None or not definition.isSetBody():
            message = say("unknown function '{name}'", name=name)
            raise self.document.error(message, element, suggest(name, self.definitions))
        if (count := definition.getNumArguments()) != len(args):
            message = wrong_count(name, count, len(args))
            raise self.document.error(message, element)
        slots = [Symbol(f"#{k}") for k in range(count)]
        if name not in self.bodies:
            if name in self.opened or len(self.opened) >= DEEPEST_CALLS:
                message = say("the function '{name}' calls itself, or lies over {limit} calls deep")
                raise self.document.error(message.given(name=name, limit=DEEPEST_CALLS), definition)
            self.opened.append(name)
            local = {definition.getArgument(k).getName(): slot for k, slot in enumerate(slots)}
            self.bodies[name] = self._convert(definition.getBody(), definition, local)
            self.opened.pop()
        written_out = Substitution(dict(zip(slots, args, strict=True)))
        value = written_out(self.bodies[name])
        self.terms += len(written_out.done)
        if self.terms > MOST_TERMS:
            message = say("the functions come to more than {limit:,} terms", limit=MOST_TERMS)
            raise self.document.error(message, element)
        return value


def _number(node: Element) -> float:
    if _kinds().get(node.getType()) == "REAL_E":  # libSBML's own product is not the nearest number
        return float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}")
    return float(node.getValue())


def time_derivative(expr: Expr) -> Expr:
    """How fast a formula changes, in terms of der(name)."""
    rates: dict[Expr, Expr] = {Symbol(name): Marker("der", Symbol(name)) for name in names_in(expr)}
    return rate_of_change(expr, rates | {TIME: ONE})
