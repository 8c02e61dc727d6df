"""At `fast` precision, a sum over many rows is read from a table wherever enough points share it.

The sum depends on two local elastic stresses, and on the material and the part. Each combination of
those others has its own table.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from sweep.compiler.graph import Value, given, log, maximum, outside, size_of, unknown, where
from sweep.compiler.subprogram import Subprogram
from sweep.kernels.chebyshev import UNTRUSTED, Floats, Table
from sweep.kernels.solver import at_precision
from sweep.loads.candidates import Candidate
from sweep.materials.material import is_weld
from sweep.models.base import Response
from sweep.models.damage import Damage
from sweep.models.verdict import without_nominal_yield
from sweep.terms.flags import NOMINAL_YIELD

LEAST_ROWS = 16
_ROWS_TO_A_CELL = 20_000  # They take as long to sum as a cell does to look after.
_FUSED_FROM = 2000  # rows


class Tables:
    """For all candidates that differ from this one only in their scale and their steady stress."""

    def __init__(self, damage: Damage, like: Candidate, *, is_local: bool) -> None:
        """The damage needs a model of its own, so that it shares no coarser step."""
        self._x, self._y, model = unknown(), unknown(), damage.model
        self._rows = max(table.longest for table in like.tables)
        amplitude, mean = like.largest_row["amplitude"], like.largest_row["mean"]
        self._amplitude = where(amplitude > 0, amplitude, 1)  # One of the histories may be flat.
        with at_precision("exact"):
            load = like.unnotched(self._x / self._amplitude, self._y)
            found = Response(*replace(damage, damage_sum=given(1.0)).summed(load))
        found = without_nominal_yield(found) if is_local or model.yields_nominally else found
        self._exact = Subprogram([found.ln_life, given(found.flags)], [self._x, self._y])
        self._others = [mean / self._amplitude, *self._exact.arguments]
        self._tables: dict[bytes, Table] = {}

    def respond(self, damage: Damage, load: Candidate) -> Response:
        assert load.steady is not None
        Kf, alone = load.largest.Kt, damage.model.respond(load.largest, damage.selection)
        stresses = Kf * load.scale * self._amplitude, Kf * load.steady
        arguments = [*stresses, *self._others]
        look_up = partial(self._look_up, size_of(arguments) // size_of(self._others))
        ln_life, flags = outside(look_up, arguments, 2)
        untrusted = maximum(flags < 0, _may_miss_a_hump(damage, load, stresses[1], ln_life))
        summed = damage.summed(load, untrusted)
        if damage.model.yields_nominally:
            flags += (damage.model.yield_share(load.envelope, damage.selection) > 1) * NOMINAL_YIELD
        found = ln_life + log(damage.damage_sum), flags
        ln_life, flags = (where(untrusted, *pair) for pair in zip(summed, found, strict=True))
        return Response(ln_life, flags, alone.local, repeats=True)

    def _look_up(self, points: int, arrays: list[Floats]) -> list[Floats]:
        """So many `points` share each table, and these arrays are a block of them."""
        x, y, *_ = np.broadcast_arrays(*arrays)
        others, found = np.broadcast_arrays(*arrays[2:]), np.full((2, *x.shape), UNTRUSTED)
        overhead, each = _ROWS_TO_A_CELL // self._rows, x.size // others[0].size
        points = max(points, each)  # The graph of a Python function is made before its arrays.
        for at in np.ndindex(others[0].shape) if each > overhead and points > 16 else ():
            own = np.array([array[at] for array in others])
            table = Table(partial(self._summed, own[1:, None]), np.nan_to_num(own[0]), overhead)
            table = self._tables.setdefault(own.tobytes(), table)
            where_: Any = tuple(
                k if n > 1 else slice(None) for k, n in zip(at, others[0].shape, strict=True)
            )
            read = table(x[where_].ravel(), y[where_].ravel(), points // each)
            found[:, *where_] = read.reshape(2, *x[where_].shape)
        return list(found)

    def _summed(self, others: Floats, x: Floats, y: Floats) -> Floats:
        data: dict[Value, Floats] = dict(zip(self._exact.arguments, others, strict=True))
        data |= {self._x: x, self._y: y}
        return self._exact(data, (1, len(x)), fused=self._rows >= _FUSED_FROM)[:, 0]


def _may_miss_a_hump(damage: Damage, load: Candidate, steady: Value, ln_life: Value) -> Value:
    """As its peak falls from a steady tension, a loop may pass a limit between a table's nodes.

    So an infinite life needs the envelope's word, and a finite one a curve without a step.
    """
    model, selection, residual = damage.model, damage.selection, load.largest.surface.residual
    if not model.choice("mean_stress", selection["mean_stress"]).can_fade:
        return given(0.0)
    has_step = selection.get("miner") == "original" or any(map(is_weld, model.m.materials))
    is_tensile = (steady if residual is None else steady + residual) > 0
    harmless = model.respond(load.envelope, selection).ln_life >= np.inf
    return where(ln_life >= np.inf, 1 - harmless, is_tensile if has_step else 0)
