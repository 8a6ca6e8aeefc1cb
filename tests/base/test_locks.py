import os
import subprocess
import sys

import pytest

# A thread stops inside `{held}` until well after the fork is asked for. The child then does the same work.
SCRIPT = """
import math, os, signal, threading, time
import kermack as km
from kermack.base import locks
from kermack.engine.machine import compiler
from kermack.model.model import Model

inside, parent = threading.Event(), os.getpid()

def slowly(function):
    def slow(*args):
        if os.getpid() == parent and not inside.is_set():
            inside.set()
            time.sleep(0.3)
        return function(*args)
    return slow

def work(power):
    return km.simulate(km.parse(f"dx/dt = t^{{power}}"), stop=1).final["x"]

{held} = slowly({held})
threading.Thread(target=work, args=[2]).start()
assert inside.wait(60)
if not os.fork():
    signal.alarm(60)
    os._exit(0 if math.isclose(work(3), 1 / 4) else 1)
assert os.wait()[1] == 0
assert math.isclose(work(2), 1 / 3)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize(
    "held", ["compiler._passes", "Model.rates.func", "km.model.expressions.nodes._interned.get"]
)
def test_a_child_can_work_though_another_thread_held_a_lock_at_the_fork(held, tmp_path):
    environment = os.environ | {"KERMACK_CACHE": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(held=held)], env=environment, capture_output=True
    )
    assert done.returncode == 0, done.stderr
