"""A model's equations as blocks and what feeds them, before anything has a position."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from kermack.formats.operations import TRIGONOMETRIC
from kermack.formats.xcos.diagram import XcosBlock
from kermack.formats.xcos.generation.dialects import Scilab
from kermack.model.expressions.nodes import (
    COMPARISONS,
    CONDITIONS,
    ONE,
    TIME,
    ZERO,
    Call,
    Expr,
    Number,
    Symbol,
    apply,
    walk,
)
from kermack.model.model import Model

# Blocks of one input, with their settings. A last "1" asks the solver to find where the block switches.
FUNCTIONS: dict[str, tuple[str, ...]] = {
    **{name: ("TrigFun", name) for name in TRIGONOMETRIC},
    "exp": ("EXPBLK_m", "%e"),
    "log": ("LOGBLK_f", "%e"),
    "log10": ("LOGBLK_f", "10"),
    "log2": ("LOGBLK_f", "2"),
    "sqrt": ("SQRT", "1"),
    "abs": ("ABS_VALUE", "1"),
    "sign": ("SIGNUM", "1"),
}
RELATIONS = ("==", "!=", "<", "<=", ">", ">=")
MIRRORED = str.maketrans("<>", "><")
LOGIC = {"and": "0", "or": "1", "not": "5"}


@dataclass(eq=False)
class WiredBlock:
    """A block, and for each of its inputs a part and which of that part's outputs."""

    block: XcosBlock
    inputs: list[tuple[WiredBlock, int]] = field(default_factory=list)


Wire = tuple[WiredBlock, int]


def part(kind: str, settings: Sequence[str] = (), inputs: Sequence[Wire] = (), label: str = "") -> Wire:
    return WiredBlock(XcosBlock(kind, tuple(settings), (len(inputs), 1, 0, 0), label), list(inputs)), 0


def wire(model: Model, names: Mapping[str, str], labels: Mapping[str, str]) -> dict[str, Wire]:
    """An integrator for each state, and the wire of each state and derived variable."""
    wiring = _Wiring(model, Scilab(names), labels)
    for state in model.states:
        settings = (wiring.text(state.value), "0", "0", "1", "-1")
        wiring.wires[Symbol(state.name)] = part("INTEGRAL_m", settings, label=labels[state.name])
    shown = [
        Symbol(name) for name in model.experiment.shown or [v.name for v in model.states or model.derived]
    ]
    shown += map(Symbol, model.experiment.phase or ())
    for node in walk([*model.rates.values(), *shown], wiring.steady.union(wiring.wires), wiring.below):
        if not isinstance(node, Number):
            wiring.wires[node] = wiring.build(node)
    for state in model.states:
        integrator, _ = wiring.wires[Symbol(state.name)]
        integrator.block = replace(integrator.block, ports=(1, 1, 0, 0))
        integrator.inputs.append(wiring.of(model.rates[state.name]))
    return {x.name: wiring.of(x) for x in [*(Symbol(state.name) for state in model.states), *shown]}


class _Wiring:
    def __init__(self, model: Model, text: Scilab, labels: Mapping[str, str]) -> None:
        self.text, self.labels = text, labels
        self.definitions: dict[Expr, Expr] = {Symbol(d.name): d.value for d in model.derived}
        self.wires: dict[Expr, Wire] = {}
        self.flows = {flow.rate for flow in model.flows}
        self.steady: set[Expr] = {Number(-1), Number(2), *(Symbol(p.name) for p in model.parameters)}
        for node in walk([*model.expressions(), *model.rates.values()]):
            if isinstance(node, Number) or (node.args and self.steady.issuperset(node.args)):
                self.steady.add(node)

    def of(self, node: Expr) -> Wire:
        """Each use of a constant gets a block of its own, which spares a long wire."""
        return self.wires[node] if node in self.wires else part("CONST_m", [self.text(node)])

    def below(self, node: Expr) -> Sequence[Expr]:
        """The signals that a node's block takes."""
        match node.op, node.args:
            case "", _:
                return [self.definitions[node]] if node in self.definitions else []
            case "+" | "-" | "*" | "/" | "neg", _:
                return [x for x, _ in self.chain(node)]
            case "if", [condition, yes, no]:
                return [yes, self.threshold(condition)[0], no]
            case "atan2", [y, x]:  # no block has it
                return [2 * apply("atan", y / (apply("sqrt", y**2 + x**2) + x))]
            case "root" | "pre", _:
                return []
        return node.args

    def chain(self, node: Expr) -> list[tuple[Expr, bool]]:
        """The terms of a sum or the factors of a product, and whether each is added or multiplied."""
        plus, minus = ("+", "-") if node.op in ("+", "-") else ("*", "/")
        found: list[tuple[Expr, bool]] = []
        rest, first = node, True
        # A flow is left whole, so that both of its states take it from one block.
        while (
            rest.op in (plus, minus, "neg")
            and rest not in self.steady
            and (rest is node or rest not in self.flows)
        ):
            if rest.op != "neg":
                found.append((rest.args[1], (rest.op == plus) == first))
            elif plus == "+":
                first = not first
            else:
                found.append((Number(-1), True))
            rest = rest.args[0]
        return [(rest, first), *reversed(found)]

    def threshold(self, condition: Expr) -> tuple[Expr, str, Expr]:
        """A condition as a signal, a comparison and a constant."""
        if condition.op not in ("<", "<=", ">", ">="):
            return (
                condition,
                "!=" if condition.op not in CONDITIONS else ">",
                Number(0.5 * (condition.op in CONDITIONS)),
            )
        a, b = condition.args
        if b in self.steady:
            return a, condition.op, b
        return (b, condition.op.translate(MIRRORED), a) if a in self.steady else (a - b, condition.op, ZERO)

    def build(self, node: Expr) -> Wire:
        if node.op in ("*", "/", "neg"):
            return self.product(self.chain(node))
        if node.op == "^" and node.args[1] in self.steady:
            return part("POWBLK_f", [self.text(node.args[1])], [self.of(node.args[0])])
        inputs = [self.of(x) for x in self.below(node)]
        match node.op:
            case "" if isinstance(node, Symbol) and node is not TIME:
                source = inputs[0][0]
                source.block = replace(source.block, label=source.block.label or self.labels[node.name])
                return inputs[0]
            case "" if node is TIME:
                return part("TIME_f")
            case "noEvent" | "atan2":
                return inputs[0]
            case "+" | "-":
                return part("SUMMATION", ["1", _signs(self.chain(node)), "0"], inputs)
            case "if":
                _, op, level = self.threshold(node.args[0])
                rule = {">=": "0", "<": "0", ">": "1", "<=": "1", "!=": "2"}[op]
                return part(
                    "SWITCH2_m", ["1", rule, self.text(level), "1"], inputs[::-1] if "<" in op else inputs
                )
            case "min" | "max":
                return part("MAXMIN", ["1" if node.op == "min" else "2", "2", "1"], inputs)
            case op if op in FUNCTIONS:
                return part(FUNCTIONS[op][0], FUNCTIONS[op][1:], inputs)
            case op if op in COMPARISONS:
                return part("RELATIONALOP", [str(RELATIONS.index(op)), "1", "1"], inputs)
            case op if op in LOGIC:
                truths = [
                    u if x.op in CONDITIONS else part("ABS_VALUE", ["1"], [u])
                    for x, u in zip(node.args, inputs, strict=True)
                ]
                return part("LOGICAL_OP", [str(len(inputs)), LOGIC[op], "1", "0"], truths)
        formula = self.text(Call(node.op, *(Symbol(f"u{k + 1}") for k in range(len(inputs)))))
        return part("EXPRESSION", [str(len(inputs)), formula, "1"], inputs)

    def product(self, factors: list[tuple[Expr, bool]]) -> Wire:
        """The signals multiplied in one block, and then all the constants as one gain."""
        gain: Expr = ONE
        for x, above in factors:
            if x in self.steady:
                gain = -gain if x is Number(-1) else gain * x if above else gain / x
        signals = [(x, above) for x, above in factors if x not in self.steady]
        if len(signals) == 1 and not signals[0][1]:
            signals, gain = [(gain, True), *signals], ONE
        inputs = [self.of(x) for x, _ in signals]
        output = part("PRODUCT", [_signs(signals), "1"], inputs) if inputs[1:] else inputs[0]
        return output if gain is ONE else part("GAINBLK_f", [self.text(gain)], [output])


def _signs(chain: list[tuple[Expr, bool]]) -> str:
    return f"[{';'.join('1' if positive else '-1' for _, positive in chain)}]"
