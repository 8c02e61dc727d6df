"""The lives themselves: listed, named in sentences, ranked, and with stresses in ksi."""

import csv
import html
import io
import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import sweep
from sweep.report.reading import slabs as answers
from sweep.report.reading.units import in_stress_unit
from sweep.store.netcdf import chunk_shape, slabs
from tests.support import flagged, span, write_config

KSI = 6.894757293168361
PARTS = {"material": ["2024-T3", "7075-T651"], "Kt": [2, 3], "R": 0, "Sa": [80, 120, 230]}
# The first outlasts the others by its constants, but its Su is below the load.
BRITTLE = {"name": "brittle", "base": "2024-T3", "Su": 190, "Sy": 180, "sigma_f": 2000}
RIVALS = {"material": [BRITTLE, "2024-T3", "7075-T651"], "Kt": 2, "R": 0, "Sa": 100}


@pytest.fixture
def run(cli):
    def run(grid, **config):
        said = cli("run", write_config({"grid": grid, **config}), "-o", "r.nc", "--force")
        return said.out, xr.load_dataset("r.nc")

    yield run
    pyplot.close("all")


def cells(text, title):
    """The header and rows of the table with this title."""
    lines = text[text.index(title) :].split("\n\n")[0].splitlines()[1:]
    return [re.split(r"\s{2,}", line.strip()) for line in lines]


def page(cli, *options):
    cli("report", "r.nc", *options)
    return html.unescape(re.sub(r'src="[^"]*"', "", Path("r.html").read_text("utf-8")))


def test_one_point_is_a_sentence(run):
    out, _ = run({"material": "2024-T3", "Kt": 2.5, "Smin": 20, "Smax": 180})
    assert "The life is 95,617 cycles." in out
    assert "gmean" not in out
    assert "Flags" not in out


def test_a_small_sweep_lists_each_life_and_marks_the_flagged(cli, run):
    out, ds = run(PARTS)
    for text in out, cli("show", "r.nc").out:
        header, *rows, key = cells(text, "Life (cycles), with a column for each Sa (MPa)")
        assert header == ["material", "Kt", "80", "120", "230"]
        assert len(rows) == 4
        for material, Kt, *lives in rows:
            part = ds.sel(material=material, Kt=float(Kt))
            read = [float(life.split()[-1].replace(",", "")) for life in lives]
            np.testing.assert_allclose(read, part.life, rtol=5e-4)
            assert ["(y)" in x for x in lives] == flagged(part, "nominal_yield").values.tolist()
        assert key == ["(y) nominal_yield"]
        assert "no_solution" not in text
    text = page(cli)
    assert f"{ds.life.max().item():,.0f}</td>" in text
    assert re.search(
        r'"finding answer"><p>The shortest life is (.|\n)*?What matters most is Sa', text
    )


def test_a_large_sweep_names_its_ends_and_ranks_across_slabs(cli, run, monkeypatch):
    monkeypatch.setattr(answers, "pieces", lambda v: slabs(v.shape, chunk_shape(v.shape, 170)))
    out, ds = run(PARTS | {"Sa": span(50, 149.75, 400)})
    for word, find in ("shortest", ds.life.argmin), ("longest", ds.life.argmax):
        end = ds.life.isel(find(...))
        place = f"material = {end.material.item()}, Kt = {end.Kt.item():g}, Sa = {end.Sa.item():g}"
        assert re.search(f"The {word} life is .* cycles, at {place} MPa", out)
    rows = [r for r in cells(cli("show", "r.nc", "--sort").out, "Ranking") if r[0][0].isdigit()]
    lives = np.sort(ds.life.values, axis=None)[::-1]
    assert [row[0] for row in rows[49:51]] == ["50", "1,551"]
    for rank, material, Kt, Sa, *_ in rows:
        life = ds.life.sel(material=material, Kt=float(Kt), Sa=float(Sa))
        assert life == lives[int(rank.replace(",", "")) - 1]


def test_statistics_alone_name_the_cell(run):
    out, ds = run(PARTS, statistics={"over": ["Sa"]}, output={"variables": []})
    assert f"longest life is {ds.life_max.max().item():,.0f} cycles, at material = " in out
    assert "Kt = 2, somewhere in Sa." in out


def test_a_run_does_not_read_many_points_back(cli, run, monkeypatch):
    monkeypatch.setattr("sweep.cli.running._MOST_READ", 10)
    assert "somewhere in material, Kt, Sa" in run(PARTS)[0]
    assert "somewhere" not in cli("show", "r.nc").out


@pytest.mark.parametrize("options", [[], ["--statistics"]])
def test_a_part_that_breaks_ranks_last(cli, run, options):
    out, ds = run(RIVALS, statistics={"over": []})
    assert ds.life.idxmax("material") == "brittle"
    assert "brittle" not in re.search("The longest.*", out)[0]
    sound = ds.life.drop_sel(material="brittle")
    expected = [*sound.sortby(-sound).material.values, "brittle"]
    shown = cli("show", "r.nc", "--sort", *options).out
    assert [row[1] for row in cells(shown, "Ranking, longest life first")[1:4]] == expected
    table = csv.DictReader(io.StringIO(cli("show", "r.nc", "--sort", "--csv", *options).out))
    assert [row["material"] for row in table] == expected
    names = [text.get_text() for text in sweep.figures.ranking(ds).get_yticklabels()]
    assert names == [f"{k}. {name}" for k, name in enumerate(expected, 1)]


def test_no_solution_ranks_last_and_no_damage_first(cli, run):
    run(
        {"material": "2024-T3", "mean_stress": "goodman", "Sa": [0, 100], "Sm": [0, 900]},
        model="stress-life",
    )
    rows = cells(cli("show", "r.nc", "--sort").out, "Ranking")[1:5]
    assert (rows[0][3], rows[-1][3]) == ("infinite", "no solution")


def test_a_cell_of_infinite_lives_ranks_first(cli, run):
    run({"material": "2024-T3", "Kt": [2, 3], "Sa": [0, 100]}, statistics={"over": ["Kt"]})
    rows = cells(cli("show", "r.nc", "--sort", "--statistics").out, "Ranking")
    assert rows[1][:3] == ["1", "0", "infinite"]


@pytest.mark.parametrize(
    ("compare", "said"),
    [({"Kt": 2}, False), ({"material": "2024-T3"}, False), ({"notch": "neuber"}, True)],
)
def test_only_a_modelling_choice_is_conservative(cli, run, compare, said):
    _, ds = run(PARTS | {"notch": ["neuber", "glinka"]}, compare=compare)
    assert ("conservative" in cli("show", "r.nc").out) == said
    assert ("conservative" in sweep.figures.life_against_life(ds).figure.get_suptitle()) == said


def test_all_says_what_it_left_out(cli):
    err = cli("check", write_config({"grid": {"material": "all", "Sa": 100}})).err
    assert "all leaves out 11 of the library's 43" in err
    assert re.search("lacks .*sigma_f.*St 42", err)


def test_ksi_changes_the_stresses_and_not_the_lives(cli, run):
    run({"material": "2024-T3", "Kt": 2, "R": 0, "Sa": ["20 ksi", 100]}, compare={"Sa": 100})
    in_mpa = cli("show", "r.nc", "--select", "Sa=20ksi").out
    in_ksi = cli("show", "r.nc", "--select", "Sa=20", "--stress-unit", "ksi").out
    assert "MPa" not in in_ksi
    before, after = (dict(cells(text, "One point")[1:]) for text in (in_mpa, in_ksi))
    assert after["Sa (ksi)"] == "20"
    assert after["life (cycles)"] == before["life (cycles)"]
    assert float(after["σa (ksi)"]) * KSI == pytest.approx(float(before["σa (MPa)"]), rel=1e-6)
    shown = cli("show", "r.nc", "--select", "Sa=14.5038", "--stress-unit", "ksi").out
    assert "Sa = 14.5038 ksi" in shown
    assert "14.5038, 20" in cli("show", "r.nc", "--select=Sa=100", "--stress-unit=ksi", code=2).err
    text = page(cli, "--stress-unit", "ksi").split("Config and version")[0]
    assert "MPa" not in text
    assert "Of 1 ratios to Sa = 14.5038 ksi" in text
    assert f">{sweep.material('2024-T3').Su / KSI:g}<" in text


def test_a_selections_allowables_are_converted(cli, run):
    _, ds = run(
        {"material": ["2024-T3", "1100"], "target_life": [1e4, 1e5], "Kt": [2, 3], "R": -1},
        solve_for="Sa",
    )
    options = "--csv", "--statistics", "--select=Kt=2", "--stress-unit=ksi"
    first = next(csv.DictReader(io.StringIO(cli("show", "r.nc", *options).out)))
    most = ds.Sa_allowable.sel(Kt=2, target_life=1e4).max().item()
    assert float(first["Sa_allowable_max"]) == pytest.approx(most / KSI, rel=1e-12)
    assert float(first["Sa_allowable_count"]) == 2


@pytest.mark.parametrize(
    ("name", "model", "load"),
    [
        ("cyclic_curves", "strain-life", {"Sa": 100}),
        ("life_curve", "stress-life", {"Sa": 200}),
        ("life_against_amplitude", "strain-life", {"Sa": [100, 120]}),
        ("notch_loops", "strain-life", {"history": {"name": "h", "values": [0, 180, -60, 90]}}),
    ],
)
def test_figures_follow_the_unit(run, name, model, load):
    _, ds = run({"material": "2024-T3", **load}, model=model)
    mpa, ksi = (getattr(sweep.figures, name)(d) for d in (ds, in_stress_unit(ds, "ksi")))
    assert ksi.get_ylabel() == mpa.get_ylabel().replace("(MPa)", "(ksi)") != mpa.get_ylabel()
    for before, after in zip(mpa.lines, ksi.lines, strict=True):
        np.testing.assert_allclose(after.get_xydata() * [1, KSI], before.get_xydata(), rtol=1e-9)
