"""`sweep export`, read back as a spreadsheet would read it."""

import csv
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.escape import unescape

import sweep
from tests.support import DATA

CURVE = {"form": "basquin", "m": 5, "C": 1e18}
KSI = 4448.2216152605 / 25.4**2


def result(grid=(), **more):
    grid = {"material": "2024-T3", "Kt": [2, 3], "Sa": ["10 ksi", "15 ksi"], **dict(grid)}
    with sweep.run({"grid": grid, **more}, output="a.nc") as ds:
        return ds.load()


def read(path, sheet="Points"):
    """Each column by its heading."""
    if path.endswith(".xlsx"):
        lines = openpyxl.load_workbook(path)[sheet].values
    else:
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            lines = list(csv.reader(file))
    return {column[0]: list(column[1:]) for column in zip(*lines, strict=True)}


either = pytest.mark.parametrize("path", ["a.xlsx", "a.csv"])


@either
def test_numbers_have_units_and_every_digit(cli, path):
    ds = result({"Sa": np.linspace(60, 120, 20)})
    Path(path).write_text("an earlier export")
    cli("export", "a.nc", "-o", path)
    table = read(path)
    assert list(map(float, table["life [cycles]"])) == ds.life.values.ravel().tolist()
    assert list(map(float, table["Sa [MPa]"])) == ds.Sa.values.tolist() * 2


def test_the_workbook(cli):
    ds = result(
        title="=a\x07\rb", statistics={"over": []}, output={"variables": ["life", "sigma_a"]}
    )
    cli("export", "a.nc", "-o", "a.xlsx", "--stress-unit", "ksi", "--select", "Kt=3")
    book = openpyxl.load_workbook("a.xlsx")
    assert book.sheetnames == ["Points", "Statistics", "Run"]
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    assert book["Run"]["B2"].data_type == "s"
    points, run = read("a.xlsx"), dict(book["Run"].values)
    assert points["Sa [ksi]"] == [10, 15]
    assert points["sigma_a [ksi]"] == pytest.approx(ds.sigma_a.sel(Kt=3).values.ravel() / KSI)
    statistics = read("a.xlsx", "Statistics")
    assert statistics["life_gmean [cycles]"] == pytest.approx(points["life [cycles]"])
    assert statistics["life_gsd"] == ["n/a", "n/a"]
    assert unescape(run["title"]) == "=a\x07\rb"
    assert (run["Kt"], run["Sa"]) == ("3", "2 values: 10, 15 ksi")


@pytest.mark.filterwarnings("ignore:.*above_strength")
@either
def test_gaps_are_words(cli, path):
    material = {"name": "a", "Su": 500, "sn_curve": CURVE}
    grid = {"material": material, "mean_stress": "goodman", "Kt": 1, "Sa": [0, 100], "Sm": [0, 600]}
    result(grid, model="stress-life")
    cli("export", "a.nc", "-o", path)
    table = read(path)
    lives = table["life [cycles]"]
    assert (lives[0], float(lives[2]), lives[3]) == ("infinite", pytest.approx(1e8), "no solution")
    assert "no_damage" in table["flags"][0]


def test_text_stays_text(cli):
    misread = ["=1+1", "1100", "007", "2024-03", "1e5", "MAR1", "TRUE", "#N/A", "@a", "-b"]
    plain = ["2024-T3 ü Ł", "St 52-3", 'a,"b" c', "_x0041_"]
    result(
        {"material": [{"name": n, "sn_curve": CURVE} for n in misread + plain], "Kt": 1, "Sa": 90},
        model="stress-life",
    )
    for path in "a.xlsx", "a.csv":
        cli("export", "a.nc", "-o", path)
    cells = openpyxl.load_workbook("a.xlsx")["Points"]["A"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [unescape(cell.value) for cell in cells] == misread + plain
    assert read("a.csv")["material"] == [f"'{name}" for name in misread] + plain
    assert Path("a.csv").read_bytes().startswith(b"\xef\xbb\xbfmaterial")


def test_repeats_and_hours(cli):
    Path("load.csv").write_text("time [s],stress [MPa]\n0,0\n1,180\n2,-60\n3,120\n")
    grid = {"material": "Man-Ten", "history": {"file": "load.csv"}, "Kt": [2, 3]}
    with sweep.run({"grid": grid}, output="a.nc") as ds:
        lives, seconds = ds.life.values.ravel(), ds["duration"].item()
    cli("export", "a.nc", "-o", "a.xlsx")
    assert read("a.xlsx")["life [repeats]"] == lives.tolist()
    assert read("a.xlsx")["life [h]"] == pytest.approx(lives * seconds / 3600)
    assert read("a.xlsx", "Statistics")["life_min [h]"] == pytest.approx(
        [min(lives) * seconds / 3600]
    )


def test_statistics_alone(cli):
    scatter = {"samples": 50, "cov": {"load": 0.1}}
    ds = result(scatter=scatter, statistics={"quantiles": [0.5]}, output={"variables": []})
    cli("export", "a.nc", "-o", "a.xlsx")
    assert openpyxl.load_workbook("a.xlsx").sheetnames == ["Statistics", "Run"]
    medians = read("a.xlsx", "Statistics")["life_quantile_0.5 [cycles]"]
    assert medians == ds.life_quantile.values.ravel().tolist()


@either
def test_the_first_format(cli, path):
    cli("export", DATA / "format-1.nc", "-o", path, "--statistics")
    assert "life_gmean [cycles]" in read(path, "Statistics")


def test_refusals_lose_nothing(cli, monkeypatch):
    result()
    Path("b.csv").write_bytes(stored := Path("a.nc").read_bytes())
    monkeypatch.setattr("sweep.report.exports.rows.MOST_ROWS", 3)
    before = set(Path().iterdir())
    for arguments, message in (
        ("a.nc -o b.csv", "would have 4 rows"),
        ("a.nc -o b.xlsx", "--select"),
        ("b.csv -o b.csv", "the result itself"),
        ("a.nc -o b.ods", "end the name in .xlsx or .csv"),
        ("a.nc -o b.html", "sweep report RESULT"),
        ("a.nc -o b.csv --stress-unit ksj", "did you mean 'ksi'"),
    ):
        assert message in cli("export", *arguments.split(), code=2).err
    assert set(Path().iterdir()) == before
    assert Path("b.csv").read_bytes() == stored
