"""How a config records a large input: by its checksum. Release 0.2.0's jobs have archives."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from sweep.terms.errors import InputError


def checksum_of(arrays: Iterable[NDArray[Any]], text: str = "") -> str:
    digest = xxhash.xxh3_128(text.encode())
    for array in arrays:
        digest.update(b"%d" % array.size)
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()


def without_folders(config: Any) -> Any:
    if isinstance(config, list) and config and isinstance(config[0], dict):
        return list(map(without_folders, config))
    if not isinstance(config, dict):
        return config
    config |= {"files": [Path(name).name for name in config["files"]]} if "files" in config else {}
    return {k: Path(v).name if k == "file" else without_folders(v) for k, v in config.items()}


def load_archive(path: Path) -> tuple[Any, dict[str, NDArray[Any]]]:
    try:
        with np.load(path) as saved:
            arrays = dict(saved)
        return json.loads(arrays.pop("about").item()), arrays
    except Exception as error:  # A damaged archive can raise anything.
        raise InputError(f"{path}: this is not what sweep submit saved ({error})") from None
