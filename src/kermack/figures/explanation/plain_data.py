"""An analysis as plain data, for JSON. None stands for what does not apply."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from kermack.analysis.equilibria.search import Equilibrium
from kermack.analysis.regimes import Switching
from kermack.analysis.results import AnalysisData
from kermack.base.messages import Message
from kermack.figures.explanation.caveats import caveats
from kermack.formats.latex import Latex
from kermack.model.expressions.nodes import Expr
from kermack.model.expressions.notation import show


def plain_data(found: AnalysisData) -> dict[str, Any]:
    return {
        "R0": _reproduction(found),
        "thresholds": {name: threshold.value for name, threshold in found.thresholds.items()},
        "dies_out": {
            name: {
                "side": "above" if t.above else "below",
                "formula": _text(t.formula),
                "others": list(t.others),
            }
            for name, t in found.thresholds.items()
        },
        "elasticities": found.elasticities,
        "outbreak": asdict(found.outbreaks[0]) if found.outbreaks else None,
        "other_outbreaks": list(map(asdict, found.outbreaks[1:])),
        "conserved": [{"formula": show(law), "value": value} for law, value in found.conserved],
        "equilibria": [_equilibrium(e) for e in found.equilibria],
        "equilibria_complete": found.complete,
        "period": found.orbit and found.orbit.period,
        **_switching(found.switching or Switching((), (), 0)),
        "bifurcations": [asdict(change) for change in found.bifurcation.changes] if found.bifurcation else [],
        "notes": list(map(str, caveats(found))),
    }


def _text(expr: Expr | None) -> str | None:
    return None if expr is None else show(expr)


def _reproduction(found: AnalysisData) -> dict[str, Any]:
    r0 = found.reproduction
    if isinstance(r0, Message) or not found.spread:
        return {"value": None, "formula": None, "reason": str(r0)}
    return asdict(found.spread) | {
        "infected": list(found.spread.infected),
        "latex": found.formula and Latex()(found.formula.expr),
        "new_infections": [
            {"from": p.source, "to": p.target, "rate": show(p.written)} for p in r0.infection.new
        ],
        "F": r0.nominal.F.tolist(),
        "V": r0.nominal.V.tolist(),
        "effective": found.effective and asdict(found.effective),
        "strains": list(map(asdict, found.strains)),
    }


def _equilibrium(e: Equilibrium) -> dict[str, Any]:
    return {
        "state": e.state,
        "stability": e.stability,
        "eigenvalues": [[z.real, z.imag] for z in e.eigenvalues],
        "formulas": {name: show(formula) for name, formula in e.formulas.items()},
        "dimension": e.dimension,
        "on_switch": e.on_switch,
        "free": list(e.free),
        "turn": e.turn and asdict(e.turn),
    }


def _switching(switching: Switching) -> dict[str, Any]:
    regimes = [
        {
            "conditions": list(map(show, regime.conditions)),
            "parameters": regime.parameters,
            "rates": {name: show(rate) for name, rate in regime.rates.items()},
            "R0": regime.R0,
        }
        for regime in switching.regimes
    ]
    return {"regimes": regimes, "stages": [asdict(stage) for stage in switching.stages]}
