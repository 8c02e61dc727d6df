"""A load history as its counted loops, which no material, notch or scale can change."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from sweep.loads import rainflow
from sweep.loads.rainflow import Floats
from sweep.terms.errors import InputError

TRACE_POINTS = 2000
_COPIES = 4  # of a repeated event: two to settle, one that stands for the rest, and the last


@dataclass(frozen=True, eq=False)
class Loops:
    """A row for each loop, in the signal's unit. A spectrum has the first three columns alone.

    The others give the sequence. A loop opens at a reversal that is `approach` away from its
    parent, the latest reversal still open; that is positive at a peak. The loop's two reversals
    are remembered in cell `cell` and the next, and its parent is in cell `parent`. Cell 0 is the
    extreme opposite to the one at which the first loop opens.
    """

    amplitude: Floats
    mean: Floats
    count: Floats
    approach: Floats | None = None
    parent: Floats | None = None
    cell: Floats | None = None

    def __len__(self) -> int:
        return len(self.count)

    @property
    def columns(self) -> dict[str, Floats]:
        return {f.name: x for f in fields(self) if (x := getattr(self, f.name)) is not None}

    @cached_property
    def largest(self) -> tuple[float, float]:
        """The amplitude and mean of the loop of greatest range."""
        row = int(self.amplitude.argmax())
        return float(self.amplitude[row]), float(self.mean[row])

    @cached_property
    def envelope(self) -> tuple[float, float]:
        """The same of a cycle between the extremes. In a sequence, that is the largest loop."""
        if self.approach is not None:
            return self.largest
        low, high = np.min(self.mean - self.amplitude), np.max(self.mean + self.amplitude)
        return float(high - low) / 2, float(high + low) / 2

    @cached_property
    def cells(self) -> int:
        return 0 if self.cell is None else int(self.cell.max()) + 2

    def where(self, kept: Any) -> "Loops":
        return Loops(**{name: column[kept] for name, column in self.columns.items()})

    def gated(self, share: float) -> "Loops":
        """Without loops below a share of the full range. Whatever hangs from those is smaller."""
        kept = self.amplitude >= min(share * self.envelope[0], self.largest[0])
        return self.where(kept) if share else self


def _steady(level: float) -> Loops:
    return Loops(np.zeros(1), np.array([level]), np.zeros(1))


def loops_of_spectrum(amplitude: Floats, mean: Floats, count: Floats) -> Loops:
    return Loops(amplitude, mean, count).where(count > 0) if count.any() else _steady(0.0)


def loops_of_signal(signal: Floats, weights: Floats | None = None) -> Loops:
    """Of a block that repeats. A loop has the weight of the sample that closes it."""
    counted = rainflow.count(signal, with_places=True)
    levels = counted.levels
    if not len(counted.tips):
        return _steady(float(signal[0]))
    opened_at = np.full(len(levels), -1, np.int32)
    opened_at[counted.tips[:, 0]] = np.arange(len(counted.tips), dtype=np.int32)
    order = opened_at[opened_at >= 0]  # in which the loops open, so that parents come first
    first, second = counted.tips.take(order, axis=0).T
    closers, parents, depths = counted.places.take(order, axis=0).T
    cells = np.zeros(len(levels) + 1, np.int32)  # The last is for a reversal with no parent.
    cells[first], cells[second] = 2 * depths + 1, 2 * depths + 2
    opening, closing = levels[first], levels[second]
    far_end = levels.min() if levels[0] > levels[1] else levels.max()
    return Loops(
        amplitude=abs(opening - closing) / 2,
        mean=(opening + closing) / 2,
        count=np.ones(len(order)) if weights is None else weights[counted.samples[closers]],
        approach=opening - np.where(parents < 0, far_end, levels[parents]),
        parent=cells[parents].astype(float),
        cell=2.0 * depths + 1,
    )


def loops_of_events(events: Sequence[tuple[Floats, int]]) -> Loops:
    """What counting each signal written out so many times would give.

    After two passes of a signal, the open reversals are the same at the end of every pass. So
    the third closes the same loops as each later one but the last, and is counted for them all.
    """
    pieces: list[Floats] = []
    weights: list[float] = []
    samples = 0
    for signal, repeats in events:
        levels = rainflow.reversals(signal)[1]
        passes = [1, 1, repeats - 3, 1] if repeats > _COPIES else [1] * repeats
        pieces += [levels] * len(passes)
        weights += map(float, passes)
        if (samples := samples + len(levels) * len(passes)) > rainflow.MOST_SAMPLES:
            raise InputError(
                f"the events are over the limit of {rainflow.MOST_SAMPLES:,} samples, where a "
                f"repeated one counts with its reversals up to {_COPIES} times"
            )
    return loops_of_signal(np.concatenate(pieces), np.repeat(weights, list(map(len, pieces))))


def trace_of(signal: Floats) -> Floats:
    """Enough of a signal to draw it: the least and greatest sample of each short stretch."""
    if len(signal) <= TRACE_POINTS:
        return np.stack([np.arange(len(signal)), signal])
    edges = np.linspace(0, len(signal), TRACE_POINTS // 2 + 1).astype(int)
    ends = [
        (start + signal[start:stop].argmin(), start + signal[start:stop].argmax())
        for start, stop in pairwise(edges)
    ]
    places = np.sort(ends, axis=None)
    return np.stack([places, signal[places]])
