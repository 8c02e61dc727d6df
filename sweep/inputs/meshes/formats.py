"""The stresses of one load, from an FE result in any of the formats that we know."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.inputs.meshes import frd, listings, rst, vtk_files
from sweep.inputs.meshes.questions import Answers
from sweep.inputs.tables.columns import Options
from sweep.inputs.text import opened
from sweep.loads.meshes import Stresses
from sweep.terms.errors import InputError, warn

MOST_BYTES = 100_000_000_000  # A solver's file holds many steps, of which one is read.
_READERS = {
    frd.is_frd: frd.read_frd,
    vtk_files.is_vtk: vtk_files.read_vtk,
    rst.is_rst: rst.read_rst,
}


def read_stresses(path: Path, options: Options, **answers: Any) -> Stresses:
    """In MPa. Goes by the file's content, not its name. The keywords are those of `Answers`."""
    with opened(path, MOST_BYTES) as file:
        start = file.read(4096)
        file.seek(0)
        read = next((read for fits, read in _READERS.items() if fits(start)), listings.read_listing)
        found = read(file, Answers(str(path), options, **answers))
    return _where_stressed(str(path), found)


def _where_stressed(name: str, found: Stresses) -> Stresses:
    """A reader gives NaN where the file has no stress."""
    nodes, tensors, mesh = found.nodes, found.tensors, found.mesh
    blank = np.isnan(tensors).all(axis=1)
    if (bad := ~blank & ~np.isfinite(tensors).all(axis=1)).any():
        raise InputError(f"{name}: the stress at node {nodes[bad][0]} is not finite")
    if blank.all():
        raise InputError(f"{name}: no node has a stress")
    if mesh and (strange := ~np.isin(nodes, mesh.nodes)).any():
        raise InputError(f"{name}: node {nodes[strange][0]} has a stress, but is not in the mesh")
    if mesh and (bad := ~np.isfinite(mesh.points).all(axis=1)).any():
        raise InputError(f"{name}: the place of node {mesh.nodes[bad][0]} is not finite")
    if blank.any():
        found = replace(found, nodes=nodes[~blank], tensors=tensors[~blank])
    every = mesh.nodes if mesh else np.unique(nodes)
    if left := np.count_nonzero(~np.isin(every, found.nodes)):
        warn(f"{name}: {left:,} of {len(every):,} nodes have no stress, and are left out")
    return found
