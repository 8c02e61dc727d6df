"""Submit the missing shards of a study as Slurm job arrays, and a merge that waits for them.

The jobs run a frozen copy of the resolved config. Users' text reaches a script only inside shell
quotes, and never a #SBATCH line, which has no reliable quoting.
"""

import contextlib
import json
import os
import re
import shlex
import sys
import time
import uuid
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from sweep.config.loading import load_config
from sweep.config.stored import freeze
from sweep.engine.plan import Plan
from sweep.runs.slurm_commands import Options, Queued, Refusal, array_size, call, ids_in, on, queue
from sweep.store.shards import shard_set
from sweep.store.workspace import Workspace, locked
from sweep.terms.errors import InputError, RunError
from sweep.terms.wording import index_ranges

_LONGEST_PAUSE = 30  # seconds between looks at the queue
_MOST_FAILURES = 20  # of those, in a row


@dataclass(frozen=True)
class Job:
    """An array of shards, or else the merge."""

    name: str
    script: str
    first_shard: int | None = None  # the shard that array index 0 stands for
    tag: str = field(default_factory=lambda: uuid.uuid4().hex[:8])

    @property
    def file(self) -> str:
        return f"{self.name}-{self.tag}.sh"


@dataclass(frozen=True)
class Sent:
    """A job given to sbatch. Until its id is known, the queue shows it by its script's name."""

    file: str
    shards: int
    first_shard: int | None
    cluster: str
    id: str | None = None

    def owns(self, task: Queued) -> bool:
        return task.job == self.id if self.id else self.file in task.script


class Submissions:
    """The jobs of one study, as recorded in its work folder and as Slurm now sees them."""

    def __init__(self, plan: Plan, workspace: Workspace) -> None:
        self.plan, self.workspace = plan, workspace
        self.logs = workspace.output.with_name(workspace.output.name + ".logs")
        self._record = workspace.folder / "jobs.json"
        self._config = workspace.folder / "frozen" / "inputs.nc"

    def recorded(self) -> list[Sent]:
        try:
            return [Sent(**entry) for entry in json.loads(self._record.read_bytes())]
        except (OSError, ValueError, TypeError):
            return []

    def _write_record(self, jobs: list[Sent]) -> None:
        new = self._record.with_suffix(".new")
        with contextlib.suppress(FileNotFoundError):  # The merge has already cleared the folder.
            new.write_text(json.dumps([asdict(job) for job in jobs]), encoding="ascii")
            new.replace(self._record)

    def alive(self, count: int) -> list[tuple[int | None, Queued]]:
        """Each queued task of an N-shard run, after its shard, or None for a merge."""
        jobs = [job for job in self.recorded() if job.shards == count]
        queues = {cluster: queue(cluster) for cluster in {job.cluster for job in jobs}}
        return [
            (None if job.first_shard is None else job.first_shard + (task.index or 0), task)
            for job in jobs
            for task in queues[job.cluster]
            if job.owns(task)
        ]

    def needed(
        self, count: int, options: Options, force: bool
    ) -> tuple[list[Job], list[str], Options]:
        """The jobs to submit, the ids that the merge must wait for, and the options to use."""
        alive = self.alive(count)
        if alive:  # A job can wait only for those on its own cluster.
            options = replace(options, clusters=alive[0][1].cluster)
        queued = {shard for shard, _ in alive}
        shards = shard_set(self.plan, self.workspace.folder, count)
        missing = [s.index for s in shards if s.index not in queued and not s.is_done]
        arrays: dict[int, list[int]] = {}
        size = array_size(options.clusters) if missing else 1
        for index in missing:
            arrays.setdefault(index - index % (size or 1), []).append(index % (size or 1))
        forced = " --force" if force else ""
        jobs = []
        for first, indices in arrays.items():
            array = [f"--array={index_ranges(indices, ',')}{options.throttle}"] if size else []
            shard = f"$(({first} + SLURM_ARRAY_TASK_ID))" if size else first
            script = self._script("run", f' --shard "{shard}/{count}"{forced}', *array)
            jobs.append(Job(f"shards-{first}", script, first))
        if jobs or None not in queued:
            jobs.append(Job("merge", self._script("merge", forced)))
        return jobs, sorted({task.job for _, task in alive}), options

    def _script(self, command: str, tail: str, *directives: str) -> str:
        output = self.workspace.output
        name = re.sub(r"[^A-Za-z0-9_.-]", "_", output.stem)[:40]
        header = "".join(f"#SBATCH {d}\n" for d in (f"--job-name={name}-{command}", *directives))
        words = [sys.executable, "-P", "-m", "sweep", command, str(self._config), "-o", str(output)]
        return f"#!/bin/sh\n{header}exec {shlex.join(words)}{tail}\n"

    def command(self, job: Job, options: Options, after: Sequence[str]) -> list[str]:
        """The sbatch command line. After a failed task, `afterok` would wait for ever."""
        if os.sep == "/" and "\\" in str(self.logs):
            raise InputError(f"{self.logs}: Slurm cannot write logs to a path with a backslash")
        name = "merge-%j.log" if job.first_shard is None else "shard-%A_%a.log"
        if job.first_shard is not None and "#SBATCH --array" not in job.script:
            name = f"shard-%j_{job.first_shard}.log"
        log = Path(str(self.logs).replace("%", "%%"), name)
        words = ["sbatch", "--parsable", f"--output={log}", *on(options.clusters), *options.words]
        if job.first_shard is None and after:
            words.append(f"--dependency=afterany:{':'.join(after)}")
        return [*words, str(self.workspace.folder / job.file)]

    def submit(
        self, count: int, options: Options, force: bool, announce: Callable[[Sent], None]
    ) -> bool:
        """Submit what is missing. Returns False if nothing was."""
        self.command(Job("", ""), options, [])  # Refuse what can be, before making any folder.
        call("sbatch", "--version")
        with self.workspace.writing(), contextlib.ExitStack() as stack:
            # The claim ends before any job is sent, as a merge that starts at once needs it.
            with self.workspace.claimed(shared=True):
                lock = self.workspace.folder / "submit.lock"
                stack.enter_context(locked(lock, "another sweep submit is under way"))
                jobs, after, options = self.needed(count, options, force)
                self.logs.mkdir(exist_ok=True)  # sbatch accepts a job without it, which then fails.
                if not self._config.exists():
                    self._freeze()
            for job in jobs:
                try:
                    sent = self._send(job, count, options, after)
                except RunError as error:
                    mend = "submitting again sends only what is neither done nor in the queue"
                    raise RunError(f"{error}\n{mend}") from None
                announce(sent)
                after.append(str(sent.id))
                options = replace(options, clusters=sent.cluster)
        return bool(jobs)

    def _freeze(self) -> None:
        freeze(self.plan.study, self._config)
        if load_config(self._config)[0].digest != self.plan.study.digest:
            self._config.unlink()
            raise RunError(f"{self._config} does not give the config that it was written from")

    def _send(self, job: Job, count: int, options: Options, after: Sequence[str]) -> Sent:
        """Record the job first, so that no failure or kill leaves it queued and unknown."""
        command = self.command(job, options, after)
        Path(command[-1]).write_bytes(os.fsencode(job.script))
        earlier, sent = self.recorded(), Sent(job.file, count, job.first_shard, options.clusters)
        self._write_record([*earlier, sent])
        try:
            printed = call(*command)
        except Refusal:
            self._write_record(earlier)
            raise
        ids = ids_in(printed)
        if len(ids) != 1:
            ids = {(task.job, task.cluster) for task in queue(sent.cluster) if sent.owns(task)}
        if not ids:
            raise RunError(
                f"sbatch gave no clear job id for {job.file}, and the queue does not show it; "
                f"it printed: {printed.strip() or 'nothing'}"
            )
        job_id, cluster = ids.pop()
        sent = replace(sent, id=job_id, cluster=cluster or sent.cluster)
        self._write_record([*earlier, sent])
        return sent

    def wait(self, count: int) -> None:
        """Return when the jobs have made the result, and raise RunError if they end without it."""
        pause, failures = 0.5, 0
        while True:
            try:
                if not self.alive(count):
                    break
                failures = 0
            except RunError:  # A busy controller answers later.
                if (failures := failures + 1) > _MOST_FAILURES:
                    raise
            time.sleep(pause)
            pause = min(1.3 * pause, _LONGEST_PAUSE)
        # An earlier result may be there, but only a merge that succeeds clears the record.
        if self.recorded() or not self.workspace.is_up_to_date():
            raise RunError(
                f"the jobs ended without making {self.workspace.shown}; the logs in {self.logs} "
                "say why. Finished shards are kept, and submitting again sends only the others"
            )
