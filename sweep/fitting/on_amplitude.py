"""Kurek's, Kandil's and the strain-life curve: least squares on the log amplitude.

A run-out shows that the strength at its life is above its amplitude, and enters as just that.
With no run-outs, these are the ordinary least squares of their sources.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.fitting.likelihood import Regression, regress
from sweep.fitting.loading import STRESS_KEYS
from sweep.fitting.result import Z_95, Fit, Floats, Picture
from sweep.fitting.specimens import Specimens
from sweep.materials.curve_parameters import PARAMETERS
from sweep.models.curve_forms import LN_10
from sweep.terms.errors import InputError, warn

# What each coefficient of a polynomial multiplies, at given lives.
_BASES: dict[str, Callable[[Floats], Floats]] = {
    "kurek": lambda life: np.log10(2 * life)[:, None] ** np.arange(1, 4),
    "kandil": lambda life: (-np.log10(life))[:, None] ** np.arange(3),
}


def _power_law(x: Floats, y: Floats, runout: NDArray[np.bool_]) -> Regression:
    """(ln of the coefficient, the exponent)."""
    return regress(np.log(x)[:, None] ** np.arange(2), np.log(y), runout)


def _fit(
    form: str, tests: Specimens, amplitude: Floats, curve: Callable[[Floats], Floats], **fields: Any
) -> Fit:
    life, quantity = tests.life, "Sa" if form == "kurek" else "eps_a"
    lives = np.geomspace(life.min() / 5, life.max() * 5, 300)
    lines = [(lives, curve(lives) * math.exp(z * fields["scatter"])) for z in (-Z_95, 0, Z_95)]
    wide = np.geomspace(life.min() / 5, life.max() * 100, 4000)
    falling = np.minimum.accumulate(np.log(curve(wide)))
    ln_median = np.interp(-np.log(amplitude), -falling, np.log(wide))
    terms = 2 if form == "strain-life" else 3
    return Fit(
        form=form,
        method="least squares on the log amplitude, with run-outs censored",
        scatter_of="ln amplitude",
        _picture=Picture(quantity, amplitude, life, tests.runout, ln_median, terms, lambda: lines),
        **tests.described(amplitude, np.log(amplitude), np.log(amplitude / curve(life))),
        **fields,
    )


def _polynomial(form: str, tests: Specimens, scale: float, amplitude: Floats) -> Fit:
    tests.check_enough(amplitude, 3, 3)
    basis, keys = _BASES[form], PARAMETERS[form].required
    found = regress(basis(tests.life), np.log10(amplitude / scale), tests.runout)
    parameters = dict(zip(keys, found.coefficients, strict=True))
    return _fit(
        form,
        tests,
        amplitude,
        lambda lives: scale * 10 ** (basis(lives) @ found.coefficients),
        scatter=found.scatter * LN_10,
        parameters=parameters,
        intervals=dict(zip(keys, found.intervals, strict=True)),
        material=tests.material(sn_curve={"form": form, **parameters, "valid": tests.valid}),
    )


def fit_kurek(tests: Specimens) -> Fit:
    """log(σ/Su) = B·x + C·x² + D·x³, x = log 2N."""
    return _polynomial("kurek", tests, tests.needed("Su", "form kurek"), tests.stress())


def fit_kandil(tests: Specimens) -> Fit:
    """log εa = A − B·log N + C·log² N."""
    strain = tests.strain()
    found, E = _polynomial("kandil", tests, 1, strain), tests.constant("E")
    if E is None or not tests.table.first_of(*STRESS_KEYS):
        return found
    # A sweep needs the cyclic curve too, unless the notch stays elastic.
    stress = tests.stress(delta_is_range=True)
    usable = (plastic := strain - stress / E) >= tests.given.least_plastic_strain
    if usable.sum() < 3:
        return found
    ln_H, n = _power_law(plastic[usable], stress[usable], np.zeros(usable.sum(), bool)).coefficients
    return replace(found, material=replace(found.material, H_prime=math.exp(ln_H), n_prime=n))


def fit_strain_life(tests: Specimens) -> Fit:
    """Three straight lines in log-log: σa and εp against 2N, and σa against εp."""
    E, least = tests.needed("E", "form strain-life"), tests.given.least_plastic_strain
    strain, stress = tests.strain(), tests.stress(delta_is_range=True)
    plastic, reversals, runout = strain - stress / E, 2 * tests.life, tests.runout
    tests.check_enough(strain, 2, 2)
    usable = plastic >= least
    if np.sum(usable & ~runout) < 3:
        raise InputError(
            f"too little data: it needs 3 failures with a plastic strain of {least:g} "
            f"or more, and has {np.sum(usable & ~runout)}; are E and the units right?"
        )
    if not usable.all():
        warn(
            f"{np.sum(~usable)} of the tests have a plastic strain under {least:g}, "
            "so they count toward sigma_f and b only"
        )
    parameters: dict[str, float] = {}
    intervals: dict[str, tuple[float, float]] = {}
    for coefficient, exponent, x, y, censored in (
        ("sigma_f", "b", reversals, stress, runout),
        ("eps_f", "c", reversals[usable], plastic[usable], runout[usable]),
        ("H_prime", "n_prime", plastic[usable], stress[usable], np.zeros(usable.sum(), bool)),
    ):
        (intercept, slope), ((low, high), slopes), *_ = _power_law(x, y, censored)
        parameters |= {coefficient: math.exp(intercept), exponent: slope}
        intervals |= {coefficient: (math.exp(low), math.exp(high)), exponent: slopes}
    sigma_f, b, eps_f, c = (parameters[key] for key in ("sigma_f", "b", "eps_f", "c"))

    def curve(lives: Floats) -> Floats:
        return sigma_f / E * (2 * lives) ** b + eps_f * (2 * lives) ** c

    misses = np.log(strain / curve(tests.life))[~runout]
    return _fit(
        "strain-life",
        tests,
        strain,
        curve,
        scatter=math.sqrt(np.sum(misses**2) / (len(misses) - 2)),
        parameters=parameters,
        intervals=intervals,
        material=tests.material(valid=tests.valid, **parameters),
        compatible={"H_prime": sigma_f / eps_f ** (b / c), "n_prime": b / c},
    )
