"""Spectra, and `sweep count`, whose CSV is one."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from sweep.config.cases import read_cases
from sweep.inputs.signals.spectra import read_spectrum
from sweep.inputs.tables.columns import Options
from sweep.terms.errors import InputError

CYCLE = {"Sa": 80, "range": 160, "Sm": -40, "Smax": 40, "Smin": -120, "R": -3}
ASTM = "-2\n1\n-3\n5\n-1\n3\n-4\n4\n-2\n"  # E1049's example


def written(text):
    Path("t.csv").write_text(text, encoding="utf-8")
    return Path("t.csv")


def read(text):
    *columns, unit = read_spectrum(written(text), Options())
    return *(column.tolist() for column in columns), unit


def test_any_columns_that_determine_the_cycle():
    for keys in itertools.chain(*(itertools.combinations(CYCLE, n) for n in range(2, 7))):
        if keys != ("Sa", "range"):
            text = f"{','.join(keys)},n\n{','.join(str(CYCLE[key]) for key in keys)},2.5\n"
            assert read(text) == (pytest.approx([80]), pytest.approx([-40]), [2.5], []), keys


def test_units():
    assert read("Range [GPa],cycles\n2,0\n") == ([1000], [0], [0], ["GPa"])
    assert read("Level,max [kN],min [kN],reversals\n1,3,1,8\n") == ([1], [2], [4], ["kN"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Sa,count\n1,-1\n", "t.csv:2: column 'count'.*negative"),
        ("range,count\n-1,1\n", "t.csv:2: column 'range'.*negative"),
        ("Sa,count\n1,\n", "t.csv:2: .*needed"),
        ("Sa,cumulative cycles\n1,1\n", "no column gives the number of cycles"),
        ("Smax,count\n1,1\n", "no column gives the size"),
        ("Sa,R,count\n1,1,1\n", "t.csv:2: .*no cycle"),
        ("Sm,R,count\n0,-1,1\n", "t.csv:2: .*no cycle"),
        ("Smax,Smin,count\n1,2,1\n", "minimum is above"),
        ("Smax,Sm,R,count\n100,50,-1,1\n", "disagrees"),
        ("Sa [kN],Sm [MPa],count\n1,1,1\n", "kN and MPa"),
        ("Sa [ksi],Sm,count\n1,1,1\n", "'Sm' has no unit"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_load_cases_keep_a_minimum_that_has_no_partner():
    columns = read_cases(written("Smin,Kt\n-50,2\n"), Options()).columns
    assert {key: values.tolist() for key, values in columns.items()} == {"Smin": [-50], "Kt": [2]}


@pytest.mark.parametrize(
    ("residue", "expected"),
    [("half", {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}), ("repeat", {3: 1, 4: 1, 7: 1, 9: 1})],
)
def test_a_count_reads_back_as_a_spectrum(cli, residue, expected):
    printed = cli("count", written(ASTM), "--residue", residue, "--csv")
    assert printed.out.startswith("range,mean,count,start,end\n")
    Sa, Sm, counts, _ = map(np.array, read(printed.out))
    assert {2 * a: counts[Sa == a].sum() for a in Sa} == expected
    assert Sm[Sa == 4.5] == 0.5


def test_the_summary_is_short_for_any_number_of_loops(cli):
    np.save("s.npy", np.tile([-100.0, 300], 50_000))
    printed = cli("count", "s.npy", "--unit", "signal=kN").out
    assert len(printed.splitlines()) < 40
    assert "360 400 50,000 50,000" in " ".join(printed.split())
    assert "range [kN]" in printed


def test_a_constant_has_no_cycles(cli):
    assert "cycles 0" in " ".join(cli("count", written("5\n5\n")).out.split())


@pytest.mark.parametrize("unit", "%‰")
def test_a_strain_is_not_taken_for_a_stress(unit):
    assert read(f"range [{unit}],count\n0.4,2\n") == ([0.2], [0], [2], [unit])


def test_a_mean_that_is_not_understood_is_pointed_out():
    with pytest.warns(UserWarning, match="stress_mean") as said:
        read("stress_range,stress_mean,n_cycles\n160,80,2\n")
    assert "the mean is 0; if a column has it" in str(said[0].message)
    assert read_spectrum(Path("t.csv"), Options({"Sm": "stress_mean"}))[1].tolist() == [80]


def test_counts_that_may_not_be_cycles():
    with pytest.warns(UserWarning, match="if the counts are of half cycles"):
        read("# half cycles\nrange,count\n160,3\n")
    assert read("# half cycles\nrange,count [reversals]\n160,3\n")[2] == [1.5]
    assert read("# with half cycles\nrange,count\n160,1.5\n")[2] == [1.5]
    with pytest.warns(UserWarning, match="one repeat has 100"):
        read("range,count [%]\n160,20\n80,80\n")
