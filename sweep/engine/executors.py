"""Compute parts in parallel, and hand them over in order, a bounded number at a time.

The fixed order makes merged statistics the same to the last bit on any number of workers.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from dask.threaded import get

from sweep.engine.parts import Part

Compute = Callable[[int], Part]
Consume = Callable[[int, Part], None]
Executor = Callable[[Compute, Sequence[int], Consume], None]  # with the parts to compute

_PARTS_PER_GRAPH = 1000


def on_threads(workers: int) -> Executor:
    """Dask's threaded scheduler. `consume` runs on one thread at a time."""

    def execute(compute: Compute, parts: Sequence[int], consume: Consume) -> None:
        window = 2 * workers + 1

        def produce(part: int, *_after: None) -> Part:
            return cores.submit(compute, part).result()

        def hand_over(part: int, result: Part, *_after: None) -> None:
            consume(part, result)

        # Leaving a pool waits for its threads, so nothing is still writing after an interrupt.
        # Every task that may run has a thread, so no core idles while `consume` waits for a disk.
        # The computing stays on the same few threads, which keep their cores and their buffers.
        with ThreadPoolExecutor(workers) as cores, ThreadPoolExecutor(window + 1) as pool:
            for first in range(0, len(parts), _PARTS_PER_GRAPH):
                graph: dict[Any, Any] = {}
                for k, part in enumerate(parts[first : first + _PARTS_PER_GRAPH]):
                    room = [("consume", k - window)] * (k >= window)
                    turn = [("consume", k - 1)] * (k > 0)
                    graph["compute", k] = (partial(produce, part), *room)
                    graph["consume", k] = (partial(hand_over, part), ("compute", k), *turn)
                get(graph, ("consume", k), pool=pool)

    return execute
