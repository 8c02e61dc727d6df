"""The report, `sweep show` and its CSV."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.terms.flags import UNSAFE
from tests.processes import peak_memory
from tests.support import CONFIGS, span, write_config

NASTY = ["=1+1", "<script>alert(1)</script>", r"$\frac{x$ & _y, z", "_$a$"]


def only_cautions(err):
    """Whether each line is the warning of an unsafe answer, and so none is a library's."""
    return all(
        line.endswith(tuple(c.meaning for c in UNSAFE.values())) for line in err.splitlines()
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.nc"
    sweep.run(CONFIGS / "constants-study.yaml", output=path).close()
    return path


@pytest.fixture
def nasty():
    materials = [
        {"name": name, "base": "2024-T3", "sigma_f": 800 + 50 * k} for k, name in enumerate(NASTY)
    ]
    grid = {"material": materials, "Kt": [2, 3], "Sa": [60, 90, 120], "Sm": [-50, 50]}
    config = {
        "title": "</title><img src=x onerror=alert(1)>",
        "grid": grid,
        "compare": {"material": NASTY[2]},
    }
    sweep.run(config, output="nasty.nc").close()
    return "nasty.nc"


def headings(page):
    return re.findall(r"<h2>(.*?)</h2>", Path(page).read_text("utf-8"))


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_show_prints_the_papers_tables_and_the_finding(cli, study):
    shown = cli("show", study).out
    assert shown.count("Kt = 2        Kt = 3        Kt = 4") == 4
    assert "0.3 0.881 1.105 0.830 1.181 0.996 1.183" in " ".join(
        shown.split()
    )  # Table 2's last row
    with xr.open_dataset(study) as ds:
        worst = ds.life_ratio.isel(ds.life_ratio.argmin(...))
    place = f"material = {worst.material.item()}, constants = compatible, Kt = {worst.Kt.item():g}"
    assert f"most conservative case has a ratio of {worst.item():.3f}, at {place}" in shown


def test_a_selection_gets_its_own_statistics_and_flag_counts(cli, study):
    chosen = [
        "--select",
        "material=2024-t3",
        "--select",
        "material=A356-T6 (Cast, 252 MPa)",
        "--select",
        "Kt=2,4",
    ]
    names = ["2024-T3", "A356-T6 (Cast, 252 MPa)"]
    overrides = ["--set", f"grid.material={names}", "--set", "grid.Kt=[2,4]"]
    cli("run", CONFIGS / "constants-study.yaml", "-o", "alone.nc", *overrides)
    assert cli("show", study, *chosen).out == cli("show", "alone.nc").out
    selected, alone = (
        rows(cli("show", *where, "--csv", "--statistics").out)
        for where in ([study, *chosen], ["alone.nc"])
    )
    for key in (key for key in alone[0] if key.startswith("life")):
        np.testing.assert_allclose(
            *([float(row[key] or "nan") for row in t] for t in (selected, alone)), rtol=1e-12
        )


def test_one_point_is_explained_with_numbers_that_check_by_hand(cli, study):
    point = {"material": "2024-T3", "Kt": 3, "R": 0, "Sa_over_Su": 0.17}
    shown = cli("show", study, *(f"--select={key}={value}" for key, value in point.items())).out
    v = {
        name: float(first)
        for name, first in re.findall(
            r"(?m)^  (\S+)(?: \(\w+\))? +(-?[\d.e+-]+) +\S+$", shown.split("One point")[1]
        )
    }
    assert v["σa"] * v["εa"] == pytest.approx(v["Kt·Sa"] ** 2 / v["E"], rel=1e-6)
    assert v["εmax"] == pytest.approx(
        v["σmax"] / v["E"] + (v["σmax"] / v["H′"]) ** (1 / v["n′"]), rel=1e-5
    )
    x = 2 * v["life"]
    assert v["εa"] == pytest.approx(
        (v["σf"] - v["σm"]) / v["E"] * x ** v["b"] + v["εf"] * x ** v["c"], rel=1e-6
    )
    with xr.open_dataset(study) as ds:
        assert v["life"] == pytest.approx(
            ds.life.sel(point).sel(constants="experimental").item(), rel=1e-6
        )


def test_the_csv_is_tidy_and_text_stays_text(cli, nasty):
    table = rows(cli("show", nasty, "--csv").out)
    assert list(table[0])[:4] == ["material", "Kt", "Sa", "Sm"]
    assert [row["material"] for row in table[::12]] == ["'=1+1", *NASTY[1:]]
    assert table[0]["Sm"] == "-50.0"
    assert [float(row["life"]) for row in table] == xr.load_dataset(
        nasty
    ).life.values.ravel().tolist()


def test_the_studys_report(cli, study):
    cli("report", study, "-o", "study.html")
    assert headings("study.html") == [
        "Explore",
        "What was swept",
        "Ranking",
        "Each choice against the baseline",
        "The ratio against the load",
        "Life against amplitude",
        "Constant-life (Haigh) map",
        "Statistics",
        "One point, step by step",
        "Materials",
        "Config and version",
    ]
    page = Path("study.html").read_text("utf-8")
    assert all(
        text in page for text in ("21.4 % outside", "7175-T73", "nominal_yield", sweep.__version__)
    )
    assert not re.search(r'(src|href)="(?!data:)', page.split("<script>")[0])


@pytest.mark.parametrize(
    "overrides", [[], ["grid.Sm=", "grid.R=[-1,0,3]", "statistics.over=[]", "output.variables=[]"]]
)
def test_an_allowable_result(cli, overrides):
    cli("run", CONFIGS / "allowable.yaml", "-o", "a.nc", *(f"--set={text}" for text in overrides))
    assert only_cautions(cli("report", "a.nc").err)
    assert {"Allowable amplitude against Kt", "Constant-life lines"} <= set(headings("a.html"))


def test_a_statistics_only_result(cli):
    cli("run", CONFIGS / "billion.yaml", "-o", "s.nc", "--set", "grid.Sa_over_Su.num=3")
    cli("report", "s.nc", "--select", "material=1100")
    assert {"Statistics", "One point, step by step"} <= set(headings("s.html"))
    assert "somewhere in Sa_over_Su, Smax_over_Su" in Path("s.html").read_text("utf-8")
    assert len(rows(cli("show", "s.nc", "--csv").out)) == 23 * 2 * 4
    assert "was not stored" in cli("show", "s.nc", "--select", "Sa_over_Su=0.3", code=2).err


@pytest.mark.parametrize(
    "config",
    [
        {"grid": {"material": "1100", "Sa": 0}},
        {"grid": {"material": "1100", "Smax": [10, 20], "R": [2, 3]}, "compare": {"R": 2}},
        {
            "grid": {"material": ["1100", "2024-T3"], "case": {"file": "cases.csv"}},
            "compare": {"material": "1100"},
        },
        {
            "model": "stress-life",
            "grid": {"material": "St 42", "Sa": [10, 20], "Sm": [0, 900]},
            "statistics": {"over": []},
        },
        {
            "grid": {"material": "1100", "Sa": [40, 50], "Kt": [1, 2]},
            "compare": {"Sa": 40},
            "output": {"variables": ["life"]},
        },
        {
            "grid": {"material": "1100", "Sa": [40, 50], "notch": ["elastic", "glinka"]},
            "output": {"variables": ["eps_a"]},
        },
    ],
    ids=["no damage", "no solution", "cases", "stress-life", "no stored ratio", "no stored life"],
)
def test_unusual_results_get_a_report(cli, config):
    Path("cases.csv").write_text("name,Sa,Smax\nleft,50,60\nright,70,-10\n")
    cli("run", write_config(config))
    for command in ["report"], ["show"], ["show", "--csv"]:
        assert only_cautions(cli(*command, "config.nc").err)
    all_unsafe = config.get("model") == "stress-life"  # below the curve's trough, or above Su
    assert ("One point, step by step" in headings("config.html")) != all_unsafe


@pytest.mark.filterwarnings("ignore:.*above_strength")
def test_a_large_result_is_thinned_and_says_so(cli):
    grid = {
        "material": {"family": "steel"},
        "notch": ["neuber", "glinka"],
        "Sa": span(50, 300, 1500),
        "Smax": span(0, 400, 1500),
    }
    config = {
        "grid": grid | {"Kt": 3},
        "compare": {"notch": "neuber"},
        "output": {"dtype": "float32"},
    }
    ds = sweep.run(config)
    note = sweep.figures.life_against_life(ds).figure.get_suptitle()
    assert "of 1,500 Sa" in note
    assert "density" in note
    assert "spreadsheet holds" in cli("show", "sweep.nc", "--csv", code=2).err
    assert peak_memory("report", "sweep.nc") < 7e8
    assert Path("sweep.html").stat().st_size < 1e7
    Path("sweep.nc").unlink()


@pytest.mark.parametrize("command", ["show", "report"])
def test_a_file_that_is_not_a_result(cli, study, command):
    Path("text.nc").write_text("hello")
    Path("cut.nc").write_bytes(study.read_bytes()[:20_000])
    xr.Dataset({"life": ("x", [1.0])}).to_netcdf("other.nc")
    with xr.open_dataset(study) as ds:
        ds[["life"]].to_netcdf("piece.nc")
        ds.assign_attrs(format_version=2).to_netcdf("newer.nc")
    causes = {
        "text": "not a result",
        "cut": "damaged",
        "other": "not a result",
        "absent": "no such file",
        "piece": "only a part",
        "newer": "upgrade",
    }
    for name, cause in causes.items():
        assert cause in cli(command, f"{name}.nc", code=2).err
    assert "not among Kt's values: 2, 3, 4" in cli(command, study, "--select", "Kt=5", code=2).err
    assert "could be any of" in cli(command, study, "--select", "material=7075-T6", code=2).err
