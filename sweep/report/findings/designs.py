"""Two results side by side: what differs in their inputs, and then their answers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from sweep.report.findings.basis import basis_of
from sweep.report.findings.tables import Table, table_of
from sweep.report.reading.description import Facts
from sweep.report.reading.parts import Parts, in_hours, parts_of
from sweep.report.reading.slabs import position_at
from sweep.store.differences import Difference
from sweep.terms.errors import InputError
from sweep.terms.wording import amount, counted, label, listing, significant, unit_of_time

MOST_POINTS, _MOST_ROWS = 2 * 10**7, 100
_NOT_IN_A_MEAN = ("no_damage", "no_solution", "excluded")


class Designs:
    """`pair` has A and B on the values that they share. An axis of one alone is kept whole."""

    def __init__(self, A: xr.Dataset, B: xr.Dataset) -> None:
        self.facts = first, second = Facts(A), Facts(B)
        if first.answer != second.answer:
            raise InputError(
                f"A has the {first.answer_words} and B the {second.answer_words}; "
                "run both with the same solve_for"
            )
        per_point = all(facts.answer in facts.variables for facts in self.facts)
        # A mean has only the finite values, so it would fall as a life became infinite.
        has_gaps = any(x.count(flag) for x in self.facts for flag in _NOT_IN_A_MEAN)
        statistic = "min" if has_gaps else "gmean"
        both = [_without_samples(parts_of(ds, statistic, per_point=per_point)) for ds in (A, B)]
        self._doubts = [f"{x}: {y}" for x, one in zip("AB", both, strict=True) for y in one.doubts]
        self.heading = first.answer_words[0].upper() + first.answer_words[1:]
        self.unit = first.unit(first.answer)
        timed = list(filter(None, map(in_hours, (A, B), both)))
        if len(timed) == 2:
            both, self.unit = timed, "hours"
        elif self.unit != second.unit(first.answer):
            raise InputError(
                f"A's lives are in {self.unit} and B's in {second.unit('life')}; run both under "
                "the same kind of load"
            )
        self.notes = [f"{name} is {x.note}" for name, x in zip("AB", both, strict=True) if x.note]
        self.pair = self._aligned(both)
        for name, facts in zip("AB", self.facts, strict=True):
            held = (x for x in facts.keys if x in self.pair.dims and facts.sizes.get(x, 1) == 1)
            self.notes += [f"{name} has {facts.setting_at(x, 0)} throughout" for x in held]
        if self.unit == "hours":
            self.unit, size = unit_of_time([float(self.pair[x].min()) for x in "AB"])
            self.pair.update(self.pair[["A", "B"]] / size)
        with np.errstate(all="ignore"):
            self.ratio = self.pair.B / self.pair.A

    def _aligned(self, both: list[Parts]) -> xr.Dataset:
        arrays = {name: one.values for name, one in zip("AB", both, strict=True)}
        arrays |= {
            f"node of {x}": one.nodes
            for x, one in zip("AB", both, strict=True)
            if one.nodes is not None
        }
        arrays = {name: x.squeeze(drop=True).reset_coords(drop=True) for name, x in arrays.items()}
        for dim in (dim for dim in arrays["A"].dims if dim in arrays["B"].dims):
            ours, theirs = (arrays[x][dim].values for x in "AB")
            if not (shared := np.isin(ours, theirs)).any():
                raise InputError(
                    f"the results share no value of {dim}: A has {_some(ours)}, and B "
                    f"{_some(theirs)}. Run one again on the other's values, as in: "
                    f"sweep run B.nc -o NEW.nc --set grid.{dim}=[...]"
                )
            if not (shared.all() and len(ours) == len(theirs)):
                self.notes.append(
                    f"only the {counted(int(shared.sum()), 'value')} of {dim} that both have"
                )
        aligned = xr.broadcast(*xr.align(*arrays.values(), join="inner"))
        if aligned[0].size > MOST_POINTS:
            raise InputError(
                f"{aligned[0].size:,} points are over the limit of {MOST_POINTS:,}; "
                "narrow them with --select"
            )
        return xr.Dataset(dict(zip(arrays, aligned, strict=True))).compute()

    def _facts_of(self, dim: str) -> Facts:
        return next(facts for facts in self.facts if dim in facts.extents)

    def setting(self, dim: Any, position: int) -> str:
        return self._facts_of(dim).setting(dim, self.pair[dim].values.item(position))

    def _at(self, index: Any) -> str:
        position = position_at(index, map(str, self.ratio.dims), self.ratio.shape)
        return f", at {', '.join(map(self.setting, position, position.values()))}" * bool(position)

    def sentences(self) -> Iterator[str]:
        ratios, words = self.ratio.values.ravel(), self.facts[0].answer_words
        if np.isnan(ratios).all():
            yield f"No point has a {words} in both that can be compared."
        elif ratios.size == 1:
            yield f"B's {words} is {significant(ratios[0])} times A's."
        else:
            least, most = np.nanargmin(ratios), np.nanargmax(ratios)
            more = f"{np.sum(ratios > 1):,} of {counted(ratios.size, 'point')}"
            yield f"B's {words} is greater at {more}, and less at {np.sum(ratios < 1):,}."
            yield f"B/A is least, {significant(ratios[least])}{self._at(least)}."
            yield f"B/A is greatest, {significant(ratios[most])}{self._at(most)}."
        if lacking := int((self.pair.A.isnull() | self.pair.B.isnull()).sum()):
            yield f"One or both have no answer at {counted(lacking, 'point')}."
        if (self.pair.A == 0).any() or (self.pair.B == 0).any():
            yield "A 0 is a part that breaks on its first loading."
        yield from self._doubts
        for name, facts in zip("AB", self.facts, strict=True):
            if facts.count("extrapolated"):
                yield f"{name} has points that are flagged extrapolated; `sweep show` marks them."
        first, second = map(basis_of, self.facts)
        yield from [first] if first == second else [f"A: {first}", f"B: {second}"]

    def table(self) -> Table:
        """Of many points, those where B does worst."""
        ratios, title = self.ratio.values.ravel(), self.heading
        rows = np.arange(ratios.size)
        title += f" ({self.unit})" * bool(self.unit) + ", at the critical node" * (
            "node of A" in self.pair
        )
        if ratios.size > _MOST_ROWS:
            rows = np.argsort(ratios, kind="stable")[: _MOST_ROWS // 4]
            title += f": the {len(rows)} least ratios of {ratios.size:,}"
        labels = {}
        for dim, positions in zip(
            map(str, self.ratio.dims), np.unravel_index(rows, self.ratio.shape or 1), strict=False
        ):
            facts = self._facts_of(dim)
            labels[facts.with_unit(dim)] = [
                facts.label(dim, x) for x in self.pair[dim].values[positions].tolist()
            ]
        values = {str(name): x.values.ravel()[rows] for name, x in self.pair.items()}
        columns = labels | {x: list(map(amount, values.pop(x))) for x in "AB"}
        columns["B/A"] = list(map(significant, ratios[rows]))
        columns |= {name: list(map(str, nodes)) for name, nodes in values.items()}
        return table_of(title, columns, len(labels), "; ".join(self.notes))


def _without_samples(parts: Parts) -> Parts:
    if "sample" not in parts.values.dims:
        return parts
    values = parts.values.chunk(sample=-1)
    middle = values.fillna(0).median("sample")  # No solution counts as a failure.
    return Parts(middle, None, "the median of its samples")


def _some(values: Any) -> str:
    return listing(
        [label(x, 6) for x in values[:: max(len(values) - 1, 1) if len(values) > 6 else 1].tolist()]
    )


def differences_table(found: list[Difference]) -> Table:
    rows = [one.as_row() for one in found if one.section not in ("title", "output", "statistics")]
    title = "What differs in the inputs" if rows else "The inputs are the same."
    return Table(title, ("key", "A", "B") * bool(rows), rows[:_MOST_ROWS], (0, 1, 2))
