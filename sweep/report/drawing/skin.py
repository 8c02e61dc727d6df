"""A mesh's outer surface as triangles."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sweep.loads.meshes import Mesh


class _Shape(NamedTuple):
    """A digit is a corner, in VTK's order. Mid-side nodes follow the corners, edge by edge."""

    linear: tuple[int, ...]  # VTK's types
    quadratic: tuple[int, ...]
    faces: str
    edges: str = ""


_SHAPES = (
    _Shape((5,), (22, 34), "012", "01 12 20"),
    _Shape((9,), (23, 28), "0123", "01 12 23 30"),
    _Shape((8,), (), "0132"),
    _Shape((10,), (24,), "013 123 203 021", "01 12 20 03 13 23"),
    _Shape((11,), (), "0132 4576 0154 2376 0264 1375"),
    _Shape((12,), (25, 29), "0123 4567 0154 1265 2376 3047", "01 12 23 30 45 56 67 74 04 15 26 37"),
    _Shape((13,), (26, 32), "012 345 0143 1254 2035", "01 12 20 34 45 53 03 14 25"),
    _Shape((14,), (27,), "0123 014 124 234 304", "01 12 23 30 04 14 24 34"),
)


class Skin(NamedTuple):
    """Both hold rows of the mesh's points."""

    triangles: Any
    sides: Any  # each mid-side node, and the two corners that it lies between


class _Faces(NamedTuple):
    """The same face of some cells."""

    starts: Any  # of the cells, in `cell_points`
    corners: list[int]
    middles: list[int]  # one after each corner, or none
    of_solid: bool


def _faces(mesh: Mesh) -> Iterator[_Faces]:
    starts = np.append(0, mesh.cell_ends)[:-1]
    for shape in _SHAPES:
        faces, edges = shape.faces.split(), [set(edge) for edge in shape.edges.split()]
        first_middle = int(max(shape.faces)) + 1
        for types in shape.linear, shape.quadratic:
            cells = starts[np.isin(mesh.cell_types, types)]
            for face in faces if cells.size else ():
                sides = zip(face, face[1:] + face[0], strict=True) if types != shape.linear else ()
                middles = [first_middle + edges.index(set(side)) for side in sides]
                yield _Faces(cells, list(map(int, face)), middles, len(faces) > 1)


def _outer(mesh: Mesh) -> Iterator[_Faces]:
    """Every shell, and the faces that belong to one solid alone."""
    faces = list(_faces(mesh))
    yield from (face for face in faces if not face.of_solid)
    solids = [face for face in faces if face.of_solid]
    if not solids:
        return
    # A sum of random tags names a set of corners in one number, which is quick to sort.
    tags = np.random.default_rng(0).integers(2**64, size=len(mesh.points), dtype=np.uint64)
    names = []
    for face in solids:
        corners = mesh.cell_points[face.starts[:, None] + face.corners]
        distinct = corners != np.roll(corners, 1, axis=1)  # A collapsed brick repeats corners.
        names.append((tags[corners] * distinct).sum(axis=1))
    every = np.concatenate(names)
    order = every.argsort()
    differs = np.diff(every[order]) != 0
    alone = np.empty(len(every), bool)
    alone[order] = np.append(differs, True) & np.append(True, differs)
    masks = np.split(alone, np.cumsum(list(map(len, names)))[:-1])
    for face, mask in zip(solids, masks, strict=True):
        yield face._replace(starts=face.starts[mask])


def around(triangles: Any, row: int) -> Any:
    """Those that have this corner."""
    return triangles[np.flatnonzero(triangles == row) // 3]


def skin_of(mesh: Mesh) -> Skin:
    """Cells of other shapes, such as beams, have none."""
    triangles, sides = [np.empty((0, 3), int)], [np.empty((0, 3), int)]
    for starts, corners, middles, _ in _outer(mesh):
        inner = middles or corners
        pieces = [(inner[0], inner[k - 1], inner[k]) for k in range(2, len(inner))]
        pieces += [(middles[k - 1], corners[k], middle) for k, middle in enumerate(middles)]
        triangles += [mesh.cell_points[starts[:, None] + piece] for piece in pieces]
        for k, middle in enumerate(middles):
            ends = corners[k], corners[(k + 1) % len(corners)]
            sides.append(mesh.cell_points[starts[:, None] + (middle, *ends)])
    return Skin(np.concatenate(triangles), np.concatenate(sides))
