"""The grid's `field`: an FE result, with any steady load, narrowed to the nodes that are wanted."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config.archives import checksum_of, load_archive, without_folders
from sweep.config.field_stresses import some_nodes, stresses_of
from sweep.config.grid import Grid
from sweep.config.sections import FieldEntry, Nodes, parse
from sweep.inputs.documents import Node, Problems
from sweep.loads.fields import Field
from sweep.loads.meshes import Mesh
from sweep.loads.planes import planes_of, steady_shear_doubts
from sweep.models.catalogue import can_fade
from sweep.terms.errors import InputError, ModelWarning, warn


def read(grid: Grid, folder: Path, problems: Problems) -> Field | None:
    node = grid.nodes["field"]
    if isinstance(node.value, list):
        problems.add(
            node,
            "grid.field takes one varying load, with an optional steady one; loads that vary "
            "independently would need a count for each node and plane, which is not supported",
        )
        return None
    entry = Node({"file": node}, node.place) if isinstance(node.value, str) else node
    spec = parse(FieldEntry, entry, "grid.field", problems)
    if spec is None or grid.is_wrong("multiaxial"):
        return None
    return problems.attempt(node, lambda _: _field(spec, grid, folder), "grid.field")


def _field(spec: FieldEntry, grid: Grid, folder: Path) -> Field:
    if spec.reduced:
        return _load(folder / spec.reduced)
    if spec.file is None:
        raise InputError("file: this key is required")
    reductions = list(map(str, grid.values("multiaxial")))
    in_order = _lives_are_in_order(grid, has_steady=bool(spec.steady))
    if held := grid.held.get("field", {}).get(spec.checksum):
        is_enough = held.planes.keys() >= set(reductions) and (in_order or not held.is_pruned)
        if is_enough and (narrowed := _narrowed(held, spec, reductions)):
            return narrowed
        if spec != FieldEntry(**held.config):  # The checksum is that of another reading.
            spec = spec.model_copy(update={"checksum": None})
    varying, steady = stresses_of(spec, grid, folder)
    if spec.keep or spec.drop:
        wanted = _wanted(spec, varying.nodes, varying.mesh)
        varying = replace(varying, nodes=varying.nodes[wanted], tensors=varying.tensors[wanted])
        steady = None if steady is None else steady[wanted]
    arrays = [varying.nodes, varying.tensors, *([] if steady is None else [steady])]
    checksum = checksum_of([*arrays, *(vars(varying.mesh).values() if varying.mesh else ())])
    if spec.checksum not in (None, checksum):
        raise InputError("this is not the field that its checksum was made from")
    for doubt in () if steady is None else steady_shear_doubts(varying, steady, reductions):
        warn(grid.nodes["field"].says(doubt), ModelWarning)
    nodes, biaxiality, planes = planes_of(varying, steady, reductions, in_order=in_order)
    is_pruned = in_order and len(nodes) < len(varying.nodes)
    return Field(nodes, biaxiality, planes, varying.mesh, _recorded(spec, checksum), is_pruned)


def _recorded(spec: FieldEntry, checksum: str) -> Any:
    return without_folders(spec.model_dump(exclude_defaults=True)) | {"checksum": checksum}


def _narrowed(held: Field, spec: FieldEntry, reductions: list[str]) -> Field | None:
    """What a result holds; None if this entry may need more."""
    was, rows, checksum = FieldEntry(**held.config), slice(None), str(spec.checksum)
    added = {key: getattr(spec, key) for key in ("keep", "drop") if getattr(was, key) is None}
    if spec != was.model_copy(update=added):
        return None
    if any(added.values()):
        rows = _wanted(FieldEntry(**added), held.labels, held.mesh)  # type: ignore[assignment]
        checksum = checksum_of([held.labels[rows]], checksum)
    planes = {name: tuple(x[:, rows] for x in held.planes[name]) for name in reductions}
    nodes, biaxiality = held.labels[rows], held.biaxiality[rows]
    return Field(nodes, biaxiality, planes, held.mesh, _recorded(spec, checksum), held.is_pruned)


def _wanted(spec: FieldEntry, nodes: NDArray[Any], mesh: Mesh | None) -> NDArray[np.bool_]:
    wanted = _named(spec.keep, nodes, mesh) if spec.keep else np.ones(len(nodes), bool)
    wanted &= ~_named(spec.drop, nodes, mesh) if spec.drop else True
    if not wanted.any():
        raise InputError("keep and drop leave no node")
    return wanted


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


def _load(path: Path) -> Field:
    config, arrays = load_archive(path)

    def group(word: str) -> dict[str, Any]:
        return {key.split()[1]: x for key, x in arrays.items() if key.startswith(f"{word} ")}

    planes = {name: tuple(stack) for name, stack in group("planes").items()}
    mesh = Mesh(**group("mesh")) if group("mesh") else None
    return Field(arrays["nodes"], arrays["biaxiality"], planes, mesh, config)
