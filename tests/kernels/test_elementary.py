"""Each polynomial against the error bound in its docstring."""

import mpmath as mp
import numpy as np
import pytest

from sweep.compiler import elementary, graph
from sweep.compiler.program import compute

RNG = np.random.default_rng(1)


def vectorised(function, x):
    return compute([function(graph.given(x))], np.shape(x))[0]


def worst(function, exact, x, relative=True):
    errors = [
        abs(mp.mpf(float(function(v))) - (true := exact(mp.mpf(float(v)))))
        / (abs(true) if relative else 1)
        for v in x
    ]
    return float(max(errors))


def scalar(helper):
    import numba

    return numba.njit(lambda x: helper(x))


@pytest.mark.parametrize(
    ("name", "exact", "x", "bound", "relative"),
    [
        ("exp", mp.exp, RNG.uniform(-706, 709.7, 3000), 5e-16, True),
        ("log", mp.log, np.exp(RNG.uniform(-744, 709, 3000)), 7e-16, True),
        ("log", mp.log, RNG.uniform(0.5, 2, 3000), 7e-16, True),
        ("exp2_finite", lambda x: 2**x, RNG.uniform(-1000, 1000, 3000), 2e-14, True),
        ("short_exp2", lambda x: 2**x, RNG.uniform(-1000, 1000, 3000), 6e-11, True),
        ("sinpi", mp.sinpi, RNG.uniform(-0.5, 0.5, 3000), 1e-15, False),
        ("single_exp2", lambda x: 2**x, RNG.uniform(-120, 120, 3000).astype("f4"), 3e-7, True),
        (
            "rough_log2",
            lambda x: mp.log(x, 2),
            2 ** RNG.uniform(-99, 99, 3000).astype("f4"),
            9e-4,
            False,
        ),
    ],
)
def test_error_bound(name, exact, x, bound, relative):
    with mp.workdps(40):
        assert worst(scalar(getattr(elementary, name)), exact, x, relative) < bound


def test_special_values_are_numpys():
    x = np.array(
        [0.0, -0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 5e-324, 709.78, 709.79, -800, 1e308]
    )
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(vectorised(graph.exp, x), np.exp(x), rtol=1e-15)
        np.testing.assert_allclose(vectorised(graph.log, x), np.log(x), rtol=1e-15)
    assert vectorised(graph.exp, 0.0) == 1
