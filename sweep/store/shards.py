"""The parts that batch jobs have computed, waiting in the work folder to be merged.

Shard I of N computes parts I, I + N, I + 2N, ..., which evens out regions of different cost. It
appends them to a file of its own, and at the end records that file's length in a marker.
"""

import contextlib
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

from sweep.engine.parts import Part
from sweep.engine.plan import Plan
from sweep.store.records import DamagedRecord, read_record, record_offsets, sync, write_record
from sweep.store.workspace import locked


class Shard:
    def __init__(self, plan: Plan, folder: Path, index: int, count: int) -> None:
        self.plan, self.index, self.count = plan, index, count
        self.parts = range(index, plan.parts, count)
        self.path = folder / f"shard-{index}-of-{count}.parts"
        self._marker = self.path.with_suffix(".done")

    @property
    def is_done(self) -> bool:
        try:
            return self._marker.read_bytes() == b"%d" % self.path.stat().st_size
        except OSError:
            return False

    @cached_property
    def offsets(self) -> list[int]:
        """Where each saved part starts, going by the records' headers alone."""
        try:
            with self.path.open("rb") as file:
                return record_offsets(file, len(self.parts))
        except OSError:
            return []

    def read(self, part: int) -> Part | None:
        """The part, unless it is missing or damaged."""
        try:
            with self.path.open("rb") as file:
                file.seek(self.offsets[self.parts.index(part)])
                record = read_record(file, self.plan.seed + part)
        except (OSError, IndexError, DamagedRecord):
            return None
        points = {name: record.pop(name) for name in self.plan.study.variables}
        return Part(points, record)

    @contextlib.contextmanager
    def appending(self) -> Iterator[tuple[int, Callable[[int, Part], None]]]:
        """How many parts are soundly saved, and a function that saves the next."""
        refusal = f"shard {self.index}/{self.count} is already running"
        with locked(self.path.with_suffix(".lock"), refusal), self.path.open("a+b") as file:
            self._marker.unlink(missing_ok=True)
            file.seek(0)
            done = end = 0
            with contextlib.suppress(DamagedRecord):
                for part in self.parts:
                    read_record(file, self.plan.seed + part)
                    done, end = done + 1, file.tell()
            file.truncate(end)

            def save(index: int, part: Part) -> None:
                write_record(file, part.points | part.tally, self.plan.seed + index)
                file.flush()

            yield done, save
            sync(self.path)
            self._marker.write_bytes(b"%d" % self.path.stat().st_size)


def shard_set(plan: Plan, folder: Path, count: int) -> list[Shard]:
    return [Shard(plan, folder, index, count) for index in range(count)]


def saved_shards(plan: Plan, folder: Path, but: int = 0) -> list[Shard]:
    """All N shards of the most complete set that was begun, or none."""
    names = (re.fullmatch(r"shard-\d+-of-(\d+)\.parts", path.name) for path in folder.glob("*"))
    counts = {int(name[1]) for name in names if name} - {but}
    sets = [shard_set(plan, folder, count) for count in sorted(counts)]
    return max(sets, key=lambda shards: sum(s.is_done for s in shards) / len(shards), default=[])
