"""whole processes, on an empty cache against release 0.2.0, and warm"""

import tempfile
from pathlib import Path

from benchmarks.release import ROOT, released
from benchmarks.timing import run_command, show

LIFE = "life", "2024-T3", "Kt=2.5", "Smin=20", "Smax=180"
EXAMPLES = "constants-study", "allowable", "road", "plate", "scatter", "billion"
ROUNDS = 3


def run(example):
    return "run", ROOT / "configs" / f"{example}.yaml", "--force"


def main():
    with tempfile.TemporaryDirectory() as folder:

        def seconds(arguments, package, cache):
            environment = {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(package)}
            return run_command(*arguments, folder=folder, **environment)[0]

        old = released(Path(folder))
        for name, arguments in {"sweep life": LIFE, **{x: run(x) for x in EXAMPLES}}.items():
            cold, warm, theirs = [], [], []
            for _ in range(ROUNDS):
                cache = tempfile.mkdtemp(dir=folder)
                cold.append(seconds(arguments, ROOT, cache))
                warm.append(seconds(arguments, ROOT, cache))
                if old:
                    theirs.append(seconds(arguments, old, tempfile.mkdtemp(dir=folder)))
            note = f"warm, {min(warm):.1f} s"
            if old:
                note += f"; {min(theirs) / min(cold):.1f}x sooner than 0.2.0"
            show(f"{name}, on an empty cache", f"{min(cold):.1f} s", note)
        show("sweep --help", f"{min(seconds(['--help'], ROOT, folder) for _ in range(5)):.2f} s")
