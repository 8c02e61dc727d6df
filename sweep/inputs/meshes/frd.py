"""CalculiX's .frd results, as text or binary. See Wittig, CalculiX User's Manual: GraphiX.

A line of text opens each block. The rows under it are of fixed width, so negative values touch.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes import analyses
from sweep.inputs.meshes.names import split_name
from sweep.inputs.meshes.questions import Answers, check_count
from sweep.loads.meshes import AS_MATRIX, COMPONENTS, Mesh, Stresses
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import listing

Integers = NDArray[np.int64]

# For each type of element: VTK's type, and which of the file's nodes come in VTK's order.
_CELLS = {
    1: (12, range(8)),  # brick
    2: (13, range(6)),  # wedge
    3: (10, range(4)),  # tetrahedron
    4: (25, (*range(12), 16, 17, 18, 19, 12, 13, 14, 15)),  # the same three, quadratic
    5: (26, (*range(9), 12, 13, 14, 9, 10, 11)),
    6: (24, range(10)),
    7: (5, range(3)),  # triangles
    8: (22, range(6)),
    9: (9, range(4)),  # quadrilaterals
    10: (23, range(8)),
    11: (3, range(2)),  # beams
    12: (21, range(3)),
}
_SIZES = {kind: len(order) for kind, (_, order) in _CELLS.items()}
_NUMBER_WIDTHS = {0: 5, 1: 10}  # of a node's number, in the two forms of text
_FLOATS = {2: "<f4", 3: "<f8"}  # in the two binary forms
_PIECE = 2**22  # bytes of text that are converted at once
_MODAL, _BUCKLING, _HARMONIC = 2, 4, -1  # kinds of analysis; the file has no number for the last
_FLAT_CELLS, _MOST_SAMPLED = (5, 22, 9, 23), 10_000
# PrePoMax names its system of units in the heading.
_UNITS = {"MM_TON_S": "MPa", "M_KG_S": "Pa", "M_TON_S": "kPa", "IN_LB_S": "psi"}


@dataclass(frozen=True)
class _Block:
    start: int
    rows: int
    form: int
    components: Sequence[str] = ("x", "y", "z")  # the values in a row
    # Of a result:
    name: str = ""
    step: int = 0
    time: float = 0.0  # or a frequency, or a buckling factor
    analysis: int = 0

    @property
    def keys(self) -> list[str]:
        return [found.key if (found := split_name(name)) else name for name in self.components]

    @property
    def when(self) -> str:
        words = {_MODAL: "frequency", _HARMONIC: "frequency", _BUCKLING: "buckling factor"}
        return f"{words.get(self.analysis, 'time')} {self.time:g}"

    @property
    def record(self) -> np.dtype[Any]:
        return np.dtype([("node", "<i4"), ("values", _FLOATS[self.form], (len(self.components),))])


def is_frd(start: bytes) -> bool:
    return re.match(rb" {4}(1[CU]|2C )", start) is not None


def read_frd(file: BinaryIO, answers: Answers) -> Stresses:
    try:
        return _read(file, answers)
    except InputError:
        raise
    except EOFError:
        raise InputError(f"{answers.name}: the file is cut short; did the solver finish?") from None
    except (ValueError, KeyError, IndexError) as error:
        raise InputError(f"{answers.name}: this .frd file is damaged: {error}") from None


def _read(file: BinaryIO, answers: Answers) -> Stresses:
    heading = file.read(4096).partition(b"\n    2C")[0].decode("latin-1")
    file.seek(0)
    mesh, results = survey = (answers.walk and answers.walk.survey) or _survey(file, answers.name)
    if answers.walk:
        answers.walk.survey = survey
    tensors = dict.fromkeys(x.name for x in results if sorted(x.keys) == sorted(COMPONENTS))
    if not tensors:
        others = ", ".join(dict.fromkeys(result.name for result in results))
        raise InputError(
            f"{answers.name}: the file has no stresses, only {others or 'a mesh'}; "
            "ask the solver for them with S under *EL FILE"
        )
    # The imaginary part is no rival: it makes its own step a harmonic one.
    array = answers.tensor([x for x in tensors if x != "STRESSI" or answers.array])
    frames = [result for result in results if result.name == array]
    harmonic = {
        x.step for x in results if x.name in ("STRESSI", "PSTRESS") and x.analysis != _MODAL
    }
    if answers.frequency is not None:
        frames = _at_frequency([x for x in frames if x.step in harmonic], answers)
    elif (answers.step or frames[0].step) in harmonic and not answers.walk:
        _refuse_harmonic(answers, [x for x in frames if x.step in harmonic])
    chosen = frames[answers.frame([(result.step, result.when) for result in frames])]
    if answers.walk and chosen.step in harmonic:
        _refuse_harmonic(answers, [x for x in frames if x.step in harmonic])
    answers.check_order(chosen.keys)
    system = re.search(r"Unit system: *(\w+)_[CF]\b", heading)
    factor = answers.to_MPa(_UNITS.get(system[1]) if system else None)

    def stresses(block: _Block) -> Stresses:
        nodes, values = _rows(file, block)
        values *= factor
        return Stresses(nodes, answers.stacked(dict(zip(block.keys, values.T, strict=True))), mesh)

    found = stresses(chosen)
    beside = [x for x in results if (x.step, x.time) == (chosen.step, chosen.time)]
    if answers.frequency is not None:
        if (other := next((x for x in beside if x.name == "STRESSI"), None)) is None:
            raise InputError(f"{answers.name}: the stresses lack their imaginary part, STRESSI")
        found = replace(found, imaginary=stresses(other).tensors)
        beside.remove(other)
    answers.pass_over([x.name for x in beside if x.name != array])
    # A buckling step opens with its static load, which has the factor 0.
    if chosen.analysis == _MODAL or (chosen.analysis == _BUCKLING and chosen.time):
        analyses.warn_of_mode(answers, f"step {chosen.step}, {chosen.when}")
    analyses.check_plastic(answers, ((x.name, _rows(file, x)[1]) for x in beside if x.name == "PE"))
    if array == "STRESS" and "STRPOS" not in tensors and re.search(r"1UPGM +CalculiX", heading):
        _warn_of_shells(answers.name, mesh, found.tensors)
    return found


def _frequencies(frames: Sequence[_Block]) -> str:
    return listing([f"{time:.7g}" for time in dict.fromkeys(x.time for x in frames)], 12)


def _refuse_harmonic(answers: Answers, frames: Sequence[_Block]) -> None:
    mend = f"choose from {_frequencies(frames)} Hz, as in {key_as('frequency', frames[0].time)}"
    analyses.refuse_harmonic(answers, "STRESS and STRESSI", mend)


def _at_frequency(frames: Sequence[_Block], answers: Answers) -> list[_Block]:
    """Those nearest to it, which may have been written with fewer digits."""
    if not frames:
        raise InputError(f"{answers.name}: there is no harmonic result; leave out frequency")
    wanted, frames = (
        answers.frequency or 0,
        [x for x in frames if answers.step in (None, x.step)] or frames,
    )
    nearest = min((x.time for x in frames), key=lambda time: abs(time - wanted))
    if abs(nearest - wanted) > 1e-4 * wanted:
        raise InputError(
            f"{answers.name}: there is no result at {wanted:g} Hz; the nearest is at "
            f"{nearest:.7g}, of {_frequencies(frames)}"
        )
    return list(
        {x.step: replace(x, analysis=_HARMONIC) for x in frames if x.time == nearest}.values()
    )


def _warn_of_shells(name: str, mesh: Mesh, tensors: NDArray[np.float64]) -> None:
    """A flat plate with no shear across it is not bent, nor is a plane model."""
    if not (is_shell := np.isin(mesh.cell_types, _FLAT_CELLS)).any():
        return
    rows = mesh.cell_points[np.repeat(is_shell, np.diff(mesh.cell_ends, prepend=0))]
    points = mesh.points[rows[:: len(rows) // _MOST_SAMPLED + 1]]
    if not (np.isfinite(points).all() and np.isfinite(tensors).all()):
        return
    _, extents, (*in_plane, normal) = np.linalg.svd(points - points[0], full_matrices=False)
    matrices = tensors[:: len(tensors) // _MOST_SAMPLED + 1, AS_MATRIX]
    across = abs(matrices @ normal @ np.transpose(in_plane)).max(initial=0)
    if extents[2] > 1e-3 * extents[0] or across > 0.01 * abs(matrices).max(initial=0):
        warn(
            f"{name}: the shells have only their mid-surface stress, without bending, so the life "
            "may be far too long; solve again with OUTPUT=3D under *EL FILE"
        )


def _survey(file: BinaryIO, name: str) -> tuple[Mesh, list[_Block]]:
    """Read the mesh, and note where each result is."""
    points, elements, results, step, is_mode = [], [], [], None, False
    while (line := _line(file)).strip() != b"9999":
        if line.startswith(b"    2C"):
            check_count(name, rows := int(line[24:36]))
            points.append(_rows(file, _Block(file.tell(), rows, _form(line))))
        elif line.startswith(b"    3C"):
            rows, form = int(line[24:36]), _form(line)
            binary = form in _FLOATS
            elements.append(_binary_cells(file, rows) if binary else _text_cells(file, rows, form))
            while binary and _is_at_a_record(file):  # the further layers of composite shells
                elements.append(_binary_cells(file, 1))
        elif line.startswith(b"    1PSTEP"):
            step, is_mode = int(line[48:60]), False
        elif line.startswith(b"    1PMODE"):  # Complex modes have no kind of their own.
            is_mode = True
        elif line.startswith(b"  100C"):
            result = _result(file, line, step)
            results.append(replace(result, analysis=_MODAL) if is_mode else result)
    if not points:
        raise ValueError("it has no nodes")
    nodes, places = _joined(points)
    kinds, members = _joined(elements) if elements else (np.zeros(0, np.int64),) * 2
    return _mesh(nodes, places, kinds, members), results


def _line(file: BinaryIO) -> bytes:
    line = file.readline(1000)
    if not (line.endswith(b"\n") or line.strip() == b"9999"):
        raise EOFError
    return line


def _form(line: bytes) -> int:
    return int(line[73:75].strip() or 0)


def _joined(parts: list[tuple[NDArray[Any], NDArray[Any]]]) -> tuple[NDArray[Any], NDArray[Any]]:
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([a for a, _ in parts]), np.concatenate([b for _, b in parts])


def _result(file: BinaryIO, line: bytes, step: int | None) -> _Block:
    """Read a result's headings, and pass over its rows."""
    title = _line(file)
    headings = [_line(file) for _ in range(int(title[13:18]))]
    # A component that is marked 1 is for the viewer to compute.
    names = [x[5:13].strip().decode("latin-1") for x in headings if x[33:38].strip() != b"1"]
    name, step = title[5:13].strip().decode("latin-1"), int(line[58:63]) if step is None else step
    time, analysis = float(line[12:24]), int(line[56:58].strip() or 0)
    block = _Block(file.tell(), int(line[24:36]), _form(line), names, name, step, time, analysis)
    if block.form in _FLOATS:
        file.seek(_held(file, block.rows * block.record.itemsize), io.SEEK_CUR)
    else:
        for _ in _pieces(file):
            pass
    return block


def _held(file: BinaryIO, size: int) -> int:
    """A size that a heading claims, once the rest of the file is seen to be as long."""
    here, end = file.tell(), file.seek(0, io.SEEK_END)
    if not 0 <= size <= end - file.seek(here):
        raise EOFError
    return size


def _pieces(file: BinaryIO) -> Iterator[bytes]:
    """Runs of whole lines, up to the line that ends the block."""
    while piece := file.read(_PIECE) + file.readline(1000):
        end = (b"\n" + piece).find(b"\n -3")
        if end >= 0:
            file.seek(end - len(piece), io.SEEK_CUR)
            if end:
                yield piece[:end]
            return
        if not piece.endswith(b"\n"):
            break
        yield piece
    raise EOFError


def _fields(lines: NDArray[np.bytes_], start: int, width: int, count: int) -> NDArray[np.bytes_]:
    """For each line, `count` fields of one width."""
    end = start + width * count
    codes = lines.astype(f"S{end}").view(np.uint8).reshape(-1, end)
    return np.ascontiguousarray(codes[:, start:]).view(f"S{width}")


def _rows(file: BinaryIO, block: _Block) -> tuple[Integers, NDArray[np.float64]]:
    """The nodes of a block, and the values at each."""
    file.seek(block.start)
    if block.form in _FLOATS:
        data = file.read(_held(file, block.rows * block.record.itemsize))
        records = np.frombuffer(data, block.record)
        return records["node"].astype(np.int64), records["values"].astype(np.float64)
    digits, width = _NUMBER_WIDTHS[block.form], len(block.components)
    parts = [(np.zeros(0, np.int64), np.zeros((0, width)))]
    for piece in _pieces(file):
        lines = np.array(piece.splitlines())
        if re.search(rb"E[+-]\d{3}", lines[0]):  # Some Windows builds overrun the fields.
            found = re.findall(rb"-?\d\.\d{5}E[+-]\d{3}", piece)
            values = np.array(found).reshape(len(lines), width)
        elif (np.strings.str_len(np.strings.rstrip(lines)) != 3 + digits + 12 * width).any():
            raise ValueError(f"a row does not hold a node and {width} values")
        else:
            values = _fields(lines, 3 + digits, 12, width)
        parts.append((_fields(lines, 3, digits, 1)[:, 0].astype(np.int64), values.astype(float)))
    nodes, numbers = _joined(parts)
    if len(nodes) != block.rows:
        raise ValueError(f"a block has {len(nodes):,} of its {block.rows:,} rows")
    return nodes, numbers


def _text_cells(file: BinaryIO, count: int, form: int) -> tuple[Integers, Integers]:
    """Each element's type, and all their nodes in one run."""
    digits = _NUMBER_WIDTHS[form]
    parts = [(np.zeros(0, np.int64), np.zeros(0, np.int64))]
    for piece in _pieces(file):
        lines = np.strings.rstrip(np.array(piece.splitlines()))
        opens = np.strings.startswith(lines, b" -1")
        kinds = _fields(lines[opens], 3 + digits, 5, 1)[:, 0]
        members = _fields(lines[~opens], 3, digits, 15 if digits == 5 else 10)
        parts.append((kinds.astype(np.int64), members[members != b""].astype(np.int64)))
    found = _joined(parts)
    if len(found[0]) < count:  # A composite shell counts once, and is written once for each layer.
        raise ValueError(f"it has {len(found[0]):,} of its {count:,} elements")
    return found


def _binary_cells(file: BinaryIO, count: int) -> tuple[Integers, Integers]:
    """A record is the element's number, type, group and material, and then its nodes."""
    _held(file, 4 * count * (4 + min(_SIZES.values())))
    data = file.read(4 * count * (4 + max(_SIZES.values())))
    words = np.frombuffer(data, "<i4", len(data) // 4)
    starts, end, quick = np.zeros(count, np.int64), 0, words.data
    for k in range(count):
        if end + 4 > len(words):
            raise EOFError
        starts[k] = end
        end += 4 + _size(quick[end + 1])
    if end > len(words):
        raise EOFError
    file.seek(4 * end - len(data), io.SEEK_CUR)
    is_node = np.ones(end, bool)
    is_node[starts[:, None] + np.arange(4)] = False
    return words[starts + 1].astype(np.int64), words[:end][is_node].astype(np.int64)


def _is_at_a_record(file: BinaryIO) -> bool:
    """By its second word, the element's type, which no text could be."""
    start = file.read(8)
    file.seek(-len(start), io.SEEK_CUR)
    return len(start) == 8 and int.from_bytes(start[4:], "little") in _SIZES


def _size(kind: int) -> int:
    if kind not in _SIZES:
        raise ValueError(f"an element has the unknown type {kind}")
    return _SIZES[kind]


def _mesh(nodes: Integers, places: NDArray[np.float64], kinds: Integers, members: Integers) -> Mesh:
    present, which = np.unique(kinds, return_inverse=True)
    sizes = np.array([_size(kind) for kind in present.tolist()], np.int64)[which]
    if sizes.sum() != len(members) or not np.isin(members, nodes).all():
        raise ValueError("some elements' nodes are missing")
    by_number = np.argsort(nodes, kind="stable")
    rows = by_number[np.searchsorted(nodes[by_number], members)]
    types, ends = np.zeros(len(kinds), np.uint8), sizes.cumsum()
    for kind in present.tolist():
        types[kinds == kind], order = _CELLS[kind]
        if not isinstance(order, range):
            starts = ends[kinds == kind, None] - len(order)
            rows[starts + np.arange(len(order))] = rows[starts + order]
    return Mesh(nodes, places, types, ends, rows)
