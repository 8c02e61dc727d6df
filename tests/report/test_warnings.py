"""An answer that looks safe and is not comes with a flag and a warning."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.materials.families import metal_named
from sweep.report.findings.worked_example import explain
from sweep.report.reading.selection import select
from tests.support import DATA, flagged, write_config

BROKEN = {"material": "2024-T3", "Sa": 20, "Smax": [200, 600, 700]}  # Su is 490.
TROUGH = {"material": "St E590", "Sa": [400, 430, 461, 462]}


@pytest.mark.parametrize("model", ["strain-life", "stress-life"])
def test_either_extreme_may_reach_the_strength(model):
    grid = {"material": "2024-T3", "Kt": 3, "Sa": 20.1, "Sm": [-469.9, -469, 0, 469, 469.9]}
    ds = sweep.evaluate({"model": model, "grid": grid}).compute()
    assert flagged(ds, "above_strength").values.tolist() == [[True, False, False, False, True]]
    assert ds.n_above_strength == 2


def test_an_allowable_is_flagged_only_where_the_strength_is_known():
    bare = sweep.Material(**vars(sweep.material("2024-T3")) | {"name": "bare", "Su": None})
    grid = {"material": ["2024-T3", bare], "target_life": 1e5, "Sm": [0, 480]}
    ds = sweep.evaluate({"solve_for": "Sa", "grid": grid}).compute()
    assert flagged(ds, "above_strength").values.tolist() == [[False, True], [False, False]]


@pytest.mark.parametrize("variables", [["life"], []])
@pytest.mark.parametrize(
    ("model", "grid", "words", "example"),
    [
        ("strain-life", BROKEN, "at 2 of 3 points, a nominal extreme", "Smax = 200"),
        ("stress-life", TROUGH, "at 3 of 4 points, the life is infinite", "Sa = 462"),
    ],
)
def test_every_command_warns(cli, model, grid, words, example, variables):
    config = write_config({"model": model, "grid": grid, "output": {"variables": variables}})
    for command in (
        ("run", config, "--quiet"),
        ("run", config),
        ("show", "config.nc"),
        ("show", "config.nc", "--csv"),
        ("report", "config.nc"),
    ):
        assert cli(*command).err.count(f"warning: {words}") == 1
    page = Path("config.html").read_text(encoding="utf-8")
    assert words in page
    assert example in page.split("One point: ")[1].split("</caption>")[0]
    with pytest.warns(sweep.ModelWarning, match=words):
        sweep.run(config).close()


def test_points_that_are_set_aside_give_no_warning(cli):
    cli("run", write_config({"grid": BROKEN}))
    assert not cli("show", "config.nc", "--select", "Smax=200").err
    kept = write_config({"grid": BROKEN, "keep": {"Smax": {"max": 400}}}, "kept.yaml")
    assert "warning" not in cli("run", kept).err


def test_a_report_of_unsafe_points_alone_has_no_example(cli):
    cli("run", write_config({"grid": BROKEN}))
    cli("report", "config.nc", "--select", "Smax=600,700")
    assert "One point" not in Path("config.html").read_text(encoding="utf-8")
    assert "One point" in cli("show", "config.nc", "--select", "Smax=600").out


def test_the_example_is_the_nearest_sound_point():
    grid = {"material": "2024-T3", "notch": ["neuber", "glinka"], "Kt": [1, 2, 3], "Sa": 20}
    ds = sweep.evaluate({"grid": grid | {"Smax": [100, 200, 500, 600, 700]}})
    assert {"Kt = 2", "Smax = 200 MPa"} <= set(explain(ds).place.split(", "))


def test_a_file_without_the_flag_goes_by_its_own(cli):
    shutil.copy(DATA / "format-1.nc", "old.nc")
    with xr.open_dataset("old.nc") as ds:
        name = ds.material.values[0]
    assert "above_strength" not in cli("show", "old.nc", "--select", f"material={name}").out

    cli("run", write_config({"model": "stress-life", "grid": TROUGH}))
    later = ["n_above_strength", "n_unsafe_strength", "n_unsafe_infinite"]
    earlier = xr.load_dataset("config.nc").drop_vars(later)
    earlier.to_netcdf("earlier.nc", encoding={k: {"_FillValue": None} for k in earlier.variables})
    assert "at 3 of 4 points" in cli("show", "earlier.nc").err
    again = cli("run", "config.yaml", "-o", "earlier.nc")
    assert "up to date" in again.out
    assert "at 3 of 4 points" in again.err


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_ratio_that_equals_a_band_is_inside(cli, dtype):
    """The ratios are 2/2.5, 2/3 and 2/4, and the bands 1.25, 1.5 and 2."""
    cli("run", DATA / "band-tie.yaml", "--set", f"output.dtype={dtype}")
    with xr.open_dataset("band-tie.nc") as ds:
        for result in ds, select(ds, [("target_life", "1e5,1e6")]):
            outside = result.Sa_allowable_ratio_outside
            np.testing.assert_array_equal(outside, [[0, 0, 0], [0, 0, 0], [1, 0, 0], [1, 1, 0]])


@pytest.mark.parametrize(
    ("override", "warns"),
    [
        ("title=x", True),
        ("scatter={samples: 9, cov: {load: 0}}", True),
        ("scatter={samples: 1, cov: {load: 0.1}}", True),
        ("scatter={samples: 9, cov: {Su: 0.1}}", True),
        ("scatter={samples: 9, cov: {load: 0.1}}", False),
        ("grid.Sa=[200, 300]", False),
    ],
)
def test_tails_of_one_point(cli, override, warns):
    assert (
        "nothing varies" in cli("run", DATA / "no-scatter.yaml", "--set", override).err
    ) == warns


def test_a_selection_says_what_float32_lost(cli):
    grid = {"material": "2024-T3", "Sa": [0, 0.01, 100, 200]}
    cli("run", write_config({"grid": grid, "output": {"dtype": "float32"}}))
    assert "leave out 1 of" in cli("show", "config.nc", "--select", "Sa=0,0.01,100").err
    assert not cli("show", "config.nc", "--select", "Sa=0,100").err


@pytest.mark.parametrize(
    ("metal", "families"),
    [
        ("steel", ["stainless steel", "Stahl", "Baustahl", "Al-killed steel", "steel-sn", "Acier"]),
        ("aluminium", ["Aluminium alloy", "cast aluminum", "Al", "AlMg3", "Al-Cu", "EN AW-6061"]),
        ("titanium", ["Ti-6Al-4V", "TiAl6V4", "Titanlegierung", "TI"]),
        ("magnesium", ["Mg-Al-Zn", "magnesium-aluminium alloy"]),
        (None, ["aluminium bronze", "Alloy 718", "tin", "cast iron", "nickel-titanium", ""]),
    ],
)
def test_families_as_people_write_them(metal, families):
    assert [metal_named(family) for family in families] == [metal] * len(families)


@pytest.mark.parametrize(
    ("family", "flags", "warns"),
    [("Aluminium alloy", 1, False), ("stainless steel", 0, False), ("Inconel", 0, True)],
)
def test_a_method_for_steels_goes_by_family(cli, family, flags, warns):
    material = {"name": "x", "family": family, "E": 1e5, "HB": 160}
    config = write_config({"grid": {"material": material, "constants": "hardness", "Sa": 200}})
    assert ("unknown family" in cli("run", config).err) == warns
    assert xr.load_dataset("config.nc").n_extrapolated == flags
