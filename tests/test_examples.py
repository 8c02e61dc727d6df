"""Every example in configs/ runs, and shows what its header says."""

import numpy as np
import pytest
import xarray as xr

from sweep.report.findings.planes import why
from sweep.report.findings.worst_point import worst_place
from tests.support import CONFIGS


def falls_along(values, *dims):
    return all((values.diff(dim) < 0).all() for dim in dims)


def share_outside_first_band(ds):
    ds = ds.sel(constants="compatible").isel(band=0)
    return (ds.life_ratio_outside * ds.life_ratio_count).sum() / ds.life_ratio_count.sum()


def allowable(ds):
    assert ds.Sa_allowable_gmean.size == ds.Sa_allowable.size
    assert falls_along(ds.Sa_allowable, "target_life", "Kt", "Sm")


def basic(ds):
    assert ds.life_gmean.shape == (3, 2, 4)
    assert falls_along(ds.life_gmean, "Kt", "Sa")


def billion(ds):
    assert "life" not in ds
    assert ds.life_count.size * 2332**2 == pytest.approx(1e9, rel=0.01)


def constants_study(ds):
    assert share_outside_first_band(ds) == pytest.approx(0.211, abs=0.005)  # as printed


def constants_study_steel(ds):
    assert 0.015 < share_outside_first_band(ds) < 0.025


def estimates(ds):
    ds = ds.drop_sel(constants="experimental")
    assert abs(np.log(ds.life_ratio_gmean)).max() < np.log(1.5)
    assert ds.life_ratio_max.min() > 30
    assert ds.life_ratio_min.min() < 1 / 30


def hotta_manson(ds):
    ratio = ds.Sa_allowable_ratio.drop_sel(constants="hotta")
    mild, strong = ratio.sel(material="mild"), ratio.drop_sel(material="mild")
    assert mild.min() > 1
    assert mild.max().round(2) == 1.46
    assert strong.sel(n_necking=0.1).max() < 1 < strong.sel(n_necking=0.25).min()


def kurek(ds):
    assert ds.sizes["material"] == 10
    assert ds.Sa_allowable.sel(material="St E590").isnull().values.tolist() == [0, 1, 1, 1]
    assert ds.Sa_allowable.isnull().sum("material").values.tolist() == [0, 1, 1, 4]
    assert not (ds.Sa_allowable.diff("target_life") >= 0).any()


def mean_stress(ds):
    off = abs(ds.life_ratio.sel(R=-1) - 1)
    assert off.drop_sel(mean_stress="swt").max() < 1e-9
    assert off.sel(mean_stress="swt").max() == pytest.approx(0.2, abs=0.02)
    assert (np.log(ds.life_ratio_gmean).std("mean_stress").diff("R") > 0).all()
    assert ds.life_ratio_gmean.sel(mean_stress="none", R=0.3).round() == 6


def notch_rules(ds):
    assert ds.life_ratio.sel(notch="glinka").min() >= 1 - 1e-10
    assert ds.life_ratio.sel(notch="extended-neuber").max() <= 1 + 1e-10
    assert falls_along(ds.life_ratio_gmean.sel(notch="extended-neuber"), "Sa_over_Su")


def own_correction(ds):
    assert ds.mean_stress.values.tolist() == ["goodman", "mine", "gerber"]
    assert falls_along(-ds.life.drop_sel(Sm=0), "mean_stress")


def plate(ds):
    worst = ds.sel(node=ds.critical_node.isel(rank=0).values)
    np.testing.assert_allclose([abs(worst.x), worst.y], [[5] * 3, [0] * 3], atol=1e-6)
    assert ds.principal_varying.max() == pytest.approx(300, rel=0.06)  # a finite plate's is higher
    mild, aluminium, strong = ds.critical_life.isel(rank=0).values
    assert aluminium < mild < strong


def drive_shaft(ds):
    worst = ds.sel(node=ds.critical_node.isel(rank=0).values.ravel())
    np.testing.assert_allclose(
        [np.hypot(worst.x, worst.y), worst.z], [[12] * 2, [0] * 2], atol=1e-4
    )
    without = why(worst_place(ds)).without_each_load
    assert without["torque"] > without["bending"] > without["preload"]


def road(ds):
    assert ds.duration.item() == pytest.approx(60)
    assert np.log(ds.life).diff("scale").max() < -np.log(1.5)


def scatter(ds):
    assert (ds.life_quantile.sel(quantile=0.001) < ds.life_quantile.sel(quantile=0.5) / 6).all()


def sensitivity(ds):
    assert abs(ds.life_ratio - 1).max() == pytest.approx(1 / 3, abs=0.03)


def shaft(ds):
    allowable = ds.Sa_allowable.squeeze()
    assert allowable.sel(finish="ground").min() > allowable.sel(finish="as-forged").max()


def weld(ds):
    by_code = ds.life.values.reshape(3, 3)
    between_codes = (by_code.max(axis=0) / by_code.min(axis=0)).max()
    assert between_codes < 1.3 < (by_code[:, 1:] / by_code[:, :-1]).min()


def szala_goodman(ds):
    ratio = ds.life_ratio.drop_sel(mean_stress="goodman")
    assert ratio.sel(Sm=[100, 200]).min() > 3
    assert ratio.sel(Sm=-100).max() < 1
    assert not (ratio.sel(mean_stress="szala", Sm=100).diff("Sa") >= 0).any()


def szala_tables(ds):
    """Against the printed rows, with 243.3 for the misprint 234.3."""
    reversed_, pulsating = (ds.Sa_allowable.squeeze().sel(R=R) for R in (-1, 0))
    tested, predicted = pulsating
    psi_tested, psi_predicted = reversed_ / pulsating - 1
    close = np.testing.assert_allclose
    close(psi_tested, [0.333, 0.28, 0.23, 0.175, 0.126, 0.08], atol=0.006)
    # The paper's row 2 is not quite its own N^-k, and row 5 is computed from row 2.
    close(psi_predicted, [0.465, 0.35, 0.23, 0.162, 0.115, 0.08], atol=0.022)
    close(reversed_, [[578.7, 480.2, 398.4, 330.5, 274.2, 227.5]] * 2, rtol=0.002)
    # The paper's own eq. 9 gives 434.5 where its row 4 has 433.5.
    close(tested, (6.163e48 / ds.target_life) ** (1 / 15.92) / 2, rtol=1e-8)
    close(tested, [433.5, 375.5, 324.9, 281.2, 243.3, 210.6], rtol=0.0025)
    close(predicted, [394.7, 355.4, 323.6, 284.2, 245.7, 210.5], rtol=0.015)
    short = 100 * (1 - ds.Sa_allowable_ratio.squeeze().sel(mean_stress="szala", R=0))
    close(short, [8.9, 5.3, 0.4, -1.0, -1.0, 0.0], atol=1.5)
    assert abs(short[2:]).max() < 2


def bar_tests(ds):
    ratio = ds.life / ds.N_test
    assert ratio.dims == ("case", "mean_stress")
    assert 1 / 4 < ratio.min() < 1 < ratio.max() < 4
    assert ratio.sel(mean_stress="swt").max() < 1


@pytest.mark.parametrize("name", sorted(path.stem for path in CONFIGS.glob("*.yaml")))
def test_an_example(cli, name):
    cli("new", name)
    smaller = ["--set", "grid.Sa_over_Su.num=20"] * (name == "billion")
    err = cli("run", f"{name}.yaml", *smaller).err
    assert err.count("warning") == err.count("above_strength") == (name == "szala-tables")
    check_header = globals()[name.replace("-", "_")]
    with xr.open_dataset(f"results/{name}.nc") as ds:
        check_header(ds)
