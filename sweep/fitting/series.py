"""One curve describes one series of tests: one material, at one stress ratio and temperature."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from sweep.fitting.result import Floats
from sweep.fitting.specimens import Specimens
from sweep.inputs.tables.headers import plain_name
from sweep.inputs.tables.numerals import is_blank, parse
from sweep.inputs.tables.table import Table
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.wording import listing

# Measured values wander by this much within one series.
_WITHIN = {"R": 0.05, "T": 15.0}
_MOST_SERIES = 50


def selected_rows(table: Table, select: Mapping[str, Any]) -> NDArray[np.bool_]:
    """Those where each named column holds the value, or one of the values, as written."""
    used = {name: table.texts(key) for key in table.keys() for name in (key, table.heading(key))}  # noqa: SIM118
    columns, chosen = table.unused_texts() | used, np.ones(len(table.lines), bool)
    for name, wanted in select.items():
        texts = next((t for h, t in columns.items() if plain_name(h) == plain_name(name)), None)
        if texts is None:
            raise InputError(f"{table.name}: select: {unknown('column', name, columns)}")
        if not isinstance(wanted, list | tuple):
            wanted = [wanted] if str(wanted) in texts else str(wanted).split(",")
        cells = list(map(_comparable, texts))
        for value in wanted:
            if _comparable(str(value)) not in cells:
                raise InputError(f"{table.name}: select: {unknown(name, value, texts)}")
        values = {_comparable(str(value)) for value in wanted}
        chosen &= [cell in values for cell in cells]
    if not chosen.any():
        raise InputError(f"{table.name}: select: no test has all of these values")
    return chosen


def _comparable(text: str) -> str | float:
    number = None if is_blank(text) else parse(text.strip(), ".")
    return " ".join(text.casefold().split()) if number is None else number


def series_of(table: Table, key: str) -> NDArray[np.intp]:
    """For each test, the number of its series according to one column."""
    if key not in _WITHIN:
        names = [str(_comparable(text)) for text in table.texts(key)]
        return np.unique(names, return_inverse=True)[1]
    numbers = table.numbers(key)
    levels = np.unique(numbers[~np.isnan(numbers)])
    return np.searchsorted(levels[1:][np.diff(levels) > _WITHIN[key]], numbers, side="right")


def may_be_pooled(series: NDArray[np.intp], amplitude: Floats, life: Floats) -> bool:
    """Whether an F-test at 1 % finds one line in log-log as good as one for each series."""

    def misfit(columns: Floats) -> tuple[float, int]:
        coefficients, _, rank, _ = np.linalg.lstsq(columns, np.log(life))
        return float(np.sum((np.log(life) - columns @ coefficients) ** 2)), len(life) - int(rank)

    line = np.column_stack([np.ones(len(life)), np.log(amplitude)])
    pooled, free = misfit(line)
    apart, left = misfit(np.hstack([line * (series == k)[:, None] for k in np.unique(series)]))
    if left < 1 or free == left:
        return False
    ratio = (pooled - apart) / (free - left) / max(apart / left, 1e-12)
    return bool(fdtrc(free - left, left, max(ratio, 0)) > 0.01)


def check_one_series(tests: Specimens, keys: Iterable[str]) -> None:
    """Warn where these columns show several series; refuse where the series' lives differ too."""
    table, failed = tests.table, tests.failed
    in_strain = any(key.startswith("eps") for key in table.keys())  # noqa: SIM118
    for key in keys:
        if key not in table or not np.ptp(series := series_of(table, key)):
            continue
        values = list(dict.fromkeys(text for text in table.texts(key) if not is_blank(text)))
        mixed = f"{table.name}: the tests differ in {table.heading(key)!r} ({listing(values, 8)})"
        advice = f"fit each with, say, {option_as('select', {key: str(values[0])})}"
        amplitude = tests.strain() if in_strain else tests.stress()
        if np.ptp(series) < _MOST_SERIES and may_be_pooled(
            series[failed], amplitude[failed], tests.life[failed]
        ):
            warn(f"{mixed}, and are pooled, as their lives hardly differ; or {advice}")
        else:
            kohout = f", or all with {option_as('form', 'kohout')}" * (key == "T")
            raise InputError(f"{mixed}; {advice}{kohout}")
