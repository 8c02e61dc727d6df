"""CalculiX's .frd results, as text or binary. See Wittig, CalculiX User's Manual: GraphiX.

A line of text opens each block. The rows under it are of fixed width, so negative values touch.
"""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes.questions import Answers, check_count, split_name
from sweep.loads.meshes import Mesh, Stresses
from sweep.terms.errors import InputError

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


@dataclass(frozen=True)
class _Block:
    start: int
    rows: int
    form: int
    components: Sequence[str] = ("x", "y", "z")  # the values in a row
    # Of a result:
    name: str = ""
    step: int = 0
    time: float = 0.0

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
    mesh, results = _survey(file, answers.name)
    tensors = dict.fromkeys(result.name for result in results if len(result.components) == 6)
    others = dict.fromkeys(result.name for result in results if result.name not in tensors)
    if not tensors:
        raise InputError(
            f"{answers.name}: the file has no stresses, only {', '.join(others) or 'a mesh'}; "
            "ask the solver for them with S under *EL FILE"
        )
    # ZZSTR, STRESSI and the like come beside the plain stress, and only when asked for.
    array = "STRESS" if "STRESS" in tensors and not answers.array else answers.tensor(tensors)
    results = [result for result in results if result.name == array]
    chosen = results[answers.frame([(result.step, f"time {result.time:g}") for result in results])]
    names = [(split_name(name) or ("", name))[1] for name in chosen.components]
    answers.check_order(names)
    factor = answers.to_MPa()
    nodes, values = _rows(file, chosen)
    values *= factor
    return Stresses(nodes, answers.stacked(dict(zip(names, values.T, strict=True))), mesh)


def _survey(file: BinaryIO, name: str) -> tuple[Mesh, list[_Block]]:
    """Read the mesh, and note where each result is."""
    points, elements, results, step = [], [], [], None
    while (line := _line(file)).strip() != b"9999":
        if line.startswith(b"    2C"):
            check_count(name, rows := int(line[24:36]))
            points.append(_rows(file, _Block(file.tell(), rows, _form(line))))
        elif line.startswith(b"    3C"):
            rows, form = int(line[24:36]), _form(line)
            binary = form in _FLOATS
            elements.append(_binary_cells(file, rows) if binary else _text_cells(file, rows, form))
        elif line.startswith(b"    1PSTEP"):
            step = int(line[48:60])
        elif line.startswith(b"  100C"):
            results.append(_result(file, line, step))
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
    block = _Block(
        file.tell(), int(line[24:36]), _form(line), names, name, step, float(line[12:24])
    )
    if block.form in _FLOATS:
        file.seek(block.rows * block.record.itemsize, io.SEEK_CUR)
    else:
        for _ in _pieces(file):
            pass
    return block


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
        size = block.rows * block.record.itemsize
        if len(data := file.read(size)) < size:
            raise EOFError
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
    if len(found[0]) != count:
        raise ValueError(f"it has {len(found[0]):,} of its {count:,} elements")
    return found


def _binary_cells(file: BinaryIO, count: int) -> tuple[Integers, Integers]:
    """A record is the element's number, type, group and material, and then its nodes."""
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
