"""The config's `grid`: its axes and its single values."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.config import ranges
from sweep.config.materials import resolve_materials
from sweep.config.sections import CaseFile, Range, in_mpa, parse
from sweep.inputs.documents import Node, Problems
from sweep.inputs.text import number
from sweep.loads.cycles import check_pair, has_no_mean, load_keys
from sweep.loads.fields import Field
from sweep.loads.histories import History
from sweep.materials.material import Material, convert_property, is_weld, known_properties
from sweep.models.base import Model, describe_shortfalls
from sweep.models.catalogue import CHOICE_KEYS, choose, selections_of
from sweep.models.expression import OWN, own_entry
from sweep.models.part import check_part
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import INPUTS, check

MOST_POINTS = 10**13
GRID_KEYS = ("material", "case", "history", "field", *CHOICE_KEYS, *INPUTS)


@dataclass
class Grid:
    """A key whose value was wrong is in `nodes` alone."""

    nodes: dict[str, Node]
    axes: dict[str, NDArray[Any]] = field(default_factory=dict)
    fixed: dict[str, Any] = field(default_factory=dict)
    cases: dict[str, NDArray[Any]] = field(default_factory=dict)
    histories: list[History] = field(default_factory=list)
    fe: Field | None = None
    materials: list[Material] = field(default_factory=list)
    config: dict[str, Any] = field(default_factory=dict)  # the resolved section

    @property
    def keys(self) -> list[str]:
        return list(self.nodes | self.cases)

    def values(self, key: str) -> list[Any] | NDArray[Any]:
        """All the values of a key, whether it is an axis, a column of the cases, or fixed."""
        return (self.axes | self.cases).get(key, [self.fixed[key]] if key in self.fixed else [])

    def is_wrong(self, key: str) -> bool:
        written = "field" if key == "node" else key
        return written in self.nodes and key not in self.axes | self.fixed

    def put(self, key: str, values: NDArray[Any], config: Any = None) -> None:
        """Record a key's values, as an axis unless the user wrote a single one."""
        if key in ("material", "history") or isinstance(self.nodes[key].value, list | dict):
            self.axes[key], self.config[key] = values, config or values.tolist()
        else:
            self.fixed[key] = self.config[key] = values.item()


def resolve_grid(
    node: Node,
    model: type[Model],
    solve_for: str,
    folder: Path,
    problems: Problems,
    also_need: dict[str, str],
) -> Grid:
    """`also_need` maps material properties to the other parts of the config that use them."""
    grid = Grid(problems.mapping(node, "grid", GRID_KEYS))
    for key, entry in grid.nodes.items():
        if entry.value is None or entry.value == []:
            problems.add(entry, f"grid.{key} has no value")
        elif key == "case":
            _add_cases(grid, folder, problems)
        elif key == "history":
            _add_histories(grid, folder, problems)
        elif key in INPUTS:
            _add_numbers(grid, key, problems)
        elif key in model.choices:
            _add_choices(grid, key, model, problems)
        elif key in CHOICE_KEYS:
            problems.attempt(entry, partial(choose, model, key))
    defaults: dict[str, Any] = {"Kt": 1.0, **model.defaults()}
    if "field" in grid.keys:
        defaults |= _field_defaults(solve_for)
    if "history" in grid.keys:
        defaults |= _history_defaults(grid, model, solve_for, problems)
    elif len(load_keys(grid.keys)) == (0 if solve_for == "Sa" or "field" in grid.keys else 1):
        defaults["R"] = -1.0
    if not grid.is_wrong("case"):
        _check_load(grid, solve_for, node, problems)
    for key, value in defaults.items():
        if key not in grid.keys:
            grid.fixed[key] = grid.config[key] = value

    if "field" in grid.nodes and grid.nodes["field"].value not in (None, []):
        _add_field(grid, folder, problems)
    values = {key: grid.values(key) for key in grid.keys}
    problems.attempt(Node(None, node.place), lambda _: check_part(values), "grid")
    if "material" not in grid.nodes:
        problems.add(node, "grid needs a material, such as material: 2024-T3")
    elif grid.nodes["material"].value not in (None, []):
        _add_materials(grid, model, folder, problems, also_need)
    order = [*grid.nodes, *defaults]
    dims = ["node" if key == "field" else key for key in order]
    grid.axes = {key: grid.axes[key] for key in dims if key in grid.axes}
    grid.config = {key: grid.config[key] for key in order if key in grid.config}
    return grid


def check_size(axes: dict[str, NDArray[Any]], node: Node, problems: Problems) -> None:
    points = math.prod(len(values) for values in axes.values())
    if points > MOST_POINTS:
        problems.add(node, f"the grid has {points:.3g} points, over the limit of {MOST_POINTS:.0e}")


def _add_numbers(grid: Grid, key: str, problems: Problems) -> None:
    node, label, before = grid.nodes[key], f"grid.{key}", len(problems.found)
    if INPUTS[key].units == "MPa":
        node = in_mpa(node, label)
    config = None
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
            warn(f"{node.place}: {label} ends at {values[-1]:g}, as its steps miss {spec.stop:g}")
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


def _add_cases(grid: Grid, folder: Path, problems: Problems) -> None:
    from sweep.config.cases import checksum_of, read_cases

    node = grid.nodes["case"]
    spec = parse(CaseFile, node, "grid.case", problems)
    if spec is None:
        return
    path = folder / Path(spec.file).expanduser()
    if read := problems.attempt(node, lambda _: read_cases(path, spec.options())):
        labels, grid.cases = read
        checksum = checksum_of(labels, grid.cases)
        if spec.checksum not in (None, checksum):
            problems.add(node, f"{path} is not the table that this checksum was made from")
        for key in grid.cases.keys() & grid.nodes.keys():
            problems.add(grid.nodes[key], f"{key} is both in the grid and a column of {path}")
        grid.put("case", labels, {"file": path.name, "checksum": checksum})


def _add_histories(grid: Grid, folder: Path, problems: Problems) -> None:
    from sweep.config.histories import resolve_histories

    grid.histories = resolve_histories(grid.nodes["history"], folder, problems)
    if grid.histories:
        labels = np.array([history.name for history in grid.histories])
        grid.put("history", labels, [history.config for history in grid.histories])


def _add_field(grid: Grid, folder: Path, problems: Problems) -> None:
    from sweep.config.fields import resolve_field

    node, reductions = grid.nodes["field"], list(map(str, grid.values("multiaxial")))
    if reductions and (found := resolve_field(node, reductions, folder, problems)):
        grid.fe, grid.axes["node"], grid.config["field"] = found, found.nodes, found.config
    # A signal multiplies the model's load, so values that are written out are not in MPa.
    grid.histories = [replace(h, unit="") if "values" in h.config else h for h in grid.histories]
    if "Kt" in grid.keys and np.any(np.not_equal(grid.values("Kt"), 1)):
        warn(f"{node.place}: a field already holds its notches, and Kt multiplies it again")
    if np.any(np.greater(grid.values("R"), 1)):
        problems.add(node, "under a field the cycle goes from 1 to R, so R must be below 1")


def _field_defaults(solve_for: str) -> dict[str, Any]:
    return {"multiaxial": "principal"} | ({} if solve_for == "scale" else {"scale": 1.0})


def _history_defaults(
    grid: Grid, model: type[Model], solve_for: str, problems: Problems
) -> dict[str, Any]:
    defaults: dict[str, Any] = {"offset": 0.0, "damage_sum": 1.0}
    if "miner" in model.choices:
        defaults["miner"] = next(iter(model.choices["miner"]))
    if solve_for == "scale":
        return defaults
    # Under a field the signal is a factor on the FE model's load, in whatever unit that has.
    for history in () if {"scale", "field"} & set(grid.keys) else grid.histories:
        _check_scale(history, grid.nodes["history"], problems)
    return {"scale": 1.0, **defaults}


def _check_scale(history: History, node: Node, problems: Problems) -> None:
    """For a grid with no scale, where the signal itself must be a stress."""
    mend = "give scale, the nominal stress in MPa for each unit of the signal"
    if history.unit not in ("MPa", ""):
        problems.add(node, f"history {history.name!r} is in {history.unit}, not a stress; {mend}")
    elif not history.unit:
        warn(
            f"{node.place}: history {history.name!r} has no unit, so it is taken as MPa; or {mend}"
        )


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


def _check_load(grid: Grid, solve_for: str, node: Node, problems: Problems) -> None:
    keys = load_keys(grid.keys)
    last = grid.nodes.get(keys[-1] if keys else "", grid.nodes.get("case", node))
    problems.attempt(Node(None, last.place), lambda _: check_pair(grid.keys, solve_for), "grid")
    stresses = {key.removesuffix("_over_Su") for key in keys} - {"R"}
    if "R" in grid.nodes and 1 in grid.values("R") and stresses <= {"Sa"}:
        problems.add(grid.nodes["R"], "R = 1 is a steady load, which has no amplitude")
    for key, R in ("Sm", -1), ("Smin", 0):
        if stresses == {key} and solve_for != "Sa" and "R" in grid.nodes and R in grid.values("R"):
            problems.add(grid.nodes["R"], f"R = {R} and {key} do not determine a cycle")


def _add_materials(
    grid: Grid, model: type[Model], folder: Path, problems: Problems, also_need: dict[str, str]
) -> None:
    keys = [key for key in model.choices if key in grid.keys or key in grid.fixed]
    selections = list(selections_of({key: grid.values(key) for key in keys}, grid.config))
    supplied, known = grid.keys, {}
    any_will_do = "mean_stress" not in supplied and has_no_mean(
        grid.config.get("field", {}) | grid.fixed | grid.axes | grid.cases
    )
    if any_will_do:
        selections = [selection | {"mean_stress": "none"} for selection in selections]

    def lacks(material: Material) -> list[str]:
        kind = model.kind_of(material)  # Many materials share an answer.
        if kind not in known:
            uncorrected = is_weld(material) and "mean_stress" not in supplied
            own = [s | {"mean_stress": "none"} for s in selections] if uncorrected else selections
            known[kind] = [
                shortfall
                for selection in own
                for shortfall in model.shortfalls(selection, material, supplied, also_need)
            ]
        return describe_shortfalls(material, known[kind])

    grid.materials = resolve_materials(grid.nodes["material"], lacks, folder, problems)
    model.warn_of_families(selections, grid.materials)
    if "mean_stress" not in supplied and (welds := list(filter(is_weld, grid.materials))):
        if len(welds) < len(grid.materials) and not any_will_do:
            differ = "welds and other materials differ in their default correction"
            problems.add(grid.nodes["material"], f"{differ}; name a mean_stress")
        grid.fixed["mean_stress"] = grid.config["mean_stress"] = "none"
    elif any_will_do and any(
        model.default_without_mean(selection, grid.materials, supplied) == "none"
        for selection in selections
    ):
        grid.fixed["mean_stress"] = grid.config["mean_stress"] = "none"
    if grid.materials:
        labels = np.array([material.name for material in grid.materials])
        grid.put("material", labels, [known_properties(m) for m in grid.materials])
