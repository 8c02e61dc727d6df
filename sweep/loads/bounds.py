"""A load that does at least the damage of some channels, and needs no count at each node.

The channels are mixed anew, so that their samples fill a ball about evenly. On a plane, the shear
and the normal strain are then signals along two directions in that ball, each times a size that is
in closed form. Those signals' loops are bounded once, by rank, from counts in many directions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import Value, given, sqrt
from sweep.kernels.orientations import Effort
from sweep.loads.candidates import Candidate, Row, Rows
from sweep.loads.criteria import Window
from sweep.loads.kind import Setting
from sweep.loads.load_cases import on_nodes
from sweep.loads.plane_counts import count_planes
from sweep.loads.planes import BAR_TILT, Plane, Planes, Waves, total
from sweep.loads.rainflow import Floats
from sweep.loads.several import Channels, summed

MOST_CHANNELS = 6
_DIRECTIONS, _LEAST_DIRECTIONS, _MOST_SAMPLES = 2000, 300, 10**8
_MARGIN = 1.05  # for the directions and the planes that are not tried
_EFFORT = Effort(3, 1, (2, 2, 1, 1), (BAR_TILT,), 0.6)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Ball(Waves):
    loops: Rows
    radius: float
    remembers: bool

    def on(self, plane: Plane, table: Sequence[Floats] = (), *, rough: bool = False) -> Candidate:
        mean, *waves = terms = [term.times(self.scale) for term in self.terms]
        held, normal = self.steady_stress, [plane[axis] for axis in "xyz"]
        unit, steady = self.window_on(plane, terms), held.on_plane(normal).normal
        stress = sqrt(total([wave.on_plane(normal).normal ** 2 for wave in waves]))
        widest = self.radius * sqrt(total([wave.dot(wave) for wave in waves]))

        def window(row: Row, size: Value) -> Window:
            middle, centre = steady + size * unit.middle, held.plus(size, mean)
            if self.criterion.counts_shear:
                shear, reach = unit.shear * row["amplitude"], unit.reach * row["reach"]
                middle += size * stress * row["mean"]
                return Window(size * shear, size * reach, middle, centre.shifted(size * widest))
            reach = size * stress * row["amplitude"]
            if self.remembers:  # Yielding in compression may lift a loop as far as that in tension.
                return Window(
                    reach, reach, abs(middle) + size * stress * self.radius - reach, centre
                )
            return Window(reach, reach, middle + size * stress * row["tips"], centre)

        largest = {name: given(column[0]) for name, column in self.loops.columns.items()}
        count = given(self.loops.columns["count"].sum())
        return self.share(window, tables=(self.loops,), count=count, largest_row=largest)


class Bounded(Channels):
    """It stands in for channels that have no steps."""

    def __init__(self, channels: Channels) -> None:
        vars(self).update(vars(channels), counts_along=None)
        signals = np.array([case.arrays["signal"] for case in self.moving])
        self._means = signals.mean(axis=1)
        axes, sizes, mixed = np.linalg.svd(signals - self._means[:, None], full_matrices=False)
        rank = max(np.count_nonzero(sizes > 1e-12 * sizes[0]), 1)
        self._mixing, self._ball = (axes * sizes)[:, :rank], mixed[:rank]
        self._columns = _greatest_loops(self._ball)
        self.rows = [len(self._columns["count"])]

    def _varying(self, at: Setting, rows: NDArray[np.intp], own: dict[str, Any]) -> Planes:
        tensors = [
            on_nodes(at, case.arrays["stress"][rows], at.x.get(f"{case.name}_scale"))
            for case in self.moving
        ]
        terms = (
            summed([tensor.times(share) for tensor, share in zip(tensors, shares, strict=True)])
            for shares in (self._means.tolist(), *self._mixing.T.tolist())
        )
        loops = Rows(self._columns, given(0.0), given(self.rows[0]), self.rows[0])
        radius = _MARGIN * np.linalg.norm(self._ball, axis=0).max()
        own |= {"loops": loops, "radius": radius, "remembers": at.remembers, "effort": _EFFORT}
        return _Ball(terms=tuple(terms), **own)


def _greatest_loops(ball: Floats) -> dict[str, Floats]:
    """For each class of rank, the most that any direction gives. A loop is in no lower class."""
    rng, samples = np.random.default_rng(0), ball.shape[1]
    edges = np.unique(np.round(1.6 ** np.arange(math.log(samples, 1.6) + 1)).astype(int)) - 1
    most, loops = np.zeros((4, len(edges))), 0
    for k in range(max(min(_DIRECTIONS, _MOST_SAMPLES // samples), _LEAST_DIRECTIONS)):
        ways = rng.normal(size=(2, len(ball)))
        ways[1] = ways[0] + ways[1] * (k % 3)  # The two are often alike.
        shear, normal = ways / np.linalg.norm(ways, axis=1, keepdims=True) @ ball
        path = np.zeros((1, 6, samples))
        path[0, 2], path[0, 5] = normal, shear
        at = path, np.zeros(1), np.zeros(1, np.intp), np.eye(3)[None]
        table, _, (count,), _ = count_planes(*at, shear=True, merged=False)
        found = abs(table[[0, 1, 3, 9], :count][:, np.argsort(-table[0, :count])])
        classes = edges[edges < count]
        own = np.maximum.reduceat(found, classes, axis=1)
        most[:, : len(classes)], loops = np.maximum(most[:, : len(classes)], own), max(loops, count)
    edges = edges[edges < loops]
    columns = dict(
        zip(("amplitude", "mean", "reach", "tips"), _MARGIN * most[:, : len(edges)], strict=True)
    )
    return columns | {"count": np.diff(edges, append=1.1 * loops)}
