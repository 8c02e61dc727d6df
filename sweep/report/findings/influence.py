"""What matters most: each dimension's share of the variance of ln life."""

import math
import os
from pathlib import Path
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

from sweep.loads.rainflow import Floats
from sweep.report.findings.tables import Table, share
from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import critical_position
from sweep.report.reading.selection import counted, within_its_groups
from sweep.store.datasets import open_result
from sweep.store.result import check_attributes
from sweep.terms.errors import InputError
from sweep.terms.quantities import INPUTS

_ROUNDING = 1e-10  # A smaller standard deviation of ln is the solvers' own.
_MOST_DEGREE = 6
_SAMPLES_PER_TERM = 10
_MOST_TERMS = 300
_MOST_SAMPLES = 10**5  # for the regression, which then has an error of about 0.003 in a share


def influence(ds: xr.Dataset | str | os.PathLike[str]) -> pd.Series:
    """Each dimension's share of the variance of ln life, or of ln of the allowable.

    `ds` is a result, a selection from one, or a result's path. A share is a main effect: the
    variance of the means at the dimension's values, over the whole variance. The largest is first,
    and `interactions`, which is last, makes the sum 1. Under `scatter`, the scattered inputs take
    the place of `sample`; and a table's columns take that of `case`.

    Points that are infinite, have no solution or are excluded are left out, and
    `attrs["left_out"]` says how many of `attrs["points"]`. If the main effects then overlap so as
    to pass 1, they are scaled to sum to 1.

    Raises `InputError` if the points were not stored, or if nothing varies.
    """
    if isinstance(ds, str | os.PathLike):
        with open_result(Path(ds)) as opened:
            return influence(opened)
    check_attributes(getattr(ds, "attrs", {}), "the dataset")
    answer = Facts(ds := within_its_groups(ds)).answer
    values = counted(ds, answer)
    if values is None:
        raise InputError(
            f"influence needs {answer} at each point, and it was not stored; "
            f"run the config with output.variables: [{answer}]"
        )
    sums = _Sums(values.squeeze())
    squares, count = sums.squares - sums.total * sums.mean, sums.count  # about the mean
    if count == 0:
        raise InputError(
            f"no point counts: each {answer} is infinite, has no solution or is excluded; "
            "`sweep show` lists the flags, so that you can change the loads or `keep`"
        )
    if squares <= count * _ROUNDING**2:
        raise InputError(
            f"nothing varies: {answer} is the same at every point that counts; "
            "give a key of the grid several values, or select more points"
        )

    shares = {dim: float(n @ sums.effect(dim) ** 2) / squares for dim, n in sums.counts.items()}
    for dim, inputs in _inputs_along(ds, sums).items():
        if dim in shares and (parts := _divided(dim, inputs, sums)):
            whole = shares.pop(dim)
            shares |= {key: whole * part for key, part in parts.items()}
    ranked = pd.Series(shares).sort_values(ascending=False, kind="stable")
    ranked /= max(ranked.sum(), 1.0)
    ranked["interactions"] = max(1 - ranked.sum(), 0.0)
    ranked.name = f"share of the variance of ln {answer}"
    ranked.attrs = {"points": values.size, "left_out": values.size - count}
    return ranked


def influence_table(ds: xr.Dataset) -> Table | None:
    """None where there is no answer, or only one thing varies. In a field, at the worst node."""
    node = critical_position(Facts(ds)).get("node") if "node" in ds.dims else None
    if node is not None:
        ds = ds.isel(node=node)
    try:
        shares = influence(ds)
    except InputError:
        return None
    if len(shares) <= 2:
        return None
    where = "" if node is None else f" at node {ds['node'].item()}"
    title = f"What matters most: {shares.name}{where}"
    if left_out := shares.attrs["left_out"]:
        title += (
            f", without {left_out:,} of {shares.attrs['points']:,} points "
            "(infinite, no solution or excluded)"
        )
    rows = [(str(name), share(round(value, 12))) for name, value in shares.items()]
    return Table(title, ("source", "share"), rows)


class _Sums:
    """Of ln, in one pass: in all, and at each value of each dimension."""

    def __init__(self, values: xr.DataArray) -> None:
        self.counts = {str(dim): np.zeros(size) for dim, size in values.sizes.items()}
        self.sums = {dim: np.zeros_like(counts) for dim, counts in self.counts.items()}
        self.origin, self.count, self.total, self.squares = math.nan, 0, 0.0, 0.0
        da.store(da.asarray(values.data), self, lock=False, scheduler="synchronous")
        self.mean = self.total / max(self.count, 1)

    def __setitem__(self, slab: tuple[slice, ...], piece: Floats) -> None:
        """Dask stores every chunk here."""
        present = ~np.isnan(piece)
        if not present.any():
            return
        ln = np.log(piece)
        if self.count == 0:  # Sums about a value of the data do not cancel.
            self.origin = float(np.mean(ln, where=present))
        ln = np.where(present, ln - self.origin, 0.0)
        self.count += (count := int(np.count_nonzero(present)))
        self.total += (total := float(ln.sum()))
        self.squares += float(np.square(ln).sum())
        for axis, dim in enumerate(self.counts):
            others, is_one = tuple(k for k in range(ln.ndim) if k != axis), ln.shape[axis] == 1
            self.counts[dim][slab[axis]] += count if is_one else present.sum(others)
            self.sums[dim][slab[axis]] += total if is_one else ln.sum(others)

    def effect(self, dim: str) -> Floats:
        """The mean at each value of a dimension, less the grand mean."""
        return (self.sums[dim] - self.counts[dim] * self.mean) / np.maximum(self.counts[dim], 1)


def _inputs_along(ds: xr.Dataset, sums: _Sums) -> dict[str, dict[str, xr.DataArray]]:
    """What varies from case to case, and from sample to sample."""
    facts = Facts(ds)
    columns = {
        key: ds[name] for key, name in facts.labelled.items() if key in (*INPUTS, "material")
    }
    draws = {
        f"{key} (scatter)" if key in {*sums.counts, *columns} else key: np.log(
            ds[f"{key}_factor"][:_MOST_SAMPLES]
        )
        for key in facts.config.get("scatter", {}).get("cov", ())
        if f"{key}_factor" in ds and "sample" in ds.dims
    }
    return {"case": columns, "sample": draws}  # type: ignore[dict-item]


def _divided(dim: str, inputs: dict[str, xr.DataArray], sums: _Sums) -> dict[str, float]:
    """Each input's part of the dimension's effect. Empty if its values are too few to tell."""
    counts = sums.counts[dim]
    used = np.flatnonzero(counts[: min((x.size for x in inputs.values()), default=0)])
    used = used[:: -(-used.size // _MOST_SAMPLES) or 1]
    columns = {key: x.values[used] for key, x in inputs.items()}
    if dim == "case":  # One that alone varies has it all.
        columns = {key: x for key, x in columns.items() if len(np.unique(x)) > 1}
        if len(columns) == 1:
            return dict.fromkeys(columns, 1.0)
    if not columns or used.size < 2 * (len(columns) + 1):
        return {}
    degree = min(max(used.size // (_SAMPLES_PER_TERM * len(columns)), 1), _MOST_DEGREE)
    weights = counts[used] / counts[used].sum()
    blocks = [_terms(x, np.sqrt(weights), degree) for x in columns.values()]
    if not 0 < sum(block.shape[1] for block in blocks) <= min(used.size // 2, _MOST_TERMS):
        return {}
    return dict(zip(columns, _additive_parts(blocks, sums.effect(dim)[used], weights), strict=True))


def _additive_parts(blocks: list[Floats], y: Floats, weights: Floats) -> list[float]:
    """Fit y as a sum of a smooth curve in each input, and give each one's part of the variance.

    They are fitted together, so that one input gets no credit for a chance likeness to another.
    """
    root = np.sqrt(weights)
    design, y = np.hstack(blocks), root * (y - weights @ y)
    solver = np.linalg.pinv(design)
    coefficients = solver @ y
    leverage = weights + np.einsum("ij,ji->i", design, solver)
    # Each sample's noise, from its residual (MacKinnon and White's HC2, in "Some
    # heteroskedasticity-consistent covariance matrix estimators with improved finite sample
    # properties"). Any term catches some of it by chance, and that much is taken off again.
    noise = (y - design @ coefficients) ** 2 / np.maximum(1 - leverage, 1e-6)
    explained = coefficients**2 - solver**2 @ noise
    ends = np.cumsum([block.shape[1] for block in blocks])
    variances = np.maximum([own.sum() for own in np.split(explained, ends[:-1])], 0)
    whole = variances.sum() + noise.sum()
    return list(variances / whole if whole > 0 else variances)


def _terms(x: Floats, root: Floats, degree: int) -> Any:
    """Orthonormal columns of mean 0, so that a coefficient's square is a variance."""
    levels = np.unique(x)
    if x.dtype.kind in "OU" or len(levels) <= degree + 1:  # Each value has its own mean.
        own = x[:, None] == levels[1 : _MOST_TERMS + 2]
        return np.linalg.qr(root[:, None] * np.column_stack([np.ones(x.size), own])).Q[:, 1:]
    z = (x - x.mean()) / x.std()
    # Past the square the terms are bounded, or they would follow the few farthest draws alone.
    powers = [(z if k <= 2 else np.tanh(z / 2)) ** k for k in range(degree + 1)]
    return np.linalg.qr(root[:, None] * np.column_stack(powers)).Q[:, 1:]
