"""CalculiX's results: small files written here, and the real solver's."""

from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import sweep
from sweep.inputs.meshes import frd
from tests.loads.reading import principals, pyvista, read
from tests.plates import solve, solved_plate
from tests.support import CONFIGS, outside_data

TENSORS = np.array([[-1.5, -2, 3, -4, 5, -6e-20]]) * [[1], [2], [3]]


def written(*results, edit=lambda text: text):
    """A triangle, with a name, a step and some tensors for each result."""

    def rows(values):
        cells = ("".join(f"{x:12.5E}" for x in row) for row in values)
        return [*(f" -1{n:10}{text}" for n, text in zip((30, 10, 20), cells, strict=False)), " -3"]

    lines = ["    1C", f"    2C{3:30}{1:38}", *rows(np.eye(3)), f"    3C{1:30}{1:38}"]
    lines += [f" -1{1:10}{7:5}{0:5}{1:5}", f" -2{10:10}{20:10}{30:10}", " -3"]
    for k, (name, step, values) in enumerate(results or [("STRESS", 1, TENSORS)], 1):
        lines += [f"    1PSTEP{k:26}{1:12}{step:12}"]
        lines += [f"  100CL  101{k:12.9f}{len(values):12}{0:22}{k:5}{1:12}", f" -4  {name:8}{6:5}"]
        lines += [f" -5  S{axes:7}    1    4" for axes in ("XX", "YY", "ZZ", "XY", "YZ", "ZX")]
        lines += rows(values)
    Path("job").write_bytes(edit("\n".join([*lines, " 9999\n"])).encode())
    return "job"


@pytest.mark.parametrize("piece", [1, 100, 2**22])
@pytest.mark.parametrize(
    "edit",
    [
        str,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("E+", "E+0").replace("E-", "E-0"),
    ],
)
def test_values_that_touch(monkeypatch, piece, edit):
    monkeypatch.setattr(frd, "_PIECE", piece)
    found = read(written(edit=edit), unit="GPa")
    np.testing.assert_allclose(found.tensors, 1000 * TENSORS)
    assert found.nodes.tolist() == [30, 10, 20]
    assert found.mesh.nodes[found.mesh.cell_points].tolist() == [10, 20, 30]


def test_a_step_is_the_solvers_and_is_read_at_its_end():
    path = written(("STRESS", 2, TENSORS), ("STRESS", 2, 2 * TENSORS), ("STRESS", 3, TENSORS[:2]))
    with pytest.warns(UserWarning, match="step 2 has 2 increments"):
        np.testing.assert_allclose(read(path, step=2).tensors, 2 * TENSORS)
    with pytest.warns(UserWarning, match="1 of 3 nodes have no stress"):
        assert read(path, step=3).nodes.tolist() == [30, 10]
    for step in None, 1:
        with pytest.raises(sweep.InputError, match=r"2 \(time 2\), 3 \(time 3\).*step=2"):
            read(path, step=step)


@pytest.mark.parametrize(
    ("file", "answers", "message"),
    [
        ({}, {"unit": None}, "states no unit.*unit='MPa'"),
        ({}, {"unit": "mm"}, "unknown unit 'mm'"),
        ({}, {"order": ["xx", "yy", "zz", "xy", "xz", "yz"]}, "leave out order"),
        ({"edit": lambda x: x.replace("STRESS  ", "TOSTRAIN")}, {}, "no array is named as a"),
        ({"edit": lambda x: x.replace("STRESS  ", "TOSTRAIN")}, {"array": "TOSTRAIN"}, "a strain"),
        ({"edit": lambda x: x.replace("-1.50000E+00", "         NaN")}, {}, "30 is not finite"),
        ({"edit": lambda x: x.replace("-1.50000E+00", "")}, {}, "damaged"),
        ({"edit": lambda x: x.replace(f"2C{3:30}", f"2C{10**8:30}")}, {}, "over the limit"),
    ],
)
def test_mistakes(file, answers, message):
    with pytest.raises(sweep.InputError, match=message):
        read(written(**file), **answers)


@pytest.mark.parametrize("binary", [False, True])
def test_a_file_cut_anywhere_is_an_error(binary):
    whole = Path(CONFIGS / "plate.frd" if binary else written()).read_bytes()
    for end in np.linspace(8, len(whole) - 2, 150).astype(int):
        Path("cut.frd").write_bytes(whole[:end])
        with pytest.raises(sweep.InputError, match="cut short"):
            read("cut.frd", step=1)


@pytest.mark.parametrize("name", ["plate.frd", "tilted.frd", "tilted-binary.frd"])
def test_the_reference_plate(name):
    for step, peak in (1, 301.21), (2, 399.04):
        found = read(outside_data(f"fields/{name}"), step=step)
        assert principals(found).max() == pytest.approx(peak, abs=0.01)


def lives(path, step):
    field = {"file": str(path), "step": step, "unit": "MPa"}
    grid = {"material": "Man-Ten", "field": field, "R": -1}
    return sweep.evaluate({"grid": grid}).compute().squeeze().life


def test_a_solved_plate_has_the_life_of_kirschs_stress_however_it_is_turned():
    flat = solved_plate("flat", around=48, rings=15)
    turn = Rotation.from_rotvec([0.3, -0.5, 0.7]).as_matrix()
    turned = solved_plate("turned", around=48, rings=15, turn=turn, binary=True)
    for step, Kt in (1, 3), (2, 4):
        life = lives(flat, step)
        # The mesh and the plate's finite width are worth up to 1.5 % of stress.
        longest, shortest = sweep.life("Man-Ten", Sa=100, Kt=[0.985 * Kt, 1.015 * Kt])
        assert shortest < life.min() < longest
        assert np.hypot(*read(flat, step=step).mesh.points[int(life.argmin("node")), :2]) < 5.001
        finite = life.values < 1e12  # Text has six digits, which a stress near 0 lacks.
        assert finite.mean() > 0.8
        np.testing.assert_allclose(lives(turned, step)[finite], life[finite], rtol=5e-4)


SQUARE, TRIANGLE = [(0, 0), (1, 0), (1, 1), (0, 1)], [(0, 0), (1, 0), (0, 1)]
# Corners, the edges in the order of CalculiX's manual, the quadratic type, and the size.
SHAPES = {
    "C3D8": (
        [(*p, z) for z in (0, 1) for p in SQUARE],
        "01 12 23 30 45 56 67 74 04 15 26 37",
        "C3D20",
        1,
    ),
    "C3D6": (
        [(*p, z) for z in (0, 1) for p in TRIANGLE],
        "01 12 20 34 45 53 03 14 25",
        "C3D15",
        0.5,
    ),
    "C3D4": ([*((*p, 0) for p in TRIANGLE), (0, 0, 1)], "01 12 20 03 13 23", "C3D10", 1 / 6),
    "S4": ([(*p, 0) for p in SQUARE], "01 12 23 30", "S8", 1),
    "S3": ([(*p, 0) for p in TRIANGLE], "01 12 20", "S6", 0.5),
    "B31": ([(0, 0, 0), (1, 0, 0)], "01", "B32", 1),
}


@pytest.mark.parametrize("request_", ["*EL FILE", "*ELEMENT OUTPUT"])
def test_vtk_measures_each_of_the_solvers_elements(request_):
    points, deck, sizes = [], [], []
    for linear, (corners, edges, quadratic, size) in SHAPES.items():
        middles = [np.mean([corners[int(k)] for k in edge], axis=0) for edge in edges.split()]
        for kind, own in (linear, corners), (quadratic, [*corners, *middles]):
            own = [own[0], own[2], own[1]] if kind == "B32" else own
            words = [f"{n}," for n in (len(sizes) + 1, *len(points) + 1 + np.arange(len(own)))]
            deck += [f"*ELEMENT,TYPE={kind},ELSET={kind[0]}"]
            deck += "\n".join(filter(None, map("".join, (words[:16], words[16:]))))[:-1].split()
            points += [np.add(point, [2 * len(sizes), 0, 0]) for point in own]
            sizes.append(size)
    nodes = [f"{n},{x:f},{y:f},{z:f}" for n, (x, y, z) in enumerate(points, 1)]
    deck = ["*NODE,NSET=ALL", *nodes, *deck, "*MATERIAL,NAME=M", "*ELASTIC", "1000,0.3"]
    deck += ["*SOLID SECTION,ELSET=C,MATERIAL=M", "*SHELL SECTION,ELSET=S,MATERIAL=M", "0.1"]
    deck += ["*BEAM SECTION,ELSET=B,MATERIAL=M,SECTION=RECT", "0.1,0.1", "0,0,1"]
    deck += ["*BOUNDARY", "ALL,1,3", "*STEP", "*STATIC", f"{request_},OUTPUT=2D", "S", "*END STEP"]
    mesh = read(solve(deck, "all")).mesh
    runs = np.split(mesh.cell_points, mesh.cell_ends[:-1])
    cells = np.concatenate([[len(run), *run] for run in runs])
    grid = pyvista().UnstructuredGrid(cells, mesh.cell_types, mesh.points)
    measured = grid.compute_cell_sizes()
    assert len(set(mesh.cell_types)) == 12
    np.testing.assert_allclose(measured["Length"] + measured["Area"] + measured["Volume"], sizes)
