"""The grid's `field`: an FE result, with any steady load, narrowed to the nodes that are wanted."""

from pathlib import Path
from typing import Any

import numpy as np

from sweep.config import several
from sweep.config.archives import checksum_of, load_archive, without_folders
from sweep.config.field_stresses import stresses_of, wanted_rows
from sweep.config.grid import Grid
from sweep.config.sections import FieldEntry, parse
from sweep.inputs.documents import Node, Problems
from sweep.loads.fields import Field
from sweep.loads.kind import Kind
from sweep.loads.load_cases import LoadCase, LoadCases
from sweep.loads.meshes import Mesh, Stresses
from sweep.loads.reductions import REDUCTIONS, planes_of, steady_shear_doubts, suspect_rows
from sweep.loads.several import named_loads
from sweep.models.catalogue import can_fade
from sweep.terms.errors import InputError, ModelWarning, warn


def read(grid: Grid, folder: Path, problems: Problems) -> list[Kind]:
    node = grid.nodes["field"]
    if isinstance(node.value, list):
        problems.add(
            node,
            "grid.field takes one varying load, with an optional steady one; give several under "
            "loads, as in loads: {bending: {field: ..., history: ...}, torque: ...}",
        )
        return []
    entry = Node({"file": node}, node.place) if isinstance(node.value, str) else node
    if named_loads(grid.written):
        return several.read_field(grid, folder, problems)
    spec = parse(FieldEntry, entry, "grid.field", problems)
    if spec is None or grid.is_wrong("multiaxial"):
        return []
    if field := problems.attempt(node, lambda _: _field(spec, grid, folder), "grid.field"):
        grid.config["field"] = field.config
    return [field] if field else []


def _field(spec: FieldEntry, grid: Grid, folder: Path) -> Field:
    if spec.reduced:
        return _load(folder / spec.reduced)
    chosen = list(map(str, grid.values("multiaxial")))
    reductions = [name for name in chosen if name in REDUCTIONS]
    in_order, by_criterion = (
        _lives_are_in_order(grid, has_steady=bool(spec.steady)),
        chosen != reductions,
    )
    if held := grid.held.get("field", {}).get(spec.checksum):
        is_enough = held.planes.keys() >= set(reductions) and (in_order or not held.is_pruned)
        is_enough &= bool(held.tensors) or not by_criterion
        if is_enough and (narrowed := _narrowed(held, spec, reductions, by_criterion)):
            return narrowed
        if spec != FieldEntry(**held.config):  # The checksum is that of another reading.
            spec = spec.model_copy(update={"checksum": None})
    varying, steady = stresses_of(spec, grid, folder)
    if spec.keep or spec.drop:
        wanted = wanted_rows(spec, varying.nodes, varying.mesh)
        varying, steady = varying.where(wanted), None if steady is None else steady[wanted]
    arrays = [varying.nodes, varying.tensors, *([] if steady is None else [steady])]
    checksum = checksum_of([*arrays, *(vars(varying.mesh).values() if varying.mesh else ())])
    if spec.checksum not in (None, checksum):
        raise InputError("this is not the field that its checksum was made from")
    for doubt in () if steady is None else steady_shear_doubts(varying, steady, reductions):
        warn(grid.nodes["field"].says(doubt), ModelWarning)
    field = _reduced(varying, steady, reductions, in_order=in_order, by_criterion=by_criterion)
    field.config = _recorded(spec, checksum)
    if "principal" in reductions and (rows := suspect_rows(varying.tensors, steady)).size:
        few = varying.where(rows), None if steady is None else steady[rows]
        field.suspects = _reduced(*few, ["principal"], in_order=False, by_criterion=True)
    return field


def _reduced(
    varying: Stresses, steady: Any, reductions: list[str], *, in_order: bool, by_criterion: bool
) -> Field:
    nodes, biaxiality, planes = planes_of(varying, steady, reductions, in_order=in_order)
    is_pruned = in_order and len(nodes) < len(varying.nodes) and bool(reductions)
    loads = LoadCases([LoadCase("field", varying.tensors, steady=steady)], varying.nodes)
    tensors = loads.at(np.argsort(varying.nodes, kind="stable")) if by_criterion else None
    return Field(nodes, biaxiality, varying.mesh, planes, tensors, None, is_pruned)


def _recorded(spec: FieldEntry, checksum: str) -> Any:
    return without_folders(spec.model_dump(exclude_defaults=True)) | {"checksum": checksum}


def _narrowed(
    held: Field, spec: FieldEntry, reductions: list[str], by_criterion: bool
) -> Field | None:
    """What a result holds; None if this entry may need more."""
    was, rows, checksum = FieldEntry(**held.config), slice(None), str(spec.checksum)
    added = {key: getattr(spec, key) for key in ("keep", "drop") if getattr(was, key) is None}
    if spec != was.model_copy(update=added):
        return None
    if any(added.values()):
        rows = wanted_rows(FieldEntry(**added), held.labels, held.mesh)  # type: ignore[assignment]
        checksum = checksum_of([held.labels[rows]], checksum)
    planes = {name: tuple(x[:, rows] for x in held.planes[name]) for name in reductions}
    nodes, tensors = held.labels[rows], held.tensors if by_criterion else None
    tensors = tensors and tensors.at(np.isin(tensors.nodes, nodes))  # type: ignore[arg-type]
    config = _recorded(spec, checksum)
    return Field(nodes, held.biaxiality[rows], held.mesh, planes, tensors, config, held.is_pruned)


def _lives_are_in_order(grid: Grid, *, has_steady: bool) -> bool:
    """Whether a larger stress of the same sign is sure to give a shorter life."""
    if "equivalent" in str(grid.config.get("mean_stress")):  # The user's own may do anything.
        return False
    if np.array_equal(grid.values("R"), [-1]):
        return True
    if has_steady or "residual_stress" in grid.keys or np.any(grid.values("offset")):
        return False
    # Where a large loop yields, the small ones that hang from it may sink into compression.
    is_one_cycle = "R" in grid.keys or "R" in grid.fixed
    return is_one_cycle or not any(map(can_fade, grid.values("mean_stress")))


def _load(path: Path) -> Field:
    config, arrays = load_archive(path)

    def group(word: str) -> dict[str, Any]:
        return {key.split()[1]: x for key, x in arrays.items() if key.startswith(f"{word} ")}

    planes = {name: tuple(stack) for name, stack in group("planes").items()}
    mesh = Mesh(**group("mesh")) if group("mesh") else None
    return Field(arrays["nodes"], arrays["biaxiality"], mesh, planes, None, config)
