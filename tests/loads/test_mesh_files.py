"""The formats of the extra `mesh`: VTK's, and Ansys's .rst."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sweep import InputError
from tests.loads.reading import principals, pyvista, read
from tests.support import outside_data

TENSORS = np.arange(1.0, 31).reshape(5, 6)
ABAQUS, AS_ABAQUS = ["11", "22", "33", "12", "13", "23"], TENSORS[:, [0, 1, 2, 3, 5, 4]]
NINE = TENSORS[:, [0, 3, 5, 3, 1, 4, 5, 4, 2]]


def saved(arrays, name="a.vtu", names=(), at="point_data", **keys):
    """Two tetrahedra."""
    points = np.array([[0, 0, 0], *np.eye(3), [1, 1, 1]])
    grid = pyvista().UnstructuredGrid([4, 0, 1, 2, 3, 4, 1, 2, 3, 4], [10, 10], points)
    for title, values in arrays.items():
        getattr(grid, at)[title] = values
        for k, component in enumerate(names):
            getattr(grid, at).GetArray(title).SetComponentName(k, component)
    grid.save(name, **keys)
    return Path(name)


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.vtkhdf"])
@pytest.mark.parametrize(
    ("arrays", "answers"),
    [
        ({"S": AS_ABAQUS, "E": TENSORS}, {"order": ABAQUS}),
        ({"Cauchy stress": NINE, "Strain": 0 * NINE}, {}),
        ({"mine": NINE, "stress": 0 * NINE}, {"array": "mine"}),
        ({"stress [kPa]": 1000 * NINE}, {"unit": None}),
        ({f"S{name}": x for name, x in zip(ABAQUS, AS_ABAQUS.T, strict=True)}, {}),
    ],
)
def test_arrays(name, arrays, answers):
    found = read(saved(arrays, name).rename("no-ending"), **answers)
    np.testing.assert_allclose(found.tensors, TENSORS)
    assert found.nodes.tolist() == [0, 1, 2, 3, 4]
    assert (found.mesh.cell_ends.tolist(), found.mesh.cell_types.tolist()) == ([4, 8], [10, 10])


def test_names_of_components_and_numbers_of_nodes():
    found = read(saved({"S": AS_ABAQUS}, names=[f"S{name}" for name in ABAQUS]))
    np.testing.assert_array_equal(found.tensors, TENSORS)
    assert read(saved({"S": NINE, "node_id": [9, 8, 7, 6, 5]})).nodes.tolist() == [9, 8, 7, 6, 5]


def test_a_cells_stress_is_at_each_of_its_nodes():
    found = read(saved({"S": NINE[:2]}, at="cell_data"))
    assert found.nodes.tolist() == [0, 1, 2, 3, 1, 2, 3, 4]
    np.testing.assert_array_equal(found.tensors, TENSORS[[0, 0, 0, 0, 1, 1, 1, 1]])


def test_a_series_in_time():
    sets = "".join(
        f'<DataSet timestep="{k / 2}" part="0" file="{saved({"S": k * NINE}, f"{k}.vtu")}"/>'
        for k in (1, 2)
    )
    Path("a.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'
    )
    with pytest.raises(InputError, match=r"1 \(time 0.5\), 2 \(time 1\)"):
        read("a.pvd")
    np.testing.assert_array_equal(read("a.pvd", step=2).tensors, 2 * TENSORS)


@pytest.mark.parametrize(
    ("arrays", "answers", "message"),
    [
        ({"S": TENSORS[:, :4]}, {}, "have no names|no components|the file has"),
        ({"S": NINE}, {"unit": None}, "states no unit"),
        ({"S (Pa)": NINE}, {}, "are in Pa, but unit is MPa"),
        ({"S": NINE + np.arange(9)}, {}, "not a symmetric"),
        ({"E": NINE, "U": NINE[:, :3]}, {}, "no array is named as a stress; the file has 'E', 'U'"),
        ({"elastic_strain": NINE}, {"array": "elastic_strain"}, "is a strain"),
        ({"result": NINE}, {}, "choose from 'result' with array"),
        ({"stress_top": NINE, "stress_bottom": NINE}, {}, "several arrays"),
    ],
)
def test_questions(arrays, answers, message):
    with pytest.raises(InputError, match=message):
        read(saved(arrays), **answers)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.vtkhdf"])
def test_a_file_cut_short_is_one_quiet_error(capfd, name, binary):
    whole = saved({"S": NINE}, name, binary=binary or name == "a.vtkhdf").read_bytes()
    for end in np.linspace(30, len(whole.rstrip()) - 2, 40).astype(int):
        Path(name).write_bytes(whole[:end])
        with pytest.raises(InputError):
            read(name)
    assert capfd.readouterr() == ("", "")


def test_too_many_nodes_are_refused_unread():
    Path("a.vtu").write_text('<VTKFile type="UnstructuredGrid"><Piece NumberOfPoints="10000001">')
    with pytest.raises(InputError, match="over the limit of 10,000,000"):
        read("a.vtu")


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvista", None)
    monkeypatch.setitem(sys.modules, "ansys.mapdl.reader.rst", None)
    for content in b"# vtk DataFile Version 3.0\n", np.array([100, 0, 12, *[0] * 300], "<i4"):
        Path("result").write_bytes(bytes(content))
        with pytest.raises(InputError, match=r'pip install "\.\[mesh\]"'):
            read("result")


@pytest.mark.parametrize("name", ["tilted.1.vtu", "six-scalars-appraw.vtu"])
def test_the_reference_plate(name):
    pyvista()
    found = read(outside_data(f"fields/{name}"))
    assert principals(found).max() == pytest.approx(301.21, abs=0.01)


@pytest.fixture
def rst():
    """The small result that comes with the library."""
    pyvista()
    from ansys.mapdl.reader import examples

    return Path(examples.rstfile)


@pytest.mark.filterwarnings("ignore:.*the last is read")
@pytest.mark.filterwarnings("ignore:.*ANTYPE,MODAL")
@pytest.mark.filterwarnings("ignore:`UnstructuredGrid.offset` is deprecated")  # in Ansys's reader
@pytest.mark.parametrize("outside", [False, True])
def test_ansys_elements_lie_about_their_average(rst, outside):
    from ansys.mapdl.reader import read_binary

    path = outside_data("fields/kt1.rst") if outside else rst
    with pytest.warns(UserWarning, match="3,839 of 5,234" if outside else "222 of 321"):
        found = read(path)
    nodes, averages = read_binary(path).nodal_stress(0 if outside else 5)  # the last mode
    rows = pd.DataFrame(found.tensors).groupby(found.nodes)
    expected = pd.DataFrame(averages, nodes).dropna()
    slack = 1e-6 * abs(found.tensors).max()
    assert ((rows.min() - slack <= expected) & (expected <= rows.max() + slack)).all(axis=None)
    assert (rows.min() < rows.max()).any(axis=None)


def test_ansys_units_and_a_file_cut_short(rst):
    words = np.fromfile(rst, "<i4")
    words[6] = 1  # /UNITS,SI
    words.tofile("si.rst")
    with pytest.warns(UserWarning, match="no stress|modes|ANTYPE,MODAL"):
        np.testing.assert_allclose(read("si.rst", unit=None).tensors, 1e-6 * read(rst).tensors)
    for end in 10, 200, len(words) // 2:
        words[:end].tofile("cut.rst")
        with pytest.raises(InputError, match="cut short"):
            read("cut.rst")
