"""Names, expressions and whole models as LaTeX formulas."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from kermack.base.messages import say
from kermack.formats.spelling import greek_name
from kermack.model.epidemiology.interventions import NOW
from kermack.model.expressions.nodes import PI, TIME, Expr, Number, Root
from kermack.model.expressions.notation import (
    ATOM,
    CHOICE,
    DENIAL,
    POWER,
    PRODUCT,
    SUM,
    Notation,
    Text,
    numeral,
)
from kermack.model.model import Derived, Event, Model, Variable
from kermack.model.sharing import with_named_terms

# The letters that LaTeX has a command for; the others look Latin.
GREEK = frozenset(
    re.findall(
        r"\w+",
        """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon
        phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega""",
    )
)

ESCAPES = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
}

FORMS = {
    "/": r"\frac{{{}}}{{{}}}",
    "sqrt": r"\sqrt{{{}}}",
    "abs": r"\left|{}\right|",
    "floor": r"\left\lfloor {}\right\rfloor",
    "ceil": r"\left\lceil {}\right\rceil",
}

FUNCTIONS = {
    **{name: f"\\{name}" for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")},
    **{name: f"\\arc{name[1:]}" for name in ("asin", "acos", "atan")},
    **{"log": r"\ln", "log10": r"\log_{10}", "log2": r"\log_{2}"},
}


# The words in cases and events.
WORDS = (
    say("if"),
    say("otherwise"),
    say("when"),
    say("else when"),
    say("at start or when"),
    say("such that"),
)


def as_text(text: str) -> str:
    """A user's words in math mode. They stay words, whatever signs they hold."""
    letters = (
        ESCAPES.get(c) or (rf"\ensuremath{{\{name}}}" if (name := greek_name(c)) in GREEK else c)
        for c in " ".join(text.split())
        if c.isprintable()
    )
    return rf"\text{{{''.join(letters)}}}"


def in_language(latex: str, lang: str) -> str:
    """With the words of its cases and events translated."""
    spelt = {str(word): word.render(lang) for word in WORDS}
    return re.sub(rf"(\\text\{{ ?)({'|'.join(WORDS)})(?= ?\}})", lambda x: x[1] + spelt[x[2]], latex)


class Latex(Notation):
    """For math mode: `Latex()(expr)`, and `.name(name)` for a name alone."""

    spellings: ClassVar[dict[str, str]] = {
        **{"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"},
        **{"and": r"\land", "or": r"\lor"},
    }

    def __init__(self, start: float = 0) -> None:
        self.start = Number(start)

    def name(self, name: str) -> str:
        if match := re.fullmatch(r"der\((.+)\)", name):
            return rf"\dot{{{self.name(match[1])}}}"
        if name.endswith(NOW):
            return f"{self.name(name.removesuffix(NOW))}({self.time()})"
        if match := re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+)|\[([^\]]+)\])", name):
            stem, index = match[1], match[2] or match[3] or match[4]
            return _word(stem, "mathit") + ("^{*}" if index == "star" else f"_{{{_word(index, 'mathrm')}}}")
        return _word(name, "mathit")

    def number(self, number: Number) -> str:
        digits, _, exponent = numeral(number.value).partition("e")
        if not exponent:
            return r"\pi" if number is PI else digits
        return f"10^{{{exponent}}}" if digits == "1" else rf"{digits} \cdot 10^{{{exponent}}}"

    def bracket(self, part: Text, binding: int) -> str:
        return part.text if part.binding >= binding else rf"\left({part.text}\right)"

    def call(self, node: Expr, args: Sequence[Text]) -> Text:
        texts = [arg.text for arg in args]
        match node.op, args:
            case op, _ if op in FORMS:
                return Text(FORMS[op].format(*texts), POWER if op == "/" else ATOM)
            case "*", [a, b]:
                right = self.bracket(b, PRODUCT)
                dot = r" \cdot " if re.match(r"\d|\\frac", right) else r" \, "
                signed = a.binding == SUM and node.args[0].op not in ("+", "-")
                return Text(
                    (a.text if signed else self.bracket(a, PRODUCT)) + dot + right, SUM if signed else PRODUCT
                )
            case "^", [a, b]:
                base = rf"\left({a.text}\right)" if "^" in a.text else self.bracket(a, ATOM)
                return Text(f"{base}^{{{b.text}}}", POWER)
            case "if", [condition, yes, no]:
                rest = rf"{no.text} & \text{{otherwise}} \end{{cases}}"
                rest = no.text.removeprefix(r"\begin{cases} ") if node.args[2].op == "if" else rest
                return Text(rf"\begin{{cases}} {yes.text} & \text{{if }} {condition.text} \\ {rest}", CHOICE)
            case "not", [x]:
                return Text(rf"\lnot {self.bracket(x, ATOM)}", DENIAL)
            case "noEvent", [x]:
                return x
            case "pre", [x]:
                return Text(f"{x.text}({self.time()}^-)")
            case "start", [x]:
                return Text(f"{x.text.removesuffix(f'({self.time()})')}({self.number(self.start)})")
            case "unknown", [number]:
                return Text(f"\\xi_{{{number.text}}}")
            case _, _ if isinstance(node, Root):
                system = r", \; ".join(f"{residual} = 0" for residual in texts[2::3])
                return Text(rf"{texts[1::3][node.position]} \text{{ such that }} {system}", CHOICE)
            case op, _ if op in self.bindings or op == "neg":
                return super().call(node, args)
        function = FUNCTIONS.get(node.op, rf"\operatorname{{{''.join(ESCAPES.get(c, c) for c in node.op)}}}")
        return Text(rf"{function}\left({', '.join(texts)}\right)")


def _word(word: str, style: str) -> str:
    if (name := greek_name(word) if len(word) == 1 else word) in GREEK:
        return f"\\{name}"
    if re.fullmatch(r"[A-Za-z]|[0-9,]+", word):
        return word
    return rf"\{style}{{{word}}}" if re.fullmatch(r"[A-Za-z0-9]+", word) else as_text(word)


class LatexRow(NamedTuple):
    """One line of a model in LaTeX. `right` begins with its sign, and `label` is plain text."""

    left: str
    right: str
    label: str = ""


def sections(model: Model) -> dict[str, list[LatexRow]]:
    """The whole model, under the titles that it has anything for."""
    model = with_named_terms(model)
    show, constants = _Distinct(model), {p.name for p in model.parameters}

    def defined(v: Variable, at: str = "") -> LatexRow:
        label = ", ".join(filter(None, [v.description, v.unit]))
        formula = (
            show(v.value)
            if isinstance(v, Derived)
            else show.initial(v.value, constants, model.experiment.start)
        )
        return LatexRow(show.name(v.name) + at, f"= {formula}", label)

    start = f"({show.number(show.start)})"
    rates = [
        LatexRow(rf"\frac{{d {show.name(x)}}}{{d {show.time()}}}", f"= {show(r)}")
        for x, r in model.rates.items()
    ]
    groups: dict[str, list[LatexRow]] = {
        say("Equations"): rates + [defined(d) for d in model.derived if not _is_time(d)],
        say("Start values"): [defined(s, start) for s in model.states],
        say("Parameters"): [defined(p) for p in model.parameters],
        say("Events"): [_event(event, show) for event in model.events],
    }
    return {title: rows for title, rows in groups.items() if rows}


class _Distinct(Latex):
    """Names that would look alike, such as `I1` and `I_1`, are set as they were typed."""

    def __init__(self, model: Model) -> None:
        super().__init__(model.experiment.start)
        self.looks = Counter(map(Latex().name, model.variables))
        self.t_is_taken = "t" in model.variables and not _is_time(model.variables["t"])

    def name(self, name: str) -> str:
        look = super().name(name)
        return look if self.looks[look] <= 1 else as_text(name)

    def time(self) -> str:
        return as_text("time") if self.t_is_taken else "t"


def _is_time(v: Variable) -> bool:
    return isinstance(v, Derived) and v.name == "t" and v.value is TIME


def _event(event: Event, show: Latex) -> LatexRow:
    actions = [rf"{show.name(name)} \leftarrow {show(value)}" for name, value in event.assignments]
    if event.outcome != "continue":
        actions.append(as_text(f"{event.outcome} {event.message}"))
    opening = "else when" if event.otherwise else "at start or when" if event.at_start else "when"
    return LatexRow(rf"\text{{{opening} }} {show(event.condition)}", r": \quad " + r", \quad ".join(actions))
