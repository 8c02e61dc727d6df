"""Narrow a result to some of its points, with statistics and flag counts that match."""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from sweep.engine.labels import group_names
from sweep.engine.statistics import BAND_SLACK, needs_every_node
from sweep.inputs.labels import position_of
from sweep.inputs.tables.numerals import in_our_unit, is_number
from sweep.inputs.text import number
from sweep.report.reading.checking import check_result
from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import critical_nodes
from sweep.report.reading.units import usual_spelling
from sweep.store.netcdf import chunk_shape
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.flags import COUNTS, EXCLUDED, NO_DAMAGE

_CHUNK_POINTS = 2**20
_SMALL = 10**5  # cells


def select(
    ds: xr.Dataset, wanted: Sequence[tuple[str, str]], stress_unit: str = "MPa"
) -> xr.Dataset:
    """Apply pairs of (key, value). A repeated key, or a value with commas, gives several values.

    The dataset is in MPa, and stays so. A stress without a unit of its own is in `stress_unit`.
    """
    check_result(ds)
    facts, shown = Facts(ds), Facts(ds.assign_attrs(stress_unit=usual_spelling(stress_unit)))
    known = {key: key for key in facts.keys} | facts.labelled
    chosen: dict[str, Any] = {}
    for written, text in wanted:
        key = written if written in known else re.sub(r"\W+", "_", written)
        if (key := facts.by if key == known.get(facts.by) else key) not in known:
            raise InputError(f"select: {unknown('key', written, known)}")
        values = np.ravel(ds[known[key]].values)
        values = group_names(values) if key in facts.labelled else values
        labels = values if key in facts.sizes else np.unique(values)
        try:
            found = [_position(shown, key, labels, one) for one in _split(text, labels)]
        except ValueError as error:
            raise InputError(f"select: {error}") from None
        chosen[key] = chosen.get(key, False) | np.isin(values, labels[found])
    masks: dict[Any, Any] = {}
    for key, mask in chosen.items():
        masks |= {dim: masks.get(dim, True) & mask for dim in ds[known[key]].dims}
    if empty := [dim for dim, mask in masks.items() if not mask.any()]:
        raise InputError(f"select: no {empty[0]} has all of these values")
    return coherent(ds.isel(masks))


def _split(text: str, labels: Any) -> list[str]:
    """At the commas, but not at those within a name."""
    if labels.dtype.kind not in "OU":
        return text.split(",")
    names = {"".join(name.split()).casefold() for name in labels.tolist() if "," in name}
    pieces, found = text.split(","), []
    while pieces:
        joins = (",".join(pieces[:n]) for n in range(min(len(pieces), 20), 1, -1))
        found.append(next((x for x in joins if "".join(x.split()).casefold() in names), pieces[0]))
        del pieces[: found[-1].count(",") + 1]
    return found


def _position(shown: Facts, key: str, labels: Any, text: str) -> int:
    """A converted stress matches to the digits that tables show."""
    if key == "target_hours" and (seconds := in_our_unit(text, "time")) is not text:
        text = repr(seconds / 3600)
    if not (shown.is_converted(key) and is_number(text)):
        return position_of(key, labels, text)
    rounded = [float(shown.label(key, value)) for value in shown.from_mpa(labels).tolist()]
    try:
        return position_of(key, np.array(rounded), shown.label(key, number(text)))
    except InputError as error:
        raise InputError(f"{error} ({shown.stress_unit})") from None


def coherent(ds: xr.Dataset) -> xr.Dataset:
    """The dataset with everything in it true of the points that it still has.

    Stored statistics over materials are not those of one material picked from them. They are
    computed again, or refused if the points were not stored.
    """
    check_result(ds)
    facts = Facts(ds := within_its_groups(ds))
    narrowed = [dim for dim, size in facts.summarised.items() if facts.sizes.get(dim, 1) != size]
    if not narrowed:
        return ds
    if facts.by in ds.variables:
        ds, is_by_groups = _without_empty_groups(ds)
        narrowed = [dim for dim in narrowed if not (is_by_groups and dim == facts.grouped[0])]
    if stale := [dim for dim in narrowed if dim in facts.over]:
        if facts.answer not in ds:
            raise InputError(
                f"the statistics run over {', '.join(stale)}, and {facts.answer} was not stored "
                "for each point, so no selection there is possible; narrow the config, and run that"
            )
        ds = with_statistics_over(ds, facts.over)
        if "node" in facts.over:
            ds = _with_critical_nodes(ds)
    if "status" in ds:
        status = chunked(ds.status)
        stored = [name for name in COUNTS if name in ds]
        counts = {name: COUNTS[name].matches(status).sum().variable for name in stored}
        shape = [facts.sizes.get(dim, 1) for dim in facts.summarised]
        ds = ds.assign(xr.Dataset(counts).compute()).assign_attrs(grid_shape=np.array(shape))
    return ds


def within_its_groups(ds: xr.Dataset) -> xr.Dataset:
    """`ds.sel` of a group narrows the statistics alone, and leaves the other groups' points."""
    if (facts := Facts(ds)).by not in ds.variables:
        return ds
    dim, groups = facts.grouped
    if (members := np.isin(groups, ds[facts.by].values)).all():
        return ds
    if not members.any():
        raise InputError(f"no {dim} of this selection is in its {facts.by}")
    return ds.isel({dim: members})


def _without_empty_groups(ds: xr.Dataset) -> tuple[xr.Dataset, bool]:
    """And whether the other groups are whole, so that their statistics stand."""
    facts = Facts(ds)
    ds, name = ds if ds[facts.by].dims else _with_group_dim(ds, facts.by), f"{facts.by}_members"
    members = (facts.grouped[1][:, None] == ds[facts.by].values).sum(axis=0)
    is_whole = np.all((members == 0) | (members == ds[name].values))
    return ds.assign({name: ds[name].copy(data=members)}).isel({facts.by: members > 0}), bool(
        is_whole
    )


def _with_group_dim(ds: xr.Dataset, by: str) -> xr.Dataset:
    """After `ds.sel` of one group."""
    own = [name for name in ds if "over" in ds[name].attrs or name == f"{by}_members"]
    return ds.drop_vars([*own, by]).merge(
        ds[own].expand_dims(by), compat="override", combine_attrs="override"
    )


def _with_critical_nodes(ds: xr.Dataset) -> xr.Dataset:
    facts = Facts(ds)
    critical = critical_nodes(facts)
    assert critical is not None
    dims, attrs = (*critical.dims, "rank"), {"units": "1", "over": " ".join(facts.over)}
    numbers = np.where(critical.nodes < 0, -1, np.ravel(ds["node"].values)[critical.nodes])
    found = {"critical_node": numbers, f"critical_{facts.answer}": critical.values}
    return ds.assign({name: (dims, values, attrs) for name, values in found.items()})


def chunked(array: xr.DataArray) -> xr.DataArray:
    sizes = chunk_shape(array.shape, _CHUNK_POINTS)
    return array.chunk(dict(zip(array.dims, sizes, strict=True)))


def counted(ds: xr.Dataset, name: str) -> xr.DataArray | None:
    """The answer or its ratio where it counts, and NaN elsewhere; None if it was not stored."""
    facts = Facts(ds)
    if name in ds:
        values = chunked(ds[name]).astype(float)
        in_range = (values > 0) & (values < math.inf)
        return values.where(in_range & (chunked(ds.status) & EXCLUDED == 0))
    if name == facts.ratio and facts.compare and facts.compare[0] in ds.dims:
        answer, (dim, baseline) = counted(ds, facts.answer), facts.compare
        if answer is not None and baseline in facts.labels(dim):
            return answer / answer.sel({dim: baseline}, drop=True)
    return None


def _warn_of_overflow(ds: xr.Dataset, name: str) -> None:
    """float32 stores as inf or 0 some values that the run's own statistics counted."""
    if name not in ds or ds[name].dtype != np.float32:
        return
    values, status = chunked(ds[name]), chunked(ds.status)
    lost = ((values == math.inf) | (values == 0)) & (status & (EXCLUDED | NO_DAMAGE) == 0)
    if count := int(lost.sum()):
        warn(
            f"the statistics of this selection leave out {count:,} of the values of {name}, "
            "which are beyond the range of float32 (3.4e38); run with output.dtype: float64"
        )


def with_statistics_over(ds: xr.Dataset, over: Sequence[str]) -> xr.Dataset:
    """The moments of the stored points over these dimensions, in place of the stored statistics."""
    facts = Facts(ds)
    if facts.by in ds.dims and (dim := facts.grouped[0]) in over:
        groups = (facts.grouped[1] == name for name in facts.labels(facts.by))
        each = [
            _moments(ds.isel({dim: members}, missing_dims="ignore"), over) for members in groups
        ]
        bare = [one.reset_coords(drop=True) for one in each]
        statistics = xr.concat(bare, facts.by, data_vars="all", coords="minimal", compat="override")
    else:
        statistics = _moments(ds, over)
    if statistics[f"{facts.answer}_count"].size <= _SMALL:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of empty cells
            statistics = statistics.compute()
    old = [name for name, variable in ds.variables.items() if "over" in variable.attrs]
    return ds.drop_vars(old).assign({name: statistics.variables[name] for name in statistics})


def _moments(ds: xr.Dataset, over: Sequence[str]) -> xr.Dataset:
    facts = Facts(ds)
    fresh: dict[str, Any] = {}
    dims = [dim for dim in over if dim in ds.dims]
    slack = BAND_SLACK + 2 * float(np.finfo(facts.config["output"].get("dtype", "float64")).eps)
    for name in facts.answer, facts.ratio:
        if (values := counted(ds, name)) is None:
            continue
        _warn_of_overflow(ds, name)
        ln: Any = np.log(values)
        count = ln.count(dims)
        some = count.where(count > 0)
        mean = ln.sum(dims) / some
        variance = ln.var(dims, ddof=1) if dims else mean * np.nan
        fresh |= {
            f"{name}_gmean": np.exp(mean),
            f"{name}_gsd": np.exp(np.sqrt(variance.where(count > 1))),
            f"{name}_count": count,
            f"{name}_min": values.fillna(math.inf).min(dims).where(count > 0),
            f"{name}_max": values.fillna(0).max(dims).where(count > 0),
        }
        if name == facts.ratio and "band" in ds.dims:
            fresh[f"{name}_outside"] = (abs(ln) > np.log(ds.band) + slack).sum(dims) / some
    if "node" in over and "critical_only" in facts.config["output"]:
        fresh |= {name: x * np.nan for name, x in fresh.items() if needs_every_node(name)}
    statistics = xr.Dataset(fresh)
    with_unit = [f"{facts.answer}_{name}" for name in ("gmean", "min", "max")]
    for name in fresh:  # A change of unit goes by these.
        units = ds[facts.answer].attrs.get("units", "1") if name in with_unit else "1"
        statistics[name].attrs = {"units": units, "over": " ".join(over)}
    return statistics


def thinned(ds: xr.Dataset, most: Mapping[str, int]) -> xr.Dataset:
    """At most so many evenly spaced values along each of these dimensions."""
    return ds.isel({dim: slice(None, None, -(-ds.sizes[dim] // n)) for dim, n in most.items()})


def sampled(ds: xr.Dataset, points: int, whole: Sequence[str] = ()) -> xr.Dataset:
    """At most about so many points, by thinning the longest dimensions first."""
    sizes = {dim: size for dim, size in Facts(ds).sizes.items() if dim not in whole}
    while sizes and math.prod(sizes.values()) > max(points, 1):
        longest = max(sizes, key=lambda dim: sizes[dim])
        sizes[longest] = sizes[longest] * 9 // 10
    return thinned(ds, sizes)
