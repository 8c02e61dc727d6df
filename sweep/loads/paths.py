"""Loads that vary apart: a path of stress tensors, which is counted anew on each plane."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import Value, copysign
from sweep.compiler.nested import MOST_SPACED
from sweep.compiler.program import compute
from sweep.kernels.orientations import Effort, frames_of
from sweep.loads.candidates import Candidate, Row, Rows
from sweep.loads.criteria import Criterion, Window
from sweep.loads.histories import Block
from sweep.loads.meshes import AS_MATRIX, COMPONENTS
from sweep.loads.plane_counts import (
    COUNT,
    NORMAL_COLUMNS,
    SHEAR_COLUMNS,
    Counts,
    count_planes,
    most_rows,
)
from sweep.loads.planes import BAR_TILT, WEIGHTS, Batch, Numbers, Plane, Planes, Trials
from sweep.loads.rainflow import Floats
from sweep.loads.tensors import Tensor

_MOST_ROWS = 2**19  # that are counted at once
_MOST_SAMPLES, _MOST_TRIALS = 2**18, 2**19  # of one batch
# By the most samples. Under a short history, each window's last sample makes the life jump from
# plane to plane.
_FOR_SHEAR = {
    500: Effort(6, 12, (24, 20, 16, 12, 8, 6, 4, 3, 3, 2, 2, 2, 1, 1, 1), (BAR_TILT,)),
    5000: Effort(4, 8, (14, 12, 10, 8, 6, 4, 3, 2, 2, 1, 1, 1, 1), (BAR_TILT,)),
    math.inf: Effort(3, 6, (8, 8, 6, 5, 4, 3, 2, 2, 2, 1, 1, 1), (BAR_TILT,)),
}
_FOR_NORMAL = {
    500: Effort(6, 1, (4, 3, 2, 2, 2, 1, 1, 1, 1, 1, 1), shrink=0.6),
    math.inf: Effort(4, 1, (4, 3, 2, 2, 1, 1, 1), shrink=0.6),
}


def effort_for(criterion: Criterion, samples: int) -> Effort:
    efforts = _FOR_SHEAR if criterion.counts_shear else _FOR_NORMAL
    return next(effort for most, effort in efforts.items() if samples <= most)


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths(Planes):
    site: Mapping[str, Value]  # all that the path depends on
    paths: Callable[[Numbers], Floats]  # from that, as (site, component, sample)
    samples: int

    @property
    def needs(self) -> dict[str, Value]:
        return {**self.site, "poisson": self.criterion.poisson(self.m)}

    def path(self) -> Floats:
        keys, scale = list(self.site), self.scale * self.notch.Kt
        values = [*self.site.values(), scale, *self.steady_stress.times(self.notch.Kt)]
        *site, gain, held = *(found := compute(values, (1,)))[:-6], found[-6:]
        return np.asarray(gain * self.paths(dict(zip(keys, site, strict=True)))[0] + np.array(held))

    def batches(self, x: Numbers) -> Iterator[Batch]:
        """Points of one site go together, as they share its counts."""
        order = np.lexsort(list(x.values()))
        is_new = np.diff([column[order] for column in x.values()], prepend=np.nan).any(axis=0)
        sites, start = is_new.cumsum(), 0
        while start < len(order):
            end = sites.searchsorted(sites[start] + max(_MOST_SAMPLES // self.samples, 1))
            end = min(end, start + _MOST_TRIALS // self.effort.trials)
            _, firsts, of = np.unique(sites[start:end], return_index=True, return_inverse=True)
            own = {key: column[order[start + firsts]] for key, column in x.items()}
            yield _Counting(order[start:end], of, self.paths(own), own["poisson"], self.criterion)
            start = end

    def on(self, plane: Plane, table: Sequence[Floats] = (), *, rough: bool = False) -> Candidate:
        names = _columns(self.criterion, rough=rough)
        columns = dict(zip(names, table if len(table) else np.zeros((len(names), 2)), strict=False))
        longest = len(table[0]) if len(table) else most_rows(self.samples, merged=rough)
        cells = 2 * self.samples + 4 if "cell" in names else 0
        rows = {
            "tables": (Rows(columns, plane["first"], plane["length"], longest, cells),),
            "count": plane["loops"],
            "largest_row": {name: plane[name] for name in names},
        }
        held, scale = self.steady_stress, self.scale
        steady = held.on_plane([plane[axis] for axis in "xyz"]).normal
        if not self.criterion.counts_shear:
            sense = copysign(1.0, plane["approach"])
            own = {"notch": self.notch, "whole": self.as_whole, "first_sense": sense}
            return Block(gain=scale, steady=steady, **own, **rows)  # type: ignore[arg-type]

        def window(row: Row, size: Value) -> Window:
            gain, centre = scale * size, Tensor(*(row[name] for name in COMPONENTS))
            shear, reach = abs(gain) * row["amplitude"], abs(gain) * row["reach"]
            return Window(shear, reach, steady + gain * row["mean"], held.plus(gain, centre))

        return self.share(window, **rows)


def _columns(criterion: Criterion, *, rough: bool) -> Sequence[str]:
    """Merged loops have no sequence."""
    return SHEAR_COLUMNS if criterion.counts_shear else NORMAL_COLUMNS[: 3 if rough else None]


class _Counting(Batch):
    def __init__(
        self,
        points: NDArray[np.intp],
        sites: NDArray[np.intp],
        paths: Floats,
        poisson: Floats,
        criterion: Criterion,
    ) -> None:
        """The frame is that of the stress which lies farthest from the path's average."""
        paths = np.nan_to_num(paths, copy=False, posinf=0, neginf=0)
        moving = paths - paths.mean(axis=2, keepdims=True)
        sizes = np.einsum("scn,scn,c->sn", moving, moving, WEIGHTS)
        farthest = moving[np.arange(len(paths)), :, sizes.argmax(axis=1)]
        super().__init__(points, frames_of(farthest[:, AS_MATRIX])[sites])
        self._sites, self._criterion = sites, criterion
        self._paths, self._poisson = np.ascontiguousarray(paths), np.ascontiguousarray(poisson)

    def trials(
        self, points: NDArray[np.intp], starts: Floats, turns: Floats, *, rough: bool
    ) -> Iterator[Trials]:
        """Points that have come to the same plane of the same site count it once."""
        keys = np.column_stack([self._sites[points], starts.reshape(-1, 9)])
        order = np.lexsort(keys.T[::-1])
        is_new = np.diff(keys[order], axis=0, prepend=np.nan).any(axis=1)
        firsts, numbers = order[is_new], is_new.cumsum() - 1
        room = max(_MOST_ROWS // most_rows(self._paths.shape[2], merged=rough), 1)
        width = max(room // len(turns), 1)
        for low, turn in product(range(0, len(firsts), width), range(0, len(turns), room)):
            own, some = firsts[low : low + width], slice(turn, turn + room)
            frames = starts[own, None] @ turns[some]
            counts = count_planes(
                self._paths,
                self._poisson,
                self._sites[points[own]].repeat(frames.shape[1]),
                frames.reshape(-1, 3, 3),
                shear=self._criterion.counts_shear,
                merged=rough,
            )
            wanted = slice(*numbers.searchsorted([low, low + width]))
            table, found = _described(counts, frames, _columns(self._criterion, rough=False))
            planes = {name: x.T[:, numbers[wanted] - low] for name, x in found.items()}
            yield Trials(some, order[wanted], planes, list(table))


def _described(counts: Counts, frames: Floats, names: Sequence[str]) -> tuple[Floats, Numbers]:
    """The table, and each plane's normal, rows and largest loop, as (start, turn)."""
    table = counts.table
    first, length, largest = (x.reshape(frames.shape[:2]) for x in counts[1:])
    found = dict(zip(names, table[:, largest], strict=True))
    found |= dict(zip("xyz", np.moveaxis(frames[..., 2], 2, 0), strict=True))
    used = table[COUNT, : counts.first[-1] + counts.length[-1]]
    found["loops"] = np.add.reduceat(used, counts.first).reshape(first.shape)
    if (longest := length.max()) <= MOST_SPACED:  # Tables of one length are summed side by side.
        rows = np.arange(longest)
        table = table[:, (first.T[..., None] + np.minimum(rows, length.T[..., None] - 1)).ravel()]
        table[COUNT] *= (rows < length.T[..., None]).ravel()
        first, length = (
            longest * np.arange(first.size).reshape(first.T.shape).T,
            0 * length + longest,
        )
    return table, {**found, "first": 1.0 * first, "length": 1.0 * length}
