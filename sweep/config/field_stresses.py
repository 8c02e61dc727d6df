"""A field's varying and steady stresses, from the results that its keys name."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config.grid import Grid
from sweep.config.sections import FieldEntry, Nodes, Step
from sweep.inputs.meshes.formats import read_stresses
from sweep.inputs.meshes.questions import Walk
from sweep.loads.meshes import Mesh, Stresses
from sweep.terms import accounts
from sweep.terms.advice import key_as, reading
from sweep.terms.errors import InputError, held_warnings, warn
from sweep.terms.quantities import LEAST_STRESS, MOST_STRESS
from sweep.terms.wording import listing

_MOST_UNSCALED = 1e7  # A singular peak under any load stays far below it.
# Other columns have headings of their own, which give their names and units.
_HEADINGS = ["columns", "units"]
_OVERRULES = {"unit": ["units"], "columns": ["units"], "array": _HEADINGS, "sheet": _HEADINGS}
_NOT_HARMONIC = [(key, "frequency") for key in ("steps", "files", "minus")]
MOST_STEPS, MOST_TENSORS = 10_000, 50_000_000
_MOST_COMPARED = 100_000  # rows


def stresses_of(
    spec: FieldEntry, grid: Grid, folder: Path, others: Sequence[Step] = ()
) -> tuple[Stresses, NDArray[np.float64] | None]:
    """The steady tensors are in the rows of the varying ones. `others` are those of other loads.

    With steps or files, the varying tensors have a last axis along those.
    """
    _check_keys(spec)
    steps = {key: _inherited(spec, key) for key in ("minus", "steady") if getattr(spec, key)}

    def read(step: Step, role: str = "", **more: Any) -> Stresses:
        keys = {key: getattr(step, key) for key in ("step", "array", "unit", "order")} | more
        same = [one for one in (spec, *steps.values(), *others) if one.file == step.file]
        known = [x for one in same for x in (one.step, one.array)]
        return read_stresses(step.path(folder), step.options(), role=role, others=known, **keys)

    in_turn, beside = bool(spec.steps or spec.files), {}
    varying = _in_turn(spec, read) if in_turn else read(spec, frequency=spec.frequency)
    _check_size(folder / (spec.file or "".join((spec.files or [])[:1])), varying, grid)
    for key, step in steps.items():
        with reading(f"field.{key}"):
            found = read(step, key)
            _check_size(step.path(folder), found)
            whose = "the steady stresses" if key == "steady" else f"the stresses of {key}"
            beside[key] = found.tensors[rows_like(varying, found, whose)]
    if "minus" in beside:
        minus = beside["minus"][..., None] if in_turn else beside["minus"]
        varying = replace(varying, tensors=varying.tensors - minus)
        if not varying.tensors.any():
            raise InputError("minus takes away the whole of the stresses; name another result")
    elif "minus" not in spec.model_fields_set and not (in_turn or varying.imaginary is not None):
        doubt_carried_load(spec, steps.get("steady"), varying.tensors, beside.get("steady"))
    return varying, beside.get("steady")


def _check_keys(spec: FieldEntry) -> None:
    if spec.file is None and spec.files is None:
        raise InputError("file: this key is required")
    for pair in ("file", "files"), ("step", "steps"), ("steps", "files"), *_NOT_HARMONIC:
        if all(getattr(spec, key) is not None for key in pair):
            raise InputError(f"give either {' or '.join(pair)}")


def _in_turn(spec: FieldEntry, read: Callable[..., Stresses]) -> Stresses:
    walk, names = Walk(None if spec.steps == "all" else spec.steps), spec.files or []
    tensors = np.empty(0)
    while walk.turn < (length := len(names) or walk.length):
        if names:
            found = read(spec.model_copy(update={"file": names[walk.turn]}))
        else:
            with contextlib.nullcontext() if walk.turn == 0 else held_warnings():
                found = read(spec, walk=walk)
        if walk.turn == 0:
            first, length = found, len(names) or walk.length
            _check_length(length, len(first.nodes))
            tensors = np.empty((*first.tensors.shape, length))
        whose = f"the stresses of {names[walk.turn] if names else f'result {walk.turn + 1}'}"
        tensors[..., walk.turn] = found.tensors[rows_like(first, found, whose, strict=True)]
        walk.turn += 1
    return replace(first, tensors=tensors)


def _check_length(steps: int, rows: int) -> None:
    if steps < 2:
        raise InputError(
            "there is only one result, and that is no course in time; leave out steps, or give a "
            f"file for each with {key_as('files', ['FIRST', 'SECOND'])}"
        )
    if steps > MOST_STEPS or steps * rows > MOST_TENSORS:
        raise InputError(
            f"{steps:,} steps of {rows:,} stresses are over the limit of {MOST_STEPS:,} steps, or "
            f"of {MOST_TENSORS:,} stresses in all; export fewer steps, or only the surface"
        )


def _inherited(varying: FieldEntry, key: str) -> Step:
    """Without a file of its own, it takes every key that its own do not overrule."""
    step: Step = getattr(varying, key)
    if not step.model_fields_set & {"file", "step", "array", "columns", "sheet"}:
        raise InputError(f"{key} needs its own step, array or file")
    own = step.model_dump(exclude_unset=True)
    overruled = {other for name in own for other in _OVERRULES.get(name, ())}
    if not (step.file or varying.file):
        raise InputError(f"{key} needs its own file")
    inherited = varying.model_dump(include=set(Step.model_fields) - overruled)
    return step if step.file else Step(**inherited | own)


def _check_size(path: Path, found: Stresses, grid: Grid | None = None) -> None:
    """The one test of whether these can be stresses in their unit. A grid scales them."""
    tensors = found.tensors if found.imaginary is None else np.hypot(found.tensors, found.imaginary)
    tensors = tensors.reshape(len(tensors), -1) if tensors.ndim > 2 else tensors
    rows = np.append(tensors.argmax(axis=0), tensors.argmin(axis=0))
    sizes = abs(tensors[rows]).max(axis=1)
    peak, node = sizes.max(), found.nodes[rows[sizes.argmax()]]
    accounts.took(f"its largest component is {peak:.4g} MPa, at node {node}")
    least, most = _scales(grid)
    # A field for a unit load is as small as it likes, if a history or the answer gives its size.
    is_sized = not (grid and ({"history", "loads"} & set(grid.keys) or grid.solve_for == "scale"))
    at = f"{path}: the largest component, {peak:.3g} MPa at node {node}, is implausible"
    sizing = f", or give the load's size with {key_as('scale', 'FACTOR')}" * bool(grid)
    if peak and np.ptp(tensors[rows[sizes.argmax()]]) == 0:
        mend = key_as("drop", {"nodes": [int(node)]})
        warn(f"{at}, as all six are equal; if that is a code for no result, give {mend}")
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


def rows_like(ours: Stresses, other: Stresses, whose: str, *, strict: bool = False) -> Any:
    """The other's row for each of ours, by node. If `strict`, the meshes must be the same."""
    if not (ours.has_directions and other.has_directions):
        raise InputError(
            f"{whose} cannot be added to others, as principal and von Mises stresses have no "
            "directions; export all six components of both"
        )
    rows: Any = slice(None)
    if not np.array_equal(ours.nodes, other.nodes):
        nodes, rows = np.unique(other.nodes, return_index=True)
        if len(nodes) < len(other.nodes):
            raise InputError(f"{whose} repeat nodes, but not in the same rows as the others")
        if (missing := np.setdiff1d(ours.nodes, nodes)).size:
            raise InputError(f"{whose} lack the nodes {some_nodes(missing)}")
        if strict and (extra := np.setdiff1d(nodes, ours.nodes)).size:
            raise InputError(f"{whose} have the nodes {some_nodes(extra)}, which the others lack")
        rows = rows[np.searchsorted(nodes, ours.nodes)]
    if (mesh := ours.mesh) and (theirs := other.mesh) and mesh is not theirs:
        nodes = ours.nodes[:: len(ours.nodes) // 1000 + 1]
        here, there = (one.points[one.rows_of(nodes)] for one in (mesh, theirs))
        gaps, size = abs(here - there).max(axis=1), np.ptp(mesh.points, axis=0).max()
        worst = gaps.argmax()
        problem = (
            f"{whose} have node {nodes[worst]} at another place, {_place(there[worst])} and not "
            f"{_place(here[worst])}, so their mesh may be another, or numbered otherwise; solve "
            "both on one mesh"
        )
        # A file may give the deformed places.
        if strict and gaps[worst] > 0.02 * size:
            raise InputError(problem)
        if gaps[worst] > (1e-3 if strict else 0.1) * size:
            warn(problem)
    return rows


def _place(point: NDArray[np.float64]) -> str:
    return f"({', '.join(f'{x:.6g}' for x in point)})"


def doubt_carried_load(
    spec: FieldEntry,
    held: Step | None,
    varying: NDArray[np.float64],
    steady: NDArray[np.float64] | None,
) -> None:
    """A solver keeps each step's load in the next, unless it is told not to."""
    if held is None or steady is None:
        if spec.step and spec.step > 1:
            mend = key_as("minus", {"step": spec.step - 1})
            accounts.assumed(f"that step {spec.step} was solved alone; else give {mend}")
        return
    stride = len(steady) // _MOST_COMPARED + 1
    ours, theirs = varying[::stride], steady[::stride]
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


def wanted_rows(spec: FieldEntry, nodes: NDArray[Any], mesh: Mesh | None) -> NDArray[np.bool_]:
    wanted = _named(spec.keep, nodes, mesh) if spec.keep else np.ones(len(nodes), bool)
    wanted &= ~_named(spec.drop, nodes, mesh) if spec.drop else True
    if not wanted.any():
        raise InputError("keep and drop leave no node")
    return wanted


def _named(spec: Nodes, nodes: NDArray[Any], mesh: Mesh | None) -> NDArray[np.bool_]:
    """The rows of the nodes that are listed, or in the box."""
    if (unknown := np.setdiff1d(spec.nodes, mesh.nodes if mesh else nodes)).size:
        raise InputError(f"there are no nodes {some_nodes(unknown)}")
    named = np.isin(nodes, spec.nodes)
    limits = [spec.x, spec.y, spec.z]
    if any(limits):
        if mesh is None:
            raise InputError("a box needs the nodes' coordinates, and this file has none")
        low, high = np.sort([pair or (-np.inf, np.inf) for pair in limits]).T
        inside = ((mesh.points >= low) & (mesh.points <= high)).all(axis=1)
        if not inside.any():
            raise InputError("no node is in the box; it is in the mesh's own unit of length")
        named |= np.isin(nodes, mesh.nodes[inside])
    return named
