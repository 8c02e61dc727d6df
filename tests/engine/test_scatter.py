"""Monte Carlo scatter, quantiles and probabilities of failure."""

import hashlib
import math

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import sweep
from tests.support import assert_same_result, flagged, write_config

BASQUIN = {"name": "m", "sigma_f": 1000, "b": -0.1}


def test_basquin_with_a_log_normal_coefficient_has_a_log_normal_life():
    quantiles, lives, samples = [0.001, 0.1, 0.5, 0.99], [300, 3000, 1e4], 3_000_000
    ds = sweep.run(
        {
            "model": "stress-life",
            "grid": {"material": BASQUIN, "Sa": 400},
            "scatter": {"samples": samples, "seed": 7, "cov": {"sigma_f": 0.1}},
            "statistics": {"quantiles": quantiles, "failure_before": lives},
            "output": {"variables": []},
        }
    ).squeeze()
    spread, median = 10 * math.sqrt(math.log(1.01)), 2.5**10 / 2
    life = stats.lognorm(spread, scale=median)
    assert (ds.life_gmean.item(), ds.life_gsd.item()) == pytest.approx(
        (median, math.exp(spread)), rel=2e-3
    )
    q = np.array(quantiles)
    sampling = spread * np.sqrt(q * (1 - q) / samples) / stats.norm.pdf(stats.norm.ppf(q))
    assert np.all(abs(np.log(ds.life_quantile / life.ppf(q))) < 1e-3 + 3.5 * sampling)
    p = life.cdf(lives)
    np.testing.assert_allclose(ds.failure_probability_se, np.sqrt(p * (1 - p) / samples), rtol=0.03)
    assert np.all(abs(ds.failure_probability - p) < 3.5 * ds.failure_probability_se)


def factors(samples=2000, seed=1, grid=None, **cov):
    grid = grid or {"material": "1100", "Sa": 50}
    return sweep.evaluate({"grid": grid, "scatter": {"samples": samples, "seed": seed, "cov": cov}})


def test_the_draws_are_splitmix64_and_box_muller_for_good():
    def draw(index):
        z = (
            int.from_bytes(hashlib.sha256(b"1 Kt").digest()[:6]) + (index + 1) * 0x9E3779B97F4A7C15
        ) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        u, v = ((half + 0.5) / 2**32 for half in divmod(z ^ z >> 31, 2**32))
        return math.exp(
            math.sqrt(math.log(1.04) * -2 * math.log(u)) * math.sin(math.pi * (v - 0.5))
        )

    np.testing.assert_allclose(
        factors(500, Kt=0.2).Kt_factor, list(map(draw, range(500))), rtol=1e-13
    )


@pytest.mark.filterwarnings("ignore:.*all leaves out")
def test_draws_are_independent_log_normal_and_depend_only_on_seed_quantity_and_index():
    ds = factors(200_000, sigma_f=0.3, Kt=0.3)
    z = np.log([ds.sigma_f_factor, ds.Kt_factor]) / math.sqrt(math.log(1.09))
    assert stats.kstest(z[0], "norm").pvalue > 0.01
    assert float(ds.Kt_factor.std() / ds.Kt_factor.mean()) == pytest.approx(0.3, rel=0.01)
    assert abs(np.corrcoef([z[0, 1:], z[0, :-1], z[1, 1:]]) - np.eye(3)).max() < 0.01
    elsewhere = factors(100, grid={"Sa": [5, 6], "material": "all"}, E=0.1, Kt=0.3)
    np.testing.assert_array_equal(elsewhere.Kt_factor, ds.Kt_factor[:100])
    assert not np.any(factors(100, seed=2, Kt=0.3).Kt_factor == elsewhere.Kt_factor)


@pytest.mark.filterwarnings("ignore:no chosen model uses b")
def test_each_sample_is_the_model_with_its_factors():
    grid = {
        "material": "2024-T3",
        "constants": ["experimental", "medians"],
        "Kt": 3,
        "Sa_over_Su": [0.2, 0.25],
        "Sm": 40,
    }
    ds = factors(50, grid=grid, Su=0.1, b=0.05, Kt=0.02, Sa=0.03, load=0.04).squeeze().compute()
    inputs = {
        "Su": 490 * ds.Su_factor,
        "b": -0.096 * ds.b_factor,
        "Kt": 3 * ds.Kt_factor,
        "Sm": 40 * ds.load_factor,
    }
    Sa = 490 * ds.Sa_over_Su * ds.Sa_factor * ds.load_factor
    for constants in grid["constants"]:
        expected = sweep.life("2024-T3", Sa=Sa, constants=constants, **inputs)
        np.testing.assert_allclose(ds.life.sel(constants=constants), expected, rtol=1e-11)


@pytest.mark.parametrize("over", [["sample"], ["Sm", "sample"], ["Sa"]])
def test_tails_with_survivors_and_unsolved_points_in_shards(cli, small_parts, over):
    curve = {"form": "stromeyer", "a": 10, "b": 2, "limit": 250}
    grid = {
        "material": {"name": "m", "Su": 600, "sn_curve": curve},
        "mean_stress": ["goodman", "gerber"],
    }
    config = {
        "model": "stress-life",
        "grid": grid | {"Sa": [1, 200, 260], "Sm": [0, 550]},
        "scatter": {"samples": 301, "cov": {"Su": 0.1, "Sa": 0.1}},
        "keep": {"Sa": {"max": 290}},
        "compare": {"mean_stress": "goodman"},
        "statistics": {"over": over, "quantiles": [0.01, 0.5, 0.9], "failure_before": [1e3, 1e7]},
    }
    for shard in "0/3", "1/3", "2/3":
        cli("run", write_config(config), "--shard", shard)
    cli("merge", "config.yaml")
    ds = xr.load_dataset("config.nc")
    assert_same_result(sweep.evaluate(config).compute(), ds)
    assert min(ds.n_no_damage, ds.n_no_solution, ds.n_excluded) > 0

    kept = ~flagged(ds, "excluded")
    ranked = ds.life.fillna(0).where(kept)
    xr.testing.assert_allclose(
        ds.failure_probability,
        ((ranked < ds.failure_before).sum(over) / kept.sum(over)).transpose(..., "failure_before"),
    )
    xr.testing.assert_allclose(ds.no_solution_share, (ranked == 0).sum(over) / kept.sum(over))
    for name, values in ("life", ranked), ("life_ratio", ds.life_ratio):
        cells = values.stack(over=over).values
        exact = [
            np.quantile(row[~np.isnan(row)], ds["quantile"], method="inverted_cdf")
            if (row >= 0).any()
            else [np.nan] * 3
            for row in cells.reshape(-1, cells.shape[-1])
        ]
        np.testing.assert_allclose(
            ds[f"{name}_quantile"].values.reshape(-1, 3),
            np.where(np.equal(exact, 0), np.nan, exact),
            rtol=1e-3,
        )


def test_the_amplitude_that_most_parts_can_carry(cli):
    config = {
        "model": "stress-life",
        "solve_for": "Sa",
        "grid": {"material": BASQUIN, "target_life": 512},
        "scatter": {"samples": 100_000, "cov": {"sigma_f": 0.1, "load": 0.1}},
        "statistics": {"quantiles": 0.01},
    }
    assert "99 % reach" in cli("run", write_config(config)).out
    expected = stats.lognorm(math.sqrt(2 * math.log(1.01)), scale=500).ppf(0.01)
    assert xr.load_dataset("config.nc").Sa_allowable_quantile.item() == pytest.approx(
        expected, rel=0.006
    )


def test_mistakes():
    for cov, message in (
        ({"sigmaf": 0.1}, "did you mean"),
        ({"Smax": 0.1}, "not in the grid"),
        ({"E": 10}, "fraction"),
    ):
        with pytest.raises(sweep.InputError, match=message):
            factors(**cov)
    with pytest.warns(UserWarning, match="no chosen model uses HB"):
        factors(HB=0.1)
