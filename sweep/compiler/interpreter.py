"""Lazy values computed by Python itself, from the same routines: for a few points, that is far
sooner than compiling them.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

from sweep.compiler.graph import Call, Fold, Loop, Outside, Value, ingredients

_is_wanted = ContextVar("is_wanted", default=False)


@contextlib.contextmanager
def interpreting(is_wanted: bool) -> Iterator[None]:
    token = _is_wanted.set(is_wanted)
    try:
        yield
    finally:
        _is_wanted.reset(token)


def takes(outputs: Sequence[Value]) -> bool:
    """Whether it is to compute these."""
    steps = (value.source for value in ingredients(outputs)) if _is_wanted.get() else None
    return steps is not None and not any(isinstance(step, Fold | Outside) for step in steps)


def interpret(outputs: Sequence[Value], data: Mapping[Value, Any] = {}) -> list[Any]:
    """Each has its own axes alone. `data` replaces the arrays of some given values."""
    known: dict[Any, Any] = dict(data)

    def of(value: Value, passing: dict[Any, Any]) -> Any:
        """`passing` has what holds for this pass of the loops."""
        step, found = value.source, passing if value.states else known
        if step is None or isinstance(step, np.ndarray):
            return passing.get(value, known.get(value, step))
        if step not in found and isinstance(step, Call):
            found[step] = _applied(step, [of(x, passing) for x in step.arguments])
        elif step not in found and isinstance(step, Loop):
            state = [of(x, passing) for x in step.initial]
            while np.any(state[0]):
                inner = passing | dict(zip(step.state, state, strict=True))
                state = [of(x, inner) for x in step.updated]
            found[step] = state
        return found[step][value.index]

    with np.errstate(all="ignore"):
        return [of(value, {}) for value in outputs]


def _applied(call: Call, arguments: list[Any]) -> Any:
    routine, points = call.routine, np.broadcast(*arguments, 0.0)
    kinds = [np.float64 if kind is float else kind for kind in routine.inputs]
    found = [
        routine.function(*(kind(x) for kind, x in zip(kinds, one, strict=False))) for one in points
    ]
    return np.array(found, float).T.reshape(-1, *points.shape)
