"""A material written out in YAML or JSON."""

from collections.abc import Mapping
from functools import partial

from sweep.inputs.documents import Node, Problems
from sweep.inputs.tables.numerals import WithUnit, parse
from sweep.inputs.units import UNCHANGED, conversion
from sweep.materials import library
from sweep.materials.material import KEYS, Material, convert_property, known_properties
from sweep.materials.spellings import ROUGHNESS, VOCABULARY, are_roughness_grades
from sweep.materials.welds import weld
from sweep.terms import accounts
from sweep.terms.errors import brief, warn
from sweep.terms.quantities import PROPERTIES, is_stress


def respelled(entry: Node, units: Mapping[str, str], *, in_a_file: bool = False) -> Node:
    """With a table's headings as our keys, in our units. A second spelling stays unknown."""
    if not isinstance(entry.value, dict):
        return entry
    renamed: dict[str, Node] = {}
    stated: dict[str, str] = {}  # the unit of each stress
    for written, node in entry.value.items():
        heading = None if written == "class" and "weld" in entry.value else _heading(written)
        key, unit = heading or (written, "")
        number = parse(str(node.value).strip(), ".", "stress") if key in PROPERTIES else None
        if written in ROUGHNESS and not _is_reduction(node, number):
            continue
        if key != written and (key in entry.value or key in renamed):
            key = written
        elif isinstance(number, WithUnit):
            stated[key] = number.unit
        elif number and number == number and "," not in str(node.value):
            stated[key] = unit = units.get(key, unit)
            if unit and (found := conversion(_kind(key), unit)):
                node = Node(float(f"{number * found[0]:.15g}"), node.place)
            elif unit:
                key = written if unit in written else f"{key} [{unit}]"
        elif unit and node.value is not None:
            key = written
        renamed[key] = node
        if in_a_file and key != written:
            accounts.took(f"{key} from {brief(written)}")
    _tell_of_bare_stresses(entry, {k: u for k, u in stated.items() if is_stress(k)}, in_a_file)
    return Node(renamed, entry.place)


def _heading(written: str) -> tuple[str, str] | None:
    found = None if written in KEYS else VOCABULARY.understand(written)
    return (found.key, found.unit or "") if found else None


def _kind(key: str) -> str:
    return VOCABULARY.meanings[key].kind if key in VOCABULARY.meanings else "number"


def _is_reduction(node: Node, number: float | None) -> bool:
    """Whether `Ra` is the reduction of area."""
    is_rough = bool(number and (1 < number < 25 or are_roughness_grades([number])))
    taken = "passed over, as it looks like a roughness" if is_rough else "no roughness here"
    warn(node.says(f"Ra is {taken}; write RA for the reduction of area"))
    return not is_rough


def _tell_of_bare_stresses(entry: Node, units: Mapping[str, str], in_a_file: bool) -> None:
    bare = [key for key, unit in units.items() if not unit]
    usual = (None, UNCHANGED, conversion("stress", "GPa"))
    other = next((key for key in units if conversion("stress", units[key]) not in usual), None)
    if bare and other:
        mend = f"write the unit beside each number, as in 50 {units[other]}"
        warn(
            entry.says(f"{', '.join(bare)}: read as MPa, though {other} has {units[other]}; {mend}")
        )
    elif bare and in_a_file:
        accounts.assumed("MPa for each stress with no unit")


def inline_material(node: Node, problems: Problems) -> Material | None:
    """`{name: …, E: …}`, where `base: NAME` starts from a library material."""
    before = len(problems.found)
    entries = problems.mapping(node, "material", ("base", *KEYS))
    properties = {}
    if "base" in entries and (base := problems.attempt(entries.pop("base"), library.material)):
        properties = known_properties(base)
        if entries.keys() - {"name", "labels"}:
            properties["source"] = f"{base.name}, with changes"
    label = f"material {entries['name'].plain()!r:.70}" if "name" in entries else "material"
    for key, entry in entries.items():
        if entry.value is not None:
            properties[key] = problems.attempt(entry, partial(convert_property, key), label)
    if len(problems.found) > before:
        return None
    if "name" not in properties:
        problems.add(node, "an inline material needs a name")
        return None
    return problems.attempt(node, lambda _: Material(**properties), label)


def weld_materials(node: Node, problems: Problems) -> list[Material]:
    """`{weld: iiw, class: [71, 90]}`, with any properties."""
    entries = problems.mapping(node, "material", ("weld", "class", *PROPERTIES, "name", "labels"))
    code, classes = entries.pop("weld").plain(), entries.pop("class", None)
    if classes is None or classes.value in (None, []):
        problems.add(node, "a weld needs a class, such as {weld: iiw, class: 90}")
        return []
    more = {key: entry.plain() for key, entry in entries.items()}
    found = (problems.attempt(one, partial(weld, code, **more)) for one in classes.entries())
    return list(filter(None, found))
