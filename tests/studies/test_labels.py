"""The user's own labels, statistics by group, and tables of cases that hold materials."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot

import sweep
from sweep.engine import plan
from tests.support import assert_same_result, span, write_config

ALLOYS = """name;E;H';n';sigma_f;b;eps_f;c;Series;Test life [cycles];lot
a;71000;800;0,10;900;-0,11;0,30;-0,66;2xxx;1,5e4;007
b;72000;850;0,11;950;-0,10;0,25;-0,60;7xxx;2e4;12
c;70000;700;0,09;800;-0,12;0,35;-0,70;2xxx;;13
d;69000;600;0,08;700;-0,09;0,40;-0,65;;3e5;14
e;73000;900;0,12;990;-0,11;0,20;-0,62;7xxx;4e4;15
"""
SERIES = {"(blank)": ["d"], "2xxx": ["a", "c"], "7xxx": ["b", "e"]}


def alloys(**top):
    Path("alloys.csv").write_text(ALLOYS, encoding="utf-8")
    material = {"file": "alloys.csv", "labels": ["Series", "Test life", "lot"]}
    grid = {"material": material, "notch": ["neuber", "glinka"], "Kt": [2, 3], "R": 0}
    return {"grid": grid | {"Sa": span(60, 140, 9)}, "compare": {"notch": "neuber"}, **top}


def test_labels_are_coordinates_of_numbers_or_text():
    sweep.run(alloys())
    ds = xr.load_dataset("sweep.nc")
    assert ds.life.Series.values.tolist() == ["2xxx", "7xxx", "2xxx", "", "7xxx"]
    np.testing.assert_array_equal(ds.life.Test_life, [1.5e4, 2e4, np.nan, 3e5, 4e4])
    assert ds.life.lot[0] == "007"
    assert "material" in ds.life.encoding["coordinates"].split()  # as CF has it
    assert "notch = neuber" in ds.life_ratio.long_name


@pytest.mark.filterwarnings("ignore:.*nothing varies")
@pytest.mark.parametrize("over", [[], ["Kt"], ["Sa", "Kt"]])
def test_each_group_has_the_statistics_of_its_own_run(small_parts, cli, over):
    statistics = {"over": over, "quantiles": [0.5], "failure_before": [1e5]}
    config = alloys(statistics=statistics | {"by": "Series"})
    ds = sweep.run(config)
    assert ds.Series.values.tolist() == list(SERIES)
    for series, names in SERIES.items():
        own = [m for m in json.loads(ds.config)["grid"]["material"] if m["name"] in names]
        alone = config | {"grid": config["grid"] | {"material": own}}
        alone = sweep.evaluate(alone | {"statistics": statistics | {"over": [*over, "material"]}})
        names = [name for name in alone if "over" in alone[name].attrs]
        for name, expected in alone[names].compute().items():
            np.testing.assert_allclose(ds[name].sel(Series=series), expected, 1e-12, err_msg=name)
    assert_same_result(sweep.evaluate(config).compute(), ds)
    for shard in "1/2", "0/2":
        cli("run", write_config(config), "--shard", shard)
    cli("merge", "config.yaml")
    assert_same_result(xr.load_dataset("config.nc"), ds)


def test_a_label_selects_and_whole_groups_need_no_points(cli):
    statistics = {"by": "Series", "over": ["Sa"]}
    whole = sweep.run(alloys(statistics=statistics))
    bare = sweep.run(alloys(statistics=statistics, output={"variables": []}), output="bare.nc")
    for ds in whole, bare:
        found = sweep.select(ds, Series="2XXX")
        assert found.material.values.tolist() == ["a", "c"]
        xr.testing.assert_equal(found.life_gmean, whole.life_gmean.sel(Series=["2xxx"]))
    part = sweep.select(whole, material=["a", "b", "e"])
    expected = np.exp(np.log(whole.life.sel(material="a")).mean("Sa"))
    np.testing.assert_allclose(part.life_gmean.sel(Series="2xxx"), expected, rtol=1e-12)
    assert sweep.select(whole, Series="(blank)", Kt=2).material.item() == "d"
    assert sweep.select(whole, Test_life=2e4).material.item() == "b"
    with pytest.raises(sweep.InputError, match="no selection there is possible"):
        sweep.select(bare, material="a")
    with pytest.raises(sweep.InputError, match="no material has all"):
        sweep.select(whole, material="a", Series="7xxx")
    assert "7xxx" not in cli("show", "bare.nc", "--select", "Series=2xxx").out


@pytest.mark.parametrize("variables", [["life"], []])
def test_groups_reach_the_tables_the_figures_and_the_exports(cli, variables):
    config = alloys(statistics={"by": "Series", "over": []}, output={"variables": variables})
    assert "Series = 7xxx" in cli("run", write_config(config)).out
    assert "(blank)" in cli("show", "config.nc", "--sort", "--statistics").out
    rows = list(csv.DictReader(cli("show", "config.nc", "--csv").out.splitlines()))
    assert {row["material_Series" if variables else "Series"] for row in rows} > {"2xxx", "7xxx"}
    cli("export", "config.nc", "-o", "out.xlsx")
    cli("report", "config.nc")
    with xr.open_dataset("config.nc") as ds:
        for selection in ds, ds.sel(Series="2xxx"):
            axes = np.ravel(sweep.figures.ratio_against_load(selection))
            lines = [line for line in axes[0].lines if not line.get_label().startswith("_")]
            np.testing.assert_array_equal(
                lines[-1].get_ydata(),
                selection.life_ratio_gmean.sel(notch="glinka").values.reshape(-1, 9)[
                    -2 if "Series" in selection.dims else -1
                ],
            )
            pyplot.close("all")


def test_by_family_and_a_label_that_is_written_out(cli):
    materials = ["2024-T3", "Man-Ten", {"base": "RQC-100", "labels": {"batch": 7}}]
    ds = sweep.run({"grid": {"material": materials, "Sa": 300}, "statistics": {"by": "family"}})
    assert ds.life_count.to_series().to_dict() == {"aluminium": 1, "steel": 2}
    assert sweep.select(ds, family="steel", batch=7).material.item().startswith("RQC-100")


def test_critical_nodes_by_group(cli):
    Path("f.csv").write_text("node,sxx,syy,szz,sxy,syz,szx\n1,200,0,0,0,0,0\n2,300,0,0,0,0,0\n")
    grid = {
        "material": ["2024-T3", "Man-Ten", "RQC-100"],
        "field": {"file": "f.csv", "unit": "MPa"},
    }
    ds = sweep.run({"grid": grid, "statistics": {"by": "family"}})
    assert ds.critical_life.sel(family="steel", rank=1) == ds.life[1:].min()
    assert "family = " in cli("show", "sweep.nc").out
    cli("report", "sweep.nc")


@pytest.mark.parametrize("name", ["life", "Kt", "status", "life_gmean", "node", "n_excluded", "E"])
def test_a_label_may_not_take_a_name_in_use(name):
    with pytest.raises(sweep.InputError, match=f"the label '{name}' is named like"):
        sweep.evaluate({"grid": {"material": {"base": "Man-Ten", "labels": {name: 1}}, "Sa": 300}})


def test_a_name_with_a_comma_is_selected_among_others(cli):
    names = ["A356-T6 (Cast, 252 MPa)", "2024-T3", "1100"]
    sweep.run({"grid": {"material": names, "Sa": 90}})
    out = cli("show", "sweep.nc", "--csv", "--select", f"material={names[0]},2024-t3").out
    assert [row["material"] for row in csv.DictReader(out.splitlines())] == names[:2]


TESTS = """id,Alloy,Sa,Kt,sigma_f,N_test,rig
t1,2024-T3,120,2,,3.1e5,A
t2,man-ten,200,2,,4e4,B
t3,2024-t3,150,2.5,1000,2e4,A
"""


def test_each_case_has_its_material_and_its_constants(cli):
    Path("tests.csv").write_text(TESTS)
    config = {"grid": {"case": {"file": "tests.csv", "labels": ["N_test", "rig"]}, "R": [-1, 0]}}
    out = cli("run", write_config(config)).out
    ds = xr.load_dataset("config.nc")
    assert ds.life.dims == ("case", "R")
    assert ds.life.material.values.tolist() == ["2024-T3", "Man-Ten (Hot Rolled)", "2024-T3"]
    expected = [
        sweep.life("2024-T3", Sa=120, Kt=2, R=ds.R),
        sweep.life("Man-Ten", Sa=200, Kt=2, R=ds.R),
        sweep.life("2024-T3", Sa=150, Kt=2.5, R=ds.R, sigma_f=1000),
    ]
    np.testing.assert_allclose(ds.life, expected, rtol=1e-12)
    assert "case = t3 (material = 2024-T3, Sa = 150 MPa, Kt = 2.5, sigma_f = 1000 MPa" in out
    assert sweep.select(ds, material="2024-T3", Sa=120).case.item() == "t1"
    assert "Man-Ten" in cli("show", "config.nc", "--select", "rig=B", "--select", "R=0").out
    cli("report", "config.nc")
    for by in "rig", "material", "family":
        cli("run", "config.nc", "-o", f"{by}.nc", "--set", f"statistics.by={by}")
        assert xr.load_dataset(f"{by}.nc").life_count.values.tolist() == [4, 2]
        cli("report", f"{by}.nc")
        cli("run", f"{by}.nc", "-o", f"{by}-2.nc", "--set", "grid.R=0.1")


def test_beside_the_grids_material_such_columns_are_passed_over_unless_mapped():
    Path("tests.csv").write_text("material,Sa,Sy,finish,rig\nmine,200,100,ground,A\n")
    grid = {"material": ["Man-Ten", {"base": "RQC-100", "name": "mine"}]}
    with pytest.warns(UserWarning) as said:  # noqa: PT030
        ds = sweep.evaluate({"grid": grid | {"case": {"file": "tests.csv"}}})
    assert ds.life.dims == ("material", "case")
    for words in "labels: [", "columns: {Sy: Sy}", "columns: {material: material}", "is polished":
        assert any(words in str(one.message) for one in said)
    case = {"file": "tests.csv", "columns": {"material": "material"}}
    with pytest.warns(UserWarning):  # noqa: PT030
        ds = sweep.evaluate({"grid": grid | {"case": case}})
    assert ds.life.values == pytest.approx([sweep.life("RQC-100", Sa=200)], rel=1e-12)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("material,Sa\nMan-Ten,200\nunobtainium,100\n", "unknown material 'unobtainium'"),
        ("material,Sa\nMan-Ten,200\n,100\n", "csv:3.*a name is needed"),
        ("material,Sa,HB\nMan-Ten,200,150\n1100,50,\n", "case 1 has no HB"),
        ("material,Sa,E\nMan-Ten,200,203\n", "looks like GPa"),
    ],
)
def test_a_wrong_table_of_materials_and_loads(text, message):
    Path("tests.csv").write_text(text)
    with pytest.raises(sweep.InputError, match=message):
        sweep.evaluate({"grid": {"case": "tests.csv"}})


def test_a_sample_runs_as_it_is_and_its_columns_have_the_influence(monkeypatch):
    """On Basquin's line, ln N is a sum of logarithms, whose variances are known."""
    monkeypatch.setattr(plan, "BUDGET", plan.Budget(block_points=700, least_part_points=1500))
    ln = np.random.default_rng(0).normal(size=(3, 4000)) * [[0.02], [0.04], [0.01]]
    frame = pd.DataFrame(
        dict(zip(["Sa", "sigma_f", "Kt"], np.exp(ln) * [[150], [1000], [2]], strict=True))
    )
    config = {"model": "stress-life", "grid": {"material": "Man-Ten", "case": frame}}
    ds = sweep.run(config)
    expected = sweep.life("Man-Ten", model="stress-life", **frame)
    np.testing.assert_allclose(ds.life[0], expected, rtol=1e-12)
    shares = sweep.influence(ds)
    assert shares[["Sa", "sigma_f", "Kt"]].tolist() == pytest.approx(
        [4 / 21, 16 / 21, 1 / 21], abs=0.02
    )
    assert sweep.life("Man-Ten", model="stress-life", case=frame[:5]).values == pytest.approx(
        expected[:5]
    )

    frame["third"] = np.arange(4000) % 3
    config["grid"]["case"] = {"file": frame, "labels": "third"}
    grouped = sweep.evaluate(config | {"statistics": {"by": "third"}}).life_gmean.compute()
    np.testing.assert_allclose(
        grouped, np.exp(pd.Series(np.log(expected)).groupby(frame.third).mean()), 1e-12
    )


@pytest.mark.parametrize(
    ("cases", "loads", "over"),
    [(9000, 2, []), (9000, 3, ["scale"]), (40, 400, []), (40, 400, ["R"]), (90, 60, ["scale"])],
)
@pytest.mark.filterwarnings("ignore:.*(baseline's own|biases)")
@pytest.mark.parametrize("is_sorted", [False, True])
def test_groups_in_any_layout_against_pandas(cases, loads, over, is_sorted):
    rng = np.random.default_rng(0)
    Sa, lot = rng.uniform(80, 200, cases), rng.integers(7, size=cases)
    frame = pd.DataFrame({"Sa": Sa * (rng.random(cases) > 0.1), "lot": lot})
    frame = frame.sort_values("lot", ignore_index=True) if is_sorted else frame
    grid = {"material": "Man-Ten", "case": {"file": frame, "labels": ["lot"]}}
    grid |= {"scale": span(1, 1.2, loads), "R": [-1, -0.9]}
    statistics = {"by": "lot", "over": over, "bands": [1.1]}
    ds = sweep.run({"grid": grid, "compare": {"R": -1}, "statistics": statistics})
    kept = ["lot", *(dim for dim in ("scale", "R") if dim not in over)]
    points = (
        ds[["life", "life_ratio"]].to_dataframe().reset_index().rename(columns={"case_lot": "lot"})
    )
    ratios = np.log(points.life_ratio).dropna()
    lives = np.log(points.life[np.isfinite(points.life)]).groupby([points[dim] for dim in kept])
    expected = {
        "life_gmean": np.exp(lives.mean()),
        "life_gsd": np.exp(lives.std()),
        "life_min": np.exp(lives.min()),
        "life_max": np.exp(lives.max()),
        "life_count": lives.count(),
        "life_ratio_outside": (ratios.abs() > np.log(1.1))
        .groupby([points[d] for d in kept])
        .mean(),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(ds[name].values.ravel(), values, 1e-12, err_msg=name)


def test_a_group_that_xarray_selected_is_that_group_alone():
    ds = sweep.run(alloys(statistics={"by": "Series"}))
    expected = sweep.influence(ds.sel(material=SERIES["7xxx"]))
    for part in ds.sel(Series="7xxx"), sweep.select("sweep.nc", material_Series="7xxx"):
        pd.testing.assert_series_equal(sweep.influence(part), expected)
        assert len(sweep.figures.ranking(part).get_yticks()) == 2
        pyplot.close("all")


def test_a_word_among_a_labels_numbers_is_named():
    Path("tests.csv").write_text("Sa,N_test\n200,1e5\n180,4e5\n160,2e6\n100,>1e7\n")
    case = {"file": "tests.csv", "labels": "N_test"}
    with pytest.warns(UserWarning, match="tests.csv:5: '>1e7' is not a number"):
        sweep.evaluate({"grid": {"material": "Man-Ten", "case": case}})


@pytest.mark.filterwarnings("ignore:.*is text")
@pytest.mark.parametrize(
    "lots", [["1.1", "1.10"], ["2E5", "20E4"], [2 * 10**16 + 1, 2 * 10**16 + 2]]
)
def test_labels_that_differ_never_share_a_group(lots):
    case = {"file": pd.DataFrame({"Sa": [200, 210], "lot": lots}), "labels": "lot"}
    ds = sweep.evaluate(
        {"grid": {"material": "Man-Ten", "case": case}, "statistics": {"by": "lot"}}
    )
    assert set(map(str, ds.lot.values)) == set(map(str, lots))


def test_a_frames_index_names_its_cases():
    frame = pd.DataFrame({"Sa": [200, 210], "specimen": ["p", "q"]})
    for table, names in (
        (pd.concat({"a": frame[["Sa"]], "b": frame[["Sa"]]}), ["a 0", "a 1", "b 0", "b 1"]),
        (frame[["Sa"]].set_index("Sa", drop=False), [0, 1]),
        (frame.set_index("specimen"), ["p", "q"]),
    ):
        ds = sweep.evaluate({"grid": {"material": "Man-Ten", "case": table}})
        assert ds.case.values.tolist() == names


def test_a_table_names_its_materials_in_every_face(cli):
    Path("tests.csv").write_text("material,Sa,lot\n2024-T3,200,x\nMan-Ten,300,y\n")
    expected = [sweep.life("2024-T3", Sa=200, Kt=2), sweep.life("Man-Ten", Sa=300, Kt=2)]
    found = sweep.life(case="tests.csv", labels=["lot"], Kt=2)
    np.testing.assert_allclose(found, expected, rtol=1e-12)
    assert found.lot.values.tolist() == ["x", "y"]
    for words in ["case=tests.csv", "Kt=2"], ["Kt=2", "case=tests.csv"]:
        reply = json.loads(cli("life", *words, "labels=lot", "--json").out)
        np.testing.assert_allclose(reply["life"], expected, rtol=1e-12)
    Path("loads.csv").write_text("Sa\n200\n")
    assert "give one first" in cli("life", "case=loads.csv", code=2).err


def test_select_takes_pythons_own_values_and_never_all_for_none():
    cases = pd.DataFrame({"Sa": [100, 200, 300], "lot": [1, None, 2]})
    grid = {"material": ["2024-T3", "Man-Ten"], "case": {"file": cases, "labels": ["lot"]}}
    ds = sweep.run({"grid": grid})
    assert sweep.select(ds, lot=np.nan).Sa.values.tolist() == [200]
    assert sweep.select(ds, lot={1, 2}).Sa.values.tolist() == [100, 300]
    assert sweep.select(ds, material=sweep.material("2024-T3")).material.item() == "2024-T3"
    for nothing in [], slice(1, 2):
        with pytest.raises(sweep.InputError, match="lot needs a value"):
            sweep.select(ds, lot=nothing)
