"""A field's varying and steady stresses, from the results that its keys name."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config.grid import Grid
from sweep.config.sections import FieldEntry, Step
from sweep.inputs.meshes.formats import read_stresses
from sweep.loads.meshes import Stresses
from sweep.terms import accounts
from sweep.terms.advice import key_as, reading
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import LEAST_STRESS, MOST_STRESS
from sweep.terms.wording import listing

_MOST_UNSCALED = 1e7  # A singular peak under any load stays far below it.
# Other columns have headings of their own, which give their names and units.
_HEADINGS = ["columns", "units"]
_OVERRULES = {"unit": ["units"], "columns": ["units"], "array": _HEADINGS, "sheet": _HEADINGS}
_MOST_COMPARED = 100_000  # rows


def stresses_of(
    spec: FieldEntry, grid: Grid, folder: Path
) -> tuple[Stresses, NDArray[np.float64] | None]:
    """The steady tensors are in the rows of the varying ones."""
    steps = {key: _inherited(spec, key) for key in ("minus", "steady") if getattr(spec, key)}

    def read(step: Step, role: str = "") -> Stresses:
        keys = {key: getattr(step, key) for key in ("step", "array", "unit", "order")}
        same = [one for one in (spec, *steps.values()) if one.file == step.file]
        others = [x for one in same for x in (one.step, one.array)]
        return read_stresses(step.path(folder), step.options(), role=role, others=others, **keys)

    varying, beside = read(spec), {}
    _check_size(spec.path(folder), varying, grid)
    for key, step in steps.items():
        with reading(f"field.{key}"):
            found = read(step, key)
            _check_size(step.path(folder), found)
            beside[key] = _in_rows_of(varying, found, key)
    if "minus" in beside:
        varying = replace(varying, tensors=varying.tensors - beside["minus"])
        if not varying.tensors.any():
            raise InputError("minus takes away the whole of the stresses; name another result")
    elif "minus" not in spec.model_fields_set:
        _doubt_carried_load(spec, steps.get("steady"), varying, beside.get("steady"))
    return varying, beside.get("steady")


def _inherited(varying: FieldEntry, key: str) -> Step:
    """Without a file of its own, it takes every key that its own do not overrule."""
    step: Step = getattr(varying, key)
    if not step.model_fields_set & {"file", "step", "array", "columns", "sheet"}:
        raise InputError(f"{key} needs its own step, array or file")
    own = step.model_dump(exclude_unset=True)
    overruled = {other for name in own for other in _OVERRULES.get(name, ())}
    inherited = varying.model_dump(include=set(Step.model_fields) - overruled)
    return step if step.file else Step(**inherited | own)


def _check_size(path: Path, found: Stresses, grid: Grid | None = None) -> None:
    """The one test of whether these can be stresses in their unit. A grid scales them."""
    highest, lowest = found.tensors.argmax(axis=0), found.tensors.argmin(axis=0)
    rows = np.append(highest, lowest)
    sizes = abs(found.tensors[rows]).max(axis=1)
    peak, node = sizes.max(), found.nodes[rows[sizes.argmax()]]
    least, most = _scales(grid)
    # A field for a unit load is as small as it likes, if a history or the answer gives its size.
    is_sized = not (grid and ("history" in grid.keys or grid.solve_for == "scale"))
    at = f"{path}: the largest component, {peak:.3g} MPa at node {node}, is implausible"
    sizing = f", or give the load's size with {key_as('scale', 'FACTOR')}" * bool(grid)
    if peak > _MOST_UNSCALED or peak * least > MOST_STRESS:
        unit = "Pa" if peak > 100 * MOST_STRESS else "psi or kPa"
        mend = f"If it was not read so, give {key_as('unit', unit.split()[0])}"
        warn(f"{at}; is the unit {unit}? {mend}{sizing}")
    elif grid and not peak:
        warn(f"{path}: every stress is 0; is this the {key_as('step', 'N')} that has the load?")
    elif is_sized and peak and 0 < peak * most < LEAST_STRESS:
        warn(
            f"{at}; these may be strains, or in a larger unit. Export the stresses, or check "
            f"{key_as('unit', 'MPa')}{sizing}"
        )


def _scales(grid: Grid | None) -> tuple[float, float]:
    """The least and the most. Those that a caller holds may be anything."""
    if grid and "scale" in grid.open:
        return 0, math.inf
    scales = abs(np.array(grid.values("scale") if grid else [], float))
    return (scales.min(), scales.max()) if scales.size else (1, 1)


def _in_rows_of(varying: Stresses, other: Stresses, key: str) -> NDArray[np.float64]:
    whose = "the steady stresses" if key == "steady" else f"the stresses of {key}"
    if not (varying.has_directions and other.has_directions):
        raise InputError(
            f"{key} needs the components of both stresses, as principal and von Mises stresses "
            "have no directions; export all six"
        )
    if np.array_equal(varying.nodes, other.nodes):
        tensors = other.tensors
    else:
        nodes, rows = np.unique(other.nodes, return_index=True)
        if len(nodes) < len(other.nodes):
            raise InputError(f"{whose} repeat nodes, but not in the varying ones' rows")
        if (missing := np.setdiff1d(varying.nodes, nodes)).size:
            raise InputError(f"{whose} lack the nodes {some_nodes(missing)}")
        tensors = other.tensors[rows[np.searchsorted(nodes, varying.nodes)]]
    if (ours := varying.mesh) and (theirs := other.mesh):
        nodes = varying.nodes[:: len(varying.nodes) // 1000 + 1]
        gaps = abs(ours.points[ours.rows_of(nodes)] - theirs.points[theirs.rows_of(nodes)])
        # A file may give the deformed places.
        if gaps.max() > 0.1 * np.ptp(ours.points, axis=0).max():
            warn(
                f"{whose} have node {nodes[gaps.max(axis=1).argmax()]} at another place, so their "
                "mesh may be another, or numbered otherwise; solve both on one mesh"
            )
    return tensors


def _doubt_carried_load(
    spec: FieldEntry, held: Step | None, varying: Stresses, steady: NDArray[np.float64] | None
) -> None:
    """A solver keeps each step's load in the next, unless it is told not to."""
    if held is None or steady is None:
        if spec.step and spec.step > 1:
            mend = key_as("minus", {"step": spec.step - 1})
            accounts.assumed(f"that all of step {spec.step} varies; else give {mend}")
        return
    stride = len(steady) // _MOST_COMPARED + 1
    ours, theirs = varying.tensors[::stride], steady[::stride]
    if not theirs.any() or np.array_equal(ours, theirs):
        return
    # How many times the steady stresses are in the varying ones: near 0 for unlike loads.
    share = (ours * theirs).sum() / (theirs * theirs).sum()
    are_steps = held.file == spec.file and held.step != spec.step
    accounts.assumed("that the varying stresses do not hold the steady load too; else give minus")
    alone = f"If each load was solved alone, say so with {key_as('minus', 'none')}"
    if are_steps and (held.step or 0) > (spec.step or 0):
        if abs((ours * theirs).sum()) > (ours * ours).sum() / 4:
            warn(
                f"{spec.file}: the steady step {held.step} may still hold the load of step "
                f"{spec.step}, which would then count twice; solve the steady load first. {alone}"
            )
    elif abs(share) > 0.25 if are_steps else abs(share - 1) < 0.05:
        own = spec.steady.model_dump(exclude_unset=True) if spec.steady else {}
        warn(
            f"{spec.file}: the varying stresses may still hold the steady load, as solvers carry a "
            "preload into the next step, and it would then count twice; subtract it with "
            f"{key_as('minus', {'step': held.step} if are_steps else own)}. {alone}"
        )


def some_nodes(nodes: NDArray[Any]) -> str:
    return listing([str(int(node)) for node in (*nodes[:7], *nodes[7:][-1:])])
