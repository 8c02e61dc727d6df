"""two workers over one, as whole processes, beside what two cores of this machine can give"""

import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.scale import loads, run
from benchmarks.timing import show


def exponentials(threads):
    """The time of some seconds of work that stays in each core's cache, and shares nothing."""

    def share(_):
        x, y = np.linspace(0, 1, 50_000), np.empty(50_000)
        for _ in range(60_000 // threads):
            np.exp(x, y)

    started = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(share, range(threads)))
    return time.perf_counter() - started


def compare(label, settings, rounds):
    with tempfile.TemporaryDirectory() as folder:

        def whole(workers, settings):
            return run(folder, *settings, command=("run", f"--workers={workers}"))

        cases = {
            "one": lambda: whole(1, settings),
            "two": lambda: whole(2, settings),
            "start-up": lambda: whole(2, loads(2)),
            "one core": lambda: (exponentials(1), 0),
            "two cores": lambda: (exponentials(2), 0),
        }
        whole(2, loads(300))  # compiles
        measured = [[case() for case in cases.values()] for _ in range(rounds)]
    best = [min(times) for times in zip(*measured, strict=True)]
    for name, (seconds, memory) in zip(("one worker", "two workers"), best, strict=False):
        show(f"{label}, {name}", f"{seconds:.2f} s", f"{memory / 1e6:.0f} MB")
    one, two, start, core, cores = (seconds for seconds, _ in best)
    show("two workers over one", f"{one / two:.2f}x")
    show(f"  the same without {start:.2f} s of start-up", f"{(one - start) / (two - start):.2f}x")
    show("  two threads of np.exp over one, as a control", f"{core / cores:.2f}x")
    most = one / (start + (one - start) * cores / core)
    show("  what that control and that start-up allow", f"{most:.2f}x")


def main():
    compare("1e9 lives", (), rounds=9)
