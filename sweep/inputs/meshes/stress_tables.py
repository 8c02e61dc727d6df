"""Which columns of a table hold the stress, the nodes, and what bears witness to the stress."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sweep.inputs.meshes.banners import Run
from sweep.inputs.meshes.names import (
    MISES,
    PRINCIPALS,
    Component,
    component_in,
    invariant_in,
    is_plastic_strain,
    is_strain,
    is_stress,
    may_be_stress,
    name_and_unit,
)
from sweep.inputs.meshes.questions import Answers
from sweep.inputs.tables.columns import Label, Options, Wanted, how_to_map, match_columns
from sweep.inputs.tables.headers import Heading, Meaning, Vocabulary
from sweep.inputs.tables.layout import GAPS
from sweep.inputs.tables.sheets import Lines, Sheet
from sweep.inputs.tables.table import Table, sheet_in
from sweep.inputs.units import conversion
from sweep.loads.meshes import COMPONENTS, MOST_NODES
from sweep.terms.errors import InputError
from sweep.terms.wording import listing

AXES = ("x", "y", "z")
PLACES = tuple("012345678")  # the keys of components that have no names
INVARIANTS = (MISES, *PRINCIPALS)
PLASTIC = "plastic "  # It starts the key of a plastic strain.
_STRESS = Meaning("stress", "")
_MEANINGS = {
    "node": Meaning(
        "number",
        "node label, node number, node id, node no, nid, knoten, knotennummer, global node id; "
        "id, point id, vtk original point ids",
    ),
    **dict.fromkeys(COMPONENTS, _STRESS),
    **{
        axis: Meaning(
            "number",
            f"{axis} location, {axis} coordinate, {axis} coord, coord {axis}, loc {axis}, "
            f"points {k}, points {axis}; coord.coor{k + 1}, coor{k + 1}",
        )
        for k, axis in enumerate(AXES)
    },
    "element": Meaning("text", "element label, element number, element id, elem"),
    "step": Meaning("text", "step name, load step, load case; time step"),
    "frame": Meaning("text", "substep, increment; time"),
    "instance": Meaning("text", "part instance name, part instance"),
    "job": Meaning("text", "odb name, odb"),
}
_FACE = re.compile(r"\s*@\s*Loc\s*(\d+)")  # Abaqus gives each face of a shell its own columns.

Face = dict[str, str]  # the table's key for each component or invariant


def _component(text: str) -> Component | None:
    return component_in(_FACE.sub("", text).strip())


@dataclass(frozen=True)
class _Headings(Vocabulary):
    """A component's heading is any array's name and a suffix, which no list could spell out."""

    array: str | None = None  # None while the header is sought: any
    with_invariants: bool = True

    def understand(self, text: str) -> Heading | None:
        known = super().understand(text := _FACE.sub("", text))
        if known and (kind := self.meanings[known.key].kind) != "stress":
            # A banner has words such as Step and Frame, so they do not mark the header.
            return None if self.array is None and kind == "text" else known
        if len(text) < 60 and (key := invariant_in(text)):
            unit = name_and_unit(text)[1]
            is_unit = conversion("stress", unit or "")
            return Heading(key, 0, unit if is_unit else None) if self.with_invariants else None
        found = _component(text)
        if found and self.array in (None, found.array):
            return Heading(found.key, 0, found.unit)
        return None


_OWN = _Headings("stresses at nodes", _MEANINGS, MOST_NODES, keeps_notes=True)
_ANY = replace(_OWN, meanings=_MEANINGS | dict.fromkeys((*PLACES, *INVARIANTS), _STRESS))
_NONE = "\0"  # the name of no array


def sheet_of(run: Run, answers: Answers) -> Sheet:
    """With the lines' numbers in the whole file."""
    Wanted(_OWN, answers.options)  # The options may name only these keys.
    run.file.seek(0)
    sheet = sheet_in(run.file, answers.name, Wanted(_ANY, answers.options))
    if not (before := run.lines_before):
        return sheet
    header = sheet.header
    notes = [(line + before, text) for line, text in header.notes]
    header = replace(header, line=header.line + before, end=header.end + before, notes=notes)
    blocks = (replace(x, first=x.first + before) for x in sheet.blocks if isinstance(x, Lines))
    return replace(sheet, header=header, blocks=blocks)


def arrays_in(sheet: Sheet) -> dict[str, set[str]]:
    """Each with its components."""
    arrays: dict[str, set[str]] = {}
    wanted = Wanted(_ANY, Options())
    for label in sheet.header.labels:
        heading, found = wanted.meaning(label), _component(label.text)
        if heading and found and wanted.kind(heading.key) == "stress":
            arrays.setdefault(found.array, set()).add(found.key)
    return arrays


def titles_in(sheet: Sheet) -> list[str]:
    return [_FACE.sub("", label.text) for label in sheet.header.labels if label.text]


def has_invariants(sheet: Sheet) -> bool:
    return any(map(invariant_in, titles_in(sheet)))


def stress_array(sheets: Sequence[Sheet], answers: Answers) -> str | None:
    """None where there are only principal or von Mises stresses."""
    arrays: dict[str, set[str]] = {}
    for sheet in sheets:
        for name, keys in arrays_in(sheet).items():
            arrays.setdefault(name, set()).update(keys)
    # Three components without a shear are a vector.
    tensors = [name for name, parts in arrays.items() if parts & {"xy", "yz", "zx", "3"}]
    if any(map(answers.options.columns.get, COMPONENTS)) and answers.array is None:
        return next(filter(is_stress, arrays), "S")
    if answers.array is None and all(map(is_strain, tensors)) and any(map(has_invariants, sheets)):
        every = (title for sheet in sheets for title in titles_in(sheet))
        if fourth := next((x for x in every if re.match(r"(?i)(s|sig\w*|σ)[\s_]?4\b", x)), None):
            raise InputError(
                f"{answers.name}: with {fourth!r}, the numbered stresses are components, in an "
                f"order that the file does not state; name all six, as with {how_to_map('xx')}"
            )
        return None
    if not any(map(may_be_stress, tensors)):
        tensors += filter(is_stress, arrays)
    if not tensors:
        titles = [repr(title) for sheet in sheets for title in titles_in(sheet)]
        raise InputError(
            f"{answers.name}: found no components of stress, such as SXX or S11, among "
            f"{listing(titles, 20)}; export all six, or name each with {how_to_map('xx')}"
        )
    return answers.tensor(tensors)


def table_of(sheet: Sheet, array: str | None, options: Options) -> tuple[Table, list[Face]]:
    """The invariants are read only where they stand for the stress, or can test its order."""
    sheet, options = _with_decimal_point(sheet, options)
    labels, meanings = sheet.header.labels, dict(_ANY.meanings)
    are_wanted = array is None or "0" in arrays_in(sheet).get(array, ())
    headings = replace(
        _ANY, meanings=meanings, array=_NONE if array is None else array, with_invariants=are_wanted
    )
    wanted = Wanted(headings, options)
    marks = [found[1] if (found := _FACE.search(label.text)) else "" for label in labels]
    chosen: dict[int, Heading] = {}
    faces: list[Face] = []
    for mark in dict.fromkeys(filter(None, marks)) or [""]:
        own = [x if m in ("", mark) else Label("") for x, m in zip(labels, marks, strict=True)]
        face = {}
        for k, heading in match_columns(_without_twins(own, array), sheet.at, wanted).items():
            key = heading.key
            if meanings.get(key) == _STRESS:
                face[key] = f"{key} at {mark}" if k not in chosen and faces else key
                meanings[face[key]] = meanings[key]
                chosen.setdefault(k, replace(heading, key=face[key]))
            elif not faces:
                chosen[k] = heading
        if face:
            faces.append(face)
    for k, label in enumerate(labels):
        if k not in chosen and is_plastic_strain(label.text):
            chosen[k] = Heading(f"{PLASTIC}{k}", 0, None)
            meanings[chosen[k].key] = Meaning("number", "")
    units = {face[key]: options.units[key] for face in faces for key in face.keys() & options.units}
    wanted = Wanted(headings, replace(options, units={**options.units, **units}))
    return Table(sheet, wanted, chosen), faces


def _with_decimal_point(sheet: Sheet, options: Options) -> tuple[Sheet, Options]:
    """In a solver's listing, 211.366 is never in doubt."""
    if options.decimal or sheet.delimiter not in GAPS:
        return sheet, options
    first = list(itertools.islice(sheet.blocks, 1))
    has_commas = any(isinstance(x, Lines) and re.search(r"\d,\d", x.text) for x in first)
    sheet = replace(sheet, blocks=itertools.chain(first, sheet.blocks))
    return sheet, options if has_commas else replace(options, decimal=".")


def _without_twins(labels: list[Label], array: str | None) -> list[Label]:
    """Two witnesses of one kind are no reason to refuse the stress itself."""
    keys = [invariant_in(label.text) if array is not None else None for label in labels]
    return [Label("") if keys[k] and keys[k] in keys[:k] else x for k, x in enumerate(labels)]


def without_headings(sheet: Sheet, answers: Answers) -> Sheet:
    """Seven bare columns are taken for a node and its tensor."""
    if len(sheet.header.labels) != 1 + len(COMPONENTS) or answers.options.columns:
        raise no_headings(answers.name)
    labels = [Label("node"), *(Label(f"S:{k}") for k in PLACES[: len(COMPONENTS)])]
    return replace(sheet, header=replace(sheet.header, labels=labels))


def no_headings(name: str) -> InputError:
    return InputError(
        f"{name}: this is no .frd, .rst or VTK file, nor a table with headings such as "
        f"node, SXX, SYY, SZZ, SXY, SYZ, SZX; name its columns with {how_to_map('xx', '2')}"
    )
