"""Files of FE programs that we do not read, each with what to export instead."""

import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

from sweep.inputs.meshes.vtk_headers import HDF

_TABLE = "export the six components of stress at the nodes as CSV"
_PARAVIEW = "open it in ParaView, and save the data as .vtu"
_ABAQUS = "in Abaqus/CAE, write S at the nodes with Report > Field Output"
_RESULT = "give the solver's result instead: a .frd, .rst, .vtu or listing of stresses"


class _Format(NamedTuple):
    name: str
    instead: str
    content: bytes = b""  # a pattern for its start
    endings: str = ""  # for a binary file whose start tells nothing


_FORMATS = (
    _Format(
        "a Nastran .op2 result",
        f"from your post-processor, {_TABLE}",
        rb"\A(\x04\0\0\0[\x02\x03]\0\0\0\x04\0\0\0|\0\0\0\x04\0\0\0[\x02\x03]\0\0\0\x04)",
        ".op2",
    ),
    _Format(
        "a MED file, as of Code_Aster",
        "open it in Salome's ParaVis, and save SIGM_NOEU as .vtu",
        rb"\A\x89HDF.*(ENS_MAA|INFOS_GENERALES)",
        ".med .rmed",
    ),
    _Format("a VMAP file", f"from the solver, {_TABLE}", rb"\A\x89HDF.*VMAP"),
    _Format("a Nastran HDF5 result", f"from your post-processor, {_TABLE}", rb"\A\x89HDF.*NASTRAN"),
    _Format(
        "an Exodus file",
        _PARAVIEW,
        rb"\A(CDF[\x01\x02\x05]|\x89HDF).*num_(nodes|el)",
        ".e .ex2 .exo .exii",
    ),
    _Format("an Abaqus database", _ABAQUS, endings=".odb .cae .fil .sim"),
    _Format("an LS-DYNA d3plot", _PARAVIEW, endings=".d3plot .ptf d3plot"),
    _Format("an FEBio plot file", "export it from FEBio Studio as .vtk", rb"\ABEF\0", ".xplt"),
    _Format("a COMSOL model", "export the stress tensor as .vtu", endings=".mph"),
    _Format("a FreeCAD document", "give the solver's .frd, or export .vtu", endings=".fcstd"),
    _Format("a PrePoMax model", "give the .frd from its working folder", endings=".pmx"),
    _Format(
        "an Ansys result from an old release, in the other byte order",
        "list PRNSOL,S, or solve it again",
        rb"\A\0\0\0d.{4}\0\0\0\x0c",
    ),
    _Format("an Ansys file with no stresses", "give file.rst", endings=".rth .db .mechdb .full"),
    _Format("a result of Marc", f"from Mentat, {_TABLE}", endings=".t16"),
    _Format("a result of OptiStruct", f"from HyperView, {_TABLE}", endings=".h3d"),
    _Format("a result of SOLIDWORKS", f"from its list of results, {_TABLE}", endings=".cwr"),
    _Format("an HDF5 file, but not VTK's", f"{_PARAVIEW}, or {_TABLE}", rb"\A\x89HDF"),
    _Format("an XDMF file", _PARAVIEW, rb"<Xdmf"),
    _Format("an EnSight case", _PARAVIEW, rb"\nFORMAT\s+type:\s+ensight|\AFORMAT\s+type:"),
    _Format("a Gmsh file", f"from the solver, {_TABLE}", rb"\A\$MeshFormat"),
    _Format("a GiD result", f"from GiD, {_TABLE}", rb"(?i)\AGiD Post Res"),
    _Format("a universal file", f"from the solver, {_TABLE}", rb"\A {4}-1\s+\d{2,4}\s"),
    _Format(
        "Nastran's printed or punched output",
        f"from your post-processor, {_TABLE}",
        rb"N A S T R A N|S T R E S S E S   I N|(MSC|NX).NASTRAN|\A\$TITLE +=",
    ),
    _Format(
        "CalculiX's printed .dat",
        "ask for S under *EL FILE, and give the .frd",
        rb"stresses \(elem, integ\.pnt\.|\) for set \S+ and time",
    ),
    _Format("Git's pointer to a file", "fetch it with git lfs pull", rb"\Aversion https://git-lfs"),
    _Format("a solver's input", _RESULT, rb"(?im)^\*node\b|^begin bulk|^nblock,"),
)


def described(file: BinaryIO, path: Path) -> str | None:
    """For a file that could not be read."""
    file.seek(0)
    start = file.read(2**20)
    if start.startswith(HDF) and b"VTKHDF" in start:
        return None
    ending = (path.suffix or path.name).lower() if b"\0" in start else ""
    for name, instead, content, endings in _FORMATS:
        if ending in endings.split() or (content and re.search(content, start, re.DOTALL)):
            return f"this is {name}, which is not read; {instead}"
    return None
