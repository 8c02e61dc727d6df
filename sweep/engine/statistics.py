"""Tallies: the statistics of some points, in a form that merges exactly with another's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.engine.plan import Plan, Region, extent
from sweep.engine.study import Study
from sweep.flags import MEANINGS
from sweep.kernels import moments
from sweep.kernels.moments import BEYOND, COUNT, HIGHEST, LOWEST, M2, MEAN
from sweep.quantities import ANSWERS

Arrays = dict[str, NDArray[Any]]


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
    described = {study.answer: (answer.long_name, answer.units)}
    if study.compare:
        described[study.ratio] = (f"{study.answer} over that of the baseline", "1")
    return described


def extra_axes(study: Study) -> dict[str, tuple[tuple[float, ...], str]]:
    """The dimensions that only statistics have, each with its labels and description."""
    axes = {"band": (study.bands, "factor of the scatter band")}
    return {dim: axis for dim, axis in axes.items() if axis[0]}


def describe(study: Study) -> Iterator[Statistic]:
    """The variables that `finish` gives."""
    for name, (meaning, units) in subjects(study).items():
        yield Statistic(f"{name}_gmean", f"geometric mean of {meaning}", units)
        yield Statistic(f"{name}_gsd", f"geometric standard deviation of {meaning}")
        yield Statistic(f"{name}_count", f"number of counted values of {name}", dtype="int64")
        yield Statistic(f"{name}_min", f"least {meaning}", units)
        yield Statistic(f"{name}_max", f"greatest {meaning}", units)
    if study.bands:
        meaning = "share of counted ratios outside the band"
        yield Statistic(f"{study.ratio}_outside", meaning, extra_dim="band")


def empty_tally(study: Study, cells: int) -> Arrays:
    tally: Arrays = {"flags": np.zeros(len(MEANINGS), np.int64)}
    for name in subjects(study):
        tally[f"moments:{name}"] = moments.empty_table(cells, len(_bands(study, name)))
    return tally


def _bands(study: Study, name: str) -> tuple[float, ...]:
    return study.bands if name == study.ratio else ()


def add_block(plan: Plan, tally: Arrays, name: str, ln_values: NDArray[np.float64]) -> None:
    """Add a block's logarithms, flat and in the plan's order. Only finite ones count."""
    table, bands = tally[f"moments:{name}"], np.log(_bands(plan.study, name))
    if plan.cells_last:
        moments.add_columns(table, ln_values.reshape(-1, table.shape[1]), bands)
    else:
        moments.add_rows(table, ln_values.reshape(table.shape[1], -1), bands)


def merge(first: Arrays, second: Arrays) -> Arrays:
    """The tally of both sets of points, which feed the same cells. Neither argument changes."""
    merged = {}
    for key, array in first.items():
        if key.startswith("moments:"):
            merged[key] = array.copy()
            moments.merge_tables(merged[key], np.require(second[key], requirements=["W", "A", "C"]))
        else:
            merged[key] = array + second[key]
    return merged


def _exp(ln_values: NDArray[np.float64], defined: NDArray[np.bool_]) -> NDArray[np.float64]:
    values = np.where(defined, ln_values, np.nan)
    moments.exp_of_finite(values)
    return values


def finish(plan: Plan, region: Region, tally: Arrays) -> Arrays:
    """The statistics of the region's cells, with their dimensions in the result's order."""
    flat: Arrays = {}
    with np.errstate(invalid="ignore", divide="ignore"):
        for name in subjects(plan.study):
            table = tally[f"moments:{name}"]
            count = table[COUNT]
            flat[f"{name}_gmean"] = _exp(table[MEAN], count > 0)
            flat[f"{name}_gsd"] = _exp(np.sqrt(table[M2] / (count - 1)), count > 1)
            flat[f"{name}_count"] = count.astype(np.int64)
            flat[f"{name}_min"] = _exp(table[LOWEST], count > 0)
            flat[f"{name}_max"] = _exp(table[HIGHEST], count > 0)
            if len(table) > BEYOND:
                flat[f"{name}_outside"] = (table[BEYOND:] / count).T
    axes = [axis for axis in plan.order if axis in plan.kept]
    shape, positions = extent(region[axis] for axis in axes), np.argsort(axes).tolist()
    return {
        name: np.moveaxis(
            array.reshape(shape + array.shape[1:]), positions, range(len(axes))
        ).copy()
        for name, array in flat.items()
    }
