"""Evaluate lazy values, whole or block by block."""

import ctypes
import functools
import math
import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.compiler import interpreter, machine
from sweep.compiler.fusion import fuse
from sweep.compiler.graph import (
    Fold,
    Operand,
    Outside,
    Value,
    axes_of,
    given,
    ingredients,
    shape_on,
)
from sweep.compiler.jit import callback, data_of
from sweep.compiler.machine import REGISTER_SIZE, TILE, WHERE, Integers
from sweep.compiler.nested import MOST_SPACED, gather, run_fold
from sweep.compiler.schedule import inputs_of, schedule, share_registers

_CACHE_LINE = 64
_MOST_LAYOUTS = 16  # that a thread keeps, as its blocks come in a few shapes
FUSED_FROM = 10**6  # lives in one call or run
MANY_ROWS = TILE // 2 + 1  # From here on, a fold takes its points one by one.
_SMALL_STAGE = 16  # A stage with this many times fewer points than its block is not fused.


def aligned(size: int, dtype: str = "float64") -> NDArray[Any]:
    """An empty array that starts on a cache line, so that no vector in it lies across two."""
    room = np.empty(size * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(size, dtype, room, -data_of(room) % _CACHE_LINE)


def first_tiled(shape: Any) -> int:
    """The first axis along which the points of a tile differ."""
    split, rows, _ = machine.tiling(shape)
    return min(split + int(rows == 1), len(shape) - 1)


class Program:
    """The machine code for some values on a grid. Threads may share one."""

    def __init__(
        self,
        outputs: Sequence[Value],
        shape: Sequence[int],
        order: Sequence[int] | None = None,
        inputs: Mapping[Value, NDArray[np.float64]] | None = None,
        codes: Sequence[int] = (),
        *,
        fused: bool = False,
    ) -> None:
        """`shape` is the largest block's. `order` lists the axes from the outermost loop in.

        With arrays for some `inputs`, it has one stage, which computes all else from those.
        `codes` are the instructions that take the outputs, where a fold does not store them.
        `fused` takes a few seconds to compile, once, and so is for long work.
        """
        self._order = list(range(len(shape)) if order is None else order)
        self._outputs, self._gather = len(outputs), callback(gather) if codes else 0
        self._fused, self._given = fused, inputs or {}
        axes = 0 if inputs else axes_of(shape)
        self._stages = schedule(outputs, axes, self._given, shape if fused else (), codes)
        lengths = np.array([shape[axis] for axis in self._order])
        for stage in self._stages:
            own = lengths if inputs else np.where(self._flags(stage.axes), lengths, 1)
            # With under a tile of points, all the time is in a fold.
            if fused and own.prod() * _SMALL_STAGE >= lengths.prod() >= TILE:
                stage.first_tiled = first_tiled(own)
                fuse(stage, functools.partial(self._is_uniform, stage.first_tiled))
            share_registers(stage)
        self._local = threading.local()

        # The machine's arrays: the outputs, then one for each load and store of anything else.
        transfers = [
            instruction.target
            for stage in self._stages
            for instruction in stage.instructions
            if instruction.code <= machine.STORE and isinstance(instruction.target, Value)
        ]
        self._data = np.zeros((len(outputs) + len(transfers), len(shape) + 2), np.int64)
        self._data[:, -1] = 8
        self._inputs: dict[Value, list[int]] = {}
        temporaries: dict[Value, int] = {}
        rows, numbers = [], []
        for row, value in enumerate(transfers, len(outputs)):
            if isinstance(array := self._given.get(value, value.source), np.ndarray):
                self._data[row] = self._describe(array)
                self._inputs.setdefault(value, []).append(row)
            elif isinstance(array, Outside):
                self._inputs.setdefault(value, []).append(row)
            else:
                rows.append(row)
                numbers.append(temporaries.setdefault(value, len(temporaries)))
        steps = (value.source for value in self._inputs if value not in self._given)
        self._outside = [
            _Outside(step, self._inputs, shape, self._order)
            for step in dict.fromkeys(step for step in steps if isinstance(step, Outside))
        ]
        self._temporary_rows, self._temporary_numbers = np.array(rows, int), np.array(numbers, int)
        flags = [self._flags(value.axes) for value in temporaries]
        self._temporary_axes = np.array(flags, np.int64).reshape(-1, len(shape))
        # How each array's address moves with that of the temporaries, and with the block's start.
        self._shifts = np.insert(self._data[:, 1:-1][:, np.argsort(self._order)], 0, 0, axis=1)
        self._shifts[self._temporary_rows, 0] = 1

    def _flags(self, axes: int) -> list[int]:
        return [axes >> (len(self._order) - 1 - axis) & 1 for axis in self._order]

    def _is_uniform(self, first: int, value: Value) -> bool:
        axes = axes_of(self._given[value].shape) if value in self._given else value.axes
        return not any(self._flags(axes)[first:])

    def _describe(self, array: NDArray[Any]) -> list[int]:
        """An array as the machine sees it, broadcast to the grid."""
        shape, strides, missing = array.shape, array.strides, len(self._order) - array.ndim
        own = [axis - missing for axis in self._order]
        steps = [strides[k] if k >= 0 and shape[k] != 1 else 0 for k in own]
        return [data_of(array), *steps, array.itemsize]

    def run(
        self,
        targets: Sequence[NDArray[Any]],
        start: Sequence[int] | None = None,
        data: Mapping[Value, NDArray[np.float64]] = {},
        columns: Mapping[int, NDArray[np.float64]] = {},
    ) -> None:
        """Fill one array per output (float64, float32 or uint8) with the block from `start`.

        `data` replaces the arrays of some given values by others that vary along the same axes,
        and `columns` those of the folds' tables, by their `id`.
        """
        if not hasattr(self._local, "assembly"):
            self._local.assembly, self._local.layouts = _Assembly(self), {}
        assembly, layouts, shape = self._local.assembly, self._local.layouts, targets[0].shape
        if shape not in layouts:
            if len(layouts) >= _MOST_LAYOUTS:
                layouts.clear()
            layouts[shape] = self._lay_out(shape)
        assembly.block[:], assembly.arrays[:], size = layouts[shape]
        arrays, arena = assembly.arrays, aligned(size, "uint8")
        for step in self._outside:
            data = {**data, **step.results(shape, start, data)}
        self._point_at(data, arrays)
        for folding in assembly.folds if columns else ():
            folding.read(columns)
        arrays[: self._outputs] = [self._describe(target) for target in targets]
        arrays[:, 0] += self._shifts @ [data_of(arena), *(start or [0] * len(shape))]
        assembly.execute()

    def _point_at(self, data: Mapping[Value, NDArray[np.float64]], arrays: Integers) -> None:
        for value, array in data.items():
            for row in self._inputs.get(value, ()):
                arrays[row] = self._describe(array)

    def _lay_out(self, shape: tuple[int, ...]) -> tuple[Integers, Integers, int]:
        """The block in running order, its arrays, and the bytes that its temporaries lie in."""
        block, arrays = np.array([shape[axis] for axis in self._order], np.int64), self._data.copy()
        extents = np.where(self._temporary_axes, block, 1)
        spans = 8 * np.cumprod(extents[:, ::-1], axis=1)[:, ::-1]
        sizes = spans[:, 0] + -spans[:, 0] % _CACHE_LINE
        layouts = np.column_stack([sizes.cumsum() - sizes, spans // extents * self._temporary_axes])
        arrays[self._temporary_rows, :-1] = layouts[self._temporary_numbers]
        return block, arrays, int(sizes.sum())


class _Assembly:
    """One thread's registers for a program, and the machine with instructions that point at them.

    Whoever runs it first fills in its `block` and its `arrays`.
    """

    def __init__(self, program: Program) -> None:
        count = max(stage.size for stage in program._stages)
        self._registers = registers = aligned(count * REGISTER_SIZE)
        homes = data_of(registers) + 8 * REGISTER_SIZE * np.arange(count)
        registers[:] = 1
        registers.view(np.int64)[WHERE::REGISTER_SIZE] = homes
        self.folds: list[_Folding] = []
        stages: list[list[int]] = []
        rows: list[tuple[int, int, int]] = []
        operands: list[int] = []
        transfers = iter(range(program._outputs, len(program._data)))
        for stage in program._stages:
            first = len(rows)
            for instruction in stage.instructions:
                code, target = instruction.code, instruction.target
                at = homes[instruction.reads + instruction.writes].tolist()
                if isinstance(target, Fold):
                    rows.append((code, callback(run_fold), len(operands)))
                    self.folds.append(inner := _Folding(target, at, program._fused))
                    operands += inner.operands
                elif code in (machine.CALL, machine.ATTEMPT):
                    rows.append((code, target.address, len(operands)))
                    operands += at
                elif code in (machine.JUMP, machine.EXIT_IF_NONE):
                    landing = first + stage.instructions.index(target) + (code != machine.JUMP)
                    rows.append((code, landing, at[0]))
                elif code == machine.MOVE:
                    rows.append((code, at[0], at[1]))
                else:
                    array = next(transfers) if isinstance(target, Value) else target
                    rows.append((code, array, at[0]))
            flags = program._flags(-1 if program._given else stage.axes)
            stages.append([first, len(rows), stage.first_tiled, *flags])
        self.stages, *tables = (np.array(table, np.int64) for table in (stages, rows, operands))
        self.arrays, self.block = program._data.copy(), np.ones(len(program._order), np.int64)
        state = self.arrays, self.block, *machine.new_scratch(len(self.arrays))
        self.execute = machine.execute.bound(self.stages, *tables, *state, program._gather)


class _Folding:
    """One thread's program for a fold, which reads and writes the registers at these addresses.

    Its tiles run along the rows if those are many, and otherwise along the points.
    """

    def __init__(self, fold: Fold, registers: Sequence[int], fused: bool) -> None:
        rows = fold.longest
        order = [0, 1] if rows >= MANY_ROWS else [1, 0]
        # Points that take turns can share their cells.
        self._cells = np.zeros((1 if order == [0, 1] else TILE, fold.cells))
        addresses = data_of(self._cells) + 8.0 * fold.cells * np.arange(len(self._cells))
        span, registers = registers[:2], registers[2:]
        *read, total, bits = (_register_at(address)[:, None] for address in registers)
        inputs = dict(zip(inputs_of(fold), read, strict=True)) | fold.columns
        inputs[fold.memory] = addresses[:, None]
        codes = machine.MOST if fold.greatest else machine.ADD, machine.OR
        program = Program(fold.terms, (TILE, rows), order, inputs, codes, fused=fused)
        self._columns, self._program = fold.columns, program
        self._assembly = inner = _Assembly(program)
        inner.arrays[:2] = [program._describe(output) for output in (total, bits)]
        call = inner.execute.address, ctypes.addressof(inner.execute.words)
        arrays = data_of(inner.arrays), len(inner.arrays), data_of(inner.block)
        spaced = 0 if fused else MOST_SPACED  # A fused loop takes a row to serve its whole tile.
        self.operands: list[int] = [*call, *arrays, order.index(0), spaced, *span]

    def read(self, columns: Mapping[int, NDArray[np.float64]]) -> None:
        own = {value: columns[id(x)] for value, x in self._columns.items() if id(x) in columns}
        self._program._point_at(own, self._assembly.arrays)


class _Outside:
    """The programs for such a step's arguments, each of which keeps to its own axes."""

    def __init__(
        self, step: Outside, wanted: Iterable[Value], shape: Sequence[int], order: Sequence[int]
    ) -> None:
        self._step, self._wanted = step, [value for value in wanted if value.source is step]
        alike: dict[int, list[Value]] = {}
        for value in dict.fromkeys(step.arguments):
            alike.setdefault(value.axes, []).append(value)
        self._programs = [(x, Program(x, shape_on(k, shape), order)) for k, x in alike.items()]

    def results(
        self, shape: Sequence[int], start: Sequence[int] | None, data: Mapping[Value, Any]
    ) -> dict[Value, NDArray[np.float64]]:
        arrays: dict[Value, NDArray[np.float64]] = {}
        for values, program in self._programs:
            targets = np.empty((len(values), *shape_on(values[0].axes, shape)))
            program.run(list(targets), start, data)
            arrays |= dict(zip(values, targets, strict=True))
        found = self._step.function([arrays[value] for value in self._step.arguments])
        return {value: found[value.index] for value in self._wanted}


def _register_at(address: int) -> NDArray[np.float64]:
    return np.ctypeslib.as_array((ctypes.c_double * TILE).from_address(address))


def is_long(outputs: Sequence[Value], shape: Sequence[int]) -> bool:
    folds = (value.source for value in ingredients(outputs) if isinstance(value.source, Fold))
    return math.prod(shape) * max((fold.longest for fold in folds), default=1) >= FUSED_FROM


def compute(outputs: Sequence[Value], shape: Sequence[int]) -> list[NDArray[np.float64]]:
    """The values as arrays of this shape, computed on the calling thread."""
    if interpreter.takes(outputs):
        return [np.broadcast_to(x, shape).copy() for x in interpreter.interpret(outputs)]
    results = [np.empty(shape) for _ in outputs]
    if results and results[0].size:
        program = Program(outputs, shape or (1,), fused=is_long(outputs, shape))
        program.run([np.atleast_1d(result) for result in results])
    return results


def numbers(values: Mapping[str, Operand]) -> dict[str, float]:
    """Of values that have one point."""
    results = compute([given(value) for value in values.values()], ())
    return dict(zip(values, map(float, results), strict=True))
