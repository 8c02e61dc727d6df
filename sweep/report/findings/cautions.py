"""The warnings that go with a result, for points whose answers look safe and are not."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from sweep.models.catalogue import can_fade
from sweep.report.reading.description import Facts
from sweep.store.netcdf import chunk_shape, slabs
from sweep.store.result import doubts_in, open_plain
from sweep.terms.advice import option_as
from sweep.terms.errors import ModelWarning, warn
from sweep.terms.flags import UNSAFE, Pattern, flags_in


def cautions(result: Any) -> list[str]:
    facts = Facts(result)
    points = math.prod(facts.summarised.values())
    return [
        caution.message(count, points)
        for name, caution in UNSAFE.items()
        if (count := _count(facts, f"n_{name}", caution.pattern))
    ] + [*doubts_in(result), *_since_corrected(facts)]


def _since_corrected(facts: Facts) -> list[str]:
    """Of a result from before 0.3.0, where its config is one that could give a wrong answer."""
    if (version := facts.attrs["version"]) not in ("0.1.0", "0.2.0"):
        return []
    grid, corrections = facts.config["grid"], facts.labels("mean_stress")
    curves = [material.get("sn_curve", {}) for material in grid["material"]]
    field, own = (
        grid.get("field", {}),
        re.findall(r"'equivalent': '(.*?)'", str(grid["mean_stress"])),
    )
    residual = facts.labels("residual_stress") if "residual_stress" in facts.variables else []
    fades = any(map(can_fade, corrections)) and (residual or "history" in grid or "steady" in field)
    is_missing = facts.count("no_solution") and (
        facts.solve_for == "scale" or any(curve.get("form") == "piecewise" for curve in curves)
    )
    doubts = {
        "a search for an allowable load": facts.solve_for != "life"
        and (fades or is_missing or facts.count("no_damage")),
        "a steady field, or a node's several rows": "steady" in field or (field and fades),
        "a history in a unit of stress under a field": field
        and "history" in grid
        and "MPa" in facts.labels("history_unit"),
        "a weld's cut-off under miner: elementary": "elementary" in grid.get("miner", ())
        and any("cutoff" in curve for curve in curves),
        "a residual_stress beyond Su": any(
            max(map(abs, residual), default=0) > facts.from_mpa(m.get("Su", math.inf))
            for m in grid["material"]
        ),
        "an undefined test in your own correction": re.search("where|[<>=]", " ".join(own)),
    }
    return [
        f"fatigue-sweep {version} made this result, and could give a wrong answer for {doubt}; "
        f"run it again, with {option_as('force')}"
        for doubt, applies in doubts.items()
        if applies
    ]


def warn_of(result: Any) -> None:
    for message in cautions(result):
        warn(message, ModelWarning)


def warn_of_file(path: Path) -> None:
    with open_plain(path) as result:
        warn_of(result)


def _count(facts: Facts, name: str, pattern: Pattern) -> int:
    """A file that was written without this count may still have the flags to make it from."""
    if name in facts.variables:
        return int(facts.variables[name].values)
    occurring = [flag for flag in facts.flags if facts.variables[f"n_{flag}"].values]
    if "status" not in facts.variables or not set(flags_in(pattern.present)) <= set(occurring):
        return 0
    status = facts.variables["status"]
    pieces = slabs(status.shape, chunk_shape(status.shape, 2**22))
    return sum(int(pattern.matches(np.asarray(status[slab])).sum()) for slab in pieces)
