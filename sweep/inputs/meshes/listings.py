"""Tables of tensor components, as Ansys, Abaqus, COMSOL and ParaView export them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.meshes import analyses, stress_tables
from sweep.inputs.meshes.banners import banners_in, runs_in
from sweep.inputs.meshes.names import is_imaginary_stress
from sweep.inputs.meshes.orders import OF_ABAQUS, Invariant
from sweep.inputs.meshes.questions import Answers
from sweep.inputs.meshes.stress_tables import AXES, INVARIANTS, PLACES, PLASTIC, Face
from sweep.inputs.meshes.table_frames import Starts, chosen_frame, keep_frame, starts_in
from sweep.inputs.tables.columns import Options, how_to_map
from sweep.inputs.tables.sheets import Sheet
from sweep.inputs.tables.table import Table
from sweep.loads.meshes import COMPONENTS, Mesh, Stresses
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, warn
from sweep.terms.wording import listing

_A_CASE = re.compile(r"(?i)case|^lc|phase|step|load|^set|lastfall")
_ROW = re.compile(r"\d+([\s,;]+[-+]?[\d.]+([eE][-+]?\d+)?){3,}")  # a node and its numbers


@dataclass
class _Part:
    """A run of rows under the same headings."""

    sheet: Sheet
    table: Table
    faces: list[Face]
    has_stress: bool
    starts: Starts

    @property
    def titles(self) -> list[str]:
        return stress_tables.titles_in(self.sheet)

    @property
    def span(self) -> str:
        lines = self.table.lines
        return f"rows {lines[0]:,} to {lines[len(lines) - 1]:,}"


def read_listing(file: BinaryIO, answers: Answers) -> Stresses:
    array, parts = _parts(file, answers)
    frames = [(banner.frame, part.has_stress) for part in parts for banner in part.starts.values()]
    frame = chosen_frame([x for x, has in frames if has], [x for x, _ in frames], answers)
    for part in parts:
        if not part.has_stress:
            accounts.passed_over(f"{part.span}: {listing(part.titles, 8)}")
    parts = [part for part in parts if any(x.frame == frame for x in part.starts.values())]
    for part in parts:
        part.starts = keep_frame(part.table, part.starts, frame)
    stressed = [part for part in parts if part.has_stress]
    found = [_stresses(part, array, answers) for part in stressed]
    whole = _joined(found)
    for part in parts:
        if part.has_stress:
            _give_account(part, answers)
        else:
            _warn_of_lost_nodes(part, whole)
    _check_analysis(parts, answers)
    _warn_of_parts(stressed)
    _warn_of_twins(stressed, found)
    _warn_of_cases(stressed, whole)
    return whole


def _parts(file: BinaryIO, answers: Answers) -> tuple[str | None, list[_Part]]:
    """With the name of the stress."""
    runs, notes = runs_in(file)
    sheets = [stress_tables.sheet_of(run, answers) for run in runs]
    titles = (title for sheet in sheets for title in stress_tables.titles_in(sheet))
    if sign := next(filter(is_imaginary_stress, titles), None):
        analyses.refuse_harmonic(answers, brief(sign))
    is_numbered = any(str(heading).isdecimal() for heading in answers.options.columns.values())
    if is_bare := not (sheets[0].header.line or is_numbered):
        sheets[0] = stress_tables.without_headings(sheets[0], answers)
    array = stress_tables.stress_array(sheets, answers)
    banners, parts = banners_in(notes), []
    for sheet in sheets:
        if array is None:
            has_stress = stress_tables.has_invariants(sheet)
        else:
            has_stress = len(sheets) == 1 or array in stress_tables.arrays_in(sheet)
            has_stress |= _has_columns(sheet, answers)
        try:
            options = answers.options if has_stress else Options(decimal=answers.options.decimal)
            table, faces = stress_tables.table_of(sheet, array, options)
        except InputError:
            if is_bare:
                raise stress_tables.no_headings(answers.name) from None
            if has_stress:
                raise
            accounts.passed_over(f"the table at line {sheet.header.line:,}")
            continue
        if is_bare:
            _check_bare(table, answers)
        if has_stress:
            table.raise_any()
            _warn_of_rows_above(sheet)
        starts = starts_in(table, banners if notes else banners_in(table.notes))
        parts.append(_Part(sheet, table, faces, has_stress, starts))
    return array, parts


def _has_columns(sheet: Sheet, answers: Answers) -> bool:
    """Whether it has those that the user names as components."""
    names = [str(name) for key in COMPONENTS if (name := answers.options.columns.get(key))]
    labels = sheet.header.labels
    return any(x.isdecimal() or any(label.is_called(x) for label in labels) for x in names)


def _warn_of_rows_above(sheet: Sheet) -> None:
    if rows := [line for line, text in sheet.header.notes if _ROW.fullmatch(text)]:
        warn(
            f"{sheet.name}:{rows[0]}: the rows above the headings in line {sheet.header.line} are "
            "not read; if they have stresses too, give them the same columns or their own file"
        )


def _check_bare(table: Table, answers: Answers) -> None:
    if table.problems or (table.labels("node") % 1 != 0).any():
        raise stress_tables.no_headings(table.name)
    if answers.order is None:
        warn(
            f"{table.name}: there are no headings, so the columns are assumed to be the node and "
            f"then {key_as('order', list(COMPONENTS))}, as Ansys lists them; confirm that, or give "
            f"Abaqus's {key_as('order', list(OF_ABAQUS))}, or such as {how_to_map('xx', '2')}"
        )


def _stresses(part: _Part, array: str | None, answers: Answers) -> Stresses:
    table, nodes = part.table, _nodes(part.table)
    used = [
        {key: own for key, own in face.items() if (key in INVARIANTS) == (array is None)}
        for face in part.faces
    ]
    columns = [{key: _in_MPa(table, face[key], answers) for key in face} for face in used]
    for face, values in zip(used, columns, strict=True):
        blank = np.logical_and.reduce([np.isnan(column) for column in values.values()])
        for key, column in values.items():
            gaps = np.flatnonzero(np.isnan(column) & ~blank)[:500].tolist()
            table.complain_of([r for r in gaps if not table.is_wrong(r)], face[key], "it is empty")
    places = {axis: table.numbers(axis, required=True) for axis in AXES if axis in table}
    table.raise_any()
    tensors = [
        _tensors(table, array, face, values, answers)
        for face, values in zip(part.faces, columns, strict=True)
    ]
    every = tensors[0] if len(tensors) == 1 else np.concatenate(tensors)
    mesh = _points(table, nodes, places)
    return Stresses(np.tile(nodes, len(tensors)), every, mesh, array is not None)


def _joined(parts: Sequence[Stresses]) -> Stresses:
    if len(parts) == 1:
        return parts[0]
    meshes, mesh = [part.mesh for part in parts if part.mesh], None
    if len(meshes) == len(parts):
        nodes, firsts = np.unique(np.concatenate([x.nodes for x in meshes]), return_index=True)
        points = np.concatenate([x.points for x in meshes])[firsts]
        mesh = replace(meshes[0], nodes=nodes, points=points)
    nodes, tensors = (np.concatenate([getattr(x, k) for x in parts]) for k in ("nodes", "tensors"))
    return replace(parts[0], nodes=nodes, tensors=tensors, mesh=mesh)


def _in_MPa(table: Table, key: str, answers: Answers) -> NDArray[np.float64]:
    values = table.numbers(key)  # with any unit that the file states
    for stated in filter(None, [table.unit(key), *table.cell_units(key)]):
        answers.to_MPa(stated)
    if table.unit(key) or (own := table.has_own_unit(key)).all():
        return values
    return np.where(own, values, values * answers.to_MPa())


def _tensors(
    table: Table, array: str | None, face: Face, columns: dict[str, NDArray[Any]], answers: Answers
) -> NDArray[np.float64]:
    if array is None:
        known = {key: Invariant(table.heading(face[key]), x) for key, x in columns.items()}
        columns = answers.from_invariants(known)
    elif set(columns) == set(PLACES[: len(columns)]):
        factor = answers.to_MPa(table.unit(face["0"]) or [*table.cell_units(face["0"]), None][0])
        known = {
            key: Invariant(table.heading(own), table.labels(own) * factor)
            for key, own in face.items()
            if key in INVARIANTS
        }
        columns = answers.named(array, [columns[place] for place in sorted(columns)], known)
    elif columns.keys() & PLACES:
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
    points = np.column_stack([places.get(axis, np.zeros(len(nodes))) for axis in AXES])
    numbers, firsts, which = np.unique(nodes, return_index=True, return_inverse=True)
    if len(numbers) < len(nodes) and (moved := (points != points[firsts][which]).any(axis=1)).any():
        row = int(moved.argmax())
        warn(
            f"{table.name}:{table.lines[row]}: node {nodes[row]} comes again at another place; "
            "it gets its first place, and the shortest life of its rows"
        )
    none = np.zeros(0, np.int64)
    return Mesh(numbers, points[firsts], none.astype(np.uint8), none, none)


def _give_account(part: _Part, answers: Answers) -> None:
    if part.sheet.header.line:
        titles = (title.split(" @Loc")[0] for title, _ in part.table.understood())
        accounts.took(f"{part.span}: {listing(list(dict.fromkeys(titles)), 14)}")
    answers.pass_over(part.table.unused(), "column")


def _warn_of_lost_nodes(part: _Part, whole: Stresses) -> None:
    is_elsewhere = (
        "node" in part.table and not np.isin(part.table.labels("node"), whole.nodes).all()
    )
    if is_elsewhere and stress_tables.has_invariants(part.sheet):
        warn(
            f"{part.sheet.at}: this table has other nodes, but not the components of stress, "
            "so they are left out; export the same columns for all"
        )


def _check_analysis(parts: Sequence[_Part], answers: Answers) -> None:
    words = []
    for part in parts:
        words += [word for banner in part.starts.values() for word in banner.words]
        words += [title for title in part.table.unused() if "@" not in title]
        words += [part.table.heading(key) for face in part.faces for key in face.values()]
    analyses.check_words(answers, dict.fromkeys(words))
    analyses.check_plastic(answers, _plastic_strains(parts))


def _plastic_strains(parts: Sequence[_Part]) -> Iterator[tuple[str, NDArray[Any]]]:
    for table in (part.table for part in parts):
        keys = (key for key in table.keys() if key.startswith(PLASTIC))  # noqa: SIM118
        yield from ((table.heading(key), table.labels(key)) for key in keys)


def _warn_of_parts(parts: Sequence[_Part]) -> None:
    """Abaqus numbers the nodes of each part from 1."""
    names: set[Any] = set()
    for table in (part.table for part in parts):
        names.update(np.unique(table.labels("instance")).tolist() if "instance" in table else ())
    for banner in (banner for part in parts for banner in part.starts.values()):
        names.update(re.findall(r"reported at .*? for (?:part|region): ([^.\s]+)", banner.place))
    if len(names) > 1:
        warn(
            f"{parts[0].table.name}: the parts {listing(sorted(map(str, names)))} may share node "
            "numbers, and each number gets the shortest life; export one part at a time to tell "
            "them apart"
        )


def _warn_of_twins(parts: Sequence[_Part], found: Sequence[Stresses]) -> None:
    """A job that is run again under its old name is appended like any other report."""
    seen: dict[tuple[str, int], tuple[int, NDArray[Any]]] = {}
    for part, stresses in zip(parts, found, strict=True):
        ends = [*part.starts, len(part.table.lines)][1:]
        for (start, banner), end in zip(part.starts.items(), ends, strict=True):
            if not banner.report:
                continue
            key = banner.place, int(stresses.nodes[start])
            report, first = seen.setdefault(key, (banner.report, stresses.tensors[start:end]))
            if report != banner.report and not np.array_equal(first, stresses.tensors[start:end]):
                warn(
                    f"{part.table.name}:{banner.report}: this report gives the nodes and the step "
                    f"of that at line {report} again, with other stresses, and each node gets the "
                    "shorter life; if the job was run again, delete the older report"
                )
                return


def _warn_of_cases(parts: Sequence[_Part], whole: Stresses) -> None:
    """A node's rows may be of several results, told apart by a column that we do not know."""
    titles = [title for part in parts for title in part.table.unused() if _A_CASE.search(title)]
    if titles and len(np.unique(whole.nodes)) < len(whole.nodes):
        warn(
            f"{parts[0].table.name}: nodes come again, and each gets its shortest life; "
            f"if {titles[0]!r} tells results apart, give {how_to_map('step', titles[0])}"
        )
