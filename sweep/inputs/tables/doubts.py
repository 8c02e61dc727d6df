"""Checks of what was guessed from headings, for tests, materials and cases alike."""

import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from sweep.inputs.tables.columns import how_to_give_unit, how_to_map
from sweep.inputs.tables.headers import Meaning, Vocabulary, plain_name, split_unit
from sweep.inputs.tables.table import Table
from sweep.inputs.units import conversion, is_far_from_mpa, units_in
from sweep.terms.errors import warn

# Symbols of ours that are elements too, with the most per cent that an alloy has of each.
_ELEMENTS = {"C": 7, "B": 7, "N": 2, "S": 2, "Re": 10, "Ni": 100}
_ONLY_ELEMENTS = {"Si", "Mn", "Cr", "Mo", "Cu", "Al", "Ti", "Nb", "Fe", "Co", "Mg", "Zn"}
_CONTENT = re.compile(r"ppm|(wt|at|mass|weight)\W*%|%\W*(wt|at|mass)", re.IGNORECASE)
_UNKNOWN_STRESS = r"\b(tonf?s?\s*(per sq|/\s*(sq|in))|tsi\b|hbar\b|k[gp]f?\s*(/|per sq\w*)\s*c)"
_COLDEST_USUAL = 170  # K


def symbol_of(heading: str) -> str:
    return split_unit(heading)[0].strip("% ")


def known(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return values[~np.isnan(values)]


def is_bare(table: Table, key: str) -> bool:
    """Whether nothing gives the column a unit."""
    return not (table.unit(key) or table.cell_units(key))


def pass_over_homonyms(table: Table) -> None:
    """A letter or two may mean anything: N is nitrogen, t a thickness and R a radius."""
    others = list(map(symbol_of, table.unused()))
    is_lower = len({x.lower() for x in _ONLY_ELEMENTS}.intersection(others)) > 1
    is_analysis = is_lower or len(_ONLY_ELEMENTS.intersection(others)) > 1
    for key in table.keys():  # noqa: SIM118
        symbol, kind = symbol_of(table.heading(key)), table.kind(key)
        symbol = symbol.capitalize() if is_lower else symbol
        is_told = key in table.options.columns or key in table.options.units
        if is_told or kind == "text" or len(plain_name(symbol)) > 2:
            continue
        if _is_foreign(unit := table.unit_in_heading(key), kind):
            table.pass_over(key, f"{unit} is no unit of {key}")
        elif is_analysis and symbol in _ELEMENTS:
            values = known(table.written(key))
            if np.all((values >= 0) & (values <= _ELEMENTS[symbol])):
                table.pass_over(key, "it looks like an element of the chemical analysis")


def _is_foreign(unit: str, kind: str) -> bool:
    if conversion(kind, unit):
        return False
    # A pure number may be in per cent, and a hardness has the unit of a stress.
    others = ["length", "roughness", *["time"] * (kind != "number")]
    is_share = _CONTENT.search(unit) or (unit == "%" and kind != "number")
    return bool(is_share or any(conversion(other, unit) for other in others))


def warn_of_bare_stresses(table: Table, keys: list[str]) -> None:
    """Whoever writes one stress in ksi hardly means the next in MPa."""
    stresses = [key for key in table.keys() if table.kind(key) == "stress"]  # noqa: SIM118
    others = [
        (table.heading(key), unit)
        for key in stresses
        for unit in _units(table, key, keys)
        if is_far_from_mpa(unit, may_be_a_modulus=key == "E")
    ]
    unused = ((text, unit) for text in table.unused() for unit in units_in(text, "stress"))
    others += [
        (text, unit) for text, unit in unused if is_far_from_mpa(unit, may_be_a_modulus=True)
    ]
    if any(is_bare(table, key) for key in stresses if key in keys):
        table.heed(_UNKNOWN_STRESS, "its unit is unknown here, so convert the stresses to MPa")
    for key in (key for key in stresses if others and key in keys and not table.unit(key)):
        bare = ~table.has_own_unit(key) & (abs(table.written(key)) > 0)
        if bare.any():
            heading, unit = others[0]
            warn(
                f"{table.name}:{table.lines[int(bare.argmax())]}: {table.heading(key)!r} has no "
                f"unit here, so it is read as MPa, though {heading!r} has {unit}; "
                f"give {how_to_give_unit(key, unit)}, or likewise MPa"
            )


def _units(table: Table, key: str, used: list[str]) -> list[str]:
    unit = table.unit(key) if key in used else table.unit_in_heading(key)
    return [unit or "", *table.cell_units(key)]


def warn_of_celsius(table: Table) -> None:
    if is_bare(table, "T") and (least := np.fmin.reduce(table.written("T"))) < _COLDEST_USUAL:
        warn(
            f"{table.name}: {table.heading('T')!r} is read as kelvin, but {least:g} looks like °C; "
            f"give {how_to_give_unit('T', 'C')}, or likewise K. If it is no temperature, "
            f"give {how_to_map('T', None)}"
        )


def warn_of_dormant(table: Table, meanings: Mapping[str, Meaning]) -> list[str]:
    """Of columns that are read only where their feature is in use. It returns their headings."""
    dormant = Vocabulary("", meanings, 0)
    found = {text: one.key for text in table.unused() if (one := dormant.understand(text))}
    for heading, key in found.items():
        warn(
            f"{table.name}: column {heading!r} is passed over, as nothing else here uses {key}; "
            f"to read it, set {how_to_map(key, heading)}"
        )
    return list(found)
