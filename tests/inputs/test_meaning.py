"""Whatever in a file could change the answer is used, or named in a warning."""

import json
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.worksheet.datavalidation import DataValidation

import sweep
from sweep.config.loading import load_config
from tests.support import DATA

FAULTS = DATA / "faults"
KSI = 6.894757293168361
TESTS = [(420, 18000), (420, 26000), (360, 91000), (360, 70000), (300, 450000), (300, 820000)]


def saved(text, name="t.csv"):
    Path(name).write_text(text, "utf-8")
    return name


def book(rows, formats=(), merged=(), edit=lambda sheet: None):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    for cell, code in dict(formats).items():
        workbook.active[cell].number_format = code
    for area in merged:
        workbook.active.merge_cells(area)
    edit(workbook.active)
    workbook.save("t.xlsx")
    return "t.xlsx"


def cases(path, **options):
    """The labels, the columns, and the warnings as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        study, _ = load_config({"grid": {"material": "2024-T3", "case": {"file": path, **options}}})
    columns = {key: values.tolist() for key, values in study.cases.items()}
    return study.axes["case"].tolist(), columns, "\n".join(str(w.message) for w in caught)


@pytest.fixture
def fit(cli):
    def run(path, *options, form="basquin"):
        done = cli("fit", path, "--form", form, "--json", *options)
        found = json.loads(done.out)
        return found | found["parameters"] | {"err": done.err}

    return run


def with_column(heading, cells, last=((260, 4100000), (250, 5300000))):
    rows = zip([*TESTS, *last], [""] * (len(TESTS) + len(last) - len(cells)) + cells, strict=True)
    return saved(f"stress,cycles,{heading}\n" + "".join(f'{s},{n},"{c}"\n' for (s, n), c in rows))


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("censor-column.csv", ["--column=failed=censor"], {"runouts": 3, "b": 11.48}),
        ("event-column.csv", ["--column=failed=event"], {"failures": 6, "runouts": 1}),
        ("runout-words.csv", [], {"failures": 6, "runouts": 3, "b": 11.342}),
        ("two-materials.csv", ["--select=Material=A"], {"failures": 3, "b": 10.32}),
        ("kilocycles.csv", ["--column=life=kilocycles"], {"a": 30.398}),
        ("kilocycles.csv", [], {"a": 30.398}),
        ("merged-runouts.xlsx", [], {"failures": 6, "runouts": 3}),
        ("max-stress.csv", [], {"a": 26.972}),
    ],
)
def test_laboratory_sheets(fit, name, options, expected):
    found = fit(FAULTS / f"fit-{name}", *options)
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize(
    ("name", "form", "offers"),
    [
        ("censor-column.csv", "basquin", ["runout=censor", "failed=censor"]),
        ("event-column.csv", "basquin", ["runout=event", "failed=event"]),
        ("two-materials.csv", "basquin", ["'Material' (A, B)", "--select"]),
        ("two-row-header.csv", "kandil", ["first crack (Ni)", "Failure (Nf)", "life=NUMBER"]),
    ],
)
def test_a_sheet_that_leaves_a_question(cli, name, form, offers):
    (message,) = cli("fit", FAULTS / f"fit-{name}", "--form", form, code=2).err.splitlines()
    assert all(offer in message for offer in offers)


def test_a_header_of_two_rows(fit):
    found = fit(FAULTS / "fit-two-row-header.csv", "--column=life=5", form="kandil")
    assert found["amplitudes"] == pytest.approx([0.002, 0.01])
    assert found["valid"] == [310, 70000]
    assert "not used: 'Bar', 'Cycles to first crack (Ni)'" in found["err"]


def test_a_unit_in_a_comment(fit):
    found = fit(FAULTS / "fit-ksi-comment.csv", "--E=205000", form="strain-life")
    assert found["sigma_f"] == pytest.approx(894.3, abs=0.05)


def test_a_clean_sheet_gives_no_warning(fit):
    rows = "".join(f"P{k},A,{s},{n},-1,failure\n" for k, (s, n) in enumerate(TESTS))
    assert fit(saved("Axle steel\nSpecimen,Material,Sa,N,R,Result\n" + rows))["err"] == ""


@pytest.mark.parametrize(("key", "values"), [("R", (-1, 0.1)), ("Temperature [°C]", (20, 400))])
def test_series_that_differ_are_not_pooled(cli, fit, key, values):
    rows = [(s, n // fall, v) for v, fall in zip(values, (1, 9), strict=True) for s, n in TESTS]
    path = saved(f"Sa,N,{key}\n" + "".join(f"{s},{n},{v}\n" for s, n, v in rows))
    assert "the tests differ in" in cli("fit", path, "--form=basquin", code=2).err
    assert fit(path, f"--select={key}={values[0]}")["a"] == pytest.approx(30.398, abs=1e-3)


@pytest.mark.parametrize(
    ("heading", "cell", "runouts", "warned"),
    [
        ("comment", "test stopped at 5e6 cycles", 1, ""),
        ("comment", "did not fail", 1, ""),
        ("comment", "run-out, no crack", 1, ""),
        ("comment", "run-out, retested at 400 MPa", 1, "counts as a run-out"),
        ("comment", "stopped for inspection, then failed", 0, "counts as a failure"),
        ("comment", "not a run-out", 0, "counts as a failure"),
        ("comment", "retest of a run-out", 0, "counts as a failure"),
        ("comment", "machine stopped overnight", 0, "counts as a failure"),
        ("", "Durchläufer", 1, ""),
        ("Operator", "R", 0, "not used: 'Operator'"),
    ],
)
def test_free_text(fit, heading, cell, runouts, warned):
    found = fit(with_column(heading, [cell]))
    assert found["runouts"] == runouts
    assert warned in found["err"] if warned else not found["err"]


def test_a_word_of_ones_own_for_a_runout(cli, fit):
    path = with_column("status", ["Exact"] * 6 + ["Right"] * 2)
    assert "--runout-word" in cli("fit", path, "--form=basquin", code=2).err
    assert fit(path, "--runout-word=Right")["runouts"] == 2


def test_a_counter_stops_a_little_past_its_limit(fit):
    path = with_column("", [], last=((260, 5000112), (250, 5000187)))
    advice = fit(path)["err"].split()[-2:]
    assert fit(path, *advice)["runouts"] == 2


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("N x 10^3", 1e3), ("Life (thousands)", 1e3), ("N [10³]", 1e3), ("Cycles (millions)", 1e6)],
)
def test_lives_in_multiples(fit, heading, factor):
    path = saved(f"Sa,{heading}\n" + "".join(f"{s},{n / factor}\n" for s, n in TESTS))
    assert fit(path)["a"] == pytest.approx(30.398, abs=1e-3)


def test_a_maximum_stress_needs_its_ratio(cli, fit):
    path = saved("Smax,N\n" + "".join(f"{2 * s},{n}\n" for s, n in TESTS))
    assert "--R" in cli("fit", path, "--form=basquin", code=2).err
    assert fit(path, "--R=0")["a"] == pytest.approx(30.398, abs=1e-3)
    assert "its heading says 'Smax'" in fit(path, "--column=Sa=Smax")["err"]


def test_masks_and_labels_in_memory():
    Sa, N = np.array(TESTS, float).T
    masked = {"Sa": np.ma.array([*Sa, 100], mask=[0] * 6 + [1]), "N": [*N, 1]}
    shuffled = {"Sa": pd.Series(Sa), "N": pd.Series(N)[::-1]}
    for data in masked, shuffled:
        assert sweep.fit(data, "basquin").parameters["a"] == pytest.approx(30.398, abs=1e-3)
    with pytest.raises(sweep.InputError, match="unknown keyword 'colums'"):
        sweep.fit(masked, "basquin", colums={})


@pytest.mark.filterwarnings("ignore:.*is taken as a note")
@pytest.mark.parametrize("odd", [[" # 2", 400, 0], ["Block 2", "", " "], [" ch1", "Sa", "Sm"]])
def test_words_that_end_in_a_digit_are_no_case(odd):
    path = book([["ch1", "Sa", "Sm"], [1, 100, 0], [2, 120, 0], odd])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*ch1")
        lives = sweep.life("Man-Ten", case=path)
    np.testing.assert_allclose(lives, sweep.life("Man-Ten", Sa=[100, 120]), rtol=1e-12)


@pytest.mark.filterwarnings("ignore:.*are read as ksi")
@pytest.mark.parametrize("name", ["units-comment.csv", "units-title.csv", "merged-heading.xlsx"])
def test_a_unit_outside_the_heading(name):
    ds = sweep.run({"grid": {"material": "2024-T3", "case": {"file": FAULTS / f"cases-{name}"}}})
    assert ds.life.sel(case="A").item() == pytest.approx(18646, abs=0.5)


@pytest.mark.parametrize(
    ("text", "Sa", "Sm", "warned"),
    [
        ("Sa,Sm\n20,10\nUnits: ksi\n", 20 * KSI, 10 * KSI, "read as ksi"),
        ("Sa,Sm,unit\n20,10,ksi\n", 20 * KSI, 10 * KSI, "read as ksi"),
        ("Sa,Sm\n20 ksi,10\n", 20 * KSI, 10, "'Sm' has no unit"),
        ("# Sa in ksi, Sm in MPa\nSa,Sm\n20,10\n", 20 * KSI, 10, ""),
        ("Stresses in ksi\nSa,Sm [MPa]\n20,10\n", 20 * KSI, 10, "read as ksi"),
        ("Stress,Mean\namplitude,stress\n(ksi),(ksi)\n20,10\n", 20 * KSI, 10 * KSI, ""),
        ("ksi,ksi\nSa,Sm\n20,10\n", 20 * KSI, 10 * KSI, ""),
        ("  id     Sa     Sm\n        ksi    ksi\n  1     20     10\n", 20 * KSI, 10 * KSI, ""),
        ("Stresses in MPa, E = 72 GPa\nSa,Sm\n20,10\n", 20, 10, ""),
        ("Su = 70 ksi\nSa,Sm\n20,10\n", 20, 10, "mentions ksi"),
        ("Stresses converted from ksi\nSa,Sm\n20,10\n", 20, 10, "mentions ksi"),
        ("# These are ranges\nSa,Sm\n20,10\n", 20, 10, "is read as an amplitude"),
    ],
)
def test_what_notes_say(text, Sa, Sm, warned):
    _, columns, said = cases(saved(text))
    assert columns == {"Sa": [pytest.approx(Sa)], "Sm": [pytest.approx(Sm)]}
    assert warned in said if warned else not said


@pytest.mark.parametrize(
    ("name", "column", "labels", "Sa"),
    [
        ("tabs.txt", 2, [11, 12], [181.25, 204.5]),
        ("report.rpt", "S.S11", [11, 12], [181.25, 204.5]),
        ("pages.lis", "S1", [11, 12, 13], [181.2, 204, 390]),
        ("node-twice.csv", "Sa", ["11 (1)", "11 (2)", "12"], [181, 176, 204]),
    ],
)
def test_solver_listings(name, column, labels, Sa):
    found, columns, said = cases(FAULTS / f"cases-{name}", columns={"Sa": column})
    assert (found, columns) == (labels, {"Sa": Sa})
    assert ("share their names" in said) == (name == "node-twice.csv")
    assert "note" not in said


def test_touching_numbers_and_a_summary():
    text = (
        " NODE   Sa   Sm\n 1  10.50-20.25\n 2  11.00 -3.00\n\n Minimum 10.5 -20.25\n At Node 1 1\n"
    )
    assert cases(saved(text)) == ([1, 2], {"Sa": [10.5, 11], "Sm": [-20.25, -3]}, "")


def test_a_bad_first_row_is_not_taken_for_a_heading():
    with pytest.raises(sweep.InputError, match=r"t.csv:2: column 'Sa', value 'high'"):
        cases(saved("Sa,Sm\nhigh,low\n20,10\n"))


def test_materials(cli):
    def listed(name, code=0):
        return cli("materials", FAULTS / f"materials-{name}", "--json", code=code)

    assert json.loads(listed("literal-percent.xlsx").out)[0]["eps_f"] == 0.18
    assert "looks like a percentage" in listed("percent.csv").err
    twice = listed("same-name.csv")
    names = [material["name"] for material in json.loads(twice.out)]
    assert names == ["Axle steel (annealed)", "Axle steel (quenched)"]
    assert "told apart by column 'Treatment'" in twice.err
    (message,) = listed("no-unit.csv", 2).err.splitlines()
    assert "looks like GPa" in message
    assert "rows 3, 4" in message
    (message,) = listed("bad-modulus.csv", 2).err.splitlines()
    assert "implausible" in message
    assert "looks like" not in message
    misspelt = saved("name,E,gama,poisson\na,7e4,0.6,0.3\n")
    assert "not used: 'gama';" in cli("materials", misspelt).err


def test_one_odd_value_does_not_suggest_a_unit_for_its_column(cli):
    assert "--unit" not in cli("materials", saved("name,E\na,7e4\nb,70\nc,2e5\n"), code=2).err


def test_formulas_without_values():
    with pytest.raises(sweep.InputError, match=r"xlsx:3: .*open it in Excel"):
        cases(FAULTS / "cases-formulas.xlsx")


@pytest.mark.parametrize(
    ("value", "code", "Sa", "warned"),
    [
        (20, '0" ksi"', 20 * KSI, ""),
        (20.25, "0", 20.25, ""),
        (1200, "#,##0.0_);[Red](#,##0.0)", 1200, ""),
        (2e8, "0.0,,", 200, "as its format shows it"),
        (20, '0" est."', 20, "'est.' beside the number"),
    ],
)
def test_number_formats(value, code, Sa, warned):
    _, columns, said = cases(book([["Sa"], [value]], {"A2": code}))
    assert columns == {"Sa": [pytest.approx(Sa)]}
    assert warned in said if warned else not said


def test_merged_cells_hidden_rows_and_extensions():
    def edit(sheet):
        sheet.row_dimensions[4].hidden = True
        sheet.add_data_validation(DataValidation("whole", sqref="A3"))

    rows = [["Stress", None, "Kt"], ["max", "min"], [200, 0, 2], [100, 20]]
    _, columns, said = cases(book(rows, merged=["A1:B1", "C1:C2", "C3:C4"], edit=edit))
    assert columns == {"Sa": [100, 40], "Smax": [200, 100], "Kt": [2, 2]}
    assert said == "t.xlsx: hidden rows are read too (4); delete any that are unwanted"
