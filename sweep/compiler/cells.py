"""Rows of numbers that a formula reads or writes by position, through a value that names one."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import Value, given
from sweep.compiler.jit import data_of, inline
from sweep.compiler.machine import doubles


def as_cells(rows: NDArray[np.float64]) -> Value:
    """At each point of the leading axes, a copy of the numbers along the last."""
    count = rows.size // rows.shape[-1]
    # The addresses share the numbers' buffer, so whatever reads those keeps it alive.
    buffer = np.concatenate([np.empty(count), rows.ravel()])
    buffer[:count] = data_of(buffer) + 8 * (count + rows.shape[-1] * np.arange(count))
    return given(buffer[:count].reshape(rows.shape[:-1]))


@inline
def opened(cells: float) -> Any:
    """Within a formula made by `in_order`: the numbers, to be indexed."""
    return doubles(np.int64(cells))


@inline
def unchecked(array: Any) -> Any:
    """Within a kernel: its numbers in a row, with no test of an index's sign."""
    return doubles(np.int64(array.ctypes.data))
