"""Look at triangles from afar: which is nearest at each pixel, and from where a point shows.

Matplotlib's own 3D axes sort whole polygons, which is slow and lets hidden ones show through.
"""

from typing import Any, NamedTuple

import numpy as np

_DIRECTIONS = 48
_MOST_SAMPLED = 20_000  # triangles, to judge a direction by
_AT_ONCE = 20_000  # triangles, whose arrays then fit in the cache


class Pixels(NamedTuple):
    """Those that show a triangle."""

    rows: Any
    columns: Any
    triangles: Any
    weights: Any  # of the triangle's three corners
    nearness: Any


def frame(towards: Any) -> Any:
    """Rows for right, up and towards the eye. Up is z, or y when looking along z."""
    right = np.cross([0, 1, 0] if abs(towards[2]) > 0.8 else [0, 0, 1], towards)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(towards, right), towards])


def normals(corners: Any) -> Any:
    """Of an array of (triangle, corner, axis). Their length is twice the area."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def _runs(low: Any, high: Any, size: int) -> tuple[Any, Any]:
    """Each whole number below `size` between each pair of limits, after the index of its pair."""
    first = np.ceil(low).clip(0, size).astype(int)
    counts = (np.floor(high).clip(-1, size - 1).astype(int) - first + 1).clip(0)
    owners = np.repeat(np.arange(len(first)), counts)
    return owners, np.arange(len(owners)) + (first + counts - counts.cumsum())[owners]


def nearest(seen: Any, triangles: Any, size: int) -> Pixels:
    """In a square of pixels. `seen` has each point's column, row and nearness to the eye."""
    sides = (side for axis in seen.T[:2] for side in (axis < 0, axis > size - 1))
    beyond = np.bitwise_or.reduce([side.view(np.uint8) << k for k, side in enumerate(sides)])
    within = np.flatnonzero(np.bitwise_and.reduce([beyond[x] for x in triangles.T]) == 0)
    blocks = np.array_split(within, len(within) // _AT_ONCE + 1)
    covered = zip(*(_covered(seen, triangles, block, size) for block in blocks), strict=True)
    found = Pixels(*map(np.concatenate, covered))
    pixels, front = found.rows * size + found.columns, np.full(size * size, -np.inf)
    np.maximum.at(front, pixels, found.nearness)
    shown = found.nearness == front[pixels]
    return Pixels(*(x[shown] for x in found))


def _covered(seen: Any, triangles: Any, within: Any, size: int) -> Pixels:
    """Every pixel of these triangles, hidden or not."""
    # Most triangles of a fine mesh lie between two rows or two columns.
    for axis in seen.T[:2]:
        places = axis[triangles[within].T]
        first, second, third = np.floor(places) + np.ceil(places)
        within = within[(first != second) | (first != third)]
    y = seen[:, 1][np.ascontiguousarray(triangles[within].T)]
    owners, rows = _runs(y.min(axis=0), y.max(axis=0), size)
    owners = within[owners]

    # Along a row, a corner's weight is linear in the column, and no weight is negative inside.
    corners = np.ascontiguousarray(triangles[owners].T)
    x, y, z = (axis[corners] for axis in seen.T)
    x1, y1, x2, y2 = (np.roll(v, -k, axis=0) for k in (1, 2) for v in (x, y - rows))
    whole = (areas := x1 * y2 - x2 * y1).sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        at_zero, slope = areas / whole, (y1 - y2) / whole
        crossing = -(at_zero + 1e-9) / slope
    low = np.where(slope > 0, crossing, -np.inf).max(axis=0)
    high = np.where(slope < 0, crossing, np.inf).min(axis=0)
    edge_on = ~(abs(whole) > 1e-9 * abs(areas).sum(axis=0))
    spans, columns = _runs(np.where(edge_on, size, low), np.where(edge_on, -1, high), size)

    weights = at_zero[:, spans] + slope[:, spans] * columns
    nearness = (weights * z[:, spans]).sum(axis=0)
    return Pixels(rows[spans], columns, owners[spans], weights.T, nearness)


def best_view(points: Any, triangles: Any, spot: Any, around: Any) -> tuple[Any, bool]:
    """The frame that shows most of the part and of the triangles `around` a spot.

    The spot is in sight if any direction allows it, and the second value says whether one does.
    """
    some = points[:: len(points) // _MOST_SAMPLED + 1]
    thinnest = np.linalg.eigh((some - some.mean(axis=0)).T @ (some - some.mean(axis=0)))[1][:, 0]
    thinnest *= np.sign(thinnest[abs(thinnest).argmax()])
    if not len(triangles):
        return frame(thinnest), True
    z = np.linspace(0.97, -0.97, _DIRECTIONS)
    turns = np.arange(_DIRECTIONS) * np.pi * (3 - 5**0.5)  # The golden angle spreads them evenly.
    radius = np.sqrt(1 - z**2)
    spiral = np.column_stack([radius * np.cos(turns), radius * np.sin(turns), z])
    directions = np.vstack([thinnest, -thinnest, spiral])

    def shown(faces: Any) -> Any:
        return abs(normals(points[faces]) @ directions.T).sum(axis=0)

    scores = shown(triangles[:: len(triangles) // _MOST_SAMPLED + 1])
    scores *= np.sqrt(shown(around)) if len(around) else 1
    scores[:2] *= 1.1  # A flat part looks best square on.
    frames = [frame(directions[k]) for k in np.argsort(-scores, kind="stable")]
    slack = 1e-5 * np.ptp(some, axis=0).max()
    for view in frames if len(around) else ():
        if np.all(nearest((points - spot) @ view.T, triangles, 1).nearness <= slack):
            return view, True
    return frames[0], False
