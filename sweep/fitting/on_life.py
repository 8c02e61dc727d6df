"""S-N curves by maximum likelihood: life is the dependent variable, and is log-normal."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from sweep.compiler.array_function import ArrayFunction
from sweep.fitting import likelihood
from sweep.fitting.likelihood import LEAST_SCATTER, censored_normal, random_limit
from sweep.fitting.result import Z_95, Fit, Floats, Picture
from sweep.fitting.specimens import Specimens
from sweep.materials.curve import Curve
from sweep.models.curve_forms import FORMS, LN_10
from sweep.terms.errors import InputError, warn

Parameters = dict[str, float]
ROOM_TEMPERATURE = 293.15


def _line(y: Floats, *columns: Floats) -> Floats:
    """Least squares for y = p0 − p1·column1 − ..."""
    return np.linalg.lstsq(np.column_stack([np.ones(len(y)), *(-c for c in columns)]), y)[0]


def _limits(d: Any) -> Floats:
    return d.S.min() * np.array([0.1, 0.5, 0.7, 0.85, 0.95, 0.99])


# Starting values, from the failures' stress `S` and ln N `w`, and `Su`, `T` and `T0`.


def _woehler(d: Any) -> Iterator[Parameters]:
    yield dict(zip("ab", _line(d.w / LN_10, d.S), strict=True))


def _basquin(d: Any) -> Iterator[Parameters]:
    yield dict(zip("ab", _line(d.w / LN_10, np.log10(d.S)), strict=True))


def _two_slopes(d: Any) -> Iterator[Parameters]:
    a, b = _line(d.w, np.log(d.S))
    top, bottom = d.S.max(), d.S.min()
    for knee in np.geomspace(bottom, top, 8)[1:-1]:
        N_top, N_knee, N_bottom = np.exp(a - b * np.log([top, knee, bottom]))
        yield {"N_top": N_top, "N_knee": N_knee, "S_knee": knee, "N_bottom": N_bottom}


def _stromeyer(d: Any) -> Iterator[Parameters]:
    for limit in _limits(d):
        a, b = _line(d.w / LN_10, np.log10(d.S - limit))
        yield {"a": a, "b": b, "limit": limit}


def _corson(d: Any) -> Iterator[Parameters]:
    for limit in _limits(d):
        ln_a, c = _line(d.w + np.log(d.S - limit), d.S - limit)
        yield {"a": math.exp(ln_a), "c": max(c, 1e-5), "limit": limit}


def _bastenaire(d: Any) -> Iterator[Parameters]:
    for limit in _limits(d):
        for c in 0.5, 1, 2, 4:
            ln_a, k = _line(d.w + np.log(d.S - limit), ((d.S - limit) / d.S.max()) ** c)
            b = d.S.max() * max(k, 0.01) ** (-1 / c)
            yield {"a": math.exp(ln_a), "b": b, "c": c, "limit": limit}


def _pascual_meeker(d: Any) -> Iterator[Parameters]:
    for p in _stromeyer(d):
        for spread in 0.02, 0.1:
            yield p | {"a": p["a"] * LN_10, "sigma_limit": spread}


def _kato_hayashi(d: Any) -> Iterator[Parameters]:
    intercept, slope = _line(np.log10(np.maximum(d.w / LN_10, 0.1)), np.log10(d.S))
    yield {"a": intercept / slope, "b": 1 / slope}


def _kohout(d: Any) -> Iterator[Parameters]:
    if np.ptp(d.T) == 0:
        raise InputError("too little data: it needs failures at two temperatures")
    intercept, m, k = _line(d.w, np.log(d.S), np.log(d.T / d.T0))
    yield {"a": math.exp(intercept / m), "b": -1 / m, "c": -k / m}


def _kurek(d: Any) -> Iterator[Parameters]:
    x, level = (d.w + math.log(2)) / LN_10, np.log10(d.S / d.Su)
    intercept, slope = _line(x, level)
    straight = intercept - slope * level  # Lives without their scatter give a curve that falls.
    for lives, powers in (x, 3), (straight, 3), (straight, 2), (straight, 1):
        found = np.linalg.lstsq(lives[:, None] ** np.arange(1, powers + 1), level)[0]
        yield dict(zip("BCD", [*found, 0, 0], strict=False))


@dataclass(frozen=True)
class Recipe:
    starts: Callable[[Any], Iterator[Parameters]]
    levels: int  # on which there must be failures
    positive: tuple[str, ...] = ()  # These are searched as logarithms.


RECIPES = {
    "woehler": Recipe(_woehler, 2),
    "basquin": Recipe(_basquin, 2),
    "piecewise": Recipe(_two_slopes, 4, ("N_top", "N_knee", "S_knee", "N_bottom")),
    "stromeyer": Recipe(_stromeyer, 3, ("b", "limit")),
    "corson": Recipe(_corson, 3, ("a", "c", "limit")),
    "bastenaire": Recipe(_bastenaire, 4, ("a", "b", "c", "limit")),
    "pascual-meeker": Recipe(_pascual_meeker, 3, ("b", "limit", "sigma_limit")),
    "kato-hayashi": Recipe(_kato_hayashi, 2),
    "kohout": Recipe(_kohout, 2, ("a",)),
    "kurek": Recipe(_kurek, 3),
}


class _Problem:
    """One form and one set of tests. A point of the search ends with ln of the scatter."""

    def __init__(self, form: str, tests: Specimens, stress: Floats) -> None:
        self.form, self.recipe, self.tests, self.stress = form, RECIPES[form], tests, stress
        self.ln_N, failed, needs = np.log(tests.life), tests.failed, FORMS[form].needs
        self.data = SimpleNamespace(S=stress[failed], w=self.ln_N[failed])
        self.known: dict[str, Any] = {}
        self.fixed = {"T0": tests.given.T0 or ROOM_TEMPERATURE} if "T" in needs else {}
        if "T" in needs:
            self.known["T"] = tests.temperature()
            self.data.T, self.data.T0 = self.known["T"][failed], self.fixed["T0"]
        if "Su" in needs:
            self.known["Su"] = self.data.Su = tests.needed("Su", f"form {form}")
        ln_N = FORMS[form].ln_life
        self._ln_life = ArrayFunction(lambda x: [ln_N(SimpleNamespace(**x), x["S"])], ["float64"])
        tests.check_enough(stress, self.recipe.levels, self.recipe.levels)
        self.starts = list(self.recipe.starts(self.data))
        self.names = list(self.starts[0])
        tests.check_enough(stress, len(self.names), self.recipe.levels)

    def values(self, point: Floats) -> Parameters:
        """The parameters at a point of the search, with the scatter as `sigma`."""
        logs = (*self.recipe.positive, "sigma")
        pairs = zip((*self.names, "sigma"), point.tolist(), strict=True)
        p = {name: math.exp(min(x, 700)) if name in logs else x for name, x in pairs}
        floors = {"sigma": LEAST_SCATTER, "sigma_limit": 1e-5}
        return p | {name: max(p[name], floor) for name, floor in floors.items() if name in p}

    def curve(self, p: Parameters) -> Curve:
        own: dict[str, Any] = {name: p[name] for name in self.names}
        if self.form == "piecewise":
            top, bottom = (p["N_top"], self.data.S.max()), (p["N_bottom"], self.data.S.min())
            own = {"points": [top, (p["N_knee"], p["S_knee"]), bottom]}
        elif self.form == "pascual-meeker":
            own["sigma"] = p["sigma"]
        return Curve({"form": self.form, **own, **self.fixed, "valid": self.tests.valid})

    def median(self, p: Parameters, stress: Floats, **known: Any) -> Floats:
        """ln N, by the same equations as a sweep uses."""
        inputs = self.curve(p).numbers | self.known | known | {"S": stress}
        return self._ln_life({key: np.asarray(value, float) for key, value in inputs.items()})[0]

    def log_likelihood(self, point: Floats) -> float:
        p, runout = self.values(point), self.tests.runout
        if "sigma_limit" in p:
            density, survival = random_limit(p, self.stress, self.ln_N)
            return float(np.log(np.maximum(np.where(runout, survival, density), 1e-300)).sum())
        return censored_normal(self.ln_N - self.median(p, self.stress), p["sigma"], runout)

    def warn_of_outliers(self, p: Parameters) -> None:
        """One mistyped life can move a whole fit, so name any failure that it makes absurd."""
        with np.errstate(all="ignore"):
            if "sigma_limit" in p:
                survival = random_limit(p, self.stress, self.ln_N)[1]
            else:
                survival = special.ndtr((self.median(p, self.stress) - self.ln_N) / p["sigma"])
        tail = np.minimum(survival, np.where(self.tests.runout, 1, 1 - survival))
        table = self.tests.table
        for row in np.flatnonzero(tail < 0.001 / len(tail))[:5]:
            warn(
                f"{table.name}:{table.lines[row]}: {self.tests.life[row]:,.0f} cycles is far "
                "outside the scatter of the other tests; it is kept, so check it for a typing error"
            )

    def start_points(self) -> list[Floats]:
        logs = self.recipe.positive
        with np.errstate(invalid="ignore", divide="ignore"):
            points = [[np.log(v) if k in logs else v for k, v in p.items()] for p in self.starts]
        return [np.append(point, spread) for point in points for spread in np.log([0.03, 0.3, 1.5])]

    def lines(self, p: Parameters) -> list[tuple[Floats, Floats]]:
        stress = np.geomspace(0.8 * self.stress.min(), 1.2 * self.stress.max(), 300)
        if "sigma_limit" not in p:
            median = self.median(p, stress, **({"T": self.fixed["T0"]} if self.fixed else {}))
            ln_lives = (median + z * p["sigma"] for z in (-Z_95, 0, Z_95))
            return [(np.exp(np.minimum(ln_N, 700)), stress) for ln_N in ln_lives]
        lines = []
        for survivors in 0.95, 0.5, 0.05:
            low, high = np.full(stress.shape, -20.0), np.full(stress.shape, 60.0)
            for _ in range(25):
                middle = (low + high) / 2
                with np.errstate(all="ignore"):
                    longer = random_limit(p, stress, middle)[1] > survivors
                low, high = np.where(longer, middle, low), np.where(longer, high, middle)
            lines.append((np.exp(low), stress))
        return lines


def fit_life(form: str, tests: Specimens, stress: Floats) -> Fit:
    problem = _Problem(form, tests, stress)
    best = likelihood.maximise(problem.log_likelihood, problem.start_points())
    p, size = problem.values(best.point), len(best.point)
    reach = likelihood.half_widths(best.covariance, len(stress), size - 1)
    low, high = problem.values(best.point - reach), problem.values(best.point + reach)
    curve = problem.curve(p)
    problem.warn_of_outliers(p)
    shown = [key for key in p if key in problem.names or key in curve]
    logs = [key for key in shown if key in problem.recipe.positive]
    if loose := ", ".join(key for key in logs if high[key] > 1e4 * low[key]):
        warn(f"{form}: the tests hardly settle {loose}; a simpler form may serve as well")

    drawn, remark, median = stress, "", problem.median(p, stress)
    if problem.fixed:
        drawn = stress * (problem.fixed["T0"] / problem.known["T"]) ** p["c"]
        remark = f"tests moved to T0 = {problem.fixed['T0']:g} K"
    parameters = {key: x for key, x in curve.plain().items() if key not in ("form", "valid")}
    return Fit(
        form=form,
        method="maximum likelihood of life, with run-outs censored",
        parameters=parameters | {key: p[key] for key in shown},
        intervals={key: (low[key], high[key]) for key in shown},
        scatter=p["sigma"],
        scatter_of="ln life" + " at a given fatigue limit" * ("sigma_limit" in p),
        material=tests.material(sn_curve=curve),
        aic=2 * size - 2 * best.log_likelihood,
        _picture=Picture(
            "Sa",
            drawn,
            tests.life,
            tests.runout,
            median,
            size - 1,
            lambda: problem.lines(p),
            remark,
        ),
        **tests.described(stress, problem.ln_N, problem.ln_N - median),
    )
