"""The stresses of one load, from an FE result in any of the formats that we know."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from sweep.inputs.meshes import foreign, frd, listings, rst, vtk_files
from sweep.inputs.meshes.questions import Answers
from sweep.inputs.tables.columns import Options
from sweep.inputs.text import opened
from sweep.loads.meshes import Stresses
from sweep.terms import accounts
from sweep.terms.errors import InputError, held_warnings, warn
from sweep.terms.wording import counted

MOST_BYTES = 100_000_000_000  # A solver's file holds many steps, of which one is read.
_READERS = {
    frd.is_frd: frd.read_frd,
    vtk_files.is_vtk: vtk_files.read_vtk,
    rst.is_rst: rst.read_rst,
}


def read_stresses(path: Path, options: Options, **keys: Any) -> Stresses:
    """In MPa. Goes by the file's content, not its name. The keywords are those of `Answers`."""
    answers = Answers(str(path), options, **keys)
    with opened(path, MOST_BYTES) as file:
        start = file.read(4096)
        file.seek(0)
        read = next((read for fits, read in _READERS.items() if fits(start)), listings.read_listing)
        with _or_foreign(file, path):
            found = read(file, answers)
    if answers.frequency is not None and found.imaginary is None:
        raise InputError(
            f"{path}: frequency is for a harmonic result in an .frd file; of another, give the "
            "real and the imaginary part as two loads, the second with phase: -90"
        )
    found = _where_stressed(answers, found)
    words = (answers.settled.get(key) for key in ("array", "order", "step", "unit", "nodes"))
    accounts.took(f"{answers.role}: " * bool(answers.role) + ", ".join(filter(None, words)))
    return found


@contextlib.contextmanager
def _or_foreign(file: BinaryIO, path: Path) -> Iterator[None]:
    """Of another program's file, say what it is, and nothing that came of trying to read it."""
    try:
        with held_warnings() as said:
            yield
    except InputError:
        if what := foreign.described(file, path):
            said.clear()
            raise InputError(f"{path}: {what}") from None
        raise
    finally:
        for message, category in said:
            warn(message, category)


def _where_stressed(answers: Answers, found: Stresses) -> Stresses:
    """A reader gives NaN where the file has no stress."""
    name, nodes, tensors, mesh = answers.name, found.nodes, found.tensors, found.mesh
    blank = np.isnan(tensors).all(axis=1)
    if (bad := ~blank & ~np.isfinite(tensors).all(axis=1)).any():
        raise InputError(f"{name}: the stress at node {nodes[bad][0]} is not finite")
    if blank.all():
        raise InputError(f"{name}: no node has a stress")
    is_whole = mesh is not None and np.array_equal(nodes, mesh.nodes)
    if mesh and not is_whole and (strange := ~np.isin(nodes, mesh.nodes)).any():
        raise InputError(f"{name}: node {nodes[strange][0]} has a stress, but is not in the mesh")
    if mesh and (bad := ~np.isfinite(mesh.points).all(axis=1)).any():
        raise InputError(f"{name}: the place of node {mesh.nodes[bad][0]} is not finite")
    if blank.any():
        found = found.where(~blank)
    is_rising = mesh is None and (nodes[1:] > nodes[:-1]).all()
    every = mesh.nodes if mesh else nodes if is_rising else np.unique(nodes)
    is_short = blank.any() or (mesh and not is_whole)
    if left := int(np.count_nonzero(~np.isin(every, found.nodes))) if is_short else 0:
        warn(f"{name}: {left:,} of {len(every):,} nodes have no stress, and are left out")
    answers.settled["nodes"] = f"at {counted(len(every) - left, 'node')}"
    return found
