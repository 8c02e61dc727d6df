"""From a model's response to what is reported: the answer, its flags, and whether it counts."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from sweep.compiler.elementary import LN_2, LN_LARGEST
from sweep.compiler.graph import Operand, Value, formula, maximum
from sweep.compiler.routine import MASKED_WIDTH
from sweep.loads.candidates import Load
from sweep.models.base import Response
from sweep.terms.flags import (
    ABOVE_STRENGTH,
    BELOW_ONE_REVERSAL,
    EXCLUDED,
    EXTRAPOLATED,
    NO_DAMAGE,
    NO_SOLUTION,
    NOMINAL_YIELD,
)
from sweep.terms.quantities import ANSWERS

Limits = Mapping[str, tuple[float, float]]

_STRESSES = ("Sa", "Smax", "Smin", "Sm", "sigma_a", "sigma_max", "sigma_m")
_RATIOS = tuple(f"{key}_over_Su" for key in _STRESSES)
KEEP_KEYS = (*ANSWERS, "R", "eps_a", "eps_max", *_STRESSES, *_RATIOS)
# Limits are inclusive, and 2·0.175/(1 − 0.5) must not miss 0.7 by a rounding error.
_SLACK = 1e-12


class Verdict(NamedTuple):
    ln_answer: Value
    status: Value
    # What statistics see: ln_answer, but NaN where excluded and -inf where there is no solution.
    ranked: Value


@formula
def above_strength(Sa: float, Smax: float, Su: float) -> float:
    """The flag, where Smax or −Smin reaches Su. An unknown Su sets none."""
    limit = Su * (1.0 - _SLACK)
    breaks = (Sa >= 0.0) & ((Smax >= limit) | (2.0 * Sa - Smax >= limit))
    return float(ABOVE_STRENGTH) if breaks else 0.0


def with_extrapolated(flags: Operand, *causes: Value | None) -> Operand:
    """The flags, and EXTRAPOLATED where any of these is 1."""
    known = [cause for cause in causes if cause is not None]
    return flags + reduce(maximum, known) * EXTRAPOLATED if known else flags


def without_nominal_yield(response: Response) -> Response:
    return replace(response, flags=_cleared(response.flags, NOMINAL_YIELD))


@formula
def _cleared(flags: float, bits: float) -> float:
    return float(np.int32(np.int32(flags) & ~np.int32(bits)))


def judge_life(response: Response, load: Load, keep: Limits, Su: Value, answer: Value) -> Verdict:
    """`answer` is the logarithm of what was solved for, which `keep` may limit."""
    shortest = -math.inf if response.repeats else -LN_2  # A history's loops are judged each alone.
    ln_life, status, ranked = _judge(response.ln_life, load.Sa, load.Smax, response.flags, shortest)
    if breaches := _breaches(keep, response, load, Su, answer):
        excluded = sum(breaches[1:], breaches[0])
        status, ranked = _exclude(excluded, status, ranked)
    return Verdict(ln_life, status, ranked)


@partial(formula, width=MASKED_WIDTH, long=True)
def _judge(
    ln_life: float, Sa: float, Smax: float, flags: float, shortest: float
) -> tuple[float, float, float]:
    ln_life += 0.0 * (Sa + Smax)  # No cycle, no life: even for a model that ignores the mean.
    endless, unsolved = ln_life > LN_LARGEST, ln_life != ln_life
    ln_life = math.inf if endless else ln_life
    own = float(BELOW_ONE_REVERSAL) if ln_life < shortest else 0.0
    own = float(NO_DAMAGE) if endless else own
    own = float(NO_SOLUTION) if unsolved else own
    return ln_life, flags + own, -math.inf if unsolved else ln_life


@partial(formula, width=MASKED_WIDTH, long=True)
def _exclude(excluded: float, status: float, ranked: float) -> tuple[float, float]:
    return status + (float(EXCLUDED) if excluded else 0.0), math.nan if excluded else ranked


def _breaches(
    keep: Limits, response: Response, load: Load, Su: Value, ln_answer: Value
) -> list[Value]:
    """For each limit, 1 where a point breaks it. A NaN breaks none."""
    Smin = load.Sm - load.Sa
    quantities = {"Sa": load.Sa, "Smax": load.Smax, "Sm": load.Sm, "Smin": Smin, **response.local}
    quantities["R"] = Smin / load.Smax
    breaches = []
    for key, limits in keep.items():
        for limit, sign in zip(limits, (-1, 1), strict=True):
            if math.isinf(limit):
                continue
            bound: Operand = limit + sign * _SLACK * abs(limit)
            if key in ANSWERS:
                value = ln_answer
                bound = math.log(limit) + sign * _SLACK if limit > 0 else -math.inf
            elif key in quantities:
                value = quantities[key]
            else:
                value, bound = quantities[key.removesuffix("_over_Su")], bound * Su
            breaches.append(value > bound if sign > 0 else value < bound)
    return sorted(breaches, key=lambda breach: breach.axes.bit_count())
