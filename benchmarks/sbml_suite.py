"""The semantic cases of the SBML test suite, judged by the suite's own tolerances.

    python benchmarks/sbml_suite.py sbml-test-suite/cases/semantic [CASE ...] [--exports] [--level l2v4]

With --exports, each model that passes is also written out again, and libroadrunner must get the suite's
numbers from our file. It exits with 1 if any result is wrong, or if under 95% of the cases in scope pass.
"""

from __future__ import annotations

import argparse
import re
import sys
import warnings
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import kermack as km
from kermack.formats.sbml import writer
from kermack.formats.sbml.document import open_document
from kermack.formats.sbml.quantities import Quantities
from kermack.model.expressions.nodes import Expr, Symbol
from kermack.model.model import Derived

# The suite's tags for what we do not claim. Such a case must be refused, or else be right.
OUT_OF_SCOPE = {
    "AlgebraicRule",
    "CSymbolDelay",
    "EventPriority",
    "EventWithDelay",
    "FastReaction",
    "comp",
    "fbc",
}


@dataclass(frozen=True)
class Case:
    file: Path

    def text(self, ending: str) -> str:
        return self.file.with_name(f"{self.file.parent.name}-{ending}").read_text(encoding="latin-1")

    def field(self, ending: str, key: str) -> list[str]:
        found = re.search(rf"^{key}:(.*)", self.text(ending), re.MULTILINE)
        return found[1].replace(",", " ").split() if found else []

    def setting(self, key: str) -> float:
        return float(self.field("settings.txt", key)[0])

    @property
    def in_scope(self) -> bool:
        tags = (*self.field("model.m", "componentTags"), *self.field("model.m", "testTags"))
        return OUT_OF_SCOPE.isdisjoint(tag.partition(":")[0] for tag in tags)

    def observed(self) -> km.Model:
        """The model, with the suite's columns as the variables c0, c1, …"""
        model = km.load(self.file)
        quantities = Quantities(open_document(self.file.read_bytes(), self.file.name))
        amounts, concentrations = (self.field("settings.txt", key) for key in ("amount", "concentration"))
        columns = []
        for k, key in enumerate(self.field("settings.txt", "variables")):
            value: Expr = quantities.meanings[key]
            if key in quantities.species and key in amounts + concentrations:
                value = Symbol(quantities.name(key)) / (1 if key in amounts else quantities.size(key))
            columns.append(Derived(f"column_{k}", value))
        return replace(model, derived=(*model.derived, *columns))

    def agrees(self, found: np.ndarray) -> bool:
        expected = self.expected()[:, 1:]
        tolerances = {"atol": self.setting("absolute"), "rtol": self.setting("relative")}
        return bool(np.isclose(found, expected, equal_nan=True, **tolerances).all())

    def expected(self) -> np.ndarray:
        return np.loadtxt(self.text("results.csv").splitlines()[1:], delimiter=",", ndmin=2)

    def times(self) -> np.ndarray:
        steps = int(self.setting("steps"))
        return (self.setting("start") + self.setting("duration") * np.arange(steps + 1) / steps).round(13)


def judge(case: Case, exports: bool) -> tuple[str, str]:
    try:
        model = case.observed()
        names = [name for name in model.outputs if name.startswith("column_")]
        run = km.simulate(model, times=case.times(), tolerance=1e-10)
        if not case.agrees(np.array([run[name] for name in names]).T):
            return "WRONG", ""
        if exports and not case.agrees(by_roadrunner(model, names, case.times())):
            return "EXPORT WRONG", ""
    except km.KermackError as error:
        return "refused", error.message
    return "passed", ""


def by_roadrunner(model: km.Model, names: list[str], times: np.ndarray) -> np.ndarray:
    import roadrunner

    runner = roadrunner.RoadRunner(writer.write(model).decode())
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-22
    runner.integrator.maximum_num_steps = 1_000_000
    try:
        return np.array(runner.simulate(times=list(times), selections=names))
    except RuntimeError as error:
        raise km.SolverError(f"libroadrunner: {error}"[:80]) from None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", help="numbers such as 00001; by default all")
    parser.add_argument("--exports", action="store_true")
    parser.add_argument("--level", default="", help="such as l2v4; by default each case's newest")
    options = parser.parse_args()
    warnings.simplefilter("ignore", km.KermackWarning)
    counts: Counter[tuple[bool, str]] = Counter()
    for folder in [options.folder / x for x in options.cases] or sorted(options.folder.glob("[0-9]*")):
        if files := sorted(folder.glob(f"*-sbml-{options.level or 'l?v?'}.xml")):
            case = Case(files[-1])
            verdict, reason = judge(case, options.exports)
            counts[case.in_scope, verdict] += 1
            if verdict != "passed" and (case.in_scope or verdict != "refused"):
                print(folder.name, verdict, reason, flush=True)
    for (in_scope, verdict), count in sorted(counts.items(), reverse=True):
        print(f"{'in scope' if in_scope else 'out of scope'}, {verdict}: {count}")
    share = counts[True, "passed"] / max(sum(n for (in_scope, _), n in counts.items() if in_scope), 1)
    print(f"{share:.1%} of the cases in scope pass")
    return int(share < 0.95 or any("WRONG" in verdict for _, verdict in counts))


if __name__ == "__main__":
    sys.exit(main())
