"""Which code made a result: the package's version, and a digest of its numerics."""

import hashlib
import os
from functools import cache
from pathlib import Path

__version__ = "0.3.0"

# These only show results, or carry them. Whatever else there is may change a number.
_APART = {"cli", "api", "runs", "report", "fitting", "examples", "figures.py", "_version.py"}


def numerical_files() -> list[Path]:
    tops = (top for top in Path(__file__).parent.iterdir() if top.name not in _APART)
    return sorted(p for top in tops for p in (top, *top.glob("**/*.py")) if p.suffix == ".py")


def digest_on_disk() -> str:
    digest = hashlib.sha256()
    for path in numerical_files():
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


_AT_IMPORT = digest_on_disk()


@cache
def numerics_digest() -> str:
    """A hash of all the source that can change a number. It keys every cache and checkpoint.

    Modules are imported on first use, so after an upgrade a process may hold some of each version.
    Then nothing else has its digest.
    """
    return _AT_IMPORT if digest_on_disk() == _AT_IMPORT else os.urandom(8).hex()
