"""A material written out in YAML or JSON."""

from functools import partial

from sweep.inputs.documents import Node, Problems
from sweep.materials import library
from sweep.materials.material import KEYS, Material, convert_property, known_properties


def inline_material(node: Node, problems: Problems) -> Material | None:
    """`{name: …, E: …}`, where `base: NAME` starts from a library material."""
    before = len(problems.found)
    entries = problems.mapping(node, "material", ("base", *KEYS))
    properties = {}
    if "base" in entries and (base := problems.attempt(entries.pop("base"), library.material)):
        properties = known_properties(base)
        if entries.keys() - {"name"}:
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
