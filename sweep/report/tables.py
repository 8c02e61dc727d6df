"""A result's statistics and flags as tables of text, for the terminal and the report alike."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sweep.flags import MEANINGS
from sweep.quantities import LOADS
from sweep.report.facts import Facts, units_of
from sweep.wording import counted, label


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    text_columns: Sequence[int] = (0,)  # The others hold numbers.
    groups: Sequence[tuple[str, int]] = field(default_factory=tuple)  # headings over the columns


def figure(value: float, *, ratio: bool = False) -> str:
    """A result to the precision that a person compares by eye."""
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if ratio and 0.01 <= value < 1000 else f"{value:.4g}"


def share(value: float) -> str:
    if math.isnan(value):
        return "-"
    return "< 0.1 %" if 0 < value < 0.0005 else f"{100 * value:.1f} %"


def grid_table(rows: Sequence[tuple[str, int, str]], points: int) -> Table:
    cells = [(key, f"{count:,}", values) for key, count, values in rows]
    return Table(f"Grid of {counted(points, 'point')}", ("key", "count", "values"), cells, (0, 2))


def flag_table(counts: dict[str, int], points: int) -> Table:
    rows = [(flag, f"{n:,}", share(n / points), MEANINGS[flag]) for flag, n in counts.items()]
    return Table("Flags", ("flag", "points", "share", "meaning"), rows, (0, 3))


class _Cells:
    """The statistics of one subject in memory, without the baseline's trivial ratios."""

    def __init__(self, facts: Facts, subject: str) -> None:
        self.facts, self.subject = facts, subject
        self.dims = list(facts.variables[f"{subject}_gmean"].dims)
        self.labels = {dim: facts.labels(dim) for dim in self.dims}
        self._positions = {dim: list(range(len(labels))) for dim, labels in self.labels.items()}
        if subject == facts.ratio and facts.compare and facts.compare[0] in self.dims:
            dim, baseline = facts.compare
            others = [k for k, value in enumerate(self.labels[dim]) if value != baseline]
            self._positions[dim] = others or self._positions[dim]
            self.labels[dim] = [self.labels[dim][k] for k in self._positions[dim]]

    def read(self, name: str) -> Any:
        values = self.facts.variables[name].values
        for axis, positions in enumerate(self._positions.values()):
            values = values.take(positions, axis)
        return values

    def name(self, dim: str, position: int) -> str:
        return f"{dim} = {label(self.labels[dim][position])}{units_of(dim)}"

    @property
    def heading(self) -> str:
        facts = self.facts
        what = self.subject + {"life": " (cycles)", "Sa_allowable": " (MPa)"}.get(self.subject, "")
        if self.subject == facts.ratio and facts.compare:
            what += f" to {facts.compare[0]} = {label(facts.compare[1])}"
        return f"{what}, over {', '.join(facts.over)}" if facts.over else what


def statistics_tables(
    facts: Facts, most_cells: int, *, every_subject: bool = True
) -> Iterator[Table]:
    """The ratio's statistics, then the answer's own. Too many cells give a note instead."""
    subjects = [name for name in (facts.ratio, facts.answer) if f"{name}_gmean" in facts.variables]
    count = math.prod(facts.variables[f"{subjects[0]}_gmean"].shape)
    if count > most_cells:
        yield Table(
            f"The statistics have {count:,} cells, too many to list. "
            "Narrow them with --select KEY=VALUE, or export them with `sweep show --csv`."
        )
        return
    for subject in subjects:
        cells = _Cells(facts, subject)
        loads = [dim for dim in cells.dims if dim in LOADS and dim != "R"]
        if subject == facts.ratio and loads and "Kt" in cells.dims and len(cells.labels["Kt"]) <= 4:
            yield from _against_load(cells, loads[-1])
        elif every_subject or subject == subjects[0] or count <= 24:
            yield _row_per_cell(cells)
        if subject == facts.answer:
            yield from _tails(cells)


def _against_load(cells: _Cells, load: str) -> Iterator[Table]:
    """Barros and Durán's layout: a row per load, columns per Kt, and a table for all else."""
    outer = [dim for dim in cells.dims if dim not in (load, "Kt")]
    order = [cells.dims.index(dim) for dim in (*outer, load, "Kt")]
    means, spreads = (cells.read(f"{cells.subject}_{s}").transpose(order) for s in ("gmean", "gsd"))
    groups = [("", 1), *((cells.name("Kt", k), 2) for k in range(means.shape[-1]))]
    for index in np.ndindex(means.shape[:-2]):
        rows = [
            [
                label(value),
                *(figure(x, ratio=True) for pair in zip(mean, spread, strict=True) for x in pair),
            ]
            for value, mean, spread in zip(
                cells.labels[load], means[index], spreads[index], strict=True
            )
            if not np.isnan(mean).all()
        ]
        where = ", ".join(map(cells.name, outer, index))
        title = cells.heading + (f": {where}" if where else "")
        yield Table(
            title, [load + units_of(load), *["gmean", "GSD"] * means.shape[-1]], rows, (), groups
        )


def _listed(cells: _Cells, title: str, columns: dict[str, Any]) -> Table:
    """A row per cell. Each column is (its values, how to write one)."""
    rows = [
        [
            *(label(cells.labels[dim][k]) for dim, k in zip(cells.dims, index, strict=True)),
            *(write(values[index]) for values, write in columns.values()),
        ]
        for index in np.ndindex(*map(len, cells.labels.values()))
    ]
    return Table(title, [*cells.dims, *columns], rows, range(len(cells.dims)))


def _row_per_cell(cells: _Cells) -> Table:
    subject, facts = cells.subject, cells.facts

    def value(x: float) -> str:
        return figure(x, ratio=subject == facts.ratio)

    columns: dict[str, Any] = {
        "gmean": (cells.read(f"{subject}_gmean"), value),
        "GSD": (cells.read(f"{subject}_gsd"), lambda x: figure(x, ratio=True)),
        "min": (cells.read(f"{subject}_min"), value),
        "max": (cells.read(f"{subject}_max"), value),
        "count": (cells.read(f"{subject}_count"), "{:,}".format),
    }
    return _listed(cells, cells.heading, columns)


def _tails(cells: _Cells) -> Iterator[Table]:
    yield from ()
