"""No function drops a keyword, a label or a mask, and each warns of an answer out of range."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep

M = sweep.material("2024-T3")
BASQUIN_LIFE = 0.5 * (200 / 835) ** (1 / -0.096)  # of 2024-T3 at 200 MPa
HARD = {"name": "x", "E": 7e4, "HB": 160}


@pytest.mark.parametrize(
    "keywords",
    [
        {"Sm": 200},
        {"Sm": [0, 50]},
        {"R": 0},
        {"Smax": 400},
        {"Sm_over_Su": 0.2},
        {"Kt": 2},
        {"Sa": 1},
        {"mean_stress": "goodman"},
        {"model": "strain-life"},
    ],
)
def test_a_curve_refuses_a_mean_or_a_notch(keywords):
    with pytest.raises(sweep.InputError, match=r"sweep\.life"):
        sweep.life_from_stress(M, 200, **keywords)
    for function in sweep.stress_from_life, sweep.strain_from_life:
        with pytest.raises(sweep.InputError, match=r"sweep\.life"):
            function(M, 1e5, **keywords)


@pytest.mark.parametrize("keywords", [{"Sm": 0}, {"R": -1}, {"Smax": 200}, {"Sm": [0, 0]}])
def test_a_curve_accepts_a_mean_of_zero(keywords):
    assert sweep.life_from_stress(M, 200, **keywords) == pytest.approx(BASQUIN_LIFE, rel=1e-10)


@pytest.mark.parametrize(
    ("function", "arguments", "idle"),
    [
        (sweep.life, {"Sa": 100}, {"Kp": 2}),
        (sweep.life, {"Sa": 100}, {"T": 500}),
        (sweep.allowable_stress, {"target_life": 1e5}, {"gamma": 0.3}),
        (sweep.notch_stress, {"elastic_stress": 500}, {"Kp": 2}),
        (sweep.notch_stress, {"elastic_stress": 500}, {"sigma_f": 900}),
        (sweep.life_from_strain, {"eps_a": 0.004}, {"HB": 120}),
        (sweep.life_from_strain, {"eps_a": 0.004, "mean_stress": "none"}, {"sigma_m": 50}),
        (sweep.strain_from_life, {"life": 1e4}, {"n_prime": 0.2}),
        (sweep.life_from_stress, {"sigma_a": 200}, {"T": 500}),
        (sweep.stress_from_life, {"life": 1e5}, {"eps_f": 0.2}),
    ],
)
def test_a_keyword_that_changes_nothing_gets_a_warning(function, arguments, idle):
    plain = function(M, **arguments)
    for _ in range(2):  # The second call finds its program ready.
        with pytest.warns(UserWarning, match=f"{next(iter(idle))}, so it changes nothing"):
            assert function(M, **arguments, **idle) == plain


@pytest.mark.parametrize(
    ("keywords", "other"),
    [
        ({"mean_stress": "Goodman"}, "stress-life"),
        ({"model": "stress-life", "mean_stress": "manson-halford"}, "strain-life"),
        ({"model": "stress-life", "notch": "neuber"}, "strain-life"),
    ],
)
def test_a_choice_of_the_other_model_points_there(keywords, other):
    with pytest.raises(sweep.InputError, match=f"set model='{other}'"):
        sweep.life(M, Sa=100, **keywords)
    grid = {"material": M, "Sa": 100, **keywords}
    with pytest.raises(sweep.InputError, match=f"set model: {other}") as caught:
        sweep.evaluate({"model": grid.pop("model", "strain-life"), "grid": grid})
    assert len(caught.value.problems) == 1


SA, KT = pd.Series({"a": 60.0, "b": 100.0}), pd.Series({"b": 3.0, "a": 2.0})


def by_label():
    return [sweep.life(M, Sa=60, Kt=2), sweep.life(M, Sa=100, Kt=3)]


def test_labels_pair_the_values():
    Sa, Kt = (xr.DataArray(series.rename_axis("node")) for series in (SA, KT))
    for lives in (
        sweep.life(M, Sa=SA, Kt=KT),
        sweep.life(M, Kt=KT, Sa=SA),
        sweep.life(M, Sa=Sa, Kt=Kt),
        sweep.life(M, Kt=KT, Sa=Sa),
        sweep.life(M, Sa=SA.to_frame("x"), Kt=KT.to_frame("x"))["x"],
        sweep.life(M, Kt=KT, Sa=SA.to_frame("x").T).loc["x"],
    ):
        assert [float(lives.loc[label]) for label in "ab"] == by_label()


def test_series_that_need_no_reordering_give_an_array():
    lives = sweep.life(M, Sa=SA, Kt=KT.sort_index())
    assert type(lives) is np.ndarray
    assert lives.tolist() == by_label()
    with pytest.warns(UserWarning, match="paired by position"):
        assert sweep.life(M, Sa=SA, Kt=pd.Series([2, 3])).tolist() == by_label()


@pytest.mark.parametrize("kind", [pd.Series, xr.DataArray])
@pytest.mark.parametrize("labels", [["b", "c"], ["a", "a"]])
def test_labels_that_do_not_pair_off_are_refused(kind, labels):
    with pytest.raises(sweep.InputError, match="cannot be paired by label"):
        sweep.life(M, Sa=kind(SA), Kt=kind(pd.Series([2, 3], labels)))


@pytest.mark.parametrize("kind", [np.ma.array, list])
def test_masked_values_are_left_out_of_an_axis(kind):
    Sa = kind(np.ma.array([100, 9999, 200], mask=[0, 1, 0]))
    assert sweep.evaluate({"grid": {"material": M, "Sa": Sa}}).Sa.values.tolist() == [100, 200]
    with pytest.raises(sweep.InputError, match="Sa has no value"):
        sweep.evaluate({"grid": {"material": M, "Sa": kind(np.ma.masked_all(2))}})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sweep.life(M, Sa=20, Smax=[200, 600]), "1 of 2 points.*above_strength"),
        (lambda: sweep.allowable_stress(M, 1e5, Sm=480), "above_strength"),
        (lambda: sweep.stress_from_life(M, 10), "above_strength"),
        (lambda: sweep.life_from_stress("St E590", 461), "infinite but extrapolated"),
        (lambda: sweep.stress_from_life("St 52-3", 1e9), "extrapolated"),
        (
            lambda: sweep.life_from_strain(
                sweep.Material(**HARD, family="Aluminium alloy"), 0.004, constants="hardness"
            ),
            "extrapolated",
        ),
        (
            lambda: sweep.life(sweep.Material(**HARD, family="brass"), Sa=99, constants="hardness"),
            "unknown family 'brass'",
        ),
    ],
)
def test_an_answer_out_of_range_warns_at_the_callers_line(call, message):
    with pytest.warns(sweep.ModelWarning, match=message) as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


def test_dask_warns_when_it_is_computed():
    lazy = sweep.life(M, Sa=20, Smax=da.from_array(np.array([600.0])))
    with pytest.warns(sweep.ModelWarning):
        lazy.compute(scheduler="synchronous")
