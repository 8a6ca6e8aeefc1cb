"""Seeded random Modelica models whose `when` clauses set each other off.

A variable's equation reads the present values only of those made before it, and `pre` of any, so no model
has an algebraic loop. Conditions that differ never come true at the same time by chance: the specification
leaves such ties to the tool. A `sample` is only ever a whole condition, since OpenModelica keeps it true
through an event, and the specification only for the first step.
"""

import random

STOP = 4


class Draft:
    def __init__(self, seed: int) -> None:
        self.rng = rng = random.Random(seed)
        self.kinds = {
            f"v{k}": rng.choice(["Boolean", "Boolean", "Integer", "Real"]) for k in range(rng.randint(4, 8))
        }
        self.known: list[str] = []
        self.resets = ["y"]
        self.origins = [
            f"x > {rng.uniform(0.3, 3):.5f}",
            f"time {rng.choice(['>', '>='])} {rng.uniform(0.2, 3.5):.5f}",
            f"sin({rng.uniform(2, 5):.4f} * x) > {rng.uniform(-0.6, 0.6):.3f}",
            f"y > {rng.uniform(0.3, 1.2):.5f}",
            f"x < {rng.uniform(0.3, 3):.5f}",
        ]
        self.sample = f"sample({rng.choice([0, 0, 0.375])}, {rng.choice([0.875, 1.25])})"

    def pick(self, kind, names):
        return self.rng.choice([x for x in names if self.kinds[x] == kind] or [None])

    def test(self, steady=False):
        """A Boolean expression. A steady one keeps its value from one event to the next."""
        rng = self.rng
        if not self.known or rng.random() < 0.35:
            return rng.choice(self.origins)
        x = rng.choice(self.known)
        forms = {
            "Boolean": [x, x, f"not {x}", f"pre({x})", f"edge({x})", f"change({x})"],
            "Integer": [f"{x} > 1", f"{x} == 1", f"mod({x}, 2) == 0", f"pre({x}) > 0", f"change({x})"],
            "Real": [
                f"{x} > 0.6173",
                f"time > {x} + 0.4129",
                f"x > {x} + 0.2377",
                f"{x} > pre({x}) + 0.0113",
            ],
        }[self.kinds[x]]
        return rng.choice(forms[:3] if steady else forms)

    def condition(self):
        form = self.rng.choice(["{}"] * 5 + ["{} and {}", "{} or {}"])
        return form.format(self.test(), self.test())

    def trigger(self, first):
        forms = ["{}"] * 8 + ["{{{}, {}}}"] * 3
        if first:
            forms += ["{{initial(), {}}}", "initial() or {}", "not initial() and ({})"]
        parts = [self.sample if self.rng.random() < 0.15 else self.condition() for _ in range(2)]
        return self.rng.choice(forms).format(*parts)

    def value(self, name):
        rng, kind = self.rng, self.kinds[name]
        now, before = self.pick(kind, self.known) or f"pre({name})", f"pre({self.pick(kind, self.kinds)})"
        forms = {
            "Boolean": [
                "true",
                f"not pre({name})",
                f"not pre({name})",
                now,
                f"not {before}",
                self.test(True),
            ],
            "Integer": [
                f"pre({name}) + 1",
                f"pre({name}) + 1",
                f"{now} + 1",
                f"{before} + 2",
                f"{rng.randint(0, 3)}",
            ],
            "Real": ["time", "x", f"0.5 * {now} + 0.31", f"0.7 * {before} + 0.43", "0.9 * pre(y) + 0.01"],
        }[kind]
        if kind != "Boolean" and rng.random() < 0.25:
            return f"if {self.test(True)} then {rng.choice(forms)} else {rng.choice(forms)}"
        return rng.choice(forms)

    def clause(self, name, sign):
        rng = self.rng
        reset = self.resets.pop() if self.resets and sign == "=" and rng.random() < 0.3 else None
        lines = []
        for k in range(rng.choice([1, 1, 2, 3])):
            trigger = self.trigger(first=not k and not reset)
            body = [f"{name} {sign} {self.value(name)};"]
            body += [f"reinit({reset}, {rng.uniform(0.1, 0.9):.3f} * pre({reset}) - 0.05);"] if reset else []
            lines.append(
                f"{'elsewhen' if k else 'when'} {trigger} then {' '.join(rng.sample(body, len(body)))}"
            )
        return "\n  ".join([*lines, "end when;"])

    def equation(self, name):
        """One that holds at all times."""
        if self.kinds[name] == "Integer" and (b := self.pick("Boolean", self.known)):
            return f"{name} = pre({name}) + (if edge({b}) then 1 else 0);"
        if self.kinds[name] == "Integer":
            return f"{name} = if {self.test(True)} then 2 else 1;"
        latch = f"{self.test()} or pre({name}) and not ({self.test(True)})"
        return f"{name} = {self.rng.choice([self.condition(), self.condition(), latch])};"


def event_model(seed: int) -> str:
    draft = Draft(seed)
    rng, kinds = draft.rng, draft.kinds
    equations, algorithms = [], []
    for name, kind in kinds.items():
        share = rng.random()
        if share < 0.25 and kind != "Real":
            equations.append(draft.equation(name))
        elif share < 0.8:
            equations.append(draft.clause(name, "="))
        else:
            algorithms.append(f"algorithm\n  {draft.clause(name, ':=')}")
        draft.known.append(name)
    terms = [f"(if {x} then 1 else 0)" if kind == "Boolean" else x for x, kind in kinds.items()]
    equations += [
        f"der(x) = {rng.uniform(0.7, 1.1):.4f};",
        f"der(y) = {rng.uniform(0.4, 0.9):.4f} + 0.2 * sin({rng.choice(terms)});",
        f"der(z) = {' + '.join(f'sqrt({k + 2}) * {term}' for k, term in enumerate(terms))};",
    ]
    rng.shuffle(equations)
    starts = {"Boolean": ["false", "false", "true"], "Integer": ["0", "0", "1"], "Real": ["0.05", "1.7"]}
    declarations = [f"Real {x}(start = 0, fixed = true);" for x in "xyz"] + [
        f"{'discrete ' * (kind == 'Real')}{kind} {x}(start = {rng.choice(starts[kind])}, fixed = true);"
        for x, kind in kinds.items()
    ]
    sections = ["\n  ".join([f"model Events{seed}", *declarations]), "\n  ".join(["equation", *equations])]
    return "\n".join([*sections, *algorithms, f"end Events{seed};"])
