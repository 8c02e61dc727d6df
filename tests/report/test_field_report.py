"""What is said, drawn and exported of a stress field."""

import csv
import io
import re
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from openpyxl import load_workbook

import sweep
from sweep import figures
from sweep.loads.meshes import Mesh
from sweep.report.drawing.camera import best_view, nearest, normals
from sweep.report.drawing.skin import skin_of
from sweep.report.findings.worked_example import explain
from sweep.report.reading.units import in_stress_unit
from tests.support import outside_data, require, write_config

# Under swt at R = 0, node 20's smaller principal stress is the one that does the damage.
TABLE = """node,x,y,z,SXX,SYY,SZZ,SXY,SYZ,SZX
40,4,1,0,200,0,0,0,0,0
10,1,0,0,250,0,0,0,0,0
20,2,3,0.5,400,-450,0,0,0,0
30,3,0,0,0,0,0,0,0,0
50,5,2,0,900,0,0,0,0,0
"""
FIELD = {"file": "f.csv", "unit": "MPa", "drop": {"nodes": 50}}
BLOCK = [0, 1, 0.2, 0.7]
HISTORY = {"history": {"values": BLOCK}, "R": None}
STATISTICS_ONLY = {"output": {"variables": []}}
SCATTER = {"scatter": {"samples": 30, "cov": {"load": 0.02}}, "statistics": {"quantiles": [0.1]}}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def run(cli):
    def run(top=(), table=TABLE, **grid):
        Path("f.csv").write_text(table)
        grid = {"material": "Man-Ten", "field": FIELD, "R": 0, "mean_stress": "swt"} | grid
        grid = {key: value for key, value in grid.items() if value is not None}
        return cli("run", write_config({"grid": grid, **dict(top)}, "a.yaml")).out

    return run


def life(Smax, material="Man-Ten"):
    return float(sweep.life(material, Smax=Smax, R=0, mean_stress="swt"))


@pytest.mark.parametrize(
    "top",
    [
        {},
        STATISTICS_ONLY,
        {"statistics": {"over": []}},
        {"statistics": {"over": []}} | STATISTICS_ONLY,
    ],
)
def test_the_critical_node_is_named(cli, run, top):
    printed = run(top, material=["Man-Ten", "2024-T3"])
    cli("report", "a.nc")
    for text in printed, cli("show", "a.nc").out, Path("a.html").read_text("utf-8"):
        assert "The critical node is 20 (x = 2, y = 3, z = 0.5, biaxiality = -0.89)." in text
        assert f"Its life is {life(400, '2024-T3'):,.0f} cycles, at material = 2024-T3" in text
        assert f"{life(400):,.0f}" in text
        assert "A uniaxial rule is doubtful" in text
        assert "longest life" not in text


def test_a_selection_has_its_own_critical_node(cli, run):
    run(scale=[1, 1.2])
    text = cli("show", "a.nc", "--select", "node=10,30,40", "--select", "scale=1").out
    assert "The critical node is 10 (" in text
    assert f"Its life is {life(250):,.0f} cycles." in text
    assert "doubtful" not in text
    assert "No node has a finite life" in cli("show", "a.nc", "--select", "node=30").out


def test_no_solution_is_the_worst(cli, run):
    text = run(table=TABLE.replace("250", "5000"), mean_stress="modified-morrow", notch="elastic")
    for said in text, cli("show", "a.nc", "--select", "node=10,20").out:
        assert "The critical node is 10 (" in said
        assert "Its life has no solution" in said


def test_many_cells_give_each_material_at_its_worst(run):
    text = run(material=["Man-Ten", "2024-T3"], scale={"start": 0.5, "stop": 1, "num": 60})
    assert re.search(rf"Man-Ten \(Hot Rolled\) +1 +20 +{life(400):,.0f} ", text)


@pytest.mark.parametrize("load", [{}, HISTORY])
@pytest.mark.parametrize("top", [{}, STATISTICS_ONLY])
def test_the_worked_point_is_the_critical_plane(run, top, load):
    run(top, scale=[0.5, 0.8, 1], **load)
    ds = xr.load_dataset("a.nc")
    expected = (
        sweep.life("Man-Ten", history=BLOCK, scale=400, mean_stress="swt") if load else life(400)
    )
    for shown in ds, in_stress_unit(ds, "ksi"):
        point = explain(shown)
        (working,) = point.workings
        assert "node = 20" in point.place
        assert working.values["Smax (MPa)"] == pytest.approx(400)
        assert list(working.outcome.values())[-1] == pytest.approx(expected, rel=1e-9)


def test_ranking_goes_by_the_critical_node(cli, run):
    run(STATISTICS_ONLY, material=["2024-T3", "Man-Ten"])
    assert re.search(
        rf"1 +Man-Ten \(Hot Rolled\) +{life(400):,.0f}", cli("show", "a.nc", "--sort").out
    )
    first, _ = csv.DictReader(io.StringIO(cli("show", "a.nc", "--csv", "--sort").out))
    assert (first["critical_node_1"], first["critical_y_1"]) == ("20", "3.0")


def test_tables_have_each_nodes_place(cli, run):
    run()
    cli("export", "a.nc", "-o", "a.xlsx")
    header, *rows = load_workbook("a.xlsx")["Points"].values
    row = dict(zip(header, rows[1], strict=True))
    assert [row[key] for key in ("node", "x", "y", "z")] == [20, 2, 3, 0.5]
    assert row["biaxiality"] == pytest.approx(-400 / 450)


@pytest.mark.parametrize(
    ("top", "grid"),
    [
        (
            {"compare": {"multiaxial": "principal"}},
            {"multiaxial": ["principal", "signed-mises"], "scale": [0.8, 1], "R": [-1, 0]},
        ),
        ({}, HISTORY | {"material": ["Man-Ten", "2024-T3"]}),
        ({"solve_for": "scale"}, {"target_life": [1e5, 1e6], "R": [-1, 0]}),
        ({"solve_for": "scale"} | STATISTICS_ONLY, HISTORY | {"target_life": 1e5}),
        (SCATTER, {}),
        (SCATTER | STATISTICS_ONLY, {"scale": [0.8, 1]}),
    ],
)
def test_every_kind_of_result_has_a_report(cli, run, top, grid):
    assert "The critical node is " in run(top, **grid)
    cli("report", "a.nc", "--stress-unit", "ksi")
    page = Path("a.html").read_text("utf-8")
    assert "On the part" in page
    assert "the stresses S are elastic" in page
    cli("show", "a.nc", "--sort")
    cli("export", "a.nc", "-o", "a.xlsx")
    if "output" not in top:
        assert "At node 10 (" in cli("show", "a.nc", "--select", "node=10").out
        cli("report", "a.nc", "--select", "node=10")


def test_the_colours_start_at_the_critical_life(run):
    run(table=TABLE.replace("200,", "0.01,"))
    whole, close_up = figures.surface(xr.load_dataset("a.nc"))
    assert close_up.get_title() == f"Node 20: {life(400):,.0f} cycles"
    assert whole.figure.axes[-1].get_ylim() == pytest.approx((life(400), 1e6 * life(400)))


def vtk():
    require(find_spec("pyvista"), "pyvista")
    import pyvista

    return pyvista


def mesh_of(grid):
    points = np.asarray(grid.points, float)
    ends = np.cumsum([cell.n_points for cell in grid.cell])
    return Mesh(np.arange(len(points)), points, grid.celltypes, ends, grid.cell_connectivity)


@pytest.mark.parametrize("cell_type", [5, 9, 22, 23, 28, 10, 12, 13, 14, 24, 25, 26, 27, 29])
def test_the_skin_of_a_block_is_its_outside(cell_type):
    pyvista = vtk()
    from vtkmodules.vtkFiltersSources import vtkCellTypeSource

    source = vtkCellTypeSource()
    source.SetCellType(cell_type)
    source.SetBlocksDimensions(2, 3, 4)
    source.Update()
    mesh = mesh_of(pyvista.wrap(source.GetOutput()))
    triangles, sides = skin_of(mesh)
    area = np.linalg.norm(normals(mesh.points[triangles]), axis=1).sum() / 2
    assert area == pytest.approx(52 if np.ptp(mesh.points[:, 2]) else 6)
    np.testing.assert_allclose(mesh.points[sides[:, 0]], mesh.points[sides[:, 1:]].mean(axis=1))


def test_the_nearer_triangle_hides_the_other():
    points = np.array([[0, 0, 0], [9, 0, 0], [0, 9, 0], [0, 0, 1], [4, 0, 1], [0, 4, 1]], float)
    triangles = np.array([[3, 4, 5], [0, 1, 2]])
    found = nearest(points, triangles, 10)
    assert len(found.rows) == 55
    np.testing.assert_array_equal(found.triangles == 0, found.rows + found.columns <= 4)
    places = np.einsum("pc,pca->pa", found.weights, points[triangles[found.triangles]])
    np.testing.assert_allclose(places[:, :2].T, [found.columns, found.rows], atol=1e-12)


@pytest.mark.parametrize("side", [1, -1])
def test_the_view_is_from_the_side_of_the_spot(side):
    small, large = [[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[-9, -9, -1], [9, -9, -1], [0, 9, -1]]
    points, triangles = side * np.array([*small, *large], float), np.array([[0, 1, 2], [3, 4, 5]])
    view, in_sight = best_view(points, triangles, points[0], triangles[:1])
    assert in_sight
    assert side * view[2, 2] > 0.9


def test_vtk_reads_our_vtu(cli, run):
    name = 'a <"&> ü'
    run(material=["Man-Ten", {"name": name, "base": "2024-T3"}])
    cli("export", "a.nc", "-o", "life.vtu")
    ElementTree.parse("life.vtu")
    grid = vtk().read("life.vtu")
    at = {name: dict(zip(grid["node"], grid[name], strict=True)) for name in grid.point_data}
    assert grid.points[grid["node"] == 20].tolist() == [[2, 3, 0.5]]
    assert at["biaxiality"][20] == pytest.approx(-400 / 450)
    assert at['life [material = a <"&> ü]'][10] == pytest.approx(life(250, "2024-T3"))
    expected = {
        "life": (life(400), 1e12),
        "log10_life": (np.log10(life(400)), 12),
        "damage": (1 / life(400), 0),
        "flags": (0, 2),
    }
    for key, values in expected.items():
        found = at[f"{key} [material = Man-Ten (Hot Rolled)]"]
        np.testing.assert_allclose([found[20], found[30], found[50]], [*values, np.nan], rtol=1e-9)


def test_a_vtu_of_the_safety_factor(cli, run):
    run({"solve_for": "scale"}, target_life=life(500))
    cli("export", "a.nc", "-o", "a.vtu")
    grid = vtk().read("a.vtu")
    found = dict(zip(grid["node"], grid["safety_factor"], strict=True))
    assert [found[node] for node in (20, 10, 30)] == pytest.approx([1.25, 2, 12.5])


def test_a_vtu_of_scatter(cli, run):
    run(SCATTER)
    cli("export", "a.nc", "-o", "a.vtu", "--statistics")
    grid = vtk().read("a.vtu")
    expected = xr.load_dataset("a.nc").life_quantile.sel(node=20).item()
    assert grid["life_quantile_0.1"][grid["node"] == 20].item() == expected


def test_a_vtu_keeps_the_cells(cli, run):
    run(field={"file": str(outside_data("fields/plate.frd")), "step": 1, "unit": "MPa"})
    cli("export", "a.nc", "-o", "a.vtu")
    assert vtk().read("a.vtu").volume == pytest.approx(200**2 - np.pi * 5**2, rel=1e-4)


@pytest.mark.parametrize(
    ("top", "grid", "message"),
    [
        (STATISTICS_ONLY, {}, "output.variables: [life]"),
        (
            {},
            {"scale": {"start": 0.5, "stop": 1, "num": 201}},
            "takes 200; narrow them with --select",
        ),
        ({}, {"field": None, "Sa": 100}, "needs a field"),
    ],
)
def test_a_refused_vtu_spares_the_earlier_file(cli, run, top, grid, message):
    run(top, **grid)
    Path("a.vtu").write_text("earlier")
    assert message in cli("export", "a.nc", "-o", "a.vtu", code=2).err
    assert Path("a.vtu").read_text() == "earlier"
    assert not list(Path().glob(".a.vtu*"))
    assert "sweep export RESULT -o FILE.vtu" in cli("report", "a.nc", "-o", "a.vtu", code=2).err
