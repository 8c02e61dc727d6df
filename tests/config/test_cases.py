"""Load cases from a table."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.config.loading import load_config
from sweep.config.stored import freeze
from tests.support import write_config


def lives():
    return sweep.life("2024-T3", Kt=[2, 3], Sa=[100, 80], Smax=[200, 40])


def config(text, **grid):
    Path("cases.csv").write_text(text, "utf-8")
    return {"grid": {"material": "2024-T3", "case": {"file": "cases.csv"}} | grid}


@pytest.mark.parametrize(
    "text",
    [
        "Sa,Smax,Kt\n100,200,2\n80,40,3\n",
        "SCF;Mean stress (MPa);σa [GPa]\n2;100;0,1\n3;-40;0,08\n",
        "Smax Smin Kt\n200 0 2\n40 -120 3\n",
        "Sa,Smax,Sm,R,Smin,Kt\n100,200,100,0,0,2\n80,40,-40,-3,-120,3\n",
        "Smax,R,Kt\n200,0,2\n40,-3,3\n",
    ],
)
def test_any_description_of_the_same_cycles(text):
    np.testing.assert_allclose(sweep.run(config(text)).life[0], lives(), rtol=1e-12)


@pytest.mark.parametrize("heading", ["ΔS", "Stress range [MPa]"])
def test_a_range_is_halved_and_we_say_so(heading):
    with pytest.warns(UserWarning, match="is a range, so Sa is half"):
        ds = sweep.run(config(f"{heading},Smax,Kt\n200,200,2\n160,40,3\n"))
    np.testing.assert_allclose(ds.life[0], lives(), rtol=1e-12)


def test_an_unused_column_is_named():
    with pytest.warns(UserWarning, match="not used: 'Smeen'"):
        load_config(config("Sa,Smeen\n100,50\n"))


@pytest.mark.filterwarnings("ignore:.*above_strength")
def test_many_nodes_crossed_with_materials_and_models():
    rng = np.random.default_rng(0)
    Sa, Smax = rng.uniform(20, 150, (2, 50_000))
    rows = "".join(
        f"{7 * k},{a!r},{b!r}\n"
        for k, (a, b) in enumerate(zip(Sa.tolist(), Smax.tolist(), strict=True))
    )
    grid = {"material": ["2024-T3", "1100"], "mean_stress": ["swt", "none"], "Kt": [2, 3]}
    ds = sweep.run(config("Node,Sa,Smax\n" + rows, **grid) | {"compare": {"case": 70}})
    assert ds.life.dims == ("material", "case", "mean_stress", "Kt")
    lives = ds.life.sel(material="1100", mean_stress="swt", Kt=3)
    np.testing.assert_allclose(
        lives, sweep.life("1100", Kt=3, Sa=Sa, Smax=Smax, mean_stress="swt"), rtol=1e-12
    )
    assert lives.sel(case=14).Sa == Sa[2]
    assert (ds.life_ratio.sel(case=70) == 1).all()


@pytest.mark.parametrize(
    ("nodes", "is_cf"), [([3, 5, 9], True), ([9, 5, 3], True), ([5, 9, 3], False), ([*"bca"], True)]
)
def test_cases_keep_their_order_and_only_a_monotonic_one_claims_cf(cli, nodes, is_cf):
    loads = [100, 120, 140]
    rows = "".join(f"{node},{Sa}\n" for node, Sa in zip(nodes, loads, strict=True))
    cli("run", write_config(config("Node,Sa\n" + rows)))
    ds = xr.load_dataset("config.nc")
    assert ds.case.values.tolist() == nodes
    assert ds.life.sel(case=nodes[1]).item() == pytest.approx(sweep.life("2024-T3", Sa=120))
    assert ("Conventions" in ds.attrs) == is_cf
    assert "up to date" in cli("run", "config.yaml").out


def test_the_study_follows_the_tables_values_and_can_be_frozen(tmp_path):
    text = 'Sa [ksi],name\n10.5,"#1, left"\n9.25,n/a\n'
    study, _ = load_config(config(text))
    assert study.axes["case"].tolist() == ["#1, left", "n/a"]
    assert load_config(config(text.replace("9.25", "9.26")))[0].digest != study.digest
    freeze(study, tmp_path / "frozen" / "inputs.nc")
    assert load_config(tmp_path / "frozen" / "inputs.nc")[0].digest == study.digest


@pytest.mark.parametrize(
    ("text", "grid", "message"),
    [
        (
            "Sa,Kt\n1,2\n,2\n-3,0.5\n",
            {},
            r"(?s)csv:3: column 'Sa'.*needed.*csv:4: column 'Sa'.*csv:4: column 'Kt'",
        ),
        ("Sa,Kt\n1,2\n", {"Kt": 3}, "both in the grid and a column"),
        ("Sa\n1e8\n", {}, "looks like Pa"),
        ("Smax,Kt\n1,2\n", {}, "the load is given by Smax"),
        ("Sa,Smax,Sm\n100,200,50\n", {}, "disagrees"),
        ("Sa,Smax\n", {}, "no rows"),
        ("Sa,Smax\n#DIV/0!,5\n1,2\n", {}, "'#DIV/0!': this is not a number"),
    ],
)
def test_mistakes(text, grid, message):
    with pytest.raises(sweep.InputError, match=message):
        load_config(config(text, **grid))
