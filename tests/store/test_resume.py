"""Nothing is lost: real processes, real signals, damaged files and full disks."""

import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.config.loading import load_config
from sweep.engine import study as study_module
from sweep.engine.executors import on_threads
from sweep.engine.plan import Plan
from sweep.runs import jobs
from sweep.store.draft import Draft
from sweep.store.workspace import Workspace
from tests.processes import (
    KILL,
    finished,
    forked,
    long_config,
    peak_memory,
    send,
    started,
    sweep_after,
    wait_until,
)
from tests.support import WINDOWS, assert_same_result, posix_only, require, span, write_config

STORED = long_config(
    400, statistics={"over": ["material", "Smax_over_Su"]}, output={"dtype": "float32"}
)
MEDIUM = long_config(200, statistics=STORED["statistics"], output=STORED["output"])
SMALL = long_config(6, statistics={"over": ["Sa_over_Su", "Smax_over_Su", "material"]})
# A checkpoint after every part, so that a short run has many to be killed among.
EAGER = (
    "from sweep.store import compression, draft; "
    "draft.CHECKPOINT_SECONDS = compression.SYNC_SECONDS = 0"
)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    with sweep.run(STORED, output=tmp_path_factory.mktemp("expected") / "a.nc") as ds:
        return ds.load()


@pytest.fixture(scope="module")
def medium(tmp_path_factory):
    with sweep.run(MEDIUM, output=tmp_path_factory.mktemp("medium") / "a.nc") as ds:
        return ds.load()


def saved_bytes(pattern="checkpoint-*"):
    return sum(path.stat().st_size for path in Path().glob(f"*.work/*/{pattern}"))


def parts_saved(config):
    study, output = load_config(config)
    draft = Draft(Plan(study), Workspace(study, output).folder)

    def count():
        draft.load_checkpoint()
        return draft.parts_done

    return count


def stop(process, number, when):
    wait_until(when)
    send(process, number)
    return process.communicate()[1]


def parts_resumed(err):
    return int(re.search(r"resuming: (\d+) of", err)[1])


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, KILL])
def test_a_stopped_run_resumes_and_spares_the_earlier_result(cli, expected, number):
    config, output = write_config(STORED), Path("config.nc")
    output.write_text("the earlier result")
    with started("run", config, "--force", "--workers=1", command=sweep_after(EAGER)) as process:
        saved = parts_saved(config)
        err = stop(process, number, lambda: saved() > 3)
    assert process.returncode == (-number if number == KILL and not WINDOWS else 1)
    assert ("stopped; the same command resumes" in err) == (number != KILL)
    assert "Traceback" not in err
    assert output.read_text() == "the earlier result"
    assert "is not finished" in cli("status", config).out

    assert parts_resumed(cli("run", config, "--force").err) > 3
    with xr.open_dataset(output) as ds:
        assert_same_result(ds, expected)
    assert not Path("config.nc.work").exists()


def test_the_default_checkpoints_survive_a_kill(cli):
    config = write_config(long_config(20_000, output={"variables": []}))
    with forked("run", config, "--workers=1") as process:
        stop(process, KILL, parts_saved(config))
    assert re.search(r"not finished: [1-9]", cli("status", config).out)


@pytest.mark.parametrize(
    ("number", "damage"),
    [
        (signal.SIGTERM, None),
        (KILL, None),
        (signal.SIGTERM, "flip"),
        (signal.SIGTERM, "cut"),
    ],
)
def test_a_stopped_compression_resumes(cli, medium, number, damage):
    config = write_config(MEDIUM | {"output": {"dtype": "float32", "compression": "zlib"}})
    with forked("run", config, after=EAGER) as process:
        stop(process, number, lambda: saved_bytes("compressed") > 3 * 10**6)
    (copy,) = Path().glob("*.work/*/compressed")
    os.link(copy, "stopped")
    if damage == "flip":
        with copy.open("r+b") as file:
            file.seek(15 * 10**5)
            file.write(b"damage")
    elif damage == "cut":
        halve(copy)
    cli("run", config)
    with xr.open_dataset("config.nc") as ds:
        assert ds.life.encoding["zlib"]
        assert_same_result(ds, medium)
    if number == signal.SIGTERM:  # A kill in mid-flush may itself damage the copy.
        assert Path("stopped").samefile("config.nc") == (damage is None)


def test_a_killed_shard_resumes(cli, expected):
    config = write_config(STORED)
    with forked("run", config, "--shard=0/2", "--workers=1") as process:
        stop(process, KILL, lambda: saved_bytes("*.parts") > 2 * 10**7)
    cli("run", config, "--shard=1/2")
    assert "unfinished: 0;" in cli("merge", config, code=2).err
    assert parts_resumed(cli("run", config, "--shard=0/2").err) > 3
    cli("merge", config)
    with xr.open_dataset("config.nc") as ds:
        assert_same_result(ds, expected)


@pytest.mark.parametrize("first", [[], ["--shard=0/2"]])
def test_a_second_run_is_refused_while_the_first_lives(cli, first):
    config = write_config(long_config(20_000, output={"variables": []}))
    with forked("run", config, "--workers=1", *first):
        wait_until(lambda: any(Path().glob("*.work/*/*")))
        for second in [], ["--shard=0/2"], ["--set", "grid.Kt=5", "--force"]:
            assert re.search("another run|already running", cli("run", config, *second, code=1).err)


def interrupted(config, after):
    """Leave the saved work of a run that stopped after some parts."""

    def interrupt(done, _total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        jobs.run_study(*load_config(config), on_threads(1), force=False, progress=interrupt)
    return next(Path().glob("*.work/*/"))


def flip(path, values):
    data = bytearray(path.read_bytes())
    data[data.index(np.asarray(values).tobytes()) + 3] ^= 0x10
    path.write_bytes(data)


def halve(*paths):
    for path in paths:
        os.truncate(path, path.stat().st_size // 2)


DAMAGE = {
    "a life": lambda work, ds: flip(work / "draft", ds.life[0, 0, 0, 2, 3]),
    "a statistic": lambda work, ds: flip(work / "draft", ds.life_gmean[0, 0]),
    "a coordinate": lambda work, ds: flip(work / "draft", ds.Sa_over_Su),
    "the header": lambda work, ds: flip(work / "draft", np.bytes_(b"CF-1.11")),
    "a short draft": lambda work, ds: halve(work / "draft"),
    "no draft": lambda work, ds: (work / "draft").unlink(),
    "short checkpoints": lambda work, ds: halve(*work.glob("checkpoint-*")),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_work_is_noticed_and_redone(cli, small_parts, damage):
    config, clean = write_config(SMALL), sweep.run(SMALL, output="clean.nc")
    DAMAGE[damage](interrupted(config, after=15), clean)
    err = cli("run", config).err
    assert ("damaged" in err) == ("resuming" in err) == (damage in ("a life", "a statistic"))
    assert_same_result(xr.load_dataset("config.nc"), clean)


def test_a_statistic_too_large_to_hold_is_mended_too(cli, small_parts, monkeypatch):
    config, clean = write_config(SMALL), sweep.run(SMALL, output="clean.nc")
    monkeypatch.setattr("sweep.store.draft._HELD_VALUES", 0)
    DAMAGE["a statistic"](interrupted(config, after=15), clean)
    assert "damaged" in cli("run", config).err
    assert_same_result(xr.load_dataset("config.nc"), clean)


@pytest.mark.parametrize("change", ["material", "numerics"])
def test_stale_work_is_never_mixed_in(cli, small_parts, monkeypatch, change):
    config = write_config(SMALL | {"grid": SMALL["grid"] | {"material": {"base": "1100"}}})
    interrupted(config, after=1)
    if change == "numerics":
        monkeypatch.setattr(study_module, "numerics_digest", lambda: "another")
    overrides = ["--set", "grid.material.sigma_f=167"] * (change == "material")
    err = cli("run", config, *overrides).err
    assert "resuming" not in err
    assert ("work of another config" if change == "material" else "on this config by") in err


def test_a_result_too_large_for_the_disk_is_refused_at_once(cli):
    config = write_config(long_config(300_000))
    assert re.search(r"needs [\d.]+ TB, and the disk has", cli("run", config, code=2).err)
    assert [path.name for path in Path().iterdir()] == ["config.yaml"]
    assert "6,480,000,000,000 points" in cli("check", config).out


@posix_only
def test_a_failing_write_is_reported_and_resumes(cli, medium):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (5 * 10**6,) * 2)"
    config = write_config(MEDIUM)
    for options in [], ["--shard=0/1"]:
        code, err = finished("run", config, *options, after=limit)
        assert code == 1
        assert err.startswith("error: cannot write config.nc")
        assert not Path("config.nc").exists()
    cli("run", config)
    assert_same_result(xr.load_dataset("config.nc"), medium)


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=130m", "tmpfs", disk]
    mounted = shutil.which("mount") and subprocess.run(command, capture_output=True).returncode == 0
    require(mounted, "root, to mount a small disk")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_disk_that_fills_in_mid_run(cli, expected, small_disk, monkeypatch):
    monkeypatch.chdir(small_disk)
    config, hog = write_config(STORED), Path("hog")
    with forked("run", config, "--workers=1", after=EAGER) as process:
        wait_until(saved_bytes)
        process.send_signal(signal.SIGSTOP)
        hog.write_bytes(bytes(shutil.disk_usage(".").free - 2 * 10**7))
        process.send_signal(signal.SIGCONT)
        err = process.communicate()[1]
    assert (process.returncode, err.count("\n")) == (1, 1)
    assert "the disk is full" in err
    hog.unlink()
    assert parts_resumed(cli("run", config).err) > 3
    assert_same_result(xr.load_dataset("config.nc"), expected)


@pytest.mark.parametrize("over", [["material"], []])
def test_memory_does_not_grow_with_the_grid_or_its_statistics(over):
    def peak(loads):
        grid = {
            "material": ["1100", "2024-T3"],
            "Sa": span(1, 90, loads),
            "Smax": span(90, 99, 2000),
        }
        config = write_config({"grid": grid, "statistics": {"over": over}})
        return peak_memory("run", config, "--force", "--quiet", "--workers=2")

    small, large = peak(500), peak(4000)
    assert Path("config.nc").stat().st_size > 4e8
    assert large < small + 1.5e8
    Path("config.nc").unlink()
