"""All that differs between Windows and POSIX. No other module asks which of them it runs on."""

import contextlib
import errno
import io
import logging  # noqa: F401  (for `free_at_fork`)
import mmap
import os
import re
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO


class InUse(OSError):
    """A file cannot be replaced while it is open elsewhere."""


if sys.platform == "win32":
    import _winapi
    import ctypes
    import msvcrt
    from ctypes import byref, wintypes

    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGBREAK)

    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    _kernel.GetCompressedFileSizeW.restype = wintypes.DWORD
    _FAIL_IMMEDIATELY, _EXCLUSIVE, _SHARE_ALL, _SET_SPARSE = 1, 2, 7, 0x900C4
    _changing_folder = threading.Lock()

    def _handle(file: BinaryIO) -> wintypes.HANDLE:
        return wintypes.HANDLE(msvcrt.get_osfhandle(file.fileno()))

    def lock(file: BinaryIO, *, shared: bool) -> None:
        """Lock a file until it is closed. Raises BlockingIOError if another holds it."""
        flags = _FAIL_IMMEDIATELY | (0 if shared else _EXCLUSIVE)
        from_the_start = ctypes.create_string_buffer(32)  # an OVERLAPPED of zeros
        if not _kernel.LockFileEx(_handle(file), flags, 0, 1, 0, from_the_start):
            code = ctypes.get_last_error()
            raise BlockingIOError if code == 33 else ctypes.WinError(code)  # LOCK_VIOLATION

    def remove_released_lock(path: Path) -> None:
        """Windows removes no open file: so not a lock that we hold, nor one that another took."""
        with contextlib.suppress(OSError):
            path.unlink()

    @contextlib.contextmanager
    def narrow_name(path: Path) -> Iterator[str]:
        """A name by which netCDF can open a file of ours, whatever its folder is called.

        netCDF garbles a path with no drive, and letters outside ASCII. Only the opening needs the
        name, so the working folder changes for no longer than that.
        """
        with _changing_folder:
            path = path.absolute()
            if str(path).isascii():
                yield str(path)
            else:
                with contextlib.chdir(path.parent):
                    yield path.name

    def image_of(path: Path) -> mmap.mmap | None:
        """A file mapped into memory, where netCDF is not to open it by name.

        The user names a result, so no ASCII name may lead to it. And a file that netCDF opens
        cannot be renamed, as `replace` needs.
        """
        handle = _winapi.CreateFile(
            str(path), _winapi.GENERIC_READ, _SHARE_ALL, 0, _winapi.OPEN_EXISTING, 0, 0
        )
        with os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDONLY), "rb") as file:
            if not os.fstat(file.fileno()).st_size:
                raise OSError(errno.EINVAL, "it is empty")
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)

    def replace(new: Path, target: Path) -> None:
        """Put a file in another's place. Whoever has the old one's image goes on reading that."""
        try:
            new.replace(target)
        except PermissionError:
            if not (target.is_file() and os.access(target, os.W_OK)):
                raise
            _replace_open_file(new, target)

    def _replace_open_file(new: Path, target: Path) -> None:
        aside = target.with_name(f".{target.name}.{os.urandom(4).hex()}.old")
        try:
            target.rename(aside)
        except PermissionError as error:
            if error.winerror != 32:  # SHARING_VIOLATION
                raise
            raise InUse(errno.EACCES, "another program has it open") from None
        try:
            new.rename(target)
        except BaseException:
            aside.rename(target)
            raise
        with contextlib.suppress(OSError):  # Windows deletes it when its last reader is done.
            os.close(os.open(aside, os.O_RDONLY | os.O_TEMPORARY))

    def make_sparse(path: Path) -> None:
        """Or NTFS writes zeros up to the furthest byte written. Other filesystems refuse."""
        with path.open("r+b") as file:
            returned = byref(wintypes.DWORD())
            _kernel.DeviceIoControl(_handle(file), _SET_SPARSE, None, 0, None, 0, returned, None)

    def allocated_bytes(path: Path) -> int:
        high = wintypes.DWORD()
        low = _kernel.GetCompressedFileSizeW(str(path), byref(high))
        return high.value << 32 | low

    def sync_folder(path: Path) -> None:
        """Windows has no such call."""

    def output_encoding(stream: io.TextIOWrapper) -> str:
        """Python would write to a file or a pipe in a code page that has no Greek letters."""
        return stream.encoding if stream.isatty() or "PYTHONIOENCODING" in os.environ else "utf-8"

else:
    import fcntl

    STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)

    def lock(file: BinaryIO, *, shared: bool) -> None:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)

    def remove_released_lock(path: Path) -> None:
        """Only its holder may remove a lock here: another could have taken it since."""

    @contextlib.contextmanager
    def narrow_name(path: Path) -> Iterator[str]:
        """netCDF takes a backslash for a slash, some signs for a URL's, and only UTF-8."""
        if not re.search(r"[\\#?\udc80-\udcff]|://", name := str(path.absolute())):
            yield name
            return
        with tempfile.TemporaryDirectory() as folder:
            (link := Path(folder, "link")).symlink_to(name)
            yield str(link)

    def image_of(path: Path) -> mmap.mmap | None:
        return None

    def replace(new: Path, target: Path) -> None:
        with contextlib.suppress(OSError):  # A private file stays private.
            shutil.copymode(target, new)
        new.replace(target)

    def make_sparse(path: Path) -> None:
        """Every file is."""

    def allocated_bytes(path: Path) -> int:
        return path.stat().st_blocks * 512

    def sync_folder(path: Path) -> None:
        """Wait until a folder's list of names is on the disk, where its filesystem can."""
        with contextlib.suppress(OSError):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def output_encoding(stream: io.TextIOWrapper) -> str:
        return stream.encoding


def is_private(status: os.stat_result) -> bool:
    """Whether no other user can write a file. Windows keeps a user's folders so by itself."""
    return sys.platform == "win32" or (status.st_uid == os.geteuid() and not status.st_mode & 0o022)


def start_writing_back(file: BinaryIO) -> None:
    """Have the disk begin on what has been written, without waiting for it."""
    if sys.platform == "linux":
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def free_at_fork(lock: Any) -> None:
    """A fork waits for this lock, as no thread would release it in the child.

    Later hooks run first. That of `logging` is there already, as the lock's holder may need to log.
    """
    if sys.platform != "win32":
        release = lock.release
        os.register_at_fork(before=lock.acquire, after_in_parent=release, after_in_child=release)
