"""Several loads in a config: their files, their mistakes, and what is said of the answer."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.config import several
from sweep.report.drawing.catalogue import FIGURES
from tests.support import CONFIGS, assert_same_result, flagged, write_config

HEADINGS = ["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"]
SINE, CHANNEL = {"stress": {"xy": 80}}, {"stress": {"xx": 1}, "history": [0, 200, -90]}


def field(name, tensors, nodes=None, shift=0.0):
    nodes = np.arange(1, len(tensors) + 1) if nodes is None else np.array(nodes)
    table = pd.DataFrame(np.array(tensors, float), columns=HEADINGS)
    table.assign(node=nodes, x=nodes + shift, y=0, z=0).to_csv(f"{name}.csv", index=False)
    return {"file": f"{name}.csv", "unit": "MPa", "minus": "none"}


def notched(seed, nodes=300, samples=30, **grid):
    rng = np.random.default_rng(seed)
    sizes = 12 + 25 * np.exp(-np.arange(nodes)[:, None] / 15)
    loads = {k: {"field": field(k, rng.normal(0, 1, (nodes, 6)) * sizes)} for k in "abc"}
    for name in "ab":
        loads[name]["history"] = rng.normal(0.2, 0.8, samples).tolist()
    loads["c"]["steady"] = True
    return {"model": "stress-life", "grid": {"material": "Man-Ten", "loads": loads} | grid}


def life(**keys):
    return sweep.life("Man-Ten", model="stress-life", **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"Sa": 100, "Sa_shear": 50, "Kt": 2}, "Kt_shear=1.5"),
        ({"Sa_shear": 50, "multiaxial": "principal"}, "far too long; choose from brown-miller"),
        ({"Sa_shear": 50, "R": 0}, "Sm_shear"),
        ({"history": [0, 100], "Sa_shear": 50}, "write each load under loads"),
        ({"Sa": 100, "loads": {"a": SINE}}, "loads take the place of Sa"),
        ({"loads": {"a": SINE, "b": CHANNEL}}, "a is a sine.*samples of b"),
        ({"loads": {"a": SINE | {"steady": True}}}, "every load is steady"),
        ({"loads": {"a": SINE | {"R": 1}}}, "R must be below 1"),
        ({"loads": {"a": CHANNEL | {"steady": True}}}, "history and steady each say"),
        ({"loads": {"a": {"R": 0}}}, "give either a field, or a stress"),
        ({"loads": {"a b": SINE}}, "a load's name"),
        ({"loads": {"a": CHANNEL}, "multiaxial": "mises"}, "takes no history"),
        ({"loads": {"a": CHANNEL, "b": SINE | {"history": [1, 2]}}}, "a has 3, b has 2"),
        ({"loads": {f"a{k}": SINE for k in range(65)}}, "1 to 64 loads"),
    ],
)
def test_mistakes(keys, message):
    with pytest.raises(sweep.InputError, match=message):
        life(**keys)


@pytest.mark.parametrize(("times", "what"), [([0, 2, 4], "duration"), ([5, 6, 7], "start")])
def test_channels_on_other_clocks(times, what):
    for name, own in ("a", [0, 1, 2]), ("b", times):
        pd.DataFrame({"time [s]": own, "load [kN]": [0, 2, -1]}).to_csv(f"{name}.csv", index=False)
    with pytest.raises(sweep.InputError, match=f"time base, in its {what}: a has .* b has"):
        life(loads={name: SINE | {"history": f"{name}.csv"} for name in "ab"})


def test_meshes_are_matched_by_node():
    one, other = np.random.default_rng(0).normal(0, 50, (2, 3, 6))
    first = {"a": {"field": field("a", one)}}

    def beside(*arguments):
        return life(loads=first | {"b": {"field": field("b", *arguments), "phase": 60}})

    xr.testing.assert_equal(beside(other[::-1], [3, 2, 1]), beside(other))
    with pytest.raises(sweep.InputError, match="stresses of b lack the nodes 3"):
        beside(other, [1, 2, 4])
    with pytest.raises(sweep.InputError, match="at another place"):
        beside(other, None, 0.5)


def test_too_much_work_is_refused(monkeypatch):
    monkeypatch.setattr(several, "MOST_NODE_SAMPLES", 8000)
    with pytest.raises(sweep.InputError, match="300 nodes × 30 samples are over the limit"):
        sweep.evaluate(notched(0))


def test_keep_in_any_field_lessens_the_work(monkeypatch):
    monkeypatch.setattr(several, "MOST_NODE_SAMPLES", 8000)
    config = notched(0)
    config["grid"]["loads"]["b"]["field"]["keep"] = {"nodes": [1, 2]}
    assert sweep.evaluate(config).sizes["node"] == 2


@pytest.mark.parametrize("keys", [{}, {"target_life": 1e4}])
def test_a_masked_scale_gives_no_answer(keys):
    on_a_mesh = {"field": field("a", [[1, 0, 0, 0, 0, 0]]), "history": CHANNEL["history"]}
    for load in CHANNEL, on_a_mesh:
        found = life(loads={"a": load}, a_scale=np.array([1, np.nan]), **keys)
        assert np.isnan(np.ravel(found)).tolist() == [False, True]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("solve_for", "keys"),
    [("scale", {"Sm_shear": 80, "target_life": 1e6}), ("life", {"residual_stress": 50})],
)
def test_a_number_that_only_the_search_reads_is_in_use(solve_for, keys):
    grid = {"material": "Man-Ten", "Sa": 120, "Sa_shear": 10, **keys}
    sweep.evaluate({"model": "stress-life", "solve_for": solve_for, "grid": grid})


def test_files_are_steps():
    xx, xy = [0, 220, -80, 160], [90, -30, 120, -140]
    files = [field(f"s{k}", [[xx[k], 0, 0, xy[k], 0, 0]])["file"] for k in range(4)]
    loads = {"a": {"stress": {"xx": 1}, "history": xx}, "b": {"stress": {"xy": 1}, "history": xy}}
    found = life(field={"files": files, "unit": "MPa"})
    assert found.item() == pytest.approx(life(loads=loads), rel=1e-9)


def test_flags_go_by_the_nominal_von_mises_stress():
    limit = sweep.material("Man-Ten").Su / 3**0.5
    grid = {
        "material": "Man-Ten",
        "Sa_shear": [0.6 * limit],
        "Sm_shear": [0.39 * limit, 0.41 * limit],
    }
    ds = sweep.evaluate({"grid": grid}).compute()
    assert flagged(ds, "above_strength").values.ravel().tolist() == [False, True]


@pytest.mark.parametrize(
    ("seed", "top", "grid"),
    [
        (0, {}, {"multiaxial": ["findley", "critical-plane"], "mean_stress": "swt"}),
        (1, {}, {"a_scale": [-1, 0.5]}),
        (2, {"solve_for": "scale"}, {"target_life": 1e5, "multiaxial": "critical-plane"}),
    ],
)
def test_critical_only_finds_the_same_nodes(seed, top, grid):
    config, answer = notched(seed, 120, 12, **grid) | top, "scale_allowable" if top else "life"
    every, some = (
        sweep.evaluate(config | {"output": {"critical_only": only}}).compute()
        for only in (False, True)
    )
    for name in "critical_node", f"critical_{answer}":
        xr.testing.assert_allclose(some[name], every[name])
    assert some.sizes["node"] < every.sizes["node"]
    assert some[f"{answer}_gmean"].isnull().all()


@pytest.mark.parametrize("only", [False, True])
def test_shards_and_a_result_alone_give_the_same(cli, small_parts, only):
    write_config(notched(3, 60, 6, scale=[1, 1.3]) | {"output": {"critical_only": only}})
    cli("run", "config.yaml", "-o", "whole.nc")
    for k in range(2):
        cli("run", "config.yaml", "--shard", f"{k}/2")
    cli("merge", "config.yaml")
    for path in Path().glob("*.csv"):
        path.unlink()
    cli("run", "whole.nc", "-o", "again.nc", "--force")
    for name in "config.nc", "again.nc":
        assert_same_result(xr.load_dataset(name), xr.load_dataset("whole.nc"))


def test_the_answer_says_why(cli):
    words = "life", "Man-Ten", "model=stress-life", "Sa_shear=150"
    why = json.loads(cli(*words, "Sa=20", "multiaxial=critical-plane", "--json").out)["multiaxial"]
    angle = np.arctan2(2 * 150, 20) / 2
    np.testing.assert_allclose(why["normal"], [np.cos(angle), np.sin(angle), 0], atol=0.005)
    assert why["non_proportionality"] == pytest.approx(0, abs=1e-6)
    assert why["without_each_load"]["the normal stress"] == pytest.approx(15_324_100, rel=1e-3)
    assert why["other_criteria"]["mises"] == pytest.approx(life(Sa=np.hypot(20, 150 * 3**0.5)))
    said = cli(*words, f"Sa={150 * 3**0.5}", "phase=90").out
    assert "far from proportion there: the stress path is 1.00 times as wide" in said


def test_a_weld_out_of_phase_is_warned_of():
    keys = {"model": "stress-life", "Sa": 60, "Sa_shear": 40}
    weld = {"weld": "iiw", "class": 90}
    in_phase = sweep.life(weld, **keys)
    assert in_phase == pytest.approx(sweep.life(weld, model="stress-life", Sa=80), rel=1e-4)
    with pytest.warns(sweep.ModelWarning, match=f"unsafe.*in phase {in_phase:,.0f} cycles"):
        assert sweep.life(weld, phase=90, **keys) > 2 * in_phase


@pytest.mark.parametrize(
    ("grid", "place"),
    [
        ({"Sa": [60, 700], "Sa_shear": 35, "phase": 90}, "Sa = 60"),
        (
            {"loads": {"a": {"stress": {"xx": 60}, "phase": [0, 90]}, "b": SINE | {"phase": 90}}},
            "a_phase = 0",
        ),
    ],
)
def test_a_weld_is_warned_of_where_its_harshest_point_is_in_proportion(cli, grid, place):
    write_config({"model": "stress-life", "grid": {"material": "IIW FAT 90", **grid}})
    assert f"but with {place}, is" in cli("run", "config.yaml").err


def test_principal_is_doubted_at_a_node_that_it_ranks_second():
    tensors = [[200, 0, 0, 0, 0, 0], [0, 0, 0, 150, 0, 0]]
    with pytest.warns(sweep.ModelWarning, match="node 2 has shear.*about 1/64 of its life"):
        life(field=field("a", tensors))
    life(field=field("a", [tensors[0], [0, 0, 0, 100, 0, 0]]))  # It cannot be the critical one.


def test_the_report_draws_the_path_and_the_planes(cli):
    for ending in "yaml", "frd", "csv":
        shutil.copy(CONFIGS / f"drive-shaft.{ending}", ".")
    said = cli("run", "drive-shaft.yaml", "-o", "r.nc", "--set", "grid.loads.torque.scale=1").out
    assert "passed over" not in said
    cli("report", "r.nc")
    page = Path("r.html").read_text(encoding="utf-8")
    assert "does most of the damage" in page
    assert all(f">{FIGURES[name][1]}<" in page for name in ("stress-path", "planes"))
