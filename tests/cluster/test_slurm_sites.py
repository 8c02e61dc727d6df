"""What other sites' Slurm does, on a stand-in for its commands."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

from sweep.config.loading import load_config
from sweep.engine import resources
from sweep.runs import slurm, slurm_commands
from sweep.store.workspace import Workspace
from tests.processes import long_config
from tests.support import write_config

SUBMIT = ("submit", "config.yaml", "--shards=2", "--")


class Site:
    """A queue of jobs that never start. `reply` gives sbatch's exit code, stdout and stderr."""

    def __init__(self):
        self.jobs, self.hidden, self.is_busy = [], False, False
        self.state, self.config = "PENDING", ""
        self.reply = lambda job_id: (0, f"{job_id}\n", "")

    def run(self, command, env, **_):
        program, *words = command
        options = dict(word.split("=", 1) for word in words if "=" in word)
        cluster, reply = options.get("--clusters", ""), (0, "", "")
        if program == "scontrol":
            reply = 0, self.config, ""
        elif self.is_busy:
            reply = 1, "", "slurm_load_jobs error: Socket timed out on send/recv operation"
        elif program == "squeue" and ("--all" in words or not self.hidden):
            lines = [
                f"{job.id} {index} {self.state} {job.script}"
                for job in self.jobs
                if job.cluster == cluster
                for index in (["N/A"] if "merge" in Path(job.script).name else [0, 1])
            ]
            reply = 0, "\n".join([f"CLUSTER: {cluster}", *lines]), ""
        elif program == "sbatch" and words != ["--version"]:
            job_id, cluster = 71 + len(self.jobs), cluster.split(",")[-1]
            job = SimpleNamespace(id=job_id, cluster=cluster, script=words[-1], env=env)
            job.options = options
            self.jobs.append(job)
            reply = self.reply(f"{job_id};{cluster}" if cluster else job_id)
        return subprocess.CompletedProcess(command, *reply)


@pytest.fixture
def site(monkeypatch):
    write_config(long_config(100))
    site = Site()
    monkeypatch.setattr(slurm_commands, "subprocess", site)
    monkeypatch.setattr(slurm_commands, "shutil", SimpleNamespace(which=lambda name: name))
    return site


def assert_sent_once(cli, site):
    assert "Nothing to submit" in cli(*SUBMIT).out
    array, merge = site.jobs
    assert merge.options["--dependency"] == f"afterany:{array.id}"
    status = cli("status", "config.yaml").out
    assert "pending: 2 of 2" in status
    assert "merge: pending" in status


@pytest.mark.parametrize(
    "printed",
    [
        "-----\n Welcome to 2 clusters\n-----\n--> Checking quota...OK\n{}\n",
        "{}\nYou have 500 hours left\n",
        "Hours left:\n500\n{}\n2026\n",
        "Submitted batch job {}\n",
        "",
    ],
)
def test_the_id_is_found_among_other_output(cli, site, printed):
    site.reply = lambda job_id: (0, printed.format(job_id), "")
    assert "Submitted job 71: shards\nSubmitted job 72: merge" in cli(*SUBMIT).out
    assert_sent_once(cli, site)


def interrupt(_job_id):
    raise KeyboardInterrupt


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (interrupt, "stopped"),
        (lambda _: (1, "", "Socket timed out on send/recv"), "timed out"),
        (lambda _: (1, "", "Unable to contact slurm controller (receive failure)"), "receive"),
    ],
)
def test_a_job_queued_by_a_failing_sbatch_is_not_sent_twice(cli, site, reply, message):
    usual, site.reply = site.reply, reply
    assert message in cli(*SUBMIT, code=1).err
    assert "merge: not in the queue" in cli("status", "config.yaml").out
    site.reply = usual
    cli(*SUBMIT)
    assert_sent_once(cli, site)


def test_a_refused_merge_leaves_the_array_known(cli, site):
    def one_job_only(job_id):
        if len(site.jobs) == 1:
            return usual(job_id)
        site.jobs.pop()
        return 1, "You may queue one job", ""

    usual, site.reply = site.reply, one_job_only
    refused = cli(*SUBMIT, code=1)
    assert "Submitted job 71" in refused.out
    assert "You may queue one job" in refused.err
    (record,) = Path().glob("*.work/*/jobs.json")
    assert [job["id"] for job in json.loads(record.read_text())] == ["71"]
    site.reply = usual
    cli(*SUBMIT)
    assert_sent_once(cli, site)


@pytest.mark.parametrize("options", [["--clusters=far"], ["-M", "near,far"], ["-Mfar"], []])
def test_another_cluster_and_a_hidden_partition(cli, site, monkeypatch, options):
    site.hidden = True
    with monkeypatch.context() as shell:
        shell.setenv("SBATCH_CLUSTERS", "near" if options else "far")
        assert "Submitted job 71 on far" in cli(*SUBMIT, *options).out
    assert site.jobs[1].options["--clusters"] == "far"
    assert_sent_once(cli, site)


@pytest.mark.parametrize(
    "option", ["--arr=0-1", "--ar", "-a0", "-Ha0-1", "--dep=afterok:1", "-d", "--wr=x", "--test"]
)
def test_our_own_options_are_refused_however_they_are_spelt(cli, site, option):
    assert "sweep submit" in cli(*SUBMIT, option, code=2).err
    assert not site.jobs


def test_options_that_only_look_like_ours_pass(cli, site):
    options = ["--account=a", "--deadline=now+1hour", "--wait-all-nodes=1", "--qos=q", "-Adata"]
    assert " ".join(options) in cli(*SUBMIT[:-1], "--dry-run", "--", *options).out


def test_the_submitting_shell_does_not_shape_the_jobs(cli, site, monkeypatch):
    dropped = {"SLURM_CPUS_PER_TASK", "SLURM_NTASKS", "SBATCH_ARRAY_INX"}
    for name in *dropped, "SBATCH_ACCOUNT":
        monkeypatch.setenv(name, "2")
    cli(*SUBMIT)
    assert not dropped & site.jobs[0].env.keys()
    assert site.jobs[0].env["SBATCH_ACCOUNT"] == "2"


def test_a_merge_that_starts_at_once_can_claim_the_output(cli, site):
    def start(job_id):
        with Workspace(*load_config("config.yaml")).claimed():
            return 0, str(job_id), ""

    site.reply = start
    assert "72: merge" in cli(*SUBMIT).out


def test_wait_fails_if_the_jobs_end_without_a_new_result(cli, site, monkeypatch):
    cli("run", "config.yaml")
    monkeypatch.setattr(slurm, "time", SimpleNamespace(sleep=lambda _: site.jobs.clear()))
    assert "ended without making" in cli(*SUBMIT[:-1], "--force", "--", "-W", code=1).err


def test_status_on_a_machine_without_slurm_or_user_ids(cli, site, monkeypatch):
    cli(*SUBMIT)
    cli("run", "config.yaml", "--shard=0/2")
    monkeypatch.setattr(slurm_commands, "shutil", shutil)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delattr(os, "getuid", raising=False)
    status = cli("status", "config.yaml")
    assert "done: 1 of 2" in status.out
    assert "this machine has no Slurm" in status.err


@pytest.mark.parametrize(("tasks", "expected"), [("1", 8), ("4", 2)])
def test_only_tasks_that_share_a_job_divide_its_cpus(monkeypatch, tasks, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(resources, "cgroup_cpus", list)
    job = {"JOB_ID": "1", "NTASKS": tasks, "CPUS_PER_TASK": "2", "CPUS_ON_NODE": "8"}
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert resources.available_cpus() == expected


def test_a_job_that_is_being_requeued_is_still_in_the_queue(cli, site):
    cli(*SUBMIT)
    site.state = "COMPLETING"
    assert "Nothing to submit" in cli(*SUBMIT).out
    assert "completing: 2 of 2" in cli("status", "config.yaml").out


def test_wait_outlasts_a_busy_controller(cli, site, monkeypatch):
    def sleep(_seconds):
        site.is_busy, pauses[:] = len(pauses) < 2, [*pauses, 1]
        if not site.is_busy:
            site.jobs.clear()
            cli("run", "config.yaml")

    pauses = []
    monkeypatch.setattr(slurm, "time", SimpleNamespace(sleep=sleep))
    cli(*SUBMIT, "--wait")
    assert len(pauses) == 3


@pytest.mark.parametrize(
    ("value", "waits"), [("", True), ("Yes", True), ("2", True), ("false", False), ("0", False)]
)
def test_a_flags_variable_is_read_as_sbatch_reads_it(monkeypatch, value, waits):
    monkeypatch.setenv("SBATCH_WAIT", value)
    assert slurm_commands.Options.read([]).wait == waits


def test_a_limit_on_running_shards(cli, site):
    cli(*SUBMIT, "--array=%4")
    assert "#SBATCH --array=0,1%4" in Path(site.jobs[0].script).read_text()


def test_a_site_with_no_arrays(cli, site):
    site.config = "MaxArraySize = 0"
    cli(*SUBMIT)
    scripts = [Path(job.script).read_text() for job in site.jobs]
    assert '--shard "1/2"' in scripts[1]
    assert not any("--array" in script for script in scripts)
    assert site.jobs[2].options["--dependency"] == "afterany:71:72"
