"""The warnings that go with a result, for points whose answers look safe and are not."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from sweep.report.reading.description import Facts
from sweep.store.netcdf import chunk_shape, slabs
from sweep.store.result import open_plain
from sweep.terms.errors import ModelWarning, warn
from sweep.terms.flags import UNSAFE, Pattern, flags_in


def cautions(result: Any) -> list[str]:
    facts = Facts(result)
    points = math.prod(facts.summarised.values())
    return [
        caution.message(count, points)
        for name, caution in UNSAFE.items()
        if (count := _count(facts, f"n_{name}", caution.pattern))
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
