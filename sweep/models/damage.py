"""A candidate's life. Over rows, it is Palmgren and Miner's damage_sum / Σ count/N."""

import math
import operator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from sweep.compiler import elementary
from sweep.compiler.cells import as_cells
from sweep.compiler.elementary import LN_2
from sweep.compiler.graph import (
    Value,
    first_known,
    fold,
    formula,
    given,
    log,
    long_formula,
    maximum,
    where,
    where_needed,
)
from sweep.compiler.program import compute
from sweep.loads.candidates import Candidate, Load, Row
from sweep.loads.rainflow import Floats
from sweep.models.base import UNDER_THE_KNEE, Model, Response, Selection
from sweep.models.memory import QUANTITIES
from sweep.terms.flags import BELOW_ONE_REVERSAL

_LN_LONG_LIFE = math.log(1e6)
_HARMS = 2 * UNDER_THE_KNEE  # a mark on a loop that does damage whatever the others do


@dataclass(frozen=True, eq=False)
class Damage:
    """One selection of a model, to be asked of any candidate."""

    model: Model
    selection: Selection
    damage_sum: Value

    def respond(self, load: Candidate) -> Response:
        """With the local response of the largest loop."""
        alone = self.model.respond(load.largest, self.selection)
        if not load.tables:
            return alone
        return Response(*self.summed(load), alone.local, repeats=True)

    def summed(self, load: Candidate, needed: Value | float = 1.0) -> tuple[Value, Value]:
        """ln of the life in repeats, and the flags of all loops; but only where `needed`."""

        def damage(memory: Value, row: Row) -> tuple[Value, Value]:
            response = self.model.respond_within(load.loop(memory, row), self.selection)
            return tuple(_damage(response.ln_life, row["count"], response.flags))

        sums = []
        for rows in load.tables:
            span, cells = (rows.first, rows.length * needed), len(QUANTITIES) * rows.cells
            sums.append(fold(damage, rows.columns, span, rows.longest, cells))
        totals, marks = zip(*sums, strict=True)
        harmed, flags = _unmarked(reduce(_either, marks))
        ln_life = log(self.damage_sum) - log(reduce(operator.add, totals))
        return where(harmed, ln_life, math.inf), flags

    def ln_nearness(self, load: Candidate, needed: Value) -> Value:
        """Where `needed`: the greater the nearer that some loop is to doing damage."""
        model, selection = self.model, self.selection
        at_one = replace(load.largest, Sa=given(1.0), Smax=given(1.0), Sm=given(0.0))
        search = model.search_for(given(_LN_LONG_LIFE), lambda Sa: at_one.times(Sa), selection)

        def of(cycle: Load) -> Value:
            usage = first_known(search.usage(search.overload(cycle)), 0)
            return maximum(usage, 0) + 1e-4 / (1 + maximum(-cycle.Smax, 0))

        def of_row(_: Value, row: Row) -> tuple[Value, Value]:
            return of(load.cycle(row)), given(0.0)

        if not load.tables:
            return where_needed(needed, lambda one: log(of(load.grown(one).largest)), needed, 0)
        spans = ((rows, (rows.first, rows.length * needed)) for rows in load.tables)
        folds = (
            fold(of_row, rows.columns, span, rows.longest, greatest=True) for rows, span in spans
        )
        return log(reduce(maximum, (greatest for greatest, _ in folds)))

    def each_loop(self, load: Candidate) -> dict[str, Floats]:
        """At a single point: every loop's range, count, damage in a repeat, and local response."""
        (table,) = load.tables
        row = {name: given(column) for name, column in table.columns.items()}
        loop = load.loop(as_cells(np.zeros(len(QUANTITIES) * table.cells + 1)), row)
        response = self.model.respond_within(loop, self.selection)
        damage, marks = _damage(response.ln_life, row["count"], response.flags)
        values = {"range": 2 * loop.load.Sa, "count": row["count"], **response.local}
        values |= {"damage": damage, "harms": _unmarked(marks)[0]}
        found = dict(zip(values, compute(list(values.values()), (table.longest,)), strict=True))
        found["damage"] *= found.pop("harms").any()
        return found


@long_formula
def _damage(ln_N: float, count: float, flags: float) -> tuple[float, float]:
    flags += float(BELOW_ONE_REVERSAL) if ln_N < -LN_2 else 0.0
    return count * elementary.exp(-ln_N), flags + (float(_HARMS) if flags < UNDER_THE_KNEE else 0.0)


@formula
def _either(marks: float, others: float) -> float:
    return float(np.int32(np.int32(marks) | np.int32(others)))


@formula
def _unmarked(marks: float) -> tuple[float, float]:
    """Whether any loop was above the knee, and the flags alone."""
    return 1.0 if marks >= _HARMS else 0.0, float(np.int32(marks) & (UNDER_THE_KNEE - 1))
