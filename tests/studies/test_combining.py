"""`sweep combine` gives what one run would have given."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.engine.study import digest_of
from tests.support import assert_same_result, span, write_config

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

GRID = {"material": ["2024-T3", "Man-Ten", "1100"], "mean_stress": ["swt", "walker"]}
GRID |= {"Kt": [2, 2.5, 3, 4], "Sa": span(0, 120, 7), "Smax": [-10, 150]}
TOP = {"compare": {"mean_stress": "swt"}, "keep": {"life": {"max": 1e13}}}
OUTPUTS = [
    {},
    {"variables": []},
    {"dtype": "float32", "variables": ["life", "life_ratio", "eps_a"]},
]
SIGNALS = [
    {"name": name, "values": [0, S, -50, 80]}
    for name, S in zip("abc", (100, 150, 200), strict=True)
]


def runs(key, pieces, grid=GRID, **top):
    for k, piece in enumerate(pieces):
        sweep.run({"grid": grid | {key: piece}, **top}, output=f"{k}.nc")
    return [f"{k}.nc" for k in range(len(pieces))]


def assert_as_one_run(cli, files, config):
    cli("combine", *files, "-o", "all.nc")
    found, expected = xr.load_dataset("all.nc"), sweep.evaluate(config).compute()
    assert_same_result(found, expected)
    assert "up to date" in cli("run", write_config(config), "-o", "all.nc").out
    cli("combine", "all.nc", "-o", "again.nc", "--force", "--quiet")  # It is a config in its turn.


@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize(
    ("key", "pieces", "statistics"),
    [
        ("Kt", [[2, 3], [2.5, 4]], {}),
        ("Kt", [4, 2, [2.5, 3]], {}),
        ("Kt", [[2, 3], [2.5, 4]], {"over": ["Sa"], "quantiles": [0.5], "failure_before": [1e5]}),
        ("Sa", [span(80, 120, 3), span(0, 60, 4)], {"by": "family", "over": ["Sa"]}),
        ("material", ["2024-T3", ["Man-Ten", "1100"]], {"by": "family", "over": ["Kt"]}),
    ],
)
def test_along_an_axis(cli, small_parts, key, pieces, statistics, output):
    top = TOP | {"statistics": statistics, "output": output}
    assert_as_one_run(cli, runs(key, pieces, **top), {"grid": GRID, **top})


@pytest.mark.parametrize("output", OUTPUTS[:2])
def test_single_values_that_were_defaults(cli, output):
    grid = {"material": "Man-Ten", "Sa": [100, 200], "Kt": 2}
    sweep.run({"grid": grid, "output": output}, output="a.nc")
    sweep.run({"grid": grid | {"finish": "ground"}, "output": output}, output="b.nc")
    config = {"grid": grid | {"finish": ["polished", "ground"]}, "output": output}
    assert_as_one_run(cli, ["a.nc", "b.nc"], config)


@pytest.mark.parametrize("output", OUTPUTS[:2])
def test_histories_on_a_field(cli, output):
    rows = (f"{node},{S},0,0,0,0,0\n" for node, S in enumerate(np.linspace(-3, 3, 13)))
    Path("f.csv").write_text("node,sxx,syy,szz,sxy,syz,szx\n" + "".join(rows))
    grid = {"material": "Man-Ten", "field": {"file": "f.csv", "unit": "MPa"}, "history": SIGNALS}
    top = {"statistics": {"over": ["node", "history"]}, "output": output}
    files = runs("history", [SIGNALS[0], SIGNALS[1:]], grid, **top)
    assert_as_one_run(cli, files, {"grid": grid, **top})


@pytest.mark.parametrize("output", OUTPUTS[:2])
@pytest.mark.parametrize("first", ["name", "number"])
def test_tables_of_cases(cli, first, output):
    rows = ["t1,Man-Ten,200,a\n", "t22,2024-T3,150,b\n", "t3,Man-Ten,250,b\n"]
    for name, own in ("a", rows[:1]), ("b", rows[1:]), ("whole", rows):
        Path(f"{name}.csv").write_text(f"{first},material,Sa,rig\n{''.join(own)}")
    tables = [{"file": f"{name}.csv", "labels": "rig"} for name in ("a", "b", "whole")]
    top = {"statistics": {"by": "rig"}, "output": output}
    files = runs("case", tables[:2], {"R": [-1, 0]}, **top)
    assert_as_one_run(cli, files, {"grid": {"R": [-1, 0], "case": tables[2]}, **top})


def test_no_point_counts_twice(cli, small_parts):
    top = {"compare": {"Kt": 3}, "statistics": {"quantiles": [0.1]}}
    files = runs("Kt", [[2, 3], [3, 4], [2, 2.5, 3]], **top)
    assert_as_one_run(cli, [*files, files[0]], {"grid": GRID, **top})


@pytest.mark.parametrize("pieces", [[[2, 3], [3, 4]], [[2, 3], [2, 3]]])
def test_an_overlap_needs_the_points(cli, pieces):
    files = runs("Kt", pieces, output={"variables": []})
    assert "count twice" in cli("combine", *files, "-o", "all.nc", code=2).err


def test_what_statistics_alone_cannot_give_is_left_out_and_said(cli):
    top = {"statistics": {"quantiles": [0.5]}, "output": {"variables": []}}
    files = runs("Kt", [[2, 2.5], [3, 4]], **top)
    assert "is an input" in cli("combine", *files, "-o", files[0], "--force", code=2).err
    assert "quantiles over Kt cannot be had" in cli("combine", *files, "-o", "all.nc").err
    expected = sweep.evaluate({"grid": GRID, "output": top["output"]}).compute()
    assert_same_result(xr.load_dataset("all.nc"), expected)
    assert (
        "statistics.quantiles"
        in cli("run", write_config({"grid": GRID, **top}), "-o", "all.nc", code=2).err
    )


def test_the_output_may_be_an_input(cli):
    files = runs("Kt", [[2, 2.5], [3, 4]])
    assert "--force" in cli("combine", *files, "-o", files[0], code=2).err
    cli("combine", *files, "-o", files[0], "--force")
    assert_same_result(xr.load_dataset(files[0]), sweep.evaluate({"grid": GRID}).compute())


SCATTER = {"samples": 3, "cov": {"load": 0.1}}


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"grid": GRID | {"Kt": 5, "Smax": 100}}, "apart from Kt, grid.Smax is [-10, 150] in a.nc"),
        ({"grid": GRID | {"Kt": 5}, "compare": {"mean_stress": "walker"}}, "compare.mean_stress"),
        ({"grid": GRID | {"Kt": 5}, "scatter": SCATTER}, "scatter.samples"),
        ({"grid": GRID | {"Kt": 5}, "precision": "fast"}, "precision"),
        ({"grid": GRID | {"residual_stress": 50}}, "grid.residual_stress is not set in a.nc"),
        ({"grid": GRID | {"material": {"base": "1100", "E": 7e4}}}, "material '1100' differs"),
        ({"grid": dict(reversed(GRID.items())) | {"Kt": [5]}}, "order of the axes"),
    ],
)
def test_it_says_what_differs(cli, other, message):
    sweep.run({"grid": GRID, **TOP}, output="a.nc")
    sweep.run(TOP | other, output="b.nc")
    assert message in cli("combine", "a.nc", "b.nc", "-o", "all.nc", code=2).err
    assert not list(Path().glob("all*"))


def as_of_the_last_release(path):
    with netCDF4.Dataset(path, "a") as file:
        file.delncattr("numerics")
        file.version, file.digest = "0.2.0", digest_of("7df839188a706c46", file.config)


def test_numerics_are_never_mixed_and_keep_their_name(cli):
    files = runs("Kt", [2, 3])
    as_of_the_last_release(files[0])
    assert "different numerical code" in cli("combine", *files, "-o", "all.nc", code=2).err
    as_of_the_last_release(files[1])
    cli("combine", *files, "-o", "all.nc")
    assert xr.load_dataset("all.nc").version == "0.2.0"


@pytest.mark.parametrize("data_vars", ["all", "minimal"])
@pytest.mark.parametrize(("key", "pieces"), [("Kt", [2, 3]), ("material", ["1100", "Man-Ten"])])
@pytest.mark.parametrize("output", OUTPUTS[:2])
def test_a_join_by_xarray_is_sent_here(cli, key, pieces, data_vars, output):
    parts = [xr.load_dataset(file) for file in runs(key, pieces, output=output)]
    xr.concat(parts, key, data_vars=data_vars, coords="minimal", compat="override").to_netcdf(
        "joined.nc"
    )
    for command in "show", "report":
        assert "sweep combine" in cli(command, "joined.nc", code=2).err
    assert (
        "cut this result or joined it"
        in cli("combine", "joined.nc", "0.nc", "-o", "x.nc", code=2).err
    )


def numbered(*tables, **top):
    for k, loads in enumerate(tables):
        Path(f"{k}.csv").write_text("Sa\n" + "".join(f"{Sa}\n" for Sa in loads))
    return runs("case", [f"{k}.csv" for k in range(len(tables))], {"material": "Man-Ten"}, **top)


def test_cases_without_names_go_by_their_cells(cli):
    files = numbered([200, 210, 210], [200, 210, 210, 220], [300, 210])
    assert "count once" in cli("combine", *files, "-o", "all.nc").err
    cli("combine", "all.nc", files[2], "-o", "again.nc")
    for name in "all.nc", "again.nc":
        assert xr.load_dataset(name).Sa.values.tolist() == [200, 210, 210, 220, 300]


def test_the_first_case_of_each_table_is_no_common_baseline(cli):
    files = numbered([200, 210], [300, 310], compare={"case": 0}, output={"dtype": "float32"})
    assert "baseline" in cli("combine", *files, "-o", "all.nc", code=2).err


def test_statistics_are_not_pooled_over_their_only_copy(cli):
    files = runs("Kt", [2, 3], output={"variables": []})
    assert "is an input" in cli("combine", *files, "-o", files[0], "--force", code=2).err


def test_labels_that_differ_in_kind_between_the_results(cli):
    for name, lots in ("a", ["1.10", "1.10"]), ("b", ["1.10", "1.2a"]), ("c", ["", ""]):
        Path(f"{name}.csv").write_text(f"id,Sa,lot\n{name}1,200,{lots[0]}\n{name}2,210,{lots[1]}\n")
    tables = [{"file": f"{name}.csv", "labels": "lot"} for name in "abc"]
    files = runs("case", tables, {"material": "Man-Ten"}, statistics={"by": "lot"})
    assert "cannot be matched" in cli("combine", *files[:2], "-o", "all.nc", code=2).err
    cli("combine", files[0], files[2], "-o", "all.nc")
    np.testing.assert_array_equal(xr.load_dataset("all.nc").case_lot, [1.1, 1.1, np.nan, np.nan])


BARE = {"name": "bare", "family": "steel", "E": 2e5, "Su": 600}
FIELD = {"file": "field.csv", "unit": "MPa"}


@pytest.mark.parametrize(
    "grid",
    [
        {"material": "Man-Ten", "history": {"file": "force.csv"}, "scale": 16},
        {"material": BARE, "constants": "uniform-material-law", "Smax": 200, "R": 0},
        {"material": "Man-Ten", "field": FIELD, "multiaxial": "signed-mises"},
    ],
)
def test_single_values_for_which_no_default_would_do(cli, grid):
    Path("force.csv").write_text("force [kN]\n0\n10\n-8\n4\n")
    Path("field.csv").write_text("node,sxx,syy,szz,sxy,syz,szx\n1,100,20,0,30,0,0\n")
    files, expected = runs("Kt", [2, 3], grid), sweep.run({"grid": grid | {"Kt": [2, 3]}})
    for table in list(Path().glob("*.csv")):
        table.unlink()
    cli("combine", *files, "-o", "all.nc")
    assert_same_result(xr.load_dataset("all.nc"), expected)
