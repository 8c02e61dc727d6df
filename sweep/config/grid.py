"""The config's `grid`: its axes and its single values."""

import contextlib
import importlib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.config import ranges
from sweep.config.materials import resolve_materials
from sweep.config.sections import FLAT_ENTRIES, LOAD_ENTRIES, Range, in_our_units, parse, timed
from sweep.engine.labels import CaseSource
from sweep.inputs.documents import Node, Problems
from sweep.inputs.text import number
from sweep.loads.criteria import CRITERIA
from sweep.loads.cycles import load_keys, stress_keys
from sweep.loads.kind import Kind, Written
from sweep.loads.loading import Loading, check_keys, default_keys, dim_of, is_whole, kinds_in
from sweep.loads.strains import check_at_notch
from sweep.materials.library import library
from sweep.materials.material import (
    KEYS,
    Material,
    convert_property,
    is_weld,
    known_properties,
    ratio_of,
)
from sweep.models.base import Model, describe_shortfalls
from sweep.models.catalogue import CHOICE_KEYS, choose, selections_of
from sweep.models.expression import OWN, own_entry
from sweep.models.geometry import default_notch
from sweep.models.part_checks import check_part
from sweep.terms.accounts import Account, accounts
from sweep.terms.advice import key_as, reading
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import INPUTS, OF_A_LOAD, TARGETS, check

NO_MATERIAL = "grid needs a material, such as material: 2024-T3"
GRID_KEYS = ("material", "case", *LOAD_ENTRIES, *CHOICE_KEYS, *INPUTS)
# What a result holds of its inputs, in the place of their files: by key, and then by name or
# checksum.
Held = Mapping[str, Mapping[Any, Any]]
NOTHING_HELD: Held = {}


class Open(NamedTuple):
    """In the place of a value that the caller holds, and gives to the engine itself."""

    like: Any = None


@dataclass
class Grid:
    """A key whose value was wrong is in `nodes` alone."""

    nodes: dict[str, Node]
    solve_for: str
    held: Held
    axes: dict[str, NDArray[Any]] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, NDArray[Any]] = field(default_factory=dict)
    case_labels: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    case_source: CaseSource | None = None
    material_of: NDArray[np.intp] | None = None  # each case, where those have their own
    open: dict[str, Any] = field(default_factory=dict)
    defaulted: list[str] = field(default_factory=list)
    loading: Loading = field(default_factory=Loading)
    materials: list[Material] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)  # the resolved section
    accounts: list[Account] = field(default_factory=list)

    @contextlib.contextmanager
    def reading(self, key: str) -> Iterator[None]:
        with reading(key), accounts(key) as found:
            yield
        self.accounts += [one.without_folder() for one in found]

    @property
    def keys(self) -> list[str]:
        return list(self.nodes | self.cases)

    @property
    def target(self) -> str:
        """The key that gives one, if any does."""
        return next((key for key in TARGETS if key in self.keys), "")

    @property
    def written(self) -> Written:
        entries = {key: self.nodes[key].plain() for key in ("field", "loads") if key in self.nodes}
        outline = {"history": _outline(self.nodes["history"])} if "history" in self.nodes else {}
        return dict.fromkeys(self.keys) | entries | outline

    def values(self, key: str) -> list[Any] | NDArray[Any]:
        """All the values of a key, whether it is an axis, a column of the cases, or fixed."""
        return (self.axes | self.cases).get(key, [self.fixed[key]] if key in self.fixed else [])

    def is_wrong(self, key: str) -> bool:
        if key == "material" and self.material_of is not None:
            return False
        return key in map(dim_of, self.nodes) and key not in self.axes | self.fixed

    def put(self, key: str, values: NDArray[Any], config: Any = None) -> None:
        """Record a key's values, as an axis unless the user wrote a single one."""
        if key == "material" or isinstance(self.nodes[key].value, list | dict):
            self.axes[key], self.config[key] = values, config or values.tolist()
        else:
            self.fixed[key] = self.config[key] = values.item()


def _outline(node: Node) -> Any:
    """Without its samples, which may be many."""
    if isinstance(node.value, dict):
        return {key: _outline(entry) for key, entry in node.value.items() if key != "values"}
    return list(map(_outline, node.value)) if isinstance(node.value, list) else None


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
            _add_materials(grid, model, folder, problems, also_need)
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


def _add_materials(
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
