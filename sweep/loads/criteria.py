"""The criteria for several loads: each turns a loop on a plane into a uniaxial elastic cycle.

With the normal n and a direction d in the plane, σn = n·σ·n, τ = d·σ·n, and
E·εn = (1 + ν)·σn − ν·tr σ. A loop's window runs from its first tip to where it closes.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from sweep.compiler.graph import Value, given, maximum, minimum, sqrt
from sweep.loads.tensors import Tensor, principals

# cos² of the angle between a bar's axis and the normal of its worst plane, by Brown and Miller.
BAR_SHARE = (1 + 1 / math.sqrt(5)) / 2
_MOST_NORMAL = 10  # times τa. Ripple under a steady tension would do damage otherwise.


class Window(NamedTuple):
    shear: Value  # τa
    reach: Value  # half the range of E·εn, with the criterion's own ν
    middle: Value  # of σn
    centre: Tensor  # the average of the stresses at the two tips


class Cycle(NamedTuple):
    amplitude: Value
    mean: Value | None = None  # None: it is fully reversed.


def critical_plane(loop: Window, m: Any) -> Cycle:
    """The normal stress itself."""
    return Cycle(loop.reach, loop.middle)


def findley(loop: Window, m: Any) -> Cycle:
    """2·(τa + k·σn,max)/(k + √(1 + k²)), with σn,max at most 10·τa."""
    k, highest = m.findley_k, minimum(loop.middle + loop.reach, _MOST_NORMAL * loop.shear)
    return Cycle(maximum(loop.shear + k * highest, 0) * (2 / (k + sqrt(1 + k**2))))


def brown_miller(loop: Window, m: Any) -> Cycle:
    """(2·(1 + ν)·τa + E·εn,a)/C about σn,m/0.7236, so that a bar keeps its own cycle.

    The division stops at the principal stresses, or a bar's mean would be overstated.
    """
    nu, limits = m.poisson, principals(loop.centre)
    C = (1 - nu) / 2 + (1 + nu) * (math.sqrt(5) / 2)
    low, high = minimum(limits.least, loop.middle), maximum(limits.greatest, loop.middle)
    mean = minimum(maximum(loop.middle * (1 / BAR_SHARE), low), high)
    return Cycle((2 * (1 + nu) * loop.shear + loop.reach) * (1 / C), mean)


def mises(mean: Tensor, *amplitudes: Tensor) -> Cycle:
    """Von Mises' stress of the amplitudes, and of the means taken as tensile."""
    first, *others = (amplitude.von_mises**2 for amplitude in amplitudes)
    return Cycle(sqrt(sum(others, first)), mean.von_mises)


class Criterion(NamedTuple):
    on_plane: Callable[[Window, Any], Cycle] | None  # None: it has no plane.
    counts_shear: bool = False
    poisson: Callable[[Any], Value] = lambda _: given(0.0)  # With 0, E·εn is σn.


CRITERIA = {
    "brown-miller": Criterion(brown_miller, counts_shear=True, poisson=lambda m: m.poisson),
    "findley": Criterion(findley, counts_shear=True),
    "critical-plane": Criterion(critical_plane),
    "mises": Criterion(None),
}
