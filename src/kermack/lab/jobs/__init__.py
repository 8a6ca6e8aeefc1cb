"""All that the page can ask for. A job is a function from the page's work to plain data."""

from __future__ import annotations

import pkgutil
from dataclasses import dataclass
from typing import Any

from kermack.lab.jobs.numbers import finite
from kermack.lab.request import JobRequest

Answer = dict[str, Any]


@dataclass(frozen=True)
class JobEntry:
    queue: str
    home: str
    view: bool = False  # then the answer also has every value, for the sliders that follow others

    def do(self, work: JobRequest) -> Answer:
        """Its module is imported only now, so that the sliders' worker never pays for SymPy or Matplotlib."""
        answer: Answer = pkgutil.resolve_name(f"{__name__}.{self.home}")(work)
        if self.view:
            values = work.model.values_at(work.start)
            answer["values"] = {name: finite(values[name]) for name in work.model.values}
        return answer


JOBS = {
    "text": JobEntry("live", "outline:text"),
    "outline": JobEntry("live", "outline:outline"),
    "curves": JobEntry("live", "runs:curves", view=True),
    "phase": JobEntry("live", "runs:phase", view=True),
    "command": JobEntry("live", "commands:command"),
    "facts": JobEntry("facts", "documents:facts"),
    "diagram": JobEntry("view", "documents:diagram", view=True),
    "equations": JobEntry("view", "documents:equations", view=True),
    "analysis": JobEntry("view", "documents:analysis", view=True),
    "sweep": JobEntry("view", "ensembles:sweep", view=True),
    "bands": JobEntry("view", "ensembles:bands", view=True),
    "cases": JobEntry("live", "data:cases"),
    "prediction": JobEntry("view", "data:prediction", view=True),
    "fit": JobEntry("long", "data:fit"),
    "download": JobEntry("long", "downloads:download"),
}
