import numpy as np
import pytest

from sweep.compiler.graph import given
from sweep.compiler.program import compute
from sweep.kernels import solver
from sweep.kernels.solver import PowerSum, at_precision, ln_root, root_and_power


def solve(*coefficients):
    shape = np.broadcast_shapes(*map(np.shape, coefficients))
    return compute([ln_root(PowerSum(*map(given, coefficients)))], shape)[0]


def random_equations(decades, size=400_000):
    rng = np.random.default_rng(0)
    A, B, y = 10 ** rng.uniform(-decades, decades, (3, size))
    p, q = np.exp(rng.uniform(np.log(0.004), np.log(200), (2, size))) * rng.choice([-1, 1], size)
    return A, p, B, q, y


@pytest.mark.parametrize(("decades", "size"), [(4, 400_000), (120, 50_000)])
def test_roots_of_random_equations(decades, size):
    """The distance to the root is the residual over the slope, taken in extended precision."""
    A, p, B, q, y = random_equations(decades, size)
    u = solve(A, p, B, q, y).astype(np.longdouble)
    first, second = (
        np.exp(np.log(K.astype(np.longdouble) / y) + e * u) for K, e in ((A, p), (B, q))
    )
    error = np.abs((first + second - 1) / (p * first + q * second))
    assert np.all(error < 1e-11 + 2e-15 * np.abs(u))


def test_a_point_does_not_depend_on_its_neighbours():
    y = np.geomspace(1e-4, 1, 1000)
    mixed = np.column_stack([y, np.resize([np.nan, 0, 1e-200], 1000)]).ravel()
    np.testing.assert_array_equal(
        solve(0.01, -0.01, 0.3, -0.5, mixed)[::2], solve(0.01, -0.01, 0.3, -0.5, y)
    )


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ((1, 2, 1, 3, 0), -np.inf),
        ((1, -2, 1, -3, 0), np.inf),
        ((1, 2, 1, 3, np.inf), np.inf),
        ((2, 2, 0, 3, 2), 0),
        ((1, 2, 1, 3, -1), np.nan),
        ((0, 2, 1, 3, 1), np.nan),
        ((-1e-9, -0.1, 1, -0.5, 1), np.nan),
        ((1, 2, -1e-9, 3, 1), np.nan),
        ((1, 0, 1, 0, 1), np.nan),
        *(([np.nan if k == j else 1 for k in range(5)], np.nan) for j in range(5)),
    ],
)
def test_edges(equation, expected):
    np.testing.assert_equal(solve(*equation), expected)


@pytest.mark.parametrize("decades", [1, 4, 12, 50])
def test_fast_roots(decades):
    equation = random_equations(decades)
    with at_precision("fast"):
        root = ln_root(PowerSum(*map(given, equation)))
    assert np.max(abs(compute([root], equation[0].shape)[0] - solve(*equation))) < 5e-5


@pytest.mark.parametrize(("precision", "bound"), [("exact", 1e-12), ("fast", 2e-10)])
@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("decades", [1, 4, 20])
def test_the_root_and_its_power_are_those_of_its_logarithm(p, decades, precision, bound):
    A, _, B, q, y = random_equations(decades)
    m = np.maximum(abs(q), 0.5)
    A[:3], y[3:6] = [0, -1, np.nan], [0, np.inf, -1]
    equation = PowerSum(given(A), p, given(B), given(m + (p - 1)), given(y))
    with at_precision(precision):
        both = root_and_power(equation)
    x, power, u = compute([*both, ln_root(equation)], y.shape)
    np.testing.assert_allclose(x, np.exp(u), rtol=bound)
    normal = abs(m * u) < 700
    np.testing.assert_allclose(np.log(power[normal]) / m[normal], u[normal], rtol=0, atol=bound)
    np.testing.assert_array_equal(power[:6], x[:6])


def test_real_exponents_need_no_rescue():
    """Newton's method would hide a poor guess, and be ten times as slow."""
    r, y = np.geomspace(0.01, 1, 60)[:, None], np.geomspace(1e-6, 10, 3000)
    equation = PowerSum(*map(given, (0.01, -0.7 * r, 0.3, -0.7, y)))
    estimate, exact = compute([solver._estimate(equation), ln_root(equation)], (60, 3000))
    assert np.all(abs(estimate - exact)[abs(exact) < 100] < 8e-5)
