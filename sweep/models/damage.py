"""A candidate's life. Over rows, it is Palmgren and Miner's damage_sum / Σ count/N."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial, reduce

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
    repeat,
    where,
    where_needed,
)
from sweep.compiler.program import compute
from sweep.loads.candidates import Candidate, Load, Row, beyond
from sweep.loads.rainflow import Floats
from sweep.models.base import UNDER_THE_KNEE, Model, Response, Selection
from sweep.models.memory import QUANTITIES
from sweep.models.verdict import without_nominal_yield
from sweep.terms.flags import BELOW_ONE_REVERSAL, NOMINAL_YIELD

_LN_LONG_LIFE = math.log(1e6)
_NEXT_TO_NONE = 1e-4  # of the damage, in one row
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

        total, marks = (
            self._of_a_law(load, needed) if load.is_unbounded else _folded(load, damage, needed)
        )
        harmed, flags = _unmarked(marks)
        return where(harmed, log(self.damage_sum) - log(total), math.inf), flags

    def _of_a_law(self, load: Candidate, needed: Value | float) -> tuple[Value, Value]:
        """The rows start where damage does. Those that do next to none of it raise no flag."""
        start, model, selection = self._onset(load), self.model, self.selection

        def damage(total: Value | None, memory: Value, row: Row) -> tuple[Value, Value]:
            row = beyond(row, start)
            response = without_nominal_yield(
                model.respond_within(load.loop(memory, row), selection)
            )
            own, marks = _damage(first_known(response.ln_life, -LN_2), row["count"], response.flags)
            if total is None:
                return own, given(0.0)
            is_law = row.get("shape", given(0.0)) > 0
            matters = where(is_law, own > _NEXT_TO_NONE * total, 1)
            # Some amplitude of a law passes any fatigue limit.
            marks = _either(marks * matters, (is_law & (row["count"] > 0)) * _HARMS)
            return where(matters & (1 - (response.ln_life <= math.inf)), math.nan, own), marks

        total, _ = _folded(load, partial(damage, None), needed)
        total, marks = _folded(load, partial(damage, total), needed)
        return total, marks + (model.yield_share(load.envelope, selection) > 1) * NOMINAL_YIELD

    def _onset(self, load: Candidate) -> Value:
        """The amplitude up to which a row does no damage, by bisection."""

        def is_harmless(amplitude: Value) -> Value:
            loop = load.loop(given(0.0), {"amplitude": amplitude, "mean": given(0.0)})
            return self.model.respond_within(loop, self.selection).ln_life >= math.inf

        def halve(left: Value, low: Value, width: Value) -> tuple[Value, Value, Value]:
            return (
                maximum(left - 1, 0),
                low + (left > 0) * is_harmless(low + width) * width,
                0.5 * width,
            )

        usual = load.largest_row["amplitude"]
        return repeat(halve, 46 * is_harmless(1e-4 * usual), 0, 8 * usual)[1]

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
        spans = (compute([table.first, table.length], ()) for table in load.tables)
        table, first, length = next(
            (t, int(a), int(n)) for t, (a, n) in zip(load.tables, spans, strict=True) if n
        )
        row: Row = {name: given(x[first : first + length]) for name, x in table.columns.items()}
        row = beyond(row, self._onset(load)) if load.is_unbounded else row
        loop = load.loop(as_cells(np.zeros(len(QUANTITIES) * table.cells + 1)), row)
        response = self.model.respond_within(loop, self.selection)
        damage, marks = _damage(response.ln_life, row["count"], response.flags)
        values = {"range": 2 * loop.load.Sa, "count": row["count"], **response.local}
        values |= {"entry": row["entry"]} if "entry" in row else {}
        values |= {
            "damage": where(load.is_unbounded, first_known(damage, 0), damage),
            "harms": _unmarked(marks)[0],
        }
        found = dict(zip(values, compute(list(values.values()), (length,)), strict=True))
        found["damage"] *= found.pop("harms").any() or load.is_unbounded
        return found


def _folded(
    load: Candidate, term: Callable[[Value, Row], tuple[Value, Value]], needed: Value | float
) -> tuple[Value, Value]:
    sums = []
    for rows in load.tables:
        span, cells = (rows.first, rows.length * needed), len(QUANTITIES) * rows.cells
        sums.append(fold(term, rows.columns, span, rows.longest, cells))
    totals, marks = zip(*sums, strict=True)
    return reduce(operator.add, totals), reduce(_either, marks)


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
