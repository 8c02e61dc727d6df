"""How the input files were read, for a person to check."""

from collections.abc import Sequence

from sweep.report.findings.tables import Table
from sweep.terms.accounts import Account

_MOST_FILES = 8
_SORTS = {"read": "read", "assumed": "assumed", "passed_over": "passed over"}


def reading_tables(accounts: Sequence[Account]) -> list[Table]:
    tables = []
    told = [one for one in accounts if any(getattr(one, sort) for sort in _SORTS)]
    for k, one in enumerate(told[:_MOST_FILES], 1):
        rows = [
            ("" if n else word, line)
            for sort, word in _SORTS.items()
            for n, line in enumerate(getattr(one, sort))
        ]
        more = (len(told) - k) * (k == _MOST_FILES)
        note = f"... and {more:,} more files" * bool(more)
        tables.append(Table(f"From {one.file}", (), rows, (0, 1), note=note))
    return tables


def reading_warnings(accounts: Sequence[Account]) -> list[str]:
    return list(dict.fromkeys(text for one in accounts for text in one.warnings))
