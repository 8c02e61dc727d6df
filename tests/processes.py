"""Real `sweep` processes."""

import contextlib
import subprocess
import sys
import time

from tests.support import span

SWEEP = [sys.executable, "-m", "sweep"]


def long_config(loads=500, **sections):
    """A few seconds of work, in over a hundred parts."""
    grid = {
        "material": {"family": "steel"},
        "constants": ["experimental", "compatible"],
        "Kt": [2, 3],
        "Sa_over_Su": span(0, 0.4, loads),
        "Smax_over_Su": span(-0.2, 0.7, loads * 2),
    }
    return {"grid": grid, "compare": {"constants": "experimental"}} | sections


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)


@contextlib.contextmanager
def started(*arguments, command=SWEEP, **options):
    """A process that does not outlive the block."""
    words = [*command, *map(str, arguments)]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()
