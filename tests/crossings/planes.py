"""The criteria for several loads on one given plane, from the docs alone.

A frame's last column is the plane's normal, and its first a direction in the plane.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from tests.crossings.tools import Table

BAR = (1 + 1 / sqrt(5)) / 2


class Stress(NamedTuple):
    """steady + Σ tensor·signal. With no signals, the two tensors are a sine's and a cosine's."""

    steady: np.ndarray
    tensors: np.ndarray
    signals: np.ndarray | None = None

    def along(self, weights):
        """The varying part of one linear measure of the stress."""
        shares = np.einsum("ij,kij->k", weights, self.tensors)
        return shares if self.signals is None else shares @ self.signals


def _findley(m, shear, normal, strain, centre):
    k = 0.3 if m.findley_k is None else m.findley_k
    return max(2 * (shear + k * min(max(normal), 10 * shear)) / (k + sqrt(1 + k * k)), 0), 0


def poisson(m):
    return 0.3 if m.poisson is None else m.poisson


def _brown_miller(m, shear, normal, strain, centre):
    nu, middle = poisson(m), (max(normal) + min(normal)) / 2
    C = (1 - nu) / 2 + (1 + nu) * sqrt(5) / 2
    low, _, high = np.linalg.eigvalsh(centre).tolist()
    mean = min(max(middle / BAR, min(low, middle)), max(high, middle))
    return (2 * (1 + nu) * shear + (max(strain) - min(strain)) / 2) / C, mean


# From τa, the window's σn and E·εn, and the tips' average tensor: an amplitude and a mean.
ON_SHEAR = Table("multiaxial", {"findley": _findley, "brown-miller": _brown_miller})
CRITERIA = ["critical-plane", "mises", *ON_SHEAR]


def _squared_mises(tensor):
    return 1.5 * np.square(tensor - np.trace(tensor) / 3 * np.eye(3)).sum()


def by_mises(stress):
    return sqrt(sum(map(_squared_mises, stress.tensors))), sqrt(_squared_mises(stress.steady))


def normal_stress(stress, frame):
    """What is steady, and what varies."""
    n = frame[:, 2]
    return float(n @ stress.steady @ n), stress.along(np.outer(n, n))


def loops_of(shear):
    """Once round from the highest peak: each loop's two tips, and the sample that closes it."""
    start, size, tips = int(np.argmax(shear)), len(shear), []
    for k in range(start, start + size + 1):
        moves = np.diff([shear[j % size] for j in (*tips[-2:], k)])
        if len(moves) and (moves[-1] == 0 or (len(moves) > 1 and moves.prod() > 0)):
            tips.pop()  # It was no reversal.
        tips.append(k)
        while len(tips) > 2:
            first, second, last = (shear[j % size] for j in tips[-3:])
            if abs(last - second) < abs(second - first):
                break
            yield tips[-3], tips[-2], k
            del tips[-3:-1]


def shear_cycles(m, stress, frame):
    """Each loop's amplitude and mean."""
    criterion, n, nu = ON_SHEAR[m.multiaxial], frame[:, 2], poisson(m)
    held, normal = normal_stress(stress, frame)
    strain = stress.along((1 + nu) * np.outer(n, n) - nu * np.eye(3))
    if stress.signals is None:
        shear = np.linalg.norm(frame[:, :2].T @ (stress.tensors @ n).T, 2)
        ends = [np.hypot(*x) * np.array([-1, 1]) for x in (normal, strain)]
        yield criterion(m, shear, held + ends[0], ends[1], stress.steady)
        return
    shear = stress.along(np.outer(frame[:, 0], n)).tolist()
    has_shear = np.ptp(shear) > 1e-9 * np.ptp(strain)
    for tip, other, end in loops_of(shear if has_shear else strain.tolist()):
        window, tips = np.arange(tip, end + 1) % len(shear), np.array([tip, other]) % len(shear)
        centre = stress.steady + stress.tensors.T @ stress.signals[:, tips].mean(axis=1)
        amplitude = abs(shear[tips[0]] - shear[tips[1]]) / 2
        yield criterion(m, amplitude, held + normal[window], strain[window], centre)


def along_the_shear(stress, frame):
    """Turned about its normal, for loads in proportion."""
    n = frame[:, 2]
    x, y = frame[:, :2].T @ stress.tensors[0] @ n
    turn = np.arctan2(y, x)
    d = np.cos(turn) * frame[:, 0] + np.sin(turn) * frame[:, 1]
    return np.column_stack([d, np.cross(n, d), n])
