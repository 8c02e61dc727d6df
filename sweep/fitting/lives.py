"""The tests' lives: which column holds them, in what terms, and whether they can be lives."""

import re
from collections.abc import Collection

import numpy as np

from sweep.fitting.loading import LOAD_KEYS
from sweep.fitting.outcomes import says_runout
from sweep.fitting.result import Floats
from sweep.inputs.tables.columns import how_to_give_unit, how_to_map
from sweep.inputs.tables.doubts import is_bare, known
from sweep.inputs.tables.headers import plain_name
from sweep.inputs.tables.numerals import parse
from sweep.inputs.tables.table import Table
from sweep.inputs.units import plain_unit
from sweep.terms.advice import key_as, option_as
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import listing

_KEYS = ("life", "reversals", "log_life", "ln_life")
_BASES = {"log_life": 10.0, "ln_life": np.e}
_FIRST_PEAK = 0.25  # cycles
_MOST_LOGARITHM = 30
_LEAST_SLOPE = 1.2  # A metal's life falls with a higher power of its stress, and of its strain.
_MARKED = re.compile(r"(\D*?)\s*(\d(?:[\d.,' \xa0]*\d)?(?:[eE][+-]?\d+)?)\s*(\D*)")
_POWER = re.compile(r"\s*[x×*·]\s*10\^(?=\d)")
_LOG, _LIFE = "(log|log10|lg|ln)", "(n|nf|cycles|life|fatiguelife)"
_LOGARITHM = re.compile(f"{_LOG}{_LIFE}|{_LIFE}{_LOG}")
# A heading with these may be of a life in other terms than cycles.
_OTHER_TERMS = re.compile(
    r"[\d\[(%/]|revers|\bl(og|g|n)|time|duration|dauer|hour|minut|second|block|kilo|mega|thous|mill"
    r"|\b(h|s|hrs?|min|sec|k|m)\b|load|force|predict|calc|estim|model",
    re.IGNORECASE,
)


def _key(table: Table) -> str:
    """The one that the user named, before any that was guessed."""
    return table.first_of(*(key for key in _KEYS if key in table.options.columns), *_KEYS) or ""


def find_life(table: Table) -> None:
    """Where no heading gives a column that can be the life, the numbers may point to one."""
    key = _key(table)
    if (
        key == "life"
        and key not in table.options.units
        and _LOGARITHM.fullmatch(plain_name(heading := table.heading(key)))
    ):
        raise InputError(
            f"{table.name}: {heading!r} is a logarithm; give {how_to_map('log_life', heading)}, "
            "or likewise ln_life"
        )
    if key and (key != "life" or not _is_doubtful(table)):
        return
    is_open = not table.options.columns.keys() & _KEYS
    logarithms = [text for text in table.unused_texts() if _LOGARITHM.fullmatch(plain_name(text))]
    if is_open and not key and len(logarithms) == 1:
        table.adopt("ln_life" if "ln" in plain_name(logarithms[0]) else "log_life", logarithms[0])
        return
    others = _columns_like_lives(table) if is_open else []
    if len(others) == 1 and not _OTHER_TERMS.search(others[0].replace("_", " ")):
        if key:
            table.pass_over(key, "its numbers are too small for cycles")
        table.adopt("life", others[0])
        warn(
            f"{table.name}: column {others[0]!r} is read as the life in cycles, as it alone looks "
            f"like one; say so with {how_to_map('life', others[0])}, or name another"
        )
    elif not key:
        raise table.missing(
            "the life", life="cycles", reversals="reversals", log_life="log10 of cycles"
        )


def _is_doubtful(table: Table) -> bool:
    values = known(table.written("life"))
    return bool(len(values) and values.max() < _MOST_LOGARITHM and is_bare(table, "life"))


def _slope(table: Table, values: Floats) -> float:
    """The power of the load by which they fall; NaN if too few are known."""
    key = table.first_of(*LOAD_KEYS)
    load = table.written(key) if key else np.zeros(len(values))
    usable = (values > 0) & (load > 0)
    x, y = np.log(load[usable]), np.log(values[usable])
    if len(x) <= max(2, len(load) / 2) or np.ptp(x) < 0.01:
        return np.nan
    return float(-np.cov(x, y)[0, 1] / np.var(x, ddof=1))


def _columns_like_lives(table: Table) -> list[str]:
    """Those of large numbers that fall steeply as the load rises."""
    found = []
    for heading, texts in table.unused_texts().items():
        values = np.array([parse(text, table.decimal or ".", "text") for text in texts], float)
        if _slope(table, values) > _LEAST_SLOPE and np.nanmedian(values) > 300:
            found.append(heading)
    return found


def read_marks(table: Table, words: Collection[str]) -> dict[int, str]:
    """Read lives such as >1e7, and return the mark of each such run-out by its line."""
    key = _key(table)
    marks: dict[int, str] = {}
    declared = {word.strip().casefold() for word in words}
    unclear: dict[str, list[int]] = {}
    for row, cell in table.odd_cells(key).items():
        text = re.sub(r"(?<!\d)10\^(?=\d)", "1e", _POWER.sub("e", str(cell)))
        match = _MARKED.fullmatch(text.casefold())
        mark = f"{match[1]} {match[3]}".strip() if match else text.casefold()
        readings = (parse(match[2], point) for point in table.decimal or ".,") if match else ()
        life = next(filter(None, readings), None)
        if life and (not mark or mark in declared or says_runout(mark)):
            table.mend(key, row, life)
            marks |= {table.lines[row]: mark} if mark else {}
        elif says_runout(mark):
            table.complain_of([row], key, "a run-out needs its cycles, as in >1e7", at_once=True)
        elif life and re.fullmatch(r"[*†‡#!^]+|\( \)|\[ \]", mark):
            table.mend(key, row, life)
            unclear.setdefault(mark, []).append(row)
    for mark, rows in unclear.items():
        mend = f"give {option_as('runout_words', [mark])}; if not, delete it"
        table.complain_of(rows, key, f"if {mark!r} marks a run-out, {mend}", at_once=True)
    return marks


def read_lives(table: Table) -> Floats:
    """In cycles."""
    key = _key(table)
    life = table.numbers(key, required=True)
    if key in _BASES:
        absurd = abs(life) > _MOST_LOGARITHM
        cause = (
            f"this is too large for a logarithm; for decimal commas, give {key_as('decimal', ',')}"
        )
        table.complain_of(np.flatnonzero(absurd), key, cause, at_once=True)
        life = _BASES[key] ** np.where(absurd, np.nan, life)
    elif len(values := life[life > 0]) and is_bare(table, key):
        _check_terms(table, key, values)
    if key == "reversals" and plain_unit(table.unit(key) or "") != "reversals":
        life = life / 2
    table.complain_of(np.flatnonzero(life <= 0), key, "it must be above 0")
    too_short = np.flatnonzero((life > 0) & (life < _FIRST_PEAK))
    mend = f"if all are in thousands or millions, give {how_to_give_unit(key, 'millions')}"
    table.complain_of(too_short, key, f"no test ends before its first peak; {mend}")
    # Report the bad cells of the main columns together with those of the life.
    for other in LOAD_KEYS:
        if table.problems and other in table:
            table.numbers(other, required=True)
    table.raise_any()
    _warn_of_extremes(table, key, life)
    if (slope := _slope(table, life)) < _LEAST_SLOPE:
        others = _columns_like_lives(table)
        if others or slope > 0:
            warn(
                f"{table.name}: {table.heading(key)!r} hardly falls as the load rises, unlike a "
                f"life; if another column has that, give {how_to_map('life', *others[:1])}"
            )
    return life


def _check_terms(table: Table, key: str, life: Floats) -> None:
    """Numbers with no unit may be logarithms, multiples, or no lives at all."""
    heading, least, most = table.heading(key), life.min(), life.max()
    said = f"{table.name}: {heading!r} runs from {least:g} to {most:g}"
    multiples = (
        f"If it is in thousands, give {how_to_give_unit(key, 'thousands')}, or likewise millions "
        "or cycles"
    )
    if most >= _MOST_LOGARITHM:
        has_strain = any(other.startswith("eps") or other == "dc" for other in table.keys())  # noqa: SIM118
        is_short = most < 300 if has_strain else least < 1000 and most <= 1e4
        if is_short or np.median(life) < 10:
            warn(f"{said}, and is read as cycles, which is very short. {multiples}")
        return
    logarithm = (
        f"If it is log10 of the life, give {how_to_map('log_life', heading)}, or likewise ln_life. "
    )
    may_be_one = bool(least >= 1 or np.median(life) >= 3)
    mends = f"{logarithm * may_be_one}{multiples}. If another column has the life, give "
    others = _columns_like_lives(table)
    mends += how_to_map("life", *others[:1])
    if np.any(life % _FIRST_PEAK):
        raise InputError(f"{said}, which cannot be a count of cycles. {mends}")
    warn(f"{said}, and is read as cycles, which is very short. {mends}")


def _warn_of_extremes(table: Table, key: str, life: Floats) -> None:
    middle, is_told = np.median(life), key in table.options.units
    if (
        (middle >= 1000 or life.max() >= 1e5)
        and len(rows := np.flatnonzero(life < 10).tolist())
        and not is_told
    ):
        warn(
            f"{table.name}:{table.lines[rows[0]]}: a life of {life[rows[0]]:g} cycles is kept (in "
            f"rows {listing([str(table.lines[row]) for row in rows])}), but looks like a static "
            "test or a number in thousands or millions; correct or delete it"
        )
    elif not is_told and (middle > 1e10 or (middle < 10 and not is_bare(table, key))):
        warn(
            f"{table.name}: {table.heading(key)!r} is read as {life.min():.3g} to {life.max():.3g} "
            f"cycles, which is implausible; check its unit, and give {how_to_give_unit(key)}; "
            f"or if it is a logarithm, {how_to_map('log_life', table.heading(key))}"
        )
