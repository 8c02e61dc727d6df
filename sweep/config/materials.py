"""The grid's `material`: names, families, files and inline materials."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path

from sweep.config.sections import MaterialFile, parse
from sweep.inputs.documents import Node, Problems
from sweep.materials import library
from sweep.materials.entries import inline_material, weld_materials
from sweep.materials.material import Material, ratio_of
from sweep.materials.origin import mean_of_tests
from sweep.materials.respelling import respelled
from sweep.models.part_checks import check_curve
from sweep.terms.advice import key_as
from sweep.terms.errors import warn

# Messages that say what a material lacks for the chosen models.
Lacks = Callable[[Material], list[str]]


def resolve_materials(
    node: Node, lacks: Lacks, folder: Path, problems: Problems, in_use: Collection[str] = ()
) -> list[Material]:
    """The materials in the order written. A table's further columns are read if `in_use`."""
    from_file = partial(_from_file, lacks=lacks, folder=folder, problems=problems, in_use=in_use)
    before, materials = len(problems.found), []
    for entry in node.entries():
        for material in _expand(entry, lacks, from_file, problems):
            materials.append(material)
            _warn_of_a_mean(material)
            problems.attempt(entry, lambda _, one=material: check_curve(one))  # type: ignore[misc]
            for message in lacks(material):
                problems.add(entry, message)
    repeated = [name for name, count in Counter(m.name for m in materials).items() if count > 1]
    if repeated:
        problems.add(node, f"grid.material: repeated names: {', '.join(map(repr, repeated))}")
    if not materials and len(problems.found) == before:
        problems.add(node, "grid.material: there is no material to run")
    return materials


def _warn_of_a_mean(material: Material) -> None:
    if (mean := mean_of_tests(material)) and ratio_of(material) == -1:
        warn(
            f"{material.name}: its curve was fitted at {mean}, but is taken for R = -1. Under that "
            f"same mean, the life is right only with {key_as('mean_stress', 'none')}, as any "
            "correction counts the mean twice; under any other, it is not converted"
        )


def _expand(
    entry: Node, lacks: Lacks, from_file: Callable[[Node], list[Material]], problems: Problems
) -> Iterator[Material]:
    value = entry.value
    if isinstance(value, Material):
        yield value
    elif value == "all":
        suitable = [material for material in library.library() if not lacks(material)]
        if not suitable:
            example = lacks(library.library()[0])[0]
            problems.add(entry, f"no library material suits the chosen models: {example}")
        elif len(suitable) < len(library.library()):
            warn(_left_out(lacks))
        yield from suitable
    elif isinstance(value, list) or value is None:
        problems.add(entry, "grid.material: expected a name or a mapping")
    elif not isinstance(value, dict):
        if material := problems.attempt(entry, library.material):
            yield material
    elif "weld" in value:
        yield from weld_materials(respelled(entry, {}), problems)
    elif "file" in value:
        yield from from_file(entry)
    elif value.keys() == {"family"}:
        for name in value["family"].entries():
            yield from problems.attempt(name, library.family) or ()
    elif material := inline_material(respelled(entry, {}), problems):
        yield material


def _left_out(lacks: Lacks) -> str:
    """The library's unsuitable materials, grouped by the first thing that is wrong with each."""
    by_reason: dict[str, list[str]] = {}
    for material in library.library():
        if messages := lacks(material):
            reason = messages[0].removeprefix(f"material {material.name!r} ")
            by_reason.setdefault(reason, []).append(material.name)
    count = sum(map(len, by_reason.values()))
    lines = [f"  {reason}: {'; '.join(names)}" for reason, names in by_reason.items()]
    heading = f"material: all leaves out {count} of the library's {len(library.library())}"
    return "\n".join([heading, *lines])


def _from_file(
    entry: Node, lacks: Lacks, folder: Path, problems: Problems, in_use: Collection[str]
) -> list[Material]:
    from sweep.materials.files import read_materials

    spec = parse(MaterialFile, entry, "material", problems)
    if spec is None:
        return []
    path, options = spec.path(folder), spec.options()
    materials = (
        problems.attempt(entry, lambda _: read_materials(path, options, spec.labels, in_use)[0])
        or []
    )
    incomplete = [material.name for material in materials if lacks(material)]
    if incomplete and spec.skip_incomplete and len(incomplete) < len(materials):
        warn(f"{path}: left out as incomplete for these models: {', '.join(incomplete)}")
        return [material for material in materials if not lacks(material)]
    if incomplete:
        mend = f"set {key_as('skip_incomplete', True)} to leave such rows out"
        if len(incomplete) == len(materials):
            mend = f"`sweep materials {path}` shows how it was read"
            if all(m.eps_f and not m.H_prime and "H_prime" in lacks(m)[0] for m in materials):
                mend += f", and {key_as('constants', 'compatible')} needs no cyclic curve"
        problems.add(entry, f"{path} has incomplete materials; {mend}")
    return materials
