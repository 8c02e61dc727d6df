"""the billion-point example with ten times the loads, on one worker and on two"""

from benchmarks.scale import loads
from benchmarks.workers import compare


def main():
    compare("1e10 lives", loads(7373), rounds=3)
