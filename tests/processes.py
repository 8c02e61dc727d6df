"""Real `sweep` processes."""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest

from tests.support import WINDOWS, span

SWEEP = [sys.executable, "-m", "sweep"]
KILL = getattr(signal, "SIGKILL", 9)
# Windows sends Ctrl-C to a whole console, the tests included. So there a process signals itself.
_SIGNALS_ITSELF = """
import os, signal, threading, time
def watch():
    while True:
        for number in signal.SIGINT, signal.SIGTERM:
            if os.path.exists(name := f"signal-{number:d}"):
                os.rmdir(name)
                signal.raise_signal(number)
        time.sleep(0.005)
threading.Thread(target=watch, daemon=True).start()
"""


def sweep_after(code):
    """The command, in a process that first runs some code, and that `send` can signal."""
    return [sys.executable, "-c", f"{_SIGNALS_ITSELF * WINDOWS}{code}\nimport sweep.__main__"]


def send(process, number):
    if number == KILL:
        process.kill()
    elif WINDOWS:
        Path(f"signal-{number:d}").mkdir()  # A file would be open for a moment, and stay.
    else:
        process.send_signal(number)


def long_config(loads=500, **sections):
    """A few seconds of work, in over a hundred parts."""
    grid = {
        "material": {"family": "steel"},
        "constants": ["experimental", "compatible"],
        "Kt": [2, 3],
        "Sa_over_Su": span(0, 0.4, loads),
        "Smax_over_Su": span(-0.19, 0.7, loads * 2),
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
        words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


class _Fork:
    """As much of Popen as the tests use. It keeps what is written to stderr only."""

    def __init__(self, code, log):
        forks = multiprocessing.get_context("forkserver")
        forks.set_forkserver_preload(["sweep.cli.parser", "sweep.cli.running", "sweep.cli.batch"])
        redirect = f"import os; os.dup2(os.open({os.devnull!r}, os.O_WRONLY), 1)\n"
        redirect += f"os.dup2(os.open({log.name!r}, os.O_WRONLY), 2)\n"
        self._process, self._log = forks.Process(target=exec, args=(redirect + code, {})), log
        self._process.start()

    def send_signal(self, number):
        if self._process.is_alive():
            os.kill(self._process.pid, number)

    def kill(self):
        self.send_signal(KILL)

    def communicate(self):
        self._process.join()
        self.returncode = self._process.exitcode
        return None, self._log.read()


@contextlib.contextmanager
def forked(*arguments, after=""):
    """The command, `after` some code. On Linux, it starts with its imports done."""
    if sys.platform != "linux":
        with started(*arguments, command=sweep_after(after)) as process:
            yield process
        return
    code = f"import sys; sys.argv[1:] = {list(map(str, arguments))}\n{after}\nimport sweep.__main__"
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as log:
        process = _Fork(code, log)
        try:
            yield process
        finally:
            process.kill()
            process.communicate()


def finished(*arguments, after=""):
    """The exit code of the command in another process, and what it wrote to stderr."""
    with forked(*arguments, after=after) as process:
        err = process.communicate()[1]
    return process.returncode, err


def peak_memory(*arguments):
    """The most bytes that a command ever holds."""
    if WINDOWS:
        peak = "import psutil; print(psutil.Process().memory_info().peak_wset // 1024)"
    elif sys.platform == "linux":
        peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    else:
        pytest.skip("needs Linux or Windows, to read a process's peak memory")
    script = f"import sys; from sweep.cli import main; assert main(sys.argv[1:]) == 0; {peak}"
    return 1024 * int(
        subprocess.check_output([sys.executable, "-c", script, *arguments]).split()[-1]
    )


def history_config():
    """A signal from a file, under a correction of the user's own: both must reach the workers."""
    np.save("signal.npy", np.random.default_rng(0).normal(0, 40, 3000))
    mine = {"name": "mine", "equivalent": "eps_a + 0.3 * max(sigma_m, 0) / E"}
    grid = {"material": "Man-Ten", "history": {"file": "signal.npy"}, "mean_stress": ["swt", mine]}
    return {"grid": grid | {"Kt": 3, "scale": {"start": 0.5, "stop": 1.5, "num": 300}}}
