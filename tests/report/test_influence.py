"""Shares of variance against closed forms. Under Basquin, ln N = ln C − m·(ln Kt + ln Sa)."""

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.report.findings.influence import influence_table

KT, SA, C = [1, 1.5, 2.5], [100, 120, 150, 200], [1e18, 5e18]
MATERIALS = [{"name": f"{c:g}", "sn_curve": {"form": "basquin", "m": 5, "C": c}} for c in C]


def basquin(grid=(), **more):
    grid = {"material": MATERIALS, "Kt": KT, "Sa": SA, **dict(grid)}
    return sweep.evaluate({"model": "stress-life", "grid": grid, **more}).compute()


def scattered(samples, cov, seed=1):
    one = {"material": MATERIALS[0], "Kt": 2, "Sa": 100}
    return basquin(one, scatter={"samples": samples, "seed": seed, "cov": cov})


def with_ln_life(ds, ln):
    return ds.assign(life=np.exp(ln).broadcast_like(ds.life))


def assert_shares(actual, variances, tolerance=1e-12):
    expected = {name: v / sum(variances.values()) for name, v in variances.items()}
    assert actual.to_dict() == pytest.approx({"interactions": 0} | expected, abs=tolerance)
    assert actual.sum() == pytest.approx(1, abs=1e-14)
    assert actual.between(0, 1).all()


ADDITIVE = {
    "material": np.var(np.log(C)),
    "Kt": 25 * np.var(np.log(KT)),
    "Sa": 25 * np.var(np.log(SA)),
}


@pytest.mark.parametrize("slab", [1, 5, 2**20])
def test_additive_effects_in_slabs_of_any_size(monkeypatch, slab):
    monkeypatch.setattr("sweep.report.reading.selection._CHUNK_POINTS", slab)
    shares = sweep.influence(basquin())
    assert_shares(shares, ADDITIVE)
    assert list(shares.index) == ["Kt", "Sa", "material", "interactions"]
    assert shares.attrs == {"points": 24, "left_out": 0}


def test_a_path_a_selection_and_a_lazy_dataset():
    config = {"model": "stress-life", "grid": {"material": MATERIALS, "Kt": KT, "Sa": SA}}
    with sweep.run(config, output="a.nc") as ds:
        rest = {key: ADDITIVE[key] for key in ("material", "Sa")}
        assert_shares(sweep.influence(ds.sel(Kt=1.5).transpose()), rest)
    assert_shares(sweep.influence("a.nc"), ADDITIVE)
    assert_shares(sweep.influence(sweep.evaluate(config)), ADDITIVE)


def test_the_allowable():
    grid = {"material": MATERIALS, "Kt": KT, "R": -1, "target_life": [1e4, 1e6]}
    ds = sweep.evaluate({"model": "stress-life", "solve_for": "Sa", "grid": grid})
    variances = {key: ADDITIVE[key] for key in ("material", "Kt")}
    assert_shares(sweep.influence(ds), variances | {"target_life": np.log(10) ** 2}, 1e-8)


def test_a_product_is_all_interaction():
    ds = basquin()
    product = (ds.Kt - ds.Kt.mean()) * (ds.Sa - ds.Sa.mean()) / 50
    nothing = dict.fromkeys(ADDITIVE, 0)
    assert_shares(sweep.influence(with_ln_life(ds, product)), nothing | {"interactions": 1})


def test_a_tiny_spread_does_not_cancel():
    ds = basquin()
    assert_shares(sweep.influence(with_ln_life(ds, 30 + 1e-7 * np.log(ds.life))), ADDITIVE, 1e-6)


@pytest.mark.parametrize("lost", [np.inf, np.nan, "excluded"])
def test_points_that_do_not_count_are_left_out(lost):
    ds = basquin()
    if lost == "excluded":
        ds["status"] = ds.status.where(ds.Sa > 100, 1)
    else:
        ds["life"] = ds.life.where(ds.Sa > 100, lost)
    assert_shares(sweep.influence(ds), ADDITIVE | {"Sa": 25 * np.var(np.log(SA[1:]))})
    assert "without 6 of 24 points" in influence_table(ds).title


def test_effects_that_overlap_are_scaled():
    ds = basquin({"material": MATERIALS[0], "Sa": SA[:3]})
    ds["life"] = ds.life.where(xr.DataArray(np.eye(3, dtype=bool), dims=("Kt", "Sa")))
    assert_shares(sweep.influence(ds), {"Kt": 1, "Sa": 1})


def test_scattered_inputs_take_the_place_of_sample():
    cov = {"load": 0.2, "Kt": 0.1}
    ds = basquin({"Sa": 100}, scatter={"samples": 20000, "seed": 3, "cov": cov})
    variances = {key: ADDITIVE[key] for key in ("material", "Kt")}
    variances |= {"load": 25 * np.log1p(0.2**2), "Kt (scatter)": 25 * np.log1p(0.1**2)}
    assert_shares(sweep.influence(ds), variances, 0.005)


def test_a_curved_response_and_no_credit_by_chance():
    """For standard normal x and y, x² + 2·x·y has variances of 2 from x and 4 from both."""
    found = []
    for seed in range(30):
        ds = scattered(300, {"load": 0.1, "Kt": 0.1}, seed)
        x, y = (np.log(ds[f"{key}_factor"]) / np.log1p(0.01) ** 0.5 for key in ("load", "Kt"))
        shares = sweep.influence(with_ln_life(ds, x**2 + 2 * x * y))
        found.append([shares["load"], shares["Kt"]])
    curved, none = np.mean(found, axis=0)
    assert curved == pytest.approx(1 / 3, abs=0.04)
    assert none < 0.025


def test_too_few_samples_stay_together():
    assert_shares(sweep.influence(scattered(3, {"load": 0.1, "Kt": 0.1})), {"sample": 1})


def test_what_cannot_be_answered():
    ds = basquin()
    for bad, message in (
        (basquin(output={"variables": []}), r"output.variables: \[life\]"),
        (ds.isel(material=0, Kt=0, Sa=0), "nothing varies"),
        (ds.assign(life=ds.life * 0 + 7), "nothing varies"),
        (ds.assign(life=ds.life * np.inf), "no point counts"),
        (ds.life, "not a result"),
    ):
        with pytest.raises(sweep.InputError, match=message):
            sweep.influence(bad)
        assert influence_table(bad) is None
