"""Refuse to write one kind of file under a name that plainly means another."""

from pathlib import Path
from typing import NamedTuple

from sweep.terms.errors import InputError


class Kind(NamedTuple):
    what: str
    suffixes: tuple[str, ...]  # The usual one is first.
    command: str = ""
    also_written: tuple[str, ...] = ()  # Advice keeps these suffixes, in place of the usual one.


RESULT = Kind("a netCDF result", (".nc", ".nc4", ".h5", ".hdf5"), "sweep run CONFIG -o")
REPORT = Kind("an HTML report", (".html", ".htm"), "sweep report RESULT -o")
FIGURE = Kind(
    "a figure",
    (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".eps"),
    "sweep plot RESULT FIGURE -o",
)
TABLE = Kind(
    "a table",
    (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"),
    "sweep export RESULT -o",
    also_written=(".xlsx",),
)
_MESH = Kind("a mesh for ParaView", (".vtu",), "sweep export RESULT -o")
_DOCUMENTS = (".md", ".doc", ".docx", ".pptx")
_DATA = (".yaml", ".yml", ".json", ".zip", ".zarr", ".mat", ".npy", ".npz")
_OTHER = Kind("another format", _DOCUMENTS + _DATA)


def check_name(path: Path, written: Kind) -> Path:
    suffix = path.suffix.casefold()
    for meant in RESULT, REPORT, FIGURE, TABLE, _MESH, _OTHER:
        if meant is not written and suffix in meant.suffixes:
            message = (
                f"{path}: this would be {written.what}, but {suffix} means {meant.what}; "
                f"end the name in {written.suffixes[0]}"
            )
            if meant.command:
                advised = suffix if suffix in meant.also_written else meant.suffixes[0]
                message += f". For {meant.what}, use `{meant.command} FILE{advised}`"
            raise InputError(message)
    return path
