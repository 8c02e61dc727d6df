"""The mean stress of a fitted curve's tests, which its `source` records."""

import re

from sweep.materials.material import Material

_TESTED = re.compile(r"; tested at ([^;]+)")


def tested_at(mean: str) -> str:
    """For the end of a source. `mean` is such as "R = 0.1"."""
    return f"; tested at {mean}"


def mean_of_tests(material: Material) -> str:
    """Nothing, if they were fully reversed."""
    found = _TESTED.search(material.source or "")
    return found[1] if found and " fitted to " in found.string else ""
