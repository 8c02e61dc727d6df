"""Man-Ten's life by Basquin and Goodman, on a dense grid of planes and then near its worst ones."""

import numba
import numpy as np
from scipy.spatial.transform import Rotation

import sweep

M = sweep.material("Man-Ten")
SU, SIGMA_F, B, NU, K = M.Su, M.sigma_f, M.b, 0.3, 0.3
CRITERIA = "critical-plane", "findley", "brown-miller"


@numba.njit
def _loop(criterion, amplitude, low, high, reach, least, greatest):
    mean = (low + high) / 2
    if criterion == 1:
        peak = min(high, 10 * amplitude)
        amplitude, mean = max(2 * (amplitude + K * peak) / (K + (1 + K * K) ** 0.5), 0), 0
    elif criterion == 2:
        amplitude = (2 * (1 + NU) * amplitude + reach) / ((1 - NU) / 2 + (1 + NU) * 5**0.5 / 2)
        mean = min(max(mean * 2 / (1 + 5**-0.5), min(least, mean)), max(greatest, mean))
    return 2 * (amplitude / (1 - mean / SU) / SIGMA_F) ** (-1 / B)


@numba.njit
def _damages(criterion, counted, normal, trace, principals, found):
    """Each row is a plane's samples, from its highest peak round to that peak again."""
    size = len(trace)
    for plane in range(len(counted)):
        x, start = counted[plane], 0
        for k in range(size):
            start = k if x[k] > x[start] else start
        tips = [start]
        for k in range(start + 1, start + size + 1):
            at = k % size
            if len(tips) > 1:
                last, before = x[tips[-1] % size], x[tips[-2] % size]
                if (last - before) * (x[at] - last) >= 0:
                    tips.pop()
            tips.append(k)
            while len(tips) > 2:
                a, b = tips[-3] % size, tips[-2] % size
                if abs(x[at] - x[b]) < abs(x[b] - x[a]):
                    break
                low, high, narrow, wide = np.inf, -np.inf, np.inf, -np.inf
                for j in range(tips[-3], k + 1):
                    stress = normal[plane, j % size]
                    strain = (1 + NU) * stress - NU * trace[j % size]
                    low, high = min(low, stress), max(high, stress)
                    narrow, wide = min(narrow, strain), max(wide, strain)
                if criterion == 0:
                    low, high = x[a], x[b]
                ends = principals[a, b, 0], principals[a, b, 2]
                amplitude, reach = abs(x[a] - x[b]) / 2, (wide - narrow) / 2
                found[plane] += _loop(criterion, amplitude, low, high, reach, *ends)
                tips[-3] = k
                tips.pop()
                tips.pop()


def life(path, criterion, planes=20_000):
    """`path` is (sample, 3, 3)."""
    rng, number = np.random.default_rng(0), CRITERIA.index(criterion)
    principals = np.linalg.eigvalsh((path[:, None] + path) / 2)

    def damages(frames):
        d, n = frames[..., 0], frames[..., 2]
        shear, normal = (
            (x[:, :, None] * n[:, None]).reshape(-1, 9) @ path.reshape(-1, 9).T for x in (d, n)
        )
        found, trace = np.zeros(len(frames)), np.trace(path, axis1=1, axis2=2)
        _damages(number, shear if number else normal, normal, trace, principals, found)
        return found

    frames = Rotation.random(planes, rng).as_matrix()
    for spread in 0.05, 0.02, 0.008, 0.003:
        best = frames[np.argsort(-damages(frames))[: planes // 400]]
        turns = Rotation.from_rotvec(rng.normal(0, spread, (100, 3))).as_matrix()
        frames = np.concatenate([best, (best[:, None] @ turns).reshape(-1, 3, 3)])
    return 1 / damages(frames).max()
