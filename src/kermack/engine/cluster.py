"""Blocks of runs on a Dask cluster. Each worker compiles the model for its own processor."""

from __future__ import annotations

import logging
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import metadata
from itertools import islice
from typing import Any

from kermack.base.errors import InputError, SolverError
from kermack.base.extras import require
from kermack.base.messages import say
from kermack.engine.machine.compiler import source_digest
from kermack.model.model import Model

# Enough blocks to even out the workers' loads, but each worth the scheduler's few milliseconds.
BLOCKS_A_THREAD, SMALLEST_BLOCK, LARGEST_BLOCK = 4, 16, 2**17
CONNECTING = 5  # seconds


@contextmanager
def connected(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    require("cluster", "distributed")
    from distributed import Client

    for name in ("distributed", "distributed.client"):  # they would log a traceback beside our own message
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECTING, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        hint = say("Give the address that `dask scheduler` printed, such as tcp://127.0.0.1:8786.")
        raise InputError(say("no Dask scheduler answers at {address}", address=address), hint=hint) from None
    with client:
        yield client


def threads_of(client: Any) -> int:
    if not hasattr(client, "nthreads"):
        message = say("client must be a Dask Client")
        raise InputError(message, hint=say('Make one with distributed.Client("tcp://…").'))
    if not (threads := sum(client.nthreads().values())):
        raise InputError(say("the cluster has no workers"), hint=say("Start one with `dask worker ADDRESS`."))
    return int(threads)


def block_size(client: Any, runs: int) -> int:
    return min(max(-(-runs // (BLOCKS_A_THREAD * threads_of(client))), SMALLEST_BLOCK), LARGEST_BLOCK)


def spread(
    client: Any, work: Callable[..., Any], model: Model, tasks: Iterator[Sequence[Any]]
) -> Iterator[Any]:
    """`work(model, *task)` for each task, in order. Dask gives a lost worker's tasks to the others."""
    from distributed import KilledWorker

    packed, ahead = pickle.dumps(model), 2 * BLOCKS_A_THREAD * threads_of(client)
    calls = (_Call(_version(), packed, pickle.dumps((work, task))) for task in tasks)
    futures = (client.submit(pickle.loads, pickle.dumps(call), pure=False) for call in calls)
    waiting = list(islice(futures, ahead))
    try:
        while waiting:
            yield waiting.pop(0).result()
            waiting += islice(futures, 1)
    except ImportError as error:
        hint = say(
            "Install this Kermack ({version}, extra 'cluster') for every worker, and restart them.",
            version=_version(),
        )
        raise SolverError(say("a worker cannot run the model: {error}", error=error), hint=hint) from None
    except (KilledWorker, OSError) as error:
        hint = say("Every worker needs memory for its block of runs.")
        raise SolverError(say("the cluster failed: {error}", error=error), hint=hint) from None
    except CancelledError:  # what Dask makes of a scheduler that has gone
        message = say("the cluster gave up the work")
        raise SolverError(message, hint=say("Check that its scheduler still runs.")) from None
    finally:
        client.cancel(waiting)


@dataclass(frozen=True)
class _Call:
    """Unpickling it does the work, so Dask sees only bytes.

    A worker without Kermack then fails inside the task, which Dask reports, and not on receiving it, which
    Dask retries for ever.
    """

    version: str
    model: bytes
    task: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return _work, (self.version, self.model, self.task)


@cache
def _version() -> str:
    """Two clones may differ under one number."""
    return f"{metadata.version('kermack')}+{source_digest()[:8]}"


def _work(version: str, model: bytes, task: bytes) -> Any:
    if version != _version():
        raise ImportError(f"it has Kermack {_version()}, not {version}")
    work, arguments = pickle.loads(task)
    return work(_unpacked(model), *arguments)


@lru_cache(4)
def _unpacked(packed: bytes) -> Model:
    model: Model = pickle.loads(packed)
    return model
