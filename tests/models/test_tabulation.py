"""A history at `precision: fast`, where lives come from a table."""

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.config.loading import load_config
from sweep.engine.plan import Budget
from sweep.kernels.chebyshev import UNTRUSTED, Table
from tests.config.test_fields import config_of
from tests.models.test_fast import assert_fast_agrees, random_materials
from tests.support import assert_same_result, span, write_config

pytestmark = pytest.mark.filterwarnings("ignore:.*has shear that")  # Random tensors do.


@pytest.fixture
def read_share(monkeypatch):
    """Of the points that asked a table. Even short sums are worth one here."""
    flags, call = [], Table.__call__

    def noted(*arguments):
        flags.append((found := call(*arguments))[1])
        return found

    monkeypatch.setattr(Table, "__call__", noted)
    monkeypatch.setattr("sweep.models.tables._ROWS_TO_A_CELL", 0)
    return lambda: np.mean(np.concatenate(flags) != UNTRUSTED)


RNG = np.random.default_rng(0)
SIGNAL = {"values": RNG.normal(0.1, 0.3, 70).tolist()}
LONG = {"values": RNG.normal(0.1, 0.3, 900).tolist()}
HALF = RNG.normal(0, 60, (4200, 3, 3)) * np.exp(RNG.normal(0, 1, (4200, 1, 1)))
TENSORS = HALF + HALF.transpose(0, 2, 1)
TENSORS[:3], TENSORS[3:50] = 0, TENSORS[3:50] * np.diag([1, 0, 0])


@pytest.mark.filterwarnings("ignore:.*already holds its notches")
@pytest.mark.parametrize(
    "keys",
    [
        {"mean_stress": ["swt", "modified-morrow", "walker"], "scale": [-1, 0.4]},
        {"material": random_materials(6), "mean_stress": "manson-halford"},
        {"Kt": [1, 2], "offset": [-150, 40], "multiaxial": ["principal", "signed-mises"]},
        {"history": LONG, "mean_stress": "modified-morrow"},
    ],
)
def test_strain_life(keys, monkeypatch, read_share):
    if "history" not in keys:  # One is fused, as that takes seconds to compile.
        monkeypatch.setattr("sweep.engine.parts.FUSED_FROM", np.inf)
    config = config_of(TENSORS, **{"history": SIGNAL} | keys)
    assert_fast_agrees(config)
    assert read_share() > 0.8


def test_small_blocks_share_the_cells_that_none_could_pay_for(monkeypatch, read_share):
    """A long history makes blocks small, and each has a few of the least and greatest stresses."""
    monkeypatch.setattr("sweep.engine.parts.FUSED_FROM", np.inf)
    monkeypatch.setattr("sweep.engine.plan.BUDGET", Budget(block_points=60))
    assert_fast_agrees(config_of(TENSORS / 30, history=SIGNAL))
    assert read_share() > 0.99


CURVE = {"form": "piecewise", "points": [[1, 9000], [1e3, 700], [1e6, 150], [1e9, 150]]}
KNEED = {"name": "steel", "Su": 900, "sn_curve": CURVE}
FLAT = {"name": "flat", "values": [1, 1, 1]}
FALLING = {"name": "falling", "values": [-1, -2] * 200}


@pytest.mark.parametrize("history", [SIGNAL, LONG])
def test_at_a_fatigue_limit_life_jumps(history):
    keys = {"material": KNEED, "mean_stress": "none", "miner": ["original", "haibach"]}
    config = config_of(TENSORS, history=history, top={"model": "stress-life"}, **keys)
    exact, _ = assert_fast_agrees(config)
    assert 0.05 < np.isinf(exact).mean() < 0.95


@pytest.mark.parametrize("larger", [[], [0, -2]])
def test_a_loop_that_just_passes_the_fatigue_limit_as_its_peak_falls(larger):
    """Its SWT amplitude is at most offset/√8, which reaches 150 MPa at an offset of 424.3."""
    grid = {"material": KNEED, "mean_stress": "swt", "miner": ["original", "haibach"]}
    grid |= {"history": {"values": larger + FALLING["values"]}, "offset": span(424, 425, 21)}
    assert_fast_agrees({"model": "stress-life", "grid": grid | {"scale": span(150, 400, 1500)}})


def test_a_flat_history_beside_another_does_no_damage():
    grid = {"material": KNEED, "history": [LONG, FLAT], "scale": span(1, 300, 3000)}
    _, fast = assert_fast_agrees({"model": "stress-life", "grid": grid})
    assert np.isinf(fast[0, 1]).all()


def test_many_small_jumps_do_not_hide_each_other():
    x = np.geomspace(160, 400, 2000)
    for seed in range(300):
        at, signs = np.random.default_rng(seed).uniform([[150], [-1]], [[400], [1]], (2, 8))

        def exact(x, y, at=at, signs=signs):
            return np.array([(x[:, None] > at) @ (1e-4 * signs), y])

        ln_life, flags = Table(exact, 0, 0)(x, 0 * x)
        assert np.all(abs(ln_life - exact(x, 0 * x)[0])[flags == 0] < 1e-4)


GRID = {"material": "Man-Ten", "history": SIGNAL, "scale": span(-900, 600, 300)}


@pytest.mark.filterwarnings("ignore:.*breaks on the first")
@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
@pytest.mark.parametrize(
    "keys",
    [
        {"Kt": span(1, 2, 30), "damage_sum": 0.5},
        {"Kt": span(1, 2, 30), "offset": [-90, 70], "mean_stress": "swt", "residual_stress": -40},
        {"offset": span(-200, 250, 100), "finish": "machined", "factor_rule": "uniform"},
        {
            "history": [SIGNAL, {"name": "other", "values": SIGNAL["values"][9:]}],
            "Kt": span(1, 2, 9),
        },
    ],
)
def test_a_plain_grid(model, keys, read_share, monkeypatch):
    monkeypatch.setattr("sweep.engine.parts.FUSED_FROM", np.inf)
    assert_fast_agrees({"model": model, "grid": GRID | keys})
    assert read_share() > 0.2


def test_scatter(read_share):
    scatter = {"samples": 3000, "cov": {"load": 0.1, "Kt": 0.05}}
    assert_fast_agrees({"grid": GRID | {"scale": 200, "Kt": 2}, "scatter": scatter})
    assert read_share() > 0.9


def test_the_function(read_share):
    keys = {"history": SIGNAL["values"], "scale": np.append(np.linspace(0, 400, 3000), np.nan)}
    fast = sweep.life("Man-Ten", precision="fast", **keys)
    np.testing.assert_allclose(fast, sweep.life("Man-Ten", **keys), rtol=1e-4)
    assert read_share() > 0.9


@pytest.mark.parametrize("at", np.geomspace(1.1, 990, 7))
@pytest.mark.parametrize("jump", [0, 1e-4, 1])
def test_only_the_points_at_a_jump_are_untrusted(at, jump):
    def exact(x, y):
        return np.array([np.log(x**-2 + 1e4 * x**-9) + jump * (x > at) + y / 300, 0 * x])

    x = np.geomspace(1, 1000, 40_000)
    for y, reach in (0 * x, 0.02), (np.resize(np.linspace(0, 99, 50), x.size), 0.12):
        ln_life, flags = Table(exact, 0, 0)(x, y)
        assert np.all(abs(ln_life - exact(x, y)[0])[flags == 0] < 1e-4)
        assert np.all(abs(np.log(x[flags != 0] / at)) < reach)


@pytest.mark.parametrize("correction", ["swt", "modified-morrow"])
def test_one_search_serves_all_nodes(correction):
    """With an offset too small to matter, each node has its own."""
    keys = {"history": SIGNAL, "target_life": [1e2, 1e6], "mean_stress": correction}
    top = {"solve_for": "scale", "output": {"variables": ["scale_allowable", "sigma_a"]}}
    shared, apart = (
        sweep.evaluate(config_of(TENSORS[:90], top=top, offset=offset, **keys)).compute()
        for offset in (0, 1e-13)
    )
    for name in "scale_allowable", "sigma_a", "status":
        np.testing.assert_allclose(shared[name], apart[name], rtol=1e-9)


@pytest.mark.filterwarnings("ignore:.*breaks on the first")
def test_one_search_serves_loads_that_do_no_damage(monkeypatch):
    """A flat history may still be too high, and an endless search ends above the strength."""
    grid = {"material": KNEED, "history": [FALLING, FLAT], "target_life": 1e6}
    grid |= {"mean_stress": ["swt", "goodman"]}
    top = {"model": "stress-life", "solve_for": "scale"}
    field = config_of(np.multiply.outer([0, 50, 1000, -1000], np.diag([1, 0, 0])), top=top, **grid)
    configs = field, top | {"grid": grid, "scatter": {"samples": 5, "cov": {"load": 0.1}}}
    shared = [sweep.evaluate(config).compute() for config in configs]
    assert np.isnan(shared[0].scale_allowable.sel(history="flat", mean_stress="goodman")[0, 2])
    monkeypatch.setattr("sweep.models.allowable._differs_by_size_alone", lambda _: False)
    for found, config in zip(shared, configs, strict=True):
        apart = sweep.evaluate(config).compute()
        for name in "scale_allowable", "status":
            np.testing.assert_allclose(found[name], apart[name], rtol=1e-9)


def test_planes_are_sought_under_a_sketch_of_a_long_history(monkeypatch):
    keys = {"history": LONG, "multiaxial": ["findley", "brown-miller", "critical-plane"]}
    config = config_of(TENSORS[50:70] / 4, TENSORS[70:90] / 9, top={"model": "stress-life"}, **keys)
    config["grid"]["field"]["minus"] = "none"
    found = sweep.evaluate(config).life.values
    monkeypatch.setattr("sweep.loads.loops.MOST_SKETCHED", 1000)
    np.testing.assert_allclose(found, sweep.evaluate(config).life, rtol=0.005)


def test_shards_agree_with_one_run(cli):
    path = write_config(config_of(TENSORS, history=SIGNAL, top={"precision": "fast"}))
    cli("run", path, "-o", "whole.nc")
    for k in range(2):
        cli("run", path, "-o", "merged.nc", "--shard", f"{k}/2")
    cli("merge", path, "-o", "merged.nc")
    assert_same_result(xr.load_dataset("merged.nc"), xr.load_dataset("whole.nc"))


def test_a_long_exact_run_is_told_of_it():
    config = config_of(TENSORS, history=LONG, scale=span(0.1, 1, 1000))
    with pytest.warns(UserWarning, match="precision: fast"):
        load_config(config)
