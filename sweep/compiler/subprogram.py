"""The part of some values that depends on unknowns, for Python to run again and again."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import Value, ingredients
from sweep.compiler.machine import TILE
from sweep.compiler.program import Program
from sweep.compiler.schedule import invariants, is_number

Floats = NDArray[np.float64]


class Subprogram:
    """It takes arrays of two dimensions for its `unknowns`, and for its `arguments`.

    Those are all that it reads and the unknowns do not change: an `outside` step brings them.
    """

    def __init__(self, outputs: Sequence[Value], unknowns: Collection[Value]) -> None:
        self._outputs, self._programs = outputs, dict[bool, Program]()
        self.unknowns = ingredients(outputs).intersection(unknowns)
        self.arguments = [value for value in invariants(outputs, unknowns) if not is_number(value)]

    def __call__(
        self,
        data: Mapping[Value, Floats],
        shape: tuple[int, int],
        columns: Mapping[int, Floats] = {},
        *,
        fused: bool = False,
    ) -> Floats:
        if fused not in self._programs:
            varies = dict.fromkeys(self.unknowns, True) | {v: v.axes > 0 for v in self.arguments}
            inputs = {value: np.zeros((1 + does, 1 + does)) for value, does in varies.items()}
            self._programs[fused] = Program(self._outputs, (TILE, 1), inputs=inputs, fused=fused)
        results = np.empty((len(self._outputs), *shape))
        self._programs[fused].run(list(results), data=data, columns=columns)
        return results
