"""A result is a config too."""

import json
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
import yaml

import sweep
from sweep.config.loading import load_config
from sweep.engine.parts import Evaluator
from sweep.runs import jobs
from tests.crossings.cases import case
from tests.crossings.checks import quietly
from tests.support import CONFIGS, DATA, assert_same_result, span, write_config

GRID = {"material": ["2024-T3", {"base": "Man-Ten", "name": "mine", "E": 2e5}], "Kt": [2, 3]}
GRID |= {"Sa": span(0, 200, 11)}


@pytest.fixture
def computed(monkeypatch):
    """The blocks that the models are asked for."""
    blocks, run = [], Evaluator._run
    monkeypatch.setattr(Evaluator, "_run", lambda *words: blocks.append(run(*words)))
    return blocks


def alone(path, monkeypatch):
    """In an empty folder, as if older code had made it, so that it is computed again."""
    Path("alone").mkdir()
    shutil.copy(path, "alone/old.nc")
    monkeypatch.chdir("alone")
    monkeypatch.setattr(jobs, "sources_for", lambda *_: None)


@pytest.mark.parametrize("name", [path.name for path in sorted(CONFIGS.glob("*.yaml"))])
def test_every_example_runs_again_from_its_result_alone(name, monkeypatch):
    fewer = {"billion.yaml": ["grid.Sa_over_Su.num=9", "grid.Smax_over_Su.num=9"]}
    fewer["scatter.yaml"] = ["scatter.samples=50"]
    with quietly():
        study, _ = load_config(CONFIGS / name, fewer.get(name, ()))
        jobs.run_study(study, Path("old.nc"), jobs.on_threads(1), force=False)
        alone("old.nc", monkeypatch)
        again, old = sweep.run("old.nc", output="new.nc"), xr.load_dataset("old.nc")
    assert_same_result(again, old)
    np.testing.assert_equal(again.attrs, old.attrs)


@pytest.mark.parametrize("seed", range(12))
def test_so_does_a_crossed_study(seed, monkeypatch):
    (crossed := case(seed)).write()
    with quietly():
        old = sweep.run(crossed.config)
        alone("sweep.nc", monkeypatch)
        assert_same_result(sweep.run("old.nc", output="new.nc"), old)


def test_so_does_format_1():
    with quietly():
        again = sweep.run(DATA / "format-1.nc", output="new.nc")
    old = xr.load_dataset(DATA / "format-1.nc")
    np.testing.assert_allclose(again.life, old.life, rtol=1e-9)
    assert again.version == sweep.__version__


@pytest.mark.filterwarnings("ignore:.*(baseline's own|biases)")
@pytest.mark.parametrize(
    ("sections", "is_read"),
    [
        ({"title": "Mended"}, True),
        ({"compare": {"Kt": 3}}, True),
        ({"compare": {"Sa": 100}, "statistics": {"quantiles": [0.5], "over": ["Sa"]}}, True),
        ({"statistics": {"by": "family", "failure_before": [1e5]}}, True),
        ({"output": {"variables": ["sigma_a"]}}, False),
        ({"grid": GRID | {"Kt": [2, 2.5, 4]}}, False),
        ({"grid": GRID | {"Sm": 50}}, False),  # R = -1 was a default.
        ({"model": "stress-life"}, False),  # So were the notch rule and the correction.
    ],
)
def test_a_change_gives_what_its_config_would(cli, small_parts, computed, sections, is_read):
    config = {"grid": GRID, "keep": {"life": {"max": 1e12}}}
    cli("run", write_config(config))
    changes = {key: x for key, x in sections.items() if key != "grid"}
    changes |= {f"grid.{k}": x for k, x in sections.get("grid", {}).items() if GRID.get(k) != x}
    computed.clear()
    words = (f"--set={k}={x if isinstance(x, str) else json.dumps(x)}" for k, x in changes.items())
    out = cli("run", "config.nc", "-o", "new.nc", *words).out
    assert bool(computed) != is_read == ("Nothing was computed" in out)
    assert_same_result(xr.load_dataset("new.nc"), sweep.evaluate(config | sections).compute())
    assert "up to date" in cli("run", write_config(config | sections), "-o", "new.nc").out


@pytest.mark.parametrize("output", [{}, {"variables": []}, {"dtype": "float32"}])
def test_a_new_title_needs_no_computing(cli, small_parts, computed, output):
    config = {"grid": GRID, "statistics": {"quantiles": [0.5], "by": "family"}, "output": output}
    old = sweep.run(config, output="config.nc")
    computed.clear()
    path = write_config(config | {"title": "Mended"})
    assert "title is not set there, and Mended here" in cli("run", path, code=2).err
    cli("run", path, "--force")
    assert not computed
    assert xr.load_dataset("config.nc").title == "Mended"
    assert_same_result(xr.load_dataset("config.nc"), old)
    cli("run", path, "--force")
    assert computed


def test_a_correction_that_stood_in_for_the_default_is_derived_again(cli):
    material = {"name": "s", "sigma_f": 1000, "b": -0.1}  # Goodman's needs Su.
    assert (
        sweep.run({"model": "stress-life", "grid": {"material": material, "Sa": 300}}).mean_stress
        == "none"
    )
    assert "lacks Su" in cli("run", "sweep.nc", "-o", "new.nc", "--set", "grid.R=0", code=2).err


def test_a_file_is_asked_for_only_where_more_of_it_is_needed(cli, monkeypatch):
    for name in "plate", "road":
        cli("new", name)
        cli("run", f"{name}.yaml", "-o", f"elsewhere/{name}.nc")
    changes = {
        "plate": ("grid.field.keep={x: [0, 9]}", "grid.multiaxial=signed-mises"),
        "road": ("grid.history.gate=0.2", "grid.history.channel=1"),
    }
    for name, (enough, _) in changes.items():
        cli("run", f"{name}.yaml", "--set", enough, "-o", f"{name}.nc")
    monkeypatch.chdir("elsewhere")
    for name, (enough, more) in changes.items():
        cli("run", f"{name}.nc", "--set", enough, "-o", "new.nc", "--force")
        assert_same_result(xr.load_dataset("new.nc"), xr.load_dataset(f"../{name}.nc"))
        assert (
            "does not hold all" in cli("run", f"{name}.nc", "--set", more, "-o", "x.nc", code=2).err
        )
    shutil.copy("../plate.frd", ".")
    cli("run", "plate.nc", "--set", changes["plate"][1], "-o", "x.nc")


def test_its_own_materials_are_known_by_name(cli):
    old = sweep.run({"grid": GRID})
    cli("run", "sweep.nc", "--set", "grid.material=[mine, RQC-100]", "-o", "new.nc")
    np.testing.assert_array_equal(xr.load_dataset("new.nc").life[0], old.life[1])


def test_the_printed_config_is_that_of_the_result(cli):
    sweep.run({"title": "Łódź: no", "grid": GRID, "compare": {"Kt": 2}})
    text = cli("show", "sweep.nc", "--config").out
    assert "over" not in yaml.safe_load(text).get("statistics", {})
    assert "up to date" in cli("run", write_config(text), "-o", "sweep.nc").out


def test_no_input_is_replaced(cli):
    Path("signal.dat").write_text("Stress [MPa]\n0\n300\n-100\n")
    path = write_config({"grid": {"material": "Man-Ten", "history": "signal.dat"}}, "study")
    cli("run", path)
    before = {file: file.read_bytes() for file in Path().iterdir()}
    for words in (path, "-o", "signal.dat"), (path, "-o", path), ("study.nc", "--set", "grid.Kt=2"):
        assert "is an input" in cli("run", *words, "--force", code=2).err
    assert before == {file: file.read_bytes() for file in Path().iterdir()}
    cli("run", "study.nc", "--set", "title=Mended", "--force")


@pytest.mark.parametrize(
    "change",
    [
        lambda ds: ds.isel(material=[0]),
        lambda ds: ds.isel(Kt=[1, 0]),
        lambda ds: ds.assign(life=ds.life * 2),
        lambda ds: xr.concat([ds, ds.assign_coords(Kt=[4, 5])], "Kt", data_vars="minimal"),
    ],
)
def test_a_file_that_xarray_changed_is_not_up_to_date(cli, computed, change):
    cli("run", path := write_config({"grid": GRID}))
    assert json.loads(cli("status", path, "--check", "--json").out)["up_to_date"]
    change(xr.load_dataset("config.nc")).to_netcdf("config.nc")
    assert "rewritten" in cli("run", path, code=2).err
    assert "rewritten" in cli("status", path, "--check", code=1).out
    assert not json.loads(cli("status", path, "--json").out)["up_to_date"]
    cli("run", path, "--force", "--set", "title=New")
    assert_same_result(xr.load_dataset("config.nc"), sweep.evaluate({"grid": GRID}).compute())


def test_a_result_records_its_libraries():
    libraries = json.loads(sweep.run({"grid": GRID}).libraries)
    assert (libraries["numpy"], libraries["netCDF4"]) == (np.__version__, netCDF4.__version__)


@pytest.mark.filterwarnings("ignore:.*not used")
@pytest.mark.parametrize(
    "change",
    [
        "grid.case.file=two.csv",
        "grid.case.columns.Sa=Other",
        "grid.case.units.Sa=ksi",
        "grid.material={name: mine, base: Man-Ten, sigma_f: 1500}",
    ],
)
def test_a_change_to_its_cases_gives_what_the_config_would(cli, change):
    text = "name,Alloy,Level,Other,sigma_f\nA,mine,{},40,\nB,mine,30,50,900\n"
    Path("one.csv").write_text(text.format(20))
    Path("two.csv").write_text(text.format(60))
    columns = {"material": "Alloy", "Sa": "Level", "sigma_f": "sigma_f"}
    grid = {"material": {"name": "mine", "base": "Man-Ten"}}
    cli("run", write_config({"grid": grid | {"case": {"file": "one.csv", "columns": columns}}}))
    cli("run", "config.nc", "-o", "new.nc", "--set", change)
    cli("run", "config.yaml", "-o", "right.nc", "--set", change)
    assert_same_result(new := xr.load_dataset("new.nc"), xr.load_dataset("right.nc"))
    assert not new.life.equals(xr.load_dataset("config.nc").life)
    printed = write_config(cli("show", "new.nc", "--config").out, "printed.yaml")
    assert "up to date" in cli("run", printed, "-o", "new.nc").out


def test_its_own_material_under_a_name_of_the_library_is_told(cli):
    sweep.run({"grid": {"material": {"base": "2024-T3", "sigma_f": 700}, "Sa": 200}})
    err = cli("run", "sweep.nc", "-o", "new.nc", "--set", "grid.material=2024-T3").err
    assert "result's own material" in err


def test_an_export_spares_the_studys_own_table(cli):
    cli("new", "bar-tests")
    cli("run", "bar-tests.yaml", "-o", "r.nc")
    assert "read a file of that name" in cli("export", "r.nc", "-o", "bar-tests.csv", code=2).err


@pytest.mark.parametrize(
    ("command", "output"),
    [("export", "new/../bar-tests.csv"), ("export", "link.csv"), ("report", "bar-tests.dat")],
)
def test_an_input_is_spared_by_any_path_and_any_command(cli, command, output):
    table = Path(f"bar-tests{Path(output).suffix}")
    table.write_text("Sa\n100\n")
    if output == "link.csv":
        try:
            Path(output).symlink_to(table)
        except OSError:
            pytest.skip("this user cannot make links")
    sweep.run({"grid": {"material": "Man-Ten", "case": table.name}}, output="r.nc")
    assert "read a file of that name" in cli(command, "r.nc", "-o", output, code=2).err
    assert table.read_text() == "Sa\n100\n"


def test_a_result_goes_where_output_path_says(cli):
    ds = sweep.run({"grid": GRID}, output="old.nc")
    before = Path("old.nc").read_bytes()
    cli("run", "old.nc", "--set", "output.path=new.nc", "--set", "title=New", "--force")
    assert Path("old.nc").read_bytes() == before
    assert sweep.run("new.nc").title == "New"
    with pytest.raises(sweep.InputError, match="the name of the result's file"):
        sweep.run(ds, output="other.nc")
