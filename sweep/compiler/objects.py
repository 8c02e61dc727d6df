"""Machine code: made from LLVM's, kept in a cache that cannot go stale, and loaded.

A run that finds all its code here never imports numba, which shortens its start-up.
"""

import contextlib
import gc
import hashlib
import importlib.util
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import platformdirs

from sweep._platform import free_at_fork, is_private
from sweep._version import digest_on_disk, numerics_digest
from sweep.terms.errors import RunError, warn

_SHAPES_CODE = re.compile(r"NUMBA_(?!CACHE_DIR|NUM_THREADS|THREADING_LAYER|DISABLE_JIT|CUDA)")
_lock = threading.Lock()
free_at_fork(_lock)
_addresses: dict[str, int] = {}
uncached: set[str] = set()  # The tests see that there is none.


@cache
def _cpu() -> tuple[str, str]:
    """The name and features of the CPU to compile for, which numba's own settings override."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), ""
    if name != "generic":
        with contextlib.suppress(RuntimeError):  # LLVM cannot tell on every platform.
            features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), os.environ.get("NUMBA_CPU_FEATURES", features)


def has_mask_registers() -> bool:
    """Whether kernels are compiled for AVX-512."""
    return "+avx512f" in _cpu()[1]


def _key(source: str) -> str:
    """A hash of all that shapes the machine code."""
    spec = importlib.util.find_spec("numba")  # It is slow to import.
    files = Path((spec and spec.origin) or "").with_name("_version.py"), Path(".numba_config.yaml")
    numba = [path.read_bytes() for path in files if path.is_file()]
    settings = sorted(item for item in os.environ.items() if _SHAPES_CODE.match(item[0]))
    target = sys.version_info[:2], llvmlite.__version__, llvm.get_process_triple(), _cpu()
    return hashlib.sha256(repr((source, numba, settings, target)).encode()).hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """The folder for machine code, or None where it cannot be made.

    Its name is the key. So processes that race on a shared filesystem write files that do the
    same, and atomic renames make that harmless.
    """
    try:
        root = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir())
        ours = root.expanduser() / "fatigue-sweep"
        folder = ours / _key(numerics_digest())
        for path in (*reversed(folder.parents), folder):
            if not path.exists():
                path.mkdir(0o700, exist_ok=True)
    except (OSError, RuntimeError, KeyError):  # The last two: this user has no home.
        return None
    for path in ours, folder:
        if not is_private(path.stat()):
            with contextlib.suppress(OSError):
                path.chmod(0o700)
        if not is_private(path.stat()):
            warn(f"{path} is not yours alone, so code is compiled anew; set NUMBA_CACHE_DIR")
            return None
    return folder


@cache
def _machine() -> tuple[Any, Any]:
    """What emits machine code, and what loads it."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")  # as numba has it
    emitter = target.create_target_machine(*_cpu(), opt=3, reloc=reloc, jit=True)
    return emitter, llvm.create_mcjit_compiler(llvm.parse_assembly(""), emitter)


def address_of(name: str, compile_it: Callable[[], Any]) -> int:
    """The entry of the routine of this name. `compile_it` gives its module, if that is needed."""
    if name not in _addresses:
        with _lock:
            _addresses[name] = _addresses.get(name) or _load(name, compile_it)
    return _addresses[name]


def _load(name: str, compile_it: Callable[[], Any]) -> int:
    folder, (emitter, engine) = cache_folder(), _machine()
    code = _read(folder / name) if folder else None
    if code is None:
        if os.environ.get("NUMBA_DISABLE_JIT", "0").strip("0 "):
            raise RunError("the models have to be compiled, so unset NUMBA_DISABLE_JIT")
        with _without_collecting():
            module = _optimised(compile_it(), name)
        code = emitter.emit_object(module)
        if any(symbol.is_declaration for symbol in _symbols(module)):  # It may need numba's own.
            uncached.add(name)
        elif folder and folder.name == _key(digest_on_disk()):  # Nothing has changed meanwhile.
            _write(folder / name, code)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(name))


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """Searching numba's young objects for garbage takes a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _optimised(module: Any, name: str) -> Any:
    for symbol in _symbols(module):
        if not symbol.is_declaration:
            symbol.linkage = "internal"
    entry = module.get_function("entry")
    entry.name, entry.linkage = name, "external"
    tuning = llvm.create_pipeline_tuning_options(2)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False
    passes = llvm.create_pass_builder(_machine()[0], tuning)
    passes.getModulePassManager().run(module, passes)
    return module


def _symbols(module: Any) -> list[Any]:
    symbols = (*module.functions, *module.global_variables)
    return [symbol for symbol in symbols if not symbol.name.startswith("llvm.")]


def _checksum(path: Path, code: bytes) -> bytes:
    """Altered machine code would load, and run."""
    return hashlib.sha256(path.name.encode() + code).digest()


def _read(path: Path) -> bytes | None:
    """Nothing that another user could have written."""
    try:
        with path.open("rb") as file:
            saved = file.read() if is_private(os.fstat(file.fileno())) else b""
    except OSError:
        return None
    return saved[32:] if saved[:32] == _checksum(path, saved[32:]) else None


def _write(path: Path, code: bytes) -> None:
    draft = path.with_name(f".{os.urandom(8).hex()}")
    try:
        draft.touch(0o600, exist_ok=False)
        draft.write_bytes(_checksum(path, code) + code)
        draft.replace(path)
    except OSError:  # Then the next process compiles it too.
        with contextlib.suppress(OSError):
            draft.unlink()
