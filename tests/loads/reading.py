"""What the tests of FE results share."""

import importlib.util
from pathlib import Path

import numpy as np

from sweep.inputs.meshes.formats import read_stresses
from sweep.inputs.tables.columns import Options
from tests.support import require


def read(path, options=None, **answers):
    answers = {"step": None, "array": None, "unit": "MPa", "order": None} | answers
    return read_stresses(Path(path), options or Options(), **answers)


def principals(stresses):
    return np.linalg.eigvalsh(stresses.tensors[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])


def pyvista():
    require(importlib.util.find_spec("pyvista"), "the extra mesh")
    return importlib.import_module("pyvista")
