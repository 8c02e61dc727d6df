"""Random numbers that depend only on a stream and an index, so any block can make its own."""

from sweep.compiler.elementary import log, sinpi, sqrt, uniform_pair
from sweep.compiler.graph import Operand, Value, long_formula


def standard_normal(stream: int, index: Operand) -> Value:
    """Draw number `index` of a stream below 2**50. The tails end at 6.7 standard deviations."""
    return _box_muller(*_uniforms(float(stream), index))


@long_formula
def _uniforms(stream: float, index: float) -> tuple[float, float]:
    return uniform_pair(stream, index)


@long_formula
def _box_muller(u: float, v: float) -> float:
    return sqrt(-2.0 * log(u)) * sinpi(v - 0.5)
