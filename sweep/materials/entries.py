"""A material written out in YAML or JSON."""

from functools import partial

from sweep.inputs.documents import Node, Problems
from sweep.materials import library
from sweep.materials.material import KEYS, Material, convert_property, known_properties
from sweep.materials.welds import weld
from sweep.terms.quantities import PROPERTIES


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
    keys = "weld", "class", "environment", *PROPERTIES, "name", "labels"
    entries = problems.mapping(node, "material", keys)
    environments = [str(one.plain()) for one in entries.pop("environment", Node("", "")).entries()]
    code, classes = entries.pop("weld").plain(), entries.pop("class", None)
    if classes is None or classes.value in (None, []):
        problems.add(node, "a weld needs a class, such as {weld: iiw, class: 90}")
        return []
    more = {key: entry.plain() for key, entry in entries.items()}
    found = (
        problems.attempt(one, partial(weld, code, environment=environment, **more))
        for one in classes.entries()
        for environment in environments
    )
    return list(filter(None, found))
