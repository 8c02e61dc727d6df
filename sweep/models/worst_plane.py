"""The search for the plane on which a load does worst, as a step among lazy values."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.graph import Value, given, outside, unknown
from sweep.compiler.program import FUSED_FROM, compute
from sweep.compiler.schedule import invariants
from sweep.compiler.subprogram import Subprogram
from sweep.kernels import orientations
from sweep.loads.candidates import Candidate
from sweep.loads.planes import Batch, Planes
from sweep.loads.rainflow import Floats

Known = dict[Value, Floats]  # each at every point, or one number for all
_NO_TURN = np.eye(3)[None]


class _Trial:
    """What is asked of a plane, for any number of them."""

    def __init__(
        self, planes: Planes, ask: Callable[[Candidate], Sequence[Value]], *, rough: bool
    ) -> None:
        self._plane, self._rough = defaultdict[str, Value](unknown), rough
        load = planes.on(self._plane, rough=rough)
        outputs = ask(load)
        self.size, self.program = len(outputs), Subprogram(outputs, self._plane.values())
        self.reads = list(invariants(outputs, self._plane.values()))  # with the plain numbers
        self._columns = [x for rows in load.tables for x in rows.columns.values()]

    def __call__(
        self,
        batch: Batch,
        known: Known,
        points: NDArray[np.intp],
        starts: Floats,
        turns: Floats,
        *,
        is_long: bool = False,
    ) -> Floats:
        """As (output, turn, start)."""
        found, program = np.empty((self.size, len(turns), len(starts))), self.program
        for some, chosen, planes, table in batch.trials(points, starts, turns, rough=self._rough):
            at = batch.points[points[chosen]]
            data = {v: known[v][at] if known[v].size > 1 else known[v] for v in program.arguments}
            data |= {v: planes[name] for name, v in self._plane.items() if v in program.unknowns}
            columns = dict(zip(map(id, self._columns), table, strict=False))
            shape, fused = (len(turns[some]), len(at)), is_long and not self._columns
            found[:, some, chosen] = program(data, shape, columns, fused=fused)
        return found


class WorstPlane:
    """`rank` is least on the worst plane. That is `frame`, and `values` its `outputs`."""

    def __init__(
        self,
        planes: Planes,
        rank: Callable[[Candidate], Value],
        outputs: Callable[[Candidate], Sequence[Value]],
    ) -> None:
        self._planes, self._needs = planes, planes.needs
        self._ranks = _Trial(planes, lambda load: [rank(load)], rough=planes.can_merge)
        self._outputs = _Trial(planes, outputs, rough=False)
        read = *self._ranks.reads, *self._outputs.reads
        self._arguments = list(dict.fromkeys([*self._needs.values(), *read]))
        found = outside(self._search, self._arguments, 9 + self._outputs.size)
        self.frame, self.values = found[:9], found[9:]

    def _batches(self, arrays: Sequence[Floats]) -> Iterator[tuple[Batch, Known]]:
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        flat = ((np.broadcast_to(x, shape) if x.size > 1 else x).ravel() for x in arrays)
        known = dict(zip(self._arguments, flat, strict=True))
        x = {k: np.broadcast_to(known[v], math.prod(shape)) for k, v in self._needs.items()}
        return ((batch, known) for batch in self._planes.batches(x))

    def _search(self, arrays: list[Floats]) -> list[Floats]:
        shape, effort = np.broadcast_shapes(*(array.shape for array in arrays)), self._planes.effort
        found = np.empty((9 + self._outputs.size, math.prod(shape)))
        is_long = found.shape[1] * effort.trials >= FUSED_FROM
        for batch, known in self._batches(arrays):
            ranks = partial(self._ranks, batch, known, is_long=is_long)
            frames = orientations.least(lambda *x, f=ranks: f(*x)[0], batch.frames, effort)
            values = self._outputs(batch, known, np.arange(len(frames)), frames, _NO_TURN)
            found[:, batch.points] = np.concatenate([frames.reshape(-1, 9).T, values[:, 0]])
        return list(found.reshape(-1, *shape))

    def _alone(self) -> tuple[Batch, Known]:
        return next(self._batches(compute(self._arguments, (1,))))

    def ranks(self, frames: Floats) -> Floats:
        """At a single point, on each of these planes."""
        return self._ranks(*self._alone(), np.zeros(1, int), _NO_TURN, frames).ravel()

    def candidate(self, frame: Floats) -> Candidate:
        """At a single point, on this plane."""
        (found,) = self._alone()[0].trials(np.zeros(1, int), frame[None], _NO_TURN, rough=False)
        plane = {name: given(x.item()) for name, x in found.planes.items()}
        table = [column[: int(found.planes["length"].item())] for column in found.table]
        return self._planes.on(plane, table)
