"""What every file of signals has: channels to choose among, and perhaps their times."""

import math
import re
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, BinaryIO, NamedTuple, Self

import numpy as np

from sweep.inputs.signals.clocks import TIME, Place, duration_at, duration_of, start_of
from sweep.inputs.signals.counted import warn_of_frequency
from sweep.inputs.tables.columns import Label, Options
from sweep.inputs.tables.headers import Vocabulary, split_unit
from sweep.inputs.units import conversion, load_unit
from sweep.loads.rainflow import MOST_SAMPLES, Floats
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, warn
from sweep.terms.wording import counted, listing

_MOST_LISTED = 60
_A_DATE = 1e8  # seconds
_BYTES_AT_ONCE = 2**24
_FREQUENCY = re.compile(r"(?i)(^|/)freq")
_TIMES = Vocabulary("", {"time": TIME}, 0)
TAKEN_TOO = ContextVar[Sequence[str]]("taken", default=())  # the channels of other loads


class Request(NamedTuple):
    """What the user asks of the file `name`."""

    name: str
    channel: str | None
    options: Options
    has_limits: bool  # Then a sample that is no number is left out too.

    @property
    def is_timed(self) -> bool:
        return bool(self.options.columns.get("time", True))


@dataclass(frozen=True)
class Signal:
    values: Floats  # in MPa, if the unit is one of stress
    channel: str  # empty if it has no name
    unit: str | None  # "MPa" for any stress; None if the file states none
    duration: float | None  # seconds for one repeat, if the file gives times or a rate
    stated: Sequence[str] = ()  # the units in the file
    place: Place = str  # of a sample, for a message
    start: float | None = None  # the time of its first sample, in seconds
    step: float | None = None  # of time, where the duration may not cover all the samples
    kept: Any = None  # where some of the file's samples are left out, a mask of the others

    def part(
        self, at: str, start: float | None, stop: float | None, duration: float | None
    ) -> Self:
        """From `start` to `stop` on its own clock, or from 0 if that tells the date."""
        signal = self
        if start is not None or stop is not None:
            if not self.duration:
                raise InputError(f"{at}: start and stop are in seconds, and it has no times")
            kept = np.ones(len(self.values), bool) if self.kept is None else self.kept
            step, origin = self.step or self.duration / len(kept), self.start or 0.0
            origin = origin if abs(origin) < _A_DATE else 0.0
            low, high = (origin if start is None else start), (math.inf if stop is None else stop)
            times = origin + step * np.arange(round(self.duration / step))
            first, last = times.searchsorted([low - step / 1000, high + step / 1000])
            values = self.values[np.count_nonzero(kept[:first]) : np.count_nonzero(kept[:last])]
            span = f"the record runs from {origin:.8g} to {times[-1]:.8g} s"
            if len(values) < 2:
                raise InputError(f"{at}: start and stop leave no cycle; {span}")
            if low < origin - step or times[-1] + step < high < math.inf:
                warn(f"{at}: start and stop reach past its ends; {span}")
            low = max(low, origin)
            accounts.took(f"of those, {len(values):,} from {low:.8g} s on")
            signal = replace(self, values=values, duration=step * int(last - first), start=low)
            signal = replace(signal, kept=kept[first:last])
        if (
            duration
            and signal.duration
            and not math.isclose(duration, signal.duration, rel_tol=0.01)
        ):
            warn(f"{at}: its times make {signal.duration:.6g} s, but the given duration is used")
        return replace(signal, duration=duration) if duration else signal


class SeveralChannels(InputError):
    """None was chosen."""

    names: Sequence[str] = ()


class Channel(NamedTuple):
    """Of a binary file. It is read only if it is chosen."""

    label: Label
    unit: str | None
    samples: int
    read: Callable[[], Any]
    step: float | None = None  # of time
    times: Callable[[], Any] | None = None
    time_unit: str | None = "s"
    group: str = ""  # A channel of times serves its own group.


def signal_among(channels: Sequence[Channel], request: Request) -> Signal:
    labels, told = [one.label for one in channels], request.options.columns.get("time")
    clocks = [k for k, one in enumerate(channels) if _is_a_clock(one)]
    if told and len(clocks := called(labels, str(told))) != 1:
        raise InputError(f"{request.name}: no single channel is called {told!r}")
    offered = [k for k in range(len(channels)) if k not in clocks] or None
    own = channels[choose(request.name, labels, request.channel, offered)]
    at = f"{request.name}, channel {own.label.text!r}" if own.label.text else request.name
    check_length(at, own.samples)
    beside = (channels[k] for k in clocks if told or channels[k].group == own.group)
    clock = next((one for one in beside if one.samples == own.samples and one is not own), None)
    if told and clock is None:
        raise InputError(f"{at}: channel {told!r} does not have a time for each of its samples")
    for one in (one for one in channels if one.samples == own.samples and not clock):
        if (
            one.group == own.group
            and _FREQUENCY.search(one.label.main)
            and not (own.step or own.times)
        ):
            warn_of_frequency(at, brief(one.label.main))
    if clock and (told or not own.times):
        named = _TIMES.understand(clock.label.main.rpartition("/")[2])
        unit = clock.unit or (named.unit if named else None)
        own = own._replace(step=None, times=clock.read, time_unit=unit)
    if (values := np.asarray(own.read())).dtype.kind not in "fiub" or values.ndim != 1:
        raise InputError(f"{at}: expected one real number for each sample")
    if len(values) < own.samples:
        held = f"{len(values):,} of {own.samples:,} samples"
        raise InputError(f"{at}: the file is cut short: it has {held}")
    values, unit = (
        np.require(values, float, ["C", "A", "W"]),
        request.options.units.get("signal", own.unit),
    )
    if to_MPa := conversion("stress", unit or ""):
        with np.errstate(over="ignore"):
            values *= to_MPa[0]
    of = f" of {brief(own.label.text)}" * bool(own.label.text)
    accounts.took(counted(len(values), "sample") + of + f", in {unit}" * bool(unit))

    def place(k: int) -> str:
        return f"{at}, sample at index {k}"

    duration, time_unit = None, request.options.units.get("time", own.time_unit)
    is_sure, start = "time" in request.options.units, None
    if request.is_timed and own.times:
        duration = duration_of(times := np.asarray(own.times()), time_unit, place, is_sure=is_sure)
        start = start_of(times, duration)
    elif request.is_timed and own.step and own.step > 0:
        duration = duration_at(own.step, len(values), time_unit, at, is_sure=is_sure)
    stated = [unit] if unit else []
    return Signal(values, own.label.main, load_unit(unit), duration, stated, place, start)


def _is_a_clock(channel: Channel) -> bool:
    """A capital T is as often a torque or a temperature."""
    name = channel.label.main.rpartition("/")[2]  # without its group
    is_named = name != "T" and _TIMES.understand(name) is not None
    return is_named and (not channel.unit or conversion("time", channel.unit) is not None)


def choose(
    at: str, labels: Sequence[Label], channel: str | None, offered: Sequence[int] | None = None
) -> int:
    """The position of the channel with this heading or number, or else of the only one offered."""
    offered = range(len(labels)) if offered is None else offered
    if channel is None:
        found, problem = list(offered), f"there are {len(offered)} channels"
    else:
        found = called(labels, channel)
        problem = f"{'several channels are' if found else 'there is no channel'} {brief(channel)}"
    if len(found) > 1 and channel and channel.isdecimal() and int(channel) - 1 in found:
        warn(f"{at}: {channel} is a heading too, but is taken as the channel's number")
        found = [int(channel) - 1]
    if len(found) == 1:
        taken = {found[0], *(k for other in TAKEN_TOO.get() for k in called(labels, other))}
        if others := [_numbered(labels, k) for k in offered if k not in taken]:
            accounts.passed_over(f"{'channels' if others[1:] else 'channel'} {listing(others)}")
        return found[0]
    if not (shown := found or offered):
        raise InputError(f"{at}: there is no channel of numbers")
    names = [_numbered(labels, k) for k in shown[:_MOST_LISTED]]
    listed = ", ".join(names) + (", ..." if len(shown) > _MOST_LISTED else "")
    example = key_as("channel", shown[0] + 1)
    error = SeveralChannels(f"{at}: {problem}; choose by name or number, as in {example}: {listed}")
    own = [split_unit(labels[k].main)[0] for k in found if channel is None]
    error.names = [
        x if x and own.count(x) == 1 else str(k + 1) for k, x in zip(found, own, strict=False)
    ]
    raise error


def _numbered(labels: Sequence[Label], k: int) -> str:
    return f"{k + 1} {brief(labels[k].text)}".removesuffix(" ''")


def called(labels: Sequence[Label], name: str) -> list[int]:
    """The positions that a heading or a number from 1 may mean. An exact match comes first."""
    exact = [
        k
        for k, label in enumerate(labels)
        if name in (str(k + 1), label.text, label.main, split_unit(label.main)[0])
    ]
    return exact or [k for k, label in enumerate(labels) if label.text and label.is_called(name)]


def check_length(at: str, samples: int) -> None:
    if samples > MOST_SAMPLES:
        raise InputError(f"{at}: {samples:,} samples are over the limit of {MOST_SAMPLES:,}")
    if samples < 1:
        raise InputError(f"{at}: there are no samples")


def column_of(file: BinaryIO, start: int, dtype: Any, shape: tuple[int, int], k: int) -> Floats:
    """Of a matrix that is stored row by row, without holding the others."""
    file.seek(start)
    values, row_bytes = np.empty(shape[0]), shape[1] * np.dtype(dtype).itemsize
    for first in range(0, shape[0], rows := _BYTES_AT_ONCE // row_bytes):
        part = values[first : first + rows]
        part[:] = np.frombuffer(file.read(len(part) * row_bytes), dtype)[k :: shape[1]]
    return values
