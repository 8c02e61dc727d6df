"""A design curve: the one-sided tolerance bound on life, at a survival and a confidence."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from sweep.fitting.likelihood import regress
from sweep.fitting.result import Fit
from sweep.models.curve_forms import LN_10
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError


def check_shares(survival: float | None, confidence: float | None) -> None:
    for key, share in {"survival": survival, "confidence": confidence}.items():
        if share is not None and not 0.5 <= share < 1:
            mend = option_as(key, share / 100 if 50 <= share < 100 else 0.9)
            raise InputError(f"{key} = {share:g} must be a fraction from 0.5 to under 1: {mend}")
    if survival is None and confidence is not None:
        raise InputError(f"a confidence goes with a survival, such as {option_as('survival', 0.9)}")


def with_margins(found: Fit, survival: float | None, confidence: float | None) -> Fit:
    """Its material has the scatter of life, and with a `survival` it is the design curve.

    The bound is Student's noncentral one, for the misses in ln life regressed on ln amplitude.
    That is exact for a line with no run-outs. One margin serves all the tested levels.
    """
    picture = found._picture
    misses = np.log(picture.life) - picture.ln_median
    used = np.isfinite(misses)  # A run-out below the fatigue limit says nothing of the scatter.
    x, runout = np.log(picture.amplitude[used]), picture.runout[used]
    levels = len(np.unique(np.round(x[~runout], 3)))
    terms = min(picture.parameters, levels, int(np.sum(~runout)) - 1)
    basis = np.vander(x - x.mean(), terms)
    line = regress(basis, misses[used], runout)
    on_life = found.scatter_of.startswith("ln life")
    scatter = found.scatter if on_life else line.scatter
    life_sd = min(float(f"{scatter / LN_10:.6g}"), 2)
    material = replace(found.material, life_sd=life_sd, tests=len(misses))
    if survival is not None:
        confidence = confidence or 0.9
        reach = np.sqrt(np.einsum("ij,jk,ik->i", basis, line.unit_covariance, basis))[~runout]
        k = reach * special.nctdtrit(line.freedom, special.ndtri(survival) / reach, confidence)
        if "sigma_limit" not in found.parameters:  # That form has two scatters, and each gets k.
            k = (k * line.scatter - basis[~runout] @ line.coefficients) / (life_sd * LN_10)
        if not math.isfinite(k.max()):
            raise InputError("the tests are too few to bound the life")
        design = {"survival": survival, "confidence": confidence, "deviations": max(k.max(), 0)}
        material = replace(material, design=design)
    return replace(found, material=material)
