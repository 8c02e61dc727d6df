"""Tests that do not belong in a fit are named, and columns that it does not need are let be."""

import numpy as np
import pytest

import sweep

SA = np.repeat([400.0, 350, 300, 250], 2)
N = (1e5 * (SA / 350) ** -9 * np.tile([0.8, 1.25], 4)).round()


def test_static_tests_however_many():
    tests = {"Sa": [*SA, *np.linspace(600, 640, 9)], "N": [*N, *[1] * 9]}
    with pytest.warns(UserWarning) as said:  # noqa: PT030
        sweep.fit(tests, "basquin")
    assert any("static test" in str(one.message) for one in said)


def test_a_stress_that_its_strain_cannot_give():
    strain = SA / 2e5 + (SA / 900) ** 6
    strain[3] = 0.0008
    with pytest.warns(UserWarning) as said:  # noqa: PT030
        sweep.fit({"Sa": SA, "N": N, "eps_a": strain}, "strain-life", E=2e5)
    assert any("data:4: the stress is well above E" in str(one.message) for one in said)


def test_a_fit_of_stresses_needs_no_strain():
    tests = {"Sa": SA, "N": N, "strain": [0] * 8, "material": list("ab" * 4)}
    tests["N"] = (
        N
        * np.repeat([1, 1.6, 0.7, 1.1], 2)
        / np.tile([0.8, 1.25], 4)
        * [1, 1.1, 1.1, 1, 1, 1.1, 1.1, 1]
    )
    with pytest.warns(UserWarning, match="are pooled"):
        assert sweep.fit(tests, "basquin").failures == 8


def test_series_under_loads_that_do_not_overlap():
    tests = {"Sa": [*SA, *SA / 3], "N": [*N, *N], "pores": ["few"] * 8 + ["many"] * 8}
    with pytest.warns(UserWarning) as said:  # noqa: PT030
        sweep.fit(tests, "basquin")
    assert any("-fold with column 'pores'" in str(one.message) for one in said)


@pytest.mark.filterwarnings("ignore:.*not every test is fully reversed")
def test_a_measured_ratio_is_selected_by_its_setting():
    R = np.repeat([-1, 0.1], 8) + np.linspace(0.001, 0.004, 16)
    tests = {"Sa": [*SA, *SA], "N": [*N, *(N / 30).round()], "R": R}
    with pytest.raises(sweep.InputError, match=r"select=\{'R': '-1'\}"):
        sweep.fit(tests, "basquin")
    assert sweep.fit(tests, "basquin", select={"R": "-1"}).failures == 8


def test_an_analysis_in_small_letters():
    with pytest.warns(UserWarning) as said:  # noqa: PT030
        found = sweep.fit(
            {"Sa": SA, "n": [0.01] * 8, "mn": [1] * 8, "si": [0.2] * 8, "End": N}, "basquin"
        )
    assert any("element of the chemical analysis" in str(one.message) for one in said)
    assert found.valid == (N.min(), N.max())
