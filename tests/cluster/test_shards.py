import os
from pathlib import Path

import pytest
import xarray as xr

import sweep
from sweep.config.loading import load_config
from sweep.engine.plan import Plan
from sweep.store.shards import shard_set
from tests.processes import long_config
from tests.support import CONFIGS, assert_same_result, write_config

CONFIG = long_config(6, statistics={"over": ["material", "Sa_over_Su"]})
CONFIG["grid"]["Smax_over_Su"]["start"] = -0.2  # Some points reach Su, so a merge has to warn.


@pytest.fixture
def config(small_parts):
    return write_config(CONFIG)


def run_shards(cli, config, indices, count):
    for index in indices:
        cli("run", config, "--shard", f"{index}/{count}")


def assert_merged_is_right():
    with pytest.warns(sweep.ModelWarning, match="above_strength"):
        whole = sweep.run(CONFIG, output="whole.nc")
    assert_same_result(xr.load_dataset("config.nc"), whole)


@pytest.mark.parametrize("count", [1, 5, 40])
def test_shards_in_any_order_give_the_same_file(cli, config, count):
    run_shards(cli, config, [*reversed(range(count)), 0], count)
    assert "Next: sweep merge" in cli("status", config).out
    assert not Path("config.nc").exists()
    (warning,) = [line for line in cli("merge", config).err.splitlines() if "warning" in line]
    assert "above_strength" in warning
    assert_merged_is_right()
    for again in ["merge"], ["merge", "--force"], ["status"], ["run", "--shard=0/2"]:
        assert "up to date" in cli(again[0], config, *again[1:]).out


def test_merge_names_the_missing_shards(cli, config):
    assert "no shards" in cli("merge", config, code=2).err
    run_shards(cli, config, [0, 4], 6)
    assert "4 of 6 shards missing or unfinished: 1-3, 5;" in cli("merge", config, code=2).err
    assert "missing: 4 of 6 shards (1-3, 5)" in cli("status", config).out
    assert "another config" in cli("merge", config, "--set", "grid.Kt=2", code=2).err
    cli("run", config)  # A plain run finishes the job.
    assert_merged_is_right()


def test_a_truncated_shard_is_unfinished_and_an_altered_part_is_recomputed(cli, config):
    run_shards(cli, config, range(2), 2)
    first, second = sorted(Path().glob("*.work/*/*.parts"))
    os.truncate(first, first.stat().st_size - 9)
    data = bytearray(second.read_bytes())
    data[len(data) // 2] ^= 1
    second.write_bytes(data)
    assert "unfinished: 0;" in cli("merge", config, code=2).err
    run_shards(cli, config, [0], 2)
    assert "shard 1 has a damaged part" in cli("merge", config).err
    assert_merged_is_right()


@pytest.mark.parametrize("count", [3, 7, 16])
def test_shards_are_balanced(count):
    plan = Plan(load_config(CONFIGS / "billion.yaml")[0])
    points = [sum(map(plan.points, shard.parts)) for shard in shard_set(plan, Path(), count)]
    assert sum(points) == plan.study.points
    assert max(points) < 1.1 * min(points)


@pytest.mark.parametrize("shard", ["2/2", "-1/2", "1", "a/b", "0/0"])
def test_a_wrong_shard(cli, config, shard):
    assert "from 0 to N - 1" in cli("run", config, f"--shard={shard}", code=2).err
