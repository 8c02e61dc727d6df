"""The least of a function over all orientations: a coarse grid, and then climbs from its best.

An orientation is a rotation matrix. Its last column is a plane's normal, and its first a direction
in that plane. Many points are searched at once, each by steps that depend on that point alone.
"""

import math
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.elementary import larger, smaller
from sweep.compiler.jit import Kernel, inline

Floats = NDArray[np.float64]
# From some points, an orientation for each, and some turns: the function, as (turn, point).
Ranks = Callable[[NDArray[np.intp], Floats, Floats], Floats]

_LARGE = 2.0**21


class Effort(NamedTuple):
    rings: int  # of normals, from the pole to the equator
    directions: int  # in each plane; 1 if they make no difference
    climbers: tuple[int, ...]  # that are left in each round
    tilts: tuple[float, ...] = ()  # from the pole, of further planes to start from
    shrink: float = 0.72  # of the step, from round to round
    is_mirrored: bool = False  # whether the function is even along the frame's middle axis

    @property
    def spacing(self) -> float:
        return math.pi / 2 / self.rings

    @property
    def trials(self) -> int:
        """About how many orientations it tries."""
        return len(grid(self)) + sum(n * len(_steps(self, k)) for k, n in enumerate(self.climbers))


def least(ranks: Ranks, frames: Floats, effort: Effort) -> Floats:
    """Each point's best orientation. Its grid is laid out in its own frame."""
    values = ranks(points := np.arange(len(frames)), frames, grid(effort))
    best = _lowest(values, effort.climbers[0], _neighbours(effort))
    values, places = values[best, points], frames @ grid(effort)[best]
    for k, climbers in enumerate(effort.climbers):
        if climbers < len(values):
            best = _lowest(values, climbers, np.eye(len(values), dtype=bool))
            values, places = values[best, points], places[best, points]
        steps, starts = _steps(effort, k), places.reshape(-1, 3, 3)
        _climb(ranks(np.tile(points, climbers), starts, steps), steps, values.reshape(-1), starts)
    return np.asarray(places[values.argmin(axis=0), points])


def _lowest(values: Floats, count: int, near: NDArray[np.bool_]) -> NDArray[np.intp]:
    """So many rows for each point. Equals and neighbours of those already taken come last."""
    rows = np.empty((count, values.shape[1]), np.intp)
    _choose(values, near.view(np.uint8), rows, np.empty((2, len(values))))
    return rows


@inline
def _rounded(value: float) -> float:
    """To 1e-9, as rounding must not choose between planes that are mirror images."""
    return (smaller(larger(value, -_LARGE), _LARGE) + 3 * _LARGE) - 3 * _LARGE


@Kernel
def _choose(values: Floats, near: NDArray[np.uint8], rows: NDArray[np.intp], work: Floats) -> None:
    for point in range(values.shape[1]):
        for j in range(len(values)):
            work[0, j] = work[1, j] = values[j, point] = _rounded(values[j, point])
        for k in range(len(rows)):
            row, low = 0, math.inf
            for j in range(len(values)):
                row, low = j if work[1, j] < low else row, smaller(work[1, j], low)
            rows[k, point], low = row, work[0, row]
            for j in range(len(values)):
                work[1, j] += 3 * _LARGE * ((work[0, j] == low) | near[row, j])


@Kernel
def _climb(found: Floats, steps: Floats, values: Floats, places: Floats) -> None:
    """Each place takes its best step, if that leads lower."""
    for j in range(len(values)):
        best, low = -1, values[j]
        for k in range(len(steps)):
            there = _rounded(found[k, j])
            best, low = k if there < low else best, smaller(there, low)
        values[j] = low
        for a in range(3 if best >= 0 else 0):
            x, y, z = places[j, a, 0], places[j, a, 1], places[j, a, 2]
            for b in range(3):
                places[j, a, b] = (
                    x * steps[best, 0, b] + y * steps[best, 1, b] + z * steps[best, 2, b]
                )


def normals_of(starts: Floats, turns: Floats) -> Floats:
    """Of each start turned by each turn, as (axis, turn, start)."""
    normals = np.empty((3, len(turns), len(starts)))
    _normals(np.ascontiguousarray(starts.transpose(1, 2, 0)), turns[:, :, 2].copy(), normals)
    return normals


@Kernel
def _normals(axes: Floats, turns: Floats, normals: Floats) -> None:
    for a in range(3):
        for k in range(len(turns)):
            x, y, z = turns[k, 0], turns[k, 1], turns[k, 2]
            for j in range(axes.shape[2]):
                normals[a, k, j] = x * axes[a, 0, j] + y * axes[a, 1, j] + z * axes[a, 2, j]


def turned(axis: int, angles: Floats | float) -> Floats:
    """The rotations about one of the axes."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.zeros((*np.shape(angles), 3, 3))
    matrices[..., axis, axis] = 1
    matrices[..., i, i] = matrices[..., j, j] = np.cos(angles)
    matrices[..., j, i], matrices[..., i, j] = np.sin(angles), -np.sin(angles)
    return matrices


def spun(normals: Floats, directions: int) -> Floats:
    """Each orientation with so many directions in its plane, which run fastest."""
    spins = turned(2, np.arange(directions) * math.pi / directions)
    return np.reshape(normals[:, None] @ spins, (-1, 3, 3))


@cache
def grid(effort: Effort) -> Floats:
    """Over half a sphere. It is its own mirror image in each plane of the frame."""
    rings = []
    for ring in range(effort.rings + 1):
        tilt = ring * effort.spacing
        around = 4 * round(effort.rings * math.sin(tilt)) or 1
        count = around // 2 if ring == effort.rings else around
        rings.append(turned(2, np.arange(count) * 2 * math.pi / around) @ turned(1, tilt))
    normals = np.concatenate([*rings, turned(1, np.array(effort.tilts))])
    normals = normals[normals[:, 1, 2] > -1e-9] if effort.is_mirrored else normals
    return spun(normals, effort.directions)


@cache
def _neighbours(effort: Effort) -> NDArray[np.bool_]:
    axes = grid(effort).transpose(2, 0, 1)[[2, 0] if effort.directions > 1 else [2]]
    cosines = abs(np.einsum("kia,kja->kij", axes, axes)).min(axis=0)
    return np.asarray(cosines > math.cos(1.2 * effort.spacing))


@cache
def _steps(effort: Effort, number: int) -> Floats:
    """The small turns of one round. They point other ways than those of the last."""
    if effort.directions == 1:
        angles, length = (np.arange(6) + number % 2 / 2) * math.pi / 3, 0.5 * effort.shrink**number
        ways = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    else:  # to a cube's edges, or else its faces and corners
        ways, length = np.array(list(product((-1.0, 0, 1), repeat=3))), 0.6 * effort.shrink**number
        ways = ways[np.isin(abs(ways).sum(axis=1), (1, 3) if number % 2 else 2)]
    x, y, z = ways.T / np.linalg.norm(ways, axis=1) * effort.spacing * length
    return turned(0, x) @ turned(1, y) @ turned(2, z)


def frames_of(tensors: Floats) -> Floats:
    """Of symmetric matrices: last the principal axis of largest magnitude, and first the farthest.

    So a search does not depend on the axes that a tensor is given in.
    """
    values, axes = np.linalg.eigh(np.nan_to_num(tensors, posinf=0, neginf=0))
    return np.where((values[:, 2] >= -values[:, 0])[:, None, None], axes, axes[..., ::-1])
