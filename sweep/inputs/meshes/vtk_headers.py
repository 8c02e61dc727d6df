"""What a VTK file says of itself, checked before VTK takes memory on its word."""

import io
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

from sweep.inputs.meshes.questions import check_count
from sweep.loads.meshes import MOST_NODES
from sweep.terms.errors import InputError, brief, unknown, warn

XML = re.compile(rb"<VTKFile[^>]*?\stype=[\"'](\w+)")
LEGACY, HDF = b"# vtk DataFile", b"\x89HDF"
# pyvista goes by a file's ending, so it is told the one that suits the content.
_ENDINGS = {
    "UnstructuredGrid": ".vtu",
    "PolyData": ".vtp",
    "StructuredGrid": ".vts",
    "RectilinearGrid": ".vtr",
    "ImageData": ".vti",
    "PUnstructuredGrid": ".pvtu",
    "PRectilinearGrid": ".pvtr",
    "PImageData": ".pvti",
    "vtkMultiBlockDataSet": ".vtm",
    "Collection": ".pvd",
}
_INDEXES = (".pvtu", ".pvtr", ".pvti", ".pvtp", ".pvts", ".vtm", ".pvd")  # files that list others
_MOST_INDEXES, _MOST_INDEX_BYTES, _DEEPEST = 20, 2**24, 3
_MOST_ITEMS = 20 * MOST_NODES  # cells, or their corners
_PACKED = 1000  # the most items in a byte, once compressed
_PIECE, _OVERLAP = 2**18, 400
_ATTRIBUTE = re.compile(rb"\s(?:NumberOf(\w+)|(?:Whole)?(Extent))\s*=\s*[\"']([-\d\s]{1,99})[\"']")
_SECTION = re.compile(
    rb"\n(?=[A-Za-z])(?:(?P<word>POINTS|DIMENSIONS|CELLS|CELL_TYPES|POLYGONS|LINES|VERTICES"
    rb"|POINT_DATA|CELL_DATA)(?P<counts>(?: +\d{1,18}){1,3})"
    rb"|\S{1,99}(?P<shape> \d{1,18} \d{1,18}) (?:float|double|int)"
    rb"|(?P<sort>SCALARS|VECTORS|TENSORS) \S{1,99} (?:float|double)(?P<width> \d{1,18})?)\s"
)
_WIDTHS = {b"SCALARS": 1, b"VECTORS": 3, b"TENSORS": 9}


class _Claim(NamedTuple):
    what: str
    number: int


def checked_ending(file: BinaryIO, name: str, depth: int = 0) -> str:
    """The one for the file's content. The files that it lists are checked too."""
    size = file.seek(0, io.SEEK_END)
    file.seek(max(size - 4096, 0))
    end = file.read()
    file.seek(0)
    start = file.read(2**16)
    if start.startswith(HDF):
        return ".vtkhdf"
    if start.startswith(LEGACY) or not (xml := XML.search(start)):
        if re.search(rb"\nASCII\s", start) and not end[-1:].isspace():  # within its last number
            raise InputError(f"{name}: the file is cut short, or its last line has no line break")
        _check(name, _legacy_claims(file), size, 1)
        return ".vtk"
    if (kind := xml[1].decode()) not in _ENDINGS:
        raise InputError(f"{name}: {unknown('kind of VTK file', kind, _ENDINGS)}")
    if _ENDINGS[kind] not in _INDEXES:
        _check(name, _xml_claims(file), size, _PACKED if b"compressor=" in start else 1)
    if b"</VTKFile>" not in end:
        raise InputError(f"{name}: the file is cut short")
    if _ENDINGS[kind] in _INDEXES:
        check_count(name, max((claim.number for claim in _xml_claims(file)), default=0))
        if depth == _DEEPEST:
            raise InputError(f"{name}: the files that it lists lead back to it")
        if kind != "Collection":
            check_pieces(name, 0, depth)
    return _ENDINGS[kind]


def check_pieces(name: str, frame: int, depth: int = 0) -> None:
    """Those of one time, as the solver may still be writing the others."""
    times = _listed(Path(name))
    for time in sorted(times)[frame : frame + 1]:
        for piece in times[time]:
            _check_piece(name, piece, depth)


def _check_piece(name: str, piece: Path, depth: int) -> None:
    if not piece.is_file():
        raise InputError(f"{name}: its piece {brief(piece.name)} is missing; copy all the pieces")
    with piece.open("rb") as file:
        if XML.search(file.read(4096)):
            checked_ending(file, str(piece), depth + 1)


def _check(name: str, claims: Iterator[_Claim], size: int, per_byte: int) -> None:
    for what, number in claims:
        if what == "points":
            check_count(name, number)
        if number > min(size * per_byte, max(size, _MOST_ITEMS)):
            raise InputError(
                f"{name}: its header claims {number:,} {what}, which its {size:,} bytes cannot "
                "hold; the file is cut short or damaged"
            )


def _overlapping(file: BinaryIO) -> Iterator[bytes]:
    file.seek(0)
    while len(piece := file.read(_PIECE)) == _PIECE:
        file.seek(-_OVERLAP, io.SEEK_CUR)
        yield piece
    yield piece


def _xml_claims(file: BinaryIO) -> Iterator[_Claim]:
    for piece in _overlapping(file):
        at = -1
        while (at := piece.find(b"<", at + 1)) >= 0:
            tag = piece[at : at + _OVERLAP].partition(b">")[0]
            if tag.startswith(b"<AppendedData"):
                return
            for what, extent, text in _ATTRIBUTE.findall(tag):
                numbers = list(map(int, re.findall(rb"-?\d+", text)))
                if extent:
                    pairs = zip(numbers[::2], numbers[1::2], strict=False)
                    yield _Claim("points", math.prod(high - low + 1 for low, high in pairs))
                elif numbers:
                    yield _Claim(what.decode().lower(), numbers[0])


def _legacy_claims(file: BinaryIO) -> Iterator[_Claim]:
    """The least that each section's numbers can fill is not searched."""
    file.seek(0)
    *_, form = (file.readline(300) for _ in range(3))
    at, rows = file.tell(), 0
    while (found := _SECTION.search(piece := file.read(_PIECE))) or len(piece) == _PIECE:
        if not found:
            at = file.seek(-_OVERLAP, io.SEEK_CUR)
            continue
        word, filled = found["word"], 0
        numbers = list(map(int, (found["counts"] or found["shape"] or b"").split()))
        if word in (b"POINTS", b"DIMENSIONS"):
            yield _Claim("points", math.prod(numbers))
            filled = 3 * numbers[0] * (word == b"POINTS")
        elif word in (b"POINT_DATA", b"CELL_DATA"):
            yield _Claim("rows of data", rows := numbers[0])
        elif word:
            yield _Claim(f"items under {word.decode()}", max(numbers))
            filled = numbers[-1]
        else:
            shape = numbers or [rows, int(found["width"] or _WIDTHS[found["sort"]])]
            yield _Claim("values in an array", filled := math.prod(shape))
        is_wide = re.search(rb"double|int64", found[0] + piece[found.end() :][:25])
        size = (8 if is_wide else 4) if b"BINARY" in form.upper() else 1
        at = file.seek(at + found.end() - 1 + filled * size)


def _listed(index: Path) -> dict[float, list[Path]]:
    """The pieces for each time."""
    times: dict[float, list[Path]] = {}
    try:
        is_small = index.is_file() and index.stat().st_size < _MOST_INDEX_BYTES
        for entry in ElementTree.parse(index).iter() if is_small else ():
            if source := entry.get("Source") or entry.get("file"):
                time = float(entry.get("timestep") or 0)
                times.setdefault(time, []).append(index.parent / source)
    except (OSError, ValueError, ElementTree.ParseError):
        return {}
    return times


def warn_of_other_pieces(path: Path) -> None:
    """A piece looks like a whole mesh, so only an index beside it, or above, can tell."""
    whole = Path(os.path.normpath(path.absolute()))
    folders = dict.fromkeys([whole.parent, whole.parent.parent])
    indexes = [x for folder in folders for x in folder.glob("*.*v*") if x.suffix in _INDEXES]
    indexes.sort(key=lambda x: (not whole.name.startswith(x.stem), -len(x.stem)))
    for index in indexes[:_MOST_INDEXES]:
        for pieces in _listed(index).values():
            if len(pieces) > 1 and str(whole) in map(os.path.normpath, pieces):
                up = "" if index.parent == whole.parent else "../"
                warn(
                    f"{path}: this is one of {len(pieces)} pieces of a mesh, and the worst node "
                    f"may be in another; read them all from {brief(up + index.name)}"
                )
                return
