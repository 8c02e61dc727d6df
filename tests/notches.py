"""Stress concentration factors by CalculiX, on the net section, for a net size of 2."""

import re
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from tests.plates import solve

_BORE, _SECTORS = 0.02, 3  # A shaft is a quarter, with a pinhole so that no element collapses.


def _outline(geometry, radius, outer):
    """Pieces of (z, y) around half of the part, and the centre of its arc, which comes first."""
    r, depth, low = radius, outer - 1, _BORE * geometry.startswith("shaft")
    end = 2 * r + 4 * outer
    if geometry == "plate-hole":
        angles, centre, rest = (np.pi / 2, 0), (0, 0), [(end, 0), (end, outer), (0, outer)]
    else:
        turn, centre = np.arccos(max(1 - depth / r, 0)), (0, 1 + r)
        if geometry == "shaft-groove":
            angles = -np.pi / 2, turn - np.pi / 2
            rest = [(r * np.sin(turn), outer), (end, outer), (end, low), (0, low)]
        else:
            angles = -np.pi / 2, -turn - np.pi / 2
            rest = [(-r * np.sin(turn), outer), (-end, outer), (-end, low), (4, low), (4, 1)]
    along = np.linspace(*angles, 25)
    return centre + r * np.transpose([np.cos(along), np.sin(along)]), rest, np.array(centre)


def _mesh(geometry, radius, outer):
    """Points, and triangles of six, which grow with their distance from the arc."""
    from matplotlib.path import Path as Polygon

    arc, corners, centre = _outline(geometry, radius, outer)
    step = np.linalg.norm(arc[1] - arc[0])

    def size(point):
        return min(step + 0.3 * np.linalg.norm(arc - point, axis=1).min(), 0.3 * outer)

    edge = list(arc)
    for corner in np.array([*corners, arc[0]], float):
        while (left := np.linalg.norm(corner - edge[-1])) > 1e-9:
            ahead = min(size(edge[-1]), 0.3) * 0.8
            edge.append(
                edge[-1] + (corner - edge[-1]) * (1 if left < 1.5 * ahead else ahead / left)
            )
    points, polygon = edge[:-1], Polygon(edge)
    for distance in radius + step * (1.15 ** np.arange(1, 70) - 1) / 0.15:
        angles = np.linspace(0, 2 * np.pi, 400)
        ring = centre + distance * np.transpose([np.cos(angles), np.sin(angles)])
        for point in ring[polygon.contains_points(ring)]:
            if np.linalg.norm(np.array(points) - point, axis=1).min() > 0.75 * size(point):
                points.append(point)
    triangles = Delaunay(points := np.array(points)).simplices
    sides = points[triangles[:, 1:]] - points[triangles[:, :1]]
    is_inside = polygon.contains_points(points[triangles].mean(axis=1))
    triangles = triangles[is_inside & (np.linalg.det(sides) > 1e-12)]
    pairs = np.sort(np.stack([triangles, np.roll(triangles, -1, axis=1)], -1).reshape(-1, 2))
    pairs, middles = np.unique(pairs, axis=0, return_inverse=True)
    halfway = points[pairs].mean(axis=1)
    out = halfway[on_arc := pairs.max(axis=1) < len(arc)] - centre
    halfway[on_arc] = centre + radius * out / np.linalg.norm(out, axis=1)[:, None]
    return np.vstack([points, halfway]), np.hstack(
        [triangles, len(points) + middles.reshape(-1, 3)]
    )


def factors(geometry, radius, outer):
    """By loading. `outer` is half the outer width or diameter; that of a hole is 1."""
    points, triangles = _mesh(geometry, radius, outer)
    n, is_shaft = len(points), geometry.startswith("shaft")
    if is_shaft:
        angles = np.linspace(0, np.pi / 2, 2 * _SECTORS + 1)
        nodes = np.vstack([points[:, [0, 1, 1]] * [1, np.cos(a), np.sin(a)] for a in angles])
        corners, middles = triangles[:, :3], triangles[:, 3:]
        layers = [corners, corners + 2 * n, middles, middles + 2 * n, corners + n]
        elements = np.vstack([np.hstack(layers) + 2 * k * n for k in range(_SECTORS)])
    else:
        nodes, elements = np.column_stack([points, np.zeros(n)]), triangles
    used = np.unique(elements)
    z, y, x = nodes.T
    deck = ["*NODE,NSET=ALL", *(f"{k + 1},{z[k]:.9f},{y[k]:.9f},{x[k]:.9f}" for k in used)]
    deck.append(f"*ELEMENT,TYPE={'C3D15' if is_shaft else 'CPS6'},ELSET=PART")
    deck += [
        re.sub(r"^((\d+,){10})", r"\1\n", ",".join(map(str, [k, *e + 1])))
        for k, e in enumerate(elements, 1)
    ]
    deck += ["*MATERIAL,NAME=M", "*ELASTIC", "2e5,0.3", "*SOLID SECTION,ELSET=PART,MATERIAL=M"]
    deck += [] if is_shaft else ["0.001"]

    def where(values, level=0.0):
        return used[abs(values[used] - level) < 1e-8]

    root, tip = where(z, z.min()), where(z, z.max())
    is_halved = z.min() > -1e-9  # at its plane of symmetry
    # The fixed directions on the planes at the root, y = 0 and x = 0; the tip's forces; their
    # resultant; and the section's modulus
    hole = radius * (geometry == "plate-hole")
    area, modulus = (
        (np.pi / 4, np.pi / 16) if is_shaft else (1e-3 * (1 - hole), 1e-3 * (1 - hole**3) / 3)
    )
    loadings = {
        "axial": ([[1], [2], [3]], {1: 1 + 0 * y}, 1 + 0 * y, area),
        "bending": ([[1], [1, 3], [3]], {1: y}, y**2, modulus),
        "torsion": ([[2, 3], [1, 3], [1, 2]], {2: -x, 3: y}, x**2 + y**2, 2 * modulus),
    }
    loadings = dict(list(loadings.items())[: 2 + is_shaft])
    for planes, forces, moment, nominal in loadings.values():
        planes[0] = planes[0] if is_halved else [1, 2, 3]
        faces = zip([root, where(y), where(x)], planes[: 2 + is_shaft], strict=False)
        fixed = {(k, d) for face, own in faces for k in face for d in own if is_shaft or d < 3}
        if not is_shaft and planes[1] == [1, 3]:
            fixed.add((root[0], 2))
        if is_shaft and planes[1] == [1, 3] and planes[2] == [3]:
            fixed.add((root[0], 2))
        deck += [
            "*STEP",
            "*STATIC",
            "*BOUNDARY,OP=NEW",
            *(f"{k + 1},{d},{d}" for k, d in sorted(fixed)),
        ]
        deck.append("*CLOAD,OP=NEW")
        scale = nominal / moment[tip].sum()
        deck += [f"{k + 1},{d},{f[k] * scale:.9e}" for d, f in forces.items() for k in tip]
        deck += ["*EL FILE", "S", "*END STEP"]
    text = Path(solve(deck, "notch")).read_text()
    found = {}
    for name, block in zip(loadings, text.split(" -4  STRESS")[1:], strict=True):
        lines = [line for line in block.split("\n -3")[0].splitlines() if line.startswith(" -1")]
        rows = np.array([[line[3:13], *re.findall(".{12}", line[13:])] for line in lines], float)
        at = z[rows[:, 0].astype(int) - 1]
        tensors = rows[abs(at) < 1.5 * radius][:, [[1, 4, 6], [4, 2, 5], [6, 5, 3]]]
        found[name] = float(np.linalg.eigvalsh(tensors).max())
    return found
