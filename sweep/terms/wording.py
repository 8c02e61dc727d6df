"""Numbers as a person would write them."""

import math
from collections.abc import Mapping
from typing import Any

IN_WORDS = {
    "life": "life",
    "target_life": "target life",
    "target_hours": "target life",
    "Sa_allowable": "allowable Sa",
    "scale_allowable": "allowable scale",
}


def size(count: float) -> str:
    """Bytes, in decimal units."""
    units = ("B", "kB", "MB", "GB", "TB", "PB")
    power = min(int(math.log10(max(count * 1.001, 1))) // 3, len(units) - 1)
    return f"{count / 1000**power:.3g} {units[power]}"


def duration(seconds: float) -> str:
    if seconds < 0.1:
        return "under 0.1 s"
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def unit_of_time(hours: Any) -> tuple[str, float]:
    """That which suits the shortest of these times, and its size in hours."""
    least = min((x for x in hours if 0 < x < math.inf), default=1)
    return ("years", 8766) if least >= 8766 else ("hours", 1) if least >= 0.1 else ("s", 1 / 3600)


def in_time(hours: float) -> str:
    unit, size = unit_of_time([hours])
    return f"{amount(hours / size)} {unit.removesuffix('s') if hours == size != 1 / 3600 else unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def label(value: object, digits: int = 12) -> str:
    """A coordinate's value."""
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def figure(value: float, *, ratio: bool = False) -> str:
    """A result to the precision that a person compares by eye."""
    if math.isnan(value):
        return "-"
    return f"{value:.3f}" if ratio and 0.01 <= value < 1000 else f"{value:.4g}"


def significant(value: float) -> str:
    """A ratio to three figures, which never rounds up to 1."""
    if not math.isfinite(value):
        return "-" if math.isnan(value) else "infinite"
    return f"{min(value, 0.999) if value < 1 else value:#.3g}".removesuffix(".")


def amount(value: float, unsolved: str = "no solution") -> str:
    """A life or an allowable, in whole numbers where a person can still read them."""
    if not math.isfinite(value):
        return unsolved if math.isnan(value) else "infinite"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else figure(value + 0.0)


def listing(labels: list[str], most: int = 6) -> str:
    """All of a few labels, or the ends of many."""
    return ", ".join(labels if len(labels) <= most else [*labels[:2], "...", labels[-1]])


def index_ranges(indices: list[int], separator: str = ", ") -> str:
    """Such as "0-3, 7, 9, 10"."""
    runs: list[list[int]] = []
    for index in indices:
        if runs and runs[-1][-1] == index - 1:
            runs[-1].append(index)
        else:
            runs.append([index])
    return separator.join(
        f"{run[0]}-{run[-1]}" if len(run) > 2 else separator.join(map(str, run)) for run in runs
    )


def defaults_in_words(defaults: Mapping[str, str]) -> list[str]:
    """A sentence, if there are any."""
    told = {"credit": " (not ignore)", "full": " (Kf = Kt)"}
    keys = ", ".join(f"{key} = {value}{told.get(value, '')}" for key, value in defaults.items())
    keys = keys.replace("sn_curve", "the material's sn_curve")
    return [f"Defaults that moved this (set a key to change it): {keys}."] if keys else []
