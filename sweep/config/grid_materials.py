"""The grid's materials: what each lacks for the chosen models, and the defaults that they move."""

from pathlib import Path

import numpy as np

from sweep.config.grid import Grid
from sweep.config.materials import resolve_materials
from sweep.inputs.documents import Node, Problems
from sweep.loads.criteria import CRITERIA
from sweep.materials.library import library
from sweep.materials.material import (
    Material,
    is_weld,
    known_properties,
    ratio_of,
)
from sweep.models.base import Model, describe_shortfalls
from sweep.models.catalogue import selections_of
from sweep.terms.advice import key_as
from sweep.terms.errors import warn


def add_materials(
    grid: Grid, model: type[Model], folder: Path, problems: Problems, also_need: dict[str, str]
) -> None:
    also_need = also_need | {
        need: what for part in grid.loading.parts for need, what in part.needs.items()
    }
    keys = [key for key in model.choices if key in grid.keys or key in grid.fixed]
    selections = list(selections_of({key: grid.values(key) for key in keys}, grid.config))
    supplied, known = grid.keys, {}
    values = grid.fixed | grid.axes | grid.cases | grid.open
    is_default = "mean_stress" not in supplied
    has_no_mean = grid.loading.has_no_mean(values)

    def any_will_do(material: Material) -> bool:
        """All corrections agree at a curve's own R, so there the default needs no property."""
        if (R := ratio_of(material)) == -1 or "miner" not in model.choices:
            return is_default and has_no_mean
        is_at_R = np.isscalar(values.get("R")) and values["R"] == R
        return is_default and is_at_R and grid.loading.has_no_mean(values | {"R": -1})

    def shortfalls(material: Material, uncorrected: bool) -> list[tuple[str, str]]:
        kind = model.kind_of(material), uncorrected  # Many materials share an answer.
        if kind not in known:
            own = [s | {"mean_stress": "none"} for s in selections] if uncorrected else selections
            found = (model.shortfalls(one, material, supplied, also_need) for one in own)
            known[kind] = [shortfall for each in found for shortfall in each]
        return known[kind]

    def lacks(material: Material) -> list[str]:
        uncorrected = any_will_do(material) or (is_default and is_weld(material))
        return describe_shortfalls(material, shortfalls(material, uncorrected))

    node, own = grid.nodes["material"], grid.held.get("material", {})
    entries = [
        Node(own.get(e.value, e.value), e.place) if isinstance(e.value, str) else e
        for e in node.entries()
    ]
    for name in own.keys() & {e.value for e in node.entries() if isinstance(e.value, str)}:
        if any(m.name == name and m != own[name] for m in library()):
            mend = f"for the library's, write {{base: {name}}}"
            warn(node.says(f"{name!r} is the result's own material of that name; {mend}"))
    in_use = ["poisson", "findley_k"] if CRITERIA.keys() & set(grid.values("multiaxial")) else []
    in_use += ["life_sd"] * ("survival" in supplied)
    grid.materials = resolve_materials(Node(entries, node.place), lacks, folder, problems, in_use)
    model.warn_of_families(selections, grid.materials)
    _default_for_welds(grid, problems)
    welds = sum(map(is_weld, grid.materials)) if is_default else 0
    all_agree = all(map(any_will_do, grid.materials))
    lacking = [m for m in grid.materials if any_will_do(m) and shortfalls(m, uncorrected=False)]
    for material in () if all_agree or welds else lacking:
        for message in describe_shortfalls(material, shortfalls(material, uncorrected=False)):
            problems.add(node, message)
    if 0 < welds < len(grid.materials) and not all_agree:
        mend = f"name a mean_stress, as in {key_as('mean_stress', 'none')}"
        problems.add(node, f"welds and other materials differ in their default correction; {mend}")
    if welds or lacking:
        grid.fixed["mean_stress"] = grid.config["mean_stress"] = "none"
    if grid.materials:
        labels = np.array([material.name for material in grid.materials])
        grid.put("material", labels, [known_properties(m) for m in grid.materials])


def _default_for_welds(grid: Grid, problems: Problems) -> None:
    welds = sum(map(is_weld, grid.materials))
    for key, name in (item for part in grid.loading.parts for item in part.for_welds.items()):
        if welds and key in grid.defaulted:
            grid.fixed[key] = grid.config[key] = name
            if welds < len(grid.materials):
                mend = f"name one, as in {key_as(key, name)}"
                problem = f"welds and other materials differ in their default {key}; {mend}"
                problems.add(grid.nodes["material"], problem)
