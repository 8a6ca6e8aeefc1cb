"""Plans and compiled kernels, remembered by a model's structure: new values never mean new code."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from kermack.engine import methods
from kermack.engine.kernel.job import KernelJob, Layout, Variant
from kermack.engine.lowering.plan import Plan, make_plan
from kermack.engine.lowering.program import Program
from kermack.engine.lowering.series import has_series
from kermack.engine.machine.compiler import Kernel, compiled, host
from kermack.model.model import Model

REMEMBERED = 64
# Two vectors of runs hide each other's latency, for as long as the states are few.
FEW_STATES = 8


@dataclass(frozen=True)
class Structure:
    model: Model = field(compare=False)
    key: Hashable

    @classmethod
    def of(cls, model: Model) -> Structure:
        derived = tuple((d.name, d.value) for d in model.derived)
        names = tuple(p.name for p in model.parameters)
        return cls(model, (names, tuple(model.rates.items()), derived, model.events))


def plan_for(model: Model, outputs: Sequence[str], sliding: bool = False) -> Plan:
    return _plan(Structure.of(model), tuple(outputs), sliding)


@lru_cache(REMEMBERED)
def _plan(structure: Structure, outputs: tuple[str, ...], sliding: bool) -> Plan:
    return make_plan(structure.model, outputs, sliding)


def explicit_method(program: Program, tolerance: float) -> str:
    choices = methods.WITH_SERIES if _has_series(program) else methods.WITHOUT_SERIES
    return next(method for method, least in choices.items() if tolerance >= least)


@lru_cache(REMEMBERED)
def _has_series(program: Program) -> bool:
    return has_series(program.rates)


@lru_cache(REMEMBERED)
def layout_for(program: Program, variant: Variant) -> Layout:
    return variant.layout(program)


def width_for(program: Program, runs: int) -> int:
    return 1 if runs == 1 else host().lanes * (2 if len(program.rates) <= FEW_STATES else 1)


@lru_cache(REMEMBERED)
def kernel_for(program: Program, variant: Variant, width: int) -> Kernel:
    def write(job: KernelJob[Any, Any, Any, Any]) -> None:
        from kermack.engine.kernel import driver

        driver.write(program, variant, job)

    return compiled(f"{program.digest} {variant}", KernelJob, width, write)
