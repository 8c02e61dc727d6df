"""exp and log as inline polynomials. All the bit tricks are here.

A call to libm keeps a loop scalar, because numba's wheels carry no vector maths library. The
coefficients are Chebyshev fits (mpmath.chebyfit), and the tests hold each function to the error
bound in its docstring.
"""

import math
from functools import reduce
from typing import Any

import numpy as np
from numpy import float32

from sweep.compiler.jit import inline, intrinsic

LN_2 = math.log(2)
LOG2_E = 1 / LN_2
LN_LARGEST = 709.782712893384  # exp overflows beyond this

_LN_2_HIGH, _LN_2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding one of these rounds to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2.0**52
_SINGLE_ROUNDER = float32(1.5 * 2.0**23)
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD

# fmt: off
_EXPM1_OVER_X = (
    2.510520637395701e-08, 2.7626357241447223e-07, 2.7557255425746435e-06, 2.4801504346997686e-05,
    0.00019841269874800493, 0.0013888888932488599, 0.008333333333326141, 0.04166666666657314,
    0.1666666666666667, 0.5000000000000006, 1.0,
)
_EXP2 = (
    1.0205905413765595e-07, 1.325964524488711e-06, 1.5252672924850737e-05, 0.0001540343375125101,
    0.0013333558200794592, 0.009618129193934313, 0.05550410866465167, 0.2402265069564034,
    0.6931471805599462, 1.0000000000000135,
)
_SHORT_EXP2 = (
    1.5303700711365774e-05, 0.000154697292141183, 0.0013333478473685416, 0.009618025613318034,
    0.055504109063258665, 0.24022651213498092, 0.6931471805568324, 0.9999999999595618,
)
_ATANH = (
    0.14616449685043406, 0.15331721600556042, 0.18182889125261723, 0.2222221113479508,
    0.28571428625975487, 0.39999999999899505, 0.666666666666667, 2.0,
)
_SINPI_OVER_X = (
    -2.113362735205297e-05, 0.0004659870158043378, -0.0073703643265304155, 0.08214587881631043,
    -0.599264528825224, 2.5501640398618677, -5.1677127800497855, 3.1415926535897927,
)
_SINGLE_EXP2 = tuple(map(float32, (
    0.001339086336, 0.009676031918, 0.05550357114, 0.2402210749, 0.693147188, 1.000000075,
)))
_LOG2_LESS_LINE = tuple(map(float32, (0.1527002848, -1.026804907, 2.011162151, -128.1362321)))
# fmt: on


_bits = intrinsic("bits_of_double", lambda x: np.float64(x).view(np.int64))
_float = intrinsic("double_of_bits", lambda bits: np.int64(bits).view(np.float64))
_single_bits = intrinsic("bits_of_single", lambda x: float32(x).view(np.int32))
_single_float = intrinsic("single_of_bits", lambda bits: np.int32(bits).view(float32))
_polynomial = intrinsic("polynomial", lambda x, terms: reduce(lambda a, b: a * x + b, terms))
sqrt = intrinsic("sqrt", np.sqrt)


@inline
def larger(a: Any, b: Any) -> Any:
    """The larger number, or b if either is NaN: one instruction, which `max` is not."""
    return a if a > b else b


@inline
def smaller(a: Any, b: Any) -> Any:
    """The smaller number, or b if either is NaN."""
    return a if a < b else b


@inline
def exp(x: float) -> float:
    """e**x within 5e-16 relative, with NaN and infinities. It is 0 below 1e-307."""
    shifted = x * LOG2_E + _ROUNDER
    k = shifted - _ROUNDER
    r = (x - k * _LN_2_HIGH) - k * _LN_2_LOW
    result = _float(_bits(_polynomial(r, _EXPM1_OVER_X) * r + 1.0) + (_bits(shifted) << 52))
    result = 0.0 if x < -707.0 else result
    return result if x <= LN_LARGEST else x * math.inf


@inline
def _exp2(x: float, coefficients: Any) -> float:
    shifted = x + _ROUNDER
    mantissa = _polynomial(x - (shifted - _ROUNDER), coefficients)
    return _float(_bits(mantissa) + (_bits(shifted) << 52))


@inline
def exp2_finite(x: float) -> float:
    """2**x within 2e-14 relative, for |x| <= 1000 only."""
    return _exp2(x, _EXP2)


@inline
def short_exp2(x: float) -> float:
    """As `exp2_finite`, within 6e-11."""
    return _exp2(x, _SHORT_EXP2)


@inline
def log(x: float) -> float:
    """ln(x) within 7e-16 relative, with zero, negative, subnormal, infinite and NaN input."""
    subnormal = x < 2.0**-1022
    bits = _bits(x * 2.0**54 if subnormal else x)
    # The mantissa is taken from [sqrt(1/2), sqrt(2)). AVX2 has no signed 64-bit shift and no
    # conversion from int64, hence the biased exponent and the rounder.
    biased = np.int64(np.uint64(bits + (1023 << 52) - _SQRT_HALF_BITS) >> np.uint64(52))
    mantissa = _float(bits - ((biased - 1023) << 52))
    exponent = _float(biased + _bits(_ROUNDER)) - (_ROUNDER + (1077.0 if subnormal else 1023.0))
    s = (mantissa - 1.0) / (mantissa + 1.0)
    result = exponent * LN_2 + s * _polynomial(s * s, _ATANH)
    result = result if x < math.inf else x
    result = -math.inf if x == 0.0 else result
    return math.nan if x < 0.0 else result


@inline
def single_exp2(x: float32) -> float32:
    """2**x within 3e-7 relative, for |x| <= 120 only."""
    shifted = x + _SINGLE_ROUNDER
    mantissa = _polynomial(x - (shifted - _SINGLE_ROUNDER), _SINGLE_EXP2)
    return _single_float(np.int32(_single_bits(mantissa) + (_single_bits(shifted) << 23)))


@inline
def rough_log2(x: float32) -> float32:
    """log2(x) within 9e-4 for positive normal x. For any other, it is beyond ±125."""
    bits = _single_bits(x)  # As a whole number, these are nearly a straight line in log2(x).
    mantissa = _single_float(np.int32(bits & 0x007FFFFF | 0x3F800000))
    return float32(bits) * float32(2.0**-23) + _polynomial(mantissa, _LOG2_LESS_LINE)


@inline
def sinpi(x: float) -> float:
    """sin(pi * x) within 1e-15 absolute for |x| <= 1/2."""
    return x * _polynomial(x * x, _SINPI_OVER_X)


@inline
def cos_sin(degrees: float) -> tuple[float, float]:
    """Within 1e-15 absolute."""
    x = degrees / 180.0
    x -= 2.0 * ((0.5 * x + _ROUNDER) - _ROUNDER)
    return sinpi(0.5 - abs(x)), math.copysign(sinpi(0.5 - abs(0.5 - abs(x))), x)


@inline
def uniform_pair(stream: float, index: float) -> tuple[float, float]:
    """Two 32-bit numbers in (0, 1), from a stream and an index that are whole and below 2**51.

    This is Steele, Lea and Flood's SplitMix64, which can be read at any position.
    """
    position = np.uint64(_bits(index + _ROUNDER) - _bits(_ROUNDER) + 1)
    z = np.uint64(_bits(stream + _ROUNDER) - _bits(_ROUNDER))
    z += position * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    z = z ^ (z >> np.uint64(31))
    high, low = np.int64(z >> np.uint64(32)), np.int64(z & np.uint64(0xFFFFFFFF))
    offset = 1.0 - 2.0**-33
    return _float(high << 20 | _bits(1.0)) - offset, _float(low << 20 | _bits(1.0)) - offset
