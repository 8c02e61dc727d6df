"""Blocks, parts and merged statistics, against plain xarray on the whole array."""

import itertools
import warnings

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import sweep
from sweep.config.loading import load_config
from sweep.engine.plan import BUDGET, Plan, extent
from tests.support import assert_same_result, flagged, span

GRID = {
    "Kt": [1, 2, 5],
    "material": ["2024-T3", "1100", "Man-Ten (Hot Rolled)"],
    "Sa": span(0, 150, 11),
    "constants": ["compatible", "experimental"],
    "Smax": [-90, 10, 100, 200, 900],
}
OVER = [[], ["material"], ["Sa", "Smax"], ["Kt", "Smax"], ["constants", "Sa"], list(GRID)]
COMPARE = [
    {"constants": "experimental"},
    {"Sa": 75},
    {"material": "Man-Ten (Hot Rolled)"},
    {"Smax": 10},
]


def assert_statistics(ds, name, values, over):
    ln = np.log(values)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of empty cells
        expected = {
            "gmean": np.exp(ln.mean(over)),
            "gsd": np.exp(ln.std(over, ddof=1)).where(ln.count(over) > 1),
            "min": values.min(over),
            "max": values.max(over),
            "count": values.count(over),
        }
    for statistic, array in expected.items():
        xr.testing.assert_allclose(ds[f"{name}_{statistic}"], array, rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*above_strength")
@pytest.mark.filterwarnings("ignore:.*baseline's own")
@pytest.mark.parametrize(("over", "compare"), list(itertools.product(OVER, COMPARE)))
def test_any_reduction_with_any_baseline(small_parts, over, compare):
    config = {"grid": GRID, "compare": compare, "keep": {"life": {"max": 1e12}}}
    config["statistics"] = {"over": over, "bands": [1.1, 30]}
    ds = sweep.run(config, workers=2).load()

    assert ds.life.dims == tuple(GRID)
    for name, constants in itertools.product(GRID["material"], GRID["constants"]):
        lives = sweep.life(name, Kt=ds.Kt, Sa=ds.Sa, Smax=ds.Smax, constants=constants)
        np.testing.assert_allclose(
            ds.life.sel(material=name, constants=constants), lives, rtol=1e-12
        )
    np.testing.assert_array_equal(flagged(ds, "excluded"), ds.life > 1e12)
    for flag in ds.status.flag_meanings.split():
        assert ds[f"n_{flag}"] == flagged(ds, flag).sum()
    assert min(ds.n_excluded, ds.n_no_damage, ds.n_no_solution) > 0

    counted = ds.life.where(ds.life <= 1e12)
    ratio = counted / counted.sel(compare, drop=True)
    xr.testing.assert_allclose(ds.life_ratio, ratio, rtol=1e-12)
    assert_statistics(ds, "life", counted, over)
    assert_statistics(ds, "life_ratio", ratio, over)
    outside = (abs(np.log(ratio)) > np.log(ds.band)).sum(over) / ratio.count(over)
    xr.testing.assert_allclose(ds.life_ratio_outside, outside)

    assert_same_result(sweep.evaluate(config).compute(), ds)
    alone = sweep.run(config | {"output": {"variables": []}}, output="alone.nc", workers=1)
    assert_same_result(alone, ds.drop_vars(["life", "life_ratio", "status"]))


@pytest.mark.filterwarnings("ignore:.*above_strength")
@pytest.mark.parametrize("over", [["Sa"], ["Smax"], ["Sa", "Smax"]])
def test_long_axes_at_the_real_block_size(over):
    grid = {"material": ["1100", "2024-T3"], "Sa": span(0, 90, 300), "Smax": span(-50, 400, 2500)}
    ds = sweep.run({"grid": grid | {"Kt": 3}, "statistics": {"over": over}}).load()
    assert_statistics(ds, "life", ds.life.where(np.isfinite(ds.life)), over)


@pytest.mark.filterwarnings("ignore:.*all leaves out")
def test_limits_are_inclusive_despite_rounding():
    grid = {"material": "all", "R": [0.3, 0.5], "Sa_over_Su": [0.175, 0.17500001, 0.245]}
    ds = sweep.evaluate({"grid": grid, "keep": {"Smax_over_Su": {"min": 0.7, "max": 0.7}}})
    assert (~flagged(ds, "excluded")).sum("material").values.tolist() == [[0, 0, 32], [32, 0, 0]]


@given(
    st.lists(st.integers(2, 3000), min_size=3, max_size=3),
    st.sets(st.sampled_from(["Kt", "Sa", "Smax"])),
    st.booleans(),
)
def test_parts_are_bounded_and_tile_the_grid(lengths, over, stored):
    grid = {
        "material": "1100",
        **{k: span(1, 9, n) for k, n in zip(["Kt", "Sa", "Smax"], lengths, strict=True)},
    }
    config = {
        "grid": grid,
        "statistics": {"over": sorted(over)},
        "output": {"variables": ["life"] * stored},
    }
    plan = Plan(load_config(config)[0])
    for part in 0, plan.parts // 2, plan.parts - 1:
        region = plan.region(part)
        sizes = [np.prod(extent(block)) for block in plan.blocks(region)]
        assert sum(sizes) == plan.points(part) <= BUDGET.part_points
        assert max(sizes) <= np.prod(plan.block) <= BUDGET.block_points
        assert np.prod(extent(plan.cells(region))) <= BUDGET.block_cells
    if plan.parts < 3000:
        assert sum(map(plan.points, range(plan.parts))) == plan.study.points
