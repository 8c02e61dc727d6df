"""Apply a function of lazy values to one set of arrays after another."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.compiler import interpreter
from sweep.compiler.graph import Value, given
from sweep.compiler.program import FUSED_FROM, Program, first_tiled, is_long


class ArrayFunction:
    """A function of named lazy values, applied to arrays that broadcast by NumPy's rules.

    It builds one program for each pattern of axes that it meets, and keeps it.
    """

    def __init__(
        self, function: Callable[[dict[str, Value]], Sequence[Value]], dtypes: Sequence[str]
    ) -> None:
        """`dtypes` has an entry for each value that the function may give."""
        self._function, self._dtypes = function, dtypes
        self._programs: dict[Any, tuple[Program, dict[str, Value], int]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return ArrayFunction, (self._function, self._dtypes)  # Machine code stays in its process.

    def __call__(self, arrays: Mapping[str, NDArray[np.float64]]) -> list[NDArray[Any]]:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        if 0 in shape:
            return [np.empty(shape, dtype) for dtype in self._dtypes]
        # Stand-ins are never 0-d, so that nothing takes them for constants.
        shapes = {name: tuple(min(n, 2) for n in x.shape) or (1,) for name, x in arrays.items()}
        tiles = first_tiled(shape) if math.prod(shape) >= FUSED_FROM else None
        size = len(str(math.prod(shape)))  # With a fold's rows, fewer points may be fused too.
        if (key := (*shapes.items(), tiles, size)) not in self._programs:
            values = {name: given(np.broadcast_to(np.nan, s)) for name, s in shapes.items()}
            outputs = self._function(values)
            if interpreter.takes(outputs):
                found = interpreter.interpret(outputs, {values[k]: x for k, x in arrays.items()})
                return [
                    np.broadcast_to(x, shape).astype(dtype)
                    for x, dtype in zip(found, self._dtypes, strict=False)
                ]
            program = Program(outputs, shape or (1,), fused=is_long(outputs, shape))
            self._programs[key] = program, values, len(outputs)
        program, values, count = self._programs[key]
        results = [np.empty(shape, dtype) for dtype in self._dtypes[:count]]
        data = {values[name]: np.require(a, np.float64, "A") for name, a in arrays.items()}
        program.run([result.reshape(shape or (1,)) for result in results], data=data)
        return results
