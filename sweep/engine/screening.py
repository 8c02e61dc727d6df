"""`critical_only`: leave out the nodes that cannot be among the critical ones."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sweep.engine.critical import RANKS
from sweep.engine.direct import Direct
from sweep.engine.resources import available_cpus
from sweep.engine.study import Study
from sweep.loads.bounds import MOST_CHANNELS, Bounded
from sweep.loads.loading import Loading
from sweep.loads.nodes import Nodes
from sweep.loads.several import Channels
from sweep.models.expression import OWN
from sweep.terms.errors import warn

_TRIED, _MOST_TRIED = 3 * RANKS, 1000  # nodes: for each point of the other axes, and in all
_MOST_POINTS, _AT_ONCE = 10**8, 2**15


def at_nodes(study: Study, positions: NDArray[np.intp]) -> Study:
    signal, places = study.loading.parts
    assert isinstance(signal, Channels)
    assert isinstance(places, Nodes)
    loading = Loading((signal.at_nodes(positions), places.at_nodes(positions)))
    return replace(
        study, axes={**study.axes, "node": study.axes["node"][positions]}, loading=loading
    )


def screened(study: Study) -> Study:
    """A node stays if, anywhere in the grid, its bound is as low as a critical node's answer."""
    if (count := len(study.axes["node"])) <= _TRIED:
        return study
    if reason := _why_no_bound(study):
        warn(f"critical_only skips no node, as there is no bound {reason}")
        return study
    signal, places = study.loading.parts
    assert isinstance(signal, Channels)
    bounds = _answers(replace(study, loading=Loading((Bounded(signal), places))), np.arange(count))
    lowest = np.argsort(bounds, axis=0, kind="stable")[:_TRIED]
    tried = np.sort(lowest.ravel()[np.sort(np.unique(lowest, return_index=True)[1])[:_MOST_TRIED]])
    answers = _answers(study, tried)
    if np.any(answers < bounds[tried] * (1 - 1e-6)):
        warn("critical_only skips no node, as its bound fails on some of those that were computed")
        return study
    limits = np.sort(answers, axis=0)[RANKS - 1]
    kept = ((bounds <= limits) & (bounds < np.inf)).any(axis=1)
    return at_nodes(study, np.union1d(np.flatnonzero(kept), tried))


def _why_no_bound(study: Study) -> str:
    signal, selections = study.loading.signal, list(study.selections())
    if not isinstance(signal, Channels) or any(x.signal is None for x in signal.moving):
        return "but for named loads that each have a history or are steady"
    keys = {*study.fixed, *study.axes, *study.cases}
    reasons = {
        f"for over {MOST_CHANNELS} channels": len(signal.moving) > MOST_CHANNELS,
        f"for over {_MOST_POINTS:.0e} points": study.points > _MOST_POINTS,
        "under limits in keep": bool(study.keep),
        "for your own correction": any(x["mean_stress"].startswith(OWN) for x in selections),
        "for critical-plane with a residual_stress that may relax": "residual_stress" in keys
        and study.model.remembers
        and any(x["multiaxial"] == "critical-plane" for x in selections),
    }
    return next((reason for reason, applies in reasons.items() if applies), "")


def _answers(study: Study, positions: NDArray[np.intp]) -> NDArray[np.float64]:
    """As (node, all other points), with no solution as 0."""
    workers, others = available_cpus(), study.points // len(study.axes["node"])
    pieces = min(max(len(positions) * others // _AT_ONCE, workers), len(positions))

    def of(some: NDArray[np.intp]) -> NDArray[np.float64]:
        own = at_nodes(study, some)
        (found,) = Direct(own, [study.answer], own.dims)()
        return np.moveaxis(found, own.dims.index("node"), 0).reshape(len(some), -1)

    with ThreadPoolExecutor(workers) as pool:
        found = np.concatenate(list(pool.map(of, np.array_split(positions, pieces))))
    return np.where(np.isnan(found), 0, found)
