"""One material for each S-N form."""

import sweep

CURVES = {
    "woehler": {"a": 9.5, "b": 0.012},
    "basquin": {"a": 29, "b": 9.5},
    "piecewise": {"points": [[1, 900], [1e3, 700], [1e6, 250], [1e8, 200]]},
    "estimated": {"fatigue_ratio": 0.25},
    "stromeyer": {"a": 10, "b": 2.4, "limit": 200},
    "corson": {"a": 1e8, "c": 0.012, "limit": 200},
    "bastenaire": {"a": 1e8, "b": 180, "c": 1.7, "limit": 200},
    "pascual-meeker": {"a": 23, "b": 2.4, "limit": 200, "sigma": 0.3, "sigma_limit": 0.03},
    "kato-hayashi": {"a": 3.1, "b": 0.85},
    "kohout": {"a": 1100, "b": -0.1, "c": -0.4, "T0": 293},
    "kurek": {"B": 0.1157, "C": -0.05704, "D": 0.0041},
}
CORRECTIONS = ["goodman", "gerber", "morrow", "swt", "walker", "szala", "none"]


def steel(form, **more):
    curve = {"form": form, **CURVES[form], **more}
    return sweep.Material(name=form, Su=800, sigma_f=1150, gamma=0.6, psi=0.15, sn_curve=curve)
