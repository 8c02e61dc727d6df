"""Carry a study through to its result file, picking up whatever work was saved."""

import functools
import shutil
from collections.abc import Callable
from pathlib import Path

from sweep.engine import statistics
from sweep.engine.executors import Compute, Executor, on_threads
from sweep.engine.parts import Evaluator, Part
from sweep.engine.plan import Plan
from sweep.engine.resources import available_cpus, part_bytes
from sweep.engine.statistics import Arrays
from sweep.engine.study import Study
from sweep.runs.rereading import Sources, sources_for
from sweep.store.differences import differences
from sweep.store.draft import Draft
from sweep.store.origins import work_of_other_configs, work_of_other_versions
from sweep.store.result import is_netcdf, result_at
from sweep.store.shards import Shard, saved_shards
from sweep.store.workspace import Workspace, bytes_on_disk
from sweep.terms.errors import InputError, warn
from sweep.terms.wording import index_ranges

# Called with (parts done, parts in all): first before any work, then after each part.
Progress = Callable[[int, int], None]


def _silent(_done: int, _total: int) -> None:
    pass


def prepare(study: Study, output: Path) -> tuple[Plan, Workspace]:
    """Tell of another version's work now, while the user can still choose to finish that."""
    workspace = Workspace(study, output)
    for message in work_of_other_versions(workspace.root, study):
        warn(message)
    return Plan(study), workspace


def run_study(
    study: Study,
    output: Path,
    executor: Executor,
    *,
    force: bool,
    progress: Progress = _silent,
    reading: Callable[[Path], object] = str,
) -> bool:
    """Compute the result. Returns False if it was there already.

    `reading` is told of an earlier result that spares the computing.
    """
    plan, workspace = prepare(study, output)
    if not workspace.is_needed(force):
        return False
    for path in filter(is_netcdf, dict.fromkeys([*study.files[:1], output])):
        with result_at(path) as result:
            # To force the very same config is to ask for it to be computed again.
            is_itself = (
                result
                and output.exists()
                and path.samefile(output)
                and not differences(result, study)
            )
            if result and not is_itself and (sources := sources_for(study, result)):
                reading(path)
                _reread(plan, workspace, sources, progress)
                return True
    _write(plan, workspace, saved_shards(plan, workspace.folder), executor, progress)
    return True


def combine(
    study: Study, sources: Sources, output: Path, *, force: bool, is_whole: bool, progress: Progress
) -> bool:
    """Write what the results hold together. Returns False if it was there already."""
    workspace = Workspace(study, output, contains_inputs=is_whole)
    if needed := workspace.is_needed(force):
        _reread(Plan(study), workspace, sources, progress)
    return needed


def _reread(plan: Plan, workspace: Workspace, sources: Sources, progress: Progress) -> None:
    """Its draft is apart from a computed one, and starts afresh, as the sources may change."""
    folder = workspace.folder / "read"
    draft = Draft(plan, folder)
    workspace.check_room(draft.room - bytes_on_disk(draft.path))
    with workspace.claimed():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        _fill(
            draft,
            workspace,
            sources.evaluator(plan),
            on_threads(min(available_cpus(), 2)),
            progress,
        )


def run_shard(
    study: Study,
    output: Path,
    executor: Executor,
    which: tuple[int, int],
    *,
    force: bool,
    progress: Progress = _silent,
) -> bool:
    """Compute shard I of N into the work folder. Returns False if the result is there already."""
    plan, workspace = prepare(study, output)
    if not workspace.is_needed(force):
        workspace.keep_spare()
        return False
    shard = Shard(plan, workspace.folder, *which)
    others = saved_shards(plan, workspace.folder, but=shard.count)  # Their parts are copied.
    workspace.check_room(len(shard.parts) * part_bytes(plan) - bytes_on_disk(shard.path))
    with workspace.claimed(shared=True), shard.appending() as (done, save):

        def consume(index: int, part: Part) -> None:
            save(index, part)
            progress(shard.parts.index(index) + 1, len(shard.parts))

        progress(done, len(shard.parts))
        executor(
            functools.partial(_saved_or_computed, others, Evaluator(plan)),
            shard.parts[done:],
            consume,
        )
    return True


def merge_shards(
    study: Study, output: Path, executor: Executor, *, force: bool, progress: Progress = _silent
) -> bool:
    """Make the result from a complete set of shards. Returns False if it was there already."""
    plan, workspace = prepare(study, output)
    shards = saved_shards(plan, workspace.folder)
    if (
        not shards
        and (workspace.is_up_to_date() or not workspace.output.exists())
        and workspace.restore_spare()
    ):
        return False
    if not workspace.is_needed(force and (bool(shards) or not workspace.is_up_to_date())):
        return False
    if not shards:
        if work_of_other_versions(workspace.root, study):
            raise InputError(f"{workspace.root} has no shards that this version can merge")
        others = work_of_other_configs(workspace.root, study)
        raise InputError(f"{workspace.root} has no shards of this config", *others)
    if missing := [shard.index for shard in shards if not shard.is_done]:
        raise InputError(
            f"{output}: cannot merge, with {len(missing)} of {len(shards)} shards missing or "
            f"unfinished: {index_ranges(missing)}; run each with --shard I/{len(shards)}, "
            "or submit again"
        )
    _write(plan, workspace, shards, executor, progress)
    return True


def check_room_for_shards(plan: Plan, workspace: Workspace) -> None:
    """A merge needs room for the shards and the result at once."""
    used = sum(map(bytes_on_disk, workspace.folder.glob("*")))
    workspace.check_room(plan.parts * part_bytes(plan) + Draft(plan, workspace.folder).room - used)


def _saved_or_computed(shards: list[Shard], evaluator: Evaluator, index: int) -> Part:
    if shards:
        shard = shards[index % len(shards)]
        if part := shard.read(index):
            return part
        if shard.is_done:
            warn(f"shard {shard.index} has a damaged part, which is computed again")
    return evaluator(index)


def _write(
    plan: Plan, workspace: Workspace, shards: list[Shard], executor: Executor, progress: Progress
) -> None:
    compute = functools.partial(_saved_or_computed, shards, Evaluator(plan))
    draft = Draft(plan, workspace.folder)
    workspace.check_room(draft.room - bytes_on_disk(draft.path) - bytes_on_disk(draft.compressed))
    with workspace.claimed():
        _fill(draft, workspace, compute, executor, progress)


def _fill(
    draft: Draft, workspace: Workspace, compute: Compute, executor: Executor, progress: Progress
) -> None:
    total = draft.plan.parts

    def consume(index: int, part: Part) -> None:
        draft.add(index, part)
        progress(index + 1, total)

    with draft.opened():
        _repair(draft, executor)
        progress(draft.parts_done, total)
        executor(compute, range(draft.parts_done, total), consume)
    draft.publish(workspace.output)
    workspace.clear()


def _repair(draft: Draft, executor: Executor) -> None:
    """Compute again whatever a resumed draft no longer holds as it was written."""
    parts, groups = draft.damaged_parts(), draft.damaged_groups()
    if not parts and not groups:
        return
    warn("some of the saved work is damaged, and is computed again")
    compute = Evaluator(draft.plan)
    executor(compute, parts, draft.write_points)
    tallies: list[Arrays] = []

    def gather(_index: int, part: Part) -> None:
        tallies[:] = [functools.reduce(statistics.merge, [*tallies, part.tally])]

    for group in groups:
        executor(compute, group, gather)
        draft.write_statistics(group[0], tallies.pop())
