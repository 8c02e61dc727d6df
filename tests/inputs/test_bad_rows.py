"""`skip_bad_rows` leaves out, and lists, the rows that cannot be read."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.config.cases import read_cases
from sweep.inputs.tables.columns import Options
from tests.support import write_config

SKIP = Options(skip_bad_rows=True)
MATERIALS = "name,sf,b\nA,900,-0.1\nB,800,0.1\nC,1800,-0.2\nD,many,-0.1\nE,1,2,3\n"


def saved(text, name="t.csv"):
    Path(name).write_text(text, "utf-8")
    return Path(name)


def test_materials_in_each_face(cli):
    path = saved(MATERIALS)
    assert "--skip-bad-rows)" in cli("materials", path, code=2).err
    done = cli("materials", path, "--skip-bad-rows", "--json")
    assert [material["name"] for material in json.loads(done.out)] == ["A", "C"]
    assert "left out 3 bad rows (3, 5, 6)" in done.err
    assert "t.csv:3: column 'b', value '0.1'" in done.err

    words = ["life", path, "model=stress-life", "Sa=450", "--json"]
    assert "skip_bad_rows=true" in cli(*words, code=2).err
    assert json.loads(cli(*words, "skip_bad_rows=true").out)["life"] == pytest.approx([512, 512])
    with pytest.raises(sweep.InputError, match="skip_bad_rows=True"):
        sweep.life(path, model="stress-life", Sa=450)


def test_the_key_says_whose_file_it_is_for(cli):
    saved("Sa\n450\n", "cases.csv")
    words = ["life", saved(MATERIALS), "model=stress-life", "case=cases.csv", "--json"]
    assert "material.skip_bad_rows=true" in cli(*words, code=2).err
    found = json.loads(cli(*words, "material.skip_bad_rows=true").out)
    assert np.ravel(found["life"]) == pytest.approx([512, 512])


def test_a_result_runs_again_without_its_file(cli):
    entry = {"file": saved(MATERIALS).name}
    path = write_config({"model": "stress-life", "grid": {"material": entry, "Sa": 450}})
    assert "skip_bad_rows: true" in cli("run", path, code=2).err
    cli("run", path, "--set=grid.material.skip_bad_rows=true")
    Path("t.csv").unlink()
    cli("run", "config.nc", "-o", "again.nc", "--set=grid.Sa=225")
    ds = xr.load_dataset("again.nc")
    assert ds.life.values == pytest.approx([2**19, 2**14])
    assert "3 bad rows (3, 5, 6)" in ds.attrs["reading"]


def test_a_file_of_mappings(cli):
    path = saved("A: {E: 7e4}\nB: {E: 7e4, b: 0.1}\n", "m.yaml")
    assert "--skip-bad-rows" in cli("materials", path, code=2).err
    done = cli("materials", path, "--skip-bad-rows", "--json")
    assert json.loads(done.out) == [{"name": "A", "E": 7e4}]
    assert "m.yaml:2: material 'B'" in done.err


def test_cases_keep_their_numbers():
    path = saved("Sa,Smax,Sm\n100,100,0\n,50,0\n80,200,0\n20 ksi,20 ksi,0\n-5,1,6\n")
    with pytest.warns(UserWarning, match=r"left out 3 bad rows \(3, 4, 6\)|has no unit"):
        cases = read_cases(path, SKIP)
    assert cases.names.tolist() == [0, 3]
    assert cases.columns["Sa"] == pytest.approx([100, 137.895146])


def test_a_result_of_cases_runs_again_without_its_file(cli):
    entry = {"file": saved("Sa\n450\nhigh\n225\n").name}
    grid = {"material": {"name": "A", "sigma_f": 900, "b": -0.1}, "case": entry}
    path = write_config({"model": "stress-life", "grid": grid})
    assert "skip_bad_rows: true" in cli("run", path, code=2).err
    assert "1 bad row (3)" in cli("run", path, "--set=grid.case.skip_bad_rows=true").err
    Path("t.csv").unlink()
    cli("run", "config.nc", "-o", "again.nc", "--set=grid.Kt=2")
    ds = xr.load_dataset("again.nc").squeeze()
    assert ds.case.values.tolist() == [0, 2]
    assert ds.life.values == pytest.approx([0.5, 512])


def test_with_no_bad_row_the_key_leaves_no_trace():
    path = saved("Sa,Kt\n100,2\n80,3\n")
    assert read_cases(path, SKIP).checksum == read_cases(path, Options()).checksum


def test_tests(cli):
    tests = {"Sa": [400, "?", 200, 100, 50], "N": [1e3, 5e4, 1.6e4, 2.56e5, "lost"]}
    with pytest.raises(sweep.InputError, match="skip_bad_rows=True"):
        sweep.fit(tests, "basquin")
    with pytest.warns(UserWarning, match=r"left out 2 bad rows \(2, 5\)"):
        found = sweep.fit(tests, "basquin", skip_bad_rows=True)
    assert (found.failures, found.parameters["b"]) == (3, pytest.approx(4))
    path = saved("Sa,N\n400,1000\n-3,50000\n200,16000\n100,256000\n")
    assert "1 bad row (3)" in cli("fit", path, "--form=basquin", "--skip-bad-rows").out


def test_nothing_is_said_of_a_row_that_is_left_out(cli):
    path = saved("# Stresses in ksi\nname,Su\nA,100\nA,?!\nB,90\n")
    done = cli("materials", path, "--skip-bad-rows", "--json")
    assert [material["name"] for material in json.loads(done.out)] == ["A", "B"]
    assert "share their names" not in done.err
    assert "read as ksi" in done.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,E\nA,205\nB,70\nC,2e5\n", "looks like GPa"),
        ("name,b\nA,0.1\nB,0.2\n", "must be negative"),
        ("name,E\nA,7e4\n" + "".join(f"B{k},x\n" for k in range(600)), "too many to leave out"),
    ],
    ids=["unit", "all", "many"],
)
def test_the_fault_of_a_whole_column_is_not_skipped(cli, text, message):
    assert message in cli("materials", saved(text), "--skip-bad-rows", code=2).err
