"""Carry a study through to its result file, picking up whatever work was saved."""

import functools
from collections.abc import Callable
from pathlib import Path

from sweep.engine import statistics
from sweep.engine.executors import Compute, Executor
from sweep.engine.parts import Evaluator, Part
from sweep.engine.plan import Plan
from sweep.engine.statistics import Arrays
from sweep.engine.study import Study
from sweep.errors import warn
from sweep.store.draft import Draft
from sweep.store.workspace import Workspace, bytes_on_disk

# Called with (parts done, parts in all): first before any work, then after each part.
Progress = Callable[[int, int], None]


def _silent(_done: int, _total: int) -> None:
    pass


def run_study(
    study: Study, output: Path, executor: Executor, *, force: bool, progress: Progress = _silent
) -> bool:
    """Compute the result. Returns False if it was there already."""
    plan, workspace = Plan(study), Workspace(study, output)
    if not workspace.is_needed(force):
        return False
    _write(plan, workspace, Evaluator(plan), executor, progress)
    return True


def _write(
    plan: Plan, workspace: Workspace, compute: Compute, executor: Executor, progress: Progress
) -> None:
    draft = Draft(plan, workspace.folder)
    copies = 2 if plan.study.compression == "zlib" else 1
    workspace.check_room(copies * draft.layout.nbytes - bytes_on_disk(draft.path))

    def consume(index: int, part: Part) -> None:
        draft.add(index, part)
        progress(index + 1, plan.parts)

    with workspace.claimed():
        with draft.opened():
            _repair(draft, executor)
            progress(draft.parts_done, plan.parts)
            executor(compute, range(draft.parts_done, plan.parts), consume)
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
