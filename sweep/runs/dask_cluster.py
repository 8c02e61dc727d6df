"""Compute parts on a dask.distributed cluster. Workers return them, so share no filesystem."""

import contextlib
import logging
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from sweep._version import __version__, numerics_digest
from sweep.engine.executors import Compute, Consume, Executor
from sweep.engine.parts import Part
from sweep.store.turns import interruptible
from sweep.terms.errors import InputError, RunError, warn

try:
    import distributed
    from distributed.protocol import pickle
except ImportError:
    raise InputError('a Dask cluster needs the "cluster" extra: pip install distributed') from None

_CONNECT_SECONDS = 15
_PATIENCE_SECONDS = 30  # before saying that there are no workers


def _for_workers(compute: Compute, name: str) -> tuple[Any, Callable[[int], Any]]:
    """A plugin that carries the study to each worker once, and the task that computes a part.

    Both are local, so they travel as code and load without this package. A worker that joins
    late and cannot load a plugin dies unheard; this one lives to say what it lacks.
    """
    ours, study = (__version__, numerics_digest()), pickle.dumps(compute)

    class Resident(distributed.WorkerPlugin):
        def __init__(self) -> None:
            self.pickled, self.compute = study, None

    def task(part: int) -> Any:
        """The part, or else the text of why this worker is unfit."""
        worker = distributed.get_worker()
        resident = worker.plugins[name]
        if resident.compute is None:
            try:
                from sweep import _version

                theirs = _version.__version__, _version.numerics_digest()
                if theirs != ours:
                    return f"{worker.address} has fatigue-sweep {theirs[0]} (numerics {theirs[1]})"
                resident.compute = pickle.loads(resident.pickled)
            except ImportError as error:
                return f"{worker.address} cannot import fatigue-sweep ({error})"
        return resident.compute(part)

    return Resident(), task


def _awaited(client: Any, future: Any) -> Part:
    warned = False
    while not future.done():
        with contextlib.suppress(TimeoutError):
            future.exception(timeout=_PATIENCE_SECONDS)
        if not (warned or future.done() or client.nthreads()):
            warn("waiting for the Dask cluster, which has no workers; if none come, see their logs")
            warned = True
    result = future.result()
    if isinstance(result, str):
        raise RunError(
            f"the Dask worker at {result}; every worker needs {__version__} (numerics "
            f"{numerics_digest()}), as here. Finished work is kept, and running again resumes"
        )
    return result


@contextlib.contextmanager
def _failures_reported() -> Iterator[None]:
    try:
        yield
    except RunError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise RunError(f"the Dask cluster failed ({cause}); running again resumes") from error


def on_client(client: Any) -> Executor:
    """Dask computes a part again if its worker dies."""

    def execute(compute: Compute, parts: Sequence[int], consume: Consume) -> None:
        name = f"sweep-{uuid.uuid4().hex}"
        pending: deque[Any] = deque()
        with _failures_reported():
            resident, task = _for_workers(compute, name)
            client.register_plugin(resident, name=name)

        def results() -> Iterator[tuple[int, Part]]:
            for k, part in enumerate(parts):
                with _failures_reported():
                    if k % 16 == 0:  # Workers come and go.
                        window = max(16, 3 * sum(client.nthreads().values()))
                    for later in parts[k + len(pending) : k + window]:
                        pending.append(client.submit(task, later, key=(name, later)))
                    result = _awaited(client, pending.popleft())
                yield part, result

        try:
            for _ in interruptible(lambda computed: consume(*computed), results()):
                pass
        finally:
            pending.clear()  # Dask drops a task that has no future.
            with contextlib.suppress(Exception):
                if client.status == "running":
                    client.unregister_worker_plugin(name)

    return execute


def current_client() -> Any:
    """The caller's Client, or None."""
    try:
        return distributed.default_client()
    except ValueError:
        return None


@contextlib.contextmanager
def connected(address: str) -> Iterator[Executor]:
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Failures get one clear line.
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"--scheduler {address}: {error}") from None
    except (OSError, RuntimeError) as error:
        raise RunError(f"no Dask scheduler answers at {address} ({error})") from None
    with client:
        yield on_client(client)
