"""The routine that runs one program inside another: a fold, over rows, for each point of a tile."""

from typing import Any

from sweep.compiler.machine import call_at, doubles, words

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
