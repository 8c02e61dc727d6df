"""Histories in a config, with everything else that a config can do."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.config.loading import load_config
from sweep.config.stored import freeze
from sweep.engine.plan import Plan
from tests.support import assert_same_result, outside_data, write_config

ROAD = np.random.default_rng(0).normal(0, 4, 2000).round(3)
BLOCK = [0, 180, -60, 120]


@pytest.fixture
def config():
    rows = "".join(f"{k / 100},{force},1\n" for k, force in enumerate(ROAD))
    Path("road.csv").write_text("Time [s],Stress [ksi],Speed\n" + rows)
    Path("levels.csv").write_text("Sa [MPa],Sm [MPa],count\n150,20,2.5\n80,0,100\n")
    road = {"file": "road.csv", "channel": "Stress"}
    histories = [
        road | {"name": "road"},
        {"name": "block", "values": BLOCK},
        {"spectrum": {"file": "levels.csv"}},
        {"name": "duty", "events": [road | {"repeats": 40}, road | {"repeats": 2}]},
    ]
    grid = {"material": ["Man-Ten", "2024-T3"], "history": histories, "Kt": 3}
    grid |= {"mean_stress": ["swt", "none"], "scale": [0.8, 1, 1.2]}
    return {"grid": grid, "compare": {"history": "block"}}


def test_each_kind_of_history(config):
    ds = sweep.run(config)
    lives = ds.life.sel(material="2024-T3", mean_stress="swt", scale=1).to_series()
    keys = {"Kt": 3, "mean_stress": "swt"}
    road = sweep.life("2024-T3", history=ROAD, scale=6.894757293168361, **keys)
    rows = sweep.life("2024-T3", Sa=[150, 80], Sm=[20, 0], **keys)
    expected = {
        "road": road,
        "block": sweep.life("2024-T3", history=BLOCK, **keys),
        "levels": 1 / np.sum([2.5, 100] / rows),
        "duty": road / 42,
    }
    assert lives.to_dict() == pytest.approx(expected, rel=1e-11)
    np.testing.assert_allclose(ds.life_ratio, ds.life / ds.life.sel(history="block"), rtol=1e-12)
    np.testing.assert_allclose(ds.duration, [20, np.nan, np.nan, 840])
    assert "repeats" in ds.life.long_name
    assert "history" in ds.life_gmean.dims
    assert ds.loop_count[: int(ds.history_loops[0])].sum() == len(sweep.rainflow(ROAD))


@pytest.mark.filterwarnings("ignore:Increasing number of chunks")
def test_shards_dask_and_a_frozen_copy_agree(cli, config, small_parts, tmp_path):
    config |= {"scatter": {"samples": 3, "cov": {"load": 0.1, "damage_sum": 0.3}}}
    config |= {"keep": {"Smax": {"max": 200}}, "output": {"variables": ["life", "sigma_a"]}}
    expected = sweep.evaluate(config).compute()
    freeze(load_config(config)[0], frozen := tmp_path / "frozen" / "inputs.nc")
    Path("road.csv").unlink()
    for shard in "1/2", "0/2":
        cli("run", frozen, "-o", "config.nc", "--shard", shard)
    cli("merge", frozen, "-o", "config.nc")
    assert_same_result(xr.load_dataset("config.nc"), expected)
    one = expected.sel(history="block", material="2024-T3", mean_stress="swt", scale=1)
    keys = {"scale": one.load_factor, "damage_sum": one.damage_sum_factor, "mean_stress": "swt"}
    np.testing.assert_allclose(one.life, sweep.life("2024-T3", history=BLOCK, Kt=3, **keys))
    assert 0 < expected.n_excluded < expected.life.size


def test_a_changed_signal_is_another_config(cli, config):
    cli("run", write_config(config))
    assert (
        "up to date"
        in cli("run", write_config(json.loads(xr.load_dataset("config.nc").config))).out
    )
    Path("road.csv").write_text(Path("road.csv").read_text().replace(f",{ROAD[5]},", ",0.001,"))
    assert "another config" in cli("run", write_config(config), code=2).err


@pytest.mark.filterwarnings("ignore:.*sums the history at every point")
def test_parts_are_sized_by_work():
    np.save("long.npy", np.random.default_rng(0).normal(0, 50, 300_000))
    grid = {"material": "Man-Ten", "history": {"file": "long.npy"}}
    plan = Plan(load_config({"grid": grid | {"scale": {"start": 1, "stop": 2, "num": 10**5}}})[0])
    assert max(plan.work(plan.region(part)) for part in range(plan.parts)) <= 2**25


def test_unused_keys_leave_no_trace():
    study, _ = load_config({"model": "stress-life", "grid": {"material": "Man-Ten", "Sa": 100}})
    assert list(study.config["grid"]) == ["material", "Sa", "Kt", "mean_stress", "R"]


@pytest.mark.parametrize(
    ("grid", "top", "message"),
    [
        ({"history": {"file": "force.csv"}}, {}, "is in kN, not a stress; give scale"),
        ({"history": {"values": BLOCK}, "Sa": 3}, {}, "a history replaces Sa"),
        ({"history": [{"values": BLOCK}] * 2}, {}, "give each a name"),
        ({"history": {"values": [1, "x"]}}, {}, r"values\[2\]: expected a number"),
        ({"history": {"values": BLOCK, "file": "force.csv"}}, {}, "exactly one of"),
        ({"history": {"events": [{"values": BLOCK, "repeats": 0}]}}, {}, r"events\[1\].repeats"),
        ({"history": {"values": BLOCK}, "miner": "haibach"}, {}, "stress-life"),
        ({"history": {"values": BLOCK}, "target_life": 9}, {"solve_for": "Sa"}, "solve_for: scale"),
        ({"Sa": 9, "scale": 2, "target_life": 9}, {"solve_for": "scale"}, "leave it out"),
        ({"Sa": 9, "offset": 2}, {}, "can only go with a history"),
        ({"Sm": 9, "R": -1}, {}, "do not determine a cycle"),
    ],
)
def test_mistakes(grid, top, message):
    Path("force.csv").write_text("Force [kN]\n1\n-1\n")
    with pytest.raises(sweep.InputError, match=message):
        load_config({"grid": {"material": "Man-Ten"} | grid} | top)


@pytest.mark.parametrize(
    ("name", "kN", "blocks"),
    [("transmission", 35.6, 64.476), ("bracket", 15.6, 715.41), ("suspension", 26.7, 1167.2)],
)
def test_the_sae_keyhole(name, kN, blocks):
    grid = {"material": "Man-Ten", "history": {"file": outside_data(f"keyhole/{name}.txt")}}
    grid |= {"scale": 11.2 * kN / 999, "Kt": 3, "mean_stress": "swt"}
    assert sweep.evaluate({"grid": grid}).life.values.item() == pytest.approx(blocks, rel=5e-5)


def test_cases_scale_and_shift_one_history():
    Path("cases.csv").write_text("node,scale,offset [ksi],Kt\n7,1.2,0,3\n9,-0.8,10,2\n")
    grid = {"material": "Man-Ten", "history": {"values": BLOCK}, "case": {"file": "cases.csv"}}
    keys = {"scale": [1.2, -0.8], "offset": [0, 68.94757293168361], "Kt": [3, 2]}
    found = sweep.evaluate({"grid": grid}).life.values.ravel()
    np.testing.assert_allclose(found, sweep.life("Man-Ten", history=BLOCK, **keys), rtol=1e-12)
