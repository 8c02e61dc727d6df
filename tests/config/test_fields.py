"""Lives over a stress field, from tables of tensors."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.spatial.transform import Rotation

import sweep
from sweep.config.loading import load_config
from sweep.config.stored import freeze
from sweep.engine import plan
from tests.support import assert_same_result, flagged, span

# Random tensors have shear.
pytestmark = pytest.mark.filterwarnings("ignore:.*has (a steady )?shear")

BLOCK = [0, 1, -0.4, 0.7, 0.2]
RANDOM = np.random.default_rng(0).normal(0, 60, (2, 40, 3, 3))
VARYING, STEADY = RANDOM + RANDOM.transpose(0, 1, 3, 2)
SHEAR = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])


def table(matrices, name="f.csv", nodes=None):
    matrices = np.asarray(matrices, float).reshape(-1, 3, 3)
    nodes = range(1, len(matrices) + 1) if nodes is None else nodes
    rows = (
        [node, node, 0, 0, *matrix[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]].tolist()]
        for node, matrix in zip(nodes, matrices, strict=True)
    )
    lines = ["node,x,y,z,SXX,SYY,SZZ,SXY,SYZ,SZX", *(",".join(map(str, row)) for row in rows)]
    Path(name).write_text("\n".join(lines) + "\n")
    return {"file": name, "unit": "MPa"}


def config_of(varying, steady=None, nodes=None, field=(), top=(), **grid):
    entry = table(varying, nodes=nodes) | dict(field)
    if steady is not None:
        entry["steady"] = table(steady, "steady.csv", nodes)
    return {
        "grid": {"material": "Man-Ten", "field": entry, "mean_stress": "swt"} | grid,
        **dict(top),
    }


def evaluate(*arguments, **keys):
    return sweep.evaluate(config_of(*arguments, **keys)).compute().squeeze()


def life(**keys):
    return sweep.life("Man-Ten", mean_stress="swt", **keys)


def on_principal_planes(varying, steady, **keys):
    """By LAPACK, and the uniaxial function."""
    values, directions = np.linalg.eigh(varying)
    normal = np.einsum("nik,nij,njk->nk", directions, steady, directions)
    return life(scale=values[:, [0, 2]], offset=normal[:, [0, 2]], **keys).min(axis=1)


@pytest.mark.filterwarnings("ignore:.*above_strength")
@pytest.mark.parametrize("load", [{"R": -1}, {"R": 0.2}, {"history": {"values": BLOCK}}])
@pytest.mark.parametrize("preload", [None, STEADY])
def test_the_worse_principal_plane(load, preload):
    signal = BLOCK if "history" in load else [1, load["R"]]
    steady = 0 * STEADY if preload is None else preload
    expected = on_principal_planes(-1.5 * VARYING, steady, history=signal)
    np.testing.assert_allclose(
        evaluate(VARYING, preload, scale=-1.5, **load).life, expected, rtol=1e-9
    )


@pytest.mark.filterwarnings("ignore:.*above_strength")
def test_signed_von_mises():
    def signed(matrices):
        low, middle, high = np.linalg.eigvalsh(matrices).T
        return np.sign(low + high) * np.sqrt(
            ((high - middle) ** 2 + (middle - low) ** 2 + (high - low) ** 2) / 2
        )

    ds = evaluate(VARYING, STEADY, R=0, multiaxial=["principal", "signed-mises"])
    expected = life(history=[1, 0], scale=signed(VARYING), offset=signed(STEADY))
    np.testing.assert_allclose(ds.life.sel(multiaxial="signed-mises"), expected, rtol=1e-9)


@pytest.mark.parametrize("multiaxial", ["principal", "signed-mises"])
def test_rotating_the_part_changes_no_life(multiaxial):
    turn = Rotation.from_rotvec([0.3, -1.1, 0.7]).as_matrix()
    varying = np.array([*VARYING[:37], 150 * SHEAR, np.diag([200, 200, 0]), np.diag([0, 0, -300])])
    keys = {"R": 0, "multiaxial": multiaxial}
    turned = evaluate(turn @ varying @ turn.T, turn @ STEADY @ turn.T, **keys)
    np.testing.assert_allclose(turned.life, evaluate(varying, STEADY, **keys).life, rtol=1e-9)


def test_torsion_and_the_smaller_principal():
    ds = evaluate(200 * SHEAR, multiaxial=["principal", "signed-mises"])
    np.testing.assert_allclose(ds.life, life(Sa=[200, 200 * 3**0.5]), rtol=1e-10)
    assert ds.biaxiality == pytest.approx(-1)
    assert (
        evaluate(np.diag([1, 0, 0]), 100 * SHEAR, multiaxial=["principal", "signed-mises"]).life
        > 1e15
    ).all()
    assert evaluate(np.diag([90, 0, -100]), R=0).life == pytest.approx(
        life(Smax=90, R=0), rel=1e-10
    )


@pytest.mark.parametrize("preload", [None, STEADY])
def test_a_repeated_node_has_the_shortest_life_of_its_rows(preload):
    nodes = np.random.default_rng(1).integers(1, 7, 40) * 10
    by_row = evaluate(VARYING, preload, R=0).life.to_series().groupby(nodes).min()
    found = evaluate(VARYING, preload, nodes, R=0).life.to_series()
    assert found.to_dict() == pytest.approx(by_row.to_dict(), rel=1e-12)


def test_local_stresses_have_no_nominal_flags():
    assert evaluate(np.diag([900, 0, 0]), R=0).status == 0


@pytest.mark.filterwarnings("ignore:.*above_strength")
def test_the_safety_factor():
    varying, keys = [*VARYING[:8], np.zeros((3, 3))], {"history": {"values": BLOCK}}
    ds = evaluate(varying, STEADY[:9], top={"solve_for": "scale"}, target_life=1e5, **keys)
    scaled = ds.scale_allowable.values[:8, None, None] * VARYING[:8]
    np.testing.assert_allclose(
        on_principal_planes(scaled, STEADY[:8], history=BLOCK), 1e5, rtol=1e-8
    )
    assert (ds.scale_allowable[8], flagged(ds, "no_damage")[8]) == (np.inf, True)


@pytest.mark.parametrize("over", [["node"], ["node", "scale"], ["material", "node", "scale"]])
def test_the_critical_nodes_survive_shards_and_a_frozen_copy(cli, small_parts, tmp_path, over):
    grid = {"material": ["Man-Ten", "2024-T3"], "R": 0, "scale": [0.7, 0.8, 0.9, 1, -1]}
    config = config_of(VARYING, STEADY, top={"statistics": {"over": over}}, **grid)
    expected = sweep.evaluate(config).compute()
    freeze(load_config(config)[0], frozen := tmp_path / "frozen" / "inputs.nc")
    Path("f.csv").unlink()
    for shard in "0/2", "1/2":
        cli("run", frozen, "-o", "config.nc", "--shard", shard)
    cli("merge", frozen, "-o", "config.nc", "--quiet")
    assert_same_result(xr.load_dataset("config.nc"), expected)
    least = expected.life.min([dim for dim in over if dim != "node"]).transpose(..., "node").values
    np.testing.assert_array_equal(expected.critical_node, least.argsort()[..., :10] + 1)
    np.testing.assert_allclose(expected.critical_life, np.sort(least)[..., :10], rtol=1e-12)


def test_parts_of_blocks_that_feed_different_cells(monkeypatch):
    grid = {"material": ["Man-Ten", "2024-T3"], "R": [-1, 0, 0.5], "scale": span(0.5, 3, 7)}
    statistics = {"over": ["node"], "quantiles": [0.1, 0.5], "failure_before": [1e4, 1e6]}
    top = {"statistics": statistics, "compare": {"R": 0}, "output": {"variables": []}}
    config = config_of(VARYING, top=top, **grid)
    expected = sweep.evaluate(config).compute()
    monkeypatch.setattr(plan, "BUDGET", plan.Budget(block_points=240, least_part_points=1000))
    cut = plan.Plan(load_config(config)[0])
    assert cut.group_size == 1 < cut.parts
    assert len(list(cut.blocks(cut.region(0)))) > 1
    assert_same_result(sweep.run(config).load(), expected)


def test_keeping_and_dropping_nodes():
    ds = evaluate(VARYING, field={"keep": {"x": [3, 8], "nodes": 20}, "drop": {"nodes": [4, 5]}})
    assert ds.node.values.tolist() == ds.x.values.tolist() == [3, 6, 7, 8, 20]
    assert ds.critical_node[5:].values.tolist() == [-1] * 5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"Sa": 100}, "use R and scale"),
        ({"R": 2}, "R must be below 1"),
        ({"notch_sensitivity": "peterson", "radius": 1}, "does not apply to a field"),
        ({"field": {"drop": {"nodes": 99}}}, "there are no nodes 99"),
        ({"field": {"keep": {"y": [5, 6]}}}, "no node is in the box"),
        ({"top": {"solve_for": "Sa"}, "target_life": 1e5}, "solve_for: scale"),
    ],
)
def test_mistakes(keys, message):
    with pytest.raises(sweep.InputError, match=message):
        evaluate(VARYING, **keys)


def test_several_varying_loads_are_refused():
    with pytest.raises(sweep.InputError, match="one varying load"):
        load_config({"grid": {"material": "Man-Ten", "field": [table(VARYING)] * 2}})
