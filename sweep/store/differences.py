"""How two resolved configs differ in what they ask for."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sweep.engine.study import Study
from sweep.store.result import Plain
from sweep.terms.errors import shortened
from sweep.terms.quantities import INPUTS
from sweep.terms.wording import label, listing

# These say how lives are shown, and do not change one.
PRESENTATION = ("title", "compare", "statistics", "output")
ORDER = "the order of the axes"


class Difference(NamedTuple):
    key: str  # such as "grid.Kt"
    first: Any
    second: Any

    @property
    def section(self) -> str:
        return "grid" if self.key == "output.critical_only" else self.key.partition(".")[0]

    def as_row(self) -> tuple[str, str, str]:
        key = self.key.removeprefix("grid.")
        if key.endswith(".checksum") or _shown(self.first) == _shown(self.second):
            return key.removesuffix(".checksum"), "its data", "other data"
        return key, _shown(self.first), _shown(self.second)

    def in_words(self, there: str, here: str) -> str:
        first, second = _shown(self.first), _shown(self.second)
        if first == second:
            return f"{self.key} differs"
        if self.key.endswith(".checksum"):
            return f"the data of {self.key.removesuffix('.checksum')} differ"
        return f"{self.key} is {first} {there}, and {second} {here}"


def _shown(value: Any) -> str:
    if isinstance(value, np.ndarray | list):
        ends = [*value[:7], *value[7:][-1:]]
        return f"[{listing(list(map(_shown, ends)))}]"
    if isinstance(value, dict):
        return value.get("name") or shortened(json.dumps(value, ensure_ascii=False))
    return "not set" if value is None else shortened(label(value))


def meaning_of(source: Study | Plain) -> dict[str, Any]:
    """Its config, with each axis of numbers as its values, however it was written."""
    if isinstance(source, Study):
        axes = dict(source.axes)
    else:
        axes = {
            dim: source.variables[dim].values for dim in source.attrs["grid_dimensions"].split()
        }
    grid = source.config["grid"] | {dim: x for dim, x in axes.items() if dim in INPUTS}
    grid |= {"case": grid["case"] | {"file": None}} if "case" in grid else {}  # It has a checksum.
    return {**source.config, "grid": grid, ORDER: list(axes)}


def differences(first: Study | Plain, second: Study | Plain) -> list[Difference]:
    found = list(_within("", meaning_of(first), meaning_of(second)))
    return [one for one in found if one.key != ORDER or sorted(one.first) == sorted(one.second)]


def _within(key: str, first: Any, second: Any) -> Iterator[Difference]:
    if key in ("compare", "keep", "scatter"):
        first, second = first or {}, second or {}
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        for name in {**first, **second}:
            yield from _within(f"{key}.{name}".lstrip("."), first.get(name), second.get(name))
    elif isinstance(first, np.ndarray) or isinstance(second, np.ndarray):
        yield from [Difference(key, first, second)] * (not np.array_equal(first, second))
    elif first != second:
        if (names := _names(first)) and names == _names(second):
            for name, pair in zip(names, zip(first, second, strict=True), strict=True):
                yield from _within(f"{key}.{name}", *pair)
        else:
            yield Difference(key, first, second)


def _names(entries: Any) -> list[str]:
    is_named = isinstance(entries, list) and all(isinstance(x, dict) for x in entries)
    return [entry["name"] for entry in entries] if is_named else []


def in_words(found: list[Difference], there: str, here: str, most: int = 5) -> str:
    said = [difference.in_words(there, here) for difference in found[:most]]
    return "; ".join(said + [f"and {len(found) - most} more"] * (len(found) > most))


def loses_nothing(result: Plain, study: Study) -> bool:
    """Whether the study's result has all of this one, or what it can be made from at once."""
    changed = {one.section for one in differences(result, study)}
    stored = set(result.config["output"]["variables"]) - {study.ratio}
    has_points = {study.answer, *stored} <= set(study.variables) and study.dtype == "float64"
    return changed <= set(PRESENTATION if has_points else ["title"])
