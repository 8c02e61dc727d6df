"""One row for each hot spot, and a surface without holes."""

import re
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.loads.reading import pyvista
from tests.support import DATA, write_config

Y, X = np.indices((15, 15)).reshape(2, -1)
# Two hills, at the nodes 48 and 161. The ten worst nodes are all on the first.
STRESS = np.maximum(400 - 5 * np.hypot(X - 3, Y - 3), 370 - 5 * np.hypot(X - 11, Y - 10))
TENSORS = np.outer(STRESS, np.eye(6)[0])


def with_cells():
    grid = pyvista().ImageData(dimensions=(15, 15, 1))
    grid["S"] = TENSORS
    grid.save("a.vti")
    return "a.vti"


def with_places():
    header = "x,y,SXX,SYY,SZZ,SXY,SYZ,SZX"
    np.savetxt("a.csv", np.column_stack([X, Y, TENSORS]), delimiter=",", header=header)
    return "a.csv"


def run(cli, file, **top):
    grid = {"material": "Man-Ten", "field": {"file": str(file), "unit": "MPa"}, "R": -1}
    return cli("run", write_config({"grid": grid, **top}, "a.yaml")).out


def ranked(text):
    return re.findall(r"(?m)^ +\d+ +(\d+) ", text.partition("Critical nodes")[2].split("\n\n")[0])


@pytest.mark.parametrize("saved", [with_cells, with_places])
def test_each_hot_spot_has_one_row(cli, saved):
    assert ranked(run(cli, saved())) == ranked(cli("show", "a.nc").out) == ["48", "161"]
    stored = xr.load_dataset("a.nc").critical_node.values.ravel()
    np.testing.assert_allclose(STRESS[stored], np.sort(STRESS)[::-1][:10])


def test_statistics_alone_know_the_spots_of_the_ten_worst_nodes(cli):
    assert ranked(run(cli, with_cells(), output={"variables": []})) == ["48"]


def test_a_cell_without_mid_side_results_is_exported_as_linear(cli):
    pyvista()
    run(cli, DATA / "fields/midside-no-stress.vtu")
    cli("export", "a.nc", "-o", "life.vtu")
    grid = pyvista().read(Path("life.vtu"))
    assert (grid.celltypes.tolist(), grid.cell_connectivity.tolist()) == ([10], [0, 1, 2, 3])
    assert np.isfinite(grid["life"][:4]).all()
