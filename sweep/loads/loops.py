"""A load history as its counted loops, which no material, notch or scale can change."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from sweep.compiler.jit import Kernel
from sweep.loads import rainflow
from sweep.loads.rainflow import Floats, Positions
from sweep.terms.errors import InputError

TRACE_POINTS, MOST_SKETCHED = 2000, 100
_SIZES = {"amplitude", "mean", "approach", "overshoot", "outer_amplitude", "outer_mean", "spread"}
_SEQUENCE = {"approach", "parent", "cell", "outer_amplitude", "outer_mean", "outer_sense"}
_COPIES = 4  # of a repeated event: two to settle, one that stands for the rest, and the last


@dataclass(frozen=True, eq=False)
class Loops:
    """A row for each loop, in the signal's unit. A spectrum has the first three columns alone.

    The others give the sequence. A loop opens at a reversal that is `approach` away from its
    parent, the latest reversal still open; that is positive at a peak. The loop's two reversals
    are remembered in cell `cell` and the next, and its parent is in cell `parent`. Cell 0 is the
    extreme opposite to the one at which the first loop opens. The sample at which a loop closes
    lies `overshoot` beyond its first reversal, which only the shear criteria ask for.

    In a mix, each loop has the number of its `entry`, and the `outer` loop that it hangs in. Of a
    PSD, each has the number of its `method`, and the `spread` and `shape` of its Weibull law.
    """

    amplitude: Floats
    mean: Floats
    count: Floats
    approach: Floats | None = None
    parent: Floats | None = None
    cell: Floats | None = None
    overshoot: Floats | None = None
    entry: Floats | None = None
    outer_amplitude: Floats | None = None
    outer_mean: Floats | None = None
    outer_sense: Floats | None = None
    method: Floats | None = None
    spread: Floats | None = None
    shape: Floats | None = None

    def __len__(self) -> int:
        return len(self.count)

    @property
    def columns(self) -> dict[str, Floats]:
        return {f.name: x for f in fields(self) if (x := getattr(self, f.name)) is not None}

    @cached_property
    def largest(self) -> tuple[float, float]:
        """The amplitude and mean of the loop of greatest range."""
        row = int(self.usual.argmax())
        return float(self.usual[row]), float(self.mean[row])

    @cached_property
    def usual(self) -> Floats:
        """The amplitudes, but those of a random load only as far as three times its RMS."""
        if self.shape is None or self.spread is None:
            return self.amplitude
        return np.minimum(self.amplitude, np.where(self.shape, 3 / 2**0.5 * self.spread, np.inf))

    @cached_property
    def envelope(self) -> tuple[float, float]:
        """The same of a cycle between the extremes. In a sequence, that is the largest loop."""
        if self.approach is not None and self.entry is None:
            return self.largest
        low, high = np.min(self.mean - self.usual), np.max(self.mean + self.usual)
        return float(high - low) / 2, float(high + low) / 2

    @cached_property
    def cells(self) -> int:
        return 0 if self.cell is None else int(self.cell.max()) + 2

    def where(self, kept: Any) -> "Loops":
        return Loops(**{name: column[kept] for name, column in self.columns.items()})

    def of_method(self, number: int) -> "Loops":
        return self if self.method is None else self.where(np.isin(self.method, (0, number)))

    def times(self, factor: float) -> "Loops":
        return Loops(**{k: x * factor if k in _SIZES else x for k, x in self.columns.items()})

    def sketched(self) -> "Loops":
        """With one loop for each class of size and mean, and no sequence. The largest all stay."""
        if len(self) <= MOST_SKETCHED:
            return self
        order = np.argsort(-self.amplitude, kind="stable")
        sizes = np.log2(self.amplitude[order[0]] / np.maximum(self.amplitude[order], 1e-300))
        means = np.quantile(self.mean, [0.15, 0.5, 0.85]).searchsorted(self.mean[order])
        classes = 4 * np.minimum(6 * sizes, 20).astype(int) + means
        classes[:16] = np.arange(-16, 0)
        _, of, members = np.unique(classes, return_inverse=True, return_counts=True)
        middles = order[np.argsort(of, kind="stable")[members.cumsum() - (members + 1) // 2]]
        loose = Loops(**{k: x[middles] for k, x in self.columns.items() if k not in _SEQUENCE})
        return replace(loose, count=np.bincount(of, self.count[order]).astype(float))

    def gated(self, share: float) -> "Loops":
        """Without loops below a share of the full range. Whatever hangs from those is smaller."""
        kept = self.amplitude >= min(share * self.envelope[0], self.largest[0])
        return self.where(kept) if share else self


def _steady(level: float) -> Loops:
    return Loops(np.zeros(1), np.array([level]), np.zeros(1))


def loops_of_spectrum(amplitude: Floats, mean: Floats, count: Floats) -> Loops:
    return Loops(amplitude, mean, count).where(count > 0) if count.any() else _steady(0.0)


def loops_once_through(signal: Floats) -> Loops:
    """With half cycles, as in ASTM E1049. They have no sequence."""
    table = rainflow.count(signal, "half").table()
    return loops_of_spectrum(table["range"] / 2, table["mean"], table["count"])


def joined(parts: Sequence[Loops]) -> Loops:
    """Loads that have no order among them. Each sequence keeps its own."""
    has_sequence = any(part.approach is not None for part in parts)
    each = [part.columns | (_hung(part) if has_sequence else {}) for part in parts]
    names = dict.fromkeys(name for columns in each for name in columns)
    return Loops(
        **{k: np.concatenate([x.get(k, np.zeros(len(x["count"]))) for x in each]) for k in names}
    )


def _hung(loops: Loops) -> dict[str, Floats]:
    """A row of a spectrum is a sequence of one loop."""
    ones = np.ones(len(loops))
    if loops.approach is None:
        alone = {"approach": 2 * loops.amplitude, "parent": 0 * ones, "cell": ones}
        return alone | {
            "outer_amplitude": loops.amplitude,
            "outer_mean": loops.mean,
            "outer_sense": ones,
        }
    amplitude, mean = loops.largest
    sense = np.sign(loops.approach[0]) * ones
    return {"outer_amplitude": amplitude * ones, "outer_mean": mean * ones, "outer_sense": sense}


def loops_of_signal(
    signal: Floats, weights: Floats | None = None, *, overshoots: bool = False
) -> Loops:
    """Of a block that repeats. A loop has the weight of the sample that closes it."""
    counted = rainflow.count(signal, with_places=True)
    if not (count := len(counted.tips)):
        return _steady(float(signal[0]))
    table, (order, cells) = np.empty((6, count)), np.empty((2, len(counted.levels) + 1), np.int32)
    _in_sequence(counted.levels, counted.tips, counted.places, order, cells, table, 0)
    loops = Loops(*table)
    if weights is None and not overshoots:
        return loops
    closers = counted.places[order[:count], 0]
    if weights is not None:
        loops = replace(loops, count=weights[counted.samples[closers]])
    if overshoots:
        beyond = counted.levels[counted.tips[order[:count], 0]]
        _overshoot(signal, counted.samples[closers - 1], counted.samples[closers], beyond)
        loops = replace(loops, overshoot=beyond)
    return loops


def in_sequence(
    levels: Floats,
    tips: Positions,
    places: Positions,
    order: Positions,
    cells: Positions,
    table: Floats,
    start: int,
) -> None:
    """Write the first six columns of `Loops` from `start` on, with parents before their loops."""
    far_end, sense = levels[0], 1.0 if levels[0] > levels[1] else -1.0
    for k in range(levels.size):
        order[k], far_end = -1, levels[k] if sense * levels[k] < sense * far_end else far_end
    for k in range(len(tips)):
        first, second, depth = tips[k, 0], tips[k, 1], places[k, 2]
        order[first], cells[first], cells[second] = k, 2 * depth + 1, 2 * depth + 2
    opened = 0
    for k in range(levels.size):
        order[opened] = order[k]
        opened += order[k] >= 0
    for row in range(opened):
        k, at = order[row], start + row
        opening, closing, parent = levels[tips[k, 0]], levels[tips[k, 1]], places[k, 1]
        table[0, at], table[1, at] = abs(opening - closing) / 2, (opening + closing) / 2
        table[2, at], table[3, at] = 1.0, opening - (far_end if parent < 0 else levels[parent])
        table[4, at], table[5, at] = 0 if parent < 0 else cells[parent], cells[tips[k, 0]]


_in_sequence = Kernel(in_sequence)


@Kernel
def _overshoot(signal: Floats, starts: Positions, ends: Positions, levels: Floats) -> None:
    """Replace each level by how far the first sample to reach it, on its stretch, passes it."""
    for k in range(levels.size):
        at, sense = starts[k], 1.0 if signal[ends[k]] > signal[starts[k]] else -1.0
        while sense * signal[at] < sense * levels[k]:
            at = at + 1 if at + 1 < signal.size else 0
        levels[k] = signal[at] - levels[k]


def loops_of_events(events: Sequence[tuple[Floats, int]], *, overshoots: bool = False) -> Loops:
    """What counting each signal written out so many times would give.

    After two passes of a signal, the open reversals are the same at the end of every pass. So
    the third closes the same loops as each later one but the last, and is counted for them all.
    """
    pieces: list[Floats] = []
    weights: list[float] = []
    samples = 0
    for signal, repeats in events:
        levels = signal if overshoots else rainflow.reversals(signal)[1]
        passes = [1, 1, repeats - 3, 1] if repeats > _COPIES else [1] * repeats
        pieces += [levels] * len(passes)
        weights += map(float, passes)
        if (samples := samples + len(levels) * len(passes)) > rainflow.MOST_SAMPLES:
            raise InputError(
                f"the events are over the limit of {rainflow.MOST_SAMPLES:,} samples, where a "
                f"repeated one counts with its reversals up to {_COPIES} times"
            )
    each = np.repeat(weights, list(map(len, pieces)))
    return loops_of_signal(np.concatenate(pieces), each, overshoots=overshoots)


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
