"""The allowable amplitude, fed back through the forward models."""

import itertools

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import sweep
from tests import reference
from tests.curves import CORRECTIONS, CURVES, steel
from tests.strategies import log_uniform, materials, odd_constants
from tests.support import flagged

STEEL = sweep.Material(**vars(sweep.material("RQC-100")) | {"RA": 0.6, "HB": 230, "n_necking": 0.1})
TARGETS = np.geomspace(1e3, 9e5, 12)[:, None]
MEANS = [{}, {"R": np.array([-3, -1, 0, 0.5, 0.8])}, {"Sm": np.array([-150, 0, 30, 120])}]


def assert_feeds_back(m, targets, **grid):
    Sa = sweep.allowable_stress(m, targets, **grid)
    lives = sweep.life(m, Sa=Sa, **grid)
    np.testing.assert_allclose(lives, np.where(np.isnan(Sa), np.nan, targets), rtol=1e-8)
    assert np.isfinite(Sa).mean() > 0.5
    # Where there is no answer, no load at all gives so short a life.
    scan = sweep.life(m, Sa=np.geomspace(1, 1e4, 2000)[:, None, None], **grid)
    assert not np.any(np.isnan(Sa) & (np.fmin.reduce(scan, axis=0) < targets))


@pytest.mark.filterwarnings("ignore:.*above_strength", "ignore:no chosen model uses Kp")
@pytest.mark.parametrize("notch", ["neuber", "glinka", "extended-neuber", "elastic"])
@pytest.mark.parametrize(
    "mean_stress", ["modified-morrow", "manson-halford", "swt", "walker", "none"]
)
def test_every_strain_life_model(notch, mean_stress):
    for constants, mean in itertools.product(["experimental", "hotta", "four-point"], MEANS):
        assert_feeds_back(
            STEEL,
            TARGETS,
            Kt=2.5,
            Kp=2,
            notch=notch,
            mean_stress=mean_stress,
            constants=constants,
            **mean,
        )


@pytest.mark.filterwarnings(
    "ignore:.*(is|but) extrapolated", "ignore:.*above_strength", "ignore:no chosen model uses T"
)
@pytest.mark.parametrize("form", CURVES)
def test_every_stress_life_model(form):
    for mean_stress, mean in itertools.product(
        CORRECTIONS, [{}, {"R": [-3, 0]}, {"Sm": [-80, 40]}]
    ):
        assert_feeds_back(
            steel(form),
            TARGETS[3:],
            model="stress-life",
            Kt=1.5,
            T=350,
            mean_stress=mean_stress,
            **mean,
        )


@odd_constants
@given(materials, log_uniform(10, 1e10), st.floats(-5, 0.7))
def test_random_materials_against_mpmath(m, target, R):
    Sa = sweep.allowable_stress(m, target, Kt=2, R=R, mean_stress="swt")
    life = reference.life(reference.exact(m), 2, Sa, 2 * Sa / (1 - R), correction="swt")
    assert life == pytest.approx(target, rel=1e-8)


def test_a_sweep_flags_lives_that_no_load_gives():
    grid = {"material": steel("estimated"), "target_life": [1e3, 1e6, 1e7], "Sm": [0, 400, 800]}
    config = {"model": "stress-life", "solve_for": "Sa", "grid": grid, "compare": {"Sm": 0}}
    config |= {
        "keep": {"Sa_allowable": {"min": 150}},
        "output": {"variables": ["Sa_allowable", "Sa_allowable_ratio", "sigma_m"]},
    }
    ds = sweep.run(config).squeeze().load()
    expected = np.array([[400, 200, np.nan], [200, 100, np.nan], [np.nan] * 3])
    np.testing.assert_allclose(ds.Sa_allowable, expected, rtol=1e-10)
    np.testing.assert_array_equal(flagged(ds, "no_solution"), np.isnan(expected))
    np.testing.assert_array_equal(flagged(ds, "excluded"), expected < 150)
    np.testing.assert_array_equal(ds.sigma_m.isnull(), np.isnan(expected))
    np.testing.assert_allclose(ds.Sa_allowable_ratio.sel(Sm=400), [0.5, np.nan, np.nan], rtol=1e-10)
    xr.testing.assert_allclose(ds.Sa_allowable_gmean, ds.Sa_allowable.where(expected > 150))
    assert ds.Sa_allowable.units == "MPa"


def test_a_wholly_compressive_cycle_never_fails_under_swt():
    assert np.isnan(sweep.allowable_stress(STEEL, 1e5, R=2, mean_stress="swt", notch="elastic"))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"solve_for": "Sa", "grid": {"Sa": 1}}, "needs target_life"),
        ({"grid": {"target_life": 1e5}}, "needs solve_for: Sa"),
        ({"solve_for": "Sa", "grid": {"target_life": 1e5, "Smax": 9}}, "give R, Sm or neither"),
        ({"solve_for": "Sa", "grid": {"target_life": 0}}, "must be above 0"),
        (
            {"solve_for": "Sa", "grid": {"target_life": 9}, "statistics": {"failure_before": 9}},
            "use quantiles",
        ),
    ],
)
def test_mistakes(config, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.evaluate(config | {"grid": config["grid"] | {"material": "1100"}})
