"""A result as a tidy table, some rows at a time."""

import csv
import math
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import OF_A_NODE, of_nodes
from sweep.report.reading.slabs import pieces
from sweep.terms.errors import InputError
from sweep.terms.flags import flags_in
from sweep.terms.wording import label

MOST_ROWS = 2**20 - 1  # what a spreadsheet holds under a header


class Column(NamedTuple):
    source: str  # the name of the result's variable
    variable: xr.Variable


class Rows:
    """A row for each point; or for each statistics cell, if asked or if no points were stored."""

    def __init__(self, ds: xr.Dataset, *, statistics: bool) -> None:
        self.facts = facts = Facts(ds)
        self.per_point = "status" in ds and not statistics
        self.like = like = ds["status" if self.per_point else f"{facts.answer}_count"]
        if like.size > MOST_ROWS:
            mend = "narrow it with --select KEY=VALUE"
            raise InputError(
                f"the table would have {like.size:,} rows, and a spreadsheet holds {MOST_ROWS:,}; "
                + (f"{mend}, or use --statistics" if self.per_point else mend)
            )
        coordinates = [*map(str, like.dims), *(str(c) for c in like.coords if c not in like.dims)]
        of_cells = [str(name) for name in ds if "over" in ds[name].attrs]
        values = facts.point_variables if self.per_point else of_cells
        if "Kt" in ds.data_vars and set(ds.Kt.dims) <= set(like.dims):  # as a geometry gives it
            coordinates.append("Kt")
        if "node" in like.coords:
            coordinates += [name for name in OF_A_NODE if name in ds]
        self.columns = dict(_columns(ds, coordinates + values, like.dims))
        if "critical_node" in values:
            self.columns |= _of_the_critical_node(ds)
        if facts.hours_per_repeat(like.dims) is not None:  # so that a sheet can give lives in hours
            duration = ds.variables["duration"]
            if facts.kinds[0].dim not in like.dims:
                duration = duration[(0,) * duration.ndim]
            self.columns["duration"] = Column("duration", duration)

    def blocks(self) -> Iterator[dict[str, NDArray[Any]]]:
        """Some rows at a time, as an array for each column. Points have `flags` too, in words."""
        words = np.array([" ".join(flags_in(bits)) for bits in range(256)], object)
        for slab in pieces(self.like, 2**16):
            region = dict(zip(self.like.dims, slab, strict=True))
            sizes = {dim: piece.stop - piece.start for dim, piece in region.items()}
            block = {
                name: np.ravel(variable.isel(region, missing_dims="ignore").set_dims(sizes).values)
                for name, (_, variable) in self.columns.items()
            }
            if self.per_point:
                block["flags"] = words[block["status"]]
            yield block


def _columns(
    ds: xr.Dataset, names: list[str], dims: tuple[Any, ...]
) -> Iterator[tuple[str, Column]]:
    """A statistic with a dimension of its own, such as `band`, becomes a column for each value."""
    for name in names:
        variable = ds.variables[name]
        if extra := [dim for dim in variable.dims if dim not in dims]:
            for k, value in enumerate(ds[extra[0]].values.tolist()):
                yield f"{name}_{label(value)}", Column(name, variable.isel({extra[0]: k}))
        else:
            yield name, Column(name, variable)


def _of_the_critical_node(ds: xr.Dataset) -> Iterator[tuple[str, Column]]:
    first = ds.variables["critical_node"][..., 0]
    found = of_nodes(Facts(ds), np.searchsorted(ds["node"].values, first.values))
    del found["node"]
    for name, values in found.items():
        known = np.where(first.values < 0, np.nan, values)
        yield f"critical_{name}_1", Column(name, xr.Variable(first.dims, known))


def is_formula(text: str) -> bool:
    """Whether a spreadsheet would run this text, on reading it from CSV."""
    return text.lstrip().startswith(("=", "+", "-", "@"))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if is_formula(value) else value
    return "" if math.isnan(value) else value


def csv_lines(ds: xr.Dataset, *, statistics: bool) -> Iterator[str]:
    """The form of `sweep show --csv`, which programs read: bare names, `inf`, and empty for NaN."""
    rows = Rows(ds, statistics=statistics)
    # A writer returns what its file's `write` does, which here is the line itself.
    as_line = csv.writer(SimpleNamespace(write=str), lineterminator="\n").writerow
    yield as_line([*rows.columns, "flags"] if rows.per_point else rows.columns)
    for block in rows.blocks():
        yield from map(as_line, zip(*(map(_cell, a.tolist()) for a in block.values()), strict=True))
