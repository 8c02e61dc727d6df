"""The one loop over points: it runs a list of instructions on tiles that stay in the CPU's cache.

A tile is up to TILE points, spanning as many trailing axes as fit, so that the vector loops are
long whichever axis is. A register holds one value for each point of the tile.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.elementary import smaller
from sweep.compiler.jit import Kernel, inline, intrinsic

Integers = NDArray[np.int64]

TILE = 512
LANES = 32  # A vector loop rounds its number of points up to a multiple of this.
WHERE = TILE  # This word of a register is the address of its points: its own, or an array's.
REGISTER_SIZE = TILE + 8  # The odd cache line keeps registers off each other's cache sets.

# An instruction is a row (code, a, b). Registers are given by their addresses.
LOAD = 0  # from array a into register b
PEEK = 1  # the same, but a fused loop needs only the first point
LEND = 2  # the same, but a fused loop may read the array itself
AIM = 3  # let a fused loop write into array a itself, in place of register b
STORE = 4  # into array a from register b
ADD = 5  # register b to array a
OR = 6  # the same for whole numbers, bit by bit
MOST = 7  # the same for the greater of the two
CALL = 8  # the routine at address a, with its registers listed from operands[b]
MOVE = 9  # from register a into register b
EXIT_IF_NONE = 10  # go to instruction a if register b is all zero
JUMP = 11  # go to instruction a
ATTEMPT = 12  # as CALL, but soon after one has failed, skip it and the two that follow it

_RESTS = 16
CONSTANT, CONTIGUOUS, SCATTERED = 0, 1, 2

# An array's row of notes: the layout of a tile in it; the last axis along which its tiles differ;
# the address and number of the points that its register holds; and for a load, the instruction
# after the loads that follow it and change no more often.
_LAYOUT, _MOVES, _HELD_FROM, _HELD, _AFTER, _NOTES = range(6)


doubles, words = intrinsic("doubles_at"), intrinsic("words_at")
_singles, _bytes, call_at = intrinsic("singles_at"), intrinsic("bytes_at"), intrinsic("call_at")


@inline
def _lay_out_tile(pattern: Any, strides: Integers, shape: Integers, split: int, rows: int) -> int:
    """Classify how a tile lies in one array; unless in a run, fill in each point's byte offset."""
    constant = contiguous = True
    size = 1
    for axis in range(shape.size - 1, split - 1, -1):
        length = rows if axis == split else shape[axis]
        constant &= length == 1 or strides[axis] == 0
        contiguous &= length == 1 or strides[axis] == size * strides[-1]
        size *= length
    if contiguous or constant:
        return CONTIGUOUS if contiguous else CONSTANT
    pattern[0], size = 0, 1
    for axis in range(shape.size - 1, split - 1, -1):
        length = rows if axis == split else shape[axis]
        for i in range(size, size * length):
            pattern[i] = pattern[i - size] + strides[axis]
        size *= length
    return SCATTERED


@inline
def _load(register: Any, address: int, layout: int, pattern: Any, count: int) -> None:
    source = doubles(address)
    if layout == CONSTANT:
        value = source[0]
        for i in range(count):
            register[i] = value
    elif layout == CONTIGUOUS:
        for i in range(count):
            register[i] = source[i]
    else:
        for i in range(count):
            register[i] = doubles(address + pattern[i])[0]


@inline
def _store(register: Any, address: int, size: int, layout: int, pattern: Any, count: int) -> None:
    if layout != CONTIGUOUS:
        for i in range(count):
            at = address + (pattern[i] if layout == SCATTERED else 0)
            if size == 8:
                doubles(at)[0] = register[i]
            elif size == 4:
                _singles(at)[0] = register[i]
            else:
                _bytes(at)[0] = np.int32(register[i])
    elif size == 8:
        for i in range(count):
            doubles(address)[i] = register[i]
    elif size == 4:
        for i in range(count):
            _singles(address)[i] = register[i]
    else:
        for i in range(count):
            _bytes(address)[i] = np.int32(register[i])


def tiling(shape: Any, first: int = 0) -> tuple[int, int, int]:
    """A tile is `rows` steps along the axis `split` >= `first`, and all of every later axis."""
    split, row_size = len(shape) - 1, 1
    while split > first and row_size * shape[split] <= TILE:
        row_size *= shape[split]
        split -= 1
    rows = TILE // row_size
    return split, shape[split] if shape[split] < rows else rows, row_size


_compiled_tiling = inline(tiling)


def new_scratch(arrays: int) -> tuple[Integers, Integers]:
    """Notes on each array; and the offsets of a tile's points in each, with three spare rows."""
    return np.empty((arrays, _NOTES), np.int64), np.empty((arrays + 3, TILE), np.int64)


@Kernel
def execute(
    stages: Integers,
    instructions: Integers,
    operands: Integers,
    arrays: Integers,
    block: Integers,
    notes: Integers,
    patterns: Integers,
    gather: int,
) -> None:
    """Run each stage's instructions over the axes of the block that the stage varies along.

    A row of `stages` is (first instruction, end, the first axis that a tile may lie along,
    then 1 for each of its axes). A row of `arrays`
    is (address, then its strides in bytes, then its item size). Only a fold needs the
    routine `gather`, which does ADD, OR and MOST.
    """
    ndim = block.size
    shape, position = patterns[-1, :ndim], patterns[-2, :ndim]
    offsets = np.int64(patterns.ctypes.data)
    spare = offsets + (len(patterns) - 3) * 8 * TILE
    for stage in stages:
        first, end = stage[0], stage[1]
        for axis in range(ndim):
            shape[axis], position[axis] = block[axis] if stage[3 + axis] else 1, 0
        split, rows, row_size = _compiled_tiling(shape, stage[2])
        for k in range(end - 1, first - 1, -1):
            if instructions[k, 0] < CALL:
                a = instructions[k, 1]
                notes[a, _LAYOUT] = _lay_out_tile(patterns[a], arrays[a, 1:], shape, split, rows)
                notes[a, _HELD], notes[a, _MOVES], after = 0, -1, k + 1
                for axis in range(split + 1):
                    if shape[axis] > 1 and arrays[a, 1 + axis] != 0:
                        notes[a, _MOVES] = axis
                while after < end and instructions[after, 0] < LEND:
                    if notes[instructions[after, 1], _MOVES] > notes[a, _MOVES]:
                        break
                    after = notes[instructions[after, 1], _AFTER]
                notes[a, _AFTER] = after

        # A tile that an attempt could not finish is seldom alone, so the next few do not try.
        rest = 0
        moved = 0  # the first axis along which this tile differs from the last
        while position[0] < shape[0]:
            count = smaller(rows, shape[split] - position[split]) * row_size
            padded = (count + LANES - 1) & -LANES
            k = first
            while k < end:
                code, a, b = instructions[k, 0], instructions[k, 1], instructions[k, 2]
                k += 1
                if code < CALL:
                    needed = 1 if code == PEEK and rest <= 0 else count
                    if code < LEND and notes[a, _MOVES] < moved and needed <= notes[a, _HELD]:
                        k = notes[a, _AFTER] if rest <= 0 else k
                        continue
                    address = arrays[a, 0]
                    for axis in range(split + 1):
                        address += position[axis] * arrays[a, 1 + axis]
                    layout, size = notes[a, _LAYOUT], arrays[a, -1]
                    pattern = words(offsets + a * 8 * TILE)
                    if LEND <= code <= AIM:
                        fits = rest <= 0 and layout == CONTIGUOUS and size == 8 and count == padded
                        words(b)[WHERE] = address if fits else b
                        if fits or code == AIM:
                            continue
                    if code == STORE:
                        if words(b)[WHERE] != address:
                            _store(doubles(b), address, size, layout, pattern, count)
                    elif code > STORE:
                        call = words(spare)
                        call[0], call[1], call[2] = code, b, address
                        call[3], call[4] = layout, offsets + a * 8 * TILE
                        call_at(gather, spare, count)
                    elif address != notes[a, _HELD_FROM] or needed > notes[a, _HELD]:
                        # Otherwise the register still holds these points from the last tile.
                        _load(doubles(b), address, layout, pattern, needed)
                        notes[a, _HELD_FROM], notes[a, _HELD] = address, needed
                elif code == ATTEMPT and rest > 0:
                    k += 2
                elif code == CALL or code == ATTEMPT:  # noqa: SIM109 (A tuple is slow to compile.)
                    call_at(a, operands.ctypes.data + 8 * b, count)
                elif code == MOVE:
                    for i in range(padded if a != b else 0):
                        doubles(b)[i] = doubles(a)[i]
                elif code == JUMP:
                    k = a
                else:
                    bits = 0
                    attempted = k > 1 and instructions[k - 2, 0] == ATTEMPT
                    for i in range(1 if attempted else count):
                        bits |= words(b)[i]
                    if bits == 0:
                        k = a
                    elif attempted:
                        rest = _RESTS
            rest -= 1
            moved = split
            position[moved] += rows
            while moved > 0 and position[moved] >= shape[moved]:
                position[moved] = 0
                moved -= 1
                position[moved] += 1
        for k in range(first, end):  # The next stage has other uses for these registers.
            if LEND <= instructions[k, 0] <= AIM:
                words(instructions[k, 2])[WHERE] = instructions[k, 2]
