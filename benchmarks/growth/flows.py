"""Flows recovered from equations. The size is the stages of an illness, all of which infect."""

from pathlib import Path

import kermack as km
from kermack.model.epidemiology.flows import Recovery, with_flows

USUAL = 20


def write(size: int, folder: Path) -> Path:
    path = folder / f"stages-{size}.kmk"
    lines = [
        "beta = 1\ngamma = 0.3\nmu = 0.01\nS(0) = 0.99\nI0(0) = 0.01",
        f"force = beta * ({' + '.join(f'I{n}' for n in range(size))})",
        "dS/dt = mu - force * S - mu * S",
        "dI0/dt = force * S - (gamma + mu) * I0",
        *(f"dI{n}/dt = gamma * I{n - 1} - (gamma + mu) * I{n}" for n in range(1, size)),
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def read(path: Path) -> Recovery:
    return with_flows(km.load(path))
