"""`sweep new` and `sweep schema`."""

import json
import re
from argparse import Namespace
from pathlib import Path

from sweep.terms.errors import InputError, unknown

_PACKAGE = Path(__file__).parent.parent


def new(arguments: Namespace) -> None:
    # A wheel carries the checkout's configs/ as sweep/examples/.
    folder = next(f for f in (_PACKAGE / "examples", _PACKAGE.parent / "configs") if f.is_dir())
    examples = {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    name = (arguments.example or "basic").removesuffix(".yaml")
    if name not in examples:
        raise InputError(unknown("example", name, examples))
    target = Path(examples[name].name)
    inputs = dict.fromkeys(re.findall(r"\bfile: ([\w.-]+)", examples[name].read_text("utf-8")))
    files = {Path(file): (folder / file).read_bytes() for file in (target.name, *inputs)}
    for path, content in files.items():  # Examples may share an input.
        if path.exists() and (path == target or not path.is_file() or path.read_bytes() != content):
            raise InputError(f"{path} exists already; move it, or edit it")
    for path, content in files.items():
        path.write_bytes(content)
    *first, last = map(str, files)
    print(f"Wrote {', '.join(first)}{' and ' * bool(first)}{last}. Run it with: sweep run {target}")
    if not arguments.example:
        print(f"Other examples: {', '.join(other for other in examples if other != name)}")


def schema(_arguments: Namespace) -> None:
    from sweep.config.schema import config_schema

    print(json.dumps(config_schema(), indent=2))
