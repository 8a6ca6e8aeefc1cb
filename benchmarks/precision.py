"""The work-precision plot of the docs, and the share of the processor's arithmetic that a step reaches.

python benchmarks/precision.py [FIGURE]
"""

import sys
from dataclasses import dataclass
from typing import Generic

import numpy as np
from solvers import SIDES
from sweeps import cpu_time, error_of, reference
from workloads import WORKLOADS

from kermack.engine.kernels import explicit_method, width_for
from kermack.engine.lowering.series import Series
from kermack.engine.machine import compiler
from kermack.engine.machine.control import Cell, count
from kermack.engine.machine.lanes import apart, fma
from kermack.engine.machine.signature import Real, Reals
from kermack.engine.solver import Solver, alike_together
from kermack.figures.style import Canvas, save_figure, styled
from kermack.model.expressions.nodes import walk

SETTINGS = {"Kermack": 1, "heyoka": 16, "diffrax": "Dopri8", "libroadrunner": False, "SciPy": "odeint"}


def figure(path: str) -> None:
    work = WORKLOADS["demography"]()
    exact = reference(work)
    with styled():
        canvas = Canvas()
        (ax,) = canvas.axes()
        for name, setting in SETTINGS.items():
            runs, points = min(work.runs, SIDES[name].most_runs), []
            for tolerance in 10.0 ** np.arange(-4, -14, -2):
                solve = SIDES[name].solver(work, tolerance, setting)
                points.append(
                    (error_of(solve, runs, exact), cpu_time(lambda f=solve, n=runs: f(n), 3) / runs * 1e6)
                )
            ax.loglog(*zip(*points, strict=True), "o-", label=name)
        ax.set(xlabel="Largest absolute error", ylabel="µs a run", title=f"Sweep of {work.title}, one thread")
        canvas.figure.legend(loc="outside lower center", ncols=5)
    save_figure(canvas.figure, path)


@dataclass
class Chains(Generic[Real, Reals]):
    x: Real
    out: Reals


def peak_operations() -> float:
    """Operations on one lane each second, in a loop of independent fused multiply-adds."""
    chains, rounds, width = 12, 10**7, compiler.host().lanes

    def write(job):
        sums = [Cell(job.x + k) for k in range(chains)]
        for _ in count(0, rounds):
            for total in sums:
                total.set(fma(total, job.x, job.x))
        job.out[0] = sum(apart(sum(sums)))

    kernel, out = compiler.compiled("peak", Chains, width, write), np.zeros(1)
    return chains * rounds * width / cpu_time(kernel.bound(Chains(0.5, out)))


def share_of_peak(name: str, tolerance: float) -> None:
    """Counts the series and its two sums alone: no step control, and no lane that is waiting."""
    work = WORKLOADS[name]()
    solver = Solver(work.model, list(work.values))
    program = solver.plan.program
    order = int(explicit_method(program, tolerance).removeprefix("taylor"))
    series = Series(program.rates)
    opening, recurrence = (sum(len(x.args) > 1 for x in walk(y)) for y in (series.opening, series.recurrence))
    sums = len(series.products) * (order - 1) * (order - 2) // 2
    operations = opening + (order - 1) * recurrence + sums + 2 * order * len(program.rates)

    def solve():
        return solver.solve(list(work.values.values()), work.times[-1:], tolerance=tolerance)

    done = solve().steps.sum() * operations / cpu_time(solve, 20)
    print(
        f"{work.title}: {done / peak_operations():.0%} of the peak, in {width_for(program, work.runs)} lanes"
    )


def share_of_lanes(name: str) -> None:
    """What is not at work here is all that refilling a finished lane could gain."""
    work = WORKLOADS[name]()
    solver, values = Solver(work.model, list(work.values)), np.array(list(work.values.values()))
    width = width_for(solver.plan.program, work.runs)
    steps = solver.solve(values, work.times, tolerance=1e-6).steps[alike_together(values, width)]
    print(f"{work.title}: {steps.mean() / steps.reshape(-1, width).max(axis=1).mean():.0%} of lanes at work")


if __name__ == "__main__":
    share_of_peak("demography", 1e-7)
    share_of_peak("predator_prey", 1e-12)
    for workload in WORKLOADS:
        share_of_lanes(workload)
    if sys.argv[1:]:
        figure(sys.argv[1])
