"""the billion-point example with ten times the loads, once"""

import tempfile

from benchmarks.scale import loads, report, run


def main():
    with tempfile.TemporaryDirectory() as folder:
        report("1e10 lives, statistics only", *run(folder, *loads(7373)))
