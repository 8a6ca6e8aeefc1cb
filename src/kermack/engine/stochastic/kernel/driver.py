"""Writes the kernel of a scheme."""

from __future__ import annotations

from kermack.engine.kernel.block import JobInCode, blocks
from kermack.engine.stochastic.kernel.exact import DirectMethod
from kermack.engine.stochastic.kernel.leaping import TauLeaping
from kermack.engine.stochastic.scheme import Scheme


def write(scheme: Scheme, job: JobInCode) -> None:
    for block in blocks(scheme.plan.program, scheme.layout, job):
        (TauLeaping if scheme.leaping else DirectMethod)(scheme, block).solve()
