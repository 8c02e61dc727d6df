"""Which version and config began each work folder, so that other work is named for what it is.

Only the numerical code that began some work can finish it: a result never mixes two.
"""

import json
from pathlib import Path
from typing import NamedTuple

from sweep._version import __version__, numerics_digest
from sweep.engine.study import Study, digest_of
from sweep.store.result import RELEASED_NUMERICS

_RECORD = "origin.json"
SPARE = "finished"  # a link to a result that was up to date when its shards were run
# Version 0.1.0 left no record, but named its folder by a hash of this and the config.
_FIRST_VERSION = "0.1.0"


class _Origin(NamedTuple):
    version: str
    numerics: str
    config: str


def record_origin(folder: Path, study: Study) -> None:
    """Shards may race here, but they all write the same bytes."""
    if _recorded(folder) is None:
        origin = _Origin(__version__, numerics_digest(), study.config_json)
        (folder / _RECORD).write_text(json.dumps(origin._asdict()), encoding="ascii")


def _recorded(folder: Path) -> _Origin | None:
    try:
        record = json.loads((folder / _RECORD).read_bytes())
        return _Origin(record["version"], record["numerics"], record["config"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _others(root: Path, study: Study) -> list[tuple[Path, _Origin | None]]:
    """The folders that hold work, apart from this study's own."""
    first = _Origin(_FIRST_VERSION, RELEASED_NUMERICS[_FIRST_VERSION], study.config_json)
    first_name = digest_of(first.numerics, first.config)
    return [
        (folder, first if folder.name == first_name else _recorded(folder))
        for folder in sorted(root.glob("*"))
        if folder.name != study.digest
        and any(path.name not in (_RECORD, SPARE) for path in folder.glob("*"))
    ]


def _name(origin: _Origin) -> str:
    build = f" (a build with the numerics {origin.numerics})"
    return f"fatigue-sweep {origin.version}" + (build if origin.version == __version__ else "")


def work_of_other_versions(root: Path, study: Study) -> list[str]:
    """A message for each folder in which another version began this very config."""
    return [
        f"{folder} holds unfinished work on this config by {_name(origin)}. It is kept, but this "
        f"version ({__version__}) computes differently and cannot use it. To finish it, install "
        "that version in another environment and use its `sweep run`, `submit` or `merge` with "
        "the same config and output (and --force, to replace a result). Or else delete that folder."
        for folder, origin in _others(root, study)
        if origin and origin.config == study.config_json
    ]


def work_of_other_configs(root: Path, study: Study) -> list[str]:
    """A message for each of the remaining folders."""
    messages = []
    for folder, origin in _others(root, study):
        if origin is None:
            whose = f"another config or version (it has no record, as in {_FIRST_VERSION})"
        elif origin.config == study.config_json:
            continue
        elif origin.numerics == numerics_digest():
            whose = "another config"
        else:
            whose = f"another config, by {_name(origin)}"
        messages.append(f"{folder} holds unfinished work of {whose}")
    return messages
