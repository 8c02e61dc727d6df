"""What this process may use, and what a plan will take."""

import math
import os
import time
from collections.abc import Iterator
from pathlib import Path

from sweep.engine import statistics
from sweep.engine.parts import Evaluator
from sweep.engine.plan import Plan

_BASE_MEMORY = 220e6  # the interpreter, numba and netCDF
_BYTES_PER_LOOP = 200  # with the signal, while it is counted


def available_cpus() -> int:
    """The CPUs that affinity, cgroup quotas and Slurm all allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1, *cgroup_cpus()]
    per_task, on_node = (os.environ.get(f"SLURM_CPUS_{key}", "") for key in ("PER_TASK", "ON_NODE"))
    # A job's only task has all its CPUs. The count per task may be left from the submitting shell.
    alone = "SLURM_JOB_ID" in os.environ and os.environ.get("SLURM_NTASKS", "1") == "1"
    slurm = (on_node or per_task) if alone else (per_task or on_node)
    if slurm.isdecimal():
        limits.append(int(slurm))
    return max(1, min(limits))


def cgroup_cpus(root: Path = Path("/")) -> Iterator[int]:
    """The quota of each cgroup, version 1 or 2, from this process's own up to the root."""
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in memberships:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ["cpu.cfs_quota_us", "cpu.cfs_period_us"] if controllers else ["cpu.max"]
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            place = root / "sys/fs/cgroup" / ("cpu" if controllers else "") / folder
            try:
                quota, period = map(int, " ".join((place / f).read_text() for f in files).split())
            except (OSError, ValueError):  # No such file, or the quota is "max".
                continue
            if quota > 0:
                yield math.ceil(quota / period)


def tally_bytes(plan: Plan) -> int:
    """About the most that one part's tally takes."""
    cells = math.prod(plan.part_shape[axis] for axis in plan.kept)
    per_cell = statistics.empty_tally(plan.study, 1)
    sketches = 16 * plan.bins_per_cell * sum(key.startswith("sketch:") for key in per_cell)
    tables = sum(array.nbytes for key, array in per_cell.items() if key != "flags")
    return cells * (sketches + tables)


def part_bytes(plan: Plan) -> int:
    return plan.study.points * plan.point_bytes // plan.parts + tally_bytes(plan)


def peak_memory(plan: Plan, workers: int) -> float:
    """An estimate in bytes. It does not grow with the grid."""
    per_worker = 3 * part_bytes(plan) + 32 * math.prod(plan.block)
    loops = _BYTES_PER_LOOP * sum(plan.study.loading.signal.rows)
    return _BASE_MEMORY + loops + min(workers, plan.parts) * per_worker + 3 * tally_bytes(plan)


def seconds_of_work(plan: Plan, workers: int) -> float:
    """The computing time for the whole grid, from a few blocks timed here."""
    evaluator = Evaluator(plan)
    parts = sorted({(2 * k + 1) * plan.parts // 6 for k in range(3)})
    blocks = [next(plan.blocks(plan.region(part))) for part in parts]
    if (axis := plan.rows_axis) is not None:  # The longest table decides the time.
        longest = plan.study.work.index(max(plan.study.work))
        blocks = [(*b[:axis], slice(longest, longest + 1), *b[axis + 1 :]) for b in blocks]
    evaluator.compute(
        tuple(
            slice(piece.start, piece.start + 1) if k not in plan.choice_axes else piece
            for k, piece in enumerate(blocks[0])
        )
    )  # It compiles.
    seconds = []
    for block in blocks:
        started = time.perf_counter()
        evaluator.compute(block)
        seconds.append(time.perf_counter() - started)
    # The first makes any tables that the others share.
    rest = slice(len(blocks) > 1, None)
    rate = sum(seconds[rest]) / sum(map(plan.work, blocks[rest]))
    return (seconds[0] + rate * (plan.total_work - plan.work(blocks[0]))) / min(workers, plan.parts)
