"""The cache of compiled kernels, in real processes."""

import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.compiler import objects
from sweep.compiler.jit import Kernel
from sweep.kernels import moments
from tests.support import posix_only

SCRIPT = """
import sys; sys.path.insert(0, "")  # Not every Python looks here by itself.
from sweep.compiler import graph, objects
assert graph.exp(graph.given(1.0)).source.routine.address
print("compiled" if "numba" in sys.modules else "loaded", objects.cache_folder())
"""


def compile_one(cache, script=SCRIPT, **environment):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)} | environment
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    )
    assert done.stderr == ""
    return done.stdout.split()


def test_the_cache_is_used_survives_damage_and_follows_helpers_in_other_files(tmp_path):
    cache = tmp_path / "cache"
    shutil.copytree(Path(sweep.__file__).parent, tmp_path / "sweep")  # found first, from here
    how, folder = compile_one(cache)
    assert how == "compiled"
    (file,) = Path(folder).iterdir()  # Only what is used gets compiled.
    assert compile_one(cache) == ["loaded", folder]

    def altered(data):
        middle = len(data) // 2
        return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]

    for damage in altered, lambda data: data[:40], lambda _: b"":
        file.write_bytes(damage(file.read_bytes()))
        assert compile_one(cache) == ["compiled", folder]
        assert compile_one(cache) == ["loaded", folder]  # It was replaced.

    assert compile_one(cache, NUMBA_CPU_FEATURES="-avx2")[1] != folder
    with (tmp_path / "sweep/compiler/elementary.py").open("a") as helper:
        helper.write("# changed\n")
    assert compile_one(cache)[1] != folder


WHOLE = """
import sys, numpy as np, sweep
signal = np.sin(np.arange(50) ** 2)
grid = {"material": "2024-T3", "history": {"values": signal.tolist()}, "scale": [0, 100, 200]}
result = sweep.evaluate({"grid": grid, "statistics": {"over": ["scale"]}})
print(result.life_gmean.values.tobytes().hex(), len(sweep.rainflow(signal)), "numba" in sys.modules)
"""


def test_a_second_process_gives_the_same_bits_without_numba():
    cache = objects.cache_folder().parent.parent
    *first, _ = compile_one(cache, WHOLE)
    assert compile_one(cache, WHOLE) == [*first, "False"]


def test_code_that_calls_out_runs_and_is_not_kept():
    @Kernel
    def calls_out(x):
        x[0] = math.tanh(x[0])

    calls_out(x := np.array([0.5]))
    assert x[0] == pytest.approx(math.tanh(0.5), rel=1e-15)
    assert not (objects.cache_folder() / objects.uncached.pop()).exists()


def test_a_kernel_refuses_an_array_that_it_would_misread():
    for wrong in np.ones(4)[::2], np.ones(4, ">f8"), np.ones((2, 2)).T:
        with pytest.raises(TypeError, match="C-contiguous"):
            moments.exp_of_finite(wrong)


def test_nothing_writable(tmp_path):
    (tmp_path / "file").touch()
    assert compile_one(tmp_path / "file" / "cache") == ["compiled", "None"]


@posix_only
def test_code_that_others_can_write_is_not_loaded(tmp_path):
    script = "import os; os.umask(0)" + SCRIPT
    _, folder = compile_one(tmp_path / "new" / "cache", script)
    (file,) = Path(folder).iterdir()
    assert not any(path.stat().st_mode & 0o077 for path in (file, *file.parents[:4]))
    file.chmod(0o666)
    assert compile_one(tmp_path / "new" / "cache", script) == ["compiled", folder]
    assert compile_one(tmp_path / "new" / "cache", script) == ["loaded", folder]


@posix_only
def test_a_folder_of_another_user_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    with pytest.warns(UserWarning, match="not yours alone"):
        assert objects.cache_folder.__wrapped__() is None


@posix_only
def test_a_user_with_no_home_has_no_cache(monkeypatch):
    for name in "HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert objects.cache_folder.__wrapped__() is None


def test_with_the_jit_disabled_the_error_names_the_variable(monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    with pytest.raises(sweep.RunError, match="NUMBA_DISABLE_JIT"):
        objects.address_of("not_yet_compiled", lambda: None)


def test_one_life_compiles_nothing(tmp_path):
    words = ["life", "2024-T3", "Kt=2.5", "Smin=20", "Smax=180"]
    script = f"import sys, sweep.cli; sweep.cli.main({words}); assert 'numba' not in sys.modules"
    subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        check=True,
    )
