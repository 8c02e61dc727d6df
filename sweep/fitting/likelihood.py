"""Log-likelihoods with run-outs censored, their maxima, and confidence intervals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from sweep.fitting.result import Floats
from sweep.terms.errors import InputError

LogLikelihood = Callable[[Floats], float]

LEAST_SCATTER = 1e-7  # Without a floor, exact data would have no maximum.
_LN_SQRT_2PI = 0.5 * math.log(2 * math.pi)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
_TAIL = 9  # standard deviations


def censored_normal(residuals: Floats, scatter: float, runout: NDArray[np.bool_]) -> float:
    """A failure was observed at its residual; a run-out's true one lies somewhere above."""
    z = residuals / scatter
    failures = -0.5 * z[~runout] ** 2 - math.log(scatter) - _LN_SQRT_2PI
    return float(failures.sum() + special.log_ndtr(-z[runout]).sum())


def random_limit(p: Any, stress: Floats, ln_N: Floats) -> tuple[Floats, Floats]:
    """The density of ln N and the probability of surviving N, in Pascual and Meeker's model.

    Both integrate over t = ln(σ − the specimen's limit), and only where neither the scatter of
    the life nor that of the limit rules t out. Either can be much the narrower.
    """
    a, b, sigma, mean, spread = p["a"], p["b"], p["sigma"], math.log(p["limit"]), p["sigma_limit"]
    stress, ln_N = stress[..., None], ln_N[..., None]

    def ln_gap(x: Any) -> Any:
        return np.log(np.maximum(stress - np.exp(x), 1e-300))

    first, last = (a - ln_N - _TAIL * sigma) / b, (a - ln_N + _TAIL * sigma) / b
    low = np.maximum(first, ln_gap(mean + _TAIL * spread))
    half = np.maximum(np.minimum(last, ln_gap(mean - _TAIL * spread)) - low, 0) / 2
    t = low + half * (1 + _NODES)
    ln_limit, z = ln_gap(t), (ln_N - a + b * t) / sigma
    ln_weight = -0.5 * ((ln_limit - mean) / spread) ** 2 + t - ln_limit - _LN_SQRT_2PI
    weight = np.where(half > 0, half * _WEIGHTS / spread * np.exp(ln_weight), 0)
    density = (weight * np.exp(-0.5 * z**2 - _LN_SQRT_2PI)).sum(-1) / sigma
    sure_to_survive = special.ndtr((mean - ln_gap(first)) / spread)[..., 0]
    return density, sure_to_survive + (weight * special.ndtr(-z)).sum(-1)


@dataclass(frozen=True)
class Maximum:
    point: Floats
    log_likelihood: float
    covariance: Floats


def maximise(log_likelihood: LogLikelihood, starts: Sequence[Floats]) -> Maximum:
    """Nelder and Mead's search from the best few starts, repeated until it gains nothing.

    It needs no derivatives, and backs away from parameters that make a failure impossible.
    """

    def cost(point: Floats) -> float:
        try:
            with np.errstate(all="ignore"):
                value = -log_likelihood(point)
        except (ValueError, ArithmeticError):
            return math.inf
        return value if math.isfinite(value) else math.inf

    def search(point: Floats) -> tuple[float, Floats]:
        simplex = point + np.vstack([np.zeros(len(point)), 0.05 * np.eye(len(point))])
        limits = {"xatol": 1e-6, "fatol": 1e-9, "maxfev": 400 * len(point)}
        options = {"initial_simplex": simplex, **limits}
        with np.errstate(invalid="ignore"):
            found = optimize.minimize(cost, point, method="Nelder-Mead", options=options)
        return found.fun, found.x

    possible = sorted(((cost(start), k) for k, start in enumerate(starts)))[:2]
    searched = [search(starts[k]) for value, k in possible if value < math.inf]
    if not searched:
        raise InputError("no curve of this form falls through these tests")
    lowest, point = min(searched, key=lambda found: found[0])
    for _ in range(8):
        before, (lowest, point) = lowest, search(point)
        if before - lowest < 1e-3:
            return Maximum(point, -lowest, _covariance(cost, point))
    raise InputError("the fit does not converge, so the tests do not settle this form's parameters")


def _covariance(cost: LogLikelihood, point: Floats) -> Floats:
    """The inverse Hessian, by differences along axes that are refined until they suit it.

    Parameters such as a and b are so correlated that differences along their own axes fail.
    """
    size, step = len(point), 0.02
    axes = 1e-3 * np.eye(size)  # Each column becomes one standard error long.
    for _ in range(8):
        hessian = np.empty((size, size))
        for i, j in zip(*np.triu_indices(size), strict=True):
            u, v = step * axes[:, i], step * axes[:, j]
            ahead, behind = point + u, point - u
            corners = cost(ahead + v) - cost(ahead - v) - cost(behind + v) + cost(behind - v)
            hessian[i, j] = hessian[j, i] = corners / (4 * step**2)
        if not np.isfinite(hessian).all():
            axes /= 30
            continue
        curvatures, directions = np.linalg.eigh(hessian)
        axes = axes @ directions / np.sqrt(np.maximum(curvatures, 1e-4))
        axes /= np.maximum(np.linalg.norm(axes, axis=0) / 50, 1)  # The tests leave these open.
    return axes @ axes.T


def half_widths(covariance: Floats, tests: int, parameters: int) -> Floats:
    """Of 95 % Wald intervals, widened to be Student's exact ones for an uncensored line."""
    freedom = tests - parameters
    return special.stdtrit(freedom, 0.975) * np.sqrt(np.diag(covariance) * tests / freedom)


class Regression(NamedTuple):
    coefficients: list[float]
    intervals: list[tuple[float, float]]
    scatter: float
    freedom: float  # of the scatter, to which a run-out adds less than 1
    unit_covariance: Floats  # of the coefficients, for a scatter of 1


def regress(basis: Floats, y: Floats, runout: NDArray[np.bool_]) -> Regression:
    """Least squares, where a run-out's true value lies above its own."""
    count, size = basis.shape
    coefficients, _, rank, _ = np.linalg.lstsq(basis[~runout], y[~runout])
    if rank < size:
        raise InputError(f"too little data: it needs failures at {size} different lives")
    scatter = max(math.sqrt(np.mean((y - basis @ coefficients)[~runout] ** 2)), LEAST_SCATTER)
    covariance, worth = scatter**2 * np.linalg.inv(basis.T @ basis), float(count)
    if runout.any():
        axes, start = np.linalg.cholesky(covariance), coefficients

        def unpack(point: Floats) -> tuple[Floats, float]:
            return start + axes @ point[:-1], max(math.exp(point[-1]), LEAST_SCATTER)

        def log_likelihood(point: Floats) -> float:
            found, spread = unpack(point)
            return censored_normal(y - basis @ found, spread, runout)

        best = maximise(log_likelihood, [np.append(np.zeros(size), math.log(scatter))])
        coefficients, scatter = unpack(best.point)
        covariance = axes @ best.covariance[:-1, :-1] @ axes.T
        worth = float(np.clip(0.5 / best.covariance[-1, -1], size + 1, count))
    reach = half_widths(covariance, count, size)
    intervals = [(float(x - r), float(x + r)) for x, r in zip(coefficients, reach, strict=True)]
    unbiased = scatter * math.sqrt(count / (count - size))
    return Regression(
        coefficients.tolist(), intervals, unbiased, worth - size, covariance / scatter**2
    )
