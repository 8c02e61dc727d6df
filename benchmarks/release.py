"""against release 0.2.0, taken from git, in processes that take turns"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.scale import BILLION, options
from benchmarks.timing import run_command, show

RELEASE, ROOT = "f33b561", Path(__file__).parent.parent
ROUNDS = 4
RUN = "run", "-o", "out.nc", "--force"
COMMANDS = {
    "1e9 lives": (*RUN, BILLION),
    "1e9 lives, fast": (*RUN, BILLION, *options(["precision=fast"])),
    "the study": (*RUN, ROOT / "configs/constants-study.yaml"),
    "sweep life": ("life", "2024-T3", "Kt=2.5", "Smin=20", "Smax=180"),
}


def times_of(package, folder):
    command = [sys.executable, "-P", ROOT / "benchmarks/either.py"]
    environment = os.environ | {"PYTHONPATH": str(package)}
    times = json.loads(subprocess.check_output(command, cwd=folder, env=environment))
    for name, arguments in COMMANDS.items():
        seconds, _ = run_command(*arguments, folder=folder, PYTHONPATH=str(package))
        times[f"whole process: {name}"] = seconds
    return times


def released(folder):
    """Where its source has been put; None without git and the project's history."""
    archive = subprocess.run(["git", "archive", RELEASE, "sweep"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "old")
    return folder / "old"


def main():
    with tempfile.TemporaryDirectory() as folder:
        if not (old := released(Path(folder))):
            show(f"against {RELEASE}", "skipped", "needs git and the project's history")
            return
        # The first round compiles.
        rounds = [[times_of(p, folder) for p in (old, ROOT)] for _ in range(1 + ROUNDS)][1:]
    for name in rounds[0][0]:
        theirs, ours = (sorted(pair[k][name] for pair in rounds) for k in range(2))
        spread = max(times[-1] / times[0] for times in (theirs, ours)) - 1
        note = f"{theirs[0] / ours[0]:.2f}x as fast as 0.2.0; repeats differ by {spread:.0%}"
        show(name, f"{1000 * ours[0]:,.1f} ms", note)
