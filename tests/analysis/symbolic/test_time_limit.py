import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy

from kermack.analysis.symbolic.time_limit import OutOfTime, within


def endless():
    x = sympy.symbols("x:12")
    return sympy.factor(sympy.expand((sum(x) + 1) ** 30) + 1)


def test_results_and_errors_pass_through():
    assert within(10, lambda: 6 * 7) == 42
    with pytest.raises(ZeroDivisionError):
        within(10, lambda: 1 / 0)


def test_endless_work_is_ended_from_any_thread_and_leaves_no_thread_behind():
    with ThreadPoolExecutor(1) as pool:
        assert isinstance(pool.submit(within, 0.1, endless).exception(), OutOfTime)
    with pytest.raises(OutOfTime):
        within(0.1, endless)
    assert "kermack-symbolic" not in [thread.name for thread in threading.enumerate()]


def test_the_work_keeps_the_caller_s_settings_for_numpy():
    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        within(10, lambda: np.ones(1) / 0)
