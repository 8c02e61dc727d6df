"""Figures of the histories themselves, in their own units, before any scale."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.colors import LogNorm

from sweep.loads.histories import stored_history
from sweep.loads.loops import TRACE_POINTS, Loops
from sweep.report.drawing.canvas import COLOURS, DASHES, Canvas, NotDrawable, literal, say, spread
from sweep.report.reading.description import Facts
from sweep.store.result import check_attributes

_MOST_PANELS = 6
_MOST_STEPS = 400
_CLASSES = 32


class Shown:
    """Those of a result's histories that a figure has room for."""

    def __init__(self, ds: xr.Dataset, most: int = _MOST_PANELS, *, having: str = "") -> None:
        check_attributes(getattr(ds, "attrs", {}), "the dataset")
        if "history" not in ds.coords:
            raise NotDrawable("this figure needs a history in the grid")
        each = [ds.isel(history=k, missing_dims="ignore") for k in range(ds["history"].size)]
        if having and not (each := [one for one in each if having in one and one[having].count()]):
            what = "a psd" if "psd" in having else "a signal, and a spectrum has none"
            raise NotDrawable(f"this figure needs {what}")
        # Each history is read only as it is drawn, since it may hold millions of loops.
        self.results = spread(each, most)
        self.note = f"{most} of the {len(each):,} histories" if len(each) > most else ""

    def canvas(self, ax: Any, height: float = 4.6) -> Canvas:
        return Canvas(ax, len(self.results), height, shared=False)

    def panels(self, canvas: Canvas) -> Iterator[tuple[Any, xr.Dataset]]:
        """A caller's axes may be too few for all."""
        for ax, one in zip(canvas.axes, self.results, strict=False):
            ax.set_title(literal(one["history"].item(), 40), fontsize=9)
            yield ax, one


def _in_unit(quantity: str, units: Sequence[str]) -> str:
    known = len(set(units)) == 1 and units[0]
    return f"{quantity} ({literal(units[0], 20) if known else 'units of the signal'})"


def signal(ds: xr.Dataset, ax: Any = None) -> Any:
    """One repeat of each signal. A long one keeps the extremes of each short stretch."""
    shown = Shown(ds, having="trace_value")
    canvas, notes = shown.canvas(ax, 3.4), ["Before scaling", shown.note]
    duties = [entry["name"] for entry in Facts(ds).config["grid"]["history"] if "events" in entry]
    for ax, one in shown.panels(canvas):
        history = stored_history(one)
        x, values = history.trace
        if x[-1] >= TRACE_POINTS:
            notes.append("a long signal is thinned to its local extremes")
        if history.name in duties:  # Its duration counts every repeat of an event.
            ax.set_title(f"{ax.get_title()}, each event once", fontsize=9)
        if timed := history.name not in duties and not math.isnan(history.duration):
            x = x * history.duration / (x[-1] + 1)
        ax.plot(x, values, color=COLOURS[0], linewidth=0.4 if len(x) > 200 else 1.2)
        ax.set(xlabel="Time (s)" if timed else "Sample (–)")
        ax.set(ylabel=_in_unit("Load", [history.unit]))
    return canvas.finish("", "", dict.fromkeys(notes))


def rainflow_matrix(ds: xr.Dataset, ax: Any = None) -> Any:
    """How many loops of one repeat fall in each class of range and mean."""
    shown = Shown(ds)
    if "psd_density" in ds and ds["psd_density"].count("psd").all():
        raise NotDrawable("this figure needs counted loops, and a PSD has none; draw exceedance")
    canvas = shown.canvas(ax)
    for ax, one in shown.panels(canvas):
        history = stored_history(one)
        draw_matrix(ax, history.loops, history.unit)
    notes = [f"Before scaling, in {_CLASSES} × {_CLASSES} classes", shown.note]
    return canvas.finish("", "", notes)


def draw_matrix(ax: Any, loops: Loops, unit: str, classes: int = _CLASSES) -> None:
    ax.set(xlabel=_in_unit("Mean", [unit]), ylabel=_in_unit("Range", [unit]))
    if not loops.count.any():
        say(ax, "No loops")
        return
    amplitude = loops.largest[0] or 1
    means = loops.mean.min() - amplitude / 10, loops.mean.max() + amplitude / 10
    places, spans = (loops.mean, 2 * loops.amplitude), [means, (0, 2 * amplitude)]
    counts, *edges = np.histogram2d(*places, classes, spans, weights=loops.count)
    counts = np.ma.masked_equal(counts.T, 0)
    norm = LogNorm(min(counts.min(), 1), max(counts.max(), 10))
    cells = ax.pcolormesh(*edges, counts, norm=norm, cmap="viridis_r", rasterized=True)
    ax.set_ylim(0, 2.1 * amplitude)
    ax.figure.colorbar(cells, ax=ax, label="Loops in a repeat")


def psd(ds: xr.Dataset, ax: Any = None) -> Any:
    """Each power spectral density, on log axes."""
    shown = Shown(ds, having="psd_density")
    canvas = shown.canvas(ax, 3.4)
    for ax, one in shown.panels(canvas):
        history = stored_history(one)
        ax.loglog(*history.psd[:, history.psd.min(axis=0) > 0], color=COLOURS[0])
        unit = f"({literal(history.unit, 20)})²" if history.unit else "units²"
        ax.set(xlabel="Frequency (Hz)", ylabel=f"PSD ({unit}/Hz)")
    return canvas.finish("", "", ["Before scaling", shown.note])


def _exceeding(loops: Loops) -> tuple[Any, Any]:
    """Ranges from the largest down, each with the number of loops that reach it."""
    amplitudes, classes = np.unique(loops.amplitude, return_inverse=True)
    counts, ranges = np.bincount(classes, loops.count)[::-1].cumsum(), 2 * amplitudes[::-1]
    if loops.shape is not None:  # A law goes on for ever.
        counts, ranges = (
            counts[counts >= min(0.01, counts[-1])],
            ranges[counts >= min(0.01, counts[-1])],
        )
    if len(ranges) > _MOST_STEPS:  # evenly spaced along both axes
        wanted = np.geomspace(counts[0], counts[-1], _MOST_STEPS // 2)
        levels = np.linspace(ranges[0], ranges[-1], _MOST_STEPS // 2)
        kept = np.union1d(counts.searchsorted(wanted), (-ranges).searchsorted(-levels))
        return counts[kept], ranges[kept]
    return counts, ranges


def exceedance(ds: xr.Dataset, ax: Any = None) -> Any:
    """The number of loops in one repeat that reach each range, with a line for each history."""
    shown, canvas, handles = Shown(ds, len(COLOURS)), Canvas(ax), []
    units = [one.history_unit.item() for one in shown.results]
    for k, history in enumerate(map(stored_history, shown.results)):
        name = history.name + (f" ({history.unit})" if history.unit and len(set(units)) > 1 else "")
        x, y = [1.0], [0.0]
        if history.loops.count.any():
            counts, ranges = _exceeding(history.loops)
            x, y = [min(counts[0], 1) / 2, *counts, counts[-1]], [ranges[0], *ranges, 0]
        look = {"color": COLOURS[k], "linestyle": DASHES[k % 4], "label": literal(name, 30)}
        handles += canvas.ax.step(x, y, where="pre", **look)
    canvas.ax.set(xscale="log", ylim=(0, None))
    x_label, notes = "Loops in a repeat that reach the range (–)", ["Before scaling", shown.note]
    return canvas.finish(x_label, _in_unit("Range", units), notes, handles, "history")
