"""Load a config from a file or a dict, with any `--set` overrides."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sweep.config.resolve import resolve
from sweep.engine.study import Study
from sweep.inputs.documents import (
    Node,
    Problems,
    check_paths,
    from_python,
    parse_document,
    read_document,
)
from sweep.terms.errors import InputError, brief


def load_config(
    config: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> tuple[Study, Path]:
    """The study, and where its result goes."""
    problems = Problems()
    if isinstance(config, Mapping):
        root, path = from_python(config, "config"), Path("sweep.yaml")
    else:
        path = Path(config)
        root = read_document(path, problems)
    for override in overrides:
        root = _override(root, override, problems)
    check_paths(root)
    study, output = resolve(root, path.parent, problems)
    return study, Path(output or f"{path.stem}.nc").expanduser()


def _override(root: Node, override: str, problems: Problems) -> Node:
    """Apply `grid.Kt=[2,3]`. An empty or null value removes the key."""
    dotted, equals, text = override.partition("=")
    keys = dotted.strip().split(".")
    if not equals or not all(keys):
        raise InputError(f"--set {brief(override)}: expected KEY=VALUE, such as grid.Kt=[2,3]")
    place = f"--set {dotted}"
    new = (
        Node(text, place) if keys == ["title"] else parse_document(text, lambda _: place, problems)
    )

    def replaced(node: Node, keys: list[str]) -> Node:
        """A copy, since an alias may share the node."""
        if not keys:
            return new
        if not isinstance(node.value, dict | None):
            raise InputError(f"{place}: {brief(node.plain())} at {node.place} is not a mapping")
        entries = dict(node.value or {})
        entries[keys[0]] = replaced(entries.get(keys[0], Node(None, place)), keys[1:])
        if entries[keys[0]].value is None:
            del entries[keys[0]]
        return Node(entries, node.place)

    return replaced(root, keys)
