"""Go on without the rows that cannot be read, where the user allows it."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from sweep.inputs.tables.faults import MOST_REPORTED, BadRows
from sweep.inputs.tables.table import Table
from sweep.terms import accounts
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, held_warnings, warn
from sweep.terms.wording import counted, index_ranges

T = TypeVar("T")
_MOST_CAUSES = 10


def without_bad_rows(table: Table, read: Callable[[], T]) -> T:
    """What `read` makes of the table. It may be called again, once rows have been left out."""
    if table.options.skip_bad_rows:
        _leave_out_bad_rows(table, read)
    try:
        return read()
    except BadRows as error:
        if _can_skip(table, error):
            raise offering_to_skip(error.problems) from None
        raise InputError(*error.problems) from None


def _can_skip(table: Table, error: BadRows) -> bool:
    return bool(error.lines) and not error.lines.issuperset(table.lines)


def _leave_out_bad_rows(table: Table, read: Callable[[], object]) -> None:
    lines: set[int] = set()
    causes: list[str] = []
    while error := _trial(read):
        if not _can_skip(table, error):
            raise InputError(*causes, *error.problems)
        lines |= error.lines
        causes += error.problems
        if len(lines) >= MOST_REPORTED:  # Further bad cells were not kept, so look blank.
            too_many = f"{table.name}: {MOST_REPORTED} bad rows or more are too many to leave out"
            raise InputError(too_many, *causes)
        table.leave_out(error.lines)
    table.start_afresh()
    if lines:
        rows = f"{counted(len(lines), 'bad row')} ({index_ranges(sorted(lines))})"
        warn_of_skipped(table.name, rows, causes)


def _trial(read: Callable[[], object]) -> BadRows | None:
    """In silence, as what it says may be of rows that will be left out."""
    with held_warnings(), accounts.accounts():
        try:
            read()
        except BadRows as error:
            return error
        except InputError:  # It will come again, with its warnings.
            return None
    return None


def offering_to_skip(problems: Sequence[str]) -> InputError:
    mend = f"to go on without bad rows, give {key_as('skip_bad_rows', True)}"
    return InputError(*problems[:-1], f"{problems[-1]} ({mend})")


def warn_of_skipped(name: object, what: str, causes: Sequence[str]) -> None:
    accounts.passed_over(what)
    shown = [*causes[:_MOST_CAUSES], *["..."] * (len(causes) > _MOST_CAUSES)]
    warn("\n  ".join([f"{name}: left out {what}:", *shown]))
