"""Masing's rule with material memory: where a loop hangs, given all that went before it."""

import math

from sweep.compiler.cells import opened
from sweep.compiler.graph import Value, in_order
from sweep.loads.candidates import Sequence

STRESS, STRAIN = QUANTITIES = range(2)  # Each reversal is remembered in both.


def middle(
    place: Sequence,
    quantity: int,
    largest: tuple[Value, Value],
    half_approach: Value,
    amplitude: Value,
) -> Value:
    """A loop's mean stress or strain, from the mean and amplitude of the largest loop.

    A branch is the cyclic curve doubled, so it spans twice what half its range would give.
    """
    mean, half = largest
    from_far_end = _hang(*place.cells, quantity, place.approach, half_approach, amplitude)
    return (mean - place.mirror * place.first_sense * half) + place.mirror * from_far_end


@in_order
def _hang(
    memory: float,
    parent: float,
    own: float,
    quantity: float,
    sense: float,
    half_approach: float,
    amplitude: float,
) -> float:
    cells, swing, at = opened(memory), math.copysign(amplitude, sense), int(2.0 * own + quantity)
    opening = cells[int(2.0 * parent + quantity)] + math.copysign(2.0 * half_approach, sense)
    cells[at], cells[at + 2] = opening, opening - 2.0 * swing
    return opening - swing
