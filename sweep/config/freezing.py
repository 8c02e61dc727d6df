"""Save a study as a config that stands alone, for jobs that run later."""

from pathlib import Path

import yaml

from sweep.config.cases import write_cases
from sweep.config.grid import reader_of
from sweep.config.loading import load_config
from sweep.engine.study import Study
from sweep.terms.errors import RunError


def freeze(study: Study, path: Path) -> None:
    """Write a config that gives this study whatever becomes of the user's own files."""
    path.parent.mkdir(exist_ok=True)
    if study.cases:
        write_cases(
            path.parent / study.config["grid"]["case"]["file"],
            study.axes["case"],
            dict(study.cases),
        )
    # What was a default stays one, for the result to say so.
    grid = {key: value for key, value in study.config["grid"].items() if key not in study.defaulted}
    for part in filter(lambda part: part.key, study.loading.parts):
        grid[part.key] = reader_of(part.key).freeze(part, path.parent)
    config = {key: value for key, value in study.config.items() if key not in study.defaulted}
    temporary = path.with_suffix(".new")
    temporary.write_text(yaml.safe_dump(config | {"grid": grid}, sort_keys=False), encoding="ascii")
    if load_config(temporary)[0].digest != study.digest:
        raise RunError(f"{temporary} does not give the config that it was written from")
    temporary.replace(path)
