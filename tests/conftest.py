import os
import signal
from types import SimpleNamespace

import pytest
from hypothesis import Phase, settings
from hypothesis.internal.conjecture import providers

from sweep.cli import main
from sweep.compiler import objects
from sweep.engine import plan

# No shrinking: against a 40-digit solver it takes minutes.
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=60, phases=[Phase.generate]
)
settings.load_profile("quick")
# Hypothesis also tries the numbers in whatever source a worker happens to have imported, so its
# examples would change with the order of the tests.
if hasattr(providers, "_get_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants
os.environ["MPLBACKEND"] = "Agg"
# Tests press Ctrl-C, which a shell's background job and its children would ignore.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _all_machine_code_is_cached():
    yield
    assert not objects.uncached, "every process would compile these again"


@pytest.fixture
def cli(capsys):
    """Run the command in this process, and check its exit code."""

    def run(*arguments, code=0):
        try:
            returned = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            returned = stop.code
        out, err = capsys.readouterr()
        assert returned == code, err
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture
def small_parts(monkeypatch):
    """Cut even a small grid into many parts of several blocks."""
    budget = plan.Budget(block_points=60, block_cells=24, part_points=150, least_part_points=150)
    monkeypatch.setattr(plan, "BUDGET", budget)
