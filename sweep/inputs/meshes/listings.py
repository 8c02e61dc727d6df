"""Tables of tensor components, as Ansys, Abaqus and ParaView export them."""

import bisect
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes.questions import Answers, is_stress, split_name
from sweep.inputs.tables.columns import Label, Wanted, how_to_map, match_columns
from sweep.inputs.tables.headers import Heading, Meaning, Vocabulary, split_unit
from sweep.inputs.tables.table import Table, sheet_in
from sweep.inputs.units import conversion
from sweep.loads.meshes import COMPONENTS, MOST_NODES, Mesh, Stresses
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import listing

_AXES = ("x", "y", "z")
_PLACES = tuple("012345678")  # the keys of components that have no names
_MEANINGS = {
    "node": Meaning(
        "number",
        "node label, node number, node id, node no, nid, knoten, knotennummer, global node id; "
        "id, point id, vtk original point ids",
    ),
    **{name: Meaning("stress", "") for name in COMPONENTS},
    **{
        axis: Meaning(
            "number",
            f"{axis} location, {axis} coordinate, {axis} coord, coord {axis}, loc {axis}, "
            f"points {k}, points {axis}; coord.coor{k + 1}, coor{k + 1}",
        )
        for k, axis in enumerate(_AXES)
    },
    "element": Meaning("text", "element label, element number, element id, elem"),
    "step": Meaning("text", "step name, load step, load case; time step"),
    "frame": Meaning("text", "substep, increment; time"),
    "instance": Meaning("text", "part instance name, part instance"),
}
_FACE = re.compile(r"\s*@\s*Loc\s*(\d+)")  # Abaqus gives each face of a shell its own columns.


def _component(text: str) -> tuple[str, str, str | None] | None:
    """The array, the component and any unit in a heading."""
    name, unit = split_unit(text := _FACE.sub("", text).strip())
    tail = re.fullmatch(r"(.+?)(?:\s+in\s+|[\s,/_]+)([^\s_]+)", text)
    if unit is None and tail and conversion("stress", tail[2]):
        name, unit = tail.groups()
    found = split_name(name) if len(name) <= 120 else None
    return (*found, unit) if found else None


@dataclass(frozen=True)
class _Headings(Vocabulary):
    """A component's heading is any array's name and a suffix, which no list could spell out."""

    array: str | None = None  # None while the header is sought: any

    def understand(self, text: str) -> Heading | None:
        known = super().understand(_FACE.sub("", text))
        if known and (kind := self.meanings[known.key].kind) != "stress":
            # A banner has words such as Step and Frame, so they do not mark the header.
            return None if self.array is None and kind == "text" else known
        found = _component(text)
        if found and self.array in (None, found[0]):
            return Heading(found[1], 0, found[2])
        return None


def read_listing(file: BinaryIO, answers: Answers) -> Stresses:
    table, array, faces = _table(file, answers)
    table.raise_any()
    _keep_one_step(table, answers)
    nodes = _nodes(table)
    columns = [{key: _in_MPa(table, face[key], answers) for key in face} for face in faces]
    for face, values in zip(faces, columns, strict=True):
        blank = np.logical_and.reduce([np.isnan(column) for column in values.values()])
        for key, column in values.items():
            gaps = np.flatnonzero(np.isnan(column) & ~blank)[:500].tolist()
            table.complain_of([r for r in gaps if not table.is_wrong(r)], face[key], "it is empty")
    places = {axis: table.numbers(axis, required=True) for axis in _AXES if axis in table}
    table.raise_any()
    tensors = [_tensors(table, array, values, answers) for values in columns]
    _warn_of_parts(table)
    every = tensors[0] if len(faces) == 1 else np.concatenate(tensors)
    return Stresses(np.tile(nodes, len(faces)), every, _points(table, nodes, places))


def _table(file: BinaryIO, answers: Answers) -> tuple[Table, str, list[dict[str, str]]]:
    """With the stress's name, and for each face the table's key for each component."""
    options, meanings = answers.options, _MEANINGS | dict.fromkeys(_PLACES, Meaning("stress", ""))
    headings = _Headings("stresses at nodes", _MEANINGS, MOST_NODES, keeps_notes=True)
    Wanted(headings, options)  # The options may name only these keys.
    wanted = Wanted(headings := replace(headings, meanings=meanings), options)
    sheet = sheet_in(file, answers.name, wanted)
    labels = sheet.header.labels
    if not (sheet.header.line or wanted.by_number):
        raise InputError(
            f"{answers.name}: this is no .frd, .rst or VTK file, nor a table with headings such as "
            f"node, SXX, SYY, SZZ, SXY, SYZ, SZX; name its columns with {how_to_map('xx', '2')}"
        )
    array = _array(labels, wanted, answers)
    wanted = Wanted(headings := replace(headings, array=array), options)
    marks = [found[1] if (found := _FACE.search(label.text)) else "" for label in labels]
    chosen: dict[int, Heading] = {}
    faces: list[dict[str, str]] = []
    for mark in dict.fromkeys(filter(None, marks)) or [""]:
        own = [x if m in ("", mark) else Label("") for x, m in zip(labels, marks, strict=True)]
        face = {}
        for k, heading in match_columns(own, sheet.at, wanted).items():
            key = heading.key
            if meanings.get(key) == Meaning("stress", ""):
                face[key] = f"{key} at {mark}" if k not in chosen and faces else key
                meanings[face[key]] = meanings[key]
                chosen.setdefault(k, replace(heading, key=face[key]))
            elif not faces:
                chosen[k] = heading
        if face:
            faces.append(face)
    units = {face[key]: options.units[key] for face in faces for key in face.keys() & options.units}
    wanted = Wanted(headings, replace(options, units={**options.units, **units}))
    return Table(sheet, wanted, chosen), array, faces


def _array(labels: Sequence[Label], wanted: Wanted, answers: Answers) -> str:
    arrays: dict[str, set[str]] = {}
    for label in labels:
        heading, found = wanted.meaning(label), _component(label.text)
        if heading and found and wanted.kind(heading.key) == "stress":
            arrays.setdefault(found[0], set()).add(found[1])
    # Three components without a shear are a vector.
    tensors = [name for name, parts in arrays.items() if parts & {"xy", "yz", "zx", "3"}]
    if any(map(wanted.options.columns.get, COMPONENTS)) and answers.array is None:
        return next(filter(is_stress, arrays), "S")
    if not any(map(is_stress, tensors)):
        tensors += filter(is_stress, arrays)
    if not tensors:
        raise InputError(
            f"{answers.name}: found no components of stress, such as SXX or S11, among "
            f"{listing([repr(label.text) for label in labels], 20)}; export all six, or name "
            f"each with {how_to_map('xx')}"
        )
    return answers.tensor(tensors)


def _in_MPa(table: Table, key: str, answers: Answers) -> NDArray[np.float64]:
    values = table.numbers(key)  # with any unit that the file states
    for stated in filter(None, [table.unit(key), *table.cell_units(key)]):
        answers.to_MPa(stated)
    if table.unit(key) or (own := table.has_own_unit(key)).all():
        return values
    return np.where(own, values, values * answers.to_MPa())


def _tensors(
    table: Table, array: str, columns: dict[str, NDArray[Any]], answers: Answers
) -> NDArray[np.float64]:
    if set(columns) == set(_PLACES[: len(columns)]):
        columns = answers.named(array, [columns[place] for place in sorted(columns)])
    elif columns.keys() & _PLACES:
        raise InputError(f"{table.name}: some components of {array!r} are missing; export them all")
    else:
        answers.check_order(list(columns))
    if len(columns) < len(COMPONENTS):
        table.warn_of_unused(table.unused())
    tensors = answers.stacked(columns)
    tensors[np.isnan(columns["xx"])] = np.nan
    return tensors


def _nodes(table: Table) -> NDArray[np.int64]:
    if "node" not in table:
        if "element" in table:
            warn(f"{table.name}: no column gives the node, so the rows are numbered from 0")
        return np.arange(len(table.lines))
    numbers = table.numbers("node", required=True)
    wrong = (numbers % 1 > 0) | (numbers < 0) | (numbers > 2**53)
    table.complain_of(np.flatnonzero(wrong), "node", "a node's number is whole, and not negative")
    return np.where(wrong | np.isnan(numbers), 0, numbers).astype(np.int64)


def _points(table: Table, nodes: NDArray[np.int64], places: dict[str, NDArray[Any]]) -> Mesh | None:
    if not places.keys() >= {"x", "y"}:
        return None
    points = np.column_stack([places.get(axis, np.zeros(len(nodes))) for axis in _AXES])
    numbers, firsts, which = np.unique(nodes, return_index=True, return_inverse=True)
    if len(numbers) < len(nodes) and (moved := (points != points[firsts][which]).any(axis=1)).any():
        row = int(moved.argmax())
        warn(
            f"{table.name}:{table.lines[row]}: node {nodes[row]} comes again at another place; "
            "it gets its first place, and the shortest life of its rows"
        )
    none = np.zeros(0, np.int64)
    return Mesh(numbers, points[firsts], none.astype(np.uint8), none, none)


def _warn_of_parts(table: Table) -> None:
    """Abaqus numbers the nodes of each part from 1."""
    parts = set(np.unique(table.labels("instance")).tolist()) if "instance" in table else set()
    for _, text in table.notes:
        parts.update(re.findall(r"reported at .* for (?:part|region): ([^.\s]+)", text))
    if len(parts) > 1:
        warn(
            f"{table.name}: the parts {listing(sorted(map(str, parts)))} may share node numbers, "
            "and each number gets the shortest life; export one part at a time to tell them apart"
        )


def _keep_one_step(table: Table, answers: Answers) -> None:
    in_columns = "step" in table or "frame" in table
    starts, frames = _frames_in_columns(table) if in_columns else _frames_in_notes(table)
    distinct = list(dict.fromkeys(frames)) or [("1", "")]
    # A step goes by its own number if each has one, as in Step-2, and else by its turn.
    steps = list(dict.fromkeys(step for step, _ in distinct))
    own = [int(n[1]) if (n := re.fullmatch(r"(?i)(?:step\W?)?(\d+)", x)) else 0 for x in steps]
    if 0 in own or len(set(own)) < len(own):
        own = list(range(1, len(steps) + 1))
    numbers = dict(zip(steps, own, strict=True))
    described = [
        (numbers[step], frame if step == str(numbers[step]) else f"{step} {frame}".strip())
        for step, frame in distinct
    ]
    chosen = distinct[answers.frame(described)]
    if len(distinct) > 1:
        lengths = np.diff([0, *starts[1:], len(table.lines)])
        table.keep_rows(np.repeat([frame == chosen for frame in frames], lengths))


def _frames_in_columns(table: Table) -> tuple[list[int], list[tuple[str, str]]]:
    """The rows at which a step or a frame starts, and the names of both."""
    rows = len(table.lines)
    steps = table.labels("step" if "step" in table else "frame")
    frames = table.labels("frame") if "step" in table and "frame" in table else np.full(rows, "")
    changes = (steps[1:] != steps[:-1]) | (frames[1:] != frames[:-1])
    starts = [0, *(np.flatnonzero(changes) + 1).tolist()]
    return starts, [(str(steps[row]), str(frames[row])) for row in starts]


def _frames_in_notes(table: Table) -> tuple[list[int], list[tuple[str, str]]]:
    """The same, from the banners of Ansys and Abaqus."""
    found: dict[int, tuple[str, str]] = {}
    step = frame = ""
    for line, text in sorted(table.notes):
        text = " ".join(text.split())
        if ansys := re.search(r"LOAD STEP= ?(\d+) SUBSTEP= ?(\d*)", text):
            # A note holds a repeated cell once, so a substep like its step's number is gone.
            step, frame = ansys[1], f"substep {ansys[2] or ansys[1]}"
        elif abaqus := re.match(r"Step: (.+)", text):
            step, frame = abaqus[1], ""
        elif abaqus := re.match(r"Frame: ([^:]+)", text):
            frame = abaqus[1]
        else:
            continue
        if (row := bisect.bisect(table.lines, line)) < len(table.lines):
            found[row] = step, frame
    return list(found), list(found.values())
