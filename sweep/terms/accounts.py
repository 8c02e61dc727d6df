"""How each file was read: what was taken, assumed and passed over, and what was warned of.

Opening a file within `accounts` starts its account, and what is said from then on goes there.
"""

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from pathlib import Path

_MOST_LINES = 50  # of each sort, for one file


@dataclass
class Account:
    file: str
    entry: str = ""  # the key of the grid that names it
    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def without_folder(self) -> "Account":
        """A result travels, and tells nothing of the user's folders."""
        path = Path(self.file)
        folder = f"{path.parent}{os.sep}" if path.parent.name else "\0"
        return replace(
            self, file=path.name, warnings=[text.replace(folder, "") for text in self.warnings]
        )


_open: ContextVar[tuple[str, list[Account]] | None] = ContextVar("accounts", default=None)


@contextlib.contextmanager
def accounts(entry: str = "") -> Iterator[list[Account]]:
    found: list[Account] = []
    token = _open.set((entry, found))
    try:
        yield found
    finally:
        _open.reset(token)


def start(file: object) -> None:
    """Each reading has its own account; but a field's, which know of one another, share one."""
    if current := _open.get():
        entry, found = current
        earlier = next((one for one in found if one.file == str(file)), None)
        earlier = earlier if entry in ("field", "loads") else None
        found[:] = [
            *(one for one in found if one is not earlier),
            earlier or Account(str(file), entry),
        ]


def _add(sort: str, text: str) -> None:
    if (current := _open.get()) and current[1]:
        lines = getattr(current[1][-1], sort)
        if text and text not in lines and len(lines) < _MOST_LINES:
            lines.append(text)


def took(text: str) -> None:
    """What came from where, such as "1,024 samples of 'Force' in kN"."""
    _add("read", text)


def assumed(text: str) -> None:
    """What neither the file nor the user said, with the key that would."""
    _add("assumed", text)


def passed_over(text: str) -> None:
    """What else the file holds."""
    _add("passed_over", text)


def warned(text: str) -> None:
    _add("warnings", text)
