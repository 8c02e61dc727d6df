"""Whether a signal's samples are plausible, whatever their format; and leaving out the others."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sweep.inputs.signals.channels import Signal
from sweep.inputs.units import conversion
from sweep.loads.rainflow import Floats
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn

_SAMPLED = 2**12
_FAR = 4  # times as far from the median as all the rest
_ENOUGH = 20  # samples, to tell what is usual
_LOST = re.compile(r"9{3,}(\.9+)?|9(\.9+)?e\+\d+|3276[78]|6553[56]|1(0{4,}|e\+\d+)|.*e\+3\d+")
_LEAST_STRESS, _MOST_STRESS = 0.05, 1e5  # MPa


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
    return replace(signal, values=signal.values[valid])


def _warn_of_strays(signal: Signal, low: float, high: float, size: float) -> bool:
    """Of a few samples far from the rest; or of any number that are a logger's code for none."""
    values = signal.values
    codes = [x for x in (low, high) if _LOST.fullmatch(f"{abs(x) / size:.7g}")]
    usual = values[:: max(len(values) // _SAMPLED, 1) | 1]
    if len(usual := usual[~np.isin(usual, codes)]) < (3 if codes else _ENOUGH):
        return False
    centre = np.median(usual)
    reach = np.sort(abs(usual - centre))[-1 - max(len(usual) // 50, 1) * (len(usual) >= _ENOUGH)]
    if not 0 < _FAR * reach < max(high - centre, centre - low):
        return False
    far = np.flatnonzero((values > centre + reach) | (values < centre - reach))
    distances = np.unique(np.append(abs(values[far] - centre), reach))
    if not (leaps := np.flatnonzero(distances[1:] > _FAR * distances[:-1])).size:
        return False
    strays = far[abs(values[far] - centre) > distances[leaps[0]]]
    rest = np.delete(values, strays) / size
    margin = np.ptp(rest) / 2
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
    peak, other = max(high, -low), f"choose another with {key_as('channel', 'NAME')}"
    if low == high and len(values) > 1:
        warn(
            f"{at}: every sample is {low / size:.6g}, so it does no damage; if it is dead, {other}"
        )
    elif len(values) >= _ENOUGH and values[-1] == high and _only_rises(values):
        warn(f"{at}: the signal only rises, as a time or a counter does; if it is one, {other}")
    elif (
        signal.unit == "MPa" and size == 1 and peak > 0 and not _LEAST_STRESS < peak < _MOST_STRESS
    ):
        cause = "a strain" if peak <= _LEAST_STRESS else "in Pa"
        warn(
            f"{at}: the largest stress is {peak:.3g} MPa; is it {cause}? "
            f"Give its unit with {key_as('units', {'signal': 'UNIT'})}"
        )


def _only_rises(values: Floats) -> bool:
    return bool(np.all(values[1:] >= values[:-1]))
