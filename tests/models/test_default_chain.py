"""Ramberg-Osgood, Neuber and the modified Morrow equation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sweep
from tests import reference
from tests.strategies import log_uniform, materials, odd_constants
from tests.support import flagged

RQC = sweep.material("RQC-100")


@odd_constants
@given(materials, log_uniform(1e-3, 1e5), st.sampled_from([-1, 1]))
def test_stress_against_mpmath(m, size, sign):
    expected, _ = reference.notch(reference.exact(m), sign * size)
    assert sweep.notch_stress(m, sign * size) == pytest.approx(float(expected), rel=1e-12)


@odd_constants
@given(materials, log_uniform(1e-4, 2), st.floats(-3, 0.99))
def test_life_from_strain_against_mpmath(m, eps_a, mean):
    expected = reference.strain_life(reference.exact(m), eps_a, mean * m.sigma_f)
    life = sweep.life_from_strain(m, eps_a, mean * m.sigma_f)
    np.testing.assert_allclose(life, expected, rtol=1e-10)


def test_published_course_sheet():
    lives = sweep.life_from_strain(RQC, 0.004, [0, 100])
    np.testing.assert_allclose(lives, [8124.16, 6597.47], atol=0.005)
    elastic_stress = np.sqrt(501.155 * 0.004 * RQC.E)
    assert sweep.notch_stress(RQC, elastic_stress) == pytest.approx(501.155, abs=5e-4)


def test_cases_that_other_tools_get_wrong():
    flat = sweep.Material(name="flat", E=71000, H_prime=400, n_prime=0.05)
    np.testing.assert_allclose(sweep.notch_stress(flat, [1200, -1200]), [345.6, -345.6], atol=0.05)
    expected = reference.strain_life(reference.exact(RQC), 2e-4)
    assert expected > 1e20
    assert sweep.life_from_strain(RQC, 2e-4) == pytest.approx(expected, rel=1e-10)


@pytest.mark.filterwarnings("ignore:.*above_strength", "ignore:.*is not above c")
@pytest.mark.parametrize("change", [{"n_prime": 0.025}, {"b": -0.01}, {"b": -0.704}])
def test_the_extremes_of_real_tables_solve(change):
    m = sweep.Material(**vars(RQC) | change)
    loads = np.linspace(200, 900, 15)
    expected = [reference.life(reference.exact(m), 2, Sa, 1.2 * Sa) for Sa in loads]
    np.testing.assert_allclose(
        sweep.life(m, Kt=2, Sa=loads, Smax=1.2 * loads), expected, rtol=1e-10
    )


def test_b_not_above_c_earns_a_warning():
    with pytest.warns(UserWarning, match="odd: b = -0.5 is not above c = -0.5"):
        sweep.Material(name="odd", b=-0.5, c=-0.5)


def evaluate(variables=("life",), **grid):
    config = {"grid": {"material": RQC} | grid, "output": {"variables": list(variables)}}
    return sweep.evaluate(config).isel(material=0).compute()


def test_local_response_on_a_grid_that_reaches_compression():
    names = ["sigma_a", "sigma_max", "sigma_m", "eps_a", "eps_max"]
    ds = evaluate(["life", *names], Kt=3, Sa=[60, 250], Smax=[-400, -10, 0, 61, 240, 500])
    for Sa in ds.Sa.values:
        for Smax in ds.Smax.values:
            point, m = ds.sel(Sa=Sa, Smax=Smax), reference.exact(RQC)
            expected = reference.cycle(m, 3, Sa, Smax)
            for name in names:
                assert point[name].item() == pytest.approx(
                    float(getattr(expected, name)), rel=1e-10
                )
            assert point.life.item() == pytest.approx(reference.life(m, 3, Sa, Smax), rel=1e-10)


def test_mirroring_the_load_mirrors_the_mean():
    means = evaluate(["sigma_m"], Kt=3, Sa=[50, 200], Sm=[-300, -40, 0, 40, 300]).sigma_m.values
    np.testing.assert_allclose(means, -means[:, ::-1], rtol=1e-13)
    assert np.all(means[:, 3:] > 0)


@pytest.mark.parametrize(
    "load",
    [
        {"Sa": 150, "Sm": 50},
        {"Sa": 150, "R": -0.5},
        {"Smax": 200, "R": -0.5},
        {"Sa_over_Su": 150 / 758, "Smax_over_Su": 200 / 758},
        {"Sa": 150, "Sm_over_Su": 50 / 758},
    ],
)
def test_every_load_pair(load):
    expected = pytest.approx(reference.life(reference.exact(RQC), 3, 150, 200), rel=1e-10)
    assert sweep.life(RQC, Kt=3, **load) == expected
    assert evaluate(Kt=3, **load).life.item() == expected


def test_a_ratio_above_one_is_wholly_compressive():
    expected = reference.life(reference.exact(RQC), 3, 150, -100)
    assert sweep.life(RQC, Kt=3, Sa=150, R=4) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    ("grid", "life", "flags"),
    [
        ({"Sa": 0, "Smax": 100}, np.inf, ["no_damage"]),
        ({"Smax": 100, "R": 1}, np.inf, ["no_damage"]),
        ({"Sa": 100, "b": -0.001}, np.inf, ["no_damage"]),  # beyond the largest float
        ({"Smax": 100, "R": 2}, np.nan, ["no_solution"]),
        ({"Sa": 10, "Smax": 400, "sigma_f": 300}, np.nan, ["no_solution"]),
        ({"Sa": 400, "Kt": 100}, None, ["below_one_reversal"]),
        ({"Sa": 515}, None, ["nominal_yield"]),  # 903·0.002^0.0905 = 514.6
        ({"Sa": 100, "Smax": -315}, None, ["nominal_yield"]),
        ({"Sa": 514}, None, []),
    ],
)
def test_edges(grid, life, flags):
    ds = evaluate(**grid)
    assert [flag for flag in ds.status.flag_meanings.split() if flagged(ds, flag)] == flags
    if life is None:
        expected = reference.life(
            reference.exact(RQC), grid.get("Kt", 1), grid["Sa"], grid.get("Smax", grid["Sa"])
        )
        assert ds.life.item() == pytest.approx(expected, rel=1e-10)
    else:
        np.testing.assert_equal(ds.life.item(), life)


@pytest.mark.parametrize("key", ["Kt", "Sa", "Smax", "E", "b"])
def test_nan_in_gives_nan_out(key):
    inputs = {"Kt": 2, "Sa": 200, "Smax": 300, "E": 2e5, "b": -0.07}
    lives = sweep.life(RQC, **inputs | {key: [inputs[key], np.nan]})
    assert np.isnan(lives).tolist() == [False, True]
