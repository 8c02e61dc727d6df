"""Save a study as a config that stands alone, for jobs that run later."""

from pathlib import Path

import yaml

from sweep.config.cases import write_cases
from sweep.config.fields import save_reduced
from sweep.config.histories import save_counted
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
    grid = dict(study.config["grid"])
    if study.histories:
        saved = enumerate(study.histories)
        grid["history"] = [save_counted(h, path.parent / f"history-{k}.npz") for k, h in saved]
    if study.field:
        grid["field"] = save_reduced(study.field, path.parent / "field.npz")
    temporary = path.with_suffix(".new")
    temporary.write_text(
        yaml.safe_dump({**study.config, "grid": grid}, sort_keys=False), encoding="ascii"
    )
    if load_config(temporary)[0].digest != study.digest:
        raise RunError(f"{temporary} does not give the config that it was written from")
    temporary.replace(path)
