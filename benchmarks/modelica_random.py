"""Seeded random models against OpenModelica, whose `omc` must be on the PATH.

python benchmarks/modelica_random.py events 400     # Modelica files with events, run by both
python benchmarks/modelica_random.py exports 150    # epidemic models, exported and run there
"""

import sys
import tempfile
from pathlib import Path

import kermack as km

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import openmodelica
import random_events
import random_models

# So many models share a build.
TOGETHER = 20


def events(folder: Path, seeds: range) -> list[str]:
    faults = []
    for k in range(0, len(seeds), TOGETHER):
        classes = [random_events.event_model(seed) for seed in seeds[k : k + TOGETHER]]
        faults += openmodelica.disagreements(folder, classes, random_events.STOP)
    return faults


def exports(folder: Path, seeds: range) -> list[str]:
    faults = []
    for seed in seeds:
        try:
            complaints, there, back = openmodelica.export_differences(
                folder, km.parse(random_models.draw(seed).text)
            )
        except (AssertionError, km.KermackError) as error:
            faults.append(f"{seed}: {error}")
            continue
        if complaints or there > 1e-4 or back > 1e-6:
            faults.append(f"{seed}: differs by {there:.1e} there and {back:.1e} read back. {complaints}")
    return faults


if __name__ == "__main__":
    count = int(sys.argv[2])
    with tempfile.TemporaryDirectory() as scratch:
        found = {"events": events, "exports": exports}[sys.argv[1]](Path(scratch), range(count))
    print(*found, f"{count - len(found)} of {count} agree", sep="\n")
