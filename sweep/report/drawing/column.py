"""A figure at the width of a journal's column, with no caption of its own."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.text import Text

from sweep.inputs.tables.numerals import in_our_unit
from sweep.inputs.text import number
from sweep.terms.errors import InputError


class Column(NamedTuple):
    millimetres: float
    points: float  # the size of all text


def column_of(width: str | None, points: float | None) -> Column | None:
    if width is None and points is None:
        return None
    with contextlib.suppress(ValueError):
        column = Column(
            number(in_our_unit(width or "85", "length")), 8 if points is None else points
        )
        if 40 <= column.millimetres <= 500 and 4 <= column.points <= 30:
            return column
    raise InputError("--width takes 40 to 500 mm, as in 85mm or 3.5in, and --font-size 4 to 30")


def fitted(draw: Callable[[], Any], column: Column, captions: list[str]) -> Any:
    """What the figure said of itself goes to `captions`. Call it within `render`."""
    rcParams["font.size"] = column.points
    figure = np.ravel(result := draw())[0].figure.figure
    captions += filter(None, [" ".join(figure.get_suptitle().split()).replace(r"\$", "$")])
    if figure.get_suptitle():
        figure.suptitle("").set_in_layout(False)
    (width, height), inches = figure.get_size_inches(), column.millimetres / 25.4
    height *= (inches / width) ** 0.7  # Labels take more of a narrow figure.
    for legend in list(figure.legends):  # Beside the plot, it would leave that no room.
        labels = [text.get_text() for text in legend.get_texts()]
        each = (0.6 * max(map(len, labels)) + 5) * column.points / 72
        across, title = max(int(inches / each), 1), legend.get_title().get_text()
        height += (-(-len(labels) // across) + bool(title)) * 1.5 * column.points / 72
        look = {"loc": "outside upper center", "ncols": across, "frameon": False}
        figure.legend(legend.legend_handles, labels, title=title or None, **look)
        legend.remove()
    figure.set_size_inches(inches, height)
    for text in figure.findobj(Text):
        text.set_fontsize(column.points)
    for ax in figure.axes:
        ax.tick_params(which="both", labelsize=column.points)
    return result
