"""Root finding, and tables that say which row they lack."""

import math
import sys
from math import inf, log, nan

from scipy.optimize import brentq

LONGEST = log(sys.float_info.max)  # ln of the longest finite life


class Table(dict):
    """The name None stands for the default, which is the first row."""

    def __init__(self, key, rows):
        super().__init__(rows)
        self.key = key

    def __missing__(self, name):
        if name is None:
            return next(iter(self.values()))
        raise NotImplementedError(f"add the {self.key} {name!r} to its table in tests/crossings")


def exp(x):
    return math.exp(x) if not x > LONGEST else inf


def zero(f, low, high):
    return brentq(f, low, high, xtol=1e-15, rtol=1e-15, maxiter=500)


def falls_through_zero(f, start, low=-LONGEST, high=LONGEST):
    """Where a falling f turns negative; −inf or inf if that is outside the limits."""
    x, step = min(max(start, low), high), 1.0
    if math.isnan(first := f(x)):
        return nan
    while True:
        if x == (high if first >= 0 else low):
            return inf if first >= 0 else -inf
        last, x = x, min(x + step, high) if first >= 0 else max(x - step, low)
        if (f(x) >= 0) != (first >= 0):
            return zero(lambda x: min(max(f(x), -1e30), 1e30) or 1e-300, last, x)
        step *= 3
