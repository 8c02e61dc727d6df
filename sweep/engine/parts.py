"""Compute one part of a grid: its per-point variables and its tally."""

import itertools
import math
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep._version import numerics_digest
from sweep.compiler.program import FUSED_FROM, Program, aligned
from sweep.engine import statistics
from sweep.engine.equations import Equations
from sweep.engine.plan import Plan, Region, extent, within
from sweep.engine.statistics import Arrays
from sweep.kernels import moments
from sweep.terms.errors import RunError
from sweep.terms.flags import COUNTS

_COUNTED = np.array(list(COUNTS.values()), np.uint8)


@dataclass(frozen=True)
class Part:
    points: Arrays
    tally: Arrays


class Evaluator:
    """Computes any part of a plan, on any thread. It can be sent to another process."""

    def __init__(self, plan: Plan, numerics: str | None = None) -> None:
        self.plan = plan
        self._numerics = numerics or numerics_digest()
        self._local, self._lock = threading.local(), threading.Lock()
        self._made: Program | None = None
        study = plan.study
        self._direct = [name for name in study.variables if name not in ("status", study.ratio)]
        self._names = ["ranked", "status", *self._direct]

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self.plan, self._numerics)

    def _program(self) -> Program:
        """One program for all selections, which share stages."""
        if self._numerics != numerics_digest():
            raise RunError("a worker has another version of fatigue-sweep; install the same one")
        with self._lock:  # Its tables may take seconds.
            if self._made is None:
                plan, equations = self.plan, Equations(self.plan.study).values()
                outputs = [values[name] for values in equations for name in self._names]
                shape = [1 if k in plan.choice_axes else n for k, n in enumerate(plan.block)]
                # Points that sum the same rows are quickest side by side.
                order = sorted(plan.order, key=lambda axis: axis != plan.rows_axis)
                self._made = Program(outputs, shape, order, fused=plan.total_work >= FUSED_FROM)
            return self._made

    @cached_property
    def _places(self) -> list[Region]:
        """Where each selection lies in a block."""
        along = [[slice(None)] for _ in self.plan.study.shape]
        for axis in self.plan.choice_axes:
            along[axis] = [slice(k, k + 1) for k in range(self.plan.study.shape[axis])]
        return list(itertools.product(*along))

    def __call__(self, part: int) -> Part:
        return self.compute(self.plan.region(part))

    def compute(self, region: Region) -> Part:
        plan, study = self.plan, self.plan.study
        points = {name: np.empty(extent(region), study.dtype_of(name)) for name in study.variables}
        tallies: dict[tuple[int, ...], tuple[Region, Arrays]] = {}  # by their first cell
        for block in plan.blocks(region):
            cells, place = plan.cells(block), within(block, region)
            if (first := tuple(piece.start for piece in cells)) not in tallies:
                tallies[first] = place, statistics.empty_tally(study, math.prod(extent(cells)))
            _, tally = tallies[first]
            self._add_block(block, {name: array[place] for name, array in points.items()}, tally)
        return Part(points, statistics.join(plan, region, list(tallies.values())))

    def _add_block(self, block: Region, points: Arrays, tally: Arrays) -> None:
        plan, study = self.plan, self.plan.study
        flat, ranked = self._buffer("ranked", block)
        flat_status, status = self._buffer("status", block, "uint8")
        self._run(block, points | {"ranked": ranked, "status": status})
        moments.count_bits(tally["flags"], flat_status, _COUNTED)
        if points:
            points["status"][...] = status
        statistics.add_block(plan, tally, study.answer, block, ranked)
        if study.compare:
            with np.errstate(invalid="ignore", over="ignore"):
                self._subtract_baseline(block, ranked, *study.compare)
                statistics.add_block(plan, tally, study.ratio, block, ranked)
                if study.ratio in points:
                    moments.exp_of_finite(flat)
                    points[study.ratio][...] = ranked

    def _subtract_baseline(self, block: Region, ranked: NDArray[Any], dim: str, at: int) -> None:
        """Turn a block's logarithms into those of its ratios."""
        axis = self.plan.study.dims.index(dim)
        if block[axis].start <= at < block[axis].stop:
            by_label, offset = ranked.swapaxes(0, axis), at - block[axis].start
            baseline = by_label[offset : offset + 1]
            for piece in by_label[:offset], by_label[offset + 1 :], baseline:
                piece -= baseline
        else:
            region = (*block[:axis], slice(at, at + 1), *block[axis + 1 :])
            _, baseline = self._buffer("baseline", region)
            _, unwanted = self._buffer("unwanted", region)
            self._run(region, dict.fromkeys(self._names, unwanted) | {"ranked": baseline})
            ranked -= baseline

    def _run(self, block: Region, targets: Arrays) -> None:
        arrays = [targets[name][place] for place in self._places for name in self._names]
        self._program().run(arrays, [piece.start for piece in block])

    def _buffer(self, name: str, block: Region, dtype: str = "float64") -> tuple[Any, Any]:
        """This thread's scratch for a block: flat, and as a view with the grid's dimensions."""
        buffers: dict[Any, Any] = vars(self._local)
        order, shape = self.plan.order, extent(block)
        if name not in buffers:
            buffers[name] = aligned(math.prod(self.plan.block), dtype)
        if (name, shape) not in buffers:
            flat = buffers[name][: math.prod(shape)]
            view = flat.reshape([shape[axis] for axis in order]).transpose(np.argsort(order))
            buffers[name, shape] = flat, view
        return buffers[name, shape]
