"""Principal stresses in closed form, with a second tensor's normal stress on their planes.

The cubic gives only the principal that lies apart from the other two, which it does accurately.
Those two come from what is left of the tensor, so they stay accurate where they coincide.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sweep.compiler import elementary
from sweep.compiler.graph import (
    Operand,
    Value,
    formula,
    long_formula,
    maximum,
    minimum,
    sqrt,
    where,
)
from sweep.loads.rainflow import Floats

# Principals this close, as a share of the largest, coincide. Solvers print five or six digits.
COINCIDE = 1e-4


class Tensor(NamedTuple):
    xx: Value
    yy: Value
    zz: Value
    xy: Value
    yz: Value
    zx: Value

    def plus(self, factor: Operand, other: "Tensor") -> "Tensor":
        return Tensor(*(a + factor * b for a, b in zip(self, other, strict=True)))

    def times(self, factor: Operand) -> "Tensor":
        return Tensor(*(factor * x for x in self))

    def shifted(self, amount: Value) -> "Tensor":
        return Tensor(self.xx + amount, self.yy + amount, self.zz + amount, *self[3:])

    def dot(self, other: "Tensor") -> Value:
        return _dot(*self, *other)

    def product(self, other: "Tensor") -> "Tensor":
        """The symmetric part of the matrix product."""
        return Tensor(*_product(*self, *other))

    @property
    def trace(self) -> Value:
        return self.xx + self.yy + self.zz

    @property
    def deviator(self) -> "Tensor":
        return self.shifted(self.trace * (-1 / 3))

    @property
    def von_mises(self) -> Value:
        deviator = self.deviator
        return sqrt(1.5 * deviator.dot(deviator))

    def on_plane(self, normal: Sequence[Value]) -> "Traction":
        stress, *shear = _traction(*self, *normal)
        return Traction(stress, shear)


class Traction(NamedTuple):
    normal: Value
    shear: Sequence[Value]  # a vector in the plane

    def dot(self, other: "Traction") -> Value:
        """Of the shears."""
        (a, b, c), (x, y, z) = self.shear, other.shear
        return a * x + b * y + c * z


class Principals(NamedTuple):
    greatest: Value
    middle: Value
    least: Value
    von_mises: Value
    # The second tensor's normal stress on the planes of the greatest and the least: where
    # principals coincide, the highest on any of their planes.
    on_planes: tuple[Value, Value] | None = None

    @property
    def size(self) -> Value:
        return maximum(self.greatest, -self.least)

    @property
    def biaxiality(self) -> Value:
        """The principal of second largest magnitude over that of the largest: −1 in pure shear."""
        tensile = self.greatest >= -self.least
        first = where(tensile, self.greatest, self.least)
        far = where(tensile, self.least, self.greatest)
        second = where(abs(far) > abs(self.middle), far, self.middle)
        return where(self.size > 0, second / first, 0)


def principals(stress: Tensor, second: Tensor | None = None) -> Principals:
    mean = stress.trace * (1 / 3)
    deviator = stress.shifted(-mean)
    square = deviator.product(deviator)
    J2 = square.trace * 0.5
    apart, scale = _root_apart(J2, square.dot(deviator) * (1 / 3))
    # The projection on that principal's direction, and what is left across it, without its mean.
    along = square.plus(apart, deviator).shifted(apart * apart - J2).times(scale)
    across = deviator.plus(-1.5 * apart, along).shifted(0.5 * apart)
    radius = sqrt(across.dot(across) * 0.5)
    lone, centre, on_top = mean + apart, mean - 0.5 * apart, apart > 0
    found = Principals(
        greatest=maximum(lone, centre + radius),
        middle=centre + where(on_top, radius, -radius),
        least=minimum(lone, centre - radius),
        von_mises=sqrt(3 * J2),
    )
    if second is None:
        return found

    on_lone = second.dot(along)
    in_plane = (second.trace - on_lone) * 0.5
    rest = second.plus(-2, second.product(along)).plus(on_lone + in_plane, along).shifted(-in_plane)
    tilt = where(on_top, -0.5, 0.5) * second.dot(across) / radius
    near = COINCIDE * found.size
    on_other = in_plane + where(2 * radius <= near, sqrt(rest.dot(rest) * 0.5), tilt)
    planes = where(on_top, on_lone, on_other), where(on_top, on_other, on_lone)
    all_alike, highest = found.greatest - found.least <= near, principals(second).greatest
    on_greatest, on_least = (where(all_alike, highest, plane) for plane in planes)
    return found._replace(on_planes=(on_greatest, on_least))


@long_formula
def _root_apart(J2: float, J3: float) -> tuple[float, float]:
    """The root of s³ − J2·s − J3 of largest magnitude, and 1 over the slope there."""
    p = elementary.sqrt(J2 * (1 / 3))
    r = abs(J3) / (2 * p * p * p)
    r = r if r < 1.0 else 1.0
    t = 1.7320508 + r * (0.3215 - 0.0535508 * r)  # within 0.003 of the root of t³ − 3t − 2r
    t = 2 * (t * t * t + r) / (3 * (t * t - 1))
    t = 2 * (t * t * t + r) / (3 * (t * t - 1))
    t = 2 * (t * t * t + r) / (3 * (t * t - 1))
    return math.copysign(p * t, J3), 1 / (J2 * (t * t - 1)) if J2 > 1e-200 else 0.0


# fmt: off
@formula
def _traction(
    xx: float, yy: float, zz: float, xy: float, yz: float, zx: float, x: float, y: float, z: float
) -> tuple[float, float, float, float]:
    a, b, c = xx * x + xy * y + zx * z, xy * x + yy * y + yz * z, zx * x + yz * y + zz * z
    normal = a * x + b * y + c * z
    return normal, a - normal * x, b - normal * y, c - normal * z


@formula
def _dot(
    axx: float, ayy: float, azz: float, axy: float, ayz: float, azx: float,
    bxx: float, byy: float, bzz: float, bxy: float, byz: float, bzx: float,
) -> float:
    return axx * bxx + ayy * byy + azz * bzz + 2 * (axy * bxy + ayz * byz + azx * bzx)


@formula
def _product(
    axx: float, ayy: float, azz: float, axy: float, ayz: float, azx: float,
    bxx: float, byy: float, bzz: float, bxy: float, byz: float, bzx: float,
) -> tuple[float, float, float, float, float, float]:
    return (
        axx * bxx + axy * bxy + azx * bzx,
        ayy * byy + ayz * byz + axy * bxy,
        azz * bzz + azx * bzx + ayz * byz,
        0.5 * ((axx + ayy) * bxy + (bxx + byy) * axy + azx * byz + ayz * bzx),
        0.5 * ((ayy + azz) * byz + (byy + bzz) * ayz + axy * bzx + azx * bxy),
        0.5 * ((azz + axx) * bzx + (bzz + bxx) * azx + ayz * bxy + axy * byz),
    )
# fmt: on


# Of arrays that are (component, ...).


def deviators(stresses: Floats) -> Floats:
    """In five coordinates, in which length is von Mises' stress. A bar lies along the first."""
    xx, yy, zz, *shears = stresses
    return np.array([xx - (yy + zz) / 2, *(math.sqrt(3) * x for x in ((yy - zz) / 2, *shears))])


def spread_of(path: Floats) -> tuple[Floats, Floats]:
    """A path's standard deviations along its own axes, the longest first; and it in those axes."""
    moving = deviators(path - path.mean(axis=1, keepdims=True))
    variances, axes = np.linalg.eigh(moving @ moving.T / moving.shape[1])
    return np.sqrt(np.maximum(variances[::-1], 0)), axes.T[::-1] @ deviators(path)


def non_proportionality(path: Floats) -> float:
    """The path's width over its length: 0 for loads in proportion, and 1 for a circle."""
    length, width = spread_of(path)[0][:2] if np.isfinite(path).all() else (0, 0)
    return float(width / length) if length > 1e-9 * abs(path).max() else 0.0
