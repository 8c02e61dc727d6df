"""The interactive views show the result's own numbers, and its worst ones however it is thinned."""

import base64
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.report.page import views
from sweep.report.reading import thinning
from sweep.report.reading.description import Facts
from sweep.report.reading.slabs import pieces
from sweep.terms.flags import EXTRAPOLATED, NO_DAMAGE
from tests.report.browser import probed
from tests.support import CONFIGS, span

NASTY = "</script><b onclick=alert(1)>%{x}&amp;"


def unpacked(packed):
    return np.frombuffer(base64.b64decode(packed["data"]), packed["type"])


def test_a_choice_changes_the_plot(cli):
    materials = ["Man-Ten", {"name": NASTY, "base": "2024-T3"}]
    grid = {"material": materials, "Kt": [2, 3], "Sa": [0, 90, 120]}
    ds = sweep.run({"title": NASTY, "grid": grid}, output="a.nc")
    cli("report", "a.nc", "--target-life", "1e4")
    script = """
        const lines = () => figure("plot").data.filter((x) => !x.yaxis).map((x) => x.y);
        await choose("plot", "Kt", "2");
        const first = lines(), edge = figure("plot").data[1].hovertext[0];
        const legend = [...d.querySelectorAll(".legendtext")].map((x) => x.textContent);
        await choose("plot", "x", "Kt");
        await choose("plot", "Sa", "90");
        const lowest = d.querySelector(".passes, .fails").getBoundingClientRect().bottom;
        const fits = lowest < 800 && d.documentElement.scrollWidth <= 400;
        const images = [...d.images].every((x) => x.naturalWidth > 0);
        const tags = d.querySelectorAll("b").length;
        return [first, lines(), edge, legend, d.title, fits, images, tags];
    """
    first, second, edge, *rest = probed("a.html", script, width=400)
    assert first == [[None, *row[1:]] for row in ds.life.sel(Kt=2).values.tolist()]
    assert second == ds.life.sel(Sa=90).values.tolist()
    assert "infinite<br>no_damage" in edge
    assert rest == [["Man-Ten (Hot Rolled)", NASTY], NASTY, True, True, 0]


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    return sweep.run(CONFIGS / "plate.yaml", output=tmp_path_factory.mktemp("plate") / "plate.nc")


def test_the_part_is_turned_or_its_picture_stands_in(cli, plate):
    cli("report", plate.encoding["source"], "-o", "a.html")
    script = """
        await choose("mesh", "material", "Man-Ten");
        const before = figure("mesh").layout.scene.camera.center.x;
        await choose("mesh", "spot", "hot spot 2");
        const { camera, annotations } = figure("mesh").layout.scene;
        const texts = figure("mesh").data[0].hovertext;
        return [texts, annotations[0].text, camera.center.x !== before, isSeen("#mesh .stand-in")];
    """
    texts, spot, *rest = probed("a.html", script, webgl=True)
    shown = np.array([re.findall(r"[\d.e+]+", text.replace(",", ""))[1:] for text in texts], float)
    lives = plate.life.sel(material="Man-Ten (Hot Rolled)", node=shown[:, 0].astype(int))
    np.testing.assert_allclose(shown[:, 1], lives, rtol=1e-3)
    assert spot in texts
    assert rest == [True, False]
    seen = 'return ["#mesh .stand-in img", "#mesh .view", "#plot .view"].map(isSeen);'
    assert probed("a.html", seen) == [True, False, True]


def test_a_thinned_part_keeps_each_materials_worst(plate, monkeypatch):
    monkeypatch.setattr(views, "_MOST_VERTICES", 100)
    view = views.mesh_view(plate, Facts(plate))
    lives = unpacked(view["quantities"][0]["values"]).reshape(3, -1)[:, : -view["spots"]]
    assert lives.shape[1] <= 100
    np.testing.assert_allclose(lives.min(axis=1), plate.life.min("node"), rtol=1e-6)
    assert "thinned" in view["notes"][0]


def test_a_thinned_plot_keeps_the_worst_and_says_so(monkeypatch):
    monkeypatch.setattr(views, "_MOST_CELLS", 200)
    grid = {"material": ["Man-Ten", "2024-T3"], "Sa": span(50, 99, 50), "Sm": span(0, 99, 40)}
    ds = sweep.evaluate({"grid": grid}).compute()
    ds.life[1, 17, 23] = 7
    view = views.plot_view(ds)
    lives = unpacked(view["quantities"][0]["values"]).reshape(2, -1)
    assert lives.min(axis=1).tolist() == [ds.life[0].min(), 7]
    assert lives.size <= 200
    assert "50 values of Sa" in view["notes"][0]


@pytest.mark.parametrize("most", [7, 300, 5000])
def test_blocks_across_slabs(monkeypatch, most):
    monkeypatch.setattr(thinning, "pieces", lambda variable: pieces(variable, most))
    values = np.random.default_rng(0).random((5, 11, 120))
    values[4, 3, 70] = np.nan
    starts = {"a": np.array([0, 2]), "c": np.array([0, 1, 50, 119])}
    expected = np.minimum.reduceat(np.minimum.reduceat(values, starts["a"]), starts["c"], 2)
    found = thinning.worst_in(xr.Variable(("a", "b", "c"), values), starts, np.minimum)
    np.testing.assert_array_equal(found, expected)


def test_for_a_paper(cli):
    cli("run", CONFIGS / "constants-study.yaml", "-o", "a.nc", "--set=grid.R=[0]", "--quiet")
    row = re.search(r"(?m)^ +0\.17( +[\d.]+){6}$", cli("show", "a.nc").out)[0].split()
    for name, line in ("a.tex", "$ & $".join(row)), ("a.md", " | ".join(row)):
        cli("export", "a.nc", "-o", name)
        assert line in (text := Path(name).read_text(encoding="utf-8"))
        assert r"Sa\_over\_Su" in text
        assert "Kt = 4" in text
    asked = "plot", "a.nc", "life-against-amplitude", "--width", "3.5in", "--font-size", 9
    assert "For your caption: " in cli(*asked, "-o", "a.pdf").out
    pdf = Path("a.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    assert b"/Type3" not in pdf
    assert "40 to 500 mm" in cli(*asked[:3], "--width", "3.5", code=2).err


def test_under_scatter_the_plot_keeps_flags_and_infinite_lives():
    grid = {"material": "IIW FAT 90", "Sa": [5, 60, 900]}
    scatter = {"samples": 20, "cov": {"load": 0.05}}
    ds = sweep.evaluate({"model": "stress-life", "grid": grid, "scatter": scatter}).compute()
    view = views.plot_view(ds)
    least = ds.life.min("sample").values.ravel().tolist()
    assert unpacked(view["quantities"][0]["values"]).tolist() == least
    assert unpacked(view["flags"]).tolist() == [NO_DAMAGE, 0, EXTRAPOLATED]


def test_each_cases_critical_node_can_be_gone_to():
    field = {"file": str(CONFIGS / "plate.frd"), "step": 1, "unit": "MPa"}
    grid = {"material": "Man-Ten", "field": field, "scale": [-1.4, 1.5], "R": 0}
    ds = sweep.evaluate({"model": "stress-life", "grid": grid | {"mean_stress": "swt"}}).compute()
    view = views.mesh_view(ds, Facts(ds))
    spots = unpacked(view["nodes"])[-view["spots"] :]
    assert set(ds.life.idxmin("node").values.ravel()) <= set(spots)
