"""Slurm. The real one is the throw-away cluster of `.ci/slurm-local.sh run pytest`."""

import contextlib
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.engine.resources import available_cpus
from sweep.runs import slurm
from tests.processes import history_config, long_config, wait_until
from tests.support import assert_same_result, require, write_config

CONFIG = long_config(100, title='"$(touch pwned)" `x`\n#SBATCH --time=0')
OUTPUT = Path("""a b/it's "$HOME" 100%j $(touch pwned).nc""")


@pytest.fixture
def _slurm():
    require(os.environ.get("SLURM_LOCAL_DIR"), "Slurm; see .ci/slurm-local.sh")


def job_ids(result):
    return re.findall(r"Submitted job (\d+)", result.out)


def wait_for(ids):
    queue = ["squeue", "-h", "-o", "%F"]
    wait_until(lambda: not set(ids) & set(subprocess.check_output(queue, text=True).split()))


@contextlib.contextmanager
def configured(old, new):
    """The cluster, with a change to its slurm.conf."""
    conf = Path(os.environ["SLURM_CONF"])
    before = conf.read_text()
    try:
        conf.write_text(before.replace(old, new))
        subprocess.run(["scontrol", "reconfigure"], check=True)
        yield
    finally:
        conf.write_text(before)
        subprocess.run(["scontrol", "reconfigure"], check=True)


@pytest.mark.skipif(os.name == "nt", reason="needs file names that Windows forbids")
def test_a_dry_run_prints_scripts_in_which_text_stays_text(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    config = write_config(CONFIG)
    scripts = cli(
        "submit", config, "-o", OUTPUT, "--shards=2500", "--dry-run", "--", "--time=5"
    ).out
    assert re.findall(r"#SBATCH --array=(\S+)", scripts) == ["0-1000", "0-1000", "0-497"]
    assert "--time=5 --dependency=afterany:" in scripts
    commands = [shlex.split(line) for line in scripts.splitlines() if line.startswith("exec")]
    assert [words[words.index("-o") + 1] for words in commands] == [str(OUTPUT.resolve())] * 4
    assert "$((2002 + SLURM_ARRAY_TASK_ID))/2500" in commands[2]
    assert [path.name for path in Path().iterdir()] == ["config.yaml"]
    assert "itself" in cli("submit", config, "--shards=2", "--", "--array=0", code=2).err


def test_without_slurm(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert "--shard I/N" in cli("submit", write_config(CONFIG), "--shards=2", code=1).err


@pytest.mark.usefixtures("_slurm")
def test_submit_survives_an_edit_and_a_lost_task_and_resends_only_that(cli):
    config = write_config(CONFIG)
    where = (config, "-o", OUTPUT)
    array, merge = job_ids(cli("submit", *where, "--shards=3", "--", "--hold"))
    assert "pending: 3 of 3 shards" in cli("status", *where).out
    assert "Nothing to submit" in cli("submit", *where, "--shards=3").out

    write_config("grid: edited while the jobs wait")
    subprocess.run(["scancel", f"{array}_1"], check=True)
    subprocess.run(["scontrol", "release", f"{array},{merge}"], check=True)
    wait_for([array, merge])
    assert "unfinished: 1;" in Path(f"{OUTPUT}.logs/merge-{merge}.log").read_text()

    write_config(CONFIG)
    assert "missing: 1 of 3 shards (1)" in cli("status", *where).out
    assert "--array=1\n" in cli("submit", *where, "--shards=3", "--dry-run").out
    wait_for(job_ids(cli("submit", *where, "--shards=3")))
    assert "up to date" in cli("status", *where).out
    merged = xr.load_dataset(OUTPUT.rename("merged.nc"))
    assert_same_result(merged, sweep.run(CONFIG, output="threads.nc"))
    assert merged.title == CONFIG["title"]
    assert not list(Path().rglob("pwned"))


@pytest.mark.usefixtures("_slurm")
def test_a_refusal_by_sbatch_is_passed_on(cli):
    err = cli("submit", write_config(CONFIG), "--shards=2", "--", "--partition=none", code=1).err
    assert "partition" in err


@pytest.mark.usefixtures("_slurm")
def test_dask_jobqueue():
    from dask_jobqueue import SLURMCluster
    from distributed import Client

    with (
        SLURMCluster(
            cores=1,
            memory="2GB",
            n_workers=2,
            scheduler_options={"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"},
            worker_extra_args=["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"],
        ) as cluster,
        Client(cluster),
    ):
        on_slurm = sweep.run(CONFIG)  # It starts before any worker has.
    assert_same_result(on_slurm, sweep.run(CONFIG, output="threads.nc", workers=2))


def field_config():
    stresses = np.random.default_rng(0).normal(0, 60, (40, 6))
    rows = [f"{k + 1},{k},0,0,{','.join(map(str, row))}" for k, row in enumerate(stresses)]
    Path("field.csv").write_text("\n".join(["node,x,y,z,SXX,SYY,SZZ,SXY,SYZ,SZX", *rows, ""]))
    field = {"file": "field.csv", "unit": "MPa"}
    return {"grid": {"material": "Man-Ten", "field": field, "R": 0, "scale": [1.5, 2]}}


@pytest.mark.filterwarnings("ignore:.*has shear that")  # Random tensors do.
@pytest.mark.usefixtures("_slurm")
@pytest.mark.parametrize(
    ("make", "file"), [(history_config, "signal.npy"), (field_config, "field.csv")]
)
def test_a_history_or_a_field_is_frozen_with_its_config(cli, make, file):
    expected = sweep.evaluate(config := make()).compute()
    ids = job_ids(cli("submit", write_config(config), "--shards=2", "--", "--hold"))
    Path(file).unlink()
    subprocess.run(["scontrol", "release", ",".join(ids)], check=True)
    wait_for(ids)
    assert_same_result(xr.load_dataset("config.nc"), expected)


@pytest.mark.usefixtures("_slurm")
def test_wait_returns_with_the_result(cli):
    done = cli("submit", write_config(CONFIG), "--shards=2", "--", "--wait", "--quiet")
    assert len(job_ids(done)) == 2
    assert "Wrote config.nc" in done.out
    assert_same_result(xr.load_dataset("config.nc"), sweep.run(CONFIG, output="threads.nc"))


@pytest.mark.usefixtures("_slurm")
def test_the_shells_squeue_settings_change_nothing(cli, monkeypatch):
    submit = ("submit", write_config(CONFIG), "--shards=2", "--", "-HQ")
    ids = job_ids(cli(*submit))
    with monkeypatch.context() as shell:
        shell.setenv("SQUEUE_PARTITION", "other")
        assert "Nothing to submit" in cli(*submit).out
    subprocess.run(["scancel", *reversed(ids)], check=True)
    monkeypatch.setenv("SQUEUE_STATES", "all")
    assert "missing: 2 of 2" in cli("status", "config.yaml").out


@pytest.mark.usefixtures("_slurm")
def test_max_array_tasks_is_obeyed(cli):
    with configured("SchedulerParameters=", "SchedulerParameters=max_array_tasks=2,"):
        ids = job_ids(cli("submit", write_config(CONFIG), "--shards=5", "--", "--hold"))
        assert len(ids) == 4
        assert "pending: 5 of 5" in cli("status", "config.yaml").out
        subprocess.run(["scancel", *reversed(ids)], check=True)


@pytest.mark.usefixtures("_slurm")
def test_jobs_are_found_in_the_queue_when_sbatch_gives_no_id(cli, monkeypatch):
    monkeypatch.setattr(slurm, "ids_in", lambda _printed: set())
    ids = job_ids(cli("submit", write_config(CONFIG), "-o", OUTPUT, "--shards=2", "--", "--hold"))
    merge = subprocess.check_output(["squeue", "-h", "-j", ids[1], "-o", "%E"], text=True)
    subprocess.run(["scancel", *reversed(ids)], check=True)
    assert merge.startswith(f"afterany:{ids[0]}_*")


@pytest.mark.usefixtures("_slurm")
def test_an_exclusive_job_has_its_node_whatever_it_inherits(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    script = "from sweep.engine.resources import available_cpus as n; print(n())"
    wrap = shlex.join([sys.executable, "-c", script])
    subprocess.run(["sbatch", "--exclusive", "--wait", "-o", "log", "--wrap", wrap], check=True)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", os.environ.get("SLURM_LOCAL_CPUS", "4"))
    assert int(Path("log").read_text()) == available_cpus()
