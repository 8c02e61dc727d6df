"""How the tests were loaded: whether their stresses are plausible, and about what mean."""

import re
from functools import partial

import numpy as np

from sweep.fitting.result import Floats
from sweep.inputs.tables.columns import how_to_give_unit, how_to_map
from sweep.inputs.tables.doubts import known, warn_of_bare_stresses
from sweep.inputs.tables.table import Table
from sweep.inputs.units import conversion
from sweep.terms import accounts
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import listing

STRESS_KEYS = ("Sa", "S_range", "delta_S", "Smax")
LOAD_KEYS = (*STRESS_KEYS, "eps_a", "eps_range")
_RANGES = ("S_range", "delta_S", "eps_range")
_STATED_R = r"\bR\s*[=:]\s*(?![-−]\s*1(?![.,]\d*[1-9]|\d))([-−+]?[.,]?\d[\d.,]*)"
_MOST_ELASTIC = 1.3  # of the total strain, allowing for error in E
_WANDER = 0.05  # of a measured R
_LEAST_USUAL, _MOST_USUAL = 20, 2500  # MPa, in the most heavily loaded test
_LOW = "is very low in every test, as it would be in ksi or kgf/mm²"


def _glance(table: Table, key: str) -> Floats:
    """A column that the fit may not need: NaN where it cannot be read, and no complaint."""
    unit = table.unit(key)
    factor, _ = (conversion(table.kind(key), unit) or (np.nan, 0)) if unit else (1, 0)
    values = table.written(key) * factor / (2 if key in _RANGES else 1)
    return np.where(table.has_own_unit(key), np.nan, values)


def check_stresses(table: Table, life: Floats, E: float | None, Su: float | None) -> None:
    """Against the strength, and against the strain that goes with each."""
    if not (key := table.first_of(*STRESS_KEYS)):
        return
    strain_key = table.first_of("eps_a", "eps_range")
    strain = _glance(table, strain_key) if strain_key and E else np.full(len(life), np.nan)
    strain = np.where(strain > 0, strain, np.nan)
    if np.fmin.reduce(strain) > 0.03:  # Then it is the strain's unit that is in doubt.
        strain = strain * np.nan
    doubt_of = partial(_doubt, life=life, yielding=strain * (E or np.nan), Su=Su)
    written = table.written(key) / (2 if key in _RANGES else 1)

    def is_borne_out(unit: str) -> bool:
        factor, _ = conversion("stress", unit) or (1, 0)
        return bool(doubt_of(written)) and not doubt_of(written * factor)

    table.unit(key, is_borne_out)
    stress, heading = _glance(table, key), table.heading(key)
    is_open = np.fmax.reduce(stress) >= 5 and key not in table.options.units  # Less is refused.
    if is_open and (doubt := doubt_of(stress)) and not (doubt == _LOW and table.unit(key)):
        mend = f"check the units, and give {how_to_give_unit(key)}"
        if key == "Sa" and "above" in doubt:
            mend += f"; or if it is a range, {how_to_map('S_range', heading)}"
        warn(
            f"{table.name}: {heading!r} is read as {table.unit(key) or 'MPa'}, but {doubt}; {mend}"
        )
    elif rows := np.flatnonzero(stress > _MOST_ELASTIC * strain * (E or np.nan)).tolist():
        warn(
            f"{table.name}:{table.lines[rows[0]]}: the stress is well above E times the strain, "
            f"which no test can give (in rows {listing([str(table.lines[k]) for k in rows])}); "
            "correct or delete it"
        )
    warn_of_bare_stresses(table, [key, *(k for k in ("Sm", "Smin", "Su") if k in table)])


def _doubt(stress: Floats, life: Floats, yielding: Floats, Su: float | None) -> str:
    """`yielding` is E times the strain: the stress, were the test elastic."""
    elastic = stress / yielding
    if len(shares := known(elastic)):
        # Even a soft metal's strain is this much elastic, at 10² and at 10⁴ cycles.
        least = np.interp(np.log10(life), [2, 4], [0.02, 0.2])
        if known(elastic / least)[life[~np.isnan(elastic)].argmax()] < 1:
            return "is far too low for its strain and E, as it would be in ksi or kgf/mm²"
        if np.median(shares) > _MOST_ELASTIC:
            return "is above E times the strain"
    most = np.fmax.reduce(stress)
    if Su and most > 1.5 * Su:
        return f"reaches {most:g} MPa, far above Su"
    if most < (0.15 * Su if Su else _LEAST_USUAL):
        return _LOW
    if np.fmin.reduce(stress) > _MOST_USUAL * 0.6 and most > _MOST_USUAL:
        return f"reaches {most:g} MPa, which looks like psi, microstrain or a force"
    return ""


def mean_of(table: Table, R: float | None) -> str:
    """Such as "R = 0.1"; or nothing, if the tests are fully reversed."""
    if "R" in table and R is not None:
        raise InputError(f"{table.name}: R is both a column and an option; give one")
    ratios = known(_ratios(table) if R is None else np.array([R]))
    misses = abs(ratios + 1)
    if len(misses) and (np.median(misses) > _WANDER or misses.max() > 4 * _WANDER):
        low, high = ratios.min(), ratios.max()
        mean = (
            f"R = {np.median(ratios):.3g}"
            if high - low <= _WANDER
            else f"R from {low:.3g} to {high:.3g}"
        )
    elif not len(ratios) and "Sm" in table and np.any(abs(table.numbers("Sm")) > 0):
        mean = "a mean stress"
    else:
        return "" if len(ratios) else _mean_in_notes(table)
    accounts.took(f"tests at {mean}")
    return mean


def _ratios(table: Table) -> Floats:
    """From R itself, or from any two stresses of the cycle."""
    for key in "R", "Sm":
        if key in table:
            table.numbers(key)  # Their bad cells count.
    if "R" in table:
        return table.numbers("R")
    # Each is the mean plus so many amplitudes.
    terms = {"Smax": (1, 1), "Smin": (1, -1), "Sm": (1, 0), "Sa": (0, 1)}
    if "Sa" not in table:
        terms["S_range" if "S_range" in table else "delta_S"] = (0, 1)
    if len(keys := [key for key in terms if key in table][:2]) < 2:
        return np.array([])
    solver = np.linalg.inv([terms[key] for key in keys])
    Sm, Sa = solver @ np.array([_glance(table, key) for key in keys])
    with np.errstate(all="ignore"):
        return np.clip((Sm - Sa) / (Sm + Sa), -1e3, 1e3)


def _mean_in_notes(table: Table) -> str:
    mend = (
        f"the curve is saved with that ratio; confirm or correct it with {option_as('R', 'RATIO')}"
    )
    table.heed(_STATED_R, mend)
    for _, text in table.notes:
        if found := re.search(_STATED_R + r"(?![\d.,]|\s*mm)", text[:2000]):
            return f"R = {found[1].rstrip('.,').replace(',', '.').replace('−', '-')}"
    accounts.assumed(f"R = -1; for another, give {option_as('R', 'RATIO')}")
    return ""
