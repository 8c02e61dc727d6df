"""Check a whole config, and make the study."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.compiler.graph import given
from sweep.config.grid import NOTHING_HELD, Held
from sweep.config.grid_entries import resolve_grid
from sweep.config.labels import check_names, of_materials
from sweep.config.sections import Limits, Output, in_our_units, parse
from sweep.config.statistics import resolve_compare, resolve_scatter, resolve_statistics
from sweep.engine.equations import Equations
from sweep.engine.labels import Label
from sweep.engine.scatter import Scatter
from sweep.engine.study import Study
from sweep.inputs.documents import Node, Problems
from sweep.kernels.solver import PRECISIONS
from sweep.models.base import Model
from sweep.models.catalogue import MODELS
from sweep.models.verdict import KEEP_KEYS
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, brief, unknown, warn
from sweep.terms.quantities import ANSWER_TO, ANSWERS, INPUTS, LOCAL_RESPONSE

MOST_POINTS = 10**13
_FINDS_THE_SCALE = (
    "solve_for: scale finds the scale; leave it out, and the answer over your own scale is the "
    "safety factor"
)
_LONG_RUN = 10**9  # loops at points: about half a minute on one core
# The keys that take one of some names, of which the first is the default.
SETTINGS = {"model": list(MODELS), "solve_for": list(ANSWER_TO), "precision": list(PRECISIONS)}
TOP_KEYS = ("title", *SETTINGS, "grid", "scatter", "keep", "compare", "statistics", "output")


def resolve(
    root: Node, folder: Path, problems: Problems, held: Held = NOTHING_HELD, *, infers: bool = False
) -> tuple[Study, str | None]:
    """The study, and the output path if the config has one. Input files are under `folder`.

    If it `infers`, a `target_life` asks for whichever allowable suits the load.
    """
    if root.value is None:
        raise InputError(f"{root.place}: the config is empty; `sweep new` writes an example")
    written = problems.mapping(root, "the config", TOP_KEYS)
    nodes = {key: written.get(key, Node(None, root.place)) for key in TOP_KEYS}
    if nodes["grid"].value is None and isinstance(root.value, dict):
        problems.add(nodes["grid"], "the config needs a grid")
    elif not isinstance(nodes["grid"].value, dict | None):
        problems.mapping(nodes["grid"], "grid", ())
    title = problems.attempt(nodes["title"], _title, "title") or ""
    model = MODELS.get(_one_of(nodes["model"], "model", problems))
    if model is None or not isinstance(nodes["grid"].value, dict):
        problems.raise_any()
    assert model is not None
    solve_for = _one_of(nodes["solve_for"], "solve_for", problems)
    precision = _one_of(nodes["precision"], "precision", problems)
    answer = ANSWER_TO.get(solve_for, "life")

    keep = _keep(nodes["keep"], model, answer, problems)
    also_need = {"Su": "keep"} if any(key.endswith("_over_Su") for key in keep) else {}
    grid = resolve_grid(nodes["grid"], model, solve_for, folder, problems, also_need, held)
    if infers and nodes["solve_for"].value is None:
        solve_for, answer = grid.solve_for, ANSWER_TO[grid.solve_for]
    if solve_for in ("Sa", "scale") and not grid.target:
        problems.add(nodes["solve_for"], f"solve_for: {solve_for} needs target_life in the grid")
    if solve_for == "scale" and "scale" in grid.keys:
        problems.add(nodes["grid"].entry("scale"), _FINDS_THE_SCALE)
    if solve_for == "life" and grid.target:
        mend = key_as("solve_for", grid.solve_for)
        problems.add(nodes["grid"].entry("target_life"), f"target_life needs {mend}")
    scatter = resolve_scatter(nodes["scatter"], grid, problems)
    if (points := math.prod(map(len, grid.axes.values()))) > MOST_POINTS:
        excess = f"the grid has {points:.3g} points, over the limit of {MOST_POINTS:.0e}"
        problems.add(nodes["grid"], excess)
    compare = resolve_compare(nodes["compare"], grid, problems)
    compares = nodes["compare"].value is not None
    labels = of_materials(grid.materials, grid.material_of)
    names = [*labels, *grid.case_labels]
    problems.attempt(Node(None, nodes["grid"].place), lambda _: check_names(names, grid.keys))
    labels |= {name: Label("case", values) for name, values in grid.case_labels.items()}
    statistics = resolve_statistics(nodes["statistics"], grid, nodes["compare"], labels, problems)
    output = parse(Output, nodes["output"], "output", problems) or Output()
    variables = _variables(nodes["output"], output, model, answer, compares, problems)
    if output.critical_only and not (grid.loading.places or problems.found):
        problems.add(nodes["output"], "output.critical_only needs a field, whose nodes it chooses")
    problems.raise_any()
    variables = [name for name in variables if name not in grid.keys]  # eps_a may be a load.
    stored = [
        *variables,
        *["life_hours"] * ("life" in variables and not np.isnan(grid.loading.signal.seconds).all()),
    ]
    if statistics.keys() & {"quantiles", "failure_before"} and answer in keep:
        warn(
            f"{nodes['keep'].entry(answer).place}: points outside keep.{answer} are left out of "
            "quantiles and probabilities of failure too, which biases them"
        )

    config: dict[str, Any] = {
        "title": title,
        "model": model.name,
        "solve_for": solve_for,
        "precision": precision != "exact" and precision,
        "grid": grid.config,
        "scatter": scatter,
        "keep": {key: limits.model_dump(exclude_none=True) for key, limits in keep.items()},
        "compare": compare and {compare[0]: grid.axes[compare[0]][compare[1]].item()},
        "statistics": {key: x.name if key == "by" else list(x) for key, x in statistics.items()},
        "output": {"variables": variables, **output.model_dump(include={"dtype", "compression"})},
    }
    config["output"] |= {"critical_only": True} if output.critical_only else {}
    study = Study(
        title=title,
        model=model,
        materials=tuple(grid.materials),
        axes=grid.axes,
        fixed=grid.fixed,
        cases=grid.cases,
        case_source=grid.case_source,
        labels=labels,
        material_of=grid.material_of,
        keep={key: limits.interval for key, limits in keep.items()},
        compare=compare,
        variables=tuple(dict.fromkeys([*stored, "status"])) if variables else (),
        dtype=output.dtype,
        compression=output.compression,
        config={key: section for key, section in config.items() if section},
        loading=grid.loading,
        accounts=tuple(grid.accounts),
        defaulted=(*grid.defaulted, *["model"] * (nodes["model"].value is None)),
        solve_for=solve_for,
        precision=precision,
        scatter=Scatter(scatter["seed"], scatter["cov"]) if scatter else None,
        **statistics,
    )
    unused = Equations(study, {key: given(math.nan) for key in grid.open if key in INPUTS}).unused()
    for section, key in unused:
        what = f" under {section}" * (not infers) + " but flags" * (key == "Su")
        entry = nodes[section].entry(key)
        warn(entry.says(f"no chosen model uses {key}, so it changes nothing{what}"))
    if (study.quantiles or study.failure_before) and not _cells_vary(study, unused):
        warn(
            f"{nodes['statistics'].place}: nothing varies within the statistics, so each quantile "
            "and probability of failure is that of a single point; add scatter, with a cov above 0"
        )
    work = study.points * max(study.work)
    if work > _LONG_RUN and work > 4 * study.points * max(replace(study, precision="fast").work):
        warn(
            root.says("this sums the history at every point, which is slow; ")
            + f"`{key_as('precision', 'fast')}` takes the lives from a table, within 1e-4, and "
            "mostly in seconds"
        )
    return study, output.path


def examined(study: Study) -> Study:
    """With what it takes some computing to know: the nodes that are wanted, and any doubts."""
    if "multiaxial" not in study.config["grid"]:
        return study
    from sweep.engine import doubts, screening

    study = screening.screened(study) if study.critical_only else study
    return replace(study, doubts=doubts.doubts_of(study))


def _cells_vary(study: Study, unused: list[tuple[str, str]]) -> bool:
    """Whether the points that one statistic summarises can differ."""
    idle = {key for section, key in unused if section == "grid"}
    cov = study.scatter.cov if study.scatter else {}
    if not any(value > 0 and ("scatter", key) not in unused for key, value in cov.items()):
        idle.add("sample")
    return any(len(study.axes[dim]) > 1 for dim in study.over if dim not in idle)


def _title(value: object) -> str:
    if isinstance(value, list | dict):
        raise ValueError(f"expected text, found {brief(value)}; put it in quotes")
    return "" if value is None else str(value).strip()


def _one_of(node: Node, key: str, problems: Problems) -> str:
    """The name given, or the default if none is."""
    names = SETTINGS[key]
    if node.value is not None and node.value not in names:
        problems.add(node, unknown(key, node.plain(), names))
    return names[0] if node.value is None else str(node.plain())


def _keep(node: Node, model: type[Model], answer: str, problems: Problems) -> dict[str, Limits]:
    absent = {*LOCAL_RESPONSE, *ANSWERS} - {*model.local_variables, answer}
    keys = [key for key in KEEP_KEYS if key.removesuffix("_over_Su") not in absent]
    keep = {}
    for key, entry in problems.mapping(node, "keep", keys).items():
        entry = in_our_units(entry, f"keep.{key}", key)
        if limits := parse(Limits, entry, f"keep.{key}", problems):
            low, high = limits.interval
            if low > high or (limits.min is None and limits.max is None):
                problems.add(entry, f"keep.{key} needs a min, a max, or both in that order of size")
            keep[key] = limits
    return keep


def _variables(
    node: Node, output: Output, model: type[Model], answer: str, compares: bool, problems: Problems
) -> list[str]:
    ratio = f"{answer}_ratio"
    if output.variables is None:
        return [answer, ratio] if compares else [answer]
    known = [answer, ratio, *model.local_variables, "status"]
    asked = [answer if (x, answer) == ("life_hours", "life") else x for x in output.variables]
    for name in asked:
        if name not in known:
            message = unknown(f"{model.name} variable", name, known)
            problems.add(node.entry("variables"), f"output.variables: {message}")
        elif name == ratio and not compares:
            problems.add(node.entry("variables"), f"output.variables: {ratio} needs compare")
    return [name for name in known if name in asked]
