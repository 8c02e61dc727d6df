"""Fatigue test results, as amplitudes and cycles."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.fitting.outcomes import find_runouts
from sweep.fitting.series import selected_rows
from sweep.inputs.tables.columns import Options, how_to_give_unit, how_to_map
from sweep.inputs.tables.headers import (
    AMPLITUDE,
    DELTA,
    MAXIMUM,
    MEAN,
    MINIMUM,
    NOT_AN_AMPLITUDE,
    RANGE,
    RATIO,
    Meaning,
    Vocabulary,
)
from sweep.inputs.tables.table import Table, read_table
from sweep.inputs.units import plain_unit
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import WrongUnit, check

Floats = NDArray[np.float64]

MOST_TESTS = 20_000

_OTHER_MEASURE = (
    rf"{NOT_AN_AMPLITUDE}|\bmax(imum|\.)?\b(?! likel)|smax|σ_?max|\bpeak\b|oberspannung"
)

VOCABULARY = Vocabulary(
    "test results",
    {
        "Sa": Meaning(
            "stress",
            f"{AMPLITUDE}; s, stress, stress s, sigma, stress level; load",
            _OTHER_MEASURE,
        ),
        "life": Meaning(
            "cycles",
            "n, nf, cycles, cycles n, cycles to failure, fatigue life, number of cycles; "
            "kilocycles, kcycles, megacycles, mcycles; "
            "ni, cycles to crack, cycles to first crack, cycles to initiation",
            r"\b2\s?N|\blog|\blg\b|hours|\btime",
        ),
        "runout": Meaning(
            "text", "runouts, runout parameter, is runout, censored, suspended, survived"
        ),
        "eps_a": Meaning(
            "fraction",
            "ea, eps at, strain amplitude, total strain amplitude; strain, total strain, eps",
            rf"{_OTHER_MEASURE}|Δ|delta|plastic|elastic",
        ),
        "reversals": Meaning("cycles", "2n, 2nf, reversals to failure, reversals 2nf"),
        "failed": Meaning("text", "failure, fracture, fractured, broken"),
        "outcome": Meaning("text", "status, result, event"),
        "comment": Meaning("text", "comments; remark, remarks; note, notes"),
        "S_range": Meaning("stress", RANGE),
        "delta_S": Meaning("stress", DELTA),
        "Smax": Meaning("stress", f"{MAXIMUM}; peak stress, upper stress"),
        "Smin": Meaning("stress", MINIMUM),
        "eps_range": Meaning(
            "fraction", "delta eps, delta eps t, delta e, strain range, total strain range"
        ),
        "eps_diametral": Meaning("fraction", "eps d, diametral strain amplitude"),
        "eps_diametral_range": Meaning("fraction", "delta eps d, diametral strain range"),
        "d0": Meaning("length", "initial diameter"),
        "dc": Meaning("length", "compressed diameter"),
        "T": Meaning("temperature", "temperature, temp, test temperature"),
        "E": Meaning("stress", "modulus, elastic modulus, young's modulus, youngs modulus"),
        "Su": Meaning("stress", "uts, rm, ts, tensile strength"),
        "R": Meaning("number", RATIO),
        "Sm": Meaning("stress", MEAN),
        "material": Meaning("text", "material name, werkstoff; alloy; grade; steel"),
        "specimen": Meaning("text", "specimen id, specimen no, id, no, test, test no, sample"),
    },
    MOST_TESTS,
    keeps_unused=True,
)

_STRESS_KEYS = ("Sa", "S_range", "delta_S", "Smax")


@dataclass(frozen=True)
class Specimens:
    table: Table
    life: Floats
    runout: NDArray[np.bool_]
    given: Mapping[str, float | None]  # the caller's numbers, such as E and T0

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

    @property
    def least_plastic_strain(self) -> float:
        """A smaller one is mostly measurement noise."""
        return self.given["least_plastic_strain"] or 0.0

    def failures(self) -> tuple[NDArray[np.bool_], Floats, Floats]:
        """Which tests failed, with every test's load and life."""
        in_strain = any(key.startswith("eps") for key in self.table.keys())  # noqa: SIM118
        return ~self.runout, self.strain() if in_strain else self.stress(), self.life

    def temperature(self) -> Floats:
        if "T" not in self.table:
            raise self.table.missing("the temperature", T="")
        return self._column("T")

    @property
    def has_stress(self) -> bool:
        return any(key in self.table for key in _STRESS_KEYS)

    def stress(self, *, delta_is_range: bool = False) -> Floats:
        """The stress amplitude."""
        table = self.table
        key = next((key for key in _STRESS_KEYS if key in table), None)
        if key is None:
            raise table.missing(
                "the stress", Sa="an amplitude", S_range="a range", Smax="a maximum"
            )
        values, heading = self._column(key, "Sa"), table.heading(key)
        if values.max() < 5 and not table.unit(key):
            raise InputError(
                f"{table.name}: {heading!r} looks like GPa; give {how_to_give_unit(key)}"
            )
        if key == "Smax":
            return self._below_maximum(values)
        if key == "Sa":
            table.heed(_OTHER_MEASURE, f"column {heading!r} is fitted as an amplitude")
        if key == "delta_S" and not delta_is_range:
            # Published S-N fits take such a column as it stands, whatever it was.
            warn(
                f"{table.name}: {heading!r} is fitted as it stands, but a sweep takes amplitudes. "
                f"If it is a range, halve it with {how_to_map('S_range', heading)}; "
                f"if not, say so with {how_to_map('Sa', heading)}"
            )
        elif key != "Sa":
            return self._halved(key, values)
        return values

    def _below_maximum(self, Smax: Floats) -> Floats:
        """The amplitude that goes with a maximum stress."""
        table = self.table
        key = next((key for key in ("R", "Smin", "Sm") if key in table), None)
        if key is None:
            if (R := self.given.get("R")) is None:
                raise InputError(
                    f"{table.name}: {table.heading('Smax')!r} is a maximum stress, so its "
                    "amplitude needs the stress ratio; add a column R, or give --R"
                )
            return Smax * (1 - R) / 2
        other = table.numbers(key, required=True)
        Smin = {"R": other * Smax, "Smin": other, "Sm": 2 * other - Smax}[key]
        table.complain_of(np.flatnonzero(Smin >= Smax), key, "this leaves no amplitude")
        table.raise_any()
        if key == "Smin" and np.ptp(Smin / Smax) > 0.05:
            warn(f"{table.name}: the tests differ in Smin/Smax, and the fit ignores that")
        return (Smax - Smin) / 2

    def _halved(self, key: str, values: Floats) -> Floats:
        warn(f"{self.table.name}: column {self.table.heading(key)!r} is a range, so it is halved")
        return values / 2

    def _strains(self, key: str) -> Floats:
        values = self.table.numbers(key, required=True)
        self.table.check(key, values, _plausible_strain)
        self.table.raise_any()
        heading = self.table.heading(key)
        if values.min() > 0.03 and not self.table.unit(key):
            warn(f"{self.table.name}: {heading!r} may be in per cent: {how_to_give_unit(key, '%')}")
        if key == "eps_a":
            self.table.heed(NOT_AN_AMPLITUDE, f"column {heading!r} is fitted as an amplitude")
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
            raise table.missing("the strain", eps_a="an amplitude", eps_range="a range")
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
        raise WrongUnit(
            f"this looks like {'per cent' if value < 50 else 'microstrain'}; give a fraction",
            f"a strain of {value:g} is implausible",
        )


def read_specimens(
    source: Path | Mapping[str, Any],
    options: Options,
    given: Mapping[str, float | None],
    select: Mapping[str, Any],
    runout_words: Collection[str],
) -> Specimens:
    table = read_table(source, VOCABULARY, options)
    if select:
        table.keep_rows(selected_rows(table, select))
    key = next((key for key in ("life", "reversals") if key in table), None)
    if key is None:
        raise table.missing("the life", life="cycles", reversals="reversals")
    life = table.numbers(key, required=True)
    table.check(key, life, _positive)
    if key == "reversals" and plain_unit(table.unit(key) or "") != "reversals":
        life = life / 2
    # Report the bad cells of the main columns together with those of the life.
    for other in {*_STRESS_KEYS, "eps_a", "eps_range"}.intersection(table.keys()):
        if table.problems:
            table.numbers(other, required=True)
    table.raise_any()
    runout = find_runouts(table, life, given.get("runout_at"), runout_words)
    table.raise_any()
    table.warn_of_unused(table.unused())
    _warn_of_a_mean(table, given.get("R"))
    return Specimens(table, life, runout, given)


def _warn_of_a_mean(table: Table, R: float | None) -> None:
    means = {"R": np.array(0.0 if R is None else R + 1)}
    if "R" in table:
        if R is not None:
            raise InputError(f"{table.name}: R is both a column and an option; give one")
        means["R"] = table.numbers("R") + 1
    if "Sm" in table:
        means["Sm"] = table.numbers("Sm")
    if "Smin" in table and "Smax" in table:
        means["Smin"] = table.numbers("Smin") + table.numbers("Smax")
    if key := next((key for key, mean in means.items() if np.any(abs(mean) > 0)), None):
        warn(
            f"{table.name}: not every test is fully reversed, and the fit ignores {key}: its curve "
            "is of the amplitude at the tested mean, though a sweep takes it for R = -1"
        )
    elif R is None and len(means) == 1 and "R" not in table:
        stated = r"\bR\s*[=:]\s*(?![-−]\s*1(?![.,]\d*[1-9]|\d))[-−+]?[\d.]"
        table.heed(stated, "a sweep takes the fitted curve for R = -1")
