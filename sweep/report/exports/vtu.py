"""A field's result on its mesh, in VTK's XML format, written an array at a time."""

import base64
import math
import re
from collections.abc import Iterator
from typing import Any, BinaryIO
from xml.sax.saxutils import quoteattr

import numpy as np
import xarray as xr

from sweep.loads.meshes import Mesh
from sweep.loads.nodes import stored_mesh
from sweep.report.reading.description import Facts
from sweep.terms.errors import InputError
from sweep.terms.wording import label

MOST_CASES = 200  # points of the other axes
# An array ends at the first number, or at the second times its least value if that is more.
_CEILINGS = {"life": (1e12, 1e3), "scale_allowable": (10.0, 10.0)}
_TYPES = {"f8": "Float64", "f4": "Float32", "i8": "Int64", "u1": "UInt8"}
_VERTEX = 1
# VTK's linear type and its number of corners, for the quadratic types of each shape.
_LINEAR = {
    (21,): (3, 2),
    (22, 34): (5, 3),
    (23, 28, 30): (9, 4),
    (24,): (10, 4),
    (25, 29, 33): (12, 8),
    (26, 31, 32): (13, 6),
    (27,): (14, 5),
}
_BLOCK_BYTES = 3 * 2**20  # Base 64 joins up only in threes.
_NOT_IN_XML = re.compile(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]")

Arrays = Iterator[tuple[str, Any]]


def write_vtu(ds: xr.Dataset, file: BinaryIO, *, statistics: bool) -> None:
    facts, mesh = Facts(ds), stored_mesh(ds.variables)
    if not facts.has_nodes:
        raise InputError("a .vtu needs a field in the grid; end the name in .xlsx or .csv")
    if mesh is None:
        raise InputError(
            "a .vtu needs the nodes' coordinates, and the field's file had none; "
            "add columns x, y and z to it, or end the name in .xlsx or .csv"
        )
    per_point = facts.answer in ds and not statistics
    cases, rows = _cases(ds, per_point), mesh.rows_of(ds["node"].values)

    def write(text: str) -> None:
        file.write(f"{text}\n".encode())

    def on_mesh(values: Any) -> Any:
        whole = np.full(len(mesh.nodes), np.nan, values.dtype)
        whole[rows] = values
        return whole

    types, ends, corners = _drawn_cells(mesh, rows)
    if not types.size:  # ParaView draws cells, not points.
        corners = np.arange(len(mesh.nodes))
        types, ends = np.full(len(corners), _VERTEX), corners + 1
    write('<?xml version="1.0" encoding="UTF-8"?>')
    write(
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64">\n<UnstructuredGrid>'
    )
    write(f'<Piece NumberOfPoints="{len(mesh.nodes)}" NumberOfCells="{len(types)}">')
    for k, (suffix, case) in enumerate(cases):
        for j, (name, values) in enumerate(_of_points(case) if per_point else _of_cells(case)):
            if k == j == 0:
                write(f"<PointData Scalars={_quoted(name + suffix)}>")
            _write_array(file, name + suffix, on_mesh(values), values.dtype.str[1:])
    _write_array(file, "node", mesh.nodes, "i8")
    _write_array(file, "biaxiality", on_mesh(ds.biaxiality.values), "f8")
    write("</PointData>\n<Points>")
    _write_array(file, "points", mesh.points, "f8")
    write("</Points>\n<Cells>")
    _write_array(file, "connectivity", corners, "i8")
    _write_array(file, "offsets", ends, "i8")
    _write_array(file, "types", types, "u1")
    write("</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")


def _drawn_cells(mesh: Mesh, rows: Any) -> tuple[Any, Any, Any]:
    """A cell with no result at its mid-side nodes is made linear, or it would show as a hole."""
    types, sizes = mesh.cell_types.copy(), np.diff(mesh.cell_ends, prepend=0)
    is_known = np.zeros(len(mesh.nodes), bool)
    is_known[rows] = True
    if is_known.all():
        return types, mesh.cell_ends, mesh.cell_points
    known_before = np.append(0, is_known[mesh.cell_points].cumsum())
    starts, kept = mesh.cell_ends - sizes, sizes.copy()
    for quadratic, (linear, corners) in _LINEAR.items():
        cells = np.flatnonzero(np.isin(mesh.cell_types, quadratic) & (sizes > corners))
        cells = cells[known_before[starts[cells] + corners] == known_before[mesh.cell_ends[cells]]]
        types[cells], kept[cells] = linear, corners
    is_kept = np.arange(len(mesh.cell_points)) < np.repeat(starts + kept, sizes)
    return types, kept.cumsum(), mesh.cell_points[is_kept]


def _cases(ds: xr.Dataset, per_point: bool) -> list[tuple[str, xr.Dataset]]:
    """Each point of the other axes, with what its arrays' names end in."""
    facts = Facts(ds)
    like = ds[facts.answer if per_point else f"{facts.answer}_count"]
    if "node" not in like.dims:
        mend = f"run the config with output.variables: [{facts.answer}]"
        raise InputError(
            "a .vtu needs a value for each node, and the statistics run over node; "
            + ("leave out --statistics" if facts.answer in ds else mend)
        )
    sizes = {str(dim): size for dim, size in like.sizes.items() if dim != "node"}
    free = [dim for dim, size in sizes.items() if size > 1]
    if (count := math.prod(sizes.values())) > MOST_CASES:
        raise InputError(
            f"each node has {count:,} points ({' × '.join(f'{sizes[d]:,} {d}' for d in free)}), "
            f"and a .vtu takes {MOST_CASES}; narrow them with --select KEY=VALUE"
            + (", or use --statistics" if per_point and "node" not in facts.over else "")
        )
    cases = []
    for index in np.ndindex(*sizes.values()):
        case = ds.isel(dict(zip(sizes, index, strict=True)))
        settings = ", ".join(facts.setting(dim, case[dim].item()) for dim in free)
        cases.append((f" [{settings}]" if settings else "", case))
    return cases


def _answer(facts: Facts, values: Any, suffix: str = "") -> Arrays:
    """With a ceiling, so that no colour scale runs to infinity. The best to look at is first."""
    floor, span = _CEILINGS[facts.answer]
    least = np.min(values, where=(values > 0) & (values < math.inf), initial=math.inf)
    capped = np.minimum(values, max(floor, span * least) if least < math.inf else floor)
    if facts.answer == "life":
        yield f"log10_life{suffix}", np.log10(np.maximum(capped, np.finfo(float).tiny))
        yield f"life{suffix}", capped
    else:
        yield f"safety_factor{suffix}", capped


def _of_points(case: xr.Dataset) -> Arrays:
    facts = Facts(case)
    values = case[facts.answer].values.astype(float)
    yield from _answer(facts, values)
    if facts.answer == "life":
        yield "damage", float(case.get("damage_sum", 1)) / np.maximum(values, 1e-300)
    yield "flags", case.status.values.astype(np.float32)  # so that it can be NaN
    for name in facts.point_variables:
        if name not in (facts.answer, "status"):
            yield name, case[name].values


def _of_cells(case: xr.Dataset) -> Arrays:
    facts = Facts(case)
    for name in "gmean", "min":
        yield from _answer(facts, case[f"{facts.answer}_{name}"].values, f"_{name}")
    if (name := f"{facts.answer}_quantile") in case:
        for level in facts.labels("quantile"):
            values = case[name].sel(quantile=level).values
            yield from _answer(facts, values, f"_quantile_{label(level)}")
    if (name := "failure_probability") in case:
        for life in facts.labels("failure_before"):
            yield f"{name}_{label(life)}", case[name].sel(failure_before=life).values


def _quoted(name: str) -> str:
    return quoteattr(_NOT_IN_XML.sub("\ufffd", name))


def _write_array(file: BinaryIO, name: str, values: Any, kind: str) -> None:
    data = np.ascontiguousarray(values, f"<{kind}").reshape(-1).view(np.uint8)
    components = ' NumberOfComponents="3"' if values.ndim > 1 else ""
    tag = f'<DataArray type="{_TYPES[kind]}" Name={_quoted(name)}{components} format="binary">'
    file.write(tag.encode())
    file.write(base64.b64encode(data.size.to_bytes(8, "little") + data[:1].tobytes()))
    for start in range(1, data.size, _BLOCK_BYTES):
        file.write(base64.b64encode(data[start : start + _BLOCK_BYTES].data))
    file.write(b"</DataArray>\n")
