"""Which points reach a target, and by what margin."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from sweep.inputs.tables.numerals import in_our_unit
from sweep.inputs.text import number
from sweep.report.findings.tables import Table, table_of
from sweep.report.reading.description import Facts
from sweep.report.reading.parts import Parts, in_hours, parts_of
from sweep.report.reading.slabs import position_at
from sweep.terms.errors import InputError
from sweep.terms.wording import amount, counted, in_time, significant

_MOST_ROWS = 100


class Verdict(NamedTuple):
    passes: bool
    sentences: list[str]
    tables: list[Table]


def verdict(ds: xr.Dataset, target: str | None) -> Verdict | None:
    """A safety factor has its own target. Otherwise there is none without one."""
    facts = Facts(ds)
    if target is None:
        is_a_factor = (
            facts.has_nodes or "history_unit" not in ds or (ds.history_unit == "MPa").all()
        )
        if facts.solve_for != "scale" or not is_a_factor:
            return None
        return _of_safety_factors(ds, facts)
    if facts.answer != "life":
        raise InputError("--target-life is for lives, and this result has allowables for its own")
    try:
        size = number(seconds := in_our_unit(target, "time"))
    except ValueError as error:
        raise InputError(
            f"--target-life: {error}; give cycles, or a time such as '20 years'"
        ) from None
    if size <= 0:
        raise InputError("--target-life must be above 0")
    parts: Parts | None = parts_of(ds, "min")
    words = f"{amount(size)} {facts.unit('life')}"
    if parts and seconds is not target:
        parts, size, words = in_hours(ds, parts), size / 3600, in_time(size / 3600)
    if parts is None:
        raise InputError(
            f"--target-life: a time needs a known duration; give it in {facts.unit('life')}, or "
            "run a history that has a duration"
        )
    return _judged(facts, parts.with_values(parts.values / size), words, "life / target")


def _of_safety_factors(ds: xr.Dataset, facts: Facts) -> Verdict:
    """The flags are those of the allowable load. If that breaks a part, its factor is too high."""
    unflagged = ds.assign(status=xr.zeros_like(ds.status)) if "status" in ds else ds
    parts = parts_of(unflagged, "min")
    left_out = tuple(flag for flag in parts.left_out if flag != "above_strength")
    doubt = (
        "At the points flagged above_strength, the part breaks at once before the load reaches "
        "its factor; solve for the life to judge the load as it is."
    )
    judged = "the target life", "safety factor", [doubt] * bool(facts.breaking)
    return _judged(facts, parts._replace(left_out=left_out), *judged)


def _judged(
    facts: Facts, parts: Parts, target: str, heading: str, doubts: Sequence[str] = ()
) -> Verdict:
    margins = parts.values
    ranked = margins.fillna(-1).data.ravel()
    found = xr.Dataset({"passing": (margins >= 1).sum(), "worst": ((), ranked.argmin())}).compute()
    passing, count = int(found.passing), margins.size
    position = position_at(int(found.worst), map(str, margins.dims), margins.shape)
    least = float(margins.isel(position))
    passes = passing == count and not (parts.left_out or doubts)
    noun = "cell" if parts.note else "point"
    if facts.points != math.prod(facts.summarised.values()) and parts.left_out:
        is_open = passing == count  # What the statistics left out may not be in the selection.
    elif parts.left_out:
        is_open = parts.left_out == ("excluded",) and not (margins < 1).any()
    else:
        is_open = passing == count
    if count > 1:
        verb = "reaches" if passing == 1 else "reach"
        lead = f"{passing:,} of {counted(count, noun)} {verb} {target}"
    else:
        lead = f"the part {'reaches' if passing else 'does not reach'} {target}"
    where = facts.where(position, known_only=True)
    margin = f"The {'least ' * (count > 1)}{heading} is {significant(least)}{where}."
    if not least > 0:
        margin = f"The part {'breaks at once' if least == 0 else 'has no answer'}{where}."
    word = "Passes" if passes else "Not shown" if is_open else "Fails"
    sentences = [f"{word}: {'by the statistics, ' * bool(parts.left_out)}{lead}. {margin}"]
    sentences += [f"Only statistics were stored, so each cell is judged by {parts.note}."] * bool(
        parts.note
    )
    sentences += [*parts.doubts, *doubts]
    if is_open and "excluded" in parts.left_out:
        sentences.append("They may be worse; to judge them, run it again without keep.")
    if passing and facts.count("extrapolated"):
        sentences.append(
            "The run has points that are flagged extrapolated, where a pass is unsure."
        )
    return Verdict(passes, sentences, list(_tables(facts, parts, f"Against {target}", heading)))


def _tables(facts: Facts, parts: Parts, title: str, heading: str) -> Iterator[Table]:
    if not 1 < parts.values.size <= _MOST_ROWS:
        return
    margins, cells = parts.values.values.ravel(), list(np.ndindex(parts.values.shape))
    labels = {
        facts.with_unit(str(dim)): [facts.label_at(str(dim), cell[k]) for cell in cells]
        for k, dim in enumerate(parts.values.dims)
        if parts.values.shape[k] > 1
    }
    said = ["passes" if x >= 1 else "no answer" if math.isnan(x) else "FAILS" for x in margins]
    columns = labels | {heading: list(map(significant, margins)), "verdict": said}
    yield table_of(title, columns, len(labels))
