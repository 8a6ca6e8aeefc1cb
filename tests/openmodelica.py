"""Runs models in OpenModelica, for the tests that hold Kermack against it."""

import re
import subprocess
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

import kermack as km
from kermack.engine import matfile
from kermack.formats.modelica.reader import read
from kermack.formats.modelica.writer import write

# A prime, so that rows keep off the round times at which events happen.
INTERVALS = 37
# Seconds for a run, which may chatter without end where it should slide along a threshold.
PATIENCE = 15


class Outcome(NamedTuple):
    result: Path
    complaints: str  # every warning and error, of the compiler and of the run


def simulate(folder: Path, text: str, name: str, **settings: float | str) -> Outcome:
    """Builds and runs the class `name` of a text. The settings are those of OpenModelica's `simulate`."""
    result = folder / f"run_res.{settings.get('outputFormat', 'mat')}"
    result.unlink(missing_ok=True)
    (folder / "model.mo").write_text(text, "utf-8")
    given = "".join(f", {key} = {value!r}".replace("'", '"') for key, value in settings.items())
    script = [
        'loadFile("model.mo");',
        'setCFlags(getCFlags() + " -O0");',
        f'simulate({name}, fileNamePrefix = "run", simflags = "-alarm={PATIENCE}"{given});',
        "getErrorString();",
    ]
    (folder / "run.mos").write_text("\n".join(script))
    done = subprocess.run(["omc", "run.mos"], cwd=folder, capture_output=True, text=True, timeout=600)
    lines = (done.stdout + done.stderr).splitlines()
    complaints = [line for line in lines if re.search(r"warning|error|failed|assert", line, re.IGNORECASE)]
    return Outcome(result, "\n".join(complaints))


def simulate_together(folder: Path, classes: list[str], **settings: float | str) -> Outcome:
    """One build for many classes, as the components m0, m1… of a model; building takes most of the time."""
    packages = [f"package P{k}\n{text}\nend P{k};" for k, text in enumerate(classes)]
    parts = [f"P{k}.{text.split()[1]} m{k};" for k, text in enumerate(classes)]
    return simulate(
        folder, "\n".join([*packages, "model Together", *parts, "end Together;"]), "Together", **settings
    )


def disagreements(folder: Path, classes: list[str], stop: float) -> list[str]:
    """For each class that Kermack runs otherwise than OpenModelica does, its name and the variables."""
    outcome = simulate_together(folder, classes, stopTime=stop, numberOfIntervals=INTERVALS, tolerance=1e-10)
    assert outcome.result.exists(), outcome.complaints
    time, theirs = matfile.read(outcome.result.read_bytes(), "")
    assert time[-1] == stop, outcome.complaints
    times = np.linspace(0, stop, INTERVALS + 1)[1:]
    rows = abs(time[:, None] - times).argmin(axis=0)
    found = []
    for k, text in enumerate(classes):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*does not act at the start")
            ours = km.simulate(read(text.encode(), "m.mo"), start=0, times=times, tolerance=1e-10)
        shared = [x for x in ours.names if f"m{k}.{x}" in theirs]  # it keeps constants apart
        assert set(ours.model.rates) <= set(shared)
        if wrong := [x for x in shared if not np.allclose(ours[x], theirs[f"m{k}.{x}"][rows], 1e-5, 1e-5)]:
            found.append(f"{ours.model.name}: {', '.join(wrong)}")
    return found


def export_differences(folder: Path, model: km.Model) -> tuple[str, float, float]:
    """OpenModelica's complaints of the export, and the relative differences there and when read back."""
    text = write(model).decode()
    outcome = simulate(folder, text, text.split()[1], numberOfIntervals=INTERVALS)
    assert outcome.result.exists(), outcome.complaints
    there, back = km.compare(model, outcome.result), km.compare(model, read(text.encode(), "m.mo"))
    assert there.time[-1] > 0.9 * back.time[-1], outcome.complaints
    return outcome.complaints, *(max(d.relative for d in x.differences) for x in (there, back))
