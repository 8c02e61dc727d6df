"""Ansys's .rst results, by ansys-mapdl-reader."""

import io
import warnings
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes import analyses
from sweep.inputs.meshes.questions import Answers, check_count
from sweep.inputs.meshes.vtk_files import guarded, mesh_of
from sweep.inputs.text import needing
from sweep.loads.meshes import COMPONENTS, Stresses
from sweep.terms import accounts
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import counted

# The unit of stress in each system of /UNITS, by its number.
_UNITS = {1: "Pa", 2: "dyn/cm2", 3: "lbf/ft2", 4: "psi", 5: "Pa", 6: "MPa", 7: "MPa"}
# Places among the file's 4-byte words: a standard header of 100, then that of the results.
_FORMAT, _SYSTEM, _NODES, _ANALYSIS, _END_LOW, _END_HIGH = 2, 6, 107, 112, 127, 128
_MODES, _HARMONIC, _SPECTRUM = {1: "ANTYPE,BUCKLE", 2: "ANTYPE,MODAL"}, 3, 8
_SHELLS = 181, 281
_RESULTS = 12  # the format's number


def is_rst(start: bytes) -> bool:
    return start[:4] == b"d\0\0\0" and start[4 * _FORMAT :][:4] == _RESULTS.to_bytes(4, "little")


def read_rst(file: BinaryIO, answers: Answers) -> Stresses:
    """Each element's own stress at its corners, as PRESOL lists it."""
    name, start = answers.name, file.read(1024)
    words = np.frombuffer(start.ljust(1024, b"\0"), "<u4").tolist()
    # The library's compiled code would read past the end, and crash.
    if file.seek(0, io.SEEK_END) < max(1024, 4 * (words[_END_LOW] + (words[_END_HIGH] << 32))):
        raise InputError(f"{name}: the file is cut short; did the solver finish?")
    check_count(name, words[_NODES])
    if words[_ANALYSIS] == _HARMONIC:
        analyses.refuse_harmonic(answers, "ANTYPE,HARMIC; the array is 'S'")
    with needing(name, "ansys-mapdl-reader", "mesh"), warnings.catch_warnings(action="ignore"):
        from ansys.mapdl.reader.rst import Result
    with guarded(name):
        result = Result(name)
        if not result._resultheader["Glbnnod"]:
            raise InputError(f"{name}: this release of Ansys is too old; list PRNSOL,S instead")
        if result._is_distributed:
            raise InputError(f"{name}: this is one process's part; combine them with RESCOMBINE")
        if not result.available_results["ENS"]:
            raise InputError(f"{name}: the file has no stresses; ask for them with OUTRES,STRS")
        sets = zip(result._resultheader["ls_table"].tolist(), result.time_values, strict=True)
        frames = [(step, f"substep {substep}, time {t:g}") for (step, substep, _), t in sets]
    frame = answers.frame(frames)
    answers.tensor(["S"])
    answers.check_order(COMPONENTS)
    factor = answers.to_MPa(_UNITS.get(words[_SYSTEM]))
    with guarded(name):
        nodes, tensors = _at_corners(result, frame)
        mesh = mesh_of(result.quadgrid, result.quadgrid.point_data["ansys_node_num"])
        analyses.check_plastic(answers, _plastic_strains(result, frame))
    if words[_ANALYSIS] in _MODES:
        analyses.warn_of_mode(answers, _MODES[words[_ANALYSIS]])
    elif words[_ANALYSIS] == _SPECTRUM:
        warn(f"{name}: the stresses of a spectrum analysis are no one load's; read a static step")
    if (sectors := result._resultheader["nSector"]) > 1:
        accounts.assumed(f"that all {sectors} sectors are loaded like the one in the file")
    return Stresses(nodes, tensors * factor, mesh)


def _plastic_strains(result: Any, frame: int) -> list[tuple[str, NDArray[Any]]]:
    if not result.available_results["EPL"]:
        return []
    _, records, _ = result.element_solution_data(frame, "EPL", sort=False)
    return [("EPPL", np.concatenate([[0], *(x for x in records if x is not None)]))]


def _at_corners(result: Any, frame: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """From the elements' own records, in their own axes, which no life depends on.

    The library's nodal_stress averages. Its element_stress drops a face of some shells, and goes
    out of step after an element with no results.
    """
    width = result._result_nitem(frame, "ENS")
    counts = result._nodstr.copy()  # of corners, for each type of element
    for kind, number in result._element_table["ekey"]:
        if number in _SHELLS and result._element_table["keyopts"][kind][7] == 0:
            counts[kind] //= 2  # The library has doubled it, for the two faces.
    _, records, _ = result.element_solution_data(frame, "ENS", sort=False)
    nodes, tensors = [np.zeros(0, np.int64)], [np.zeros((0, 6))]
    for element, record in zip(result.mesh.elem, records, strict=True):
        corners = element[10 : 10 + counts[element[1]]]
        # A beam's record is of its section, and not of its nodes.
        if record is not None and len(corners) > 2 and len(record) % (width * len(corners)) == 0:
            tensors.append(rows := record.reshape(-1, width)[:, :6])
            nodes.append(np.tile(corners, len(rows) // len(corners)))  # for each face of a shell
    if left := len(records) + 1 - len(nodes):
        accounts.passed_over(f"{counted(left, 'element')} with no stresses at nodes, such as beams")
    if len(nodes) == 1:
        raise InputError(f"{result.filename}: only solids and shells are read, not beams or links")
    return np.concatenate(nodes), np.concatenate(tensors)
