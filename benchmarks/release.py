"""against release 0.1.0, taken from git, in processes that take turns"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.scale import BILLION, loads, options
from benchmarks.timing import nanoseconds, run_command, show

RELEASE, ROOT = "45ff15d", Path(__file__).parent.parent
OVER = ("[material, Smax_over_Su]", "[material, Sa_over_Su]", "[Kt, Sa_over_Su]", "[Sa_over_Su]")

# It runs under both versions, so it uses only what both have.
PER_POINT = """
import sys, timeit, warnings, numpy as np, sweep
from sweep.config.loading import load_config
from sweep.engine.parts import Evaluator
from sweep.engine.plan import Plan
warnings.simplefilter("ignore")
more = dict(word.split("=") for word in sys.argv[1:])
Sa, ratio = np.random.default_rng(0).uniform([60, 1], [170, 2], (10**6, 2)).T.copy()
Smax = Sa * ratio
grid = {"material": {"family": "aluminium"}, "Kt": [2, 3, 4], "R": 0}
grid["Sa"] = {"start": 30, "stop": 100, "num": 300_000}
top = {"statistics": {"over": ["Sa"]}, "output": {"variables": []}, **more}
plan = Plan(load_config({"grid": grid, **top})[0])
evaluator = Evaluator(plan)
for case, points in (
    (lambda: evaluator(0), plan.points(0)),
    (lambda: sweep.life("2024-T3", Kt=3, Sa=Sa, Smax=Smax, **more), 10**6),
):
    print(min(timeit.repeat(case, number=1, repeat=30)) / points)
"""


def main():
    archive = subprocess.run(["git", "archive", RELEASE, "sweep"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        show(f"against {RELEASE}", "skipped", "needs git and the project's history")
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(old := Path(folder, "old"))
        versions = {"0.1.0": (old, []), "exact": (ROOT, []), "fast": (ROOT, ["precision=fast"])}

        def whole(version, *settings):
            path, precision = versions[version]
            arguments = "run", BILLION, "-o", "out.nc", *options([*precision, *settings])
            seconds, _ = run_command(*arguments, folder=folder, PYTHONPATH=str(path))
            Path(folder, "out.nc").unlink()
            return seconds

        def per_point(version):
            path, precision = versions[version]
            command = [sys.executable, "-c", PER_POINT, *precision]
            environment = os.environ | {"PYTHONPATH": str(path)}
            return map(float, subprocess.check_output(command, cwd=folder, env=environment).split())

        for version in versions:
            whole(version, *loads(300))  # compiles
        cases = {name: (name,) for name in versions}
        cases |= {over: ("exact", f"statistics.over={over}") for over in OVER}
        rounds = [{name: whole(*case) for name, case in cases.items()} for _ in range(9)]
        best = {name: min(times[name] for times in rounds) for name in cases}
        for name in versions:
            note = f"{best['0.1.0'] / best[name]:.2f}x as fast as 0.1.0"
            show(f"1e9 lives, {name}", f"{best[name]:.2f} s", note)
        for over in OVER:
            note = f"{best[over] / best['exact']:.2f}x the time with the shipped `over`"
            show(f"  over {over}", f"{best[over]:.2f} s", note)

        rounds = [{name: list(per_point(name)) for name in versions} for _ in range(3)]
        for k, label in enumerate(("a grid at fixed R", "sweep.life")):
            best = {name: min(times[name][k] for times in rounds) for name in versions}
            for name, seconds in best.items():
                note = f"{best['0.1.0'] / seconds:.2f}x as fast as 0.1.0"
                show(f"{label}, {name}", nanoseconds(seconds, 1), note)
