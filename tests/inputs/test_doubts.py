"""Guesses about materials and load cases are checked against their numbers."""

import json
import warnings
from pathlib import Path

import pytest

import sweep
from sweep.config.loading import load_config
from tests.support import write_config

KSI = 6.894757293168361


@pytest.fixture
def material(cli):
    def read(text, *options, name="t.csv"):
        Path(name).write_text(text, "utf-8")
        done = cli("materials", name, "--json", *options)
        return json.loads(done.out)[0], done.err

    return read


def cases(text, **options):
    Path("t.csv").write_text(text, "utf-8")
    with warnings.catch_warnings(record=True, action="always") as caught:
        study, _ = load_config(
            {"grid": {"material": "2024-T3", "case": {"file": "t.csv", **options}}}
        )
    return {key: x.tolist() for key, x in study.cases.items()}, "".join(
        str(w.message) for w in caught
    )


@pytest.mark.parametrize(
    ("headings", "cells", "RA", "warned"),
    [
        ("Ra", "0.2", None, "looks like a roughness"),
        ("Ra", "2.1", None, "looks like a roughness"),
        ("RA", "1.6", None, "looks like a roughness"),
        ("RA,Rz", "0.8,4", None, "looks like a roughness"),
        ("Ra [µm]", "0.35", None, "is no unit of RA"),
        ("Ra", "0.55", 0.55, "if it is a roughness, give --column RA="),
        ("Ra [%]", "50", 0.5, ""),
        ("RA", "0.4", 0.4, ""),
    ],
)
def test_a_roughness_is_no_reduction_of_area(material, headings, cells, RA, warned):
    found, said = material(f"name,Su,{headings}\nA,700,{cells}\n")
    assert found.get("RA") == RA
    assert warned in said if warned else not said


def test_the_users_word_settles_it(material):
    assert material("name,Ra\nA,0.2\n", "--column=RA=Ra") == ({"name": "A", "RA": 0.2}, "")


def test_an_analysis_holds_no_properties(material):
    found, said = material("name,C,Si,Mn,B,E [%],UTS\nA,0.4,0.2,0.7,0.002,18,700\n")
    assert found == {"name": "A", "Su": 700}
    assert said.count("is passed over") == 3


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("name,psi\nA,0.55\n", "--column RA=psi"),
        ("name,Sy,Su\nA,700,500\n", "t.csv:2: Sy is above Su for 'A'"),
        ("name,Sy [kgf/mm2],Su\nA,4,50\n", "'Su' has no unit"),
    ],
)
def test_properties_in_doubt(material, text, warned):
    assert warned in material(text)[1]


@pytest.mark.parametrize("joint", ["{}, {}", "{} {}", "{1} - {0}"])
def test_a_name_beside_its_symbol(material, joint):
    columns = [
        ("Elastic modulus", "E", " (GPa)"),
        ("Fatigue strength coefficient", "σ'f", " (MPa)"),
        ("Fatigue strength exponent", "b", ""),
        ("Fatigue ductility coefficient", "ε'f", ""),
        ("Fatigue ductility exponent", "c", ""),
    ]
    header = ";".join(joint.format(name, symbol) + unit for name, symbol, unit in columns)
    expected = {"name": "A", "E": 205000, "sigma_f": 1050, "b": -0.09, "eps_f": 0.5, "c": -0.58}
    assert material(f"Material;{header}\nA;205;1050;-0.09;0.5;-0.58\n") == (expected, "")


@pytest.mark.parametrize(
    ("text", "expected", "warned"),
    [
        ('"E [GPa]": 205, "UTS (MPa)": 700, "Z %": 60', {"E": 205e3, "Su": 700, "RA": 0.6}, ""),
        ('"UTS [MPa]": "100 ksi"', {"Su": 100 * KSI}, ""),
        ('"E [ksi]": 30000, "UTS": 100', {"E": 3e4 * KSI, "Su": 100}, "Su: read as MPa, though"),
        ('"Su": 700, "Ra": 0.2', {"Su": 700}, "looks like a roughness"),
    ],
)
def test_a_mapping_takes_a_tables_headings(material, text, expected, warned):
    found, said = material(f'{{"name": "A", {text}}}', name="m.json")
    assert found == pytest.approx({"name": "A", **expected})
    assert warned in said if warned else not said


def test_a_unit_for_a_file_of_mappings(material):
    found, _ = material("name: A\nUTS: 100\n", "--unit=Su=ksi", name="m.yaml")
    assert found["Su"] == pytest.approx(100 * KSI)


@pytest.mark.parametrize("entry", ['"E [bar]": 205', '"Su": 700, "UTS": 600', '"b [%]": -0.1'])
def test_a_key_that_leaves_doubt_stays_unknown(cli, entry):
    Path("m.json").write_text(f'{{"name": "A", {entry}}}')
    assert "unknown key" in cli("materials", "m.json", code=2).err


def test_a_config_takes_them_too():
    written = {"base": "Man-Ten", "name": "A", "UTS": 700, "K'": 1170, "E [GPa]": 200}
    (found,) = load_config({"grid": {"material": written, "Sa": 200}})[0].materials
    assert (found.Su, found.H_prime, found.E) == (700, 1170, 2e5)


def test_the_account_of_materials(cli):
    Path("m.yaml").write_text("name: A\nUTS: 700\n")
    shown = cli("materials", "m.yaml").out
    assert all(line in shown for line in ("1 material", "Su from 'UTS'", "assumed  MPa"))
    Path("t.csv").write_text("name,UTS,maker\nA,700,x\n")
    shown = cli("materials", "t.csv").out
    assert "MPa for Su" in shown
    assert shown.count("UTS") == shown.count("maker") == 1


def test_a_table_without_a_cyclic_curve_is_shown_the_way(cli):
    Path("t.csv").write_text("name,E,sf,b,ef,c\nA,205000,1050,-0.09,0.5,-0.58\n")
    assert "constants=compatible" in cli("life", "t.csv", "Sa=300", code=2).err
    assert "A lasts" in cli("life", "t.csv", "Sa=300", "constants=compatible").out


@pytest.mark.parametrize(
    ("text", "warned", "units"),
    [
        ("Sa [ksi],Sm\n30,20\n", "t.csv:2: 'Sm' has no unit here", {"Sm": "ksi"}),
        ("Sa [GPa],Sm\n0.2,0.1\n", "though 'Sa [GPa]' has GPa", {"Sm": "GPa"}),
        ("Sa\n30 ksi\n20\n", "t.csv:3: 'Sa' has no unit here", {"Sa": "ksi"}),
        ("Sa,Allowed (ksi)\n30,40\n", "though 'Allowed (ksi)' has ksi", {"Sa": "MPa"}),
        ("Amplitude\n0.002\n0.004\n", "looks like a strain", {"Sa": "GPa"}),
        ("Sa\n20000\n", "looks like psi", {"Sa": "psi"}),
        ("Sa,T\n100,20\n", "looks like °C", {"T": "C"}),
    ],
)
def test_cases_in_doubt(text, warned, units):
    assert warned in cases(text)[1]
    assert warned not in cases(text, units=units)[1]


@pytest.mark.parametrize("text", ["Sa [ksi],Sm\n30,0\n", "Sa [MPa],Sm\n30,20\n", "Sa,R\n90,0.1\n"])
def test_clean_cases(text):
    assert cases(text)[1] == ""


@pytest.mark.parametrize("heading", ["R [mm]", "t [s]", "t (mm)"])
def test_a_letter_with_another_quantitys_unit(heading):
    columns, said = cases(f"Sa,{heading}\n100,5\n")
    assert columns == {"Sa": [100]}
    assert f"{heading!r} is passed over" in said


def test_a_ratio_that_may_be_a_radius():
    assert "columns: {radius: r}" in cases("Sa,r\n100,0.5\n100,2\n")[1]


@pytest.mark.parametrize(
    ("words", "warned"),
    [
        (["Sa=20"], "write Sa=20ksi or Sa=20MPa"),
        (["Sa=20ksi", "Sm=5,10"], "write Sm=5ksi"),
        (["Sa=20ksi", "Sm=0", "Kt=2"], ""),
    ],
)
def test_a_bare_stress_beside_another_printed_unit(cli, words, warned):
    said = cli("life", "2024-T3", *words, "--stress-unit=ksi").err
    assert warned in said if warned else not said


def test_statistics_over_nothing_are_no_mean(cli):
    grid = {"material": "2024-T3", "Sa": [160, 180]}
    ds = sweep.run(write_config({"grid": grid, "statistics": {"over": []}}))
    ds.close()
    cli("plot", "config.nc", "statistics", "-o", "s.svg")
    drawn = Path("s.svg").read_text("utf-8")
    assert "cycles" in drawn
    assert "mean over" not in drawn
    assert "GSD" not in drawn


@pytest.mark.parametrize(
    ("Su", "HB", "is_odd"),
    [(1400, 44, True), (100, 200, True), (700, 200, False), (152, 156, False)],
)
def test_a_strength_is_held_to_the_hardness(material, Su, HB, is_odd):
    assert ("Su does not suit HB" in material(f"name,Su,HB\nA,{Su},{HB}\n")[1]) == is_odd
