"""The kernel's outermost loop, over blocks of runs."""

from __future__ import annotations

from typing import Any

from kermack.engine.kernel.block import RunBlock
from kermack.engine.machine.control import count
from kermack.engine.machine.lanes import lane_numbers, minimum, site
from kermack.engine.stochastic.kernel.exact import DirectMethod
from kermack.engine.stochastic.kernel.leaping import TauLeaping
from kermack.engine.stochastic.scheme import Scheme


def write(scheme: Scheme, job: Any) -> None:
    for first in count(job.first, job.last, site.width):
        run = job.chosen[minimum(first + lane_numbers(), job.last - 1)]  # spare lanes repeat the last run
        (TauLeaping if scheme.leaping else DirectMethod)(
            scheme, RunBlock(scheme.plan.program, job, run)
        ).solve()
