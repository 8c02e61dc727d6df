"""VTU and VTK's other formats, by pyvista."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes.questions import Answers, check_count
from sweep.inputs.meshes.vtk_arrays import tensors_of
from sweep.inputs.meshes.vtk_headers import (
    HDF,
    LEGACY,
    XML,
    check_pieces,
    checked_ending,
    warn_of_other_pieces,
)
from sweep.inputs.tables.headers import plain_name
from sweep.inputs.text import needing
from sweep.loads.meshes import Mesh, Stresses
from sweep.terms import accounts
from sweep.terms.errors import InputError, warn

_NUMBERS = (  # arrays of node numbers, the likeliest first
    *("node", "nodeid", "nodeids", "nodenumber", "nodelabel", "nid", "ansysnodenum"),
    *("globalnodeid", "pedigreenodeid", "globalids", "id", "ids", "vtkoriginalpointids"),
)
_POLYHEDRON, _POINT_SET = 42, 41


def is_vtk(start: bytes) -> bool:
    return start.startswith((LEGACY, HDF)) or XML.search(start) is not None


def read_vtk(file: BinaryIO, answers: Answers) -> Stresses:
    start = file.read(4096)
    title = start.splitlines()[1:2] if start.startswith(LEGACY) else []
    grid = _grid(file, answers)
    check_count(answers.name, grid.n_points)
    warn_of_other_pieces(Path(answers.name))
    tensors, is_at_points, has_directions = tensors_of(grid, answers, b"".join(title))
    mesh = mesh_of(grid, _numbers(grid, answers.name))
    if is_at_points:
        return Stresses(mesh.nodes, tensors, mesh, has_directions)
    accounts.assumed("each cell's stress at all its nodes, though a surface's may be higher")
    tensors = np.repeat(tensors, np.diff(mesh.cell_ends, prepend=0), axis=0)
    return Stresses(mesh.nodes[mesh.cell_points], tensors, mesh, has_directions)


def mesh_of(grid: Any, nodes: NDArray[Any]) -> Mesh:
    """From pyvista's UnstructuredGrid."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    types, ends, points = np.zeros(0, np.uint8), np.zeros(0, np.int64), np.zeros(0, np.int64)
    if grid.n_cells:
        types = np.array(grid.celltypes, np.uint8)
        types[types == _POLYHEDRON] = _POINT_SET  # A Mesh has no place for its faces.
        ends = vtk_to_numpy(grid.GetCells().GetOffsetsArray())[1:].astype(np.int64)
        points = np.array(grid.cell_connectivity, np.int64)
    return Mesh(np.array(nodes, np.int64), np.array(grid.points, float), types, ends, points)


def _grid(file: BinaryIO, answers: Answers) -> Any:
    name, ending = answers.name, checked_ending(file, answers.name)
    with needing(name, "pyvista", "mesh"):
        import pyvista
    with guarded(name):
        reader = pyvista.get_reader(name, force_ext=ending)
        times = list(getattr(reader, "time_values", ()))
    frame = answers.frame([(k, f"time {t:g}") for k, t in enumerate(times, 1)] or [(1, "")])
    if ending == ".pvd":
        check_pieces(name, frame)
    with guarded(name):
        if len(times) > 1:
            reader.set_active_time_point(frame)
        data = reader.read()
    with guarded(name):  # Apart, since VTK may crash if it works on what it read in part.
        if isinstance(data, pyvista.MultiBlock):
            data = _joined(data)
        is_grid = isinstance(data, pyvista.UnstructuredGrid)
        grid = data if is_grid else data.cast_to_unstructured_grid()
    if not grid.n_points:
        raise InputError(f"{name}: the file has no points; is it cut short?")
    joined = grid.cell_connectivity if grid.n_cells else np.zeros(1)
    if joined.min() < 0 or joined.max() >= grid.n_points:
        raise InputError(f"{name}: the file is damaged: its cells join points that it lacks")
    return grid


def _joined(blocks: Any) -> Any:
    """VTK keeps only the arrays that every block has, so the others are first given blanks."""
    grids = [grid for grid in blocks.recursive_iterator() if grid is not None and grid.n_points]
    for place, count in ("point_data", "n_points"), ("cell_data", "n_cells"):
        every = {title: x for grid in grids for title, x in getattr(grid, place).items()}
        for title, like in every.items():
            for grid in grids if like.dtype.kind == "f" else ():
                if title not in (data := getattr(grid, place)):
                    shape = getattr(grid, count), *like.shape[1:]
                    data[title] = np.full(shape, np.nan, like.dtype)
                    data.GetArray(title).CopyComponentNames(like.VTKObject)
    if len(grids) > 1:
        accounts.took(f"{len(grids):,} blocks")
    return blocks.combine()


@contextlib.contextmanager
def guarded(name: str) -> Iterator[None]:
    """VTK prints its complaints and goes on with what it has. Make them one error instead."""
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

    window, before = vtkStringOutputWindow(), vtkOutputWindow.GetInstance()
    verbosity = vtkLogger.GetCurrentVerbosityCutoff()
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
        # Its first line gives a place in VTK's source, and its second an object's address.
        problem = re.sub(r"(?m)^.*, line \d+$|\w+ \((0x)?\w+\): ", "", window.GetOutput() or "")
        if problem.strip():
            raise ValueError(problem.strip().splitlines()[0])
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The libraries raise every kind.
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{name}: cannot read it; is it cut short or damaged? ({cause})") from None
    finally:
        vtkOutputWindow.SetInstance(before)
        vtkLogger.SetStderrVerbosity(verbosity)


def _numbers(grid: Any, name: str) -> NDArray[Any]:
    titles = {plain_name(title): title for title in grid.point_data}
    for title in (titles[known] for known in _NUMBERS if known in titles):
        numbers = np.asarray(grid.point_data[title])
        if numbers.ndim == 1 and numbers.dtype.kind in "iuf" and (numbers % 1 == 0).all():
            if numbers.min() >= 0 and len(np.unique(numbers)) == len(numbers):
                accounts.took(f"the nodes' numbers from {title!r}")
                return numbers
            warn(f"{name}: {title!r} does not tell the nodes apart, so it is not their numbers")
    return np.arange(grid.n_points)
