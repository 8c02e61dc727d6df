"""The work folder beside an output: who may write there, and whether there is room."""

import contextlib
import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sweep import _platform
from sweep.engine.study import Study
from sweep.store import netcdf
from sweep.store.differences import differences, in_words, loses_nothing
from sweep.store.origins import SPARE, record_origin, work_of_other_configs
from sweep.store.result import open_plain, result_at
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError, RunError, warn
from sweep.terms.wording import size

# The tests hold today's numbers to these releases'. Where one may be wrong, its result says so.
_SAME_NUMBERS = ("0.2.0",)
_NO_ROOM = {errno.ENOSPC: "the disk is full", errno.EDQUOT: "your disk quota is used up"}


class Workspace:
    """`OUTPUT.work/DIGEST/`. The digest keeps the work of different studies apart."""

    def __init__(self, study: Study, output: Path, *, contains_inputs: bool = False) -> None:
        """`contains_inputs`: the result has all that the results which it is made from have."""
        self.contains_inputs = contains_inputs
        self.output = output.resolve()
        self.shown = output
        self.root = self.output.with_name(self.output.name + ".work")
        self.folder = self.root / study.digest
        self._study = study

    def obstacle(self) -> str | None:
        """What the file at the output path is, unless it is this study's finished result."""
        with result_at(self.output) as result:
            if result is None:
                return "not a finished result"
            if not result.is_untouched:
                return "a result that another program has rewritten, so it may not be what it says"
            found = differences(result, self._study)
        return (
            f"the result of another config: {in_words(found, 'there', 'here')}" if found else None
        )

    def is_up_to_date(self) -> bool:
        return self.obstacle() is None

    def is_needed(self, force: bool) -> bool:
        """Whether there is work to do. Refuses to endanger any other file at the output path."""
        if not self.output.exists():
            return True
        if not self.output.is_file():
            raise InputError(f"{self.shown} is not a file; give the name of the file to write")
        forcing, elsewhere = option_as("force"), option_as("output", "OTHER.nc")
        if self._is_an_input() and not self._is_contained():
            raise InputError(f"{self.shown} is an input, and would be lost; use {elsewhere}")
        if force:
            return True
        if what := self.obstacle():
            adding = ". To extend it, run the new values alone, and use `sweep combine`"
            raise InputError(
                f"{self.shown} exists and is {what}; replace it with {forcing}, or use {elsewhere}"
                + adding * (what.count("grid.") == 1 and "[" in what)
            )
        with open_plain(self.output) as result:
            is_ours = (
                result.numerics == self._study.origin[1] or result.attrs["version"] in _SAME_NUMBERS
            )
        if not is_ours:
            warn(f"another version of fatigue-sweep made {self.shown}; {forcing} recomputes it")
        return False

    def _is_an_input(self) -> bool:
        return any(path.exists() and path.samefile(self.output) for path in self._study.files)

    def _is_contained(self) -> bool:
        """Whether the new result has all that the one at the output path has."""
        with result_at(self.output) as result:
            is_plain = result is not None and result.is_untouched  # Nothing was added to it.
            return bool(
                result and is_plain and (self.contains_inputs or loses_nothing(result, self._study))
            )

    def keep_spare(self) -> None:
        """A second name for the result, as a workflow manager deletes it before the merge."""
        with contextlib.suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            os.link(self.output, self.folder / SPARE)

    def restore_spare(self) -> bool:
        """Whether there was one."""
        with result_at(spare := self.folder / SPARE) as result:
            if not (result and result.is_untouched and not differences(result, self._study)):
                return False
        with self.claimed():
            if not self.output.exists():
                spare.rename(self.output)
            self.clear()
        return True

    def check_room(self, needed: float) -> None:
        """Refuse work that needs more bytes than the disk has, beyond those it already holds."""
        existing = next(folder for folder in self.folder.parents if folder.exists())
        if needed > (free := shutil.disk_usage(existing).free):
            raise InputError(
                f"{self.shown}: this needs {size(needed)}, and the disk has {size(free)} free; "
                "store fewer variables (output.variables: [] keeps the statistics alone), "
                f"use output.dtype: float32, or write elsewhere with {option_as('output', 'PATH')}"
            )

    def _make(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise
            raise InputError(f"{self.shown}: cannot write there: {error.strerror}") from None

    @contextlib.contextmanager
    def claimed(self, *, shared: bool = False) -> Iterator[None]:
        """Hold the output against other runs. Shards share the claim."""
        lock = self.root / "lock"
        with self.writing():
            self._make(self.root)
            with locked(lock, f"another run is writing {self.shown}", shared=shared):
                self._make(self.folder)
                record_origin(self.folder, self._study)
                yield
        if not self.folder.exists():  # Windows and NFS keep a file, and so its folder, while open.
            _platform.remove_released_lock(lock)
            with contextlib.suppress(OSError):
                self.root.rmdir()

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Turn a failure of the disk into a message."""
        try:
            yield
        except _platform.InUse:
            raise RunError(
                f"cannot replace {self.shown}: another program has it open, or a dataset that "
                "xarray opened; close that, and the same command only puts the finished result "
                "in place"
            ) from None
        except (OSError, RuntimeError) as error:
            if isinstance(error, RuntimeError) and "NetCDF" not in str(error):
                raise
            folder = next(folder for folder in self.folder.parents if folder.exists())
            cause = _lack_of_room(error, folder)
            if not cause:
                netcdf.check_locking(folder)
            mend = "make room" if cause else "mend that"
            raise RunError(
                f"cannot write {self.shown}: {cause or error}; {mend}, and the same command resumes"
            ) from error

    def clear(self) -> None:
        """Remove this study's work, while holding the claim. Other studies' work stays."""
        shutil.rmtree(self.folder, ignore_errors=True)
        if any(path.name != SPARE for path in self.root.glob("*/*") if path.parent != self.folder):
            for message in work_of_other_configs(self.root, self._study):
                warn(f"{message}; delete it if unwanted")
        else:
            shutil.rmtree(self.root, ignore_errors=True)


def _lack_of_room(error: Exception, folder: Path) -> str | None:
    """The cause of a failed write, if it is that. HDF5 hides it, so try a write of our own."""
    if cause := _NO_ROOM.get(getattr(error, "errno", 0)):
        return cause
    try:
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(os.urandom(10**6))
            file.flush()
            os.fsync(file.fileno())
    except OSError as second:
        return _NO_ROOM.get(second.errno or 0)
    return None


def bytes_on_disk(path: Path) -> int:
    """What a file really takes, which for a draft is only what has been written."""
    if not path.exists():
        return 0
    return min(path.stat().st_size, _platform.allocated_bytes(path))


@contextlib.contextmanager
def locked(path: Path, refusal: str, *, shared: bool = False) -> Iterator[None]:
    """Lock a file, or raise RunError. The system frees the lock if its holder dies."""
    for may_retry in True, False:
        path.parent.mkdir(exist_ok=True)
        with path.open("a+b") as file:
            try:
                _platform.lock(file, shared=shared)
            except (BlockingIOError, PermissionError):
                raise RunError(refusal) from None
            except OSError:
                warn(f"{path.parent} does not support locks, so a second run would go unnoticed")
            else:
                if may_retry and _was_removed(file, path):  # by the last holder, as it finished
                    continue
            yield
            return


def _was_removed(file: BinaryIO, path: Path) -> bool:
    return not path.exists() or not os.path.samestat(path.stat(), os.fstat(file.fileno()))
