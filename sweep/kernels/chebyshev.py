"""A life that depends on one scale, as a table: a long history is then summed a few hundred times.

The scale's range is cut into pieces. On each, ln life is a Chebyshev series in ln |scale|. A piece
is trusted only if the series has died away and all its nodes have the same flags; otherwise it is
halved. Where that does not help, as at a fatigue limit, the table says so.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from sweep.compiler import elementary
from sweep.compiler.cells import as_cells, opened
from sweep.compiler.graph import Value, given, in_order, shape_on
from sweep.compiler.program import compute

Floats = NDArray[np.float64]

_NODES = 17
_TAIL, _TOLERANCE = 4, 4e-6  # A jump of 1e-4 anywhere in a piece shows in its last terms.
_MOST_PIECES = 96  # that are tried
_POINTS = chebyshev.chebpts2(_NODES)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, _NODES - 1))
# A piece's record: its greatest scale, how ln |scale| maps to [−1, 1], its flags, and its series.
_END, _CENTRE, _PER_HALF, _FLAGS, _SERIES = range(5)
_RECORD = _SERIES + _NODES
_UNTRUSTED = -1.0

Piece = tuple[float, float, float]  # a sign, and the least and the greatest ln |scale|
Exact = Callable[[Value], tuple[Value, Value]]  # from a scale to ln life and flags


@dataclass(frozen=True)
class Reach:
    """The grid's shape, and for each sign of scale on it, the least and greatest magnitude."""

    shape: tuple[int, ...]
    magnitudes: dict[float, tuple[float, float]]

    @classmethod
    def of(cls, shape: tuple[int, ...], stresses: Sequence[Floats], scales: Floats) -> "Reach":
        """For every product of a stress and a scale."""

        def extremes(values: Floats) -> list[float]:
            sides = values[values > 0], values[values < 0]
            return [extreme for x in sides if x.size for extreme in (x.min(), x.max())]

        products = np.outer([x for array in stresses for x in extremes(array)], extremes(scales))
        sides = {sign: sign * products[sign * products > 0] for sign in (-1.0, 1.0)}
        return cls(shape, {sign: (x.min(), x.max()) for sign, x in sides.items() if x.size})

    def pieces(self) -> Iterator[Piece]:
        """They widen towards small scales, where ln life becomes a straight line."""
        yield 0.0, 0.0, 0.0
        for sign, (least, greatest) in self.magnitudes.items():
            bottom, edges = math.log(least) - 1e-9, [math.log(greatest) + 1e-9]
            while edges[-1] > bottom:
                edges.append(max(edges[0] - 0.7 * 3 ** (len(edges) - 1), bottom))
            yield from ((sign, low, high) for high, low in pairwise(edges))


class Table:
    """It has a row of pieces for each point of the axes that the life depends on otherwise."""

    def __init__(self, exact: Exact, reach: Reach) -> None:
        axes = exact(given(1.0))[0].axes | exact(given(1.0))[1].axes
        shape = shape_on(axes, reach.shape)
        pending, records, tried = list(reach.pieces()), [], 0
        while pending:
            tried += len(pending)
            fitted = zip(pending, _fit(exact, pending, shape), strict=True)
            pending = []
            for (sign, low, high), record in fitted:
                if (record[:, _FLAGS] == _UNTRUSTED).any() and tried + len(pending) < _MOST_PIECES:
                    pending += [(sign, low, (low + high) / 2), (sign, (low + high) / 2, high)]
                else:
                    records.append(record)
        records.sort(key=lambda record: record[0, _END])
        rows = np.stack(records, axis=1)
        rows[:, -1, _END] = math.inf
        self._rows = as_cells(rows.reshape(*shape, -1))

    def __call__(self, scale: Value) -> tuple[Value, Value, Value]:
        """Whether the table is not to be trusted there, ln life, and the flags."""
        ln_life, flags = _look_up(self._rows, scale)
        return flags < 0, ln_life, flags


def _fit(exact: Exact, pieces: Sequence[Piece], shape: tuple[int, ...]) -> Floats:
    """The records, as (piece, row, field)."""
    sign, low, high = np.array(pieces).T[:, :, None]
    centre, half = (low + high) / 2, (high - low) / 2
    scales = (sign * np.exp(centre + half * _POINTS)).reshape(-1, *[1] * len(shape))
    ln_life, flags = (
        values.reshape(len(pieces), _NODES, -1).swapaxes(1, 2)
        for values in compute(exact(given(scales)), (len(scales), *shape))
    )
    records = np.zeros((*flags.shape[:2], _RECORD))
    records[..., _END] = sign * np.exp(np.where(sign > 0, high, low))
    records[..., _CENTRE], records[..., _PER_HALF] = centre, 1 / np.where(sign, half, math.inf)
    finite = np.isfinite(ln_life).all(axis=2)
    series = records[..., _SERIES:]
    # Not a matrix product, whose rounding depends on the number of threads.
    series[finite] = np.einsum("pn,kn->pk", ln_life[finite], _TO_SERIES)
    series[~finite, 0] = ln_life[~finite, 0]
    endless, unsolved = (ln_life == math.inf).all(axis=2), np.isnan(ln_life).all(axis=2)
    smooth = finite & (abs(series[..., -_TAIL:]).max(axis=2) < _TOLERANCE)
    trusted = (smooth | endless | unsolved) & (flags == flags[..., :1]).all(axis=2)
    records[..., _FLAGS] = np.where(trusted, flags[..., 0], _UNTRUSTED)
    return records


@in_order
def _look_up(row: float, scale: float) -> tuple[float, float]:
    """Find the piece, and sum its series by Clenshaw's recurrence."""
    record = opened(row)
    at = 0
    while record[at + _END] < scale:
        at += _RECORD
    centre, per_half = record[at + _CENTRE], record[at + _PER_HALF]
    t = (elementary.log(abs(scale)) - centre) * per_half if scale else 0.0
    last = before = 0.0
    for k in range(_NODES - 1, 0, -1):
        last, before = 2.0 * t * last + (record[at + _SERIES + k] - before), last
    return record[at + _SERIES] + t * last - before, record[at + _FLAGS]
