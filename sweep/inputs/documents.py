"""YAML and JSON as nested nodes that know their file and line.

Scalars stay text, for the reader to convert as its schema says: PyYAML's own guesses turn `1e9`
into text, the alloy `1100` into a number and `no` into false.
"""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import yaml

from sweep.inputs.text import as_text, opened
from sweep.inputs.units import UNCHANGED, conversion
from sweep.terms.errors import InputError, brief, unknown, warn

MOST_BYTES = 20_000_000
MOST_VALUES = 1_000_000  # with aliases expanded
MOST_DEPTH = 20

_TABLES = ("case", "file")  # the keys that take a DataFrame
T = TypeVar("T")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_BACKSLASHES = (
    "between double quotes a backslash starts an escape, such as \\n; write a path with forward "
    "slashes, or in single quotes: 'C:\\data\\new.csv'"
)


@dataclass
class Node:
    """A scalar, a list of nodes or a dict of nodes; and where it stands."""

    value: Any
    place: str

    def plain(self) -> Any:
        """The value without its places."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def says(self, message: str) -> str:
        return f"{self.place}: {message}" if self.place else message

    def entry(self, key: str) -> Node:
        """A mapping's entry, for its place; or this node, where there is none."""
        return self.value.get(key, self) if isinstance(self.value, dict) else self

    def with_entry(self, keys: Sequence[str], new: Node) -> Node:
        """A copy, since an alias may share the node. A new value of None removes the key."""
        if not keys:
            return new
        if not isinstance(self.value, dict | None):
            raise InputError(new.says(f"{brief(self.plain())} at {self.place} is not a mapping"))
        entries = dict(self.value or {})
        entries[keys[0]] = entries.get(keys[0], Node(None, new.place)).with_entry(keys[1:], new)
        if entries[keys[0]].value is None:
            del entries[keys[0]]
        return Node(entries, self.place)

    def entries(self) -> list[Node]:
        """The members of a list; anything else stands for a list of itself."""
        return self.value if isinstance(self.value, list) else [self]


@dataclass(frozen=True, eq=False)
class Frame:
    """A DataFrame, in the place of a table's file."""

    table: Any


class Problems:
    """Collects what is wrong with an input, so that all of it is reported at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, node: Node, message: str) -> None:
        self.found.append(node.says(message))

    def attempt(self, node: Node, convert: Callable[[Any], T], label: str = "") -> T | None:
        """`convert(node's value)`, or None with its ValueError noted."""
        try:
            return convert(node.plain())
        except ValueError as error:
            for problem in getattr(error, "problems", [error]):
                self.add(node, f"{label}: {problem}" if label else str(problem))
            return None

    def mapping(
        self, node: Node, label: str, keys: Iterable[str], hint: Callable[[str], str] = lambda _: ""
    ) -> dict[str, Node]:
        """The entries of a mapping that have known keys. `hint` may say more of another."""
        if not isinstance(node.value, dict):
            if node.value is not None:
                self.add(node, f"{label} must be a mapping (key: value), not {brief(node.plain())}")
            return {}
        keys = list(keys)
        for key, entry in node.value.items():
            if key not in keys:
                self.add(entry, f"{label}: {hint(key) or unknown('key', key, keys)}")
        return {key: entry for key, entry in node.value.items() if key in keys}

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*sorted(dict.fromkeys(self.found), key=_file_and_line))


def _file_and_line(problem: str) -> tuple[str, int]:
    match = re.match(r"(.*?):(\d+): ", problem)
    return (match[1], int(match[2])) if match else ("", 0)


def read_document(path: Path, problems: Problems) -> Node:
    """A YAML or JSON file."""
    with opened(path, MOST_BYTES) as file:
        text = as_text(file, path).read().lstrip("\ufeff").rstrip("\x1a")
    return parse_document(text, lambda line: f"{path}:{line}", problems)


def parse_document(text: str, place: Callable[[int], str], problems: Problems) -> Node:
    """YAML text, where `place` names a line. Empty text gives a node of None."""
    # Text pasted from a web page or a word processor is indented with no-break spaces.
    text = re.sub(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0", lambda match: " " * len(match[0]), text)
    builder = _Builder(yaml.parse(text, _LOADER), place, problems)
    try:
        documents = [node for node in builder.nodes(0) if node.value is not None]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        cause = f"{error.problem}"
        if _has_stray_backslash(text, error):
            cause += f" ({_BACKSLASHES})"
        elif "\t" in text.split("\n")[min(line, text.count("\n"))]:
            cause += " (indent with spaces, not tabs)"
        elif error.context_mark and error.context_mark.line != line:
            cause += f" ({error.context} that starts on line {error.context_mark.line + 1})"
        raise InputError(f"{place(line + 1)}: not valid YAML: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{place(line)}: not valid YAML: {error.reason}") from None
    if len(documents) > 1:
        raise InputError(f"{documents[1].place}: a second document starts here; keep one per file")
    return documents[0] if documents else Node(None, place(1))


def _has_stray_backslash(text: str, error: yaml.MarkedYAMLError) -> bool:
    """In an escape that YAML does not know, or at a path's end, where it swallows the quote."""
    if re.search("escape|hex", error.problem or ""):
        return True
    read = text.split("\n")[: error.problem_mark.line + 1 if error.problem_mark else 1]
    return any(line.count('"') == 2 and re.search(r'[^\\]\\"\s*([,}\]#]|$)', line) for line in read)


def check_paths(node: Node) -> None:
    """Refuse a `file` or `path` in which an escape has made a control character."""
    entries = node.value if isinstance(node.value, dict) else {}
    for key in "file", "path":
        text = entries[key].value if key in entries else None
        if isinstance(text, str) and re.search(r"[\0-\x1f\x7f-\x9f\u2028\u2029]", text):
            raise InputError(
                f"{entries[key].place}: {key} {brief(text)} has a control character: "
                f"{_BACKSLASHES} (in Python, r'...')"
            )
    for member in node.value if isinstance(node.value, list) else entries.values():
        check_paths(member)


class _Builder:
    def __init__(self, events: Iterator[Any], place: Callable[[int], str], problems: Problems):
        self._events, self._place, self._problems = events, place, problems
        self._anchors: dict[str, tuple[Node, int, int]] = {}
        self._count = self._deepest = 0

    def nodes(self, depth: int) -> Iterator[Node]:
        """The members of the open list or mapping; at depth 0, the documents."""
        for event in self._events:
            if isinstance(event, yaml.CollectionEndEvent):
                return
            if isinstance(event, yaml.NodeEvent):
                yield self._node(event, depth)

    def _grow(self, place: str, count: int, depth: int) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if self._count > MOST_VALUES:
            raise InputError(f"{place}: over the limit of {MOST_VALUES:,} values, aliases expanded")
        if depth > MOST_DEPTH:
            raise InputError(f"{place}: nested deeper than the limit of {MOST_DEPTH} levels")

    def _node(self, event: Any, depth: int) -> Node:
        place = self._place(event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{place}: the alias *{event.anchor} has no anchor before it")
            node, count, height = self._anchors[event.anchor]
            self._grow(place, count, depth + height)
            return node
        count, deepest, self._deepest = self._count, self._deepest, depth
        self._grow(place, 1, depth)
        if isinstance(event, yaml.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            node = Node(None if empty else event.value, place)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Node(list(self.nodes(depth + 1)), place)
        else:
            node = Node(self._mapping(self.nodes(depth + 1)), place)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._count - count, self._deepest - depth)
        self._deepest = max(deepest, self._deepest)
        return node

    def _mapping(self, members: Iterator[Node]) -> dict[str, Node]:
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        for key in members:
            node, name = next(members), key.value
            if not isinstance(name, str):
                self._problems.add(key, "a key must be plain text")
            elif name == "<<" and all(isinstance(n.value, dict) for n in node.entries()):
                for other in node.entries():
                    merged = other.value | merged
            elif name in own:
                self._problems.add(key, f"repeated key {name!r}; it is also at {own[name].place}")
            else:
                own[name] = Node(node.value, key.place)
        return merged | own


def from_python(value: Any, place: str, depth: int = 0) -> Node:
    """Nodes for Python data, placed by their keys: `config.grid.Kt`. Masked values are left out."""
    if depth > MOST_DEPTH:
        raise InputError(f"{place}: nested deeper than the limit of {MOST_DEPTH} levels")
    if dataclasses.is_dataclass(value) and not isinstance(value, Frame):
        value = {key: item for key, item in vars(value).items() if item is not None}
    elif isinstance(value, np.ma.MaskedArray):
        value = (value.compressed() if value.ndim == 1 else value).tolist()
    elif hasattr(value, "__array__"):
        if conversion("stress", unit := str(getattr(value, "attrs", {}).get("units"))) not in (
            None,
            UNCHANGED,
        ):
            warn(
                f"{place} has the unit {unit}, but its numbers are taken as MPa; convert them first"
            )
        value = value.__array__().tolist()
    if isinstance(value, Mapping):
        value = {
            k: Frame(v) if k in _TABLES and hasattr(v, "columns") else v for k, v in value.items()
        }
        items = ((str(k), v, place and f"{place}.{k}") for k, v in value.items())
        return Node({key: from_python(v, at, depth + 1) for key, v, at in items}, place)
    if isinstance(value, list | tuple | range):
        if len(value) > MOST_VALUES:
            raise InputError(f"{place}: over the limit of {MOST_VALUES:,} values; use a range")
        kept = (item for item in value if item is not np.ma.masked)
        return Node([from_python(item, place, depth + 1) for item in kept], place)
    return Node(os.fspath(value) if isinstance(value, os.PathLike) else value, place)
