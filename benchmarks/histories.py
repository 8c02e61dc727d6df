"""load histories: a loop at a point, counting, and growth with the signal and the grid"""

import importlib.util
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import sweep
from benchmarks.grids import seconds_per_point, span
from benchmarks.timing import MILLION, best_times, nanoseconds, run_command, show
from sweep.loads.loops import loops_of_signal

M = sweep.material("Man-Ten")


def noise(samples):
    signal = np.random.default_rng(0).normal(size=samples)
    return signal * (200 / abs(signal).max())


def config(signal, points, path):
    np.save(path, signal)
    grid = {"material": M.name, "history": {"file": str(path)}, "Kt": 3}
    return {"grid": grid | {"scale": span(0.6, 1, points) if points > 1 else 1}}


def loops_at_points(folder):
    shapes = [(12, 250_000), (600, 5000), (1000, 3000), (30_000, 100), (3 * MILLION, 1)]
    configs = {None: {"grid": {"material": M.name, "Kt": 3, "R": 0, "Sa": span(30, 100, MILLION)}}}
    for samples, points in shapes:
        loops = len(loops_of_signal(noise(samples)))
        configs[loops, points] = config(noise(samples), points, folder / f"{samples}.npy")
    times = seconds_per_point(configs, rounds=10)
    constant = times.pop(None)
    show("a constant-amplitude point at fixed R", nanoseconds(constant, 1))
    for (loops, points), seconds in times.items():
        ratio = f"{seconds / loops / constant:.2f}x that"
        show(f"a loop at a point: {loops:,} loops x {points:,}", nanoseconds(seconds, loops), ratio)


def against_pylife():
    from pylife.materiallaws.notch_approximation_law import ExtendedNeuber
    from pylife.stress import rainflow
    from pylife.stress.rainflow.fkm_nonlinear import FKMNonlinearDetector

    signal, law = noise(3000), (M.E, M.H_prime, M.n_prime, 2.5)
    for points in 100, 1000:
        scales, names = np.linspace(0.6, 1, points), ["load_step", "node_id"]
        index = pd.MultiIndex.from_product([range(len(signal)), range(points)], names=names)
        loads = pd.Series(3 * np.outer(signal, scales).ravel(), index)

        def theirs(loads=loads):
            """As far as the table of loops. Ours goes on to the life."""
            recorder = rainflow.recorders.FKMNonlinearRecorder()
            detector = FKMNonlinearDetector(recorder, ExtendedNeuber(*law))
            detector.process_hcm_first(loads).process_hcm_second(loads)
            return recorder.collective

        def ours(scales=scales):
            keys = {"Kt": 3, "notch": "extended-neuber", "Kp": law[-1]}
            return sweep.life(M, history=signal, scale=scales, **keys)

        t = best_times({"theirs": theirs, "ours": ours}, rounds=3)
        each = nanoseconds(t["theirs"], points * len(loops_of_signal(signal)))
        label = f"sweep.life over pyLife's FKM nonlinear, {points:,} points"
        show(label, f"{t['theirs'] / t['ours']:.0f}x", f"theirs: {each}")

    for samples in MILLION, 10 * MILLION:
        signal = noise(samples)
        cases = {
            "theirs": lambda x=signal: rainflow.FourPointDetector(rainflow.FullRecorder()).process(
                x
            ),
            "ours": lambda x=signal: sweep.rainflow(x),
        }
        t = best_times(cases, rounds=8)
        ratio = f"{t['theirs'] / t['ours']:.2f}x as fast as pyLife's FourPointDetector"
        show(f"counting {samples:,} samples, each", nanoseconds(t["ours"], samples), ratio)


def growth(folder):
    def ring_down(reversals):
        return np.linspace(250, 30, reversals) * np.tile([1, -1], reversals // 2)

    def life(signal, points=1):
        return lambda: sweep.life(M, history=signal, Kt=3, scale=np.linspace(0.6, 1, points))

    pairs = {
        "samples, 1e6 to 1e7": (life(noise(MILLION)), life(noise(10 * MILLION))),
        "points, 1e3 to 1e4": (life(noise(3000), 1000), life(noise(3000), 10_000)),
        "reversals of a ring-down, 1e5 to 1e6": (life(ring_down(10**5)), life(ring_down(MILLION))),
    }
    for name, pair in pairs.items():
        t = best_times(dict(enumerate(pair)), rounds=4)
        show(f"time for ten times the {name}", f"{t[1] / t[0]:.1f}x")
    for samples, points in (MILLION, 10), (MILLION, 1000), (10 * MILLION, 10):
        (folder / "c.yaml").write_text(
            yaml.safe_dump(config(noise(samples), points, folder / "s.npy"))
        )
        seconds, memory = min(
            run_command("run", "c.yaml", "--force", folder=folder) for _ in range(2)
        )
        show(
            f"whole process, {samples:,} samples x {points:,}",
            f"{seconds:.1f} s",
            f"{memory / 1e6:.0f} MB",
        )


def main():
    with tempfile.TemporaryDirectory() as folder:
        loops_at_points(Path(folder))
        if importlib.util.find_spec("pylife"):
            against_pylife()
        else:
            show("against pylife", "skipped", 'pip install ".[peers]"')
        growth(Path(folder))
