"""Materials from a user's table, or from a YAML or JSON file."""

import math
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sweep.inputs.documents import Node, Problems, read_document
from sweep.inputs.tables.columns import Options, how_to_give_unit, how_to_map
from sweep.inputs.tables.headers import Meaning, Vocabulary, plain_name
from sweep.inputs.tables.labelling import labels_in, with_labels
from sweep.inputs.tables.names import distinct_names
from sweep.inputs.tables.numerals import BLANKS
from sweep.inputs.tables.table import Table, read_table
from sweep.inputs.units import plain_unit
from sweep.materials.entries import inline_material
from sweep.materials.material import Material, convert_property
from sweep.terms.errors import InputError
from sweep.terms.quantities import PROPERTIES, check, is_stress

MOST_MATERIALS = 20_000
_CONDITION = r"(test )?temp|t\b|r\b|stress ratio"  # under which the properties hold

# A bare K or n is the monotonic curve's, so neither is here. Without its prime, σf or εf is the
# true fracture value in a table that also has the primed one.
VOCABULARY = Vocabulary(
    "material properties",
    {
        "name": Meaning(
            "text", "material name; material, alloy, werkstoff; designation, grade; id"
        ),
        "E": Meaning(
            "stress",
            "modulus, elastic modulus, young's modulus, youngs modulus, modulus of elasticity, "
            "e modulus, emod, young",
        ),
        "Su": Meaning(
            "stress",
            "uts, rm, ts, sut, sigma u, sigma b, sigma uts, ftu, tensile strength, "
            "ultimate strength, ultimate tensile strength, ultimate",
        ),
        "Sy": Meaning(
            "stress",
            "ys, re, reh, rp0.2, rp, sigma y, sigma o, fty, proof, proof stress, yield, "
            "yield strength, yield stress",
        ),
        "H_prime": Meaning("stress", "k', kp, hp, k cyclic, cyclic k, cyclic strength coefficient"),
        "n_prime": Meaning(
            "number",
            "np, n cyclic, cyclic n, cyclic strain hardening exponent, cyclic hardening exponent",
        ),
        "sigma_f": Meaning(
            "stress", "sigma'f, s'f, sig'f, sfp, fatigue strength coefficient; sigma f, sf, sigf"
        ),
        "b": Meaning("number", "fatigue strength exponent, basquin exponent"),
        "eps_f": Meaning("fraction", "eps'f, e'f, efp, fatigue ductility coefficient; eps f, ef"),
        "c": Meaning("number", "fatigue ductility exponent"),
        "RA": Meaning("fraction", "z, reduction of area, reduction in area, area reduction"),
        "HB": Meaning("number", "hbw, bhn, brinell, brinell hardness, hardness hb"),
        "n_necking": Meaning("number", "nf"),
        "sigma_fracture": Meaning("stress", "true fracture strength, fracture strength, sigma fb"),
        "gamma": Meaning("number", "walker exponent, walker gamma"),
        "psi": Meaning("number", ""),
        "M": Meaning("number", "", cased=True),  # A small m is an S-N curve's slope.
        "peterson_length": Meaning("length", ""),
        "neuber_length": Meaning("length", ""),
        "kink": Meaning("text", ""),
        "family": Meaning("text", "; group, class, type"),
        "source": Meaning("text", "reference, ref"),
    },
    MOST_MATERIALS,
    keeps_unused=True,
)


def read_materials(
    path: Path, options: Options, labels: Sequence[str] = ()
) -> tuple[list[Material], list[tuple[str, str]]]:
    """The materials; and, for a table, how each column was understood."""
    if path.suffix.casefold() in (".yaml", ".yml", ".json"):
        if labels:
            raise InputError(
                f"{path} has no columns; give each material its labels: {{NAME: VALUE}}"
            )
        return _from_document(path), []
    table = read_table(path, *with_labels(VOCABULARY, options, labels))
    if "name" not in table:
        raise table.missing("the materials' names", name="")
    understood = table.understood() + [(text, _why_unused(text)) for text in table.unused()]
    materials = _from_table(table, labels_in(table, labels))
    # A handbook has many columns that no model uses. Name those that may be a missing property.
    absent = set(VOCABULARY.meanings) - set(table.keys())
    doubtful = [
        heading
        for heading in table.unused()
        if VOCABULARY.keys_like(heading) & absent or re.match(_CONDITION, heading, re.IGNORECASE)
    ]
    table.warn_of_unused(doubtful, may_label=True)
    table.give_account()
    return materials, understood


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
        if imperial or 2 * len(suspect) > np.sum(~np.isnan(values)):
            mend = f"state ksi or MPa: {how_to_give_unit(key)}"
        else:  # The other rows are plausible, so a unit for the whole column would spoil them.
            mend = f"write ksi in its cell, or if it is right, give {how_to_give_unit(key, 'MPa')}"
        problem = f"{key} has no unit and looks like ksi; {mend}"
        table.complain_of(suspect, key, problem, at_once=True)


def _from_document(path: Path) -> list[Material]:
    """One material, a list of them (perhaps under `materials`), or a mapping by name."""
    problems = Problems()
    root = read_document(path, problems)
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
    materials: dict[str, Material] = {}
    for entry in entries:
        if material := inline_material(_respelled(entry), problems):
            if material.name in materials:
                problems.add(entry, f"repeated name {material.name!r}")
            materials[material.name] = material
    problems.raise_any()
    return list(materials.values())


def _respelled(entry: Node) -> Node:
    """With the field's spellings as our keys. One with a unit, or a second one, stays unknown."""
    if not isinstance(entry.value, dict):
        return entry
    renamed: dict[str, Node] = {}
    for key, node in entry.value.items():
        heading = VOCABULARY.understand(key)
        ours = heading.key if heading and heading.unit is None else key
        renamed[key if ours in entry.value or ours in renamed else ours] = node
    return Node(renamed, entry.place)
