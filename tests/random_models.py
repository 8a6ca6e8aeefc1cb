"""Seeded random epidemic models, each as `.kmk` text and again in plain NumPy, with nothing of Kermack.

Tests get this module from the fixture `random_models`:

    drawn = random_models.draw(seed, "inline sum")
    km.parse(drawn.text), drawn.R0, drawn.curves()["I"]

A seed fixes the model. The second argument only chooses how the size of the population is written.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

WAYS_TO_WRITE_N = ("parameter", "number", "derived sum", "inline sum", "folded")
STOP = 120


@dataclass
class Flow:
    """`rate` takes the parameters, the states, `t`, `N` and `above` as attributes of one object."""

    source: str
    target: str
    text: str
    rate: Callable
    is_infection: bool = False


@dataclass
class Crossing:
    """Sets the values that `action` gives, each time `state` passes `level` in this direction."""

    state: str
    level: float
    direction: int
    action: Callable


@dataclass
class RandomModel:
    seed: int
    size: float
    way: str
    features: set = field(default_factory=set)
    parameters: dict = field(default_factory=dict)
    start: dict = field(default_factory=dict)
    disease_free: dict = field(default_factory=dict)
    infected: list = field(default_factory=lambda: ["I"])
    # How infectious each stage is, beside I.
    weights: dict = field(default_factory=dict)
    flows: list = field(default_factory=list)
    # Pairs of a time and an action, in the order of their lines.
    schedule: list = field(default_factory=list)
    crossings: list = field(default_factory=list)
    # A state and a level: `above` is true while the state is over it.
    threshold: tuple | None = None
    lines: list = field(default_factory=list)
    times = np.linspace(0, STOP, STOP + 1)

    @property
    def hosts(self):
        return [name for name in self.start if name != "W"]

    @property
    def text(self):
        total = " + ".join(self.hosts)
        definition = {"parameter": [f"N = {self.size!r}"], "derived sum": [f"N = {total}"]}.get(self.way, [])
        N = {"number": repr(self.size), "inline sum": f"({total})", "folded": repr(self.size)}.get(
            self.way, "N"
        )
        values = dict(self.parameters)
        if self.way == "folded":
            values["beta"] /= self.size
        force = " + ".join(["I", *(f"eps{name} * {name}" for name in self.weights)])
        words = {"N": N, "contacts": f"({force})" + ("" if self.way == "folded" else f" / {N}")}
        lines = [
            f"# Random model {self.seed}",
            *(f"{name} = {value!r}" for name, value in values.items()),
            *definition,
            *(f"{name}(0) = {value!r}" for name, value in self.start.items()),
            *(f"{flow.source} -> {flow.target} : {flow.text.format(**words)}" for flow in self.flows),
            *self.lines,
            f"t = 0 to {STOP} step 1",
        ]
        return "\n".join(lines) + "\n"

    def values(self, t, y, parameters, above=False):
        v = SimpleNamespace(**parameters, **dict(zip(self.start, y, strict=True)), t=t, above=above)
        v.N = sum(getattr(v, name) for name in self.hosts) if "sum" in self.way else self.size
        v.contacts = (v.I + sum(weight * getattr(v, name) for name, weight in self.weights.items())) / v.N
        return v

    def rates(self, t, y, parameters=None, above=False, flows=None):
        """The right-hand side, in the order of `start`."""
        v = self.values(t, y.tolist(), parameters or self.parameters, above)
        change = dict.fromkeys([*self.start, ""], 0.0)
        for flow in self.flows if flows is None else flows:
            rate = flow.rate(v)
            change[flow.source] -= rate
            change[flow.target] += rate
        return np.array(list(change.values())[:-1])

    def next_generation_matrix(self):
        """F V⁻¹ of van den Driessche and Watmough (2002), by differences at the disease-free state."""
        rest = np.array([self.disease_free.get(name, 0.0) for name in self.start])
        rows, few = [list(self.start).index(name) for name in self.infected], 1e-30 * self.size

        def jacobian(is_infection):
            flows = [flow for flow in self.flows if flow.is_infection == is_infection]
            nudged = rest + few * np.eye(len(rest))[rows]
            return np.array([self.rates(0, y, flows=flows)[rows] / few for y in nudged]).T

        return jacobian(True) @ np.linalg.inv(-jacobian(False))

    @property
    def R0(self):
        return float(max(abs(np.linalg.eigvals(self.next_generation_matrix()))))

    def curves(self):
        """Each state at `times`. A run that is held at its threshold adds "sliding" to the features."""
        return dict(zip(self.start, Reference(self).solve().T, strict=True))


class Reference:
    """SciPy's solution, started anew at each event and switch, so that every piece is smooth.

    `side` is 1 above the threshold, -1 below it, and 0 while both sides push the state back to it. The rates
    are then the mixture of the two that holds it there (Filippov 1988).
    """

    def __init__(self, model):
        self.model, self.parameters, self.side = model, dict(model.parameters), -1
        self.index = {name: k for k, name in enumerate(model.start)}
        self.t, self.y, self.rows = 0.0, np.array(list(model.start.values()), float), []

    def solve(self):
        for time in sorted({time for time, _ in self.model.schedule if time <= STOP} | {STOP}):
            while self.t < time:
                self.advance(time)
            self.act([action for at, action in self.model.schedule if at == time])
        return np.array([*self.rows, self.y])

    def rates(self, t, y, side):
        if side:
            return self.model.rates(t, y, self.parameters, above=side > 0)
        below, above, k = self.rates(t, y, -1), self.rates(t, y, 1), self.index[self.model.threshold[0]]
        return below + (above - below) * below[k] / (below[k] - above[k])

    def push(self, t, y, side):
        return self.rates(t, y, side)[self.index[self.model.threshold[0]]]

    def act(self, actions):
        before = self.y.copy()
        for action in actions:
            for name, value in action(self.model.values(self.t, self.y, self.parameters)).items():
                if name in self.index:
                    self.y[self.index[name]] = value
                else:
                    self.parameters[name] = value
        if self.model.threshold:
            k, level = self.index[self.model.threshold[0]], self.model.threshold[1]
            if self.y[k] != before[k]:
                self.side = 1 if self.y[k] > level else -1
            elif self.side == 0:
                self.choose_side()
        for c in self.model.crossings:
            old, new = (c.direction * (y[self.index[c.state]] - c.level) for y in (before, self.y))
            if old <= 0 < new:
                self.act([c.action])

    def choose_side(self):
        below, above = (self.push(self.t, self.y, side) for side in (-1, 1))
        self.side = 1 if above > 0 else -1 if below < 0 else 0
        if self.side == 0:
            self.model.features.add("sliding")

    def watched(self):
        """Triples of a function whose zero ends a piece, its direction, and what then happens."""

        def distance(state, level):
            return lambda t, y: y[self.index[state]] - level

        for c in self.model.crossings:
            yield distance(c.state, c.level), c.direction, lambda c=c: self.act([c.action])
        if self.model.threshold and self.side:
            yield distance(*self.model.threshold), -self.side, self.choose_side
        elif self.model.threshold:
            for s in (-1, 1):
                yield (lambda t, y, s=s: self.push(t, y, s)), s, lambda s=s: setattr(self, "side", s)

    def advance(self, until):
        watched = list(self.watched())
        for function, direction, _ in watched:
            function.terminal, function.direction = True, direction
        piece = solve_ivp(
            lambda t, y: self.rates(t, y, self.side),
            (self.t, until),
            self.y,
            "LSODA",
            events=[function for function, _, _ in watched],
            dense_output=True,
            rtol=1e-11,
            atol=1e-19 * self.model.size,
        )
        assert piece.success, piece.message
        # A little past a zero, so that the next piece does not find it again.
        self.t = min(piece.t[-1] + 1e-10, until)
        self.y = piece.sol(self.t)
        self.rows += [piece.sol(t) for t in self.model.times[len(self.rows) :] if t < self.t]
        for (_, _, follow), found in zip(watched, piece.t_events, strict=True):
            if len(found):
                follow()


def draw(seed, way=None):
    """The model of this seed. `way` is one of WAYS_TO_WRITE_N; without it, the seeds take them in turn."""
    builder = Builder(seed)
    for step in (builder.stages, builder.infection, builder.demography, builder.calibrate, builder.measures):
        step()
    builder.rng.shuffle(builder.model.flows)
    builder.model.way = way or WAYS_TO_WRITE_N[seed % len(WAYS_TO_WRITE_N)]
    return builder.model


def rounded(x):
    return float(f"{x:.3g}")


class Builder:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        size = rounded(10 ** self.rng.choice([-6, 0, 9, *(self.rng.uniform(-6, 9) for _ in range(5))]))
        self.model = RandomModel(seed, size, "parameter")
        self.model.start = {"S": size, "I": rounded(size * 10 ** self.rng.uniform(-7, -2)), "R": 0.0}

    def has(self, feature, chance):
        if self.rng.random() < chance:
            self.model.features.add(feature)
        return feature in self.model.features

    def parameter(self, name, low, high):
        self.model.parameters[name] = rounded(math.exp(self.rng.uniform(math.log(low), math.log(high))))
        return self.model.parameters[name]

    def flow(self, source, target, text, rate, is_infection=False):
        for name in filter(None, (source, target)):
            self.model.start.setdefault(name, 0.0)
        self.model.flows.append(Flow(source, target, text, rate, is_infection))

    def move(self, source, target, name, low, high):
        self.parameter(name, low, high)
        self.flow(source, target, f"{name} * {source}", lambda v: getattr(v, name) * getattr(v, source))

    def stage(self, name, low=None, high=None):
        self.model.infected.append(name)
        if low:
            self.model.weights[name] = self.parameter(f"eps{name}", low, high)

    def stages(self):
        self.move("I", "R", "gamma", 0.15, 0.6)
        self.first = "E" if self.has("latent", 0.6) else "I"
        if self.first == "E":
            self.stage("E")
            self.move("E", "I", "sigma", *((1e3, 1e6) if self.has("stiff", 0.2) else (0.2, 1)))
        if self.has("weakly infectious", 0.5):
            self.stage("A", 0.01, 0.8)
            self.move(self.first, "A", "alpha", 0.05, 0.5)
            self.move("A", "R", "gammaA", 0.1, 0.5)
        if self.has("hospital", 0.4):
            self.stage("H", *self.rng.choice([(), (0.005, 0.3)]))
            self.move("I", "H", "h", 0.01, 0.1)
            self.move("H", "R", "gammaH", 0.05, 0.2)
            if self.has("deaths from disease", 0.5):
                self.move("H", "", "delta", 0.005, 0.05)
        if self.has("carriers", 0.3):
            self.stage("C", 0.002, 0.2)
            self.move("I", "C", "q", 0.005, 0.05)
            self.move("C", "R", "gammaC", 0.005, 0.05)
        if self.has("fast exchange", 0.2):
            self.model.features.add("stiff")
            self.stage("J", 0.1, 2)
            there = 10 ** self.rng.uniform(3, 5)
            self.move("I", "J", "there", there, there)
            self.move("J", "I", "back", there, 5 * there)
        if self.has("waning", 0.35):
            self.move("R", "S", "omega", 0.005, 0.05)

    def infection(self):
        m = self.model
        m.parameters |= {"beta": 1.0}
        season, factor = "", lambda v: 1
        if self.has("seasons", 0.15):
            self.parameter("a", 0.05, 0.4)
            season, factor = (
                " * (1 + a * cos(2 * pi * t / 50))",
                lambda v: 1 + v.a * math.cos(math.pi * v.t / 25),
            )

        def force(v):
            # `cut` stands for a period of measures, and `above` for a threshold.
            return v.beta * factor(v) * v.contacts * getattr(v, "cut", 1) ** (v.above or getattr(v, "on", 0))

        self.flow("S", self.first, f"beta{season} * S * {{contacts}}", lambda v: force(v) * v.S, True)
        if self.has("partly immune", 0.35):
            self.parameter("leak", 0.02, 0.7)
            text = f"leak * beta{season} * P * {{contacts}}"
            self.flow("P", self.first, text, lambda v: v.leak * force(v) * v.P, True)
            m.start["P"] = rounded(m.size * self.rng.uniform(0.05, 0.4))
        if self.has("reservoir", 0.25):
            self.stage("W")
            fast = 1e4 if self.has("stiff", 0.2) else 1
            self.move("W", "", "decay", 0.1 * fast, fast)
            shed = self.parameter("shed", 0.01 * fast, 1000 * fast)
            self.flow("", "W", "shed * I", lambda v: v.shed * v.I)
            self.parameter("K", *(x * m.size * shed / m.parameters["decay"] for x in (0.3, 3)))
            self.parameter("betaW", 0.1, 2)
            self.flow(
                "S", self.first, "betaW * S * W / (K + W)", lambda v: v.betaW * v.S * v.W / (v.K + v.W), True
            )
        immune = m.start.get("P", 0.0)
        m.start["S"] = m.size - immune - m.start["I"]
        m.disease_free = {"S": m.size - immune, "P": immune}

    def demography(self):
        m = self.model
        if not self.has("births", 0.5):
            return
        mu = self.parameter("mu", 1e-4, 0.03)
        if self.rng.random() < 0.5:
            self.flow("", "S", "mu * {N}", lambda v: v.mu * v.N)
        else:
            m.parameters["Lambda"] = mu * m.size
            self.flow("", "S", "Lambda", lambda v: v.Lambda)
        for name in m.hosts:
            self.flow(name, "", f"mu * {name}", lambda v, name=name: v.mu * getattr(v, name))
        m.disease_free = {"S": m.size}
        if "P" in m.start:
            self.move("S", "P", "nu", 0.1 * mu, mu)
            nu = m.parameters["nu"]
            m.disease_free = {"S": m.size * mu / (mu + nu), "P": m.size * nu / (mu + nu)}

    def calibrate(self):
        """Scales transmission to an R0 that is mostly above 1, and sees how high the curves then go."""
        m = self.model
        scale = (self.rng.uniform(0.5, 0.95) if self.rng.random() < 0.1 else self.rng.uniform(1.5, 6)) / m.R0
        m.parameters |= {
            name: rounded(m.parameters[name] * scale) for name in ("beta", "betaW") if name in m.parameters
        }
        self.peaks = {name: curve.max() for name, curve in m.curves().items()}

    def level(self, state):
        return rounded(max(self.peaks[state] * self.rng.uniform(0.2, 0.7), 3 * self.model.start["I"]))

    def moment(self):
        """Half of them fall on a row of the result."""
        return self.rng.randint(5, 60) + self.rng.choice([0, 0.25])

    def measures(self):
        m = self.model
        measure = self.rng.choice([None, None, self.period, self.threshold, self.threshold, self.on_and_off])
        if measure:
            m.features.add(measure.__name__.replace("_", " "))
            self.parameter("cut", 0.2, 0.8)
            measure()
        if self.has("capacity", 0.25):
            self.parameter("treat", 0.02, 0.1)
            m.parameters["beds"] = self.level("I")
            self.flow("I", "R", "treat * min(I, beds)", lambda v: v.treat * min(v.I, v.beds))
        if self.has("imported cases", 0.2):
            time, cases = self.moment(), rounded(m.size * 10 ** self.rng.uniform(-4, -2))
            m.lines.append(f"when t >= {time} : I = I + {cases!r}")
            m.schedule.append((time, lambda v: {"I": v.I + cases}))
        if self.has("pulses", 0.2):
            first, period = self.moment(), self.rng.choice([7, 14, 30])
            self.parameter("share", 0.02, 0.2)
            m.lines.append(f"every {period} from {first} to 100 : R = R + share * S; S = (1 - share) * S")
            for time in np.arange(first, 100.1, period).tolist():
                m.schedule.append((time, lambda v: {"R": v.R + v.share * v.S, "S": (1 - v.share) * v.S}))
        if m.features & {"on and off", "imported cases", "pulses"}:
            m.features.add("events")

    def period(self):
        m, begin = self.model, self.moment()
        end = begin + self.rng.choice([0.03125, 3, 20, 40])
        m.lines.append(f"while {begin} <= t < {end} : beta = cut * beta")
        m.schedule += [(begin, lambda v: {"on": 1}), (end, lambda v: {"on": 0})]

    def threshold(self):
        m, state = self.model, self.rng.choice([self.first, "R"])
        m.threshold = (state, self.level(state))
        m.lines.append(f"while {state} > {m.threshold[1]!r} : beta = cut * beta")

    def on_and_off(self):
        m, high = self.model, self.level("I")
        low = rounded(high * self.rng.uniform(0.4, 0.7))
        m.lines += ["closed = 0", f"when I > {high!r} : closed = 1", f"when I < {low!r} : closed = 0"]
        m.lines.append("while closed : beta = cut * beta")
        m.crossings += [
            Crossing("I", high, 1, lambda v: {"on": 1}),
            Crossing("I", low, -1, lambda v: {"on": 0}),
        ]
