"""The routine that runs one program inside another: a fold, over rows, for each point of a tile."""

from typing import Any

import numpy as np

from sweep.compiler.jit import inline
from sweep.compiler.machine import ADD, CONTIGUOUS, OR, SCATTERED, call_at, doubles, words

# Its operands: the machine, bound to the inner program; that program's arrays, in rows of four
# words, and their number; its block; the block's axis of points; the most rows for which points
# with rows of their own go at once; and the registers of the span.
_MACHINE, _WORDS, _ARRAYS, _COUNT, _BLOCK, _AXIS, _SPACED, _FIRST, _ROWS = range(9)
MOST_SPACED = 32  # rows


def run_fold(operands: Any, count: int) -> None:
    arrays, axis, block = words(operands[_ARRAYS]), operands[_AXIS], words(operands[_BLOCK])
    first, rows = doubles(operands[_FIRST]), doubles(operands[_ROWS])
    for output in range(2):
        for i in range(count):
            doubles(arrays[4 * output])[i] = 0.0
    start = 0
    for end in range(1, count + 1):
        # Neighbours go at once if they have the same rows, or a few each, end to end.
        step = first[start + 1] - first[start] if start + 1 < count else 0.0
        step = step if step == rows[start] <= operands[_SPACED] else 0.0
        if end < count and first[end] - first[end - 1] == step and rows[end] == rows[start]:
            continue
        if rows[start] > 0:
            block[axis], block[1 - axis], row = end - start, int(rows[start]), int(first[start])
            for k in range(0, 4 * operands[_COUNT], 4):
                arrays[k] += start * arrays[k + 1 + axis] + row * arrays[k + 2 - axis]
                arrays[k + 1 + axis] += int(step) * arrays[k + 2 - axis]
            call_at(operands[_MACHINE], operands[_WORDS], 0)
            for k in range(0, 4 * operands[_COUNT], 4):
                arrays[k + 1 + axis] -= int(step) * arrays[k + 2 - axis]
                arrays[k] -= start * arrays[k + 1 + axis] + row * arrays[k + 2 - axis]
        start = end


def gather(call: Any, count: int) -> None:
    """Join a tile of the inner program's terms to their points' totals."""
    code, register, address = call[0], doubles(call[1]), call[2]
    layout, pattern = call[3], words(call[4])
    if code == ADD:
        _add(register, address, layout, pattern, count)
    elif code == OR:
        _or(register, address, layout, pattern, count)
    else:
        _most(register, address, layout, pattern, count)


@inline
def _add(register: Any, address: int, layout: int, pattern: Any, count: int) -> None:
    target = doubles(address)
    if layout == CONTIGUOUS:
        for i in range(count):
            target[i] += register[i]
    elif layout == SCATTERED:
        for i in range(count):
            doubles(address + pattern[i])[0] += register[i]
    else:  # Four sums at once, since each addition must wait for the last.
        a = b = c = d = 0.0
        for i in range(0, count - 3, 4):
            a, b, c, d = (
                a + register[i],
                b + register[i + 1],
                c + register[i + 2],
                d + register[i + 3],
            )
        for i in range(count & -4, count):
            a += register[i]
        target[0] += (a + b) + (c + d)


@inline
def _or(register: Any, address: int, layout: int, pattern: Any, count: int) -> None:
    target = doubles(address)
    if layout == CONTIGUOUS:
        for i in range(count):
            target[i] = np.int32(np.int32(target[i]) | np.int32(register[i]))
    elif layout == SCATTERED:
        for i in range(count):
            cell = doubles(address + pattern[i])
            cell[0] = np.int32(cell[0]) | np.int32(register[i])
    else:
        bits = np.int32(target[0])
        for i in range(count):
            bits = np.int32(bits | np.int32(register[i]))
        target[0] = bits


@inline
def _most(register: Any, address: int, layout: int, pattern: Any, count: int) -> None:
    for i in range(count):
        cell = doubles(address + (pattern[i] if layout == SCATTERED else 8 * i * layout))
        cell[0] = cell[0] if register[i] <= cell[0] else register[i]
