"""Rainflow counting: which reversals of a signal pair up into loops, and what each hangs from."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.compiler.jit import Kernel
from sweep.terms.errors import InputError, brief, unknown

Floats = NDArray[np.float64]
Positions = NDArray[np.int32]

MOST_SAMPLES = 100_000_000
RESIDUES = ("repeat", "half")


@dataclass(frozen=True)
class Count:
    """A signal's reversals in order, and its loops in the order in which they close."""

    samples: Positions  # where each reversal is in the signal
    levels: Floats
    tips: Positions  # a row for each loop: its two reversals; the second is negated in a half cycle
    # If asked for, a row for each loop: the reversal that closes it, its parent (the latest
    # reversal still open when it opened, or -1), and how many were open then.
    places: Positions

    def table(self) -> dict[str, NDArray[Any]]:
        numbers, ends = np.empty((3, len(self.tips))), np.empty((2, len(self.tips)), np.int64)
        _tabulate(self.samples, self.levels, self.tips, numbers, ends)
        return dict(zip(("range", "mean", "count", "start", "end"), (*numbers, *ends), strict=True))

    def norms(self, slopes: Floats) -> Floats:
        """(Σ n·range^m)^(1/m) for each slope m."""
        table = self.table()
        return norms(table["range"], table["count"], slopes)


def norms(sizes: Floats, weights: Floats, powers: Floats) -> Floats:
    """In units of the largest, so that no power overflows."""
    most = sizes.max(initial=0) or 1
    return np.array([most * (weights * (sizes / most) ** m).sum() ** (1 / m) for m in powers])


def unmasked(data: Any) -> Any:
    """With NaN for each masked value, within lists too."""
    if isinstance(data, list | tuple) and not set(map(type, data)) <= {int, float, np.float64}:
        return list(map(unmasked, data))
    is_masked = isinstance(data, getattr(sys.modules.get("numpy.ma"), "MaskedArray", ()))
    return np.where(data.mask, np.nan, data.data) if is_masked else data


def as_signal(data: Any, name: str = "signal") -> Floats:
    """One finite number for each sample, or an InputError that names the first other."""
    try:
        if np.size(data := unmasked(data)) > MOST_SAMPLES:
            raise InputError(f"{name}: over the limit of {MOST_SAMPLES:,} samples")
        if np.iscomplexobj(data):
            raise TypeError
        signal = np.asarray(data, float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected real numbers, found {brief(data)}") from None
    if signal.ndim != 1 or not signal.size:
        raise InputError(f"{name}: expected one row of samples, found the shape {signal.shape}")
    if not (np.isfinite(signal.min()) and np.isfinite(signal.max())):
        at = int(np.argmin(np.isfinite(signal)))
        raise InputError(f"{name}: the sample at index {at} is {signal[at]}; a signal has no gaps")
    return np.require(signal, requirements=["C", "A"])


def count(signal: Floats, residue: str = "repeat", *, with_places: bool = False) -> Count:
    """`repeat` closes every loop, as in a repeating block; `half` is ASTM E1049, once through."""
    if residue not in RESIDUES:
        raise InputError(unknown("residue", residue, RESIDUES))
    once = residue == "half"
    if once:
        samples, levels = reversals(signal)
    else:
        highest, lowest = int(signal.argmax()), int(signal.argmin())
        start = highest if signal[highest] >= -signal[lowest] else lowest
        samples, levels = reversals(signal, start, len(signal) + 1)
    tips = np.empty((len(levels), 2), np.int32)  # Only the pages that are written take memory.
    places = np.empty((len(levels) if with_places else 0, 3), np.int32)
    loops = _pair(
        levels, once, tips, places, np.empty(len(levels), np.int32), np.empty(len(levels) + 2)
    )
    return Count(samples, levels, tips[:loops], places[:loops])


def reversals(signal: Floats, start: int = 0, length: int = 0) -> tuple[Positions, Floats]:
    """The places and levels of the turning points and both ends. A plateau is one point.

    With a `length`, that many samples are taken from `start` on, going round the signal's end.
    """
    length = length or len(signal)
    samples, levels = np.empty(length, np.int32), np.empty(length)
    found = _turning_points(signal, start, samples, levels)
    return samples[:found], levels[:found]


def turning_points(signal: Floats, start: int, samples: Positions, levels: Floats) -> int:
    """Without a branch on the data, which a noisy signal would mispredict half the time."""
    top, direction, previous, place = 0, 0, signal[start], start
    samples[0], levels[0] = start, previous
    for step in range(1, samples.size):
        at = start + step - (signal.size if start + step >= signal.size else 0)
        level = signal[at]
        move = (level > previous) - (level < previous)
        top += (move != 0) & (move != direction)
        direction, place = move if move else direction, at if move else place
        samples[top], levels[top], previous = place, level, level
    return top + 1


def pair(
    levels: Floats, once: bool, tips: Positions, places: Positions, stack: Positions, bars: Floats
) -> int:
    """The three-point rule: a loop closes when the signal gets back to where it opened.

    `bars[size]` is the height that closes a loop when so many reversals are open.
    """
    bottom = size = loops = 0
    bars[0] = bars[1] = np.inf
    sense = 1.0 if levels.size > 1 and levels[0] > levels[1] else -1.0  # 1 at a peak
    for k in range(levels.size):
        height = sense * levels[k]
        while height >= bars[size]:
            tips[loops, 0], tips[loops, 1] = stack[size - 2], stack[size - 1]
            if once and size - bottom == 2:  # It holds the starting point, so it is half a cycle.
                tips[loops, 1] = -tips[loops, 1]
                bottom, bars[size] = bottom + 1, np.inf
            else:
                size -= 2
            if places.size:
                places[loops, 0], places[loops, 2] = k, size
                places[loops, 1] = stack[size - 1] if size else -1
            loops += 1
        stack[size], bars[size + 2] = k, height
        size += 1
        sense = -sense
    for k in range(bottom, size - 1):
        tips[loops, 0], tips[loops, 1] = stack[k], -stack[k + 1]
        loops += 1
    return loops


_turning_points, _pair = Kernel(turning_points), Kernel(pair)


@Kernel
def _tabulate(
    samples: Positions, levels: Floats, tips: Positions, numbers: Floats, ends: NDArray[np.int64]
) -> None:
    for k in range(len(tips)):
        first, second = tips[k, 0], abs(tips[k, 1])
        a, b = levels[first], levels[second]
        numbers[0, k], numbers[1, k] = abs(a - b), 0.5 * (a + b)
        numbers[2, k] = 0.5 if tips[k, 1] < 0 else 1.0
        ends[0, k], ends[1, k] = samples[first], samples[second]
