"""Run a config from Python."""

import os
import sys
from collections.abc import Mapping, Set
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.config.loading import load_config
from sweep.engine.executors import Executor, on_threads
from sweep.engine.labels import BLANK
from sweep.engine.plan import Plan
from sweep.engine.resources import available_cpus
from sweep.materials.material import Material
from sweep.report.findings.cautions import warn_of
from sweep.runs.jobs import run_study
from sweep.store.datasets import open_result
from sweep.store.differences import differences
from sweep.store.layout import layout_of
from sweep.store.names import RESULT, check_name
from sweep.store.result import open_plain
from sweep.terms.errors import InputError, ModelWarning, RunError, brief, warn

_LOADED_BYTES = 2**23
Config = str | os.PathLike[str] | Mapping[str, Any]


def run(
    config: Config,
    *,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    workers: int | None = None,
) -> xr.Dataset:
    """Run or resume a config (a file, a dict or a result), and return its result; lazily, if large.

    A finished result of the same config is opened as it is. Any other file at the output path is
    replaced only with `force`. The work runs on `workers` threads if that is given; otherwise on
    the current `dask.distributed.Client` if there is one; otherwise on every CPU allowed.

    Raises `InputError` for a wrong config, before any work, and `RunError` if the run fails.
    Gives a `ModelWarning` if some points have answers that look safe and are not.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    study, path = load_config(config)
    path = check_name(path if output is None else Path(output), RESULT)
    run_study(study, path, _executor(workers), force=force)
    with open_plain(path) as result:
        if differences(result, study):
            raise RunError(f"another run has replaced {path} meanwhile; give each its own output")
        warn_of(result)
    ds = open_result(path, result.attrs["digest"])
    if ds.nbytes <= _LOADED_BYTES:  # Then it needs no file, here or in another process.
        ds.load().close()
    return ds


def _executor(workers: int | None) -> Executor:
    if workers is None and "distributed" in sys.modules:
        from sweep.runs.dask_cluster import current_client, on_client

        if (client := current_client()) is not None:
            return on_client(client)
    return on_threads(workers or available_cpus())


def evaluate(config: Config) -> xr.Dataset:
    """The dataset that `run` would write, backed by Dask. Nothing is computed or written yet."""
    from sweep.engine.lazy import lazy_variables

    study, _ = load_config(config)
    for doubt in study.doubts:
        warn(doubt, ModelWarning)
    layout, computed = layout_of(study), lazy_variables(Plan(study))
    variables = {
        name: xr.Variable(v.dims, computed.get(name, v.data), v.attrs)
        for name, v in layout.variables.items()
    }
    coordinates = [name for name, variable in layout.variables.items() if variable.is_coordinate]
    return xr.Dataset(variables, attrs=layout.attrs).set_coords(coordinates)


def select(ds: xr.Dataset | str | os.PathLike[str], **wanted: Any) -> xr.Dataset:
    """The points of a result with these labels, and statistics that are true of those points.

    A name may be shortened as on the command line, and a list selects several labels.
    """
    from sweep.inputs.labels import as_text
    from sweep.report.reading import selection

    if isinstance(ds, str | os.PathLike):
        ds = open_result(Path(ds))
    pairs = []
    for key, given in wanted.items():
        labels = np.ravel(list(given) if isinstance(given, Set) else given).tolist()
        if not labels or isinstance(given, slice):
            raise InputError(f"select: {key} needs a value or a list of some, not {brief(given)}")
        names = (one.name if isinstance(one, Material) else one for one in labels)
        pairs += [(key, as_text(name) or BLANK) for name in names]
    return selection.select(ds, pairs)
