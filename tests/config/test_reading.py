"""Configs as people save and type them."""

import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from sweep.config.loading import load_config
from tests.support import CONFIGS, write_config

TEXT = """\
title: no
grid:
  material: 1100
  R: [0, -.5]
  Sa: 1e1
keep:
  life: {max: 1e9}
"""
CLEAN = {
    "title": "no",
    "grid": {"material": ["1100"], "R": [-0.5, 0.0], "Sa": 10.0},
    "keep": {"life": {"max": 1e9}},
}


@pytest.mark.parametrize(
    "saved",
    [
        *(TEXT.encode(codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("-.5", "\N{MINUS SIGN}0.5").replace("  ", "\xa0\xa0").encode(),
        f"---\n{TEXT}---\n".encode(),
        json.dumps(CLEAN, indent="\t").encode(),
    ],
    ids=range(10),
)
def test_the_same_study_however_it_is_saved(saved):
    Path("saved.yaml").write_bytes(saved)
    assert load_config("saved.yaml")[0].config == load_config(CLEAN)[0].config


def test_anchors_and_merge_keys():
    text = (
        "grid:\n  Sa: 9\n  material:\n  - &a {name: a, base: 1100, E: 7e4}\n  - {<<: *a, name: b}\n"
    )
    assert [(m.name, m.E) for m in load_config(write_config(text))[0].materials] == [
        ("a", 7e4),
        ("b", 7e4),
    ]


@pytest.mark.parametrize(
    ("spec", "values"),
    [
        ({"start": -0.3, "stop": 0.3, "step": 0.1}, [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ({"start": 0.3, "stop": 0.1, "step": -0.1}, [0.1, 0.2, 0.3]),
        ({"start": 0, "stop": 1, "num": 4}, [0, 0.333333333333, 0.666666666667, 1]),
        ({"start": 0.001, "stop": 1000, "num": 4, "spacing": "log"}, [0.001, 0.1, 10, 1000]),
        ({"start": -100, "stop": 100, "step": 0.01}, [k / 100 for k in range(-10_000, 10_001)]),
    ],
)
def test_ranges_give_the_numbers_a_person_would_type(spec, values):
    study, _ = load_config({"grid": {"material": "1100", "Sa": 1, "Sm": spec}})
    assert study.axes["Sm"].tolist() == values


def test_steps_that_miss_the_stop_are_noticed():
    with pytest.warns(UserWarning, match="ends at 9"):
        load_config({"grid": {"material": "1100", "Sa": {"start": 0, "stop": 10, "step": 3}}})


def test_overrides_set_add_and_remove():
    overrides = ["grid.Kt=[3,2]", "grid.R=", "grid.Sm=5", "output.path=a.nc", "title=x: y"]
    study, path = load_config(write_config(TEXT), overrides)
    assert (study.dims, study.fixed["Sm"], study.title) == (("material", "Kt"), 5, "x: y")
    assert path == Path("a.nc")


def test_the_schema_accepts_every_example_and_refuses_a_typo(cli):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").out))
    validator.check_schema(validator.schema)
    for path in CONFIGS.glob("*.yaml"):
        validator.validate(yaml.safe_load(path.read_text(encoding="utf-8")))
        validator.validate(json.loads(load_config(path)[0].config_json))
    assert not validator.is_valid({"grid": {"material": "1100", "kt": 2}})
