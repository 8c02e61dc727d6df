"""Whether a signal's samples are plausible, whatever their format; and leaving out the others."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.signals.channels import Signal
from sweep.inputs.units import conversion
from sweep.loads.rainflow import Floats
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn

_SAMPLED = 2**12
_FAR = 4  # times as far from the median as the usual ones
_ENOUGH = 20  # samples, to tell what is usual
_LOST = re.compile(r"9{3,}(\.9+)?|9(\.9+)?e\+\d+|3276[78]|6553[56]|1(0{4,}|e\+\d+)|.*e\+3\d+")
_NEAR = 3  # samples


def checked(signal: Signal, limits: Sequence[float] | None) -> Signal:
    """`limits` are in the file's unit."""
    sizes = {(conversion("stress", unit) or (1.0,))[0] for unit in signal.stated}
    size = sizes.pop() if len(sizes) == 1 else 1.0
    if limits:
        signal = _within(signal, min(limits), max(limits), size)
    values, low, high = signal.values, signal.values.min(), signal.values.max()
    if not np.isfinite(low - high):
        at = int(np.argmin(np.isfinite(values)))
        raise InputError(
            f"{signal.place(at)} is {values[at]}; a signal has no gaps. To leave such samples "
            f"out, give {key_as('valid_samples', ['LOW', 'HIGH'])}"
        )
    if limits or not _warn_of_strays(signal, low, high, size):
        _warn_of_another_quantity(signal, low, high, size)
    return signal


def _within(signal: Signal, low: float, high: float, size: float) -> Signal:
    """The duration stays, as that time has passed."""
    valid = (signal.values >= low * size) & (signal.values <= high * size)
    if valid.all():
        return signal
    left = f"{np.count_nonzero(~valid):,} of {len(valid):,} samples are outside {low:g} to {high:g}"
    if not valid.any():
        raise InputError(f"{signal.place(0)}: {left}, so valid_samples leaves none")
    warn(f"{signal.place(int(valid.argmin()))}: {left} and are left out; this is the first")
    return replace(signal, values=signal.values[valid], kept=valid)


def _strays(values: Floats, low: float, high: float, size: float) -> NDArray[np.intp]:
    """Samples far from the rest, which the signal leaps to and from, as a real load does not.

    Each value counts once in what is usual, so a logger's code for no reading may come often.
    """
    has_a_code = any(_LOST.fullmatch(f"{abs(x) / size:.7g}") for x in (low, high))
    usual = np.unique(values[:: max(len(values) // _SAMPLED, 1) | 1])
    none = np.zeros(0, np.intp)
    if len(usual) < 3 - (len(values) > _SAMPLED) or not (has_a_code or len(values) >= _ENOUGH):
        return none
    centre = np.median(usual)
    reach = np.sort(abs(usual - centre))[-2 - min(len(usual) // _ENOUGH, 1) - len(usual) // 50]
    if not 0 < _FAR * reach < max(high - centre, centre - low):
        return none
    beyond = np.flatnonzero((values > centre + 2 * reach) | (values < centre - 2 * reach))
    distances = abs(values[beyond] - centre)
    far, between = beyond[distances > _FAR * reach], beyond[distances <= _FAR * reach]
    starts = np.flatnonzero(np.diff(far, prepend=-2 * _NEAR) > _NEAR)  # of each cluster
    first, last = far[starts], far[np.append(starts[1:], len(far)) - 1]
    is_sudden = np.searchsorted(between, first - _NEAR) == np.searchsorted(
        between, last + _NEAR + 1
    )
    is_level = np.minimum.reduceat(values[far], starts) == np.maximum.reduceat(values[far], starts)
    is_stray = is_sudden & (is_level | (last - first < 2 * _NEAR))
    if not (found := far[is_stray.repeat(np.diff(starts, append=len(far)))]).size:
        return none
    strays = beyond[distances >= abs(values[found] - centre).min()]
    # A load of a few levels may be at its highest for much of the time.
    is_a_level = len(usual) < _ENOUGH and not has_a_code and 20 * len(strays) > len(values)
    return none if is_a_level else strays


def _warn_of_strays(signal: Signal, low: float, high: float, size: float) -> bool:
    values = signal.values
    if not (strays := _strays(values, low, high, size)).size:
        return False
    rest = np.delete(values, strays) / size
    margin = np.ptp(rest) / 2 or 1.0
    limits = [
        float(f"{x:.{_digits(x, margin)}g}") for x in (rest.min() - margin, rest.max() + margin)
    ]
    more = f"; so are {len(strays) - 1:,} more" * (len(strays) > 1)
    warn(
        f"{signal.place(int(strays[0]))}: {values[strays[0]] / size:.6g} is far from the other "
        f"samples, which run from {rest.min():.6g} to {rest.max():.6g}{more}. If that is a spike "
        f"or a code for no reading, leave it out with {key_as('valid_samples', limits)}; "
        "if it is real, give limits that hold it"
    )
    return True


def _digits(value: float, margin: float) -> int:
    """Enough that rounding takes little of the margin."""
    return 2 + int(np.log10(max(abs(value) / margin, 1)))


def _warn_of_another_quantity(signal: Signal, low: float, high: float, size: float) -> None:
    values, at = signal.values, signal.place(0)
    other = f"choose another with {key_as('channel', 'NAME')}"
    if low == high and len(values) > 1:
        warn(
            f"{at}: every sample is {low / size:.6g}, so it does no damage; if it is dead, {other}"
        )
    elif len(values) >= _ENOUGH and values[-1] == high and _only_rises(values):
        warn(f"{at}: the signal only rises, as a time or a counter does; if it is one, {other}")
    elif len(values) >= _ENOUGH and values[0] == high == (len(values) - 1) * size:
        warn(f"{at}: {high / size:.0f} is read as a sample; if it counts the others, delete it")


def _only_rises(values: Floats) -> bool:
    return bool(np.all(values[1:] >= values[:-1]))
