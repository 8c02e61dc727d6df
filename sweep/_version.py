"""Which code made a result: the package's version, and a digest of its numerics."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.3.0"

# These only show results, or carry them. Whatever else there is may change a number.
_APART = {"cli", "api", "runs", "report", "fitting", "examples", "figures.py", "_version.py"}


def numerical_files() -> list[Path]:
    tops = (top for top in Path(__file__).parent.iterdir() if top.name not in _APART)
    return sorted(p for top in tops for p in (top, *top.glob("**/*.py")) if p.suffix == ".py")


@cache
def numerics_digest() -> str:
    """A hash of all the source that can change a number. It keys every cache and checkpoint."""
    digest = hashlib.sha256()
    for path in numerical_files():
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
