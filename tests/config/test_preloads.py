"""A field's `minus`, and a preload that the solver carried into the next step."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import InputError
from tests.support import DATA, write_config

FIELD = {"file": "steps.csv", "unit": "MPa", "step": 2, "steady": {"step": 1}}
MINUS = {"minus": {"step": 1}}


def steps(*stresses):
    """Along x, at one node. Each step may have several rows."""
    rows = [f"{n},1,{x},0,0,0,0,0" for n, step in enumerate(stresses, 1) for x in np.ravel(step)]
    Path("steps.csv").write_text("\n".join(["step,node,SXX,SYY,SZZ,SXY,SYZ,SZX", *rows]))


def life(field):
    return sweep.life("Man-Ten", field=field).item()


def test_a_carried_preload_is_doubted_until_the_user_says(cli):
    steps(100, 300)
    with pytest.warns(UserWarning, match=r"count twice.*minus=\{'step': 1\}.*minus='none'"):
        life(FIELD)
    assert life(FIELD | MINUS) == pytest.approx(sweep.life("Man-Ten", Sa=200, Sm=100))
    assert life(FIELD | {"minus": "none"}) == pytest.approx(sweep.life("Man-Ten", Sa=300, Sm=100))
    words = "life", "Man-Ten", "field=steps.csv", "unit=MPa", "step=2", "steady.step=1"
    assert "minus.step=1" in cli(*words).err
    assert not cli(*words, "minus=none").err
    with pytest.warns(UserWarning, match="steady step 2 may still hold the load of step 1"):
        life(FIELD | {"step": 1, "steady": {"step": 2}})


def test_minus_takes_the_other_keys_from_the_varying_load():
    steps(10, 40)
    field = {"file": "steps.csv", "unit": "ksi", "step": 2} | MINUS
    assert life(field) == pytest.approx(sweep.life("Man-Ten", Sa="30 ksi"))


@pytest.mark.parametrize(
    ("minus", "message"),
    [
        ({"unit": "MPa"}, "minus needs its own step"),
        ({"step": 2}, "the whole of the stresses"),
        ({"file": str(DATA / "fields/principals-only.txt"), "unit": "MPa"}, "no directions"),
    ],
)
def test_mistakes(minus, message):
    steps(100, 300)
    with pytest.raises(InputError, match=message):
        life(FIELD | {"minus": minus})


def test_a_result_runs_again_without_its_file(cli):
    path = Path(shutil.copy(DATA / "fields/preload-carried.frd", "a.frd"))
    field = FIELD | MINUS | {"file": "a.frd"}
    cli("run", write_config({"grid": {"material": "Man-Ten", "field": field, "R": 0}}, "a.yaml"))
    path.unlink()
    cli("run", "a.nc", "--set", "grid.R=[0,-1]", "-o", "b.nc")
    first, again = xr.load_dataset("a.nc"), xr.load_dataset("b.nc")
    assert float(first.life.min()) == pytest.approx(116_611_543, rel=1e-6)
    np.testing.assert_allclose(again.life.sel(R=0).squeeze(), first.life.squeeze())


def test_saying_that_there_is_nothing_to_subtract_leaves_no_trace():
    steps(0, 300)
    configs = [
        sweep.evaluate({"grid": {"material": "Man-Ten", "field": field, "R": 0}}).attrs["config"]
        for field in (FIELD, FIELD | {"minus": "none"})
    ]
    assert configs[0] == configs[1]


def test_hundreds_of_rows_for_one_node():
    steady, varying = 200 - 0.3 * np.arange(300), 150 + 0.3 * np.arange(300)
    steps(steady, varying)
    expected = sweep.life("Man-Ten", Sa=varying, Sm=steady).min()
    assert life(FIELD | {"minus": None}) == pytest.approx(expected)
