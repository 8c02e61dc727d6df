"""The routine that runs one program inside another: a fold, over rows, for each point of a tile."""

from typing import Any

from sweep.compiler.jit import callback
from sweep.compiler.machine import call_at, doubles, words

# Its operands: the machine, bound to the inner program; that program's arrays, in rows of four
# words, and their number; its block; the block's axis of points; and a register or 0.
_MACHINE, _WORDS, _ARRAYS, _ROWS, _BLOCK, _AXIS, _NEEDED = range(7)


def _run(operands: Any, count: int) -> None:
    arrays, axis, needed = words(operands[_ARRAYS]), operands[_AXIS], operands[_NEEDED]
    for output in range(2):
        for i in range(count):
            doubles(arrays[4 * output])[i] = 0.0
    # All points go at once, unless only some are needed.
    words(operands[_BLOCK])[axis] = 1 if needed else count
    for point in range(count if needed else 1):
        if needed and not doubles(needed)[point]:
            continue
        for row in range(operands[_ROWS]):
            arrays[4 * row] += point * arrays[4 * row + 1 + axis]
        call_at(operands[_MACHINE], operands[_WORDS], 0)
        for row in range(operands[_ROWS]):
            arrays[4 * row] -= point * arrays[4 * row + 1 + axis]


def address() -> int:
    return callback(_run)
