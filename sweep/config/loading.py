"""Load a config from a file or a dict, with any `--set` overrides."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sweep.config.resolve import resolve
from sweep.engine.study import Study
from sweep.inputs import documents
from sweep.inputs.documents import Node, Problems, parse_document
from sweep.terms.advice import speaking
from sweep.terms.errors import InputError, brief


def load_config(
    config: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> tuple[Study, Path]:
    """The study, and where its result goes."""
    problems = Problems()
    if isinstance(config, Mapping):
        root, path = documents.from_python(config, "config"), Path("sweep.yaml")
    else:
        path = Path(config)
        root = documents.read_document(path, problems)
    for override in overrides:
        root = _override(root, override, problems)
    documents.check_paths(root)
    with speaking(keys="yaml"):
        study, output = resolve(root, path.parent, problems)
    return study, Path(output or f"{path.stem}.nc").expanduser()


def _override(root: Node, override: str, problems: Problems) -> Node:
    """Apply `grid.Kt=[2,3]`. An empty or null value removes the key."""
    dotted, equals, text = override.partition("=")
    keys = dotted.strip().split(".")
    if not equals or not all(keys):
        raise InputError(f"--set {brief(override)}: expected KEY=VALUE, such as grid.Kt=[2,3]")
    place = f"--set {dotted}"
    value = text if keys == ["title"] else parse_document(text, lambda _: place, problems).value
    return root.with_entry(keys, Node(value, place))
