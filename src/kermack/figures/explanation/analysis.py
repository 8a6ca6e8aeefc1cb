"""`analyze`: what can be said of a model without being told what its compartments mean."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from kermack.analysis.dynamics.arrays import Array
from kermack.analysis.dynamics.settings import Ranges, checked_ranges, checked_settings
from kermack.analysis.dynamics.system import Dynamics
from kermack.analysis.messages import NotApplicable
from kermack.analysis.pipeline import analyse
from kermack.analysis.reproduction.effective import effective_number
from kermack.analysis.results import AnalysisData
from kermack.base.errors import InputError, listing
from kermack.base.messages import Message, say
from kermack.engine.run import Run
from kermack.figures.explanation.caveats import caveats
from kermack.figures.explanation.document import Heading, Items, ProseBlock, Title
from kermack.figures.explanation.dynamics import bifurcations, equilibria, regimes
from kermack.figures.explanation.plain_data import plain_data
from kermack.figures.explanation.reproduction import reproduction
from kermack.figures.explanation.typesetting import Readable
from kermack.model.epidemiology.infection import stems
from kermack.model.expressions.nodes import TIME
from kermack.model.model import Model


class Analysis(Readable):
    """The result of `analyze`. Printed, it reads as prose; in a notebook it is typeset.

    `R0` has `.value`, `.formula`, `.infected`, `.disease_free`, `.growth_rate`, `.doubling_time` and
    `.herd_immunity`; it is None where R0 does not apply. `thresholds` has each parameter's nearest value at
    which R0 is 1, and `elasticities` its d ln R0 / d ln p. Each of the `equilibria` has `.state`,
    `.stability`, `.eigenvalues` and `.dimension`. `period` is that of a closed orbit or limit cycle, or None.
    """

    def __init__(self, data: AnalysisData) -> None:
        self.data = data
        self.model = data.dynamics.model
        self.R0 = data.spread
        self.thresholds = {name: threshold.value for name, threshold in data.thresholds.items()}
        self.elasticities = data.elasticities
        self.equilibria = data.equilibria
        self.period = data.orbit.period if data.orbit else None

    def effective_R(self, run: Run, *, strain: str | None = None) -> Array:
        """The effective reproduction number at each time of a run of this model.

        With several strains it is the largest among those that circulate. `strain` asks for one alone, by
        the name of any of its infected compartments.
        """
        r0, model = self.data.reproduction, self.model
        if isinstance(r0, Message):
            raise NotApplicable(r0, model.place)
        if not isinstance(run, Run):
            raise InputError(say("this takes a run"), hint=say("Give it `km.simulate(model)`."))
        if run.model.values != model.values:
            message = say("the run has other parameters or start values")
            raise InputError(message, hint=say("Analyse `run.model`."))
        named = [x for x in r0.strains if strain in (*x, *stems(x))]
        if strain is not None and len(named) != 1:
            hint = say("Name one of: {names}.", names=listing(x[0] for x in r0.strains))
            message = say("'{strain}' is not the infected compartment of one strain", strain=strain)
            raise InputError(message, model.place, hint)
        along = {name: run[name] for name in (*r0.dynamics.states, *model.stepped)}
        values = {**r0.dynamics.nominal, **along, TIME.name: run.time}
        return effective_number(r0, values, len(run.time), named[0] if named else None)

    def to_dict(self) -> dict[str, Any]:
        """The same facts as plain data, as `kermack analyze --json` prints them."""
        return plain_data(self.data)

    def blocks(self) -> list[ProseBlock]:
        found = self.data
        blocks = [Title(self.model.name), *reproduction(found)]
        blocks += [*regimes(found), *equilibria(found), *bifurcations(found)]
        if limits := list(caveats(found)):
            blocks += [Heading(say("Limits")), Items(limits)]
        return blocks


def analyze(
    model: Model,
    *,
    infected: str | Sequence[str] | None = None,
    vary: Ranges | None = None,
    **settings: Any,
) -> Analysis:
    """R0, thresholds, equilibria and regimes.

    `infected` names the infected compartments, where their structure misleads. `vary` gives one
    parameter's range for a bifurcation diagram, or two for a map of R0. The `settings` are those of
    `simulate`, for the run along which regimes and the effective reproduction number are followed.
    """
    model, settings = checked_settings(model, settings)
    ranges = checked_ranges(model, vary or {})
    if len(ranges) > 2:
        hint = say("Vary one for a bifurcation diagram, or two for a map of R0.")
        raise InputError(say("cannot vary {count} parameters at once", count=len(ranges)), hint=hint)
    return Analysis(analyse(Dynamics(model), infected, ranges, settings))
