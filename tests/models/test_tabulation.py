"""A field under a history at `precision: fast`, where lives come from a table."""

import numpy as np
import pytest
import xarray as xr

from sweep.compiler.graph import given, log, where
from sweep.compiler.program import compute
from sweep.config.loading import load_config
from sweep.kernels.chebyshev import Reach, Table
from tests.config.test_fields import config_of
from tests.models.test_fast import assert_fast_agrees, random_materials
from tests.support import assert_same_result, span, write_config

pytestmark = pytest.mark.filterwarnings("ignore:.*has shear that")  # Random tensors do.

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
def test_strain_life(keys, monkeypatch):
    if "history" not in keys:  # One is fused, as that takes seconds to compile.
        monkeypatch.setattr("sweep.engine.parts.FUSED_FROM", np.inf)
    config = config_of(TENSORS, **{"history": SIGNAL} | keys)
    assert load_config(config)[0].can_tabulate
    assert_fast_agrees(config)


@pytest.mark.parametrize("history", [SIGNAL, LONG])
def test_at_a_fatigue_limit_life_jumps(history):
    curve = {"form": "piecewise", "points": [[1, 9000], [1e3, 700], [1e6, 150], [1e9, 150]]}
    material = {"name": "steel", "Su": 900, "sn_curve": curve}
    keys = {"material": material, "mean_stress": "none", "miner": ["original", "haibach"]}
    config = config_of(TENSORS, history=history, top={"model": "stress-life"}, **keys)
    exact, _ = assert_fast_agrees(config)
    assert 0.05 < np.isinf(exact).mean() < 0.95


def test_a_steady_load_is_never_tabulated():
    assert not load_config(config_of(TENSORS, TENSORS, history=SIGNAL))[0].can_tabulate


def looked_up(exact):
    scales = np.geomspace(1, 1000, 20_000)
    table = Table(exact, Reach.of(scales.shape, [scales], np.ones(1)))
    return scales, *compute([*table(given(scales)), exact(given(scales))[0]], scales.shape)


@pytest.mark.parametrize("at", np.geomspace(1.1, 990, 7))
@pytest.mark.parametrize("jump", [0, 1e-4, 1])
def test_only_the_scales_at_a_jump_are_untrusted(at, jump):
    def exact(scale):
        return log(scale**-2 + 1e4 * scale**-9) + where(scale > at, jump, 0), given(0.0)

    scales, untrusted, ln_life, _, expected = looked_up(exact)
    assert np.all(abs(ln_life - expected)[untrusted == 0] < 1e-4)
    assert np.all(abs(scales[untrusted != 0] / at - 1) < 1e-3)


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
