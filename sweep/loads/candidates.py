"""What every load is to a model: some candidates, each being rows of cycles.

A candidate is one way in which the load may break the part, such as a plane or a face. Its life is
Miner's sum over its rows, and the load's answer is the least of its candidates'.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from sweep.compiler.graph import Value, exp, given, maximum, sqrt, where
from sweep.loads.rainflow import Floats

Row = Mapping[str, Value]
_UNKNOWN = given(math.nan)
ZERO = given(0.0)  # a steady stress that is known to be none


@dataclass(frozen=True, eq=False)
class Surface:
    """How the notch root differs from the median polished specimen. None: it does not."""

    k: Value | None = None  # the factor on fatigue strength
    residual: Value | None = None  # a local stress
    partial_factor: Value | None = None
    deviations: Value | None = None  # of life, under its median
    outside: Value | None = None  # 1 where a rule behind k or Kf is out of its range


@dataclass(frozen=True, eq=False)
class Load:
    """A constant-amplitude cycle at a notch. Sa is NaN where the inputs describe no cycle."""

    Sa: Value = _UNKNOWN
    Smax: Value = _UNKNOWN
    Sm: Value = _UNKNOWN
    Kt: Value = _UNKNOWN  # or Kf, where the notch is not fully effective
    Kt_shear: Value = _UNKNOWN  # likewise
    Kp: Value = _UNKNOWN
    T: Value = _UNKNOWN
    surface: Surface = Surface()
    is_strain: bool = False  # Then each stress is E times the strain at the notch.

    @property
    def fully_reversed(self) -> bool:
        return self.Smax is self.Sa

    def times(self, scale: Value, *, positive: bool = False) -> "Load":
        """A negative scale turns the cycle over."""
        Sa = (scale if positive else abs(scale)) * self.Sa
        if self.fully_reversed:
            return replace(self, Sa=Sa, Smax=Sa)
        Smax = scale * self.Smax
        Smax = Smax if positive else maximum(scale * (self.Sm - self.Sa), Smax)
        return replace(self, Sa=Sa, Smax=Smax, Sm=scale * self.Sm)

    def plus(self, steady: Value) -> "Load":
        return replace(self, Smax=self.Smax + steady, Sm=self.Sm + steady)


class Sequence(NamedTuple):
    """A loop's place in its history. `loops.py` explains the cells."""

    half_approach: Value  # half the nominal range from its parent to the reversal that opens it
    approach: Value  # positive where that reversal is a peak of the signal
    mirror: Value  # -1 where the scale turns the signal over, and otherwise 1
    first_sense: Value  # 1 where the first loop opens at a peak, and otherwise -1
    cells: tuple[Value, Value, Value]  # all of them, the parent's number, and the loop's own


class Loop(NamedTuple):
    """One row's cycle, among the others."""

    load: Load
    largest: Load
    sequence: Sequence | None = None  # None: it lies where it would alone.


@dataclass(frozen=True, eq=False)
class Rows:
    """A table that has the column `count`. Each point takes `length` of its rows, from `first`."""

    columns: Mapping[str, Floats]
    first: Value
    length: Value
    longest: int
    cells: int = 0  # the most reversals that have to be remembered


@dataclass(frozen=True, eq=False, kw_only=True)
class Candidate(ABC):
    """A kind of load gives `cycle`. With no tables it is a constant cycle, and needs no sum."""

    # Whether it is scale·signal + steady, and its rows are an `amplitude` and a `mean` of that.
    is_one_signal: ClassVar[bool] = False

    tables: tuple[Rows, ...] = ()
    count: Value = field(default_factory=lambda: given(1.0))  # of the cycles in all its rows
    largest_row: Row = field(default_factory=dict)  # whose local response is reported
    envelope_row: Row | None = None  # which no row exceeds in range or peak; None: the largest
    steps: Mapping[str, Value] = field(default_factory=dict)  # to show in a worked example
    # What varies is multiplied by both `gain` and `size`, and then `steady` is added. None: not.
    gain: Value | None = None
    size: Value | None = None  # above 0
    steady: Value | None = None
    whole: "Candidate | None" = None  # the nominal load, where this is one plane's share of it

    @abstractmethod
    def cycle(self, row: Row) -> Load: ...

    def window(self, row: Row) -> Load:
        """The cycle between the extremes that the load reaches until this row's loop has closed."""
        return self.cycle(row)

    def loop(self, memory: Value, row: Row) -> Loop:
        return Loop(self.cycle(row), self.largest)

    def unnotched(self, scale: Value, steady: Value) -> Self:
        """Of one that `is_one_signal`: with Kt = 1, and these in the place of its own."""
        raise NotImplementedError

    @property
    def is_unbounded(self) -> bool:
        """Whether some rows stand for a law of amplitudes, with its `spread` and `shape`."""
        return any("shape" in table.columns for table in self.tables)

    @cached_property
    def largest(self) -> Load:
        return self.cycle(self.largest_row)

    @cached_property
    def envelope(self) -> Load:
        """It raises the flags that go by the nominal extremes."""
        return self.largest if self.envelope_row is None else self.cycle(self.envelope_row)

    @cached_property
    def nominal(self) -> Load:
        if self.whole is None:
            return self.envelope
        return (self.whole if self.size is None else self.whole.grown(self.size)).envelope

    @property
    def swing(self) -> Value:
        """A stress that is in proportion to `size`, and is 0 only if nothing varies."""
        return self.envelope.Sa

    @cached_property
    def scale(self) -> Value:
        gain = given(1.0) if self.gain is None else self.gain
        return product(self.size, gain)

    def times(self, gain: Value) -> Self:
        return replace(self, gain=product(self.gain, gain))

    def grown(self, size: Value) -> Self:
        return replace(self, size=product(self.size, size))

    def plus(self, steady: Value) -> Self:
        return replace(self, steady=steady if self.steady in (None, ZERO) else self.steady + steady)

    def magnified(self, size: Value) -> Self:
        """With the steady stress grown too."""
        return replace(
            self.grown(size),
            steady=self.steady if self.steady in (None, ZERO) else self.steady * size,
        )


def product(known: Value | None, factor: Value) -> Value:
    return factor if known is None else known * factor


def beyond(row: Row, start: Value) -> Row:
    """The rows of a Weibull law, moved so as to stand for its amplitudes above `start` alone."""
    if "shape" not in row:
        return row
    is_law, is_squared, own = row["shape"] > 0, row["shape"] > 1, row["amplitude"]
    amplitude = where(is_law, where(is_squared, sqrt(start**2 + own**2), start + own), own)
    z = start / row["spread"]
    count = row["count"] * where(is_law, exp(-where(is_squared, z**2, z)), 1)
    moved = {"amplitude": amplitude, "outer_amplitude": amplitude, "approach": 2 * amplitude}
    return {**row, "count": count} | {
        k: where(is_law, x, row[k]) for k, x in moved.items() if k in row
    }
