"""VTU and VTK's other formats, by pyvista."""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes.questions import Answers, check_count, split_name
from sweep.inputs.tables.headers import plain_name, split_unit
from sweep.inputs.text import needing
from sweep.inputs.units import conversion
from sweep.loads.meshes import COMPONENTS, Mesh, Stresses
from sweep.terms.errors import InputError, unknown, warn

# pyvista goes by a file's ending, so it is told the one that suits the content.
_ENDINGS = {
    "UnstructuredGrid": ".vtu",
    "PolyData": ".vtp",
    "StructuredGrid": ".vts",
    "RectilinearGrid": ".vtr",
    "ImageData": ".vti",
    "PUnstructuredGrid": ".pvtu",
    "PRectilinearGrid": ".pvtr",
    "PImageData": ".pvti",
    "vtkMultiBlockDataSet": ".vtm",
    "Collection": ".pvd",
}
_XML = re.compile(rb"<VTKFile[^>]*?\stype=[\"'](\w+)")
_LEGACY, _HDF = b"# vtk DataFile", b"\x89HDF"
_COUNT = re.compile(rb"(?:NumberOfPoints=[\"']|\nPOINTS )\s*(\d{1,18})")
_NUMBERS = (  # arrays of node numbers, the likeliest first
    *("node", "nodeid", "nodeids", "nodenumber", "nodelabel", "nid", "ansysnodenum"),
    *("globalnodeid", "pedigreenodeid", "globalids", "id", "ids", "vtkoriginalpointids"),
)
_POLYHEDRON, _POINT_SET = 42, 41

Columns = dict[str, NDArray[Any]]  # by component, or by place where they have no names


def is_vtk(start: bytes) -> bool:
    return start.startswith((_LEGACY, _HDF)) or _XML.search(start) is not None


def read_vtk(file: BinaryIO, answers: Answers) -> Stresses:
    grid = _grid(file, answers)
    check_count(answers.name, grid.n_points)
    at_points, at_cells = _tensors(grid.point_data), _tensors(grid.cell_data)
    array = answers.tensor(at_points | at_cells, [*grid.point_data, *grid.cell_data])
    columns, units = at_points.get(array) or at_cells[array]
    if "0" in columns:
        columns = answers.named(array, list(columns.values()))
    else:
        answers.check_order(list(columns))
    if len(units) > 1:
        raise InputError(f"{answers.name}: the components of {array!r} differ in their units")
    factor = answers.to_MPa(*units)
    tensors, mesh = answers.stacked(columns), mesh_of(grid, _numbers(grid, answers.name))
    tensors *= factor
    if array in at_points:
        return Stresses(mesh.nodes, tensors, mesh)
    sizes = np.diff(mesh.cell_ends, prepend=0)
    return Stresses(mesh.nodes[mesh.cell_points], np.repeat(tensors, sizes, axis=0), mesh)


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
    name, ending = answers.name, _ending(file, answers.name)
    with needing(name, "pyvista", "mesh"):
        import pyvista
    with guarded(name):
        reader = pyvista.get_reader(name, force_ext=ending)
        times = list(getattr(reader, "time_values", ()))
    frame = answers.frame([(k, f"time {t:g}") for k, t in enumerate(times, 1)] or [(1, "")])
    with guarded(name):
        if len(times) > 1:
            reader.set_active_time_point(frame)
        data = reader.read()
    with guarded(name):  # Apart, since VTK may crash if it works on what it read in part.
        if isinstance(data, pyvista.MultiBlock):
            data = data.combine()
        is_grid = isinstance(data, pyvista.UnstructuredGrid)
        grid = data if is_grid else data.cast_to_unstructured_grid()
    if not grid.n_points:
        raise InputError(f"{name}: the file has no points; is it cut short?")
    joined = grid.cell_connectivity if grid.n_cells else np.zeros(1)
    if joined.min() < 0 or joined.max() >= grid.n_points:
        raise InputError(f"{name}: the file is damaged: its cells join points that it lacks")
    return grid


def _ending(file: BinaryIO, name: str) -> str:
    """The one for the file's content, which is first checked as far as its two ends allow."""
    start = file.read(2**16)
    check_count(name, sum(map(int, _COUNT.findall(start))))
    file.seek(max(file.seek(0, io.SEEK_END) - 4096, 0))
    end = file.read()
    if start.startswith(_HDF):
        return ".vtkhdf"
    if start.startswith(_LEGACY) or not (xml := _XML.search(start)):
        if re.search(rb"\nASCII\s", start) and not end[-1:].isspace():  # within its last number
            raise InputError(f"{name}: the file is cut short, or its last line has no line break")
        return ".vtk"
    if b"</VTKFile>" not in end:
        raise InputError(f"{name}: the file is cut short")
    if (kind := xml[1].decode()) not in _ENDINGS:
        raise InputError(f"{name}: {unknown('kind of VTK file', kind, _ENDINGS)}")
    return _ENDINGS[kind]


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


def _tensors(data: Any) -> dict[str, tuple[Columns, set[str | None]]]:
    """Each tensor, in one array or in one for each component, with the units in their names."""
    whole: dict[str, tuple[Columns, set[str | None]]] = {}
    apart: dict[str, tuple[Columns, set[str | None]]] = {}
    for title in data:
        array, (name, unit) = data.GetArray(title), split_unit(title)
        if array is None:  # text
            continue
        unit = unit if conversion("stress", unit or "") else None
        values = np.asarray(data[title]).reshape(array.GetNumberOfTuples(), -1)
        if values.shape[1] in (4, 6, 9):
            own = (array.GetComponentName(k) or "" for k in range(values.shape[1]))
            names = [(split_name(x) or ("", ""))[1] for x in own]
            if {*names} <= {*COMPONENTS} and len({*names}) == min(len(names), 6):
                whole[title] = dict(zip(names, values.T, strict=True)), {unit}
            elif len(names) > 4:
                whole[title] = {str(k): column for k, column in enumerate(values.T)}, {unit}
        elif values.shape[1] == 1 and (found := split_name(name)) and found[1] in COMPONENTS:
            columns, units = apart.setdefault(found[0], ({}, set()))
            columns[found[1]] = values[:, 0]
            units.add(unit)
    return {name: x for name, x in apart.items() if x[0].keys() & COMPONENTS[3:]} | whole


def _numbers(grid: Any, name: str) -> NDArray[Any]:
    titles = {plain_name(title): title for title in grid.point_data}
    for title in (titles[known] for known in _NUMBERS if known in titles):
        numbers = np.asarray(grid.point_data[title])
        if numbers.ndim == 1 and numbers.dtype.kind in "iuf" and (numbers % 1 == 0).all():
            if numbers.min() >= 0 and len(np.unique(numbers)) == len(numbers):
                return numbers
            warn(f"{name}: {title!r} does not tell the nodes apart, so it is not their numbers")
    return np.arange(grid.n_points)
