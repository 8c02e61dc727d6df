"""The compiled parser gives what reading cell by cell gives, in little memory."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.config import cases
from sweep.inputs.tables import body, sheets
from sweep.inputs.tables.columns import Options

ROWS = 6000
SA, SM = np.random.default_rng(0).uniform(1, 200, (2, ROWS)).tolist()
LINES = [f"{k + 1},{a!r},x y,{-m!r}" for k, (a, m) in enumerate(zip(SA, SM, strict=True))]
TEXT = "node,Sa,remark,Sm\n" + "\n".join(LINES) + "\n"
PAGE = "\n page 2 of stresses\n\nnode Sa remark Sm\n"

pytestmark = pytest.mark.filterwarnings("ignore:.*(not used|taken as a note)")


@pytest.fixture
def compiled(monkeypatch):
    """The number of rows that the compiled parser took, with blocks of a few hundred."""
    counts, parse = [], body.parse_block

    def counting(block, *arguments):
        columns = parse(block, *arguments)
        counts.append(block.count if columns else 0)
        return columns

    monkeypatch.setattr(sheets, "_CHUNKS", (20_000, 20_000))
    monkeypatch.setattr(body, "parse_block", counting)
    return counts


def read(content):
    Path("t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    found = cases.read_cases(Path("t.csv"), Options())
    return found.names, found.columns


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace("x y", '"x, y"'),
        TEXT.replace("\n3000,", "\n# 1,2,x,3\n\nnode,Sa,remark,Sm\n3000,") + "Total,1,,1\n",
        TEXT.replace("x y", "x").replace(",", "  ").replace("\n3000 ", PAGE + "3000 "),
    ],
    ids=["plain", "utf-16", "decimal commas", "quotes", "interrupted", "listing"],
)
def test_every_digit_of_every_row(compiled, content):
    labels, columns = read(content)
    assert labels.tolist() == list(range(1, ROWS + 1))
    assert (columns["Sa"].tolist(), (-columns["Sm"]).tolist()) == (SA, SM)
    assert sum(compiled) > ROWS * 0.7


def test_names_stay_as_written(compiled):
    text = "name;Sa\n" + "".join(f"n.{k}, left;{k},5\n" for k in range(ROWS))
    labels, columns = read(text)
    assert (labels[4000], columns["Sa"][4000]) == ("n.4000, left", 4000.5)
    assert sum(compiled) > ROWS * 0.7


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("4000,abc,x,1", "column 'Sa', value 'abc': this is not a number"),
        ("4000,inf,x,1", "column 'Sa', value 'inf': this is not a number"),
        ("4000,,x,1", "column 'Sa', value '': a value is needed"),
        ("4000,1", "column 'Sm', value '': a value is needed"),
        ("4000,1,5,x,1", "5 cells under 4 headings"),
        ("4000,-3,x,1", "column 'Sa', value '-3': Sa = -3 must be at least 0"),
    ],
)
def test_a_bad_cell_is_named(compiled, row, message):
    with pytest.raises(sweep.InputError) as caught:
        read(TEXT.replace(LINES[3999], row))
    assert str(caught.value).startswith(f"t.csv:4001: {message}")
    assert len(caught.value.problems) == 1


def test_unused_columns_take_no_memory():
    header = "Sa,Sm," + ",".join(f"u{k}" for k in range(28))
    Path("t.csv").write_text(header + "\n" + ("100.5,20.5" + ",1.234" * 28 + "\n") * 200_000)
    read_once = cases.read_cases(Path("t.csv"), Options()).columns  # imports pandas
    tracemalloc.start()
    cases.read_cases(Path("t.csv"), Options())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 1.5 * sum(column.nbytes for column in read_once.values())  # with labels


def test_one_row_past_the_limit():
    with pytest.raises(sweep.InputError, match="limit of 5,000,000 rows"):
        read("Sa\n" + "1\n" * 5_000_001)
