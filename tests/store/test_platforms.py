"""Names, open files and locks, which Windows and cluster filesystems treat in their own ways."""

import errno
import gc
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep import _platform
from sweep.config.loading import load_config
from sweep.engine.parts import Evaluator
from sweep.store import netcdf
from sweep.store.layout import layout_of
from sweep.store.workspace import Workspace, bytes_on_disk, locked
from tests.processes import finished, long_config
from tests.support import WINE, posix_only, require_program, windows_only, write_config


def config(Sa=100, **sections):
    return {"grid": {"material": "2024-T3", "Sa": [Sa, 150]}} | sections


def assert_lives(ds, Sa=100):
    np.testing.assert_allclose(ds.life[0], sweep.life("2024-T3", Sa=[Sa, 150]), rtol=1e-12)


def names_here():
    return sorted(path.name for path in Path().iterdir())


@pytest.mark.parametrize("compression", ["none", "zlib"])
@pytest.mark.parametrize("name", ["Jörg", "Łódź σ 疲労 🔩"])
def test_any_letter_in_a_path(cli, monkeypatch, name, compression):
    Path(name).mkdir()
    monkeypatch.chdir(name)
    here, study = Path.cwd(), config(output={"compression": compression, "path": f"{name}.nc"})
    with sweep.run(study) as ds:
        assert_lives(ds)
        assert_lives(pickle.loads(pickle.dumps(ds)).load())
        assert Path(ds.encoding["source"]) == here / f"{name}.nc"
    assert (Path.cwd(), names_here()) == (here, [f"{name}.nc"])
    assert "up to date" in cli("run", write_config(study, f"{name}.yaml")).out
    for command in ["show"], ["report"], ["export", "-o", f"{name}.xlsx"]:
        cli(*command, f"{name}.nc")


def test_a_path_with_no_drive(cli, tmp_path):
    output = os.path.splitdrive(tmp_path / "x.nc")[1]
    assert "Wrote" in cli("run", write_config(config()), "-o", output).out
    assert_lives(sweep.run(config(), output=output))


def test_a_notebook_runs_again_and_its_earlier_datasets_keep_their_values():
    runs = {Sa: sweep.run(config(Sa), force=True) for Sa in (100, 110, 120)}
    for Sa, ds in runs.items():
        assert_lives(ds, Sa)
        ds.close()
    gc.collect()
    assert names_here() == ["sweep.nc"]


def test_the_command_replaces_a_result_that_a_notebook_has_open():
    with sweep.run(config(), output="config.nc") as earlier:
        assert finished("run", write_config(config(110)), "--force", "--quiet") == (0, "")
        assert_lives(earlier)
    assert_lives(sweep.run("config.yaml"), 110)


@pytest.mark.parametrize("content", [b"", b"my notes" * 1000])
def test_a_file_that_is_no_result_is_not_left_open(cli, content):
    Path("config.nc").write_bytes(content)
    assert "not a finished result" in cli("run", write_config(config()), code=2).err
    cli("run", "config.yaml", "--force")
    assert names_here() == ["config.nc", "config.yaml"]


@windows_only
def test_an_output_that_another_program_has_open_is_later_only_published(cli, monkeypatch):
    output = Path("config.nc")
    output.write_text("earlier")
    with output.open():
        err = cli("run", write_config(config()), "--force", code=1).err
    assert "another program has it open" in err
    assert output.read_text() == "earlier"
    monkeypatch.setattr(Evaluator, "__call__", lambda *_: pytest.fail("computed again"))
    cli("run", "config.yaml", "--force")
    assert names_here() == ["config.nc", "config.yaml"]
    assert_lives(sweep.run("config.yaml"))


@windows_only
def test_an_export_that_a_spreadsheet_has_open(cli):
    cli("run", write_config(config()))
    with Path("a.csv").open("w"):
        assert "has it open" in cli("export", "config.nc", "-o", "a.csv", code=2).err


def test_a_result_that_may_not_be_read_is_not_called_unfinished(cli, monkeypatch):
    def refuse(_path):
        raise PermissionError(errno.EACCES, "Permission denied")

    cli("run", write_config(config()))
    monkeypatch.setattr(netcdf, "open_finished", refuse)
    assert "cannot read it: Permission denied" in cli("run", "config.yaml", code=2).err


def test_shards_share_a_claim_that_keeps_a_merge_out(cli):
    workspace = Workspace(*load_config(write_config(config())))
    with workspace.claimed(shared=True):
        assert finished("run", "config.yaml", "--shard=0/1")[0] == 0
        _, refusal = finished("merge", "config.yaml")
    assert "another run is writing" in refusal
    cli("merge", "config.yaml")
    assert names_here() == ["config.nc", "config.yaml"]


def test_a_refused_run_leaves_nothing_to_warn_of(cli):
    workspace = Workspace(*load_config(write_config(config())))
    with workspace.claimed():
        other = ["run", write_config(config(110), "other.yaml"), "-o", "config.nc"]
        assert finished(*other)[0] == 1
    assert {path.name for path in workspace.root.iterdir()} == {"lock", workspace.folder.name}
    (workspace.root / "left-empty").mkdir()
    assert "warning" not in cli("run", "config.yaml").err
    assert not workspace.root.exists()


@posix_only
def test_a_lock_that_its_last_holder_removes_is_taken_afresh(monkeypatch):
    path, lock = Path("lock"), _platform.lock

    def remove_first(file, *, shared):
        monkeypatch.setattr(_platform, "lock", lock)
        path.unlink()
        lock(file, shared=shared)

    monkeypatch.setattr(_platform, "lock", remove_first)
    with locked(path, ""), pytest.raises(sweep.RunError, match="taken"), locked(path, "taken"):
        pass


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, to make flock fail")
def test_a_filesystem_that_refuses_locks(tmp_path):
    Path("refuse.c").write_text(
        "#include <errno.h>\nint flock(int file, int how) { errno = ENOLCK; return -1; }\n"
    )
    subprocess.run(
        [require_program("cc"), "-shared", "-fPIC", "-orefuse.so", "refuse.c"], check=True
    )
    environment = os.environ | {"LD_PRELOAD": str(tmp_path / "refuse.so")}
    del environment["HDF5_USE_FILE_LOCKING"]

    def run(imports):
        script = f"import {imports}; print(sweep.run({config()}).life.values.shape)"
        command = [sys.executable, "-c", script]
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    advice = "set HDF5_USE_FILE_LOCKING=FALSE"
    assert advice in run("netCDF4, sweep").stderr.splitlines()[-1]  # on writing
    done = run("xarray, sweep")
    assert done.stdout == "(1, 2)\n"
    assert "does not support locks" in done.stderr
    assert advice in run("netCDF4, sweep").stderr.splitlines()[-1]  # on reading


def test_a_draft_is_made_sparse_before_it_grows(monkeypatch):
    sizes, make_sparse = [], _platform.make_sparse

    def watched(path):
        sizes.append(path.stat().st_size)
        make_sparse(path)

    monkeypatch.setattr(_platform, "make_sparse", watched)
    draft = Path("draft")
    netcdf.create(draft, layout_of(load_config(long_config(300))[0]))
    (size,) = sizes
    assert size < 10**4
    assert draft.stat().st_size > 10**8
    if not WINE:  # It gives a file's length for the room that it takes.
        assert 0 < bytes_on_disk(draft) < 10**7
