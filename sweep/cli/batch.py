"""`sweep submit`, `sweep status` and `sweep merge`."""

import json
import shlex
import shutil
import time
from argparse import Namespace
from typing import Any

from sweep.cli.running import conclude, load
from sweep.cli.terminal import progress_display
from sweep.engine.executors import on_threads
from sweep.engine.plan import Plan
from sweep.engine.resources import available_cpus
from sweep.runs import jobs
from sweep.runs.slurm import Sent, Submissions
from sweep.runs.slurm_commands import Options
from sweep.store.draft import Draft
from sweep.store.origins import work_of_other_configs
from sweep.store.shards import saved_shards, shard_set
from sweep.terms.errors import RunError, warn
from sweep.terms.wording import counted, index_ranges


def merge(arguments: Namespace) -> None:
    study, output = load(arguments)
    executor, started = on_threads(min(available_cpus(), 2)), time.monotonic()
    with progress_display(Plan(study), arguments.quiet) as progress:
        ran = jobs.merge_shards(study, output, executor, force=arguments.force, progress=progress)
    conclude(output, time.monotonic() - started if ran else None, quiet=arguments.quiet)


def submit(arguments: Namespace) -> None:
    study, output = load(arguments)
    plan, workspace = jobs.prepare(study, output)
    count, options = arguments.shards, Options.read(arguments.sbatch_options)
    if not workspace.is_needed(arguments.force):
        conclude(output, None)
        return
    jobs.check_room_for_shards(plan, workspace)
    if count > plan.parts:
        warn(f"this grid has only {counted(plan.parts, 'part')}, so some shards will be idle")
    if done := sum(len(shard.offsets) for shard in saved_shards(plan, workspace.folder, but=count)):
        warn(f"{counted(done, 'part')} are done under another number of shards, and are kept")
    submissions = Submissions(plan, workspace)
    if arguments.dry_run:
        needed, after, options = submissions.needed(count, options, arguments.force)
        for job in needed:
            command = shlex.join(submissions.command(job, options, after))
            shebang, rest = job.script.split("\n", 1)
            print(shebang, "# " + command.replace("\n", "\n# "), rest, sep="\n")
            after.append(f"ID_OF_{job.name}")
        return

    def announce(sent: Sent) -> None:
        where = f" on {sent.cluster}" if sent.cluster else ""
        what = "merge" if sent.first_shard is None else "shards"
        print(f"Submitted job {sent.id}{where}: {what}", flush=True)

    started = time.monotonic()
    if not submissions.submit(count, options, arguments.force, announce):
        print("Nothing to submit: every shard is done or in the queue, and the merge is waiting.")
    print(f"Logs go to {submissions.logs}; `sweep status` shows what is done.", flush=True)
    if options.wait:
        submissions.wait(count)
        conclude(output, time.monotonic() - started)


def status(arguments: Namespace) -> int:
    study, output = load(arguments)
    plan, workspace = jobs.prepare(study, output)
    obstacle = workspace.obstacle()
    submissions, shards = Submissions(plan, workspace), saved_shards(plan, workspace.folder)
    if recorded := submissions.recorded():
        shards = shard_set(plan, workspace.folder, recorded[-1].shards)
    draft = Draft(plan, workspace.folder)
    draft.load_checkpoint()
    is_done = not (obstacle or shards or draft.path.exists())
    saved = plan.parts if is_done else max(draft.parts_done, sum(len(s.offsets) for s in shards))
    queue = _queue(submissions, len(shards)) if shards else {}
    states: dict[str, list[int]] = {}
    for shard in shards:
        idle = "partly done" if shard.offsets else "missing"
        state = "done" if shard.is_done else queue.get(shard.index, idle)
        states.setdefault(state, []).append(shard.index)
    obstacle = obstacle if workspace.output.exists() else None
    if arguments.json:
        reply: dict[str, Any] = {
            "output": str(output),
            "up_to_date": is_done,
            "existing_file": obstacle,
        }
        reply |= {
            "parts": plan.parts,
            "parts_done": saved,
            "shards": states,
            "merge": queue.get(None),
        }
        print(json.dumps(reply, indent=2))
    elif is_done:
        print(f"{output} is done and up to date")
    else:
        print(f"{output} is not finished: {saved:,} of {counted(plan.parts, 'part')} computed")
        if obstacle:
            print(f"The file there is {obstacle}")
        for message in work_of_other_configs(workspace.root, study):
            print(f"{message}; has this one been edited?")
        _print_shards(states, queue, submissions, " --force" * bool(obstacle))
    return int(arguments.check and not is_done)


def _queue(submissions: Submissions, count: int) -> dict[int | None, str]:
    """The state of each shard that is queued, and under None that of the merge."""
    try:
        return {shard: task.state for shard, task in submissions.alive(count)}
    except RunError as error:
        cause = str(error) if shutil.which("squeue") else "this machine has no Slurm"
        warn(f"the queue is unknown, so shards that are not done may be in it: {cause}")
        return {}


def _print_shards(
    states: dict[str, list[int]], queue: dict[int | None, str], submissions: Submissions, force: str
) -> None:
    count, recorded = sum(map(len, states.values())), submissions.recorded()
    for state, indices in states.items():
        print(f"  {state}: {len(indices)} of {count} shards ({index_ranges(indices)})")
    if None in queue:
        print(f"  merge: {queue[None]}")
    elif states.keys() == {"done"}:
        print(f"Next: sweep merge{force}")
    elif recorded and queue:
        print("  merge: not in the queue; `sweep submit` sends it")
    if recorded and states.keys() & {"missing", "partly done"}:
        print(f"See the logs in {submissions.logs}; `sweep submit` sends only what is missing.")
