import compileall
import gc
import os
import signal
import warnings
from functools import cache
from types import SimpleNamespace

import pytest
from hypothesis import Phase, settings
from hypothesis.internal.conjecture import providers
from matplotlib.mathtext import MathTextParser
from matplotlib.textpath import TextToPath

from sweep.cli import main
from sweep.compiler import objects
from sweep.engine import plan
from tests.support import ROOT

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
# For the workers and the processes that tests start: idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(500_000)  # Garbage is collected after each test.


def pytest_sessionstart():
    """Many tests start a process, and where Python writes no bytecode each would compile it all."""
    compileall.compile_dir(ROOT / "sweep", quiet=2)


def pytest_collection_finish():
    gc.freeze()  # Modules and tests are no garbage, so need no searching.


@pytest.fixture(autouse=True, scope="session")
def _text_is_measured_once():
    """Matplotlib measures the same labels, and parses the same powers of ten, for every figure."""
    parse = cache(MathTextParser("path").parse)
    measure = cache(TextToPath().get_text_width_height_descent)

    class Parser:
        def parse(self, text, dpi, font):
            return parse(text, dpi, font.copy())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("matplotlib.textpath.MathTextParser", lambda _output: Parser())
        patch.setattr(
            TextToPath,
            "get_text_width_height_descent",
            lambda _self, text, font, ismath: measure(text, font.copy(), ismath),
        )
        yield


@pytest.fixture(autouse=True)
def _garbage_is_collected():
    """So a file left open fails its own test, and what outlives a test is searched only once."""
    yield
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _all_machine_code_is_cached():
    yield
    assert not objects.uncached, "every process would compile these again"


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command in this process, and check its exit code.

    It prints its own warnings, as it does for a user. A library's remain errors.
    """
    monkeypatch.setattr(gc, "freeze", lambda: None)  # This process lives on, and has garbage.

    def run(*arguments, code=0):
        try:
            with warnings.catch_warnings(action="default", category=UserWarning):
                # Its own are laid at its caller's door, and a library's at its own.
                warnings.filterwarnings("error", module=r"sweep\.")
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
