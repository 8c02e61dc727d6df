"""Tallies: the statistics of some points, in a form that merges exactly with another's."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.engine import critical, grouping, quantiles
from sweep.engine.plan import Plan, Region, extent
from sweep.engine.study import Study
from sweep.kernels import moments
from sweep.kernels.moments import BEYOND, COUNT, HIGHEST, LOWEST, M2, MEAN
from sweep.terms.flags import COUNTS
from sweep.terms.quantities import ANSWERS

Arrays = dict[str, NDArray[Any]]

# In ln. A ratio that equals a band to the precision of the answers is inside it.
BAND_SLACK = 1e-9
_FROM_LOGARITHMS = "gmean", "gsd", "min", "max"
FINISHED = "finished:"  # In a tally, it starts the key of a statistic that is copied as it is.


@dataclass(frozen=True)
class Statistic:
    """A variable of the result that has the kept dimensions, and perhaps one more."""

    name: str
    long_name: str
    units: str = "1"
    dtype: str = "float64"
    extra_dim: str | None = None


def subjects(study: Study) -> dict[str, tuple[str, str]]:
    """What statistics are taken of, each with its description and units."""
    answer = ANSWERS[study.answer]
    described = {study.answer: (study.in_units(answer.long_name), answer.units)}
    if study.compare:
        described[study.ratio] = (
            f"{study.answer} over that of the baseline, {study.baseline}",
            "1",
        )
    return described


def extra_axes(study: Study) -> dict[str, tuple[tuple[float, ...], str]]:
    """The dimensions that only statistics have, each with its labels and description."""
    counted = study.in_units("life in cycles before which failures are counted")
    axes = {
        "band": (study.bands, "factor of the scatter band"),
        "quantile": (study.quantiles, "share of values at or below the quantile"),
        "failure_before": (study.failure_before, counted),
        "rank": (tuple(range(1, critical.RANKS + 1)) * study.ranks_nodes, "rank, from the worst"),
    }
    return {dim: axis for dim, axis in axes.items() if axis[0]}


def describe(study: Study) -> Iterator[Statistic]:
    """The variables that `finish` gives."""
    for name, (meaning, units) in subjects(study).items():
        yield Statistic(f"{name}_gmean", f"geometric mean of {meaning}", units)
        yield Statistic(f"{name}_gsd", f"geometric standard deviation of {meaning}")
        yield Statistic(f"{name}_count", f"number of counted values of {name}", dtype="int64")
        yield Statistic(f"{name}_min", f"least {meaning}", units)
        yield Statistic(f"{name}_max", f"greatest {meaning}", units)
        if study.quantiles:
            meaning = f"quantile of {meaning}"
            yield Statistic(f"{name}_quantile", meaning, units, extra_dim="quantile")
    if study.failure_before:
        meaning = "probability of failure, with no solution taken as failure"
        yield Statistic("failure_probability", meaning, extra_dim="failure_before")
        meaning = "standard error of the probability of failure"
        yield Statistic("failure_probability_se", meaning, extra_dim="failure_before")
    if study.failure_before or study.quantiles:
        yield Statistic("no_solution_share", "share of points with no solution, which rank lowest")
    if study.ranks_nodes:
        name, (meaning, units) = study.answer, subjects(study)[study.answer]
        ranked = f"node of least {name}, with no solution as least; -1 where none is left"
        yield Statistic("critical_node", ranked, dtype="int64", extra_dim="rank")
        yield Statistic(f"critical_{name}", f"least {meaning} there", units, extra_dim="rank")
    if study.bands:
        meaning = "share of counted ratios outside the band"
        yield Statistic(f"{study.ratio}_outside", meaning, extra_dim="band")


def empty_tally(study: Study, cells: int) -> Arrays:
    """It has these cells for each group in turn."""
    tally: Arrays = {"flags": np.zeros(len(COUNTS), np.int64)}
    cells *= study.groups
    for name in subjects(study):
        bands = len(study.bands) if name == study.ratio else 0
        tally[f"moments:{name}"] = moments.empty_table(cells, bands)
        if study.quantiles:
            tally[f"sketch:{name}"] = quantiles.empty_sketch()
    if study.failure_before or study.quantiles:
        # Rows: points not excluded, those with no solution, and those failed before each life.
        tally["failures"] = np.zeros((2 + len(study.failure_before), cells), np.int64)
    if study.ranks_nodes:
        tally["critical"] = critical.empty_ranking(cells)
    return tally


@cache
def _in_ln(bands: tuple[float, ...]) -> NDArray[np.float64]:
    return np.log(bands) + BAND_SLACK


def add_block(
    plan: Plan, tally: Arrays, name: str, block: Region, ln_values: NDArray[np.float64]
) -> None:
    """Add a block's logarithms. They have the grid's dimensions, and lie in the plan's order."""
    study, table = plan.study, tally[f"moments:{name}"]
    is_ratio, cells = name == study.ratio, table.shape[1] // study.groups
    in_order = ln_values.transpose(plan.order)
    grouping.add_moments(plan, table, block, in_order, _in_ln(study.bands if is_ratio else ()))

    # The moments take finite values only. Below, an infinite answer is a survivor, and one with
    # no solution (-inf) has failed; but a ratio exists only where both of its points count.
    sketches = []
    is_wanted = study.quantiles or (not is_ratio and tally.keys() & {"failures", "critical"})
    for group, values in grouping.apart(plan, block, in_order) if is_wanted else ():
        own = slice(group * cells, (group + 1) * cells)
        by_cell = grouping.by_cell(plan, values, cells)
        if study.quantiles:
            sketches.append(quantiles.sketch_of(by_cell, own.start, finite=is_ratio))
        if "failures" in tally and not is_ratio:
            limits = np.nextafter(np.log(study.failure_before), -np.inf)
            for counts, limit in zip(tally["failures"], (np.inf, -np.inf, *limits), strict=True):
                counts[own] += np.count_nonzero(by_cell <= limit, axis=1)
        if "critical" in tally and not is_ratio:
            ranking = _ranking(plan, block, values.transpose(np.argsort(plan.order)))
            tally["critical"][:, own] = critical.merge_rankings(tally["critical"][:, own], ranking)
    if sketches:
        key = f"sketch:{name}"
        tally[key] = quantiles.merge_sketches(tally[key], np.concatenate(sketches, axis=1))


def _ranking(plan: Plan, block: Region, ln_values: NDArray[np.float64]) -> critical.Ranking:
    node = plan.study.dims.index("node")
    if others := tuple(axis for axis in plan.reduced if axis != node):
        ln_values = np.fmin.reduce(ln_values, others, keepdims=True)
    order = [*(axis for axis in plan.order if axis != node), node]
    by_cell = ln_values.transpose(order).reshape(-1, ln_values.shape[node])
    return critical.ranking_of(by_cell, block[node].start)


def merge(first: Arrays, second: Arrays) -> Arrays:
    """The tally of both sets of points, which feed the same cells. Neither argument changes."""
    merged = first | second
    for key, array in ((key, first[key]) for key in first if key in second):
        if key.startswith("moments:"):
            merged[key] = array.copy()
            moments.merge_tables(merged[key], np.require(second[key], requirements=["W", "A", "C"]))
        elif key.startswith("sketch:"):
            merged[key] = quantiles.merge_sketches(array, second[key])
        elif key == "critical":
            merged[key] = critical.merge_rankings(array, second[key])
        else:
            merged[key] = array + second[key]
    return merged


def join(plan: Plan, region: Region, tallies: Sequence[tuple[Region, Arrays]]) -> Arrays:
    """A region's tally, from those of places within it that feed different cells."""
    if len(tallies) == 1:
        return tallies[0][1]
    shape = extent(region[axis] for axis in plan.cell_order)
    numbers = np.arange(plan.study.groups * math.prod(shape)).reshape(-1, *shape)
    whole = empty_tally(plan.study, math.prod(shape))
    for place, tally in tallies:
        cells = numbers[:, *(place[axis] for axis in plan.cell_order)].ravel()
        for key, array in tally.items():
            if key == "flags":
                whole[key] += array
            elif key.startswith("sketch:"):
                whole[key] = quantiles.merge_sketches(whole[key], quantiles.moved(array, cells))
            else:
                whole[key][:, cells] = array
    return whole


def _exp(ln_values: NDArray[np.float64], defined: NDArray[np.bool_]) -> NDArray[np.float64]:
    values = np.where(defined, ln_values, np.nan)
    moments.exp_of_finite(values)
    return values


def _quantiles(
    study: Study, sketch: quantiles.Sketch, table: NDArray[np.float64]
) -> NDArray[np.float64]:
    """NaN where the quantile falls among points with no solution."""
    ln_values = quantiles.ln_quantiles(sketch, table.shape[1], study.quantiles)
    within = np.clip(ln_values, table[LOWEST, :, None], table[HIGHEST, :, None])
    return np.where(np.isfinite(ln_values), np.exp(within), np.where(ln_values > 0, np.inf, np.nan))


def _failures(study: Study, counts: NDArray[np.int64]) -> Arrays:
    shares: Arrays = {"no_solution_share": counts[1] / counts[0]}
    if study.failure_before:
        # Points share their draws, so a cell has no more independent trials than there are samples.
        trials = np.minimum(counts[0], len(study.axes["sample"])) if study.scatter else counts[0]
        p = counts[2:] / counts[0]
        shares["failure_probability"] = p.T
        shares["failure_probability_se"] = np.sqrt(p * (1 - p) / trials).T
    return shares


def finish(plan: Plan, region: Region, tally: Arrays) -> Arrays:
    """The statistics of the region's cells, with their dimensions in the result's order."""
    if copied := [key for key in tally if key.startswith(FINISHED)]:
        return {key.removeprefix(FINISHED): tally[key] for key in copied}
    axes = plan.cell_order
    shape = (plan.study.groups, *extent(region[axis] for axis in axes))

    def arranged(flat: NDArray[Any]) -> NDArray[Any]:
        array = flat.reshape(shape + flat.shape[1:])
        array = np.moveaxis(array, (np.argsort(axes) + 1).tolist(), range(1, len(shape)))
        return array if plan.study.by else array[0, ...]

    with np.errstate(invalid="ignore", divide="ignore"):
        return {name: arranged(flat) for name, flat in _finished(plan.study, tally).items()}


def needs_every_node(statistic: str) -> bool:
    """Whether it means nothing over the critical nodes alone."""
    return not statistic.startswith("critical_") and (
        not statistic.endswith(("_count", "_min")) or statistic.endswith("_ratio_min")
    )


def _finished(study: Study, tally: Arrays) -> Arrays:
    flat: Arrays = {}
    for name in subjects(study):
        table = tally[f"moments:{name}"]
        count = table[COUNT]
        flat[f"{name}_gmean"] = _exp(table[MEAN], count > 0)
        flat[f"{name}_gsd"] = _exp(np.sqrt(table[M2] / (count - 1)), count > 1)
        flat[f"{name}_count"] = count.astype(np.int64)
        flat[f"{name}_min"] = _exp(table[LOWEST], count > 0)
        flat[f"{name}_max"] = _exp(table[HIGHEST], count > 0)
        if len(table) > BEYOND:
            flat[f"{name}_outside"] = (table[BEYOND:] / count).T
        if study.quantiles:
            flat[f"{name}_quantile"] = _quantiles(study, tally[f"sketch:{name}"], table)
    if "failures" in tally:
        flat |= _failures(study, tally["failures"])
    if study.ranks_nodes:
        ln_values, nodes = tally["critical"]
        labels = study.axes["node"][np.nan_to_num(nodes).astype(int)]
        flat["critical_node"] = np.where(np.isnan(ln_values), -1, labels)
        flat[f"critical_{study.answer}"] = np.where(ln_values > -np.inf, np.exp(ln_values), np.nan)
        if study.critical_only:
            flat |= {name: x * np.nan for name, x in flat.items() if needs_every_node(name)}
    return flat


def unfinished(plan: Plan, found: Arrays, groups: Sequence[int]) -> Arrays:
    """A tally again, as far as these groups' statistics tell: no quantiles, and no failures."""
    study, order = plan.study, (np.argsort(np.argsort(plan.cell_order)) + 1).tolist()

    def flat(name: str) -> NDArray[Any]:
        array = found[name] if study.by else found[name][None]
        array = np.moveaxis(array, order, range(1, len(order) + 1))
        return array.reshape(-1, *array.shape[len(order) + 1 :])

    cells = found[f"{study.answer}_count"].size // len(groups)
    tally, own = empty_tally(study, cells), np.add.outer(np.multiply(groups, cells), range(cells))
    with np.errstate(invalid="ignore", divide="ignore"):
        for name in subjects(study):
            count, blank = flat(f"{name}_count"), tally[f"moments:{name}"]
            mean, gsd, low, high = (np.log(flat(f"{name}_{x}")) for x in _FROM_LOGARITHMS)
            beyond = np.rint(flat(f"{name}_outside").T * count) if len(blank) > BEYOND else []
            table = np.array([count, mean, gsd**2 * (count - 1), low, high, *beyond])
            blank[:, own.ravel()] = np.where(np.isnan(table), blank[:, :1], table)
        if study.ranks_nodes:
            nodes, ln_values = flat("critical_node"), np.log(flat(f"critical_{study.answer}"))
            ln_values = np.where(np.isnan(ln_values), -np.inf, ln_values)
            ranking = np.stack([ln_values, np.searchsorted(study.axes["node"], nodes)])
            tally["critical"][:, own.ravel()] = np.where(nodes < 0, np.nan, ranking)
    return tally
