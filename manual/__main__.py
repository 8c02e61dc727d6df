"""Write the reference pages; and, given the folder of published test data, the evidence too."""

import argparse
from pathlib import Path

from manual.evidence import evidence
from manual.reference import PAGES

DOCS = Path(__file__).parent.parent / "docs"

parser = argparse.ArgumentParser(prog="python -m manual", description=__doc__)
parser.add_argument("data", nargs="?", type=Path, help="see manual/evidence.py")
pages = {DOCS / "reference" / name: make() for name, make in PAGES.items()}
if data := parser.parse_args().data:
    pages[DOCS / "evidence.md"] = evidence(data)
for path, text in pages.items():
    path.write_text(text, encoding="utf-8")
