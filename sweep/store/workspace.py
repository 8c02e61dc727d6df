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
from sweep.store.origins import record_origin, work_of_other_configs
from sweep.store.result import stored_attributes
from sweep.terms.advice import option_as
from sweep.terms.errors import InputError, RunError, warn
from sweep.terms.wording import size

# The tests hold today's numbers to these releases'. Where one may be wrong, its result says so.
_SAME_NUMBERS = ("0.2.0",)
_NO_ROOM = {errno.ENOSPC: "the disk is full", errno.EDQUOT: "your disk quota is used up"}


class Workspace:
    """`OUTPUT.work/DIGEST/`. The digest keeps the work of different studies apart."""

    def __init__(self, study: Study, output: Path) -> None:
        self.output = output.resolve()
        self.shown = output
        self.root = self.output.with_name(self.output.name + ".work")
        self.folder = self.root / study.digest
        self._study = study

    def is_up_to_date(self) -> bool:
        return stored_attributes(self.output).get("config") == self._study.config_json

    def is_needed(self, force: bool) -> bool:
        """Whether there is work to do. Refuses to endanger any other file at the output path."""
        if self.output.exists() and not self.output.is_file():
            raise InputError(f"{self.shown} is not a file; give the name of the file to write")
        if force or not self.output.exists():
            return True
        stored = stored_attributes(self.output)
        forcing, elsewhere = option_as("force"), option_as("output", "OTHER.nc")
        if stored.get("config") == self._study.config_json:
            if stored["digest"] != self._study.digest and stored["version"] not in _SAME_NUMBERS:
                warn(f"another version of fatigue-sweep made {self.shown}; {forcing} recomputes it")
            return False
        what = "the result of another config" if stored else "not a finished result"
        raise InputError(
            f"{self.shown} exists and is {what}; replace it with {forcing}, or use {elsewhere}"
        )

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
        if any(path.parent != self.folder for path in self.root.glob("*/*")):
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
