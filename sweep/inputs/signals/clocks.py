"""How long a signal lasts: from times that have no gap, in a unit that is plausible."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.columns import how_to_map
from sweep.inputs.tables.headers import Meaning
from sweep.inputs.units import UNITS, conversion
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.wording import counted

Place = Callable[[int], str]

TIME = Meaning(
    "time",
    "t, zeit, temps, tiempo, tempo, elapsed time, time elapsed, elapsed, test time, "
    "total time, running time, relative time, seconds, sec, secs; "
    "timestamp, date time, zeitstempel; date, datum",
)
_STEPS_SAMPLED = 2**16
_CHECKED_AT_ONCE = 2**20
_LONGEST_STEP = 1.5  # of the usual one; a single lost sample makes 2
_FEW_TICKS = 10
_PAUSE = 10  # times as long as any usual step
_SINCE_1970 = {"ms": 1e3, "us": 1e6, "ns": 1e9}  # in a second
_DAY_NUMBERS = (3e4, 6e4), (7.2e5, 7.6e5)  # of a spreadsheet, and of MATLAB
_RECENT = 3e8, 5e9  # seconds since 1970
# Longer steps, in seconds, are more likely in another unit. Ten minutes is usual for monitoring.
_SLOWEST, _SLOWEST_UNSTATED, _FASTEST = 900, 10, 1e-7


class Gap(InputError):
    """The times are not even."""


def duration_of(
    times: NDArray[Any], unit: str | None, place: Place, *, is_sure: bool = False
) -> float | None:
    """The samples' number times their step. A unit `is_sure` if the user or a calendar gave it."""
    if times.dtype.kind == "M":
        times, unit, is_sure = (times - times[0]) / np.timedelta64(1, "s"), "s", True
    times = np.asarray(times, float)
    if not unit:
        epochs = (name for name, n in _SINCE_1970.items() if _RECENT[0] < times[0] / n < _RECENT[1])
        if unit := next(epochs, None):
            accounts.assumed(f"{unit} since 1970 for the time")
    _check_even(times, unit or "s", place)
    span, start = float(times[-1] - times[0]), times[:_STEPS_SAMPLED]
    if (ticks := int(np.count_nonzero(start[1:] != start[:-1]))) < min(_FEW_TICKS, len(start) // 2):
        outcome = "the duration is only rough" if span else "there is no duration"
        warn(
            f"{place(0)}: the time takes only {counted(ticks + 1, 'value')}, so {outcome}; "
            f"if another column has finer times, give {how_to_map('time')}"
        )
    if not span:
        return None
    step = span / (len(times) - 1)
    is_round = abs(float(f"{step:.2g}") / step - 1) < 1e-3
    is_short = step < 9e-4 or (step < 0.05 and not is_round)
    if not unit and is_short and any(low < times[0] < high for low, high in _DAY_NUMBERS):
        mend = key_as("units", {"time": "d"})
        warn(f"{place(0)}: the time is read as seconds; if these are day numbers, give {mend}")
    return float(f"{duration_at(step, len(times), unit, place(1), is_sure=is_sure):.12g}")


def start_of(times: NDArray[Any], duration: float | None) -> float | None:
    """The first of these times in seconds, by the unit that their duration was found in."""
    if not duration:
        return None
    first, last = (float(time.astype(float)) for time in times[[0, -1]])
    return first / (last - first) * duration * (1 - 1 / len(times))


def duration_at(step: float, samples: int, unit: str | None, at: str, *, is_sure: bool) -> float:
    if not (found := conversion("time", unit or "s")):
        mend = key_as("units", {"time": "UNIT"})
        raise InputError(f"{at}: {unknown('unit of time', unit, UNITS['time'])} (give {mend})")
    seconds, slowest = step * found[0], _SLOWEST if unit else _SLOWEST_UNSTATED
    if not is_sure and found[0] == 1 and not _FASTEST <= seconds < slowest:
        warn(
            f"{at}: the time steps by {seconds:.6g} s, so the hours are wrong if it is in another "
            f"unit; say which, as in {key_as('units', {'time': 'ms'})}, or s if it is right"
        )
    duration = seconds * samples
    accounts.took(f"{duration:.6g} s, at {1 / seconds:.6g} Hz")
    accounts.assumed("seconds for the time" * (not unit))
    return duration


def _check_even(times: NDArray[np.float64], unit: str, place: Place) -> None:
    usual = _usual_step(np.diff(times[:_STEPS_SAMPLED]))
    for start in range(0, len(times), _CHECKED_AT_ONCE):
        steps = np.diff(times[start : start + _CHECKED_AT_ONCE + 1])
        if len(wrong := np.flatnonzero(~((steps >= 0) & (steps <= _LONGEST_STEP * usual)))):
            step = steps[wrong[0]]
            problem = f"jumps by {step:.6g} {unit}, where its usual step is {usual:.6g} {unit}"
            if step < 0:
                problem = f"runs back by {-step:.6g} {unit}"
            raise Gap(
                f"{place(start + int(wrong[0]) + 1)}: the time {problem}; a signal has no gaps. "
                f"To take the samples as they stand, give {how_to_map('time', None)}"
            )
        if not steps.all():  # A rounded clock repeats each of its times about as often.
            ticks = np.concatenate([[-1], np.flatnonzero(steps), [len(steps)]])
            waits = np.diff(ticks)
            if len(waits) > 2 and waits.max() > 10 + 5 * np.median(waits):
                raise Gap(
                    f"{place(start + int(ticks[waits.argmax()]) + 1)}: the time stands still for "
                    f"{waits.max():,} samples; to go without it, give {how_to_map('time', None)}"
                )


def _usual_step(steps: NDArray[np.float64]) -> float:
    """Rounded times repeat, and step by one digit more or less, so the usual step is a long one.

    But steps that are far longer than all the rest, and never follow one another, are the pauses
    between bursts, however many they are.
    """
    if not (steps := steps[steps > 0]).size:
        return np.inf
    ordered = np.sort(steps)[(len(steps) - 1) * 4 // 10 : (len(steps) - 1) * 9 // 10 + 1]
    for short in ordered[:-1][ordered[1:] > _PAUSE * ordered[:-1]].tolist():
        if not np.any((steps[1:] > short) & (steps[:-1] > short)):
            return float(short)
    return float(ordered[-1])
