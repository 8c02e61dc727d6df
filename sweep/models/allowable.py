"""The question turned round: the least size of a candidate at which life falls to a target.

Life may be flat, jump at a fatigue limit, or rise again as a preloaded peak falls. So the search
comes from below, and starts where the envelope shows that nothing smaller can fail.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from sweep.compiler.graph import (
    Value,
    exp,
    first_known,
    given,
    log,
    maximum,
    minimum,
    where,
    where_needed,
)
from sweep.compiler.program import MANY_ROWS
from sweep.kernels.roots import find_root, first_root
from sweep.loads.candidates import ZERO, Candidate
from sweep.models.base import Response
from sweep.models.damage import Damage

_AGREEMENT = 5e-9  # in ln N
# At a knee itself the life is infinite, so aim for the hair above it that gives the knee's life.
_SHORT_OF = 2e-11
_LEAST_SA, _MOST_SA = 1e-6, 1e9  # MPa: all that is searched
_NEVER = 1e300  # The rank of a load that does damage, but never enough.


class Allowable(NamedTuple):
    size: Value  # NaN where there is none
    rank: Value  # among candidates: the size at which this one fails, or has no solution
    load: Candidate  # at that size
    response: Response


def allowable_amplitudes(
    damage: Damage, units: list[Candidate], target: Value
) -> Iterator[Allowable]:
    """Of constant cycles. Each is fed back through the model, and must give the target itself."""
    ln_N = log(target) - _SHORT_OF
    for unit in units:
        size = _first_overload(damage, unit, ln_N)
        response = damage.respond(load := unit.grown(size))
        found = abs(response.ln_life - ln_N) < _AGREEMENT
        yield Allowable(where(found, size, math.nan), size, load, response)


def allowable_scales(damage: Damage, units: list[Candidate], target: Value) -> Iterator[Allowable]:
    """Each candidate is searched only up to the least size that has failed so far."""
    most, rounding = given(math.inf), 1e-13 * units[0].swing
    if units[0].is_one_signal and all(map(_differs_by_size_alone, units)):
        ways = [replace(units[0], gain=given(sign), size=None) for sign in (1, -1)]
        both = [_allowable_scale(damage, way, target, most, way.swing <= 0) for way in ways]
        yield from (_rescaled(damage, unit, both, target, unit.swing <= rounding) for unit in units)
        return
    for unit in units:
        yield (found := _allowable_scale(damage, unit, target, most, unit.swing <= rounding))
        most = minimum(most, found.rank)


def _differs_by_size_alone(unit: Candidate) -> bool:
    return unit.scale.axes > 0 and unit.steady is ZERO


def _rescaled(
    damage: Damage, unit: Candidate, ways: list[Allowable], target: Value, is_still: Value
) -> Allowable:
    """From the searches at a scale of 1 and of −1."""
    (forth, back), pick, size = ways, partial(where, unit.scale < 0), abs(unit.scale)
    at_rest = damage.model.respond(unit.largest, damage.selection)
    response = at_rest.where(is_still, back.response.where(unit.scale < 0, forth.response))
    answer, rank = (pick(*pair) for pair in zip(back[:2], forth[:2], strict=True))
    lasts = at_rest.ln_life > log(target)
    answer = where(is_still, where(lasts, math.inf, math.nan), answer / size)
    rank = where((rank > 0) & (rank < _NEVER), rank / size, rank)
    rank = where(is_still, where(lasts, math.inf, 0), rank)
    reached = pick(back.load.scale, forth.load.scale) / unit.scale
    return Allowable(answer, rank, unit.grown(where(is_still, 1, reached)), response)


SEARCHES = {"Sa": allowable_amplitudes, "scale": allowable_scales}  # by solve_for


def _allowable_scale(
    damage: Damage, unit: Candidate, target_life: Value, most: Value, is_still: Value
) -> Allowable:
    """For a target within a jump, the size just below it.

    It is infinite only if the life never falls to the target, and ends with no damage at all.
    """
    ln_N = log(target_life) - _SHORT_OF
    low, high = (where(is_still, 1, end / unit.swing) for end in (_LEAST_SA, _MOST_SA))
    high = maximum(minimum(high, most), low)
    ln_cycles = ln_N + log(unit.count / damage.damage_sum)
    safe = _first_overload(damage, unit, ln_cycles)

    def excess(size: Value, needed: Value) -> Value:
        """Life falls about as the sixth power of the load. No solution is too high."""
        load = unit.grown(size)
        if any(table.longest >= MANY_ROWS for table in unit.tables):
            ln_life = damage.summed(load, needed)[0]
        else:
            ln_life = damage.respond(load).ln_life
        return first_known(exp((ln_N - ln_life) * (1 / 6)) - 1, math.inf)

    if unit.steady is not None or unit.envelope.surface.residual is not None:
        at_rest = damage.model.respond(unit.grown(low).envelope, damage.selection).ln_life
        safe = where(at_rest > ln_cycles, safe, 0)  # With a steady stress, the least load may fail.
    start = minimum(maximum(first_known(safe, 0), low), high)
    size, beyond = first_root(excess, start, low, high)
    response = damage.respond(load := unit.grown(size))
    outlasts, harmless = (size >= high) & (beyond <= 0), (response.ln_life >= math.inf) | is_still
    found = (beyond < math.inf) & (response.ln_life > ln_N - _AGREEMENT)
    answer = where(outlasts, where(harmless, math.inf, math.nan), where(found, size, math.nan))
    rank = where(outlasts, where(harmless, math.inf, _NEVER), where(size > low, size, 0))
    return Allowable(answer, rank, load, response)


def _first_overload(damage: Damage, unit: Candidate, ln_N: Value) -> Value:
    """The least size at which the envelope, as a constant cycle, has this life."""
    model, selection, at_one = damage.model, damage.selection, unit.envelope
    per_MPa = 1 / unit.swing
    search = model.search_for(ln_N, lambda Sa: unit.grown(Sa * per_MPa).envelope, selection)

    def overload(size: Value) -> Value:
        return search.overload(unit.grown(size).envelope)

    def residual(x: Value) -> Value:
        """A load with no solution is too high."""
        return first_known(overload(search.amplitude(x) * per_MPa), math.inf)

    x = find_root(residual, search.start, search.low, search.high)
    size, residual_stress = search.amplitude(x) * per_MPa, at_one.surface.residual
    can_fade = model.choice("mean_stress", selection["mean_stress"]).can_fade
    if not can_fade or (at_one.fully_reversed and residual_stress is None):
        return size

    def climb(start: Value) -> Value:
        def excess(size: Value, _: Value) -> Value:
            return first_known(search.usage(overload(size)) - 1, math.inf)

        return first_root(excess, start, _LEAST_SA * per_MPa, _MOST_SA * per_MPa)[0]

    # Damage may rise and fall again. A search that ran off the end may have leapt over that hump.
    ran_off = size > 0.1 * _MOST_SA * per_MPa
    early = where(ran_off, search.amplitude(given(search.start)) * per_MPa * (1 / 8), math.nan)
    if unit.steady is not None or residual_stress is not None:
        # A peak that starts in tension and falls does most damage part of the way down.
        at_rest = unit.grown(given(0.0)).envelope.Smax
        peak = at_rest if residual_stress is None else at_rest + residual_stress / at_one.Kt
        on_the_way = minimum(peak / (at_rest - at_one.Smax) * (1 / 32), _MOST_SA * per_MPa)
        early = where((peak > 0) & (at_one.Smax < at_rest), on_the_way, early)
    return where_needed(early > 0, climb, early, size)
