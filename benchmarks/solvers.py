"""Each solver through its public interface.

A solver takes a workload, a tolerance and one of its own settings. It compiles, and gives a function that
solves the first so many runs: an array of states by runs by times.
"""

import math
import operator
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from workloads import Workload

import kermack as km
from kermack.model.expressions.nodes import Number, Symbol, walk
from kermack.model.expressions.notation import Notation

OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}


def rates(work: Workload, names: dict, functions: dict) -> list:
    """The model's rates in a peer's own terms. Parameters that do not vary are plain numbers."""
    known, table = {}, OPERATORS | functions
    for node in walk(work.model.rates.values()):
        if isinstance(node, Number | Symbol):
            known[node] = (
                node.value if isinstance(node, Number) else {**work.model.values, **names}[node.name]
            )
        else:
            known[node] = table[node.op](*(known[arg] for arg in node.args))
    return [known[rate] for rate in work.model.rates.values()]


def starts(work: Workload) -> np.ndarray:
    return np.array([work.model.values[name] for name in work.model.rates])


def kermack(work: Workload, tolerance: float, threads: int) -> Callable:
    def solve(runs: int) -> list:
        values = {name: x[:runs] for name, x in work.values.items()}
        sweep = km.sweep(work.model, values, times=work.times, tolerance=tolerance, threads=threads)
        return [sweep[name] for name in work.model.rates]

    return solve


def heyoka(work: Workload, tolerance: float, batch: int) -> Callable:
    """Its batch integrator. The threshold is an event that clears a parameter, as its manual advises."""
    import heyoka as hy

    states, flag, events = [hy.expression(x) for x in work.model.rates], len(work.values), []

    def switch_off(integrator, sign, lane):
        integrator.pars[flag, lane] = 0
        return True

    def above(a, b):
        events.append(hy.t_event_batch(a - b, callback=switch_off, direction=hy.event_direction.negative))
        return hy.par[flag]

    names = dict(zip(work.model.rates, states, strict=True)) | {
        x: hy.par[k] for k, x in enumerate(work.values)
    }
    functions = {"cos": hy.cos, ">": above, "if": lambda on, yes, no: on * yes}
    system = list(zip(states, rates(work, names | {"time": hy.time}, functions), strict=True))
    first = np.repeat(starts(work)[:, None], batch, axis=1)
    options = {"tol": tolerance, "fast_math": True, "t_events": events}
    integrator = hy.taylor_adaptive_batch(system, first, **options)
    grid = np.repeat(work.times[:, None], batch, axis=1)
    values = np.array([*work.values.values(), *[np.ones(work.runs)] * len(events)])

    def solve(runs: int) -> np.ndarray:
        result = np.empty((runs // batch, len(work.times), len(states), batch))
        state, pars = integrator.state, integrator.pars
        for k in range(runs // batch):
            integrator.set_time(0.0)
            state[:], pars[:] = first, values[:, k * batch : (k + 1) * batch]
            if events:
                integrator.reset_cooldowns()
            result[k] = integrator.propagate_grid(grid)[-1]
        return result.transpose(2, 0, 3, 1)  # a view: putting it in order is not timed

    return solve


def diffrax(work: Workload, tolerance: float, method: str) -> Callable:
    import diffrax as dx
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)

    def slope(t, y, p):
        names = dict(zip([*work.model.rates, *work.values, "time"], [*y, *p, t], strict=True))
        return jnp.array(rates(work, names, {"cos": jnp.cos, ">": operator.gt, "if": jnp.where}))

    def one(p):
        control = dx.PIDController(rtol=tolerance, atol=tolerance * 1e-3)
        options = {"args": p, "saveat": dx.SaveAt(ts=work.times), "stepsize_controller": control}
        span = (0.0, work.times[-1], None, jnp.array(starts(work)))
        return dx.diffeqsolve(
            dx.ODETerm(slope), getattr(dx, method)(), *span, max_steps=20_000, throw=False, **options
        ).ys

    many, values = jax.jit(jax.vmap(one)), np.array(list(work.values.values())).T
    return lambda runs: np.asarray(many(values[:runs])).transpose(2, 0, 1)


def roadrunner(work: Workload, tolerance: float, stiff: bool) -> Callable:
    import roadrunner as rr

    with tempfile.TemporaryDirectory() as folder:
        km.save(work.model, Path(folder, "model.xml"))
        runner = rr.RoadRunner(str(Path(folder, "model.xml")))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = tolerance, tolerance * 1e-3
    runner.integrator.stiff, runner.timeCourseSelections = stiff, list(work.model.rates)

    def one(k: int) -> np.ndarray:
        runner.reset()
        for name, values in work.values.items():
            runner.model[name] = values[k]
        return runner.simulate(0, work.times[-1], len(work.times))

    return lambda runs: np.array([one(k) for k in range(runs)]).transpose(2, 0, 1)


class Python(Notation):
    def call(self, node, args):
        text = super().call(node, args)
        return (
            type(text)(f"({args[1].text} if {args[0].text} else {args[2].text})") if node.op == "if" else text
        )


def scipy(work: Workload, tolerance: float, method: str) -> Callable:
    """Over a plain Python function, as a user would write it for these models of our own."""
    from scipy.integrate import odeint, solve_ivp

    scope = {**work.model.values, "cos": math.cos, "pi": math.pi}
    body = ", ".join(map(Python(), work.model.rates.values()))
    head = f"def slope(t, y_, {', '.join(work.values)}):\n {', '.join(work.model.rates)} = y_.tolist()"
    exec(f"{head}\n return [{body}]", scope)
    control = {"rtol": max(tolerance, 3e-14), "atol": tolerance * 1e-3}

    def one(p: tuple) -> np.ndarray:
        if method == "odeint":
            return odeint(scope["slope"], starts(work), work.times, p, tfirst=True, mxstep=10**6, **control).T
        return solve_ivp(
            scope["slope"], work.times[[0, -1]], starts(work), method, work.times, args=p, **control
        ).y

    sets = list(zip(*(values.tolist() for values in work.values.values()), strict=True))
    return lambda runs: np.array([one(p) for p in sets[:runs]]).transpose(1, 0, 2)


@dataclass(frozen=True)
class Side:
    solver: Callable
    settings: list  # the best is taken
    stiff_settings: list
    most_runs: int  # a slow solver is timed on the first so many, which favours it in error too


SIDES = {
    "Kermack": Side(kermack, [1], [1], 2**30),
    "heyoka": Side(heyoka, [4, 8, 16, 32, 64], [], 2**30),
    "diffrax": Side(diffrax, ["Tsit5", "Dopri8"], ["Kvaerno5"], 512),
    "libroadrunner": Side(roadrunner, [False, True], [True], 128),
    "SciPy": Side(scipy, ["odeint"], ["odeint"], 64),
}
