"""Run the benchmarks, or the sections named."""

import argparse
import importlib
import platform
from pathlib import Path

import numba
import numpy as np

SECTIONS = (
    "kernels",
    "shapes",
    "models",
    "cases",
    "studies",
    "design",
    "histories",
    "parts",
    "fields",
    "multiaxial",
    "cliffs",
    "duties",
    "startup",
    "scale",
    "workers",
    "release",
    "reports",
)
ON_REQUEST = ("ten_billion",)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS + ON_REQUEST)}")
sections = parser.parse_args().sections or SECTIONS
if unknown := set(sections) - {*SECTIONS, *ON_REQUEST}:
    parser.error(f"unknown section {unknown.pop()!r}")

cpuinfo = Path("/proc/cpuinfo")
features = cpuinfo.read_text().split() if cpuinfo.exists() else []
vectors = next((name for name in ("avx512f", "avx2", "asimd") if name in features), "")
print(
    f"{platform.machine()} {vectors}; Python {platform.python_version()}, "
    f"NumPy {np.__version__}, numba {numba.__version__}"
)
for section in sections:
    module = importlib.import_module(f"benchmarks.{section}")
    print(f"\n{section}: {module.__doc__.splitlines()[0]}")
    module.main()
