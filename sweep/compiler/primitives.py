"""The scalar functions behind the operators of a lazy value. Arithmetic passes NaN on."""

import math

from sweep.compiler import elementary


def add(a: float, b: float) -> float:
    return a + b


def subtract(a: float, b: float) -> float:
    return a - b


def multiply(a: float, b: float) -> float:
    return a * b


def divide(a: float, b: float) -> float:
    return a / b


def less(a: float, b: float) -> float:
    return 1.0 if a < b else 0.0


def at_most(a: float, b: float) -> float:
    return 1.0 if a <= b else 0.0


def select(condition: float, a: float, b: float) -> float:
    return a if condition != 0.0 else b


def minimum(a: float, b: float) -> float:
    return a if (a < b) | (a != a) else b


def maximum(a: float, b: float) -> float:
    return a if (a > b) | (a != a) else b


def copy_sign(magnitude: float, sign: float) -> float:
    return math.copysign(magnitude, sign)


def square_root(x: float) -> float:
    return elementary.sqrt(x)


def exponential(x: float) -> float:
    return elementary.exp(x)


def logarithm(x: float) -> float:
    return elementary.log(x)
