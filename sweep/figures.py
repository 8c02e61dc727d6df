"""The report's figures, for your own scripts and notebooks.

Each takes a result, or a selection made from one with `ds.sel`, and an optional matplotlib `ax`.
It returns the Axes, or an array of them for several panels. A dimension that a figure cannot show
is held at its middle value, and the figure says so. `fit` takes what `sweep.fit` returns.
"""

from sweep.report.drawing.allowable import allowable_against_Kt, constant_life_lines
from sweep.report.drawing.comparison import life_against_life, ratio_against_load, statistics
from sweep.report.drawing.histories import exceedance, psd, rainflow_matrix, signal
from sweep.report.drawing.lives import haigh_map, life_against_amplitude, life_against_scale
from sweep.report.drawing.loops import damage, notch_loops
from sweep.report.drawing.planes import planes, stress_path
from sweep.report.drawing.ranking import ranking
from sweep.report.drawing.scatter import scatter
from sweep.report.drawing.surface import surface
from sweep.report.drawing.workings import cyclic_curves, fit, life_curve, point

__all__ = [
    "allowable_against_Kt",
    "constant_life_lines",
    "cyclic_curves",
    "damage",
    "exceedance",
    "fit",
    "haigh_map",
    "life_against_amplitude",
    "life_against_life",
    "life_against_scale",
    "life_curve",
    "notch_loops",
    "planes",
    "point",
    "psd",
    "rainflow_matrix",
    "ranking",
    "ratio_against_load",
    "scatter",
    "signal",
    "statistics",
    "stress_path",
    "surface",
]
