"""Every figure of a result, by its name on the command line, in the report's order."""

import contextlib
import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_svg import FigureCanvasSVG

from sweep.report.drawing import (
    allowable,
    comparison,
    histories,
    lives,
    loops,
    planes,
    ranking,
    scatter,
    surface,
    workings,
)
from sweep.report.drawing.canvas import without_pyplot
from sweep.terms.errors import InputError

# In a heading, {load} is what was solved for.
FIGURES: dict[str, tuple[Callable[..., Any], str]] = {
    "surface": (surface.surface, "On the part"),
    "stress-path": (planes.stress_path, "The stress path"),
    "planes": (planes.planes, "Damage over the planes"),
    "ranking": (ranking.ranking, "Ranking"),
    "signal": (histories.signal, "The signal"),
    "psd": (histories.psd, "The power spectral density"),
    "rainflow-matrix": (histories.rainflow_matrix, "Rainflow matrix"),
    "exceedance": (histories.exceedance, "Exceedance spectrum"),
    "life-against-life": (comparison.life_against_life, "Each choice against the baseline"),
    "ratio-against-load": (comparison.ratio_against_load, "The ratio against the load"),
    "life-against-amplitude": (lives.life_against_amplitude, "Life against amplitude"),
    "life-against-scale": (lives.life_against_scale, "Life against scale"),
    "haigh-map": (lives.haigh_map, "Constant-life (Haigh) map"),
    "allowable-against-Kt": (allowable.allowable_against_Kt, "Allowable {load} against Kt"),
    "constant-life-lines": (allowable.constant_life_lines, "Constant-life lines"),
    "scatter": (scatter.scatter, "Quantiles and probabilities of failure"),
    "statistics": (comparison.statistics, "Statistics"),
    "damage": (loops.damage, "Which loops do the damage"),
    "notch-loops": (loops.notch_loops, "Stress-strain loops at the notch"),
    "point": (workings.point, "One point, step by step"),
    "cyclic-curves": (workings.cyclic_curves, "The notch root's stress and strain"),
    "life-curve": (workings.life_curve, "The life curve"),
}
_RC: Any = {"hatch.linewidth": 0.5, "figure.autolayout": False, "pdf.fonttype": 42}  # not Type 3


def render(draw: Callable[[], Any], file_format: str, dpi: int = 160) -> bytes:
    """The figure as the content of a file."""
    buffer = io.BytesIO()
    with rc_context(_RC), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = np.ravel(without_pyplot(draw))[0].figure.figure
        if file_format == "svg":  # To lay it out, savefig would draw it all once more.
            FigureCanvasSVG(figure)
            with contextlib.suppress(ValueError):
                figure.get_layout_engine().execute(figure)
            figure.set_layout_engine(None)
        figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()


def format_of(path: Path) -> str:
    if (suffix := path.suffix.casefold().removeprefix(".")) not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf")
    return suffix
