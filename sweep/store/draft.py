"""The result while it is being written, and the checkpoint from which that can resume.

Parts go straight into a netCDF file in the work folder. The checkpoint holds how many are in, a
checksum of each, and the tally of the unfinished group. Resuming reads everything back, so
nothing rests on what a dying process or disk managed to flush.
"""

import contextlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sweep import _platform
from sweep.engine import statistics
from sweep.engine.parts import Part
from sweep.engine.plan import Plan, Region
from sweep.engine.statistics import Arrays
from sweep.store import netcdf
from sweep.store.compression import compress
from sweep.store.layout import layout_of
from sweep.store.records import (
    DamagedRecord,
    checksum,
    read_record,
    sync,
    write_record,
    writing_back,
)
from sweep.store.turns import interruptible, turn
from sweep.terms.flags import COUNTS

CHECKPOINT_SECONDS = 1.0
# A statistic of up to so many values is as quick to write whole as in part. So it is held in
# memory until each checkpoint, as the workers would wait for the interpreter at every write.
_HELD_VALUES = 2**15


@dataclass(frozen=True)
class _Progress:
    """Replaced whole, so that an interrupt never leaves it half updated."""

    parts: int = 0
    flags: Any = field(default_factory=lambda: np.zeros(len(COUNTS), np.int64))
    tally: Arrays = field(default_factory=dict)


class Draft:
    def __init__(self, plan: Plan, folder: Path) -> None:
        self.plan = plan
        self.layout = layout_of(plan.study)
        # The most bytes that it takes: compression works on a copy.
        self.room = self.layout.nbytes * (2 if plan.study.compression == "zlib" else 1)
        self.path, self.compressed = folder / "draft", folder / "compressed"
        # Overwritten in turn, so one is always whole. A rename would wait for the whole disk.
        self._checkpoints = [folder / "checkpoint-a", folder / "checkpoint-b"]
        self._statistics = [statistic.name for statistic in statistics.describe(plan.study)]
        self._progress = _Progress()
        self._point_sums = np.zeros(plan.parts, np.uint64)
        self._group_sums = np.zeros(plan.parts // plan.group_size, np.uint64)
        self._saved_at = time.monotonic()
        self._file: Any = None
        self._held: Arrays = {}

    @property
    def parts_done(self) -> int:
        return self._progress.parts

    def load_checkpoint(self) -> None:
        """Take up the saved progress, if there is any that is sound."""
        found = []
        for path in self._checkpoints:
            with contextlib.suppress(FileNotFoundError, DamagedRecord), path.open("rb") as file:
                found.append(read_record(file, self.plan.seed))
        if not found:
            return
        saved = max(found, key=lambda record: len(record["points"]))
        for sums, name in (self._point_sums, "points"), (self._group_sums, "groups"):
            sums[: len(saved[name])] = saved[name]
        tally = {key.removeprefix("/"): saved[key] for key in saved if key.startswith("/")}
        self._progress = _Progress(len(saved["points"]), saved["flags"], tally)
        self._frame_sum = int(saved["frame"])

    @contextlib.contextmanager
    def opened(self) -> Iterator[None]:
        """Resume or begin the file, and save the progress however the block is left."""
        self.load_checkpoint()
        if new := not (self.parts_done and self._frame_is_sound(self.path)):
            self._progress = _Progress()
            for path in *self._checkpoints, self.path:
                path.unlink(missing_ok=True)
            netcdf.create(self.path, self.layout)
        with writing_back(self.path), netcdf.opened(self.path, "a") as self._file:
            if new:
                self._frame_sum = self._frame_checksum(self._file)
            (self._held,) = interruptible(self._small_statistics, [self._file])
            self._variables = self._file.variables | self._held
            try:
                yield
            except BaseException:
                with contextlib.suppress(OSError, RuntimeError):  # such as a full disk
                    self._save()
                raise
            self._save()
            self._write(COUNTS, (), dict(zip(COUNTS, self._progress.flags, strict=True)))

    @turn()
    def _small_statistics(self, file: Any) -> Arrays:
        small = (name for name in self._statistics if file[name].size <= _HELD_VALUES)
        return {name: np.array(file[name][...]) for name in small}

    @turn()
    def _frame_checksum(self, file: Any) -> int:
        """Of all in the file that is not computed: attributes, coordinates and materials."""
        file.set_auto_chartostring(False)
        header = [vars(file), *((v.name, v.shape, vars(v)) for v in file.variables.values())]
        known = [name for name, v in self.layout.variables.items() if v.data is not None]
        return checksum([np.array(repr(header)), *(file[name][...] for name in known)])

    def _frame_is_sound(self, path: Path) -> bool:
        try:
            with netcdf.opened(path) as file:
                return self._frame_checksum(file) == self._frame_sum
        except Exception:  # netCDF4 raises many kinds of error for a damaged file.
            return False

    def _save(self) -> None:
        progress = self._progress
        with turn():
            for name, array in self._held.items():
                self._file[name][...] = array
            self._file.sync()
        record = {
            "points": self._point_sums[: progress.parts],
            "groups": self._group_sums[: progress.parts // self.plan.group_size],
            "flags": progress.flags,
            "frame": np.array(self._frame_sum, np.uint64),
            **{f"/{key}": array for key, array in progress.tally.items()},
        }
        self._checkpoints.reverse()
        self._checkpoints[0].touch()
        with self._checkpoints[0].open("r+b") as file:
            write_record(file, record, self.plan.seed)
        self._saved_at = time.monotonic()

    def add(self, index: int, part: Part) -> None:
        """Write the next part."""
        progress = self._progress
        self.write_points(index, part)
        tally = statistics.merge(progress.tally, part.tally) if progress.tally else part.tally
        if (index + 1) % self.plan.group_size == 0:
            self.write_statistics(index, tally)
            tally = {}
        self._progress = _Progress(index + 1, progress.flags + part.tally["flags"], tally)
        if time.monotonic() - self._saved_at > CHECKPOINT_SECONDS:
            self._save()

    def write_points(self, index: int, part: Part) -> None:
        names = self.plan.study.variables
        self._point_sums[index] = self._write(names, self.plan.region(index), part.points)

    def write_statistics(self, index: int, tally: Arrays) -> None:
        """Write the whole tally of the group that a part belongs to."""
        region = self.plan.region(index)
        finished = statistics.finish(self.plan, region, tally)
        written = self._write(self._statistics, self.plan.in_statistics(region), finished)
        self._group_sums[index // self.plan.group_size] = written

    def _write(self, names: Any, region: Region, arrays: Arrays) -> int:
        with turn():
            for name in names:
                self._variables[name][(*region, ...)] = arrays[name]
        return checksum(arrays[name] for name in names)

    def _damaged(self, names: Any, regions: Iterable[Region], sums: Any) -> list[int]:
        """The positions of the regions that no longer hold what was written."""

        @turn()
        def read(region: Region) -> int:
            return checksum(self._variables[name][(*region, ...)] for name in names)

        found = interruptible(read, regions if names else ())
        return [k for k, found_sum in enumerate(found) if found_sum != sums[k]]

    def damaged_parts(self) -> list[int]:
        """The parts whose per-point values are damaged."""
        regions = map(self.plan.region, range(self.parts_done))
        return self._damaged(self.plan.study.variables, regions, self._point_sums)

    def damaged_groups(self) -> list[range]:
        """The parts of each group whose statistics are damaged."""
        plan, size = self.plan, self.plan.group_size
        regions = (
            plan.in_statistics(plan.region(k * size)) for k in range(self.parts_done // size)
        )
        groups = self._damaged(self._statistics, regions, self._group_sums)
        return [range(k * size, (k + 1) * size) for k in groups]

    def publish(self, output: Path) -> None:
        """Put the finished file at the output path, in one step."""
        finished = self.path
        if self.plan.study.compression == "zlib":
            finished = self.compressed
            compress(self.path, finished, self.layout, resume=self._frame_is_sound(finished))
        sync(finished)
        _platform.replace(finished, output)
        _platform.sync_folder(output.parent)
