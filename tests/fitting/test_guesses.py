"""Each guess about a table of tests is checked against its numbers."""

import json
import math
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import yaml
from scipy import stats

import sweep
from tests.support import write_config

KSI = 6.894757293168361
STRESS = [400, 400, 350, 350, 300, 300, 260, 260]
LIFE = [18000, 27000, 83000, 56000, 390000, 610000, 3400000, 2100000]
TESTS = list(zip(STRESS, LIFE, strict=True))
LINE = stats.linregress(np.log10(STRESS), np.log10(LIFE))
RIGHT = pytest.approx({"a": LINE.intercept, "b": -LINE.slope}, rel=1e-4)
STRONG = [(400, 210000), (370, 420000), (340, 700000), (310, 1700000)]
WEAK = [(400, 5200), (370, 9000), (340, 19000), (310, 36000)]


def saved(header, rows):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    Path("t.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return "t.csv"


@pytest.fixture
def fit(cli):
    def run(path, *options, form="basquin"):
        done = cli("fit", path, "--form", form, "--json", *options)
        return json.loads(done.out) | {"err": done.err}

    return run


def advice(message, start):
    """The option in a message that starts so, as a shell would pass it on."""
    return shlex.split(re.search(f"{start}[^,;\n]*", message)[0])[:2]


@pytest.mark.parametrize(
    ("header", "first"),
    [
        ("C,Si,Mn,N,Sa,Endurance", lambda k: (0.4, 0.2, 0.7, 0.006 + k / 1000)),
        ("N [ppm],Sa,Endurance", lambda k: (60 + k,)),
        ("N,Sa,Lastspielzahl", lambda k: (k + 1,)),
        ("Cr,Ni,Sa,Endurance", lambda k: (18, 8 + k / 10)),
    ],
)
def test_a_symbol_that_is_not_the_life(fit, header, first):
    found = fit(saved(header, [(*first(k), *test) for k, test in enumerate(TESTS)]))
    assert found["parameters"] == RIGHT
    assert "is passed over" in found["err"]
    assert f"--column life={header.rpartition(',')[2]}" in found["err"]


def test_a_speed_is_no_life(fit):
    path = saved("n,Sa,Lastspiele", [(2800 + 40 * k, *test) for k, test in enumerate(TESTS)])
    assert "'n' hardly falls" in (said := fit(path)["err"])
    assert fit(path, *advice(said, "--column life="))["parameters"] == RIGHT


def test_hours_are_not_adopted_as_cycles(cli):
    errors = cli("fit", saved("Sa,Time to failure", TESTS), "--form=basquin", code=2).err
    assert "no column gives the life" in errors


@pytest.mark.parametrize(
    ("written", "mend"),
    [
        (math.log10, "--column=log_life=Life"),
        (math.log, "--column=ln_life=Life"),
        (lambda life: life / 1e6, "--unit=life=millions"),
    ],
)
def test_numbers_that_cannot_be_cycles(cli, fit, written, mend):
    path = saved("Sa,Life", [(stress, written(life)) for stress, life in TESTS])
    errors = cli("fit", path, "--form=basquin", code=2).err
    assert "cannot be a count of cycles" in errors
    assert ("log_life=Life" in errors) == ("column" in mend)
    found = fit(path, mend)
    assert (found["parameters"], found["err"]) == (RIGHT, "")


def test_logarithms_may_start_at_a_static_test(cli):
    path = saved("Sa,Life", [(700, 0.3), *((stress, math.log10(life)) for stress, life in TESTS)])
    assert "log_life=Life" in cli("fit", path, "--form=basquin", code=2).err


def test_a_logarithm_in_brackets(cli, fit):
    path = saved("Sa,Cycles (log10)", [(stress, math.log10(life)) for stress, life in TESTS])
    errors = cli("fit", path, "--form=basquin", code=2).err
    assert fit(path, *advice(errors, '--column "log_life='))["parameters"] == RIGHT


def test_a_logarithm_beside_the_life_changes_nothing(fit):
    rows = "".join(f"{stress};{life};{math.log10(life):.3f}\n" for stress, life in TESTS)
    Path("t.csv").write_text("Sa;N;log N\n" + rows.replace(".", ","))
    assert fit("t.csv")["parameters"] == RIGHT


def test_lives_that_may_be_in_thousands(fit):
    path = saved("Sa,N", [(stress, life // 1000) for stress, life in TESTS])
    assert fit(path, *advice(fit(path)["err"], "--unit life="))["parameters"] == RIGHT
    assert fit(path, "--unit=life=cycles")["err"] == ""


def test_one_life_of_next_to_nothing(cli, fit):
    assert "t.csv:10: a life of 5 cycles" in fit(saved("Sa,N", [*TESTS, (320, 5)]))["err"]
    path = saved("Sa,N", [*TESTS, (320, 0.01)])
    assert "t.csv:10: column 'N'" in cli("fit", path, "--form=basquin", code=2).err


@pytest.mark.parametrize(
    ("heading", "written"),
    [
        ("Millions of cycles", lambda life: life / 1e6),
        ("Thousands of cycles to failure", lambda life: life / 1e3),
        ("Kilocycles to failure", lambda life: life / 1e3),
        ("10^6 cycles", lambda life: life / 1e6),
        ("Millions of reversals", lambda life: life / 5e5),
        ('"Cycles to failure, Nf"', int),
        ("log10(N)", math.log10),
        ("ln N", math.log),
    ],
)
def test_headings_of_a_life(fit, heading, written):
    found = fit(saved(f"Stress amplitude Sa (MPa),{heading}", [(s, written(n)) for s, n in TESTS]))
    assert (found["parameters"], found["err"]) == (RIGHT, "")


@pytest.mark.parametrize(
    ("note", "factor", "warned"),
    [
        ("loads in ksi converted to MPa", 1, ""),
        ("Stresses in ksi, converted to MPa", 1, ""),
        ("Stress originally in ksi, now MPa", 1, ""),
        ("stress in MPa converted to ksi", KSI, "read as ksi"),
        ("stress in ksi to be converted to MPa", KSI, "read as ksi"),
        ("Stresses in kips per square inch", KSI, "read as kips"),
        ("Stresses in thousands of pounds per square inch", KSI, "read as thousands"),
        ("Stresses in kilograms per square millimetre", 9.80665, "read as kilograms"),
        ("Stresses in tons per square inch", 1, "its unit is unknown"),
    ],
)
def test_units_in_notes(fit, note, factor, warned):
    found = fit(saved(f"# {note}\nSa,N", [(stress / factor, life) for stress, life in TESTS]))
    assert found["parameters"] == RIGHT
    assert warned in found["err"] if warned else not found["err"]


def strain_tests(note, factor):
    """σf = 965 MPa, with E = 30,000 ksi."""
    reversals = np.array([600, 2000, 8000, 40000, 200000])
    stress = 965 * reversals**-0.09
    strain = stress / (30000 * KSI) + 0.6 * reversals**-0.6
    rows = zip(strain, stress / factor, reversals // 2, strict=True)
    return saved(f"# {note}\nStrain amplitude,Stress amplitude,Cycles", rows)


@pytest.mark.parametrize(
    ("note", "factor", "sigma_f", "warned"),
    [
        ("Sy= 60 ksi", KSI, 965, "is read as ksi"),
        ("Sy= 60 ksi", 1, 965, "not applied"),
        ("Axle steel", KSI, 965 / KSI, "too low for its strain"),
        ("Axle steel", 1, 965, ""),
    ],
)
def test_stress_is_held_to_its_strain(fit, note, factor, sigma_f, warned):
    found = fit(strain_tests(note, factor), "--E=30000ksi", form="strain-life")
    assert found["parameters"]["sigma_f"] == pytest.approx(sigma_f)
    assert warned in found["err"] if warned else not found["err"]


@pytest.mark.parametrize(
    ("header", "factor", "options", "warned"),
    [
        ("Sa,N", 1 / KSI, ["--Su=700"], "very low in every test"),
        ("Sa,N", 1, ["--Su=100"], "far above Su"),
        ("Amplitude,N", 10, [], "microstrain"),
        ("Sa,N,Yield [ksi]", 1 / KSI, [], "though 'Yield [ksi]' has ksi"),
    ],
)
def test_implausible_stresses(fit, header, factor, options, warned):
    path = saved(header, [(stress * factor, life) for stress, life in TESTS])
    assert warned in fit(path, *options)["err"]
    assert warned not in fit(path, *options, "--unit=Sa=MPa")["err"]


def test_a_stress_that_is_a_strain(cli):
    path = saved("Amplitude,N", [(stress / 1e5, life) for stress, life in TESTS])
    assert "--column eps_a=Amplitude" in cli("fit", path, "--form=basquin", code=2).err


@pytest.mark.parametrize("heading", ["Batch", "Orientation", "Env", "Hz"])
def test_any_column_may_split_the_series(fit, heading):
    rows = [*((1, *test) for test in STRONG), *((30, *test) for test in WEAK)]
    said = fit(path := saved(f"{heading},Sa,N", rows))["err"]
    assert f"differ about 43-fold with column '{heading}' (1, 30)" in said
    assert "explains little (R² = 0.14)" in said
    assert "run-outs" not in said
    found = fit(path, *advice(said, f"--select {heading}="))
    assert found["parameters"] == pytest.approx({"a": 26.14, "b": 8.00}, abs=0.005)


@pytest.mark.parametrize(
    ("labels", "shown"),
    [
        (["L1", "L2", "L3", "L4", "T1", "T2", "T3", "T4"], "(L, T)"),
        (["air", "", "", "", "brine", "", "", ""], "(air, brine)"),
        ([21, 22, 20, 23, 401, 399, 400, 402], "(to 23, above 23)"),
    ],
)
def test_series_that_no_one_cell_names(fit, labels, shown):
    rows = [(label, *test) for label, test in zip(labels, STRONG + WEAK, strict=True)]
    assert f"with column 'Tag' {shown}" in fit(saved("Tag,Sa,N", rows))["err"]


def test_series_in_blocks(fit):
    assert "(from row 2, from row 7)" in fit(saved("Sa,N", [*STRONG, (), *WEAK]))["err"]


def test_columns_that_split_nothing(fit):
    rows = [(*test, "AB"[k % 2], k // 2, test[1] / 3600) for k, test in enumerate(TESTS)]
    (said,) = fit(saved("Sa,N,Rig,Level,Hours", rows))["err"].splitlines()
    assert "columns not used" in said


def censored(last):
    stress, life = zip(*TESTS, *last, strict=True)
    marked = {"Sa": stress, "N": life, "runout": [0] * 8 + [1] * len(last)}
    return pytest.approx(sweep.fit(marked, "basquin").parameters)


@pytest.mark.parametrize(
    "cell", [">1e7", "> 10000000", "10000000+", "≥10^7", "1x10^7 (runout)", '">10,000,000"']
)
def test_a_runout_in_the_cell_of_its_life(fit, cell):
    found = fit(saved("Sa,N", [*TESTS, (220, cell), (200, cell)]))
    assert (found["runouts"], found["err"]) == (2, "")
    assert found["parameters"] == censored([(220, 1e7), (200, 1e7)])


def test_a_star_beside_a_life_is_asked_about_and_never_skipped(cli, fit):
    path = saved("Sa,N", [*TESTS, (220, "1e7*")])
    (said,) = cli("fit", path, "--form=basquin", "--skip-bad-rows", code=2).err.splitlines()
    assert '--runout-word "*"' in said
    assert fit(path, "--runout-word=*")["runouts"] == 1


LAST = [(220, 5200000), (200, 6100000)]


def marked(heading, usual, mark):
    rows = [*((*test, usual) for test in TESTS), *((*test, mark) for test in LAST)]
    return saved(f"Sa,N,{heading}", rows)


def test_a_tick_under_no_heading(fit):
    found = fit(path := marked("", "", "x"))
    assert found["parameters"] == censored(LAST)
    assert fit(path, *advice(found["err"], "--column runout="))["runouts"] == 0


def test_an_arrow_in_a_runout_column(fit):
    assert fit(marked("runout", "", ">"))["parameters"] == censored(LAST)


@pytest.mark.parametrize(
    ("usual", "mark", "start"),
    [
        ("", "x", "--column runout=C"),
        (1, 0, "--column failed="),
        ("B", "D", "--runout-word "),
        ("surface", "-", "--runout-at "),
    ],
)
def test_a_column_that_marks_just_the_longest(fit, usual, mark, start):
    said = fit(path := marked("Code", usual, mark))["err"]
    assert "'Code' marks just the longest lives" in said
    assert fit(path, *advice(said, start))["parameters"] == censored(LAST)
    assert "marks" not in fit(path, "--column=runout=")["err"]


def test_one_test_that_ends_at_a_limit(fit):
    path = saved("Sa,N", [*TESTS, (220, 10000000)])
    assert fit(path, *advice(fit(path)["err"], "--runout-at "))["runouts"] == 1


@pytest.mark.parametrize(
    ("header", "more"),
    [
        ("Sa,N,R", lambda Sa: [0.1]),
        ("Sa,N,Sm", lambda Sa: [Sa * 11 / 9]),
        ("Sa,N,Smax", lambda Sa: [Sa / 0.45]),
        ("# R = 0.1\nSa,N", lambda Sa: []),
    ],
)
def test_a_curve_remembers_its_ratio(cli, header, more):
    path = saved(header, [(stress, life, *more(stress)) for stress, life in TESTS])
    cli("fit", path, "--form=basquin", "--Su=1700", "-o", "m.yaml")
    misses = np.log10(LIFE) - LINE.intercept - LINE.slope * np.log10(STRESS)
    material = yaml.safe_load(Path("m.yaml").read_text("utf-8"))
    assert material["life_sd"] == pytest.approx(misses.std(), rel=1e-4)
    assert (material["tests"], material["sn_curve"]["R"]) == (8, 0.1)
    life = json.loads(cli("life", "m.yaml", "model=stress-life", "Sa=320", "R=0.1", "--json").out)
    assert life["life"] == pytest.approx(10**LINE.intercept * 320**LINE.slope, rel=1e-4)


def test_each_face_warns_of_a_ratio_that_cannot_be_converted(cli):
    tests = {"Sa": STRESS, "N": LIFE, "Sm": [200] * len(LIFE)}
    with pytest.warns(UserWarning, match="not every test is fully reversed"):
        material = sweep.fit(tests, "basquin").material
    with pytest.warns(UserWarning, match="fitted at R from.*mean_stress='none'"):
        sweep.life(material, model="stress-life", Sa=300)
    cli("fit", saved("Sa,N,Sm", [(*test, 200) for test in TESTS]), "--form=basquin", "-o", "m.yaml")
    config = {"model": "stress-life", "grid": {"material": {"file": "m.yaml"}, "Sa": 300}}
    assert "mean_stress: none" in cli("run", write_config(config)).err
    assert "fitted at R from" in "".join(vars(cli("show", "config.nc")).values())
    assert sweep.fit({"Sa": STRESS, "N": LIFE}, "basquin").material.source is None


def test_python_is_told_of_keywords():
    with pytest.raises(sweep.InputError, match="or give R="):
        sweep.fit({"Smax": STRESS, "N": LIFE}, "basquin")


def test_a_sheet_that_may_as_well_be_the_data(cli, fit):
    book = openpyxl.Workbook()
    book.active.append(["Tested in 2019"])
    for title, header, rows in ("Trial", "Cycles", WEAK), ("Tests", "Endurance", TESTS):
        sheet = book.create_sheet(title)
        for row in ("Sa [MPa]", header), *rows:
            sheet.append(row)
    book.save("t.xlsx")
    done = cli("fit", "t.xlsx", "--form=basquin")
    assert "the sheet 'Trial' is read, and 'Tests' passed over" in done.err
    assert "passed over  sheets 'Sheet', 'Tests'" in done.out
    assert fit("t.xlsx", *advice(done.err, "--sheet "))["parameters"] == RIGHT


def test_the_account_of_a_fit(cli, fit):
    rows = "".join(f"{stress},0;{life};7\n" for stress, life in TESTS)
    Path("t.csv").write_text(f"Stress;Cycles;Rig\n{rows}220,0;>1e7;7\n")
    done = cli("fit", "t.csv", "--form=basquin")
    for line in (
        "9 rows (2 to 10): Sa from 'Stress', life from 'Cycles'",
        "run-outs in row 10",
        "a comma as the decimal mark",
        "MPa for Sa",
        "R = -1",
    ):
        assert line in done.out
    assert (done.out + done.err).count("'Rig'") == 1
    assert "MPa for Sa" in fit("t.csv")["reading"][0]["assumed"]
