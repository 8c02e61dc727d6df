"""Timing that is fair on a noisy machine: rivals take turns, and each keeps its best."""

import os
import re
import subprocess
import sys
import time

import numpy as np

MILLION = 1_000_000

# A child's peak memory starts from its parent's size, so a small process stands in between.
LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def best_times(cases, rounds=25):
    """The shortest time of each named function, in seconds, after one call to warm it up."""
    for function in cases.values():
        function()
    best = dict.fromkeys(cases, np.inf)
    for _ in range(rounds):
        for name, function in cases.items():
            started = time.perf_counter()
            function()
            best[name] = min(best[name], time.perf_counter() - started)
    return best


def shuffled(low, high, size=MILLION):
    return np.random.default_rng(0).permutation(np.geomspace(low, high, size))


def show(label, figure, note=""):
    print(f"  {label:<58}{figure:>12}  {note}".rstrip(), flush=True)


def nanoseconds(seconds, points=MILLION):
    return f"{seconds / points * 1e9:,.1f} ns"


def run_command(*arguments, folder, **environment):
    """Run `sweep`. Returns its wall time in seconds and its peak memory in bytes."""
    command = [sys.executable, "-m", "sweep", *map(str, arguments)]
    done = subprocess.run(
        [sys.executable, "-c", LAUNCHER, *command],
        cwd=folder,
        # An installed package has its bytecode, so no run should be timed compiling that.
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return seconds, peak * (1 if sys.platform == "darwin" else 1024)


def foreseen(config, folder):
    """The seconds and the bytes that `sweep check` expects."""
    command = [sys.executable, "-m", "sweep", "check", config]
    said = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    units = {"s": 1, "min": 60, "h": 3600, "MB": 1e6, "GB": 1e9}
    found = (re.search(rf"{row} .*?([\d.]+) (\w+)", said) for row in ("estimated time", "memory"))
    return [float(match[1]) * units[match[2]] for match in found]
