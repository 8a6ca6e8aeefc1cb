import numpy as np
import pytest

import kermack as km
from kermack.engine.stochastic.bounds import RULES, bounds_until
from kermack.model.expressions.evaluation import evaluate
from kermack.model.expressions.nodes import TIME, Call, Number, Symbol, apply
from kermack.model.expressions.operations import OPERATIONS

WAVE, LINE = 2 * apply("sin", 3 * TIME), 1 - TIME


def test_every_function_but_atan2_has_bounds():
    assert OPERATIONS.keys() - RULES.keys() == {"atan2"}
    with pytest.raises(km.InputError, match="depends on time through atan2"):
        km.sample(km.parse("-> X : atan2(t, 2)"), stop=1)


@pytest.mark.parametrize("op", sorted(RULES.keys() & OPERATIONS.keys()))
def test_bounds_hold_every_value_and_close_in(op):
    rng, arity = np.random.default_rng(1), OPERATIONS[op].arity
    steps = [apply("floor", LINE), apply("floor", WAVE), WAVE]
    for args in ([WAVE, LINE, TIME], steps, [LINE, Number(2), WAVE], [Number(0.5), LINE, WAVE]):
        expr = Call(op, *args[:arity])
        bounds = bounds_until(Symbol("end"))(expr)
        for start, length in zip(rng.uniform(-3, 3, 12), [2, 0.3, 1e-9] * 4, strict=True):
            low, high = (evaluate(x, {"time": start, "end": start + length}) for x in bounds)
            values = np.array([evaluate(expr, {"time": t}) for t in np.linspace(start, start + length, 15)])
            if (values := values[np.isfinite(values)]).size and (op != "^" or args is not steps):
                assert not low > values.min() + 1e-12 and not high < values.max() - 1e-12
                assert length > 1e-9 or high - low < 1e-5 * (1 + abs(high))
