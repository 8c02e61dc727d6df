"""One question as flat keys, which is how `sweep life` and `sweep.life` take a config."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sweep.config.grid import GRID_KEYS, NO_MATERIAL
from sweep.config.grid_entries import misplaced
from sweep.config.resolve import SETTINGS, resolve
from sweep.config.sections import FLAT_ENTRIES, CaseFile, MaterialFile
from sweep.engine.study import Study
from sweep.inputs.documents import Node, Problems, check_paths
from sweep.inputs.tables.numerals import is_number
from sweep.terms.advice import SHARED_KEYS, key_as, speaking
from sweep.terms.errors import InputError, unknown
from sweep.terms.quantities import INPUTS

# What may name a file. A key that all their readers share goes to the first that does.
_SECTIONS: dict[str, Any] = {**FLAT_ENTRIES, "case": CaseFile, "material": MaterialFile}
SHORT_HISTORIES = ("spectrum", "psd")
_INNER = ("spectrum", "events", "psd", "mix")  # A file may stand within these.
_OF_THE_WHOLE = (["gate"], ["gauge"], ["duration"])  # and not of a file
_NOT_FLAT = {"file", "values", "name", "checksum", "counted", "reduced", *_INNER}
_OWNERS = {
    key: entry
    for entry, section in _SECTIONS.items()
    for key in section.model_fields.keys() - _NOT_FLAT
}
_NO_MATERIAL = "the cases name no material; give one first, such as 2024-T3"
_OWNERS["counts"] = "history"
KEYS = (*SETTINGS, *(key for key in GRID_KEYS if key != "material"), *sorted(_OWNERS))


def is_a_file(name: object) -> bool:
    """By its ending, so that a missing file is not called an unknown material."""
    return isinstance(name, str) and bool(re.search(r"\.[a-z]{3,4}$", name))


def study_of(material: Node, keys: Mapping[str, Node], place: str, problems: Problems) -> Study:
    """A reader's key, such as `sheet`, goes beside its file; `field.sheet` says which file."""
    keys = _with_history(keys)
    grid = {} if material.value is None and "case" in keys else {"material": material}
    grid |= {key: node for key, node in keys.items() if key in GRID_KEYS or key in INPUTS}
    grid |= {key: _with_files(grid[key], key != "material") for key in _SECTIONS if key in grid}
    first = next((key for key in _SECTIONS if key in grid and _has_file(grid[key])), "")
    for key, node in keys.items():
        path = key.split(".")
        if key in (*grid, *SETTINGS):
            continue
        if len(path) > 1 and path[0] in _SECTIONS:
            owner = path.pop(0)
        elif path[0] in _OWNERS:
            owner = (
                first if path[0] in (*SHARED_KEYS, "labels", "skip_bad_rows") else _OWNERS[path[0]]
            )
        else:
            word = "key" if place else "keyword"
            problems.add(node, misplaced(path[0]) or unknown(word, key, KEYS))
            continue
        if owner in grid and (path in (*_OF_THE_WHOLE, ["residue"]) or _has_file(grid[owner])):
            several = node.entries() if path == ["channel"] else [node]  # Each is a history.
            entries = [_beside(one, path, v) for one in grid[owner].entries() for v in several]
            is_list = len(entries) > 1 or isinstance(grid[owner].value, list)
            grid[owner] = Node(entries, entries[0].place) if is_list else entries[0]
        else:
            example = key_as(owner := owner or "history", "FILE")
            problems.add(node, f"{key} goes with a {owner} from a file, as in {example}")
    problems.raise_any()

    top = {key: keys[key] for key in SETTINGS if key in keys}
    check_paths(root := Node({**top, "grid": Node(grid, place)}, place))
    try:
        with speaking(first=first):
            return resolve(root, Path(), problems, infers=True)[0]
    except InputError as error:  # The user wrote no grid, and a place already names its key.
        plain = r"(?<=: )grid(\.\w+)?: " if place else r"^grid(: |\.)"
        said = (problem.replace(NO_MATERIAL, _NO_MATERIAL) for problem in error.problems)
        raise InputError(*(re.sub(plain, "", problem) for problem in said)) from None


def _with_history(keys: Mapping[str, Node]) -> Mapping[str, Node]:
    """`spectrum=FILE` and `psd=FILE` are short for a history that is one."""
    kind = next((key for key in SHORT_HISTORIES if key in keys), None)
    if kind is None or "history" in keys:
        return keys
    entries = [Node({kind: _with_files(one, True)}, one.place) for one in keys[kind].entries()]
    history = entries[0] if len(entries) == 1 else Node(entries, keys[kind].place)
    return {key: node for key, node in keys.items() if key != kind} | {"history": history}


def _with_files(node: Node, always: bool) -> Node:
    """With `{file: NAME}` for each name of a file."""
    if isinstance(node.value, list):
        if always and node.value and all(is_number(str(entry.value)) for entry in node.value):
            return Node({"values": node}, node.place)
        return Node([_with_files(entry, always) for entry in node.value], node.place)
    is_file = is_a_file(node.value) or (always and isinstance(node.value, str))
    return Node({"file": node}, node.place) if is_file else node


def _has_file(node: Node) -> bool:
    entries = (entry.value for entry in node.entries() if isinstance(entry.value, dict))
    return any(
        e.keys() & {"file", "files"} or any(_has_file(e[k]) for k in _INNER if k in e)
        for e in entries
    )


def _beside(node: Node, path: Sequence[str], value: Node) -> Node:
    """An entry, with a key beside each file that it names."""
    if isinstance(node.value, list):
        return Node([_beside(entry, path, value) for entry in node.value], node.place)
    if path not in (*_OF_THE_WHOLE, ["residue"]) and not _has_file(node):
        return node
    inner = next((key for key in _INNER if key in node.value and path not in _OF_THE_WHOLE), None)
    if inner:
        path, value = [inner], _beside(node.value[inner], path, value)
    return Node(node.with_entry(path, value).value, f"{node.place} {value.place}".strip())
