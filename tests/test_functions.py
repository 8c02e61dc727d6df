"""The Python functions return the kind of array that they are given."""

from concurrent.futures import ThreadPoolExecutor

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr

import sweep

M = sweep.material("2024-T3")
SA, KT = np.array([60.0, 100.0, 140.0]), np.array([2.0, 3.0])


def expected():
    return np.array([[sweep.life(M, Kt=Kt, Sa=Sa, Smax=200) for Sa in SA] for Kt in KT])


def never(*_arguments, **_options):
    raise AssertionError("something was computed")


def test_numbers_lists_and_numpy():
    assert type(sweep.life(M, Kt=3, Sa=100)) is float
    np.testing.assert_array_equal(
        sweep.life(M, Kt=[[2], [3]], Sa=[60, 100, 140], Smax=200), expected()
    )
    assert sweep.life(M, Sa=np.empty((0, 3))).shape == (0, 3)
    assert sweep.life("2024-t3", Kt=np.int8(3), Sa=np.float32(100), Smax=200) == expected()[1, 1]
    masked = np.ma.array([100, 100], mask=[False, True])
    assert np.isnan(sweep.life(M, Sa=masked)).tolist() == [False, True]


def test_xarray_broadcasts_by_name():
    Kt, Sa = xr.DataArray(KT, {"Kt": KT}), xr.DataArray(SA, {"Sa": SA}, attrs={"units": "MPa"})
    lives = sweep.life(M, Kt=Kt, Sa=Sa, Smax=200)
    xr.testing.assert_identical(lives, xr.DataArray(expected(), {"Kt": KT, "Sa": SA}, name="life"))


def test_dask_stays_lazy():
    with dask.config.set(scheduler=never):
        plain = sweep.life(M, Kt=KT[:, None], Sa=da.from_array(SA, 2), Smax=200)
        labelled = sweep.life(
            M, Kt=xr.DataArray(KT, dims="k"), Sa=xr.DataArray(SA).chunk(1), Smax=200
        )
        other = sweep.life(
            M, Kt=KT[:, None], Sa=da.from_array(SA, 2), Smax=200, constants="compatible"
        )
        dataset = sweep.evaluate({"grid": {"material": M, "Kt": KT, "Sa": SA, "Smax": 200}})
    assert other.name != plain.name
    for lazy in plain, labelled.data, dataset.life.data[0]:
        assert isinstance(lazy, da.Array)
        np.testing.assert_array_equal(lazy.compute(), expected())


def test_threads_share_a_function():
    loads = [np.full(50_000, Sa) for Sa in np.tile(SA, 8)]
    with ThreadPoolExecutor(4) as pool:
        lives = list(pool.map(lambda Sa: sweep.life(M, Kt=2, Sa=Sa, Smax=200), loads))
    assert np.all(np.array(lives) == np.tile(expected()[0], 8)[:, None])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sweep.life(M, kt=2, Sa=1), "did you mean 'Kt'"),
        (lambda: sweep.life(M, Kt=[2, 0.5], Sa=1), "Kt = 0.5 must be at least 1"),
        (lambda: sweep.life(M, Sa=1, Sm=1, R=0), "Sa, Sm, R"),
        (lambda: sweep.life(M, Sa="high"), "Sa: expected real numbers"),
        (lambda: sweep.life(M, Sa=1, model="stress"), "unknown model"),
        (lambda: sweep.life(M, Sa=1, mean_stress="morrow"), "manson-halford"),
        (lambda: sweep.life_from_strain(M, 0.01, E=71), "GPa"),
        (
            lambda: sweep.notch_stress(sweep.Material(name="x", E=7e4), 1),
            "'x' lacks H_prime, n_prime",
        ),
        (lambda: sweep.Material(name="x", E=30000, family="steel"), "ksi"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(sweep.InputError, match=message):
        call()
