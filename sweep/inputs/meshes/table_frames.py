"""Which rows of a listing belong to the step that is wanted."""

import re
from collections.abc import Sequence
from pathlib import PureWindowsPath

import numpy as np

from sweep.inputs.meshes.banners import Banner, Frame, by_row
from sweep.inputs.meshes.questions import Answers
from sweep.inputs.tables.table import Table
from sweep.terms.errors import InputError

Starts = dict[int, Banner]  # the rows of a table at which each comes into force


def starts_in(table: Table, banners: list[Banner]) -> Starts:
    """From the table's own columns, if it has them."""
    keys = [key for key in ("step", "frame") if key in table]
    if not (keys or "job" in table):
        return by_row(banners, table.lines)
    blank = np.full(len(table.lines), "")
    columns = [table.labels("job") if "job" in table else blank]
    columns += [*map(table.labels, keys), blank, blank][:2]
    changes = np.logical_or.reduce([x[1:] != x[:-1] for x in columns if x is not blank])
    rows = [0, *(np.flatnonzero(changes) + 1).tolist()]
    frames = {row: Frame(*(str(column[row]) for column in columns)) for row in rows}
    return {row: Banner(0, x, (x.frame if keys[1:] else x.step,)) for row, x in frames.items()}


def chosen_frame(stressed: Sequence[Frame], every: Sequence[Frame], answers: Answers) -> Frame:
    """`every` has those of the tables without stresses too."""
    steps = list(dict.fromkeys((one.job, one.step) for one in every))
    # A step goes by its own number if each has one, as in Step-2, and else by its turn.
    own = [int(n[1]) if (n := re.fullmatch(r"(?i)(?:step\W?)?(\d+)", x)) else 0 for _, x in steps]
    if 0 in own or len(set(own)) < len(own):
        own = list(range(1, len(steps) + 1))
    numbers, has_jobs = dict(zip(steps, own, strict=True)), len({job for job, _ in steps}) > 1

    def described(one: Frame) -> tuple[int, str]:
        number = numbers[one.job, one.step]
        job = PureWindowsPath(one.job).name if has_jobs else ""
        words = job, one.step if one.step != str(number) else "", one.frame
        return number, " ".join(filter(None, words))

    distinct = list(dict.fromkeys(stressed))
    frames = list(map(described, distinct))
    if answers.step in own and answers.step not in dict(frames):
        raise InputError(
            f"{answers.name}: step {answers.step} has no stresses, only other results such as "
            "strains or displacements; report S for it, or choose from the steps "
            + ", ".join(map(str, dict(frames)))
        )
    return distinct[answers.frame(frames)]


def keep_frame(table: Table, starts: Starts, frame: Frame) -> Starts:
    """Forget the other rows. Those that are left are counted anew."""
    lengths = np.diff([*starts, len(table.lines)])
    is_kept = [banner.frame == frame for banner in starts.values()]
    if not all(is_kept):
        table.keep_rows(np.repeat(is_kept, lengths))
    rows = (np.cumsum(lengths * is_kept) - lengths).tolist()
    return {row: x for row, x, kept in zip(rows, starts.values(), is_kept, strict=True) if kept}
