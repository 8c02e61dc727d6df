"""A wrong config exits with 2, names file, line and cause, and writes nothing."""

from pathlib import Path

import pytest

from tests.support import write_config

GOOD = "grid:\n  material: 2024-T3\n  Sa: [50, 100]\n"
BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 10)}]\n" for k in range(1, 12)
)


def material(text):
    return f"grid:\n  Sa: 100\n  material:\n    - {text}\n"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 1, "empty"),
        ("# only a comment\n", 1, "empty"),
        ("- 1\n", 1, "must be a mapping"),
        ("title: x\n", 1, "needs a grid"),
        ("grid: [1]\n", 1, "must be a mapping"),
        (GOOD + "  kt: 2\n", 4, "unknown key 'kt'; did you mean 'Kt'?"),
        (GOOD + "statistic: {}\n", 4, "did you mean 'statistics'?"),
        (GOOD + "model: strain\n", 4, "did you mean 'strain-life'?"),
        (GOOD + "  Sa: 5\n", 4, "repeated key 'Sa'"),
        (GOOD + "  Sm: 5\n  R: 0\n", 5, "the load is given by Sa, Sm, R"),
        (GOOD + "  Sa_over_Su: 0.1\n", 4, "the load is given by Sa, Sa_over_Su"),
        (GOOD + "  R: [0, 1]\n", 4, "R = 1"),
        (GOOD + "  Kt:\n    - 2\n    - 0.5\n", 6, "Kt = 0.5 must be at least 1"),
        (GOOD + "  Kt: [2, 2.0]\n", 4, "repeated values: 2"),
        (GOOD + "  Kt: 2,5\n", 4, "decimal point"),
        (GOOD + "  Kt: .nan\n", 4, "expected a number"),
        (GOOD + "  Kt: inf\n", 4, "finite"),
        (GOOD + "  Kt: []\n", 4, "no value"),
        (GOOD + "  Kt: [[2]]\n", 4, "expected a number"),
        (GOOD + "  Kt: {start: 1, stop: 2}\n", 4, "one of num and step"),
        (GOOD + "  Kt: {start: 1, num: 2}\n", 4, "stop: this key is required"),
        (GOOD + "  Kt: {start: 1, stop: 2, step: -1}\n", 4, "does not lead"),
        (GOOD + "  Sm: {start: 0, stop: 2, num: 3, spacing: log}\n", 4, "log range"),
        (GOOD + "  Kt: {start: 1, stop: 2, num: 1e12}\n", 4, "limit of 10,000,000"),
        (GOOD + "  Kt: {start: 1, stop: 2, step: 1e-320}\n", 4, "limit of 10,000,000"),
        (
            GOOD
            + "".join(f"  {k}: {{start: 1, stop: 2, num: 1e5}}\n" for k in ("Kt", "Sm", "eps_f")),
            1,
            "limit of 1e+13",
        ),
        (GOOD + "  mean_stress: morrow\n", 4, "(1 − σm/σf)^(c/b)"),
        (GOOD + "  constants: [compatible, compatible]\n", 4, "repeated value"),
        (GOOD + "compare: {Kt: 1}\n", 4, "Kt has a single value"),
        (GOOD + "compare: {Sa: 60}\n", 4, "not among Sa's values: 50, 100"),
        (GOOD + "statistics: {over: [materials]}\n", 4, "did you mean 'material'?"),
        (GOOD + "statistics: {bands: [2]}\n", 4, "need compare"),
        (GOOD + "keep: {life: {min: 9, max: 1}}\n", 4, "keep.life"),
        (GOOD + "keep: {life: 1e9}\n", 4, "must be a mapping"),
        (GOOD + "output:\n  dtype: float16\n", 5, "'float64' or 'float32'"),
        (GOOD + "output: {variables: [life_ratio]}\n", 4, "needs compare"),
        (GOOD + "\tKt: 2\n", 4, "not tabs"),
        (GOOD + "  Kt: \x07\n", 4, "not valid YAML"),
        (GOOD + "---\n" + GOOD, 5, "second document"),
        (material("2024-T33"), 4, "did you mean '2024-T3'?"),
        (material("7075-T6"), 4, "'7075-T6 (578 MPa)', '7075-T6 (572 MPa)', '7075-T6 (579 MPa)'"),
        (material("{family: steal}"), 4, "did you mean 'steel'?"),
        (material("base: 2024-T3\n      b: 0.1"), 5, "b = 0.1 must be negative"),
        (material("base: 2024-T3\n      E: 71"), 5, "E = 71 looks like GPa; give MPa (71000)"),
        (material("{name: x, E: 7e4}"), 4, "'x' lacks sigma_f, b, eps_f, c, H_prime, n_prime"),
        (material("{E: 7e4}"), 4, "needs a name"),
        (material("1100\n    - 1100"), 3, "repeated names: '1100'"),
        (BOMB, 6, "limit of 1,000,000 values"),
        ("a: &a [*a]\n", 1, "no anchor"),
        ("a: " + "[" * 50 + "]" * 50, 1, "deeper than"),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_a_mistake(cli, text, line, cause):
    result = cli("run", write_config(text), code=2)
    assert any(f"config.yaml:{line}: " in row and cause in row for row in result.err.splitlines())
    assert result.out == ""
    assert [path.name for path in Path().iterdir()] == ["config.yaml"]


def test_all_mistakes_are_reported_at_once(cli):
    text = "grid:\n  material: tin\n  Kt: 0\n  Sa: x\nkeep: {lif: {max: 1}}\noutput: {dtype: f}\n"
    lines = cli("check", write_config(text), code=2).err.splitlines()
    assert [line.split(":")[2] for line in lines] == ["2", "3", "4", "5", "6"]


def test_unreadable_files(cli):
    Path("binary.yaml").write_bytes(b"\x89HDF\r\n\x1a\n\0\0\xff")
    with Path("huge.yaml").open("wb") as file:
        file.truncate(10**9)
    for name, cause in (
        ("absent.yaml", "No such"),
        ("binary.yaml", "not a text"),
        ("huge.yaml", "limit"),
    ):
        assert cause in cli("check", name, code=2).err


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("grid.Kt=0", "--set grid.Kt: Kt = 0"),
        ("Kt", "KEY=VALUE"),
        ("grid.Sa.num=3", "not a mapping"),
    ],
)
def test_a_wrong_override(cli, override, message):
    assert message in cli("run", write_config(GOOD), "--set", override, code=2).err
