"""Which column of a table gives which quantity, by its heading or by the user's word."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sweep.inputs.tables.headers import Heading, Meaning, Vocabulary, plain_name, split_unit
from sweep.inputs.units import units_in
from sweep.terms.advice import key_as
from sweep.terms.errors import InputError, unknown, warn

_ANY_WILL_DO = ("unit", "specimen", "comment")


@dataclass(frozen=True)
class Options:
    """How the user settles what a file leaves open."""

    # Key to heading, or to column number counted from 1. An empty heading means "has none".
    columns: Mapping[str, str | None] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_bad_rows: bool = False


def how_to_map(key: str, heading: str | None = "HEADING") -> str:
    return key_as("columns", {key: heading})


def how_to_give_unit(key: str, unit: str = "UNIT") -> str:
    return f"[{unit}] in the heading, or {key_as('units', {key: unit})}"


@dataclass(frozen=True)
class Label:
    """The text over one column: its cell of the header's main row, and the cells around that."""

    main: str
    above: tuple[str, ...] = ()
    below: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return " ".join(filter(None, (self.main, *self.below)))

    def readings(self) -> Iterator[str]:
        """The fullest first. The rows above may be a title, so they can be left off."""
        for first in range(len(self.above) + 1):
            yield " ".join((*self.above[first:], self.text)).strip()

    def is_called(self, name: str) -> bool:
        texts = (*self.readings(), self.main, *self.below)
        return plain_name(name) in {plain_name(t) for x in texts for t in (x, split_unit(x)[0])}


class Wanted:
    """What is looked for in a table."""

    def __init__(self, vocabulary: Vocabulary, options: Options) -> None:
        """Any table may have a column of units. The options must name keys that it knows."""
        meanings = {**vocabulary.meanings, "unit": Meaning("text", "units, einheit")}
        if strange := [key for key in (*options.columns, *options.units) if key not in meanings]:
            raise InputError(*(unknown("column", key, vocabulary.meanings) for key in strange))
        self.vocabulary, self.options = replace(vocabulary, meanings=meanings), options
        numbered = any(str(heading).isdecimal() for heading in options.columns.values())
        self.by_number = vocabulary.is_series or numbered  # A column needs no known heading.

    def kind(self, key: str) -> str:
        return self.vocabulary.meanings[key].kind

    def meaning(self, label: Label) -> Heading | None:
        for text in label.readings():
            if found := self.vocabulary.understand(text):
                return found
        # Words under a heading may change what a number means, but hardly what a name does.
        found = self.vocabulary.understand(label.main) if label.below else None
        return found if found and self.kind(found.key) == "text" else None

    def score(self, labels: Sequence[Label]) -> int:
        """How much of a would-be header is understood."""
        names = [str(h) for h in self.options.columns.values() if h and not str(h).isdecimal()]
        understood = {heading.key for label in labels if (heading := self.meaning(label))}
        return len(understood) + sum(any(map(label.is_called, names)) for label in labels)


def match_columns(labels: Sequence[Label], at: str, wanted: Wanted) -> dict[int, Heading]:
    """The columns that are used, by position. `at` is the header's place."""
    problems, texts = [], [label.text for label in labels]
    chosen: dict[int, Heading] = {}
    for key, name in wanted.options.columns.items():
        if not name:
            continue
        found = [k for k, text in enumerate(texts) if text == name or str(k + 1) == str(name)]
        found = found or [k for k, label in enumerate(labels) if label.is_called(str(name))]
        if len(found) > 1:
            problems.append(f"{at}: several columns are {name!r}; give its number")
        elif not found:
            problems.append(f"{at}: {unknown('heading', name, texts)}")
        elif found[0] in chosen:
            problems.append(f"{at}: column {name!r} is given as {chosen[found[0]].key} and {key}")
        else:
            chosen[found[0]] = _as_told(labels[found[0]], key, at, wanted)
    rivals: dict[str, dict[int, Heading]] = {}
    for k, label in enumerate(labels):
        meaning = wanted.meaning(label)
        if meaning and k not in chosen and meaning.key not in wanted.options.columns:
            rivals.setdefault(meaning.key, {})[k] = meaning
    for key, candidates in rivals.items():
        rank = min(heading.rank for heading in candidates.values())
        best = [k for k, heading in candidates.items() if heading.rank == rank]
        if len(best) > 1 and key not in _ANY_WILL_DO:
            which = " and ".join(f"{k + 1} ({texts[k]!r})" for k in best)
            problems.append(
                f"{at}: columns {which} could each be {key}; "
                f"choose with {how_to_map(key, 'NUMBER')}"
            )
        chosen[best[0]] = candidates[best[0]]
    if problems or not chosen:
        raise InputError(*problems or [f"{at}: no column is understood"])
    return dict(sorted(chosen.items()))


def _as_told(label: Label, key: str, at: str, wanted: Wanted) -> Heading:
    """A column that the user named. Its heading still gives its unit, and may cast doubt."""
    text, meaning = next(label.readings()), wanted.vocabulary.meanings[key]
    if meaning.unlike and (word := re.search(meaning.unlike, text, re.IGNORECASE)):
        warn(f"{at}: column {text!r} is read as {key}, though its heading says {word[0]!r}")
    own = wanted.meaning(label)
    stated = units_in(label.text, meaning.kind)
    unit = own.unit if own else stated[-1] if stated else split_unit(label.text)[1]
    return Heading(key, 0, unit or (stated[-1] if stated else None))
