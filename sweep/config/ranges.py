"""The values of a range."""

import math

import numpy as np
from numpy.typing import NDArray

from sweep.config.sections import MOST_AXIS_VALUES, Range

_DIGITS = 12


def length_of(spec: Range) -> int:
    """How many values the range has. Raises ValueError for a range that makes no sense."""
    if spec.spacing == "log" and (spec.num is None or not spec.start * spec.stop > 0):
        raise ValueError("a log range needs num, and a start and stop of one sign, not 0")
    if spec.num is not None and spec.step is None:
        length = float(spec.num)
        if length < (1 if spec.start == spec.stop else 2):
            raise ValueError(f"num = {spec.num} cannot hold both start and stop")
    elif spec.step is not None and spec.num is None:
        if spec.step == 0 or (spec.stop - spec.start) / spec.step < 0:
            raise ValueError(f"step = {spec.step:g} does not lead from start to stop")
        length = (spec.stop - spec.start) / spec.step * (1 + 1e-10) + 1
    else:
        raise ValueError("a range needs one of num and step")
    if length >= MOST_AXIS_VALUES + 1:
        raise ValueError(f"{length:.3g} values is over the limit of {MOST_AXIS_VALUES:,} per axis")
    return int(length)


def values_of(spec: Range) -> NDArray[np.float64]:
    """The values, rounded to 12 significant digits so that they equal what a person types."""
    length = length_of(spec)
    if spec.spacing == "log":
        values = np.geomspace(spec.start, spec.stop, length)
    else:
        if spec.step is None:
            values = np.linspace(spec.start, spec.stop, length)
        else:
            values = spec.start + spec.step * np.arange(length)
        # Rounding errors scale with the ends, which makes them large beside a value near zero.
        scale = max(abs(spec.start), abs(spec.stop), 1e-200)
        values = _round(values, np.float64(13 - math.floor(math.log10(scale))))
    magnitudes = np.floor(np.log10(np.maximum(abs(values), 1e-200)))
    return _round(values, _DIGITS - 1 - magnitudes) + 0.0


def _round(
    values: NDArray[np.float64], decimals: NDArray[np.float64] | np.float64
) -> NDArray[np.float64]:
    """Exactly as `round` would, since the powers of ten up to 1e22 are exact."""
    powers = np.array([float(10**k) for k in range(309)])[np.abs(decimals).astype(int)]
    with np.errstate(over="ignore"):
        return np.where(
            decimals >= 0, np.rint(values * powers) / powers, np.rint(values / powers) * powers
        )
