"""In other people's programs: threads, processes, Dask and the shell."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure

import sweep
from sweep.api import running
from sweep.compiler import objects
from tests.processes import SWEEP, long_config
from tests.support import posix_only, span, write_config


def run(Sa, output="r.nc"):
    return sweep.run({"grid": {"material": "2024-T3", "Sa": [Sa, 400]}}, output=output, force=True)


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        timeout=200,
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize("is_large", [False, True])
def test_a_dataset_never_shows_another_runs_lives(monkeypatch, is_large):
    monkeypatch.setattr(running, "_LOADED_BYTES", 0 if is_large else 10**6)
    with xr.set_options(file_cache_maxsize=1):
        kept = [run(200 + k) for k in range(3)]
    sent = pickle.loads(pickle.dumps(kept))
    expected = sweep.life("2024-T3", Sa=[200, 201, 202]).tolist()
    assert [ds.life.values[0, 0] for ds in kept] == pytest.approx(expected)
    assert [ds.chunk().life[0, 0].values for ds in kept] == pytest.approx(expected)
    assert sent[2].life.values[0, 0] == pytest.approx(expected[2])
    kept[0].close()
    for ds in sent[0], kept[0]:
        if is_large:
            with pytest.raises(sweep.RunError, match="now holds another run"):
                ds.life.load()
        else:
            assert ds.life.values[0, 0] == pytest.approx(expected[0])


THREADS = """
import sweep, xarray as xr
from concurrent.futures import ThreadPoolExecutor
from sweep.api import running
running._LOADED_BYTES = 0
def job(k):
    output = {"compression": "zlib" if k % 2 else "none"}
    grid = {"material": "2024-T3", "Sa": [200 + k]}
    ds = sweep.run({"grid": grid, "output": output}, output=f"{k}.nc")
    return abs(ds.life.item() / sweep.life("2024-T3", Sa=200 + k) - 1) < 1e-12
with ThreadPoolExecutor(6) as pool:
    print(sum(pool.map(job, range(24))))
"""


def test_runs_on_threads():
    assert python(THREADS) == ["24"]


FORK = """
import os, threading, time
from sweep.compiler import graph, objects
thread = threading.Thread(target=lambda: graph.exp(graph.given(1.0)).source.routine.address)
thread.start()
while not objects._lock.locked():
    time.sleep(0.001)
if not (child := os.fork()):
    threading.Timer(60, os._exit, [1]).start()
    os._exit(not graph.log(graph.given(1.0)).source.routine.address)
print(os.waitpid(child, 0)[1])
"""


@posix_only
def test_a_fork_while_another_thread_compiles(tmp_path):
    assert python(FORK, NUMBA_CACHE_DIR=str(tmp_path)) == ["0"]


def test_lives_of_a_dask_array_can_be_sent_to_other_processes():
    import cloudpickle

    Sa = da.linspace(150, 250, 6, chunks=3)
    lazy = [
        sweep.life("2024-T3", Sa=Sa),
        sweep.life("Man-Ten", Sa=Sa),
        sweep.notch_stress("1100", Sa),
    ]
    here = da.compute(*lazy)  # So each has its machine code.
    np.testing.assert_array_equal(da.compute(*pickle.loads(cloudpickle.dumps(lazy))), here)
    assert len({x.name for x in lazy}) == 3


UPGRADE = """
import sys; sys.path.insert(0, "")
from sweep.compiler import graph, objects
folder = objects.cache_folder() if {early} else None
open("sweep/terms/flags.py", "a").write("# upgraded")
assert graph.exp(graph.given(1.0)).source.routine.address
print(len(list(objects.cache_folder().iterdir())))
"""


@pytest.mark.parametrize("early", [False, True])
def test_code_is_not_cached_under_the_key_of_an_upgrade(tmp_path, early):
    shutil.copytree(Path(sweep.__file__).parent, "sweep")
    assert python(UPGRADE.format(early=early), NUMBA_CACHE_DIR=str(tmp_path)) == ["0"]


def test_numbas_settings_are_in_the_caches_key(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    usual = objects.cache_folder.__wrapped__()
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert objects.cache_folder.__wrapped__() == usual
    monkeypatch.setenv("NUMBA_LOOP_VECTORIZE", "0")
    assert objects.cache_folder.__wrapped__() != usual


def test_a_unit_among_the_attributes_is_warned_of():
    with pytest.warns(UserWarning, match="Sa has the unit ksi"):
        found = sweep.life("2024-T3", Sa=xr.DataArray(200.0, attrs={"units": "ksi"}))
    assert found == sweep.life("2024-T3", Sa=xr.DataArray(200.0, attrs={"units": "MPa"}))
    with pytest.warns(UserWarning, match="eps_a has the unit %"):
        sweep.life_from_strain("2024-T3", xr.DataArray(0.004, attrs={"units": "%"}))


def test_masks_within_a_list():
    Sa = [np.ma.array([200, 210], mask=[0, 1]), [np.ma.masked, 220]]
    np.testing.assert_array_equal(np.isnan(sweep.life("2024-T3", Sa=Sa)), [[0, 1], [1, 0]])


@pytest.mark.parametrize(
    "Sa", [[1, 2, 3], da.ones(3), xr.DataArray([1, 2, 3], dims="x"), pd.DataFrame([[1, 2]])]
)
@pytest.mark.parametrize("Kt", [xr.DataArray([2, 3], dims="x"), [[2, 3]] * 2])
def test_shapes_that_do_not_fit(Sa, Kt):
    Kt = [2, 3, 4] if isinstance(Sa, pd.DataFrame) and isinstance(Kt, list) else Kt
    with pytest.raises(sweep.InputError, match="Sa"):
        sweep.life("2024-T3", Sa=Sa, Kt=Kt)


def test_shared_axes_show_every_panel():
    grid = {"material": "2024-T3", "mean_stress": ["none", "swt"], "R": [-1, 0.5], "Sa": [80, 100]}
    ds = sweep.run({"grid": grid, "compare": {"mean_stress": "none"}})
    axes = Figure().subplots(1, 2, sharey=True)
    sweep.figures.ratio_against_load(ds, axes)
    assert axes[0].get_ylim()[0] < ds.life_ratio.min() < 0.1


BREAKS = {"grid": {"material": "2024-T3", "Sa": span(100, 600, 20_000), "Kp": 2}}


def piped_to_nobody(*words, stream):
    reading, writing = os.pipe()
    os.close(reading)
    streams = {"stdout": writing, "stderr": writing if stream == "both" else subprocess.PIPE}
    done = subprocess.run(
        [*SWEEP, *words], **streams, text=True, env=os.environ | {"PYTHONUNBUFFERED": "1"}
    )
    os.close(writing)
    assert done.returncode == 0
    return done.stderr


@posix_only
def test_a_reader_that_leaves_costs_no_result_and_no_warning():
    piped_to_nobody("run", write_config(BREAKS), stream="both")
    assert "above_strength" in piped_to_nobody("show", "config.nc", "--csv", stream="stdout")


@posix_only
def test_a_closed_stream():
    subprocess.run(
        ["sh", "-c", '"$@" >&- 2>&-', "sh", *SWEEP, "run", write_config(BREAKS)], check=True
    )
    assert xr.load_dataset("config.nc").life_count == 20_000


@pytest.mark.skipif(sys.platform != "linux", reason="others refuse such names")
@pytest.mark.parametrize("output", ["caf\udce9/r.nc", "a\\b.nc", "#1?/r.nc"])
def test_any_name_and_a_private_file_stays_private(cli, output):
    config = write_config(
        {"grid": {"material": "2024-T3", "Sa": 200}, "output": {"compression": "zlib"}}
    )
    cli("run", config, "-o", output)
    Path(output).chmod(0o600)
    cli("run", config, "-o", output, "--force")
    assert Path(output).stat().st_mode & 0o777 == 0o600
    assert "1,517,786" in cli("show", output).out


def test_parts_are_kept_when_the_number_of_shards_changes(cli, small_parts, monkeypatch):
    path = write_config(config := long_config(6))
    for k in range(4):
        cli("run", path, "--shard", f"{k}/4")
    assert "are kept" in cli("submit", path, "--shards=3", "--dry-run").err
    with monkeypatch.context() as patch:
        patch.setattr("sweep.engine.parts.Evaluator._run", None)
        for k in range(3):
            cli("run", path, "--shard", f"{k}/3")
        cli("merge", path)
    np.testing.assert_array_equal(xr.load_dataset("config.nc").life, sweep.evaluate(config).life)


def test_points_that_keep_excludes_are_not_said_to_break(cli):
    config = {"grid": {"material": "2024-T3", "Sa": [200, 300, 600]}, "output": {"variables": []}}
    assert "parts that break" in cli("run", write_config(config)).out
    kept = "--set", "keep.Smax_over_Su.max=0.9", "--force"
    assert "parts that break" not in cli("run", "config.yaml", *kept).out


def test_a_unit_is_heeded_in_a_config_and_in_a_list():
    x = xr.DataArray([20.0], dims="k", attrs={"units": "ksi"})
    with pytest.warns(UserWarning, match="Sa has the unit ksi"):
        sweep.evaluate({"grid": {"material": "2024-T3", "Sa": x}})
    with pytest.warns(UserWarning, match="Sa has the unit ksi"):
        sweep.life("2024-T3", Sa=[x, x])


@posix_only
def test_a_fork_while_another_thread_logs_as_it_compiles():
    script = """
import os, sys, threading, time
from sweep.compiler import objects
import logging
def compile_it():
    with objects._lock:
        time.sleep(0.3)
        logging.getLogger("new")
threading.Timer(20, os._exit, [1]).start()
threading.Thread(target=compile_it).start()
time.sleep(0.1)
if os.fork():
    print("forked", flush=True)
os._exit(0)
"""
    assert python(script) == ["forked"]


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: xr.DataArray(x, dims="Sa")])
def test_a_dask_array_beside_a_list_of_materials(wrap):
    names, Sa = ["2024-T3", "Man-Ten"], np.linspace(150, 250, 6)
    lazy = sweep.life(names, Sa=wrap(da.from_array(Sa, chunks=4)), notch=["neuber", "glinka"])
    assert lazy.chunks
    assert lazy.dims == ("material", "notch", "Sa")
    expected = [
        [sweep.life(name, Sa=Sa, notch=rule) for rule in lazy.notch.values] for name in names
    ]
    np.testing.assert_allclose(lazy.compute(), expected, rtol=1e-12)
