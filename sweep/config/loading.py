"""Load a config from a file, a dict or a result, with any `--set` overrides."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from sweep.config.grid import NOTHING_HELD, Held
from sweep.config.resolve import examined, resolve
from sweep.config.sections import LOAD_ENTRIES
from sweep.engine.study import Study
from sweep.inputs import documents
from sweep.inputs.documents import Node, Problems, parse_document
from sweep.store.result import is_netcdf, open_plain
from sweep.terms.advice import speaking
from sweep.terms.errors import InputError, brief

_TEXT = (".yaml", ".yml", ".json")


def load_config(
    config: str | os.PathLike[str] | Mapping[str, Any], overrides: Sequence[str] = ()
) -> tuple[Study, Path]:
    """The study, and where its result goes."""
    problems = Problems()
    if hasattr(config, "data_vars"):
        raise InputError("a dataset is not a config; give the name of the result's file")
    if isinstance(config, Mapping):
        root, path = documents.from_python(config, "config"), Path("sweep.yaml")
    elif (path := Path(config)).suffix not in _TEXT and is_netcdf(path):
        study, output = _of_a_result(path, overrides)
        return study, Path(output).expanduser() if output else path
    else:
        root = documents.read_document(path, problems)
    study, output = _resolved(root, overrides, path, [path.parent], problems)
    return study, Path(output or f"{path.stem}.nc").expanduser()


def _of_a_result(path: Path, overrides: Sequence[str]) -> tuple[Study, str | None]:
    from sweep.config.stored import Stored

    with open_plain(path, finished=False) as result:
        stored = Stored(result)
        if stored.study and not overrides:
            return replace(stored.study, files=(path,)), None
        root, folders = documents.from_python(stored.config, str(path)), [Path(), path.parent]
        try:
            study, output = _resolved(root, overrides, path, folders, Problems(), stored.held)
            return stored.as_made(study), output
        except InputError as error:
            if "cannot read it" not in str(error):
                raise
            mend = "put that file in the working folder, or beside the result"
            raise InputError(
                *error.problems, f"{path} does not hold all that this needs; {mend}"
            ) from None


def _resolved(
    root: Node,
    overrides: Sequence[str],
    path: Path,
    folders: Sequence[Path],
    problems: Problems,
    held: Held = NOTHING_HELD,
) -> tuple[Study, str | None]:
    """Input files are from whichever of the `folders` has most of them."""
    for override in overrides:
        root = _override(root, override, problems)
    documents.check_paths(root)
    names = [Path(name).expanduser() for name in _files(root.entry("grid"))]
    folder = max(folders, key=lambda one: sum(os.path.exists(one / name) for name in names))  # noqa: PTH110
    with speaking(keys="yaml"):
        study, output = resolve(root, folder, problems, held)
        study = examined(study)
    return replace(study, files=(path, *(folder / name for name in names))), output


def _files(node: Node, is_a_name: bool = False) -> Iterator[str]:
    if isinstance(node.value, dict):
        for key, entry in node.value.items():
            yield from _files(entry, key in ("file", "files", "case", *LOAD_ENTRIES))
    elif isinstance(node.value, list):
        for entry in node.value:
            yield from _files(entry, is_a_name)
    elif is_a_name and isinstance(node.value, str):
        yield node.value


def _override(root: Node, override: str, problems: Problems) -> Node:
    """Apply `grid.Kt=[2,3]`. An empty or null value removes the key."""
    dotted, equals, text = override.partition("=")
    keys = dotted.strip().split(".")
    if not equals or not all(keys):
        raise InputError(f"--set {brief(override)}: expected KEY=VALUE, such as grid.Kt=[2,3]")
    place = f"--set {dotted}"
    value = text if keys == ["title"] else parse_document(text, lambda _: place, problems).value
    return root.with_entry(keys, Node(value, place))
