"""Check a whole config, and make the study."""

import math
from functools import partial
from pathlib import Path
from typing import Any

from sweep.config.grid import Grid, check_size, resolve_grid
from sweep.config.sections import Limits, Output, Statistics, parse
from sweep.engine.equations import unused_inputs
from sweep.engine.study import Study
from sweep.errors import InputError, brief, unknown, warn
from sweep.inputs.documents import Node, Problems
from sweep.labels import position_of
from sweep.models.base import Model
from sweep.models.catalogue import MODELS
from sweep.models.verdict import KEEP_KEYS
from sweep.quantities import LOCAL_RESPONSE

TOP_KEYS = ("title", "model", "grid", "keep", "compare", "statistics", "output")
DEFAULT_BANDS = (1.25, 1.5, 2.0)


def resolve(root: Node, folder: Path, problems: Problems) -> tuple[Study, str | None]:
    """The study, and the output path if the config has one. Input files are under `folder`."""
    if root.value is None:
        raise InputError(f"{root.place}: the config is empty; `sweep new` writes an example")
    given = problems.mapping(root, "the config", TOP_KEYS)
    nodes = {key: given.get(key, Node(None, root.place)) for key in TOP_KEYS}
    if nodes["grid"].value is None and isinstance(root.value, dict):
        problems.add(nodes["grid"], "the config needs a grid")
    elif not isinstance(nodes["grid"].value, dict | None):
        problems.mapping(nodes["grid"], "grid", ())
    title = problems.attempt(nodes["title"], _title, "title") or ""
    model = MODELS.get(_one_of(nodes["model"], "model", list(MODELS), problems))
    if model is None or not isinstance(nodes["grid"].value, dict):
        problems.raise_any()
    assert model is not None
    answer = "life"

    keep = _keep(nodes["keep"], model, problems)
    also_need = {"Su": "keep"} if any(key.endswith("_over_Su") for key in keep) else {}
    grid = resolve_grid(nodes["grid"], model, folder, problems, also_need)
    check_size(grid.axes, nodes["grid"], problems)
    compare = _compare(nodes["compare"], grid, problems)
    compares = nodes["compare"].value is not None
    statistics = _statistics(nodes["statistics"], grid, model, compare, compares, problems)
    output = parse(Output, nodes["output"], "output", problems) or Output()
    variables = _variables(nodes["output"], output, model, answer, compares, problems)
    problems.raise_any()

    config = {
        "title": title,
        "model": model.name,
        "grid": grid.config,
        "keep": {key: limits.model_dump(exclude_none=True) for key, limits in keep.items()},
        "compare": compare and {compare[0]: grid.axes[compare[0]][compare[1]].item()},
        "statistics": statistics,
        "output": {"variables": variables, **output.model_dump(include={"dtype", "compression"})},
    }
    study = Study(
        title=title,
        model=model,
        materials=tuple(grid.materials),
        axes=grid.axes,
        fixed=grid.fixed,
        cases=grid.cases,
        keep={key: _interval(limits) for key, limits in keep.items()},
        compare=compare,
        over=tuple(statistics["over"]),
        bands=tuple(statistics.get("bands", ())),
        variables=tuple(dict.fromkeys([*variables, "status"])) if variables else (),
        dtype=output.dtype,
        compression=output.compression,
        config={key: section for key, section in config.items() if section},
        answer=answer,
    )
    for key in unused_inputs(study):
        warn(
            f"{grid.nodes.get(key, root).place}: no chosen model uses {key}, so it changes nothing"
        )
    return study, output.path


def _title(value: object) -> str:
    if isinstance(value, list | dict):
        raise ValueError(f"expected text, found {brief(value)}; put it in quotes")
    return "" if value is None else str(value).strip()


def _one_of(node: Node, key: str, names: list[str], problems: Problems) -> str:
    """The name given, or the first if none is."""
    if node.value is not None and node.value not in names:
        problems.add(node, unknown(key, node.plain(), names))
    return names[0] if node.value is None else str(node.plain())


def _entry(section: Node, key: str) -> Node:
    return section.value.get(key, section) if isinstance(section.value, dict) else section


def _interval(limits: Limits) -> tuple[float, float]:
    low, high = limits.min, limits.max
    return -math.inf if low is None else low, math.inf if high is None else high


def _keep(node: Node, model: type[Model], problems: Problems) -> dict[str, Limits]:
    absent = LOCAL_RESPONSE.keys() - model.local_variables
    keys = [key for key in KEEP_KEYS if key.removesuffix("_over_Su") not in absent]
    keep = {}
    for key, entry in problems.mapping(node, "keep", keys).items():
        if limits := parse(Limits, entry, f"keep.{key}", problems):
            low, high = _interval(limits)
            if low > high or (limits.min is None and limits.max is None):
                problems.add(entry, f"keep.{key} needs a min, a max, or both in that order of size")
            keep[key] = limits
    return keep


def _not_an_axis(name: str, grid: Grid) -> str:
    if name in grid.fixed:
        return f"{name} has a single value; make it a list in the grid"
    return unknown("axis", name, grid.axes)


def _compare(node: Node, grid: Grid, problems: Problems) -> tuple[str, int] | None:
    if node.value is None:
        return None
    if not isinstance(node.value, dict) or len(node.value) != 1:
        problems.add(node, "compare takes one axis and its baseline, such as {Kt: 2}")
        return None
    ((dim, entry),) = node.value.items()
    if dim not in grid.axes:
        if not grid.is_wrong(dim):
            problems.add(entry, f"compare: {_not_an_axis(dim, grid)}")
        return None
    baseline = problems.attempt(entry, partial(position_of, dim, grid.axes[dim]), "compare")
    return None if baseline is None else (dim, baseline)


def _statistics(
    node: Node,
    grid: Grid,
    model: type[Model],
    compare: tuple[str, int] | None,
    compares: bool,
    problems: Problems,
) -> dict[str, Any]:
    """The section with its defaults filled in."""
    section = parse(Statistics, node, "statistics", problems) or Statistics()
    compared = compare[0] if compare else None
    over = section.over
    if over is None:
        over = [dim for dim in grid.axes if dim not in (compared, *model.choices)]
    for dim in over:
        if dim not in grid.axes and not grid.is_wrong(dim):
            problems.add(_entry(node, "over"), f"statistics.over: {_not_an_axis(dim, grid)}")
    if compared in over:
        place = _entry(node, "over").place
        warn(f"{place}: statistics over {compared} include the baseline's own ratios of 1")
    resolved: dict[str, Any] = {"over": [dim for dim in grid.axes if dim in over]}

    bands = list(DEFAULT_BANDS) if section.bands is None else section.bands
    if compares:
        resolved["bands"] = sorted(bands)
    elif section.bands:
        problems.add(_entry(node, "bands"), "statistics.bands are for ratios, so they need compare")
    if any(band <= 1 for band in bands) or len(set(bands)) < len(bands):
        problems.add(_entry(node, "bands"), "statistics.bands must be different factors above 1")
    return resolved


def _variables(
    node: Node, output: Output, model: type[Model], answer: str, compares: bool, problems: Problems
) -> list[str]:
    ratio = f"{answer}_ratio"
    if output.variables is None:
        return [answer, ratio] if compares else [answer]
    known = [answer, ratio, *model.local_variables, "status"]
    for name in output.variables:
        if name not in known:
            message = unknown(f"{model.name} variable", name, known)
            problems.add(_entry(node, "variables"), f"output.variables: {message}")
        elif name == ratio and not compares:
            problems.add(_entry(node, "variables"), f"output.variables: {ratio} needs compare")
    return [name for name in known if name in output.variables]
