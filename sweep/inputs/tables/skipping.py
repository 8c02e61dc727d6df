"""Go on without the rows that cannot be read, where the user allows it."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from sweep.inputs.tables.faults import MOST_REPORTED, BadRows
from sweep.inputs.tables.table import Table
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import counted, index_ranges

T = TypeVar("T")
_MOST_CAUSES = 10


def without_bad_rows(table: Table, read: Callable[[], T]) -> T:
    """What `read` makes of the table. It starts afresh whenever rows have been left out."""
    lines: set[int] = set()
    causes: list[str] = []
    while True:
        try:
            found = read()
            break
        except BadRows as error:
            if not error.lines or all(line in error.lines for line in table.lines):
                raise InputError(*causes, *error.problems) from None
            if not table.options.skip_bad_rows:
                raise offering_to_skip(error.problems) from None
            lines |= error.lines
            causes += error.problems
            if len(lines) >= MOST_REPORTED:  # Further bad cells were not kept, so look blank.
                too_many = f"{table.name}: {MOST_REPORTED} bad rows or more are too many to skip"
                raise InputError(too_many, *causes) from None
            table.leave_out(error.lines)
    if lines:
        rows = f"{counted(len(lines), 'bad row')} ({index_ranges(sorted(lines))})"
        warn_of_skipped(table.name, rows, causes)
    return found


def offering_to_skip(problems: Sequence[str]) -> InputError:
    mend = f"to go on without bad rows, give {key_as('skip_bad_rows', True)}"
    return InputError(*problems[:-1], f"{problems[-1]} ({mend})")


def warn_of_skipped(name: object, what: str, causes: Sequence[str]) -> None:
    accounts.passed_over(what)
    shown = [*causes[:_MOST_CAUSES], *["..."] * (len(causes) > _MOST_CAUSES)]
    warn("\n  ".join([f"{name}: left out {what}:", *shown]))
