"""One table, saved in many ways, gives one result; an ambiguous one says how to settle it."""

import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.numerals import parse
from sweep.materials.files import read_materials
from sweep.materials.material import known_properties

CLEAN = "name,E,Su,b,eps_f,RA\nStähl,200000,1250,-0.09,0.6,0.64\nb,70280,490,-0.11,1.25,\n"
EXPECTED = [
    {"name": "Stähl", "E": 200000, "Su": 1250, "b": -0.09, "eps_f": 0.6, "RA": 0.64},
    {"name": "b", "E": 70280, "Su": 490, "b": -0.11, "eps_f": 1.25},
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "decimal commas": GERMAN,
    "points for thousands": "sep=;\n"
    + GERMAN.replace("200000", "200.000").replace("1250", "1.250"),
    "commas for thousands": CLEAN.replace("200000", '"200,000"'),
    "gaps for thousands": GERMAN.replace("200000", "200\xa0000"),
    "titles, comments and blanks": 'Name, E and Su of "our" steels\n\n,,,\n'
    + CLEAN.replace("\nb,", '\n\n# a 5" bar\n,,,\nb,')
    + "From a handbook\n",
    "header in a comment": "# " + CLEAN,
    "header again": CLEAN.replace("\nb,", "\nname,E,Su,b,eps_f,RA\nb,"),
    "extra columns": "".join(f",x{line},\n".replace(",x", ",x,") for line in CLEAN.splitlines()),
    "short row": CLEAN.removesuffix(",\n"),
    "case and minus": CLEAN.replace("name,E,Su,b,eps_f,RA", "NAME, e, SU, B, EPS_F, ra").replace(
        "-", "−"
    ),
    "spaces": "name  E [GPa]  Su  b  ef  RA %\nStähl 200 1250 -0.09 0.6 64\nb 70.28 490 -0.11 1.25 -\n",
    "narrow spaces": 'name E (GPa) Su b ef %RA\n"Stähl" 200 1250 -0.09 0.6 64\nb 70.28 490 -0.11 1.25 n/a\n',
    "row of units": "Material,E,Rm,b,ε'f,Z\n,GPa,N/mm²,-,-,%\nStähl,200,1250,-0.09,0.6,64\nb,70.28,490,-0.11,1.25,\n",
    "dashes for units, and a total": CLEAN.replace("RA\n", "RA\n,-,-,-,-,-\n")
    + "Total,270280,1740,-0.2,1.85,0.64\n",
    "per cent in cells": CLEAN.replace("0.64", "64%"),
}


def read(content, name="table.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [known_properties(m) for m in read_materials(Path(name), Options(**options))[0]]


@pytest.mark.filterwarnings("ignore:.*(Windows-1252|taken as a note)")
@pytest.mark.parametrize("way", SAVED)
def test_as_people_save_it(way):
    assert read(SAVED[way]) == EXPECTED


def workbook(*titles):
    book = openpyxl.Workbook()
    book.active.append(["Notes on E"])
    for title in titles:
        sheet = book.create_sheet(title)
        for row in ["Steels"], [], [None, "name", "E [GPa]", "Su", "b", "ef", "RA %"]:
            sheet.append(row)
        sheet.append([None, "Stähl", 200, "1250", -0.09, 0.6, 0.64])
        sheet["G4"].number_format = "0%"
        sheet.append([None, "b", 70.28, 490, "−0.11", 1.25])
    book.save("book.xlsx")
    return Path("book.xlsx").read_bytes()


def test_workbooks():
    assert read(workbook("data"), "t.xlsx") == EXPECTED
    with pytest.raises(ValueError, match=r"'old', 'new' may each hold such a table.*sheet='old'"):
        read(workbook("old", "new"), "t.xlsx")
    assert read(workbook("old", "new"), "t.xlsx", sheet="new") == EXPECTED
    with pytest.raises(ValueError, match="not a readable"):
        read(workbook("data")[:2000], "t.xlsx")


def test_input_past_a_limit_is_refused():
    with zipfile.ZipFile("bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as bomb:
        bomb.writestr("xl/sharedStrings.xml", "x")
        bomb.filelist[0].file_size = 3 * 10**9  # zipfile never unpacks more than is declared
    with pytest.raises(ValueError, match="unpacks to over the limit of 500 MB"):
        read_materials(Path("bomb.xlsx"), Options())
    for rows in 20_001, 10**6:
        with pytest.raises(ValueError, match="limit of 20,000 rows"):
            read("name,E\n" + "a,70000\n" * rows)


@pytest.mark.parametrize(
    ("text", "message", "settled", "E"),
    [
        ("name;E\na;70.280\n", "'70.280' may be a decimal or thousands", {"decimal": ","}, 70280),
        ("name\tE\na\t70,280\n", "decimal=','", {"decimal": "."}, 70280),
        ("name,E\na,70.3\n", "looks like GPa", {"units": {"E": "GPa"}}, 70300),
        ("name,E\na,10000\n", "looks like ksi", {"units": {"E": "ksi"}}, 68947.5729316836),
        ("name,E [bar]\na,7e4\n", "unknown unit 'bar'", {"units": {"E": "MPa"}}, 7e4),
        (
            "name,E,modulus\na,7e4,8e4\n",
            r"2 \('E'\) and 3 \('modulus'\)",
            {"columns": {"E": "3"}},
            8e4,
        ),
        (
            "Sorte,E\na,7e4\n",
            "no column gives the materials' names",
            {"columns": {"name": "sorte"}},
            7e4,
        ),
        ("x1 7e4\n", "no header row", {"columns": {"name": "1", "E": "2"}}, 7e4),
    ],
)
def test_an_ambiguous_table_and_how_it_is_settled(text, message, settled, E):
    with pytest.raises(ValueError, match=message):
        read(text)
    assert read(text, **settled)[0]["E"] == E


def test_a_legacy_code_page_is_never_guessed_silently():
    content = "name,E\nŁódź,7e4\n".encode("cp1250")
    with pytest.warns(UserWarning, match="table.csv:2: not UTF-8"):
        read(content)
    assert read(content, encoding="cp1250")[0]["name"] == "Łódź"


def test_every_bad_row_is_reported_at_once(cli):
    rows = [
        "a,7e4,-0.1,500",
        "b,seven,0.1,500",
        "c,70,000,-0.1,500",
        "a,2e5,-0.1,90",
        ",7e4,-0.1,500",
    ]
    Path("t.csv").write_text("\n".join(["name,E,b,Su", *rows]))
    errors = cli("materials", "t.csv", code=2).err
    for expected in (
        "t.csv:3: column 'E', value 'seven': this is not a number",
        "t.csv:3: column 'b', value '0.1': b = 0.1 must be negative",
        "t.csv:4: 5 cells under 4 headings",
        "t.csv:5: column 'Su', value '90': Su has no unit and looks like ksi",
        "t.csv:6: column 'name', value ''",
    ):
        assert expected in errors


def test_the_cyclic_constants_win_and_each_column_is_explained(cli):
    Path("t.csv").write_text(
        "Alloy,K,n,K′ (ksi),n',σf,σ'f [MPa],TS [MPa],maker\nx,700,0.2,100,0.1,9,900,500,y\n",
        "utf-8",
    )
    (entry,) = json.loads(cli("materials", "t.csv", "--json").out)
    assert entry == {
        "name": "x",
        "Su": 500,
        "H_prime": pytest.approx(689.4757),
        "n_prime": 0.1,
        "sigma_f": 900,
    }
    shown = " ".join(cli("materials", "t.csv").out.split())
    for line in (
        "K′ (ksi) H_prime, converted from ksi",
        "K not used: taken as monotonic",
        "maker not used",
    ):
        assert line in shown


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,000,000", ".", 1e6),
        ("1.000,5", ",", 1000.5),
        ("1'000", ".", 1e3),
        ("-,5", ",", -0.5),
        ("1,5E+06", ",", 1.5e6),
        ("1.0D-2", ".", 0.01),
        ("1,00", ".", None),
        ("0,001", ".", None),
        ("1_0", ".", None),
        ("1e999", ".", None),
        ("e5", ".", None),
    ],
)
def test_numerals(cell, decimal, value):
    assert parse(cell, decimal) == value
