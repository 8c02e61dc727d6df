"""Timing that is fair on a noisy machine: rivals take turns, and each keeps its best."""

import os
import subprocess
import sys
import time

import numpy as np

MILLION = 1_000_000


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
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "sweep", *map(str, arguments)],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
    )
    with process.stderr:
        errors = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(errors.decode())
    return time.perf_counter() - started, usage.ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
