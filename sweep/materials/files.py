"""Materials from a user's table, or from a YAML or JSON file."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sweep.inputs.documents import Node, Problems, read_document
from sweep.inputs.tables.columns import Options, how_to_give_unit, how_to_map
from sweep.inputs.tables.doubts import (
    is_bare,
    known,
    pass_over_homonyms,
    symbol_of,
    warn_of_bare_stresses,
    warn_of_dormant,
)
from sweep.inputs.tables.headers import Meaning, plain_name
from sweep.inputs.tables.labelling import labels_in, with_labels
from sweep.inputs.tables.names import distinct_names
from sweep.inputs.tables.numerals import BLANKS
from sweep.inputs.tables.skipping import offering_to_skip, warn_of_skipped, without_bad_rows
from sweep.inputs.tables.table import Table, read_table
from sweep.inputs.units import plain_unit
from sweep.materials.entries import inline_material
from sweep.materials.material import Material, convert_property
from sweep.materials.respelling import respelled
from sweep.materials.spellings import (
    DORMANT,
    MOST_MATERIALS,
    ROUGHNESS,
    VOCABULARY,
    are_roughness_grades,
)
from sweep.terms import accounts
from sweep.terms.errors import InputError, brief, warn
from sweep.terms.quantities import PROPERTIES, check, is_stress
from sweep.terms.wording import counted, listing

_CONDITION = r"(test )?temp|t\b|r\b|stress ratio"  # under which the properties hold
_MOST_USUAL_PSI = 0.4


def read_materials(
    path: Path,
    options: Options,
    labels: Sequence[str] = (),
    in_use: Collection[str] = (),
    *,
    shows_columns: bool = False,
) -> tuple[list[Material], list[tuple[str, str]]]:
    """The materials; and, for a table, how each column was understood.

    If the caller `shows_columns`, the account of the reading leaves them out.
    """
    if path.suffix.casefold() in (".yaml", ".yml", ".json"):
        if labels:
            raise InputError(
                f"{path} has no columns; give each material its labels: {{NAME: VALUE}}"
            )
        return _from_document(path, options), []
    more = {key: x for key, x in DORMANT.items() if key in (*in_use, *options.columns)}
    vocabulary = replace(VOCABULARY, meanings={**VOCABULARY.meanings, **more})
    table = read_table(path, *with_labels(vocabulary, options, labels))
    if "name" not in table:
        raise table.missing("the materials' names", name="")
    pass_over_homonyms(table)
    _doubt_symbols(table)
    understood = table.understood() + [(text, _why_unused(text)) for text in table.unused()]
    materials = without_bad_rows(table, lambda: _from_table(table, labels_in(table, labels)))
    warn_of_bare_stresses(table, table.keys())
    _warn_of_strengths(table, materials)
    # A handbook has many columns that no model uses. Name those that may be a missing property.
    absent = set(VOCABULARY.meanings) - set(table.keys())
    doubtful = [
        heading
        for heading in table.unused()
        if VOCABULARY.keys_like(heading) & absent or re.match(_CONDITION, heading, re.IGNORECASE)
    ]
    warn_of_dormant(table, {key: Meaning("number", "") for key in DORMANT.keys() - more})
    table.warn_of_unused(doubtful, may_label=True)
    table.give_account([heading for heading, _ in understood if shows_columns])
    return materials, understood


def _doubt_symbols(table: Table) -> None:
    """Ra is a roughness too, and ψ a reduction of area."""
    guessed = set(table.keys()) - {*table.options.columns, *table.options.units}
    if "RA" in guessed and is_bare(table, "RA") and len(values := known(table.written("RA"))):
        symbol = symbol_of(table.heading("RA"))
        has_kin = any(re.match(r"r_?[zqt]\b|.*rough", text.casefold()) for text in table.unused())
        is_spelt_so, is_large = symbol in ROUGHNESS, 1 < values.max() < 25
        signs = is_spelt_so + has_kin + is_large + are_roughness_grades(values.tolist())
        if signs > 1 and plain_name(symbol) == "ra":
            table.pass_over("RA", "it looks like a roughness, and not a reduction of area")
        elif is_spelt_so:
            warn(
                f"{table.name}: column {table.heading('RA')!r} is read as the reduction of area; "
                f"if it is a roughness, give {how_to_map('RA', None)}"
            )
    if "psi" in guessed and np.fmin.reduce(table.written("psi")) > _MOST_USUAL_PSI:
        heading = table.heading("psi")
        warn(
            f"{table.name}: column {heading!r} is read as a mean-stress sensitivity, but is high "
            f"for one; if it is the reduction of area, give {how_to_map('RA', heading)}"
        )


def _warn_of_strengths(table: Table, materials: list[Material]) -> None:
    # Su is about 3.4 HB for a steel, and 1 HB for a grey iron.
    doubts = {
        "Sy is above Su": [m.Sy and m.Su and m.Sy > m.Su for m in materials],
        "Su does not suit HB, as if it were in ksi or the hardness were Rockwell's,": [
            m.HB and m.Su and not 0.6 < m.Su / m.HB < 8 for m in materials
        ],
    }
    for doubt, found in doubts.items():
        if rows := [k for k, is_odd in enumerate(found) if is_odd]:
            names = listing([brief(materials[row].name) for row in rows])
            warn(
                f"{table.name}:{table.lines[rows[0]]}: {doubt} for {names}; check the numbers "
                f"and their units, or name the right column with {how_to_map('Su')}"
            )


def _why_unused(heading: str) -> str:
    letter = plain_name(heading.split("[")[0].split("(")[0])
    if key := {"k": "H_prime", "h": "H_prime", "n": "n_prime"}.get(letter):
        return f"not used: taken as monotonic (if cyclic: {how_to_map(key, letter)})"
    return "not used"


def _from_table(table: Table, labels: dict[str, Any]) -> list[Material]:
    columns: dict[str, list[Any]] = {}
    for key in table.keys():  # noqa: SIM118
        if key in PROPERTIES:
            values = table.numbers(key)
            table.check(key, values, partial(check, key))
            # Rounded, so that 70.28 GPa is 70280 MPa to the last bit.
            columns[key] = [None if math.isnan(v) else float(f"{v:.15g}") for v in values.tolist()]
        else:
            blanks = () if key == "name" else BLANKS
            columns[key] = [None if t.casefold() in blanks else t for t in table.texts(key)]
            for row, text in enumerate(columns[key]):
                try:
                    columns[key][row] = text if text is None else convert_property(key, text)
                except InputError as error:
                    table.complain_of([row], key, str(error))
    columns["name"] = list(map(str, distinct_names(table, "name").tolist()))
    _check_unstated_units(table, columns)
    if labels:
        rows = zip(*(column.tolist() for column in labels.values()), strict=True)
        columns["labels"] = [dict(zip(labels, row, strict=True)) for row in rows]
    materials = []
    for row, line in enumerate(table.lines):
        try:
            if not table.is_wrong(row):
                materials.append(Material(**{key: column[row] for key, column in columns.items()}))
        except InputError as error:
            table.problems += [(line, problem) for problem in error.problems]
    table.raise_any()
    return materials


def _check_unstated_units(table: Table, columns: dict[str, Any]) -> None:
    """Values in ksi are possible as MPa, but hardly for a metal, or beside a column in ksi."""
    stresses = [key for key in columns if key in PROPERTIES and is_stress(key)]
    imperial = any(plain_unit(table.unit(key) or "") in ("ksi", "psi", "msi") for key in stresses)
    for key in stresses:
        if table.unit(key):
            continue
        values = np.where(table.has_own_unit(key), np.nan, np.array(columns[key], float))
        if imperial:
            suspect = np.flatnonzero(~np.isnan(values))[:1]
        elif key == "E":
            suspect = np.flatnonzero((values >= PROPERTIES["E"].lowest) & (values < 35_000))
        elif key in ("Su", "sigma_f") and "E" in columns:
            E = np.array(columns["E"], float)
            plausible = (values >= PROPERTIES[key].lowest) & (PROPERTIES["E"].highest >= E)
            suspect = np.flatnonzero(plausible & (values < 8e-4 * E))
        else:
            continue
        if is_whole := imperial or bool(2 * len(suspect) > np.sum(~np.isnan(values))):
            mend = f"state ksi or MPa: {how_to_give_unit(key)}"
        else:  # The other rows are plausible, so a unit for the whole column would spoil them.
            mend = f"write ksi in its cell, or if it is right, give {how_to_give_unit(key, 'MPa')}"
        problem = f"{key} has no unit and looks like ksi; {mend}"
        table.complain_of(suspect, key, problem, at_once=is_whole)


def _from_document(path: Path, options: Options) -> list[Material]:
    problems = Problems()
    entries = _entries(read_document(path, problems))
    problems.raise_any()
    materials: dict[str, Material] = {}
    for entry in entries:
        if material := inline_material(respelled(entry, options.units, in_a_file=True), problems):
            if material.name in materials:
                problems.add(entry, f"repeated name {material.name!r}")
            materials.setdefault(material.name, material)
    if not materials:
        problems.raise_any()
    if problems.found and not options.skip_bad_rows:
        raise offering_to_skip(problems.found)
    if problems.found:
        warn_of_skipped(path, counted(len(entries) - len(materials), "material"), problems.found)
    accounts.took(counted(len(materials), "material"))
    return list(materials.values())


def _entries(root: Node) -> list[Node]:
    """One material, a list of them (perhaps under `materials`), or a mapping by name."""
    if isinstance(root.value, dict) and root.value.keys() in ({"materials"}, {"material"}):
        (root,) = root.value.values()
    entries = root.entries() if root.value else []
    if isinstance(root.value, dict) and all(
        isinstance(node.value, dict) and key != "sn_curve" for key, node in root.value.items()
    ):
        entries = [
            Node({"name": Node(k, n.place)} | n.value, n.place) for k, n in root.value.items()
        ]
    if not 0 < len(entries) <= MOST_MATERIALS:
        raise InputError(f"{root.place}: expected 1 to {MOST_MATERIALS:,} materials")
    return entries
