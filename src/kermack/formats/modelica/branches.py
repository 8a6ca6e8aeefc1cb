"""`if`, for expressions, equations and statements alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from kermack.base.errors import InputError
from kermack.formats.modelica import syntax as s
from kermack.formats.modelica.arrays import BadValue
from kermack.formats.modelica.frames import Frame, StepLimitError, located
from kermack.model.expressions.nodes import Expr, Number

Body = TypeVar("Body")
Result = TypeVar("Result")


def first_true(
    conditions: Sequence[s.Expression],
    bodies: Sequence[Body],
    frame: Frame,
    run: Callable[[Body, Frame], Result],
    merge: Callable[[Expr, Result, Result], Result],
) -> Result:
    """The result of the first body whose condition holds; the last body has none.

    A condition on parameters stays in the model, so that they can still be set. Only where the
    branches cannot be merged, or one makes no sense, is it decided here and now.
    """
    open_branches: list[tuple[Expr, Result]] = []
    tests: list[Expr] = []
    inner, effects = frame, len(frame.effects)
    try:
        for expression, body in zip(conditions, bodies, strict=False):
            tests.append(test := inner.condition(expression))
            if not isinstance(test, Number):
                open_branches.append((test, run(body, inner.under(test))))
                inner = inner.under(~test)
            elif test.value:
                break
        else:
            body = bodies[-1]
        result = run(body, inner)
        for test, earlier in reversed(open_branches):
            result = merge(test, earlier, result)
    except (InputError, BadValue) as error:
        structure = frame.work.structure
        decidable = [test for test in tests if not isinstance(test, Number) and structure.is_constant(test)]
        if isinstance(error, StepLimitError) or not decidable:
            raise
        with located(conditions[0].place):
            structure.number(decidable[0])
        del frame.effects[effects:]
        return first_true(conditions, bodies, frame, run, merge)
    return result
