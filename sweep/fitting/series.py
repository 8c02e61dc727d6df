"""One curve describes one series of tests: one material, at one stress ratio and temperature."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc

from sweep.fitting.result import Fit, Floats
from sweep.fitting.specimens import Specimens
from sweep.inputs.tables.columns import how_to_map
from sweep.inputs.tables.headers import plain_name
from sweep.inputs.tables.numerals import is_blank, parse
from sweep.inputs.tables.table import Table
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.wording import listing

# Measured values wander by this much within one series.
_WITHIN = {"R": 0.05, "T": 15.0}
_MOST_SERIES, _MOST_SPLIT = 50, 120  # in a column that is known, and in any other
_LEVEL = 0.01  # of significance
_LEAST_FACTOR = 1.5  # in life, between series that are worth telling apart
_LEAST_SCATTER = 1e-3
_MOST_SCATTER = 1.4  # in ln life: a factor of 100 between the 5 % and 95 % lines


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
        key = next(
            (
                k
                for k in _WITHIN
                if k in table and plain_name(name) in map(plain_name, (k, table.heading(k)))
            ),
            None,
        )
        cells = _as_set(cells, wanted, _WITHIN[key]) if key else cells
        for value in wanted:
            if _comparable(str(value)) not in cells:
                raise InputError(f"{table.name}: select: {unknown(name, value, texts)}")
        values = {_comparable(str(value)) for value in wanted}
        chosen &= [cell in values for cell in cells]
    if not chosen.any():
        raise InputError(f"{table.name}: select: no test has all of these values")
    return chosen


def _as_set(cells: list[str | float], wanted: Iterable[Any], within: float) -> list[str | float]:
    """A setting that no cell holds exactly stands for those that were measured near it."""
    for value in {_comparable(str(value)) for value in wanted} - {*cells}:
        if isinstance(value, float):
            cells = [
                value if isinstance(x, float) and abs(x - value) <= within else x for x in cells
            ]
    return cells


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


def _chance(pooled: Floats, apart: Floats, life: Floats) -> float:
    """By an F-test, that the columns `apart` fit ln life so much better by luck; NaN if unknown."""

    def misfit(columns: Floats) -> tuple[float, int]:
        coefficients, _, rank, _ = np.linalg.lstsq(columns, np.log(life))
        return float(np.sum((np.log(life) - columns @ coefficients) ** 2)), len(life) - int(rank)

    (before, free), (after, left) = misfit(pooled), misfit(apart)
    if left < 1 or free == left:
        return np.nan
    ratio = (before - after) / (free - left) / max(after / left, 1e-12)
    return float(fdtrc(free - left, left, max(ratio, 0)))


def may_be_pooled(series: NDArray[np.intp], amplitude: Floats, life: Floats) -> bool:
    """Whether one line in log-log is as good as one for each series."""
    line = np.column_stack([np.ones(len(life)), np.log(amplitude)])
    each = np.hstack([line * (series == k)[:, None] for k in np.unique(series)])
    return _chance(line, each, life) > _LEVEL


def _factor_between(names: list[str], amplitude: Floats, life: Floats) -> float:
    """The most by which the series' lives differ under one load; 1 unless that is significant."""
    _, series, sizes = np.unique(names, return_inverse=True, return_counts=True)
    if not 1 < len(sizes) <= min(_MOST_SPLIT, len(life) / 2 + 1) or np.sort(sizes)[-2] < 2:
        return 1
    x, members = (
        np.log(amplitude) - np.log(amplitude).mean(),
        series[:, None] == np.arange(len(sizes)),
    )
    spans = sorted((x[one].min(), x[one].max()) for one in members.T)
    is_one_curve = np.ptp(x) == 0 or np.ptp(life) == 0 or np.corrcoef(x, np.log(life))[0, 1] < -0.7
    if is_one_curve and all(high < low for (_, high), (low, _) in itertools.pairwise(spans)):
        return 1  # The column follows the load, and would take the curve's bend for a difference.
    curve = x[:, None] ** np.arange(3 if len(x) > 7 else 2)
    for own in members, np.hstack([members, members * x[:, None]]):
        if _chance(curve, both := np.hstack([curve, own]), life) < _LEVEL / 2:
            fits = [c @ np.linalg.lstsq(c, np.log(life))[0] for c in (both, curve)]
            return float(np.exp(np.ptp(fits[0] - fits[1])))
    return 1


class _Split(NamedTuple):
    heading: str  # none, for the gaps between rows
    names: list[str]  # each test's series
    is_as_written: bool = False  # so that `select` can choose one


def _splits(table: Table) -> Iterator[_Split]:
    kept = (key for key in ("comment", "specimen", "Sm") if key in table)
    columns = table.unused_texts() | {table.heading(key): table.texts(key) for key in kept}
    for heading, texts in columns.items():
        yield _Split(heading, texts, is_as_written=True)
        if texts[0] and "" in texts:  # Only the first row of each block is labelled.
            yield _Split(heading, _filled_down(texts))
        numbers = np.array([parse(text, table.decimal or ".", "text") for text in texts], float)
        gaps = np.diff(levels := np.unique(numbers))
        if np.isnan(numbers).any():  # A1, A2, B1
            yield _Split(heading, [re.sub(r"[\W_]*\d+$", "", text) for text in texts])
        elif len(gaps) > 1 and gaps.max() > 0.8 * gaps.sum():  # measured, about two settings
            edge = levels[gaps.argmax()]
            yield _Split(heading, [f"{'above' if x > edge else 'to'} {edge:g}" for x in numbers])
    steps = zip(table.lines, np.diff(table.lines, prepend=-1), strict=True)
    yield _Split("", _filled_down([f"from row {line}" if step > 1 else "" for line, step in steps]))


def _filled_down(texts: list[str]) -> list[str]:
    filled = texts[:1]
    for text in texts[1:]:
        filled.append(text or filled[-1])
    return filled


def warn_of_other_series(tests: Specimens, amplitude: Floats) -> None:
    """Whatever its heading, a column may tell series apart; so may gaps between the rows."""
    table, failed = tests.table, tests.failed
    found: dict[str, tuple[float, _Split]] = {}
    for split in _splits(table) if failed.sum() > 3 else ():
        if split.heading not in found and (split.heading or not found):
            names = list(itertools.compress(split.names, failed))
            factor = _factor_between(names, amplitude[failed], tests.life[failed])
            found |= {split.heading: (factor, split)} if factor > _LEAST_FACTOR else {}
    if not found:
        return
    factor, (heading, names, is_as_written) = found.pop(next(iter(found)))
    values = list(dict.fromkeys(filter(None, names)))
    by = table.column_called(heading) if heading else "the block of rows"
    also = f", and also with {listing(list(map(repr, found)), 8)}" * bool(found)
    choice = {heading: values[0]} if is_as_written else {"COLUMN": "VALUE"}
    first = "" if is_as_written else "name each test's series in a column, and "
    warn(
        f"{table.name}: the tests are pooled, but their lives differ about "
        f"{float(f'{factor:.2g}'):g}-fold with {by} ({listing(values, 8)}){also}; "
        f"{first}fit each with, say, {option_as('select', choice)}"
    )


def warn_of_a_poor_fit(table: Table, found: Fit) -> None:
    if found.form == "pascual-meeker" and found.scatter < _LEAST_SCATTER:
        warn(
            f"{table.name}: the {found.form} fit lays all the scatter to the fatigue limit, and "
            "none to life, so the tests hardly settle it; a simpler form is safer"
        )
    for key in found.intervals.keys() & {"b", "c"} if found.form == "strain-life" else ():
        if found.intervals[key][1] >= 0:
            warn(f"{table.name}: the tests hardly settle {key}: its interval reaches above 0")
    if not found.r_squared >= 0.5:
        said = f"explains little (R² = {found.r_squared:.2f})"
    elif found.scatter > _MOST_SCATTER and found.scatter_of.startswith("ln life"):
        said = f"leaves a scatter of {found.scatter:.2g} in ln life, which is very wide"
    else:
        return
    warn(
        f"{table.name}: the {found.form} fit {said}. The tests may lie near the fatigue limit; or "
        f"be of several series, to choose from with {option_as('select', {'COLUMN': 'VALUE'})}; "
        f"or a column may be mistaken, to be named with {how_to_map('KEY')}"
    )


def check_one_series(tests: Specimens, keys: Iterable[str], *, in_strain: bool) -> None:
    """Warn where these columns show several series; refuse where the series' lives differ too."""
    table, failed = tests.table, tests.failed
    for key in keys:
        if key not in table or not np.ptp(series := series_of(table, key)):
            continue
        values = list(dict.fromkeys(text for text in table.texts(key) if not is_blank(text)))
        mixed = f"{table.name}: the tests differ in {table.heading(key)!r} ({listing(values, 8)})"
        first = _comparable(values[0])
        is_measured = key == "R" and isinstance(first, float) and len(values) > np.ptp(series) + 1
        choice = {key: f"{first:.2g}" if is_measured else str(values[0])}
        advice = f"fit each with, say, {option_as('select', choice)}"
        amplitude = tests.strain() if in_strain else tests.stress()
        if np.ptp(series) < _MOST_SERIES and may_be_pooled(
            series[failed], amplitude[failed], tests.life[failed]
        ):
            warn(f"{mixed}, and are pooled, as their lives hardly differ; or {advice}")
        else:
            kohout = f", or all with {option_as('form', 'kohout')}" * (key == "T")
            raise InputError(f"{mixed}; {advice}{kohout}")
