"""Fit a form to test results, or rank all the S-N forms."""

import dataclasses
import itertools
import math
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sweep.fitting.design import check_shares, with_margins
from sweep.fitting.lives import find_life, read_marks
from sweep.fitting.on_amplitude import fit_kandil, fit_kurek, fit_strain_life
from sweep.fitting.on_life import RECIPES, fit_life
from sweep.fitting.result import Fit, source_of
from sweep.fitting.series import (
    check_one_series,
    selected_rows,
    series_of,
    warn_of_a_poor_fit,
    warn_of_other_series,
)
from sweep.fitting.specimens import VOCABULARY, Given, Specimens
from sweep.inputs.tables.columns import Options
from sweep.inputs.tables.doubts import pass_over_homonyms
from sweep.inputs.tables.faults import BadRows
from sweep.inputs.tables.skipping import without_bad_rows
from sweep.inputs.tables.table import read_table
from sweep.materials.material import convert_property
from sweep.materials.origin import tested_at
from sweep.models.curve_forms import FORMS
from sweep.terms import accounts
from sweep.terms.errors import InputError, unknown, warn
from sweep.terms.quantities import check
from sweep.terms.wording import listing

_ON_AMPLITUDE = {"kurek": fit_kurek, "kandil": fit_kandil, "strain-life": fit_strain_life}
FIT_FORMS = (*(RECIPES | _ON_AMPLITUDE), "all")


def fit(
    data: str | os.PathLike[str] | Mapping[str, Any],
    form: str,
    *,
    name: str | None = None,
    E: float | str | None = None,
    Su: float | str | None = None,
    T0: float | None = None,
    poisson: float = 0.3,
    runout_at: float | None = None,
    runout_words: str | Collection[str] = (),
    R: float | None = None,
    survival: float | None = None,
    confidence: float | None = None,
    least_plastic_strain: float = 1e-4,
    select: Mapping[str, Any] | None = None,
    **table: Any,
) -> Any:
    """Fit a curve to tests in a file, a DataFrame or a dict of columns, and return a `Fit`.

    `form="all"` returns a list of the S-N forms that can be fitted, best AIC first. `E` and `Su`
    serve in place of columns; `T0` is Kohout's reference temperature; `poisson` converts diametral
    strain; `R` goes with a maximum stress; a plastic strain under `least_plastic_strain` is taken
    as noise. Tests of `runout_at` cycles or more are run-outs, as are
    those marked with one of `runout_words`. `select` keeps the tests that have these values in
    these columns. Other keywords say how to read the table: `columns`, `units`, `decimal`,
    `encoding`, `sheet` and `skip_bad_rows`.

    With a `survival`, the fit's `material` is the design curve: the life that this share of parts
    reach, at a `confidence` of 0.9 unless another is given.
    """
    if form not in FIT_FORMS:
        raise InputError(unknown("form to fit", form, FIT_FORMS))
    check_shares(survival, confidence)
    modulus = None if E is None else convert_property("E", E)
    strength = None if Su is None else convert_property("Su", Su)
    if not 0 < least_plastic_strain < 0.1:
        raise InputError("least_plastic_strain must be a fraction above 0 and below 0.1")
    for key, value in ("T", T0), ("target_life", runout_at):
        if value is not None:
            check(key, value)
    if not 0 <= poisson <= 0.5:
        raise InputError(f"poisson = {poisson:g} must be from 0 to 0.5")
    if R is not None and not R < 1:
        raise InputError(f"R = {R:g} must be below 1")
    known = [option.name for option in dataclasses.fields(Options)]
    if problems := [unknown("keyword", key, known) for key in table if key not in known]:
        raise InputError(*problems)
    source = Path(data) if isinstance(data, str | os.PathLike) else data
    name = name or (source.stem if isinstance(source, Path) else "fit")
    given = Given(name, modulus, strength, T0, poisson, runout_at, R, least_plastic_strain)
    rows = read_table(source, VOCABULARY, Options(**table))
    if select:
        rows.keep_rows(selected_rows(rows, select))
    words = [runout_words] if isinstance(runout_words, str) else runout_words
    pass_over_homonyms(rows)
    find_life(rows)
    marks = read_marks(rows, words)
    fits = without_bad_rows(rows, lambda: _fits(form, Specimens(rows, given, words, marks)))
    fits = [with_margins(found, survival, confidence) for found in fits]
    warn_of_a_poor_fit(rows, fits[0])
    rows.give_account(told=rows.unused())  # They have had a warning.
    if lines := list(map(str, itertools.compress(rows.lines, fits[0]._picture.runout))):
        accounts.took(f"run-outs in {'rows' if lines[1:] else 'row'} {listing(lines, 12)}")
    return fits if form == "all" else fits[0]


def _fits(form: str, tests: Specimens) -> list[Fit]:
    apart = ["material", "R"] if form in ("kohout", "all") else ["material", "R", "T"]
    check_one_series(tests, apart, in_strain=form in ("kandil", "strain-life"))
    warn_of_other_series(
        tests, tests.strain() if form in ("kandil", "strain-life") else tests.stress()
    )
    if form == "all":
        return [_traced(found, tests) for found in _ranked(tests)]
    try:
        if form in _ON_AMPLITUDE:
            return [_traced(_ON_AMPLITUDE[form](tests), tests)]
        return [_traced(fit_life(form, tests, tests.stress()), tests)]
    except InputError as error:
        raise _placed(error, tests, form) from None


def _traced(found: Fit, tests: Specimens) -> Fit:
    """An S-N curve holds its R. Any other that is not for R = -1 says so, wherever it is used."""
    own: dict[str, Any] = {}
    if tests.mean:
        own["source"] = source_of(found, Path(tests.table.name)) + tested_at(tests.mean)
    R = float(tests.mean.removeprefix("R = ")) if tests.mean.startswith("R = ") else math.nan
    if found._picture.quantity == "Sa" and (not tests.mean or R < 1):
        own["sn_curve"] = {**(found.material.sn_curve or {}), "R": R if tests.mean else -1}
    elif tests.mean:
        warn(
            f"{tests.table.name}: not every test is fully reversed ({tests.mean}), and the fit "
            "ignores that: its curve is of the amplitude at the tested mean, though a sweep takes "
            "it for R = -1"
        )
    return dataclasses.replace(found, material=dataclasses.replace(found.material, **own))


def _placed(error: InputError, tests: Specimens, form: str) -> InputError:
    if isinstance(error, BadRows):
        return error
    where = tests.table.name
    return InputError(
        *(p if p.startswith(where) else f"{where}: cannot fit {form}: {p}" for p in error.problems)
    )


def _ranked(tests: Specimens) -> list[Fit]:
    """Every form by the likelihood of life, Kurek's too, so that their AICs can be compared."""
    stress, fits, refusals = tests.stress(), [], []
    for form in RECIPES:
        if "T" in FORMS[form].needs and "T" not in tests.table:
            continue
        try:
            fits.append(fit_life(form, tests, stress))
        except InputError as error:
            refusals.append(_placed(error, tests, form))
    if "T" in tests.table and np.ptp(series_of(tests.table, "T")):
        warn(f"{tests.table.name}: the tests differ in temperature, which only kohout allows for")
    if not fits:
        raise refusals[0]
    for refusal in refusals:
        warn(str(refusal))
    return sorted(fits, key=lambda found: found.aic or 0.0)
