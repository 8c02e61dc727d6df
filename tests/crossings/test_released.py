"""Answers that users hold from release 0.2.0 stay as they are, and so does the config in a result.

The file was recorded with commit f33b561, and is never regenerated. It has each crossed study in
full, so it does not depend on the generator, and only those that the independent solver confirmed.
"""

import hashlib
import json

import numpy as np
import pytest
import yaml

import sweep
from tests.crossings.cases import Case
from tests.crossings.checks import quietly
from tests.support import CONFIGS, DATA

RECORDED = json.loads((DATA / "answers-0.2.0.json").read_text(encoding="utf-8"))


def assert_as_recorded(config, record):
    """A variable has its `shape`, and its values at every `stride`th place of the flat array."""
    with quietly():
        ds = sweep.evaluate(config)
        found = ds[list(record["variables"])].compute(scheduler="synchronous")
    rtol = 1e-4 if ds.attrs.get("precision") == "fast" else 1e-9
    for name, variable in record["variables"].items():
        assert list(found[name].shape) == variable["shape"], name
        values = found[name].values.ravel()[:: variable.get("stride", 1)]
        expected = np.array(variable["values"], dtype=float)  # It reads "nan" and "inf".
        exact = values.dtype.kind in "iu"
        np.testing.assert_allclose(values, expected, rtol=0 if exact else rtol, err_msg=name)
    assert hashlib.sha256(ds.attrs["config"].encode()).hexdigest() == record["sha256"], ds.config


@pytest.mark.parametrize("name", RECORDED["crossed"])
def test_a_crossed_study(name):
    record = RECORDED["crossed"][name]
    Case(record["config"], record["files"]).write()
    assert_as_recorded(record["config"], record)


@pytest.mark.parametrize("name", RECORDED["examples"])
def test_a_shipped_example(name):
    config, record = CONFIGS / name, RECORDED["examples"][name]
    if "grid" in record:  # Fewer points than the example has
        config = yaml.safe_load(config.read_text(encoding="utf-8"))
        config["grid"] |= record["grid"]
    assert_as_recorded(config, record)
