"""Points from best to worst: the longest life, or the greatest allowable, first."""

from typing import Any

import numpy as np

from sweep.report.findings.tables import Table
from sweep.report.reading.description import Facts
from sweep.report.reading.slabs import Answers, Entry
from sweep.terms.flags import ABOVE_STRENGTH, flags_in
from sweep.terms.wording import amount

_MOST_ROWS = 100
_LN_RANGE = 750  # beyond that of any float


def to_rank(facts: Facts, *, statistics: bool = False) -> Answers:
    """The points; or the cells, if asked or if the points are not stored.

    A cell goes by its geometric mean, but a part by its critical node.
    """
    if not statistics and facts.answer in facts.variables:
        return Answers(facts)
    return Answers(facts, "critical" if "node" in facts.over else "gmean")


def is_scattered(facts: Facts) -> bool:
    """Then one draw's luck is not what anyone ranks."""
    return "sample" in facts.over and facts.sizes.get("sample", 1) > 1


def _badness(values: Any, status: Any) -> Any:
    """A part that breaks at once is worse than any that does not, and no answer is worse still."""
    with np.errstate(divide="ignore", invalid="ignore"):
        badness = -np.log(values).clip(-_LN_RANGE, _LN_RANGE)
    badness[status & ABOVE_STRENGTH != 0] += 3 * _LN_RANGE
    badness[np.isnan(badness)] = np.inf
    return badness


def order(answers: Answers) -> Any:
    """Every flat index, best first. Ties keep the grid's order."""
    badness = [_badness(values, status) for _, values, status in answers.read()]
    return np.argsort(np.concatenate(badness), kind="stable")


def _ends(badness: Any, each: int) -> Any:
    """The first and the last so many of the sorted order, without sorting the middle."""
    rows = np.arange(badness.size)
    if badness.size > 2 * each:
        low, high = np.partition(badness, [each - 1, -each])[[each - 1, -each]]
        rows = rows[(badness <= low) | (badness >= high)]
    rows = rows[np.argsort(badness[rows], kind="stable")]
    return rows if rows.size <= 2 * each else np.concatenate([rows[:each], rows[-each:]])


def ranked(answers: Answers, most: int) -> dict[int, Entry]:
    """By rank, from 1. Of more than `most`, only the best and the worst."""
    each, of_slabs = most // 2, []
    for start, values, status in answers.read():
        kept = _ends(_badness(values, status), each)
        of_slabs.append((start + kept, values[kept], status[kept]))
    indices, values, status = map(np.concatenate, zip(*of_slabs, strict=True))
    kept = _ends(_badness(values, status), each)
    skipped = answers.size - len(kept)
    entries = map(answers.entry, indices[kept], values[kept], status[kept])
    return {k + 1 + (skipped if k >= each else 0): entry for k, entry in enumerate(entries)}


def remarks(answers: Answers, shown: int) -> list[str]:
    """What a reader must know of this ranking."""
    facts, said = answers.facts, []
    if answers.statistic == "critical":
        said.append(f"each is the least over {', '.join(facts.over)}")
    elif not answers.per_point and facts.over:
        said.append(f"each is the geometric mean over {', '.join(facts.over)}")
    uncounted = "no_damage", "no_solution", "excluded"
    if answers.statistic == "gmean" and any(map(facts.count, uncounted)):
        said.append("points that are infinite, unsolved or excluded do not count")
    if shown < answers.size:
        said.append(f"the best and the worst {shown // 2} of {answers.size:,}")
    if facts.breaking and "status" not in facts.variables:
        said.append("flags were not stored, so parts that break (above_strength) may rank high")
    elif facts.count("above_strength") and "status" in facts.variables:
        said.append("above_strength ranks last, whatever its value")
    return said


def ranking_table(answers: Answers) -> Table:
    facts, entries = answers.facts, ranked(answers, _MOST_ROWS)
    dims = answers.free or list(answers.dims)
    header = ["rank", *map(facts.with_unit, dims), facts.with_unit(facts.answer)]
    flagged = any(entry.status for entry in entries.values())
    if flagged:
        header.append("flags" if answers.per_point else "flags of any point")
    rows = []
    for rank, (position, value, status) in entries.items():
        if rank > 1 and rank - 1 not in entries:
            rows.append(["...", *[""] * (len(header) - 1)])
        text = "-" if np.isnan(value) and not answers.per_point else amount(value)
        row = [f"{rank:,}", *(facts.label_at(dim, position[dim]) for dim in dims), text]
        rows.append([*row, ", ".join(flags_in(status))] if flagged else row)
    first = "longest life" if facts.answer == "life" else f"greatest {facts.answer_words}"
    text_columns = [*range(1, len(dims) + 1), len(dims) + 2]
    note = "; ".join(remarks(answers, len(entries)))
    return Table(f"Ranking, {first} first", header, rows, text_columns, note=note)
