"""Write the LLVM code of a vector loop over registers, for one routine or for several in a row."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from sweep.compiler import entries
from sweep.compiler.machine import LANES, TILE, WHERE

_LINES = TILE * 8 // 64  # of the cache, in a register
_ZERO = ir.DoubleType()(0)
_TYPES = {float: types.float64, np.float32: types.float32}


def compile_loop(plan: Any) -> Any:
    return entries.entry(lambda *arguments: _Writer(plan, *arguments).write())


def _of_one_point(routine: Any) -> Any:
    inputs = [_TYPES[kind] for kind in routine.inputs]
    outputs = [_TYPES[kind] for kind in routine.outputs]
    result = outputs[0] if len(outputs) == 1 else types.Tuple(outputs)
    return entries.compiled(routine.function, result(*inputs))


class _Step(NamedTuple):
    routine: Any
    reads: tuple[int, ...]
    writes: range


class _Writer:
    """Each long routine ends a loop, which the short ones before it have joined.

    A CPU overlaps the passes of a loop only while they are short: as one loop, a whole stage
    waits on its own results, and is slower than with no fusing at all.
    """

    def __init__(self, plan: Any, context: Any, builder: Any, registers: Any, count: Any) -> None:
        self._plan, self._context, self._builder = plan, context, builder
        self._registers, self._count = registers, count
        self._kinds = dict.fromkeys(range(len(plan.uniform)), float)
        self._groups: list[list[_Step]] = [[]]
        for routine, reads in plan.calls:
            writes = range(len(self._kinds), len(self._kinds) + len(routine.outputs))
            kinds = routine.inputs + routine.outputs
            self._kinds.update(zip((*reads, *writes), kinds, strict=True))
            if self._groups[-1] and self._groups[-1][-1].routine.long:
                self._groups.append([])
            self._groups[-1].append(_Step(routine, reads, writes))
        self._homes: dict[int, Any] = {}  # where each value's points are
        self._numbers: dict[int, Any] = {}  # the values that are the same at every point
        self._streams: list[tuple[Any, Any]] = []  # whether it is an array, and its next tile
        self._failed = cgutils.alloca_once_value(builder, cgutils.false_bit)

    def write(self) -> None:
        builder, plan, word = self._builder, self._plan, self._count.type
        inputs = range(len(plan.uniform))
        for value in inputs:
            if plan.uniform[value]:
                self._numbers[value] = builder.load(self._typed(self._register(value), value))
            else:
                self._homes[value] = self._points(value, value)
        outputs = [(v, self._points(k, v)) for k, v in enumerate(plan.outputs, len(inputs))]

        held: dict[int, Any] = {}
        free: list[Any] = []  # Temporaries are used again, so that all stay in the first cache.
        for k, group in enumerate(self._groups):
            made = {value for step in group for value in step.writes}
            later = {v for other in self._groups[k + 1 :] for step in other for v in step.reads}
            ready = made if k else made.union(inputs)
            stores = [(value, at) for value, at in outputs if value in ready]
            for value in sorted(made & later - {*plan.tests}):
                held[value] = free.pop() if free else self._new_temporary()
                self._homes[value] = builder.bitcast(held[value], self._pointer(value))
                stores.append((value, self._homes[value]))
            free += [held.pop(value) for value in sorted(held.keys() - later)]
            self._write_loop(group, stores, ready.intersection(plan.tests))
            self._prefetch(*(_LINES * j // len(self._groups) for j in (k, k + 1)))
        if plan.tests:
            report = builder.inttoptr(self._register(len(inputs) + len(outputs)), word.as_pointer())
            builder.store(builder.zext(builder.load(self._failed), word), report)

    def _pointer(self, value: int) -> Any:
        return self._context.get_value_type(_TYPES[self._kinds[value]]).as_pointer()

    def _typed(self, address: Any, value: int) -> Any:
        return self._builder.inttoptr(address, self._pointer(value))

    def _register(self, k: int) -> Any:
        return self._builder.load(cgutils.gep(self._builder, self._registers, k))

    def _points(self, k: int, value: int) -> Any:
        """Where the k-th register has its points, which may be in an array."""
        builder, word = self._builder, self._count.type
        address = own = self._register(k)
        if self._plan.in_place:
            words = builder.inttoptr(own, word.as_pointer())
            address = builder.load(cgutils.gep(builder, words, WHERE))
            following = builder.add(address, builder.mul(self._count, word(8)))
            self._streams.append((builder.icmp_signed("!=", address, own), following))
        return self._typed(address, value)

    def _prefetch(self, first: int, end: int) -> None:
        """Ask for some cache lines of the next tile, in each array that is used in place.

        They arrive while the next loop computes. All at once, they would stall the CPU.
        """
        builder, byte, flag = self._builder, ir.IntType(8), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [byte.as_pointer(), flag, flag, flag])
        prefetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for in_place, address in self._streams:
            with builder.if_then(in_place):
                start = builder.inttoptr(address, byte.as_pointer())
                for line in range(first, end):
                    at = cgutils.gep(builder, start, 64 * line)
                    builder.call(prefetch, [at, flag(0), flag(3), flag(1)])

    def _new_temporary(self) -> Any:
        place = cgutils.alloca_once(self._builder, ir.DoubleType(), TILE)
        place.align = 64
        return place

    def _write_loop(
        self, group: list[_Step], stores: list[tuple[int, Any]], tests: set[int]
    ) -> None:
        builder, word, values, accesses = self._builder, self._count.type, dict(self._numbers), []
        widths = [step.routine.width for step in group]
        # Saying that the count is a multiple of LANES spares the scalar remainder loop.
        lanes = LANES if all(widths) else 1
        whole = builder.and_(builder.add(self._count, word(lanes - 1)), word(-lanes))
        with cgutils.for_range(builder, whole) as loop:

            def read(value: int) -> Any:
                if value not in values:
                    at = builder.gep(self._homes[value], [loop.index], inbounds=True)
                    values[value] = builder.load(at)
                    accesses.append(values[value])
                return values[value]

            def test(known: Iterable[int]) -> None:
                """Unless the value is 0, the attempt is thrown away. So from here on, it is."""
                for value in sorted(tests.intersection(known)):
                    self._fail_if(read(value), loop.index)
                    values[value] = self._numbers[value] = _ZERO

            test(range(len(self._plan.uniform)))
            for routine, reads, writes in group:
                results = self._call(routine, list(map(read, reads)))
                values.update(zip(writes, results, strict=True))
                test(writes)
            for value, home in stores:
                at = builder.gep(home, [loop.index], inbounds=True)
                accesses.append(builder.store(read(value), at))
            last_block = builder.block
        # A loop never writes a register that it reads. Saying so spares LLVM's checks.
        independent = _DistinctNode(builder.module, [], name=str(len(builder.module.metadata)))
        for access in accesses:
            access.set_metadata("llvm.access.group", independent)
        if all(widths):
            hints = _hints(builder.module, max(widths, default=LANES), independent)
            last_block.terminator.set_metadata("llvm.loop", hints)

    def _fail_if(self, number: Any, lane: Any) -> None:
        """The lanes beyond the count hold anything."""
        builder = self._builder
        lane, end = (builder.trunc(n, ir.IntType(32)) for n in (lane, self._count))
        is_set = builder.fcmp_unordered("!=", number, _ZERO)
        is_set = builder.and_(is_set, builder.icmp_signed("<", lane, end))
        builder.store(builder.or_(builder.load(self._failed), is_set), self._failed)

    def _call(self, routine: Any, arguments: list[Any]) -> list[Any]:
        builder, is_single = self._builder, len(routine.outputs) == 1
        _, result = entries.call(self._context, builder, _of_one_point(routine), arguments)
        return [result] if is_single else list(cgutils.unpack_tuple(builder, result))


class _DistinctNode(ir.MDValue):
    def descr(self, buffer: list[str]) -> None:
        buffer.append("distinct ")
        super().descr(buffer)


def _hints(module: ir.Module, width: int, independent: ir.MDValue) -> ir.MDValue:
    """Ask for vectors several registers wide, which hides the latency of the polynomials."""
    hints = [
        module.add_metadata(["llvm.loop.parallel_accesses", independent]),
        module.add_metadata(["llvm.loop.vectorize.width", ir.IntType(32)(width)]),
        module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(1)]),
        module.add_metadata(["llvm.loop.unroll.disable"]),
    ]
    node = ir.MDValue(module, hints, name=str(len(module.metadata)))
    node.operands = (node, *hints)  # LLVM wants a loop's node to begin with itself.
    return node
