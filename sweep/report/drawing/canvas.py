"""What all figures share: colours, labels, panels, and how a grid is cut down to fit a page."""

import contextvars
import itertools
import math
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sweep.report.reading.description import Facts
from sweep.report.reading.node_ranks import critical_position
from sweep.terms.errors import InputError

# Okabe and Ito's colours, which colour-blind readers can tell apart. Markers repeat the message.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", "-.", ":")
WIDTH = 8.0  # inches

_detached = contextvars.ContextVar("detached", default=False)


class NotDrawable(InputError):
    """The result lacks what this figure shows."""


def without_pyplot(draw: Callable[[], Any]) -> Any:
    """Draw so that new figures are for saving only: no window, and nothing to close."""
    context = contextvars.copy_context()
    context.run(_detached.set, True)
    return context.run(draw)


def new_figure(height: float, width: float = WIDTH) -> Figure:
    if _detached.get():
        return Figure((width, height), layout="constrained")
    from matplotlib import pyplot

    return pyplot.figure(figsize=(width, height), layout="constrained")


def literal(text: object, most: int = 1000) -> str:
    """Users' text, safe from matplotlib's `$maths$` and its hiding of labels that start with _."""
    text = str(text)
    text = text if len(text) <= most else f"{text[: most // 2]}…{text[-most // 2 + 1 :]}"
    return " " * text.startswith("_") + text.replace("$", r"\$")


def style(k: int, points: int = 1) -> dict[str, Any]:
    marker, every = MARKERS[(k + k // 8) % 8], max(1, points // 10)
    return {"color": COLOURS[k % 8], "marker": marker, "markersize": 4, "markevery": every}


def legend_key(label: str, color: str = "#555555", **look: Any) -> Line2D:
    """An entry for a legend that stands for no one line."""
    return Line2D([], [], label=label, color=color, **look)


def say(ax: Any, text: str) -> None:
    """Why a panel is empty."""
    ax.text(0.5, 0.5, text, ha="center", transform=ax.transAxes)


def plain_log_ticks(axis: Any) -> None:
    """Write 0.5, 1, 2 rather than powers of ten, on an axis that spans little."""
    low, high = sorted(axis.get_view_interval())
    if high / low < 1000:
        fine = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9) if high / low < 6 else (1, 2, 5)
        axis.set_major_locator(LogLocator(subs=fine))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def spread(values: Sequence[Any], most: int) -> list[Any]:
    """All of a few values, or so many evenly spaced ones, with both ends."""
    positions = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)
    return [values[k] for k in positions]


class Canvas:
    """One or more panels, on the caller's axes or on a new figure."""

    def __init__(
        self, ax: Any, panels: int = 1, height: float = 4.6, *, shared: bool = True
    ) -> None:
        """Panels that are not `shared` have their own scales, and may have their own labels."""
        self.own, self._shared = ax is None, shared
        if self.own:
            columns = 1 if panels == 1 else 3 if panels in (3, 9) or panels > 10 else 2
            if not shared:  # Each needs room for its ticks.
                columns = min(columns, 2)
            rows = math.ceil(panels / columns)
            figure = new_figure(height if panels == 1 else 0.9 + 2.5 * rows)
            ax = figure.subplots(rows, columns, sharex=shared, sharey=shared, squeeze=False).ravel()
            for k in range(panels, len(ax)):
                ax[k].remove()
                ax[k - columns].tick_params(labelbottom=True)
        self.axes = list(np.ravel(ax))[:panels]
        self.ax, self.figure = self.axes[0], self.axes[0].figure
        self.result = self.ax if len(self.axes) == 1 else np.array(self.axes)
        for one in self.axes:
            one.grid(color="#e4e4e4", linewidth=0.6)
            one.set_axisbelow(True)

    def finish(
        self, x: str, y: str, notes: Iterable[str], handles: Sequence[Any] = (), legend: str = ""
    ) -> Any:
        """Label everything. Returns the Axes, or an array of them."""
        if self.own and self._shared and len(self.axes) > 1:
            self.figure.supxlabel(x, fontsize="medium")
            self.figure.supylabel(y, fontsize="medium")
        else:
            for ax in self.axes:
                ax.set(xlabel=x or ax.get_xlabel(), ylabel=y or ax.get_ylabel())
        options = {"title": legend or None, "fontsize": 8, "title_fontsize": 9, "frameon": False}
        self.write_note(notes)
        if handles and self.own:
            self.figure.legend(handles=handles, loc="outside right center", **options)
        elif handles:
            self.ax.legend(handles=handles, **options)
        return self.result

    def write_note(self, notes: Iterable[str], *, over_figure: bool = False) -> None:
        """Say what is shown, and what was left out to show it."""
        whole = self.own or over_figure
        text = "; ".join(filter(None, notes))
        lines = textwrap.wrap(re.sub("^at ", "At ", text), 115 if whole else 70)
        note = "\n".join(map(literal, lines))
        if whole:
            self.figure.suptitle(note, fontsize=8.5, color="#444444", x=0.01, ha="left")
        else:
            self.ax.set_title("\n".join(filter(None, (note, self.ax.get_title()))), fontsize=8)


class Facets:
    """Which dimension makes the lines, which the panels, and where the rest are held."""

    def __init__(
        self,
        facts: Facts,
        dims: Iterable[Any],
        line_by: Sequence[str] = (),
        panel_by: Sequence[str] = (),
        *,
        most_lines: int = 8,
        most_panels: int = 4,
        without_baseline: bool = False,
    ) -> None:
        """Give the first suitable dimensions those roles. `dims` leaves out the plot's own axes.

        A field is held at its critical node.
        """
        self.facts = facts
        choices: dict[str, Sequence[int]] = {str(dim): range(facts.extents[dim]) for dim in dims}
        if without_baseline:
            choices |= {d: facts.without_baseline(d) for d in facts.compared if d in choices}
        free = [dim for dim in choices if len(choices[dim]) > 1 and dim != "node"]
        self.line_dim = line_dim = next((dim for dim in line_by if dim in free), None)
        self.legend = facts.with_unit(line_dim) if line_dim else ""  # the title of the lines'
        panel_dims: list[str] = []
        for dim in (dim for dim in dict.fromkeys(panel_by) if dim in free and dim != line_dim):
            if math.prod(min(len(choices[d]), 4) for d in (*panel_dims, dim)) <= most_panels:
                panel_dims.append(dim)
        most = 4 if len(panel_dims) > 1 else min(most_panels, 6)
        shown = {dim: spread(choices[dim], most) for dim in panel_dims}
        self.panels = [dict(zip(shown, k, strict=True)) for k in itertools.product(*shown.values())]
        if line_dim:
            shown[line_dim] = spread(choices[line_dim], most_lines)
        self.lines = [{line_dim: k} for k in shown[line_dim]] if line_dim else [{}]
        self.held = held = {d: ks[len(ks) // 2] for d, ks in choices.items() if d not in shown}
        if "node" in held:
            held["node"] = critical_position(facts).get("node", held["node"])
        self.notes = ["at " + ", ".join(map(facts.setting_at, held, held.values()))] if held else []
        for dim, ks in shown.items():
            if len(ks) < len(choices[dim]):
                self.notes.append(f"{len(ks)} of the {len(choices[dim]):,} values of {dim}")

    def title(self, panel: dict[str, int]) -> str:
        return "\n".join(literal(self.facts.setting_at(dim, k), 40) for dim, k in panel.items())

    def line_label(self, line: dict[str, int]) -> str:
        return "".join(literal(self.facts.label_at(dim, k), 30) for dim, k in line.items())

    def fit_to(self, canvas: Canvas) -> Iterator[tuple[Any, dict[str, int]]]:
        """Each axes with its panel. A caller's axes may be too few for all."""
        for ax, panel in zip(canvas.axes, self.panels, strict=False):
            ax.set_title(self.title(panel), fontsize=9)
            yield ax, panel | self.held

    def finish(self, canvas: Canvas, x: str, y: str, notes: list[str], handles: list[Any]) -> Any:
        """Label the axes with these quantities, and the legend with the lines' dimension."""
        x, y = map(self.facts.axis_label, (x, y))
        return canvas.finish(x, y, notes, handles, self.legend)


def thinning_note(whole: xr.Dataset, part: xr.Dataset) -> str:
    sizes = {**whole.sizes, **part.sizes}
    cut = [f"{sizes[dim]:,} of {n:,} {dim}" for dim, n in whole.sizes.items() if sizes[dim] < n]
    return f"drawn from evenly spaced values: {', '.join(cut)}" if cut else ""
