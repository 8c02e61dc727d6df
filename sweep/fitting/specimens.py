"""Fatigue test results, as amplitudes and cycles."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sweep.fitting.lives import read_lives
from sweep.fitting.loading import STRESS_KEYS, check_stresses, mean_of
from sweep.fitting.outcomes import find_runouts
from sweep.fitting.result import Floats
from sweep.inputs.tables.columns import how_to_give_unit, how_to_map
from sweep.inputs.tables.cycles import SPELLINGS
from sweep.inputs.tables.doubts import warn_of_celsius
from sweep.inputs.tables.headers import NOT_AN_AMPLITUDE, Meaning, Vocabulary
from sweep.inputs.tables.table import Table
from sweep.materials.material import Material
from sweep.terms import accounts
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError, warn
from sweep.terms.quantities import WrongUnit, check

MOST_TESTS = 20_000

_OTHER_MEASURE = (
    rf"{NOT_AN_AMPLITUDE}|\bmax(imum|\.)?\b(?! likel)|smax|σ_?max|\bpeak\b|oberspannung"
)

VOCABULARY = Vocabulary(
    "test results",
    {
        "Sa": Meaning(
            "stress",
            f"{SPELLINGS['Sa']}; s, stress, stress s, sigma, stress level; load",
            _OTHER_MEASURE,
        ),
        "life": Meaning(
            "cycles",
            "n, nf, cycles, cycles n, cycles to failure, fatigue life, number of cycles; "
            "kilocycles, kcycles, megacycles, mcycles; "
            "ni, cycles to crack, cycles to first crack, cycles to initiation; "
            "schwingspielzahl, lastspielzahl, schwingspiele, lastspiele, anrisslastspielzahl, "
            "bruchlastspielzahl, anrissschwingspielzahl, bruchschwingspielzahl",
            r"\b2\s?N|\blog|\blg\b|hours|\btime",
        ),
        "runout": Meaning(
            "text", "runouts, runout parameter, is runout, censored, suspended, survived"
        ),
        "eps_a": Meaning(
            "fraction",
            "ea, eps at, strain amplitude, total strain amplitude, dehnungsamplitude; "
            "strain, total strain, eps",
            rf"{_OTHER_MEASURE}|Δ|delta|plastic|elastic",
        ),
        "reversals": Meaning(
            "cycles", "2n, 2nf, reversals to failure, reversals 2nf; number of reversals"
        ),
        "log_life": Meaning("number", "", cased=True),
        "ln_life": Meaning("number", "", cased=True),
        "failed": Meaning("text", "failure, fracture, fractured, broken"),
        "outcome": Meaning("text", "status, result, event"),
        "comment": Meaning("text", "comments; remark, remarks; note, notes; bemerkung"),
        "S_range": Meaning("stress", SPELLINGS["S_range"]),
        "delta_S": Meaning("stress", SPELLINGS["delta_S"]),
        "Smax": Meaning("stress", f"{SPELLINGS['Smax']}; peak stress, upper stress, oberspannung"),
        "Smin": Meaning("stress", f"{SPELLINGS['Smin']}; lower stress, unterspannung"),
        "eps_range": Meaning(
            "fraction", "delta eps, delta eps t, delta e, strain range, total strain range"
        ),
        "eps_plastic": Meaning(
            "fraction", "eps p, eps pa, eps ap, epa, plastic strain amplitude; plastic strain"
        ),
        "eps_diametral": Meaning("fraction", "eps d, diametral strain amplitude"),
        "eps_diametral_range": Meaning("fraction", "delta eps d, diametral strain range"),
        "d0": Meaning("length", "initial diameter"),
        "dc": Meaning("length", "compressed diameter"),
        "T": Meaning("temperature", "temperature, temp, test temperature"),
        "E": Meaning("stress", "modulus, elastic modulus, young's modulus, youngs modulus"),
        "Su": Meaning("stress", "uts, rm, ts, tensile strength"),
        "R": Meaning("number", SPELLINGS["R"]),
        "Sm": Meaning("stress", SPELLINGS["Sm"]),
        "material": Meaning("text", "material name, werkstoff; alloy; grade; steel"),
        "specimen": Meaning(
            "text", "specimen id, specimen no, id, no, test, test no, sample; probe"
        ),
    },
    MOST_TESTS,
    keeps_unused=True,
    is_wordy=True,
)


@dataclass(frozen=True)
class Given:
    """What the caller says of the tests, as `fit` describes it."""

    name: str
    E: float | None
    Su: float | None
    T0: float | None
    poisson: float
    runout_at: float | None
    R: float | None
    least_plastic_strain: float  # A smaller one is mostly measurement noise.


class Specimens:
    def __init__(
        self, table: Table, given: Given, runout_words: Collection[str], marks: Mapping[int, str]
    ) -> None:
        """`marks` has, by line, what stands beside a life to say that the test ran out."""
        self.table, self.given, self.life = table, given, read_lives(table)
        self.runout = find_runouts(table, self.life, given.runout_at, runout_words, marks)
        self.failed = ~self.runout
        self.valid = float(self.life.min()), float(self.life.max())
        table.raise_any()
        table.warn_of_unused(table.unused())
        check_stresses(table, self.life, self.constant("E"), self.constant("Su"))
        self.mean = mean_of(table, given.R)

    def material(self, **fitted: Any) -> Material:
        E, Su = self.constant("E"), self.constant("Su")
        return Material(name=self.given.name, E=E, Su=Su, **fitted)

    def constant(self, key: str) -> float | None:
        """E or Su: the caller's, or else the mean of its column."""
        if (own := getattr(self.given, key)) is not None or key not in self.table:
            return own
        values = self._column(key, required=False)
        return None if np.isnan(values).all() else float(f"{np.nanmean(values):.12g}")

    def needed(self, key: str, reason: str) -> float:
        if (value := self.constant(key)) is None:
            mend = f"add a column, or give {option_as(key, 'MPA')}"
            raise InputError(f"{self.table.name}: {reason} needs {key}; {mend}")
        return value

    def _column(self, key: str, *, required: bool = True) -> Floats:
        values = self.table.numbers(key, required=required)
        self.table.check(key, values, partial(_plausible, key))
        self.table.raise_any()
        return values

    def temperature(self) -> Floats:
        if "T" not in self.table:
            raise self.table.missing("the temperature", T="")
        warn_of_celsius(self.table)
        return self._column("T")

    def stress(self, *, delta_is_range: bool = False) -> Floats:
        """The stress amplitude."""
        table = self.table
        if not (key := table.first_of(*STRESS_KEYS)):
            if "eps_plastic" in table and table.first_of("eps_a", "eps_range"):
                return self._elastic() * self.needed("E", "a stress from the elastic strain")
            raise table.missing(
                "the stress", Sa="an amplitude", S_range="a range", Smax="a maximum"
            )
        values, heading = self._column(key), table.heading(key)
        if values.max() < 5 and not table.unit(key):
            raise InputError(
                f"{table.name}: {heading!r} is at most {values.max():g}, which looks like GPa, a "
                f"strain, a logarithm or a share of Su; give {how_to_give_unit(key)}. If it is a "
                f"strain, give {how_to_map('eps_a', heading)}; if another column has the stress, "
                f"{how_to_map(key)}"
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

    def _elastic(self) -> Floats:
        plastic = self.table.numbers("eps_plastic", required=True)
        elastic = self.strain() - plastic
        problem = "the plastic strain must be from 0 to under the total"
        self.table.complain_of(
            np.flatnonzero((elastic <= 0) | (plastic < 0)), "eps_plastic", problem
        )
        self.table.raise_any()
        accounts.assumed("that the stress is E times the total strain less the plastic")
        return elastic

    def _below_maximum(self, Smax: Floats) -> Floats:
        """The amplitude that goes with a maximum stress."""
        table = self.table
        if not (key := table.first_of("R", "Smin", "Sm")):
            if (R := self.given.R) is None:
                raise InputError(
                    f"{table.name}: {table.heading('Smax')!r} is a maximum stress, so its "
                    "amplitude needs the stress ratio; add a column R, or give "
                    + option_as("R", "RATIO")
                )
            return Smax * (1 - R) / 2
        other = table.numbers(key, required=True)
        Smin = {"R": other * Smax, "Smin": other, "Sm": 2 * other - Smax}[key]
        if is_compressive := key == "R" and bool(np.any((other > 1) & (Smax > 0))):
            cause = "above 1, R needs a negative maximum; give such tests a column Sa"
        else:
            cause = "this leaves no amplitude"
        table.complain_of(np.flatnonzero(Smin >= Smax), key, cause, at_once=is_compressive)
        table.raise_any()
        if key == "Smin" and np.ptp(Smin / Smax) > 0.05:
            warn(f"{table.name}: the tests differ in Smin/Smax, and the fit ignores that")
        return (Smax - Smin) / 2

    def _halved(self, key: str, values: Floats) -> Floats:
        warn(f"{self.table.name}: column {self.table.heading(key)!r} is a range, so it is halved")
        return values / 2

    def _strains(self, key: str) -> Floats:
        values, heading = self._column(key), self.table.heading(key)
        if values.max() < 2e-4:
            warn(
                f"{self.table.name}: {heading!r} is at most {values.max():g} as a fraction, too "
                f"little to break a metal; check its unit, and give {how_to_give_unit(key)}"
            )
        if values.min() > 0.03 and not self.table.unit(key):
            warn(f"{self.table.name}: {heading!r} may be in per cent: {how_to_give_unit(key, '%')}")
        if key == "eps_a":
            self.table.heed(NOT_AN_AMPLITUDE, f"column {heading!r} is fitted as an amplitude")
        return self._halved(key, values) if key.endswith("range") else values

    def strain(self) -> Floats:
        """The total longitudinal strain amplitude."""
        table = self.table
        if key := table.first_of("eps_a", "eps_range"):
            return self._strains(key)
        if key := table.first_of("eps_diametral", "eps_diametral_range"):
            diametral = self._strains(key)
        elif "d0" in table and "dc" in table:
            diametral = np.log(self._column("dc") / self._column("d0"))
            table.check("dc", diametral, partial(_plausible, "eps_diametral"))
            table.raise_any()
        else:
            raise table.missing("the strain", eps_a="an amplitude", eps_range="a range")
        # Hotta et al., eq. 1, halved: Δε = 4·ln(dc/d0) + (1 − 2ν)·Δσ/E.
        elastic = self.stress(delta_is_range=True) / self.needed("E", "diametral strain")
        return 2 * diametral + (1 - 2 * self.given.poisson) * elastic

    def described(self, amplitude: Floats, observed: Floats, misses: Floats) -> dict[str, Any]:
        """The fields of a Fit that describe the tests, and how well the curve follows them."""
        # A specimen can fail below the median fatigue limit.
        used = self.failed & np.isfinite(misses)
        return {
            # The squared correlation of observed and fitted values, which run-outs do not distort.
            "r_squared": float(np.corrcoef(observed[used], (observed - misses)[used])[0, 1] ** 2),
            "failures": int(self.failed.sum()),
            "runouts": int(self.runout.sum()),
            "valid": self.valid,
            "amplitudes": (float(amplitude.min()), float(amplitude.max())),
        }

    def check_enough(self, amplitude: Floats, parameters: int, levels: int) -> None:
        """Refuse failures that cannot settle so many parameters and a scatter."""
        amplitude, life = amplitude[self.failed], self.life[self.failed]
        if len(life) <= parameters:
            raise InputError(
                f"too little data: it needs {parameters + 1} failures, and has {len(life)}"
            )
        steps = np.round(np.log(amplitude / amplitude.min()) / 2e-3)  # 0.1 % apart is one
        found = len(np.unique(steps))
        if found == 1:
            raise InputError("all the failures are on one level, which says nothing of the slope")
        if found < levels:
            raise InputError(
                f"too little data: it needs failures on {levels} levels, and has {found}"
            )
        if np.cov(np.log(amplitude), np.log(life))[0, 1] >= 0:
            raise InputError(
                "life does not fall as the amplitude rises; if a column is mistaken, name it with "
                f"{how_to_map('KEY')}, and if there are several series, choose one with "
                + option_as("select", {"COLUMN": "VALUE"})
            )


def _plausible(key: str, value: float) -> None:
    if value <= 0:
        raise ValueError("it must be above 0")
    if key.startswith("eps") and value > 0.25:
        raise WrongUnit(
            f"this looks like {'per cent' if value < 50 else 'microstrain'}; give a fraction",
            f"a strain of {value:g} is implausible",
        )
    if key in (*STRESS_KEYS, "E", "Su"):
        check("Sa" if key in STRESS_KEYS else key, value)
