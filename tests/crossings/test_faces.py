"""A config, `sweep life` and `sweep.life` take one question, and each words its own advice."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

import sweep
from tests.support import write_config

TENSOR = "node,sxx,syy,szz,sxy,syz,szx\n"


def write_field(stresses):
    rows = (f"{node},{S},0,0,0,0,0\n" for node, S in enumerate(stresses, 1))
    Path("field.csv").write_text(TENSOR + "".join(rows))


def test_a_family_and_a_list_of_choices_add_dimensions():
    grid = {"mean_stress": ["swt", "walker"], "R": 0, "Sa": [150, 200]}
    expected = sweep.evaluate({"grid": {"material": {"family": "steel"}, **grid}}).life.compute()
    found = sweep.life({"family": "steel"}, **grid)
    assert found.dims == ("material", "mean_stress", "Sa")
    xr.testing.assert_allclose(found, expected.drop_vars(set(expected.coords) - set(found.dims)))


def test_a_field_is_its_nodes_one_by_one(cli):
    stresses = np.linspace(150, 300, 1500)[np.arange(-700, 800)]
    write_field(stresses)
    found = sweep.life("Man-Ten", field="field.csv", unit="MPa")
    assert found.dims == ("node",)
    np.testing.assert_allclose(found, sweep.life("Man-Ten", Sa=stresses), rtol=1e-12)
    out = cli("life", "Man-Ten", "field=field.csv", "unit=MPa", "scale=0.5,1").out
    assert re.search(r"The critical node\n.*\n +700 +0.5 .*\n +700 +1 +143,001\n", out)


def test_a_target_life_asks_for_the_allowable_that_suits_the_load():
    Sa = sweep.life("Man-Ten", R=0, target_life=1e7)
    assert sweep.life("Man-Ten", R=0, Sa=Sa) == pytest.approx(1e7, rel=1e-8)
    assert sweep.life("Man-Ten", R=0, Sa=100, target_life=1e7) == pytest.approx(Sa / 100, rel=1e-8)


def advice(message, pattern):
    return re.search(pattern, str(message))[0]


QUESTIONS = {
    "a unit": ({"field": "field.csv"}, "unit"),
    "a model": ({"Sa": 100, "mean_stress": "goodman"}, "model"),
    "an unknown": ({"history": "signal.csv", "solve_for": "Sa", "target_life": 1e5}, "solve_for"),
}


@pytest.mark.parametrize(("keys", "mend"), QUESTIONS.values(), ids=QUESTIONS)
def test_advice_works_where_it_is_given(cli, keys, mend):
    write_field([300])
    Path("signal.csv").write_text("Stress [MPa]\n0\n300\n-300\n")

    with pytest.raises(sweep.InputError) as refusal:
        sweep.life("Man-Ten", **keys)
    more = eval("dict(" + advice(refusal.value, rf"{mend}='[\w-]+'") + ")")
    expected = float(np.squeeze(sweep.life("Man-Ten", **keys | more)))

    words = {key: f"{key}={value}" for key, value in keys.items()}
    said = cli("life", "Man-Ten", *words.values(), code=2).err
    words[mend] = shlex.split(advice(said, rf"{mend}=[\w-]+(?!.*{mend}=)"))[0]
    reply = json.loads(cli("life", "Man-Ten", *words.values(), "--json").out)
    assert np.squeeze(reply.get("scale_allowable", reply["life"])) == pytest.approx(expected)

    def config_of(keys):
        grid = {"material": "Man-Ten", **keys}
        if "unit" in grid:
            grid["field"] = {"file": grid["field"], "unit": grid.pop("unit")}
        return {key: grid.pop(key) for key in ("model", "solve_for") if key in grid} | {
            "grid": grid
        }

    said = cli("run", write_config(config_of(keys)), code=2).err
    ds = sweep.evaluate(
        config_of(keys | yaml.safe_load(advice(said, rf"\b{mend}: [\w-]+(?!.*{mend}: )")))
    )
    assert ds.get("scale_allowable", ds.get("life")).values.item() == pytest.approx(expected)


def test_a_readers_keys_go_beside_its_file(cli):
    Path("levels.csv").write_text("a;b\n0;0\n1;43,5\n2;-43,5\n")
    expected = sweep.life("Man-Ten", Sa="43.5 ksi")
    found = sweep.life(
        "Man-Ten", history="levels.csv", channel="b", units={"signal": "ksi"}, decimal=","
    )
    assert found == pytest.approx(expected, rel=1e-12)
    words = "history=levels.csv", "channel=b", "units.signal=ksi", "decimal=,", "--json"
    assert json.loads(cli("life", "Man-Ten", *words).out)["life"] == pytest.approx(expected)


def test_select_takes_short_names_and_works_the_statistics_out_again():
    grid = {"material": {"family": "steel"}, "Kt": [2, 3], "Sa": [100, 150, 200]}
    ds = sweep.run({"grid": grid}, output="steels.nc")
    found = sweep.select(ds, material="man-ten", Sa=[100, 200])
    expected = sweep.life("Man-Ten", Kt=[[2], [3]], Sa=[100, 200])
    np.testing.assert_allclose(found.life.squeeze(), expected, rtol=1e-12)
    assert found.life_gmean.item() == pytest.approx(np.exp(np.log(expected).mean()), rel=1e-12)
    with pytest.raises(sweep.InputError, match="Kt"):
        sweep.select(ds, Kt=7)


ESTIMATED = {"name": "steel", "Su": 900, "sn_curve": {"form": "estimated"}}


@pytest.mark.parametrize(
    ("keys", "default", "other"),
    [
        ({"Sa": 250, "Sm": -50}, "compressive_mean", "ignore"),
        ({"Sa": 250, "Sm": 50}, "mean_stress", "swt"),
        ({"Sa": 250}, "R", 0),
        ({"Sa": 150, "Kt": 2}, "notch", "glinka"),
        ({"Sa": 250, "finish": "machined"}, "factor_rule", "uniform"),
        ({"Sa": 250, "Sm": 50, "mean_stress": "walker"}, "gamma", 0.7),
        ({"Sa": 250}, "model", "stress-life"),
    ],
)
def test_a_default_is_stated_until_its_key_is_set(cli, keys, default, other):
    def reply(keys):
        words = (f"{key}={value}" for key, value in keys.items())
        return json.loads(cli("life", "Man-Ten", *words, "--json").out)

    plain, changed = reply(keys), reply(keys | {default: other})
    assert default in plain["defaults"]
    assert default not in changed["defaults"]
    assert changed["life"] != plain["life"]
    assert reply(keys | {default: plain["defaults"][default]})["life"] == plain["life"]


def test_a_default_that_moves_nothing_is_not_stated(cli):
    reply = json.loads(cli("life", "Man-Ten", "Sa=250", "Sm=50", "--json").out)
    assert not {"compressive_mean", "factor_rule", "miner", "gamma"} & set(reply["defaults"])


def test_every_face_states_the_defaults(cli):
    grid = {"material": ESTIMATED, "Sa": 500, "Sm": -50}
    stated = r"Defaults that moved this.*goodman.*compressive_mean = credit"
    path = write_config({"model": "stress-life", "grid": grid})
    assert re.search(stated, cli("run", path).out)
    assert re.search(stated, cli("show", "config.nc").out)
    cli("report", "config.nc")
    assert re.search(stated, Path("config.html").read_text(encoding="utf-8"))
    words = json.dumps(ESTIMATED), "model=stress-life", "Sa=500", "Sm=-50"
    assert re.search(stated, cli("life", *words).out)
    found = sweep.life([ESTIMATED], model="stress-life", Sa=500, Sm=-50)
    assert found.attrs["defaults"]["compressive_mean"] == "credit"


def test_the_defaults_go_by_the_numbers_and_by_every_plane():
    assert "compressive_mean" not in sweep.life(["Man-Ten"], Sa=200, Sm=[0, 50]).attrs["defaults"]
    assert "compressive_mean" in sweep.life(["Man-Ten"], Sa=200, Sm=[-9, 50]).attrs["defaults"]
    rows = (f"1,{step},{S},0,0,0,0,0\n" for step, S in [(1, 0), (1, 300), (2, 250), (2, 240)])
    Path("field.csv").write_text(TENSOR.replace("node", "node,step") + "".join(rows))
    keys = {"unit": "MPa", "step": 2, "steady": {"step": 1}, "minus": "none"}
    found = sweep.life("Man-Ten", field="field.csv", **keys)
    assert "mean_stress" in found.attrs["defaults"]


def test_every_face_doubts_a_critical_node_in_shear(cli):
    Path("field.csv").write_text(TENSOR + "4,100,0,0,0,0,0\n7,0,0,0,250,0,0\n")
    with (
        pytest.warns(sweep.ModelWarning, match="node 7 is not uniaxial"),
        pytest.warns(sweep.ModelWarning, match="node 7 has shear.*multiaxial='brown-miller'"),
    ):
        sweep.life("Man-Ten", field="field.csv", unit="MPa")
    said = cli("life", "Man-Ten", "field=field.csv", "unit=MPa", "target_life=1e6")
    assert "The least safety factor is at node 7" in said.out
    assert "node 7 is not uniaxial" in said.err
    assert "node 7 has shear" in said.err


def test_samples_are_a_history_in_every_face(cli):
    reply = json.loads(cli("life", "Man-Ten", "history=0,300,-200,-190", "--json").out)
    assert reply["life"] == pytest.approx(sweep.life("Man-Ten", history=[0, 300, -200, -190]))
    gated = sweep.life("Man-Ten", history=[300, -200, 0, -200], gate=0.5)
    assert gated == sweep.life("Man-Ten", history=[300, -200])


@pytest.mark.parametrize(
    ("key", "home"), [("step", "beside a file"), ("model", "above"), ("sn_curve", "in a material")]
)
def test_a_key_in_the_wrong_place_is_told_its_own(key, home):
    with pytest.raises(sweep.InputError, match=home):
        sweep.evaluate({"grid": {"material": "Man-Ten", "Sa": 100, key: 1}})
