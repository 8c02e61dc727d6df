"""What every file of signals has: channels to choose among, and times that must have no gap."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sweep.inputs.tables.columns import Label, how_to_map
from sweep.inputs.tables.headers import split_unit
from sweep.loads.rainflow import MOST_SAMPLES, Floats
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief

_MOST_LISTED = 60
_STEPS_SAMPLED = 2**16
_CHECKED_AT_ONCE = 2**20
_LONGEST_STEP = 1.5  # of the usual one; a single lost sample makes 2


@dataclass(frozen=True)
class Signal:
    """A binary format's reader leaves it in the file's unit, for `read_signal` to convert."""

    values: Floats  # in MPa, if the unit is one of stress
    channel: str  # empty if it has no name
    unit: str | None  # "MPa" for any stress; None if the file states none
    duration: float | None  # seconds for one repeat, if the file gives times or a rate
    stated: Sequence[str] = ()  # the units in the file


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
    if len(found) == 1:
        return found[0]
    if not (shown := found or offered):
        raise InputError(f"{at}: there is no channel of numbers")
    names = [f"{k + 1} {brief(labels[k].text)}".removesuffix(" ''") for k in shown[:_MOST_LISTED]]
    listed = ", ".join(names) + (", ..." if len(shown) > _MOST_LISTED else "")
    example = key_as("channel", shown[0] + 1)
    raise InputError(f"{at}: {problem}; choose by name or number, as in {example}: {listed}")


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


def duration_of(times: Floats, place: Callable[[int], str]) -> float | None:
    """The samples' number times their step. `place` names a sample, for an error."""
    steps = np.diff(times[:_STEPS_SAMPLED])
    # Rounded times repeat, and step by one digit more or less, so the usual step is a long one.
    usual = np.quantile(steps[steps > 0], 0.9, method="lower") if np.any(steps > 0) else np.inf
    for start in range(0, len(times), _CHECKED_AT_ONCE):
        steps = np.diff(times[start : start + _CHECKED_AT_ONCE + 1])
        if len(wrong := np.flatnonzero(~((steps >= 0) & (steps <= _LONGEST_STEP * usual)))):
            step = steps[wrong[0]]
            problem = f"jumps by {step:.6g} s, where its usual step is {usual:.6g} s"
            if step < 0:
                problem = f"runs back by {-step:.6g} s"
            where = place(start + int(wrong[0]) + 1)
            raise InputError(
                f"{where}: the time {problem}; a signal has no gaps. "
                f"To take the samples as they stand, give {how_to_map('time', None)}"
            )
    span = float(times[-1] - times[0])
    return float(f"{span * len(times) / (len(times) - 1):.12g}") if span else None
