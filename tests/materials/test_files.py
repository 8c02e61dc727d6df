import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from tests import reference
from tests.support import outside_data, write_config


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.yaml", "name: 1100\nE: 7e4\nK': 150\n"),
        ("m.yml", "materials:\n  - {name: 1100, E: 7e4, H_prime: 150}\n"),
        ("m.yaml", "1100: {E: 7e4, kp: 150}\n"),
        ("m.json", '[{"name": "1100", "E": 7e4, "H_prime": 150, "Su": null}]'),
    ],
)
def test_yaml_and_json(cli, name, text):
    Path(name).write_text(text)
    assert json.loads(cli("materials", name, "--json").out) == [
        {"name": "1100", "E": 7e4, "H_prime": 150}
    ]


def test_the_listed_library_reads_back(cli):
    Path("all.json").write_text(listed := cli("materials", "--json").out)
    assert cli("materials", "all.json", "--json").out == listed


def test_files_are_found_from_the_configs_folder_and_incomplete_rows_are_named(cli):
    Path("project").mkdir()
    Path("project/m.csv").write_text("name,sf,b\nwhole,900,-0.1\npartial,800,\n")
    config = {"model": "stress-life", "grid": {"material": {"file": "m.csv"}, "Sa": 450}}
    path = write_config(config, "project/c.yaml")
    errors = cli("run", path, code=2).err
    assert "'partial' lacks b" in errors
    assert "skip_incomplete" in errors
    assert "models: partial" in cli("run", path, "--set", "grid.material.skip_incomplete=yes").err
    assert xr.load_dataset("c.nc").life.values == pytest.approx([512])


@pytest.mark.filterwarnings("ignore:.*(is not above c|Sy is above Su)")
def test_the_handbook_table(cli):
    path = outside_data("handbook-materials.csv")
    listed = cli("materials", path, "--json")
    assert (len(json.loads(listed.out)), listed.err.count("is not above c")) == (110, 2)
    assert "Sy is above Su for 'sae_1045_3', 'bs1452_300_4', 'bs1452_300_6';" in listed.err
    grid = {"material": {"file": path, "skip_incomplete": True}, "Kt": 2, "Sa": 100, "Smax": 110}
    with (
        pytest.warns(UserWarning, match="nothing else here uses poisson"),
        pytest.warns(UserWarning, match="adi_grd2_aus_contrb.*gi_20b_ac_25mm"),
    ):
        ds = sweep.run({"grid": grid})
    materials = [sweep.Material(**entry) for entry in json.loads(ds.config)["grid"]["material"]]
    assert len(materials) == 106
    expected = [reference.life(reference.exact(m), 2, 100, 110) for m in materials]
    np.testing.assert_allclose(ds.life, expected, rtol=1e-10)
