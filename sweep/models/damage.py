"""Palmgren and Miner's sum over a history's loops: life = damage_sum / Σ count/N."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sweep.compiler import elementary
from sweep.compiler.elementary import LN_2
from sweep.compiler.graph import Value, copysign, fold, formula, given, log, long_formula, where
from sweep.compiler.program import compute
from sweep.kernels.chebyshev import Reach, Table
from sweep.loads.cycles import Load
from sweep.loads.histories import Loops
from sweep.loads.rainflow import Floats
from sweep.models.base import UNDER_THE_KNEE, Loop, Model, Response, Selection
from sweep.models.memory import Sequence
from sweep.terms.flags import BELOW_ONE_REVERSAL

_HARMS = 2 * UNDER_THE_KNEE  # a mark on a loop that does damage whatever the others do


@dataclass(frozen=True, eq=False)
class ScaledHistory:
    """The nominal stress is scale·signal + offset."""

    loops: Loops
    scale: Value
    offset: Value
    damage_sum: Value
    notch: Load  # for its Kt and other conditions

    @cached_property
    def _size(self) -> Value:
        return abs(self.scale)

    def cycle(self, amplitude: Value | float, mean: Value | float) -> Load:
        Sa, Sm = self._size * amplitude, self.scale * mean + self.offset
        return replace(self.notch, Sa=Sa, Smax=Sm + Sa, Sm=Sm)

    @cached_property
    def largest(self) -> Load:
        return self.cycle(*self.loops.largest)

    @cached_property
    def envelope(self) -> Load:
        same = self.loops.envelope == self.loops.largest
        return self.largest if same else self.cycle(*self.loops.envelope)

    def loop(self, memory: Value, row: Mapping[str, Value]) -> Loop:
        load = self.cycle(row["amplitude"], row["mean"])
        if self.loops.approach is None:
            return Loop(load, self.largest, None)
        sequence = Sequence(
            half_approach=self._size * 0.5 * abs(row["approach"]),
            approach=row["approach"],
            mirror=copysign(1.0, self.scale),
            opens_at_peak=bool(self.loops.approach[0] > 0),
            cells=(memory, row["parent"], row["cell"]),
            bank=self.loops.cells,
        )
        return Loop(load, self.largest, sequence)

    def summed(
        self, model: Model, selection: Selection, needed: Value | None = None
    ) -> tuple[Value, Value]:
        """ln of the life in repeats, and the flags of all loops."""

        def damage(memory: Value, row: Mapping[str, Value]) -> tuple[Value, Value]:
            response = model.respond_within(self.loop(memory, row), selection)
            return tuple(_damage(response.ln_life, row["count"], response.flags))

        total, marks = fold(damage, self.loops.columns, 2 * self.loops.cells, needed)
        harmed, flags = _unmarked(marks)
        return where(harmed, log(self.damage_sum) - log(total), math.inf), flags

    def tabulated(self, model: Model, selection: Selection, reach: Reach) -> Table:
        """The table for any history that differs from this one in its scale alone."""
        return Table(lambda scale: replace(self, scale=scale).summed(model, selection), reach)

    def respond(self, model: Model, selection: Selection, table: Table | None = None) -> Response:
        """With the local response of the largest loop."""
        if table is None:
            ln_life, flags = self.summed(model, selection)
        else:
            untrusted, *found = table(self.scale)
            summed = self.summed(model, selection, untrusted)
            ln_life, flags = (where(untrusted, *pair) for pair in zip(summed, found, strict=True))
        return Response(ln_life, flags, model.respond(self.largest, selection).local, repeats=True)

    def each_loop(self, model: Model, selection: Selection) -> dict[str, Floats]:
        """At a single point: every loop's damage in one repeat, and its local response."""
        memory = np.zeros(2 * self.loops.cells)
        row = {name: given(column) for name, column in self.loops.columns.items()}
        response = model.respond_within(self.loop(given(memory.ctypes.data), row), selection)
        damage, marks = _damage(response.ln_life, row["count"], response.flags)
        values = {"damage": damage, "harms": _unmarked(marks)[0], **response.local}
        found = dict(zip(values, compute(list(values.values()), (len(self.loops),)), strict=True))
        found["damage"] *= found.pop("harms").any()
        return found


@long_formula
def _damage(ln_N: float, count: float, flags: float) -> tuple[float, float]:
    flags += float(BELOW_ONE_REVERSAL) if ln_N < -LN_2 else 0.0
    return count * elementary.exp(-ln_N), flags + (float(_HARMS) if flags < UNDER_THE_KNEE else 0.0)


@formula
def _unmarked(marks: float) -> tuple[float, float]:
    """Whether any loop was above the knee, and the flags alone."""
    return 1.0 if marks >= _HARMS else 0.0, float(np.int32(marks) & (UNDER_THE_KNEE - 1))
