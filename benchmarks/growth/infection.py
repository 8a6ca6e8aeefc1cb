"""A ring of `size` towns, in which the infected compartments are to be found."""

from pathlib import Path

import kermack as km
from kermack.model.epidemiology.infection import find_infection

USUAL = 100


def write(size: int, folder: Path) -> Path:
    path = folder / "ring.kmk"
    town = "S{k}(0) = 99\nS{k} -> I{k} : S{k} * (I{k} + I{next}) / 200\nI{k} -> R{k} : I{k} / 4\n"
    path.write_text("".join(town.format(k=k, next=(k + 1) % size) for k in range(size)), "utf-8")
    return path


def read(path: Path) -> object:
    return find_infection(km.load(path))
