"""Fatigue test results, as amplitudes and cycles."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError, warn
from sweep.inputs.columns import Options, how_to_give_unit, how_to_map
from sweep.inputs.headers import AMPLITUDE, DELTA, MEAN, RANGE, Meaning, Vocabulary
from sweep.inputs.table import Table, read_table
from sweep.quantities import check

Floats = NDArray[np.float64]

MOST_TESTS = 20_000

VOCABULARY = Vocabulary(
    "test results",
    {
        "Sa": Meaning("stress", f"{AMPLITUDE}; s, stress, stress s, sigma, stress level; load"),
        "life": Meaning(
            "cycles", "n, nf, cycles, cycles n, cycles to failure, fatigue life, number of cycles"
        ),
        "runout": Meaning(
            "text", "runouts, runout parameter, is runout, censored, suspended, survived"
        ),
        "eps_a": Meaning(
            "fraction",
            "ea, eps at, strain amplitude, total strain amplitude; strain, total strain, eps",
        ),
        "reversals": Meaning("cycles", "2n, 2nf, reversals to failure, reversals 2nf"),
        "failed": Meaning("text", "failure, fracture, fractured, broken"),
        "outcome": Meaning(
            "text", "status, result, event; comment, comments, remark, remarks, note, notes"
        ),
        "S_range": Meaning("stress", RANGE),
        "delta_S": Meaning("stress", DELTA),
        "eps_range": Meaning(
            "fraction", "delta eps, delta eps t, delta e, strain range, total strain range"
        ),
        "eps_diametral": Meaning("fraction", "eps d, diametral strain amplitude"),
        "eps_diametral_range": Meaning("fraction", "delta eps d, diametral strain range"),
        "d0": Meaning("length", "initial diameter"),
        "dc": Meaning("length", "compressed diameter"),
        "T": Meaning("temperature", "temperature, temp"),
        "E": Meaning("stress", "modulus, elastic modulus, young's modulus, youngs modulus"),
        "Su": Meaning("stress", "uts, rm, ts, tensile strength"),
        "R": Meaning("number", "r ratio, stress ratio"),
        "Sm": Meaning("stress", MEAN),
    },
    MOST_TESTS,
)

_RUNOUT = re.compile(
    r"run[ _-]?out|ran out|censor|suspend|surviv|unbroken|unfailed|intact|durchl|stopped"
    r"|\bno[nt]?[ _-]?(fail|fractur|br[eo]|crack)|^r\.?o?\.?$"
)
_FAILURE = re.compile(r"fail|fractur|broke|break|crack|ruptur|bruch|^f$")
_STRESS_KEYS = ("Sa", "S_range", "delta_S")
_YES, _NO = ("1", "1.0", "true", "yes", "y", "x"), ("0", "0.0", "false", "no", "n")


@dataclass(frozen=True)
class Specimens:
    table: Table
    life: Floats
    runout: NDArray[np.bool_]
    given: Mapping[str, float | None]  # E, Su, T0 and poisson, from the caller

    def constant(self, key: str) -> float | None:
        """E or Su: the caller's, or else the mean of its column."""
        if self.given.get(key) is not None or key not in self.table:
            return self.given.get(key)
        values = self._column(key, required=False)
        return None if np.isnan(values).all() else float(f"{np.nanmean(values):.12g}")

    def needed(self, key: str, reason: str) -> float:
        if (value := self.constant(key)) is None:
            raise InputError(
                f"{self.table.name}: {reason} needs {key}; add a column, or give --{key}"
            )
        return value

    def _column(self, key: str, like: str | None = None, *, required: bool = True) -> Floats:
        values = self.table.numbers(key, required=required)
        self.table.check(key, values, lambda value: check(like or key, _positive(value)))
        self.table.raise_any()
        return values

    def temperature(self) -> Floats:
        if "T" not in self.table:
            raise self.table.missing("T", "the temperature")
        return self._column("T")

    @property
    def has_stress(self) -> bool:
        return any(key in self.table for key in _STRESS_KEYS)

    def stress(self, *, delta_is_range: bool = False) -> Floats:
        """The stress amplitude."""
        table = self.table
        key = next((key for key in _STRESS_KEYS if key in table), None)
        if key is None:
            raise table.missing("Sa", "the stress amplitude")
        values, heading = self._column(key, "Sa"), table.heading(key)
        if values.max() < 5 and not table.unit(key):
            raise InputError(
                f"{table.name}: {heading!r} looks like GPa; give {how_to_give_unit(key)}"
            )
        if key == "delta_S" and not delta_is_range:
            # Published S-N fits take such a column as it stands, whatever it was.
            warn(
                f"{table.name}: {heading!r} is fitted as it stands, but a sweep takes amplitudes. "
                f'If it is a range, halve it with --column "S_range={heading}"; '
                f'if not, say so with --column "Sa={heading}"'
            )
        elif key != "Sa":
            return self._halved(key, values)
        return values

    def _halved(self, key: str, values: Floats) -> Floats:
        warn(f"{self.table.name}: column {self.table.heading(key)!r} is a range, so it is halved")
        return values / 2

    def _strains(self, key: str) -> Floats:
        values = self.table.numbers(key, required=True)
        self.table.check(key, values, _plausible_strain)
        self.table.raise_any()
        return self._halved(key, values) if key.endswith("range") else values

    def strain(self) -> Floats:
        """The total longitudinal strain amplitude."""
        table = self.table
        if key := next((key for key in ("eps_a", "eps_range") if key in table), None):
            return self._strains(key)
        if key := next((k for k in ("eps_diametral", "eps_diametral_range") if k in table), None):
            diametral = self._strains(key)
        elif "d0" in table and "dc" in table:
            diametral = np.log(
                self._column("dc", "target_life") / self._column("d0", "target_life")
            )
            table.check("dc", diametral, _plausible_strain)
            table.raise_any()
        else:
            raise table.missing("eps_a", "the strain amplitude")
        # Hotta et al., eq. 1, halved: Δε = 4·ln(dc/d0) + (1 − 2ν)·Δσ/E.
        elastic = self.stress(delta_is_range=True) / self.needed("E", "diametral strain")
        poisson = self.given.get("poisson")
        return 2 * diametral + (1 - 2 * (0.3 if poisson is None else poisson)) * elastic


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError("it must be above 0")
    return value


def _plausible_strain(value: float) -> None:
    if _positive(value) > 0.25:
        raise ValueError(
            f"this looks like {'per cent' if value < 50 else 'microstrain'}; give a fraction"
        )


def read_specimens(
    source: Path | Mapping[str, Any], options: Options, given: Mapping[str, float | None]
) -> Specimens:
    table = read_table(source, VOCABULARY, options)
    key = next((key for key in ("life", "reversals") if key in table), None)
    if key is None:
        raise table.missing("life", "the life")
    life = table.numbers(key, required=True)
    table.check(key, life, _positive)
    if key == "reversals" and (table.unit(key) or "").casefold() != "reversals":
        life = life / 2
    runout = _runouts(table)
    # Report the bad cells of the main columns together with those of the life.
    for other in {*_STRESS_KEYS, "eps_a", "eps_range"}.intersection(table.keys()):
        if table.problems:
            table.numbers(other, required=True)
    table.raise_any()

    if runout is None:
        runout = np.zeros(len(life), bool)
    if (limit := given.get("runout_at")) is not None:
        runout |= life >= limit
    elif np.sum(~runout & (life == life.max())) > 1:
        warn(
            f"{table.name}: several tests end at exactly {life.max():g} cycles and count as "
            "failures; if they are run-outs, add a runout column or give --runout-at "
            f"{life.max():g}"
        )
    for name, reversed_value in ("R", -1), ("Sm", 0):
        if name in table and np.any(abs(table.numbers(name) - reversed_value) > 0):
            warn(f"{table.name}: not every test is fully reversed, and the fit ignores {name}")
    return Specimens(table, life, runout, given)


def _runouts(table: Table) -> NDArray[np.bool_] | None:
    key = next((key for key in ("runout", "failed", "outcome") if key in table), None)
    if key is None:
        return None
    free_text = table.heading(key).casefold().startswith(("comment", "remark", "note"))
    runout = []
    for row, cell in enumerate(table.texts(key)):
        word = cell.casefold()
        if key != "outcome" and word in _YES + _NO:
            runout.append((word in _YES) == (key == "runout"))
            continue
        runout.append(bool(_RUNOUT.search(word)))
        if runout[-1] or _FAILURE.search(word) or (word in ("", "-") and key != "failed"):
            continue
        if free_text:
            warn(f"{table.name}:{table.lines[row]}: the test marked {cell!r} counts as a failure")
        else:
            hint = f"if 1 means a run-out, use {how_to_map('runout', table.heading(key))}"
            table.complain(row, key, f"is this a failure or a run-out? Write that; or, {hint}")
    return np.array(runout)
