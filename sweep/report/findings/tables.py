"""A result's statistics and flags as tables of text, for the terminal and the report alike."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from rich.cells import cell_len

from sweep.materials.material import KEYS
from sweep.report.reading.description import Facts
from sweep.terms.quantities import LOADS, PROPERTIES
from sweep.terms.wording import counted


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    text_columns: Sequence[int] = (0,)  # The others hold numbers.
    groups: Sequence[tuple[str, int]] = field(default_factory=tuple)  # headings over the columns
    note: str = ""  # under the rows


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


def figure(value: float, *, ratio: bool = False) -> str:
    """A result to the precision that a person compares by eye."""
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if ratio and 0.01 <= value < 1000 else f"{value:.4g}"


def amount(value: float) -> str:
    """A life or an allowable, in whole numbers where a person can still read them."""
    if not math.isfinite(value):
        return "no solution" if math.isnan(value) else "infinite"
    return f"{value:,.0f}" if 1000 <= value < 1e9 else figure(value)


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
) -> list[Table]:
    """A table for each source, or one for all where there are many. `facts` gives the unit."""
    unit = facts.stress_unit if facts else "MPa"
    by_source: dict[str | None, list[Mapping[str, Any]]] = {}
    for material in materials:
        shown = {
            k: facts.from_mpa(v) if facts and facts.is_converted(k) else v
            for k, v in material.items()
        }
        by_source.setdefault(material.get("source"), []).append(shown)
    tables = []
    if len(by_source) > 8:
        by_source = {None: [member for members in by_source.values() for member in members]}
    for source, members in by_source.items():
        keys = [k for k in KEYS if any(k in m for m in members) and not (source and k == "source")]
        cells = [[_property(member.get(key)) for key in keys] for member in members]
        text = [k for k, key in enumerate(keys) if key not in PROPERTIES]
        title = f"{counted(len(members), 'material')}, stresses in {unit}"
        if unit != "MPa" and "sn_curve" in keys:
            title += " (sn_curve in MPa)"
        tables.append(Table(title + (f"; from {source}" if source else ""), keys, cells, text))
    return tables


def _property(value: object) -> str:
    if isinstance(value, dict):
        return " ".join(str(v) if k == "form" else f"{k}={_property(v)}" for k, v in value.items())
    if isinstance(value, list):
        return f"[{', '.join(map(_property, value))}]"
    return "-" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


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

    def in_hours(self, lives: Mapping[str, Any]) -> dict[str, Any]:
        """These columns again in hours, if they hold lives and a duration is known."""
        hours = self.facts.hours_per_repeat(self.dims)
        if self.subject != "life" or hours is None:
            return {}
        return {f"{name} (h)": (values * hours, figure) for name, (values, _) in lives.items()}

    def name(self, dim: str, position: int) -> str:
        return self.facts.setting(dim, self.labels[dim][position])

    @property
    def heading(self) -> str:
        facts = self.facts
        what = facts.with_unit(self.subject)
        if self.subject == facts.ratio and facts.compare:
            what += f" to {facts.setting(*facts.compare)}"
        return f"{what}, over {', '.join(facts.over)}" if facts.over else what


def statistics_tables(facts: Facts, most_cells: int, *, listed: bool = False) -> Iterator[Table]:
    """The ratio's statistics, and the answer's own if they are few or there is no ratio.

    Where the points are `listed`, or there is only one, cells of one point would repeat them.
    """
    subjects = [name for name in (facts.ratio, facts.answer) if f"{name}_gmean" in facts.variables]
    count = math.prod(facts.variables[f"{subjects[0]}_gmean"].shape)
    repeats = count == facts.points and (listed or count == 1)
    telling = not repeats and "node" not in facts.over  # A mean over nodes is only the mesh's.
    if count > most_cells:
        if listed or facts.has_nodes:
            return
        yield Table(
            f"The statistics have {count:,} cells, too many to list. "
            "`sweep show` can narrow them with --select, and export them with --csv --statistics."
        )
        return
    for subject in subjects:
        cells = _Cells(facts, subject)
        loads = [dim for dim in cells.dims if dim in (*LOADS, "scale") and dim != "R"]
        if subject == facts.ratio and loads and "Kt" in cells.dims and len(cells.labels["Kt"]) <= 4:
            yield from _against_load(cells, loads[-1])
        elif subject == facts.ratio or (telling and (subject == subjects[0] or count <= 24)):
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
                cells.facts.label(load, value),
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
            title,
            [f"{load} {cells.facts.unit(load)}".strip(), *["gmean", "GSD"] * means.shape[-1]],
            rows,
            (),
            groups,
        )


def _listed(cells: _Cells, title: str, columns: dict[str, Any]) -> Table:
    """A row per cell. Each column is (its values, how to write one)."""
    rows = [
        [
            *(
                cells.facts.label(dim, cells.labels[dim][k])
                for dim, k in zip(cells.dims, index, strict=True)
            ),
            *(write(values[index]) for values, write in columns.values()),
        ]
        for index in np.ndindex(*map(len, cells.labels.values()))
    ]
    return Table(
        title,
        [*map(cells.facts.with_unit, cells.dims), *map(str.strip, columns)],
        rows,
        range(len(cells.dims)),
    )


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
    if all(facts.sizes.get(dim, 1) == 1 for dim in facts.over):  # Each cell is one point.
        columns = {"ratio" if subject == facts.ratio else subject: columns["gmean"]}
    columns |= cells.in_hours({k: v for k, v in columns.items() if k not in ("GSD", "count")})
    return _listed(cells, cells.heading, columns)


def _tails(cells: _Cells) -> Iterator[Table]:
    variables, subject = cells.facts.variables, cells.subject
    columns: dict[str, Any] = {}
    if f"{subject}_quantile" in variables:
        values = cells.read(f"{subject}_quantile")
        for k, quantile in enumerate(cells.facts.labels("quantile")):
            columns[f"{100 * (1 - quantile):.10g} % reach"] = (values[..., k], figure)
        columns |= cells.in_hours(columns)
    if "failure_probability" in variables:
        p, error = cells.read("failure_probability"), cells.read("failure_probability_se")
        for k, life in enumerate(cells.facts.labels("failure_before")):
            columns[f"P(N < {life:g})"] = (p[..., k], figure)
            columns["± s.e." + " " * k] = (error[..., k], "{:.2g}".format)
    if columns:
        columns["no solution"] = (cells.read("no_solution_share"), share)
        title = f"Tails of {cells.heading}; no solution counts as failure"
        if all(cells.facts.summarised[dim] == 1 for dim in cells.facts.over):
            title += "; nothing varies, so each row is of one point"
        yield _listed(cells, title, columns)
