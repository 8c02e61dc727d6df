"""What can go wrong, in words for the user."""

import contextlib
import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar

from sweep.terms.accounts import warned

_MOST_LINES = 200
Said = list[tuple[str, type[UserWarning]]]
_held: ContextVar[Said | None] = ContextVar("held", default=None)


class InputError(ValueError):
    """The input is wrong. The message has a line for each problem."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        more = len(self.problems) - _MOST_LINES
        return "\n".join(self.problems[:_MOST_LINES]) + (f"\n... and {more} more" * (more > 0))


class RunError(RuntimeError):
    """The input is sound, but the run could not go on."""


class ModelWarning(UserWarning):
    """Some points are outside the range of the model, so their answers may be unsafe."""


def warn(message: str, category: type[UserWarning] = UserWarning) -> None:
    """Tell the user of something that may be a mistake, at their own line that called us."""
    warned(message)
    if (said := _held.get()) is not None:
        said.append((message, category))
        return
    frame, level, outermost = inspect.currentframe(), 1, 1
    while frame:
        if frame.f_globals.get("__name__", "").startswith("sweep."):
            outermost = level
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=outermost + 1)


@contextlib.contextmanager
def held_warnings() -> Iterator[Said]:
    """Collect what `warn` is given, in this thread alone."""
    said: Said = []
    token = _held.set(said)
    try:
        yield said
    finally:
        _held.reset(token)


def brief(value: object) -> str:
    """A user's value, quoted and cut short enough for a message."""
    return shortened(repr(value))


def shortened(text: str) -> str:
    return text if len(text) <= 70 else text[:67] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """A message for an unknown name, with the nearest known one or else all of them."""
    by_folded = {option.casefold(): option for option in known}
    near = difflib.get_close_matches(str(name)[:100].casefold(), by_folded, n=1)
    if near:
        return f"unknown {kind} {brief(name)}; did you mean {by_folded[near[0]]!r}?"
    options = list(by_folded.values())
    listed = ", ".join(options[:45]) + (", ..." if len(options) > 45 else "")
    return f"unknown {kind} {brief(name)}; choose from {listed}"
