"""whole processes"""

import tempfile
from pathlib import Path

from benchmarks.timing import run_command, show

STUDY = Path(__file__).parent.parent / "configs" / "constants-study.yaml"


def main():
    with tempfile.TemporaryDirectory() as folder:

        def seconds(*arguments):
            return run_command(*arguments, folder=folder, NUMBA_CACHE_DIR=folder)[0]

        show("the study, with first compilation", f"{seconds('run', STUDY):.1f} s", "aim 20")
        warm = min(seconds("run", STUDY, "--force") for _ in range(5))
        show("the study, warm", f"{warm:.2f} s", "aim 2")
        show("sweep --help", f"{min(seconds('--help') for _ in range(5)):.2f} s", "aim 0.3")
