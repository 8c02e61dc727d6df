"""A result's statistics and flags as tables of text, for the terminal and the report alike."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from rich.cells import cell_len

from sweep.materials.material import KEYS
from sweep.report.reading.description import Facts
from sweep.terms.quantities import LOADS, PROPERTIES
from sweep.terms.wording import counted, figure, in_time, unit_of_time

Columns = dict[str, list[str]]


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    text_columns: Sequence[int] = (0,)  # The others hold numbers.
    groups: Sequence[tuple[str, int]] = ()  # headings over the columns
    note: str = ""  # under the rows


def table_of(title: str, columns: Mapping[str, Iterable[str]], texts: int, note: str = "") -> Table:
    """From each heading's cells. The first so many columns hold text."""
    rows = list(zip(*columns.values(), strict=True))
    return Table(title, [heading.strip() for heading in columns], rows, range(texts), note=note)


def as_text(table: Table) -> list[str]:
    """Plain columns that never wrap or cut a number, whatever a terminal's width."""
    lines, rows = [table.title], [table.header, *table.rows] if table.header else table.rows
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    if table.groups:
        spans = iter(widths)
        lines.append(
            "".join(name.rjust(sum(next(spans) + 2 for _ in range(n))) for name, n in table.groups)
        )
    for row in rows:
        line = ""
        for k, (cell, width) in enumerate(zip(row, widths, strict=True)):
            padding = " " * (width - cell_len(cell))
            line += "  " + (cell + padding if k in table.text_columns else padding + cell)
        lines.append(line.rstrip())
    return [*lines, f"  {table.note}"] if table.note else lines


def share(value: float) -> str:
    if math.isnan(value):
        return "-"
    return "< 0.1 %" if 0 < value < 0.0005 else f"{100 * value:.1f} %"


def grid_table(rows: Sequence[tuple[str, int, str]], points: int) -> Table:
    cells = [(key, f"{count:,}", values) for key, count, values in rows]
    return Table(f"Grid of {counted(points, 'point')}", ("key", "count", "values"), cells, (0, 2))


def flag_tables(facts: Facts) -> list[Table]:
    """Of the flags that some point has; none if there is no such flag."""
    points = math.prod(facts.summarised.values())
    counts = {flag: n for flag in facts.flags if (n := facts.count(flag))}
    rows = [(flag, f"{n:,}", share(n / points), facts.meaning(flag)) for flag, n in counts.items()]
    title = "Flags" if points == facts.points else f"Flags of the whole grid of {points:,} points"
    return [Table(title, ("flag", "points", "share", "meaning"), rows, (0, 3))] if rows else []


def material_tables(
    materials: Sequence[Mapping[str, Any]], facts: Facts | None = None
) -> Iterator[Table]:
    """A table for each source, or one for all where there are many. `facts` gives the unit."""
    unit = facts.stress_unit if facts else "MPa"
    by_source: dict[str | None, list[Mapping[str, Any]]] = {}
    for material in materials:
        shown = {
            k: facts.from_mpa(v) if facts and facts.is_converted(k) else v
            for k, v in material.items()
        }
        by_source.setdefault(material.get("source"), []).append(shown)
    if len(by_source) > 8:
        by_source = {None: [member for members in by_source.values() for member in members]}
    for source, members in by_source.items():
        keys = [k for k in KEYS if any(k in m for m in members) and not (source and k == "source")]
        cells = [[_property(member.get(key)) for key in keys] for member in members]
        text = [k for k, key in enumerate(keys) if key not in PROPERTIES]
        title = f"{counted(len(members), 'material')}, stresses in {unit}"
        if unit != "MPa" and "sn_curve" in keys:
            title += " (sn_curve in MPa)"
        yield Table(title + (f"; from {source}" if source else ""), keys, cells, text)


def _property(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(str(v) if k == "form" else f"{k}={_property(v)}" for k, v in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_property, value))}]"
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


class _Cells:
    """The statistics of one subject in memory, without the baseline's trivial ratios."""

    def __init__(self, facts: Facts, subject: str) -> None:
        self.facts, self.subject, self.is_ratio = facts, subject, subject == facts.ratio
        self.dims = facts.variables[f"{subject}_gmean"].dims
        self.positions = {
            dim: facts.without_baseline(dim) if self.is_ratio else range(facts.extents[dim])
            for dim in self.dims
        }
        self.heading = facts.with_unit(subject)
        if self.is_ratio and facts.compare:
            self.heading += f" to {facts.setting(*facts.compare)}"
        if facts.over:
            self.heading += f", over {', '.join(facts.over)}" + f", by {facts.by}" * bool(facts.by)

    def read(self, name: str) -> Any:
        return self.facts.variables[name].values[np.ix_(*self.positions.values())]

    def answers(self, columns: Mapping[str, Any]) -> tuple[Columns, Columns]:
        """These values as text; and in hours, if they are lives and a duration is known."""
        texts = {name: _written(x, self.is_ratio) for name, x in columns.items()}
        hours = self.facts.hours_per_repeat(self.dims)
        if self.subject != "life" or hours is None:
            return texts, {}
        unit, size = unit_of_time(
            x for column in columns.values() for x in np.ravel(column * hours)
        )
        unit = "h" if unit == "hours" else unit
        return texts, {
            f"{name} ({unit})": _written(x * hours / size) for name, x in columns.items()
        }

    def table(self, title: str, columns: Columns) -> Table:
        """A row per cell."""
        facts, cells = self.facts, list(itertools.product(*self.positions.values()))
        labels = {
            facts.with_unit(dim): [facts.label_at(dim, cell[axis]) for cell in cells]
            for axis, dim in enumerate(self.dims)
        }
        return table_of(title, labels | columns, len(labels))


def _written(values: Any, ratio: bool = False) -> list[str]:
    return [figure(x, ratio=ratio) for x in np.ravel(values)]


def statistics_tables(facts: Facts, most_cells: int, *, listed: bool = False) -> Iterator[Table]:
    """The ratio's statistics, and the answer's own if they are few or there is no ratio.

    Where the points are `listed`, or there is only one, cells of one point would repeat them.
    """
    subjects = [name for name in (facts.ratio, facts.answer) if f"{name}_gmean" in facts.variables]
    count = math.prod(facts.variables[f"{subjects[0]}_gmean"].shape)
    repeats = count == facts.points and (listed or count == 1)
    telling = not repeats and "node" not in facts.over  # A mean over nodes is only the mesh's.
    if count > most_cells:
        if not (listed or facts.has_nodes):
            yield Table(
                f"The statistics have {count:,} cells, too many to list. `sweep show` can "
                "narrow them with --select, and export them with --csv --statistics."
            )
        return
    for subject in subjects:
        cells = _Cells(facts, subject)
        loads = [dim for dim in cells.dims if dim in (*LOADS, "scale") and dim != "R"]
        if cells.is_ratio and loads and "Kt" in cells.dims and len(cells.positions["Kt"]) <= 4:
            yield from _against_load(cells, loads[-1])
        elif cells.is_ratio or (telling and (subject == subjects[0] or count <= 24)):
            yield _row_per_cell(cells)
        if subject == facts.answer:
            yield from _tails(cells)


def _against_load(cells: _Cells, load: str) -> Iterator[Table]:
    """Barros and Durán's layout: a row per load, columns per Kt, and a table for all else."""
    facts, positions = cells.facts, cells.positions
    outer = [dim for dim in cells.dims if dim not in (load, "Kt")]
    order = [cells.dims.index(dim) for dim in (*outer, load, "Kt")]
    pairs = np.stack([cells.read(f"{cells.subject}_{name}") for name in ("gmean", "gsd")], axis=-1)
    pairs = pairs.transpose(*order, -1)
    header = [f"{load} {facts.unit(load)}".strip(), *["gmean", "GSD"] * len(positions["Kt"])]
    groups = [("", 1), *((facts.setting_at("Kt", k), 2) for k in positions["Kt"])]
    for index in np.ndindex(pairs.shape[: len(outer)]):
        rows = [
            [facts.label_at(load, k), *_written(row, ratio=True)]
            for k, row in zip(positions[load], pairs[index], strict=True)
            if not np.isnan(row[:, 0]).all()
        ]
        where = [facts.setting_at(d, positions[d][k]) for d, k in zip(outer, index, strict=True)]
        title = f"{cells.heading}: {', '.join(where)}" if where else cells.heading
        yield Table(title, header, rows, (), groups)


def _row_per_cell(cells: _Cells) -> Table:
    subject, facts = cells.subject, cells.facts
    stored = {name: cells.read(f"{subject}_{name}") for name in ("gmean", "min", "max")}
    if all(facts.sizes.get(dim, 1) == 1 for dim in facts.over):  # Each cell is one point.
        columns, hours = cells.answers({"ratio" if cells.is_ratio else subject: stored["gmean"]})
    else:
        answers, hours = cells.answers(stored)
        spreads = _written(cells.read(f"{subject}_gsd"), ratio=True)
        counts = [f"{n:,}" for n in cells.read(f"{subject}_count").flat]
        columns = {"gmean": answers.pop("gmean"), "GSD": spreads, **answers, "count": counts}
    return cells.table(cells.heading, columns | hours)


def _tails(cells: _Cells) -> Iterator[Table]:
    facts, reached = cells.facts, {}
    if f"{cells.subject}_quantile" in facts.variables:
        values = cells.read(f"{cells.subject}_quantile")
        for k, quantile in enumerate(facts.labels("quantile")):
            reached[f"{100 * (1 - quantile):.10g} % reach"] = values[..., k]
    columns, hours = cells.answers(reached)
    columns |= hours
    if "failure_probability" in facts.variables:
        p, error = cells.read("failure_probability"), cells.read("failure_probability_se")
        each = facts.hours_per_repeat(())
        for k, life in enumerate(facts.labels("failure_before")):
            time = f", {in_time(life * each.item())}" if each is not None else ""
            columns[f"P(N < {life:g}{time})"] = _written(p[..., k])
            columns["± s.e." + " " * k] = [f"{x:.2g}" for x in error[..., k].flat]
    if columns:
        columns["no solution"] = list(map(share, cells.read("no_solution_share").flat))
        title = f"Tails of {cells.heading}; no solution counts as failure"
        if all(facts.summarised[dim] == 1 for dim in facts.over):
            title += "; nothing varies, so each row is of one point"
        yield cells.table(title, columns)
