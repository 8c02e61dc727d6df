"""The config's `compare`, `statistics` and `scatter`."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from sweep.config.grid import Grid
from sweep.config.labels import along_materials
from sweep.config.sections import Scatter, Statistics, parse, timed
from sweep.engine.labels import Groups, Label, groups_by
from sweep.inputs.documents import Node, Problems, from_python
from sweep.inputs.labels import name_of, position_of
from sweep.inputs.text import number
from sweep.loads.cycles import STRESSES
from sweep.loads.loading import KINDS, Loading
from sweep.models.catalogue import CHOICE_KEYS
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.quantities import CONDITIONS, MARGINS, PROPERTIES, TARGETS

MOST_GROUPS = 500
DEFAULT_BANDS = (1.25, 1.5, 2.0)
_EXACT = (*TARGETS, "phase", "poisson", "survival")
_OF_STRENGTH = {"sigma_f", "b", "eps_f", "c", "Su", "HB"}
SCATTER_KEYS = [key for key in ("load", *STRESSES, *CONDITIONS, *PROPERTIES) if key not in _EXACT]


def _not_an_axis(name: str, grid: Grid) -> str:
    if name in grid.fixed:
        return f"{name} has a single value; make it a list in the grid"
    return unknown("axis", name, grid.axes)


def resolve_scatter(node: Node, grid: Grid, problems: Problems) -> dict[str, Any] | None:
    """The section with its defaults filled in. It adds the axis `sample` to the grid."""
    if node.value is None:
        return None
    grid.nodes["sample"] = node
    section = parse(Scatter, node, "scatter", problems)
    if section is None:
        return None
    grid.axes["sample"] = np.arange(section.samples)
    written = (key.removesuffix("_over_Su") for key in grid.keys)
    present = {"load", *PROPERTIES, *grid.fixed, *written}
    for key, entry in node.entry("cov").value.items():
        name = key.removesuffix("_over_Su")
        if name not in SCATTER_KEYS and not name.endswith("_scale"):
            problems.add(entry, f"scatter.cov: {unknown('key', key, SCATTER_KEYS)}")
        elif name not in present:
            mend = "`load` scales every stress"
            problems.add(entry, f"scatter.cov: {key} is not in the grid; {mend}")
        elif not 0 <= (cov := number(entry.value)) <= 2:
            problems.add(entry, f"scatter.cov: {key} = {cov:g} must be a fraction from 0 to 2")
    named = {key.removesuffix("_over_Su"): value for key, value in section.cov.items()}
    has_margin = np.any(np.not_equal(grid.values("survival"), 0.5))
    if (has_margin or any(m.design for m in grid.materials)) and named.keys() & _OF_STRENGTH:
        warn(node.says("the margin for survival holds the material's scatter, which this repeats"))
    return section.model_dump() | {"cov": dict(sorted(named.items()))}


def resolve_compare(node: Node, grid: Grid, problems: Problems) -> tuple[str, int] | None:
    """The axis, and the position of its baseline."""
    if node.value is None:
        return None
    if not isinstance(node.value, dict) or len(node.value) != 1:
        problems.add(node, "compare takes one axis and its baseline, such as {Kt: 2}")
        return None
    ((dim, entry),) = node.value.items()
    if dim not in grid.axes:
        if not grid.is_wrong(dim):
            problems.add(entry, f"compare: {_not_an_axis(dim, grid)}")
        return None
    baseline = problems.attempt(entry, partial(position_of, dim, grid.axes[dim]), "compare")
    return None if baseline is None else (dim, baseline)


def _groups(name: str, grid: Grid, labels: Mapping[str, Label]) -> Groups:
    own = {"family": [material.family or "" for material in grid.materials]}
    own |= {} if grid.material_of is None else {"material": [m.name for m in grid.materials]}
    known = {key: along_materials(np.array(x), grid.material_of) for key, x in own.items()} | dict(
        labels
    )
    if name not in known and (name := name_of(name)) not in known:
        raise InputError(
            f"{unknown('label', name, known)}; keep a column with labels: [{name}] beside its "
            f"file, or write a material as {{base: NAME, labels: {{{name}: VALUE}}}}"
        )
    groups = groups_by(name, known[name])
    if len(groups.labels) > MOST_GROUPS:
        raise InputError(
            f"{name} has {len(groups.labels):,} values, over the limit of {MOST_GROUPS} groups"
        )
    return groups


def _in_repeats(loading: Loading, hours: Any) -> list[float]:
    seconds = np.unique(loading.signal.seconds if loading.parts else [])
    if len(seconds) != 1 or np.isnan(seconds[0]):
        raise InputError("a time needs histories of one known duration; give it in repeats")
    return [float(f"{number(x) * 3600 / seconds[0]:.12g}") for x in np.ravel(hours).tolist()]


def resolve_statistics(
    node: Node, grid: Grid, compare: Node, labels: Mapping[str, Label], problems: Problems
) -> dict[str, Any]:
    """The section with its defaults filled in."""
    if hours := timed(node.entry("failure_before"), "failure_before", problems):
        lives = problems.attempt(hours, partial(_in_repeats, grid.loading), "failure_before")
        node = node.with_entry(["failure_before"], from_python(lives or [], hours.place))
    section = parse(Statistics, node, "statistics", problems) or Statistics()
    compared = list(compare.value) if isinstance(compare.value, dict) else []
    over = section.over
    if over is None:
        apart = (*compared, *CHOICE_KEYS, *TARGETS, *MARGINS, *(kind.dim for kind in KINDS))
        over = [dim for dim in grid.axes if dim not in apart]
        if "sample" in grid.axes:
            over = ["sample"]
        elif places := grid.loading.places:
            over = [places.dim]
    by = None
    if section.by and grid.materials:
        by = problems.attempt(
            node.entry("by"), lambda name: _groups(str(name), grid, labels), "statistics.by"
        )
    for dim in (over := [*over, by.dim] if by and by.dim not in over else over):
        if dim not in grid.axes and not grid.is_wrong(dim):
            problems.add(node.entry("over"), f"statistics.over: {_not_an_axis(dim, grid)}")
        elif dim in compared:
            place = node.entry("over").place
            warn(f"{place}: statistics over {dim} include the baseline's own ratios of 1")
    resolved: dict[str, Any] = {"over": tuple(dim for dim in grid.axes if dim in over)}
    resolved |= {"by": by} if by else {}

    bands = list(DEFAULT_BANDS if compared else ()) if section.bands is None else section.bands
    for key, values, low, high, meaning in (
        ("bands", bands, 1, np.inf, "factors above 1"),
        ("quantiles", section.quantiles, 0, 1, "fractions between 0 and 1"),
        ("failure_before", section.failure_before, 0, np.inf, "lives above 0"),
    ):
        if len(set(values)) < len(values) or not all(low < value < high for value in values):
            problems.add(node.entry(key), f"statistics.{key} must be different {meaning}")
        if values or (key == "bands" and compared):
            resolved[key] = tuple(sorted(values))
    if bands and compare.value is None:
        problems.add(node.entry("bands"), "statistics.bands are for ratios, so they need compare")
    if section.failure_before and grid.target:
        mend = "for an allowable load, use quantiles"
        problems.add(node.entry("failure_before"), f"failure_before needs lives; {mend}")
    return resolved
