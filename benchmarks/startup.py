"""whole processes, on an empty cache against release 0.2.0, and warm"""

import tempfile
from pathlib import Path

from benchmarks.release import ROOT, released
from benchmarks.timing import run_command, show

LIFE = "life", "2024-T3", "Kt=2.5", "Smin=20", "Smax=180"
EXAMPLES = "constants-study", "allowable", "road", "plate", "scatter", "billion"


def run(example):
    return "run", ROOT / "configs" / f"{example}.yaml", "--force"


def main():
    with tempfile.TemporaryDirectory() as folder:

        def seconds(arguments, package, cache):
            environment = {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(package)}
            return run_command(*arguments, folder=folder, **environment)[0]

        old = released(Path(folder))
        for name, arguments in {"sweep life": LIFE, **{x: run(x) for x in EXAMPLES}}.items():
            caches = [tempfile.mkdtemp(dir=folder) for _ in range(2)]
            ours = seconds(arguments, ROOT, caches[0])
            note = f"warm, {min(seconds(arguments, ROOT, caches[0]) for _ in range(2)):.1f} s"
            if old:
                note += f"; {seconds(arguments, old, caches[1]) / ours:.1f}x sooner than 0.2.0"
            show(f"{name}, on an empty cache", f"{ours:.1f} s", note)
        show("sweep --help", f"{min(seconds(['--help'], ROOT, folder) for _ in range(5)):.2f} s")
