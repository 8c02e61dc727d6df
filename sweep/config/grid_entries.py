"""Check each entry of the config's `grid`, and fill in the defaults."""

import importlib
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sweep.config import ranges
from sweep.config.grid import GRID_KEYS, NO_MATERIAL, Grid, Held, Open
from sweep.config.grid_materials import add_materials
from sweep.config.sections import FLAT_ENTRIES, LOAD_ENTRIES, Range, in_our_units, parse, timed
from sweep.inputs.documents import Node, Problems
from sweep.inputs.text import number
from sweep.loads.cycles import load_keys, stress_keys
from sweep.loads.kind import Kind
from sweep.loads.loading import Loading, check_keys, default_keys, dim_of, is_whole, kinds_in
from sweep.loads.strains import check_at_notch
from sweep.materials.material import (
    KEYS,
    Material,
    convert_property,
)
from sweep.models.base import Model
from sweep.models.catalogue import CHOICE_KEYS, choose
from sweep.models.expression import OWN, own_entry
from sweep.models.geometry import default_notch
from sweep.models.part_checks import check_part
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import INPUTS, OF_A_LOAD, TARGETS, check


def resolve_grid(
    node: Node,
    model: type[Model],
    solve_for: str,
    folder: Path,
    problems: Problems,
    also_need: dict[str, str],
    held: Held,
) -> Grid:
    """`also_need` maps material properties to the other parts of the config that use them."""
    node, of_loads = _with_keys_of_loads(node, problems)
    if (
        "target_life" in node.value and "target_hours" in node.value and held
    ):  # A result's is replaced.
        node = Node({k: x for k, x in node.value.items() if k != "target_hours"}, node.place)
    if "target_life" in node.value and (
        hours := timed(node.entry("target_life"), "target_life", problems)
    ):
        entries = (
            ("target_hours", hours) if k == "target_life" else (k, x) for k, x in node.value.items()
        )
        node = Node(dict(entries), node.place)
    grid = Grid(problems.mapping(node, "grid", (*GRID_KEYS, *of_loads), misplaced), solve_for, held)
    cases = None
    for key, entry in grid.nodes.items():
        if isinstance(entry.value, Open):
            grid.open[key] = entry.value.like
        elif entry.value in (None, []):
            problems.add(entry, f"grid.{key} has no value")
        elif key == "case":
            from sweep.config.case_entry import CaseEntry

            with grid.reading(key):
                cases = CaseEntry.read(grid, of_loads, folder, problems)
        elif key in INPUTS:
            _add_numbers(grid, key, problems)
        elif key in model.choices:
            _add_choices(grid, key, model, problems)
        elif key in CHOICE_KEYS:
            problems.attempt(entry, partial(choose, model, key))
    if solve_for == "life" and grid.target:
        grid.solve_for = "scale" if is_whole(grid.written) else "Sa"
    if not grid.is_wrong("case"):
        _check_load(grid, node, problems)
    defaults = default_notch(grid.keys) | model.defaults()
    defaults |= default_keys(grid.written, grid.solve_for)
    for key, value in defaults.items():
        if key not in grid.keys and (key in INPUTS or key in model.choices):
            grid.fixed[key] = grid.config[key] = value
            grid.defaulted.append(key)

    _add_loading(grid, folder, problems)
    if cases and "material" not in grid.nodes and (implied := cases.materials(problems)):
        grid.nodes = {"material": implied} | grid.nodes
    if "material" not in grid.nodes:
        if not grid.is_wrong("case"):  # Its table may have them.
            problems.add(node, NO_MATERIAL)
    elif grid.nodes["material"].value not in (None, []):
        with grid.reading("material"):
            add_materials(grid, model, folder, problems, also_need)
    if cases and grid.materials:
        problems.attempt(grid.nodes["case"], lambda _: cases.finish(model), "grid.case")
    values = {key: grid.values(key) for key in grid.keys}
    checked = partial(check_values, model, grid.loading, grid.materials, values)
    problems.attempt(Node(None, node.place), lambda _: checked(), "grid")
    order = [*grid.nodes, *grid.defaulted]
    grid.axes = {dim: grid.axes[dim] for key in order if (dim := dim_of(key)) in grid.axes}
    grid.config = {key: grid.config[key] for key in order if key in grid.config}
    return grid


def _with_keys_of_loads(node: Node, problems: Problems) -> tuple[Node, list[str]]:
    """A named load's own numbers become the grid's, as torque_scale. It gives all such keys."""
    if "loads" not in node.value or not isinstance(loads := node.value["loads"].value, dict):
        return node, []
    keys, moved = {f"{name}_{own}": (name, own) for name in loads for own in OF_A_LOAD}, {}
    for key, (name, own) in keys.items():
        if isinstance(loads[name].value, dict) and own in loads[name].value:
            moved[key] = loads[name].value[own]
            node = node.with_entry(["loads", name, own], Node(None, ""))
            if key in node.value:
                problems.add(moved[key], f"loads.{name}.{own} is given as {key} too; set only that")
    entries: dict[str, Node] = {}
    for key, entry in node.value.items():
        entries |= {key: entry} | (moved if key == "loads" else {})
    return Node(entries, node.place), list(keys)


def misplaced(key: str) -> str:
    """Where a key belongs, that is not the grid's."""
    if key in ("Kf", "kf", "q"):
        q = key_as("notch_sensitivity", 0.85)
        return f"unknown key {key!r}; give Kf as Kt, or give Kt with its q, as in {q}"
    homes = {"model": "above the grid", "solve_for": "above the grid"}
    homes |= dict.fromkeys(KEYS, f"in a material, as in {{base: NAME, {key}: ...}}")
    for kind, section in FLAT_ENTRIES.items():
        beside = f"beside a file, as in {kind}: {{file: NAME, {key}: ...}}"
        homes = dict.fromkeys(section.model_fields, beside) | homes
    homes |= {
        key: f"in a history, as in history: {{{key}: ...}}" for key in ("spectrum", "psd", "mix")
    }
    return f"unknown key {key!r}; it goes {homes[key]}" if key in homes else ""


def check_values(
    model: type[Model], loading: Loading, materials: Sequence[Material], values: dict[str, Any]
) -> None:
    """`values` has all those of each key."""
    if loading.parts and loading.signal.is_at_notch:
        check_at_notch(model.name, values)
    if loading.parts and "target_hours" in values and np.isnan(loading.signal.seconds).any():
        mend = key_as("duration", "90 s") if any(loading.signal.rows) else "it in cycles"
        raise InputError(f"a target in time needs a history whose duration is known; give {mend}")
    if values.keys() >= set(TARGETS):
        raise InputError(f"give either {' or '.join(TARGETS)}")
    check_part(values, materials)
    if "geometry" in values and (loading.places or (loading.parts and loading.signal.is_at_notch)):
        raise InputError("geometry gives a Kt, and this load already holds its notch")
    for part in loading.parts:
        part.check_values(values)


def reader_of(key: str) -> Any:
    """The module that reads a kind of load. Most configs need none, and start sooner without."""
    return importlib.import_module(f"sweep.config.{LOAD_ENTRIES[key].module}")


def _add_loading(grid: Grid, folder: Path, problems: Problems) -> None:
    """A reader gives the kinds that its entry makes, and records that entry."""
    kinds = kinds_in(grid.written)
    parts: list[Kind] = [kind() for kind in kinds if not kind.key]
    for key in (key for key in LOAD_ENTRIES if key in grid.nodes):
        if key in grid.open:
            parts.append(like := grid.open[key])
            grid.config[key] = like.config
        elif grid.nodes[key].value not in (None, []):
            with grid.reading(key):
                parts += reader_of(key).read(grid, folder, problems)
    grid.loading = Loading(tuple(parts))
    grid.axes |= {part.dim: part.labels for part in parts if part.dim}


def _add_numbers(grid: Grid, key: str, problems: Problems) -> None:
    node, label, before = grid.nodes[key], f"grid.{key}", len(problems.found)
    node, config = in_our_units(node, label, key), None
    if isinstance(node.value, dict):
        spec = parse(Range, node, label, problems)
        if spec is None or problems.attempt(node, lambda _: ranges.length_of(spec), label) is None:
            return
        for end in spec.start, spec.stop:
            problems.attempt(Node(end, node.place), lambda value: check(key, value))
        if len(problems.found) > before:
            return
        values, config = ranges.values_of(spec), spec.model_dump(exclude_defaults=True)
        if not math.isclose(values[-1], spec.stop, abs_tol=1e-9 * abs(spec.stop - spec.start)):
            warn(node.says(f"{label} ends at {values[-1]:g}, as its steps miss {spec.stop:g}"))
    else:
        numbers = [problems.attempt(entry, number, label) for entry in node.entries()]
        for entry, value in zip(node.entries(), numbers, strict=True):
            if value is not None:
                problems.attempt(Node(value, entry.place), lambda value: check(key, value))
        if len(problems.found) > before:
            return
        values = np.array(numbers, float)
    values.sort()
    repeats = np.unique(values[1:][values[1:] == values[:-1]])
    if repeats.size:
        problems.add(node, f"{label}: repeated values: {', '.join(f'{v:g}' for v in repeats[:5])}")
    else:
        grid.put(key, values, config)


def _add_choices(grid: Grid, key: str, model: type[Model], problems: Problems) -> None:
    node = grid.nodes[key]
    names = [problems.attempt(e, partial(choose, model, key)) for e in node.entries()]
    if None in names:
        return
    config: list[Any] = list(names)
    for k, entry in enumerate(node.entries()):
        if isinstance(entry.value, dict):
            names[k] = problems.attempt(entry, partial(_own_name, model), f"grid.{key}")
            config[k] = {"name": names[k], "equivalent": config[k].removeprefix(OWN)}
    if repeated := [name for name in names if name and names.count(name) > 1]:
        problems.add(node, f"grid.{key}: repeated value {repeated[0]!r}")
    elif None not in names and isinstance(node.value, list):
        grid.put(key, np.array(names), config)
    elif None not in names:
        grid.fixed[key], grid.config[key] = names[0], config[0]


def _own_name(model: type[Model], entry: dict[str, Any]) -> str:
    name = str(convert_property("name", own_entry(entry)[0]))
    if name.casefold() in model.choices["mean_stress"]:
        raise InputError(f"{name!r} is the name of a built-in correction; choose another")
    return name


def _check_load(grid: Grid, node: Node, problems: Problems) -> None:
    keys, solve_for = load_keys(grid.keys), grid.solve_for
    last = grid.nodes.get(keys[-1] if keys else "", grid.nodes.get("case", node))
    problems.attempt(Node(None, last.place), lambda _: check_keys(grid.written, solve_for), "grid")
    stresses = stress_keys(keys)
    if "R" in grid.nodes and 1 in grid.values("R") and stresses <= {"Sa"}:
        problems.add(grid.nodes["R"], "R = 1 is a steady load, which has no amplitude")
    for key, R in ("Sm", -1), ("Smin", 0):
        if stresses == {key} and solve_for != "Sa" and "R" in grid.nodes and R in grid.values("R"):
            problems.add(grid.nodes["R"], f"R = {R} and {key} do not determine a cycle")
