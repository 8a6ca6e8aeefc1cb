"""The blocks that Kermack runs, as one table.

A block's function takes its dialog and its input signals. It gives one signal, a list with a signal
for each output, or a list with the events of each command port.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from kermack.base.messages import say
from kermack.formats.xcos.language.matrices import Matrix
from kermack.formats.xcos.translation.dialog import Events

Signal = Matrix
Rule = Callable[..., Signal | Sequence[Signal] | Sequence[Events]]
Role = Literal["function", "integrator", "modelica", "scope", "end", "idle"]


@dataclass(frozen=True)
class BlockKind:
    role: Role
    rule: Rule | None = None


BLOCKS: dict[str, BlockKind] = {
    # These have memory or only listen, so `signals` and `scopes` handle them.
    **dict.fromkeys(["INTEGRAL_m", "INTEGRAL_f", "INTEGRAL"], BlockKind("integrator")),
    "MBLOCK": BlockKind("modelica"),
    **dict.fromkeys(["CSCOPE", "CMSCOPE", "CSCOPXY", "TOWS_c", "AFFICH_m", "AFFICH_f"], BlockKind("scope")),
    **dict.fromkeys(
        ["SCALE_CSCOPE", "SCALE_CMSCOPE", "CSCOPXY3D", "CANIMXY", "CANIMXY3D"], BlockKind("scope")
    ),
    **dict.fromkeys(["WFILE_f", "WRITEC_f"], BlockKind("scope")),
    **dict.fromkeys(["ENDBLK", "END_c", "HALT_f"], BlockKind("end")),
    **dict.fromkeys(["TRASH_f", "CLINDUMMY_f", "CEVENTSCOPE"], BlockKind("idle")),
}

REFUSED = {
    **dict.fromkeys(
        ["TIME_DELAY", "VARIABLE_DELAY", "DELAY_f", "DELAYV_f"], say("Delays are not supported yet.")
    ),
    **dict.fromkeys(
        ["CLR", "CLR_f", "CLSS", "CLSS_f", "TCLSS", "PID"],
        say("Control blocks are not supported yet: wire it from integrators and gains."),
    ),
    **dict.fromkeys(
        ["scifunc_block", "scifunc_block_m"], say("Kermack runs no Scilab code: use EXPRESSION.")
    ),
}


def block(*kinds: str) -> Callable[[Rule], Rule]:
    def enter(rule: Rule) -> Rule:
        BLOCKS.update(dict.fromkeys(kinds, BlockKind("function", rule)))
        return rule

    return enter
