"""A material that is written out may have a table's headings as its keys."""

import math
from collections.abc import Mapping

from sweep.inputs.documents import Node
from sweep.inputs.tables.numerals import WithUnit, parse
from sweep.inputs.units import conversion, is_far_from_mpa
from sweep.materials.material import KEYS
from sweep.materials.spellings import ROUGHNESS, VOCABULARY, are_roughness_grades
from sweep.terms import accounts
from sweep.terms.errors import brief, warn
from sweep.terms.quantities import is_stress


def respelled(entry: Node, units: Mapping[str, str], *, in_a_file: bool = False) -> Node:
    """With our keys, in our units. A second spelling, or an unknown unit, stays an unknown key."""
    if not isinstance(entry.value, dict):
        return entry
    ours = (*KEYS, "class") if "weld" in entry.value else KEYS
    renamed: dict[str, Node] = {}
    stresses: dict[str, str] = {}  # the unit of each
    for written, node in entry.value.items():
        if written in ROUGHNESS and not _is_a_reduction(node):
            continue
        heading = None if written in ours else VOCABULARY.understand(written)
        key = heading.key if heading else written
        unit = units.get(key) or (heading.unit if heading else None) or ""
        converted = _converted(node, key, unit) if unit else node
        if converted is None or (key != written and (key in entry.value or key in renamed)):
            renamed[written if key != written else f"{key} [{unit}]"] = node
            continue
        renamed[key] = converted
        if is_stress(key) and (number := _number(node)):
            stresses[key] = number.unit if isinstance(number, WithUnit) else unit
        if in_a_file and key != written:
            accounts.took(f"{key} from {brief(written)}")
    _tell_of_bare_stresses(entry, stresses, in_a_file)
    return Node(renamed, entry.place)


def _number(node: Node) -> float | None:
    text = str(node.value).strip()
    number = None if "," in text else parse(text, ".", "stress")
    return None if number is None or math.isnan(number) else number


def _converted(node: Node, key: str, unit: str) -> Node | None:
    """A unit beside the number comes first, and what is no number is left to be refused."""
    if (number := _number(node)) is None or isinstance(number, WithUnit):
        return node
    meaning = VOCABULARY.meanings.get(key)
    found = conversion(meaning.kind, unit) if meaning else None
    return Node(float(f"{number * found[0]:.15g}"), node.place) if found else None


def _is_a_reduction(node: Node) -> bool:
    number = _number(node) or 0
    is_rough = 1 < number < 25 or are_roughness_grades([number])
    taken = "passed over, as it looks like" if is_rough else "read as RA, and not as"
    warn(node.says(f"Ra is {taken} a roughness; write RA for the reduction of area"))
    return not is_rough


def _tell_of_bare_stresses(entry: Node, units: Mapping[str, str], in_a_file: bool) -> None:
    bare = ", ".join(key for key, unit in units.items() if not unit)
    far = (key for key, unit in units.items() if is_far_from_mpa(unit, may_be_a_modulus=key == "E"))
    other = next(far, None)
    if bare and other:
        mend = f"write the unit beside each number, as in 50 {units[other]}"
        warn(entry.says(f"{bare}: read as MPa, though {other} has {units[other]}; {mend}"))
    elif bare and in_a_file:
        accounts.assumed("MPa for each stress with no unit")
