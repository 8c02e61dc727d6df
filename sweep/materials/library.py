"""The built-in materials."""

import csv
from functools import cache
from pathlib import Path
from typing import Any

from sweep.materials.material import Material
from sweep.materials.welds import weld_named
from sweep.terms.errors import InputError, unknown

_FOLDER = Path(__file__).parent
_BARROS_DURAN = (
    "Barros and Durán, Deviation in fatigue life results due to different methods of obtaining "
    "constants, Table 1"
)


def _rows(name: str) -> list[dict[str, Any]]:
    with (_FOLDER / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _kurek_steel(name: str, E: Any, Su: Any, **cubic: Any) -> Material:
    source = "Kurek, Kurek and Łagoda, Stress-life curve for high and low cycle fatigue, Table 1"
    if name == "St E590":
        source += "; as printed, this curve turns upward at 6,700 cycles and is probably misprinted"
    curve = {"form": "kurek", **cubic}
    return Material(name=name, family="steel-sn", source=source, E=E, Su=Su, sn_curve=curve)


@cache
def library() -> tuple[Material, ...]:
    """Every built-in material."""
    szala_steel = Material(
        name="S355J0",
        family="steel-sn",
        source="Szala, Stress sensitivity coefficient of a material in the range of "
        "high-cycle fatigue",
        E=208159,
        Su=678,
        Sy=500,
        RA=0.6,
        psi=0.08,
        sn_curve={"form": "basquin", "m": 12.33, "C": 1.156e36},
    )
    return (
        *(Material(**row, source=_BARROS_DURAN) for row in _rows("barros-duran.csv")),
        *(_kurek_steel(**row) for row in _rows("kurek.csv")),
        szala_steel,
    )


def material(name: str) -> Material:
    """The library material of this name.

    Letter case does not matter, and a remark in brackets may be left off if no other entry
    differs only by it. A weld class is named as in "IIW FAT 90", "Eurocode 3 class 71" or "DNV D".
    """
    wanted = " ".join(str(name).split()).casefold()
    matches = [m for m in library() if m.name.casefold() == wanted]
    matches = matches or [m for m in library() if m.name.casefold().split(" (")[0] == wanted]
    if len(matches) > 1:
        names = ", ".join(repr(m.name) for m in matches)
        raise InputError(f"material {name!r} is ambiguous; choose from {names}")
    if found := matches[0] if matches else weld_named(wanted):
        return found
    raise InputError(unknown("material", name, (m.name for m in library())))


def family(name: object) -> list[Material]:
    """The library materials of a family."""
    wanted = str(name).casefold().strip()
    # Not `metal`: "stainless steel" is a steel, but the library's steels are not stainless.
    wanted = {"aluminum": "aluminium", "al": "aluminium"}.get(wanted, wanted)
    members = [m for m in library() if m.family == wanted]
    if not members:
        raise InputError(unknown("family", name, (str(m.family) for m in library())))
    return members
