"""Kermack, a workbench for epidemic and population models.

    import kermack as km

    model = km.load("sir").set(beta=2)      # a built-in name or a file; km.parse(text) for .kmk text
    run = km.simulate(model, stop=30)       # also km.sweep, km.sample, km.analyze and km.fit
    run["I"], run.peaks["I"], run.final["R"]
    km.plot(run, "sir.png")

The names in `__all__` are the whole public interface. Each is imported on first use, so that a
plain run never pays for Matplotlib or SciPy.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

from kermack.base.errors import InputError, KermackError, KermackWarning, SolverError
from kermack.base.locks import IMPORTING as _IMPORTING

__version__ = "0.1.0"

_HOMES = {
    "Analysis": "figures.explanation.analysis",
    "Cases": "cases.series",
    "Fit": "inference.results",
    "Model": "model.model",
    "Run": "engine.run",
    "Sample": "engine.stochastic.sampling",
    "Scenarios": "analysis.comparisons.scenarios",
    "Sensitivity": "figures.explanation.sensitivity",
    "Sweep": "engine.sweeps",
    "analyze": "figures.explanation.analysis",
    "compare": "analysis.comparisons.differences",
    "draw": "figures.drawing",
    "fit": "inference.fitting",
    "from_function": "formats.python",
    "load": "loading",
    "parse": "formats.kmk.reader",
    "plot": "figures",
    "rank": "inference.ranking",
    "read_cases": "loading.cases",
    "render": "report.rendering",
    "sample": "engine.stochastic.sampling",
    "save": "formats",
    "scenarios": "analysis.comparisons.scenarios",
    "sensitivity": "figures.explanation.sensitivity",
    "simulate": "engine.run",
    "stratify": "loading.groups",
    "stream": "engine.streaming",
    "sweep": "engine.sweeps",
    "with_table": "loading.timetables",
    "write_report": "report.writing",
}

if TYPE_CHECKING:
    from kermack.analysis.comparisons.differences import compare
    from kermack.analysis.comparisons.scenarios import Scenarios, scenarios
    from kermack.cases.series import Cases
    from kermack.engine.run import Run, simulate
    from kermack.engine.stochastic.sampling import Sample, sample
    from kermack.engine.streaming import stream
    from kermack.engine.sweeps import Sweep, sweep
    from kermack.figures import plot
    from kermack.figures.drawing import draw
    from kermack.figures.explanation.analysis import Analysis, analyze
    from kermack.figures.explanation.sensitivity import Sensitivity, sensitivity
    from kermack.formats import save
    from kermack.formats.kmk.reader import parse
    from kermack.formats.python import from_function
    from kermack.inference.fitting import fit
    from kermack.inference.ranking import rank
    from kermack.inference.results import Fit
    from kermack.loading import load
    from kermack.loading.cases import read_cases
    from kermack.loading.groups import stratify
    from kermack.loading.timetables import with_table
    from kermack.model.model import Model
    from kermack.report.rendering import render
    from kermack.report.writing import write_report
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'kermack' has no attribute {name!r}")
        with _IMPORTING:
            globals()[name] = getattr(import_module(f"kermack.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(__all__)


__all__ = [
    "Analysis",
    "Cases",
    "Fit",
    "InputError",
    "KermackError",
    "KermackWarning",
    "Model",
    "Run",
    "Sample",
    "Scenarios",
    "Sensitivity",
    "SolverError",
    "Sweep",
    "analyze",
    "compare",
    "draw",
    "fit",
    "from_function",
    "load",
    "parse",
    "plot",
    "rank",
    "read_cases",
    "render",
    "sample",
    "save",
    "scenarios",
    "sensitivity",
    "simulate",
    "stratify",
    "stream",
    "sweep",
    "with_table",
    "write_report",
]
