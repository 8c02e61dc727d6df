"""What tests in several folders share."""

import ctypes
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

ROOT = Path(__file__).parent.parent
CONFIGS = ROOT / "configs"
DATA = ROOT / "tests" / "data"

WINDOWS = sys.platform == "win32"
WINE = WINDOWS and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
windows_only = pytest.mark.skipif(not WINDOWS, reason="only Windows has this")
posix_only = pytest.mark.skipif(WINDOWS, reason="Windows has no such thing")


def require(present, what):
    """Skip a test for want of something outside Python, except in CI, which must have it."""
    if not present:
        (pytest.fail if os.environ.get("SWEEP_TEST_EVERYTHING") else pytest.skip)(f"needs {what}")


def require_program(name):
    require(shutil.which(name), f"the program {name}")
    return shutil.which(name)


def require_distributed():
    if WINE:
        pytest.skip(
            "dask.distributed waits for ever for Windows' coarse clock, which Wine lacks",
            allow_module_level=True,
        )


def span(start, stop, num):
    return {"start": start, "stop": stop, "num": num}


def write_config(config, name="config.yaml"):
    path = Path(name)
    text = config if isinstance(config, str) else yaml.safe_dump(config, sort_keys=False)
    path.write_text(text, encoding="utf-8")
    return path


def flagged(ds, flag):
    """The points that carry a flag, decoded from the file's own attributes."""
    masks = dict(zip(ds.status.flag_meanings.split(), ds.status.flag_masks, strict=True))
    return (ds.status & masks[flag]) != 0


def _same_bits(one, other):
    if one.dtype != other.dtype or one.dtype.kind not in "fiu":
        return False
    return np.array_equal(one.view(f"u{one.itemsize}"), other.view(f"u{one.itemsize}"))


def assert_same_result(actual, expected):
    """Values within 1e-12; counts, flags and labels equal."""
    assert set(actual.variables) == set(expected.variables)
    for name, variable in expected.variables.items():
        assert actual.variables[name].dims == variable.dims, name
        found, wanted = actual.variables[name].values, variable.values
        if _same_bits(found, wanted):  # as is usual, and far quicker to see
            continue
        if variable.dtype.kind == "f":
            np.testing.assert_allclose(found, wanted, rtol=1e-12, err_msg=name)
        else:
            np.testing.assert_array_equal(found, wanted, err_msg=name)


def outside_data(name):
    """A third party's file, from the folder in SWEEP_REFERENCE_DATA. It is not ours to ship."""
    folder = os.environ.get("SWEEP_REFERENCE_DATA")
    if not (folder and (path := ROOT / folder / name).exists()):
        pytest.skip(f"needs the third-party file {name} in SWEEP_REFERENCE_DATA")
    return path
