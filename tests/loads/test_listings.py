"""Tables of tensors, in the forms that solvers export."""

from pathlib import Path

import numpy as np
import pytest

from sweep import InputError
from sweep.inputs.tables.columns import Options
from tests.loads.reading import read
from tests.support import outside_data

VTK = ["xx", "yy", "zz", "xy", "yz", "xz"]
SIX = "SX,SY,SZ,SXY,SYZ,SXZ"


def table(text, options=None, **answers):
    Path("table").write_text(text, encoding="utf-8")
    return read("table", options, **answers)


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        (f"NODE,{SIX}\n7,1,2,3,4,5,6", {}),
        ("Node Label,S-S11,S-S22,S-S33,S-S12,S-S13,S-S23\n7,1,2,3,4,6,5", {}),
        ("node,E11,E22,E33,E12,S11,S22,S33,S12,S13,S23,S-Mises\n7,9,9,9,9,1,2,3,4,6,5,9", {}),
        ("node;σxx;σyy;σzz;τxy;τyz;τzx\n7;1,0;2;3;4;5;6", {}),
        ("id,sxx_Pa,syy_Pa,szz_Pa,sxy_Pa,syz_Pa,szx_Pa\n7,1e6,2e6,3e6,4e6,5e6,6e6", {"unit": None}),
        (f"All stresses in MPa\nnode,{SIX}\n7,1,2,3,4,5,6", {"unit": None}),
        ("Point ID,U:0,U:1,U:2,S:0,S:1,S:2,S:3,S:4,S:5\n7,0,0,0,1,2,3,4,5,6", {}),
        ("node," + ",".join(f"S:{k}" for k in range(9)) + "\n7,1,4,6,4,2,5,6,5,3", {}),
        (f"node,{SIX},{SIX.replace('S', 'T')}\n7,0,0,0,0,0,0,1,2,3,4,5,6", {"array": "T"}),
        (f"node,step,{SIX}\n7,Pull,0,0,0,0,0,0\n7,Twist,1,2,3,4,5,6", {"step": 2}),
        (f"node,step,{SIX}\n7,Step-3,1,2,3,4,5,6\n7,Step-4,0,0,0,0,0,0", {"step": 3}),
    ],
)
def test_headings(text, answers):
    found = table(text, **answers)
    assert (found.nodes.tolist(), found.mesh) == ([7], None)
    np.testing.assert_allclose(found.tensors, [[1, 2, 3, 4, 5, 6]])


def test_columns_that_the_user_names():
    columns = dict(zip(["node", "xx", "yy", "zz", "xy", "zx", "yz"], "1234567", strict=True))
    for header in "", "n,a,b,c,d,e,f\n":
        found = table(header + "7,1,2,3,4,6,5\n", Options(columns))
        assert found.tensors.tolist() == [[1, 2, 3, 4, 5, 6]]


def test_workbench_gives_units_and_places():
    headings = ["Node Number", *(f"{axis} Location (m)" for axis in "XYZ")]
    headings += [f"{name} (Pa)" for name in SIX.split(",")]
    found = table("\t".join(headings) + "\n4\t0,1\t0,2\t0,3" + "\t2,5e6" * 6, unit=None)
    np.testing.assert_allclose(found.tensors, 2.5)
    assert (found.mesh.points.tolist(), found.mesh.cell_types.size) == ([[0.1, 0.2, 0.3]], 0)


def test_paraview_counts_from_0_and_blank_rows_are_left_out():
    text = f"{SIX},Points:0,Points:1,Points:2\n" + "nan," * 6 + "0,0,0\n1,2,3,4,5,6,7,8,9\n"
    with pytest.warns(UserWarning, match="1 of 2 nodes have no stress"):
        found = table(text)
    assert (found.nodes.tolist(), found.mesh.points[1].tolist()) == ([1], [7, 8, 9])


def test_a_listing_of_several_load_steps():
    lines = []
    for step, page in np.ndindex(3, 300):
        lines += ["", " ***** POST1 NODAL STRESS LISTING *****", ""]
        lines += [
            f"  LOAD STEP={step + 1:6}  SUBSTEP=     1",
            "   TIME=  1.0000  LOAD CASE=   0",
            "",
        ]
        lines += ["    NODE    " + SIX.replace(",", "       ")]
        lines += [f"{2 * page + k:8} " + f"{-1.0 - step:.5E}" * 6 for k in (1, 2)]
    with pytest.raises(InputError, match=r"several steps.*1 \(.*2 \(.*3 \(.*step=1"):
        table("\n".join(lines))
    for step in 1, 2, 3:
        found = table("\n".join(lines), step=step)
        assert found.nodes.tolist() == list(range(1, 601))
        assert (found.tensors == -step).all()


def test_an_abaqus_report_of_two_faces_and_two_steps():
    def row(*cells):
        return "".join(f"{cell:>16}" for cell in cells)

    lines = []
    for step in 1, 2:
        lines += ["*" * 80, "Field Output Report, written today", "", "Source 1", "-" * 9, ""]
        lines += [f"   Step: Step-{step}", "   Frame: Increment      1: Step Time =    1.000", ""]
        lines += [row("Element", "Node", *np.repeat(["S.S11", "S.S22", "S.S12"], 2))]
        lines += [row("Label", "Label", *["@Loc 1", "@Loc 2"] * 3), "-" * 128]
        lines += [row(1, 5, *(f"{step * x}." for x in (1, -1, 2, -2, 3, -3))), "", ""]
        lines += [row("Minimum", "", *["0."] * 6), row("At Node", "", *[5] * 6), ""]
    with pytest.warns(UserWarning, match="lack zz, yz, zx"):
        found = table("\n".join(lines), step=2)
    assert found.nodes.tolist() == [5, 5]
    assert found.tensors.tolist() == [[2, 4, 0, 6, 0, 0], [-2, -4, 0, -6, 0, 0]]


@pytest.mark.filterwarnings("ignore:.*are read as ksi")
@pytest.mark.parametrize(
    ("text", "answers", "message"),
    [
        (f"{SIX}\n1,2,3,4,5,6", {"unit": None}, "states no unit"),
        (f"# Stress in ksi\n{SIX}\n1,2,3,4,5,6", {}, "are in ksi, but unit is MPa"),
        (f"{SIX}\n1,2,3,4,5,6", {"step": 2}, "there is no step 2"),
        ("S:0,S:1,S:2,S:3,S:4,S:5\n1,2,3,4,5,6", {"order": ["xx"] * 6}, "each of the 6"),
        ("SX,SY,SZ\n1,2,3", {}, "lack xy, yz, zx"),
        ("SX,SZ,SXY,SYZ,SXZ\n1,2,3,4,5", {}, "lack yy"),
        ("SX,SY,SZ,SXY,SYZ\n1,2,3,4,5", {}, "lack zx"),
        ("node,UX,UY,UZ,USUM\n1,2,3,4,5", {}, "no components of stress"),
        (SIX.replace("S", "EPEL") + "\n1,2,3,4,5,6", {}, "no array is named as a stress"),
        (f"{SIX}\n1,2,3,4,5,6\n1,2,3,4", {}, "table:3: column 'SYZ'.*empty"),
        (f"{SIX}\n1,2,3,4,5,6\n1,2,*****,4,5,6", {}, "table:3: column 'SZ'.*not a number"),
        (f"node,{SIX}\n1.5,1,2,3,4,5,6", {}, "is whole"),
        ("", {}, "nor a table"),
    ],
)
def test_mistakes(text, answers, message):
    with pytest.raises(InputError, match=message):
        table(text, **answers)


@pytest.mark.parametrize(
    ("name", "rows", "nodes", "first"),
    [
        ("abaqus-shell-unaveraged.rpt", 640, 200, [-0.649827, -0.752263, 0, 0.0524593]),
        ("ansys-prnsol-mechanical.txt", 2136, 2136, [0.966831, 7.34892, 0.32181, 0.91855]),
        ("ansys-prnsol-shell-top-bottom.txt", 8, 4, [0.20287e-7, 91.212, 27.364, -0.13603e-2]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*as in a shell")
def test_real_exports(name, rows, nodes, first):
    found = read(outside_data(f"fields/{name}"))
    assert (len(found.nodes), len(set(found.nodes))) == (rows, nodes)
    np.testing.assert_allclose(found.tensors[0, :4], first)


def test_six_numbered_stresses_are_not_three_principal_ones():
    Path("f.csv").write_text("node,S1,S2,S3,S4,S5,S6\n1,200,50,10,150,20,30\n")
    with pytest.raises(InputError, match="numbered stresses are components"):
        read("f.csv")


def test_a_column_that_may_tell_results_apart():
    rows = "".join(f"1,{case},{100 * case},0,0,0,0,0\n" for case in (1, 2))
    Path("f.csv").write_text("node,Subcase,sxx,syy,szz,sxy,syz,szx\n" + rows)
    with pytest.warns(UserWarning, match="if 'Subcase' tells results apart"):
        read("f.csv")
    assert read("f.csv", Options({"step": "Subcase"}), step=1).tensors[:, 0].tolist() == [100]
