"""An independent life for any point of a case, from the docs alone and in plain floats.

It shares no code with the package. It follows a signal reversal by reversal, takes principal
stresses from `eigh`, and tries every plane of every row of a node. Under a criterion for several
loads, it tries the planes that it is given.
"""

import csv
import itertools
import math
import re
from functools import cache, partial
from math import inf, isnan, nan
from statistics import NormalDist
from types import SimpleNamespace

import numpy as np

from tests.crossings import equations as eq
from tests.crossings import planes, random_loads, sn_curves
from tests.crossings.tools import Table, exp, falls_through_zero

COINCIDE = 1e-4


class Point(SimpleNamespace):
    """A material's properties and a grid's values. What is not given is None."""

    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)


@cache
def _rows(text):
    rows = csv.DictReader(text.splitlines())
    return [{k.split()[0]: float(v) for k, v in row.items()} for row in rows]


# Fields: the planes of a row, each as its varying and its steady stress


def _principal(varying, steady):
    """Among principals that coincide, the worst plane is that of the highest steady stress."""
    stresses, directions = np.linalg.eigh(varying)
    size = abs(stresses).max()
    for stress in stresses[0], stresses[-1]:
        alike = directions[:, abs(stresses - stress) <= COINCIDE * size]
        held = np.linalg.eigvalsh(alike.T @ steady @ alike)[-1]
        yield float(stress) if abs(stress) > 1e-13 * size else 0.0, float(held)


def _signed_mises(varying, steady):
    def signed(tensor):
        """Two values in a tie, the positive one first."""
        low, middle, high = np.linalg.eigvalsh(tensor).tolist()
        mises = math.sqrt(((high - middle) ** 2 + (middle - low) ** 2 + (high - low) ** 2) / 2)
        tie = abs(high + low) <= COINCIDE * max(high, -low)
        return [mises, -mises] if tie else [math.copysign(mises, high + low)]

    return [(stress, signed(steady)[0]) for stress in signed(varying)]


REDUCTIONS = Table("multiaxial", {"principal": _principal, "signed-mises": _signed_mises})


def _tensors(m, files, field, step):
    """Of each row that the node has."""
    names = [["sxx", "sxy", "szx"], ["sxy", "syy", "syz"], ["szx", "syz", "szz"]]
    rows = [r for r in _rows(files[field["file"]]) if (r["node"], r["step"]) == (m.node, step)]
    return np.array([[[row[name] for name in line] for line in names] for row in rows])


def _field(m, files):
    """Pairs of a varying and a steady tensor."""
    varying, held = _tensors(m, files, m.field, m.field["step"]), m.field.get("steady")
    steady = _tensors(m, files, m.field, held["step"]) if held else 0 * varying
    return list(zip(varying, steady, strict=True))


def _planes(m, files):
    if not m.field:
        return {(1.0, 0.0)}
    return {plane for pair in _field(m, files) for plane in REDUCTIONS[m.multiaxial](*pair)}


# Several loads: for each row of a node, a steady tensor and what `scale` multiplies


def _matrix(xx=0, yy=0, zz=0, xy=0, yz=0, zx=0):
    return np.array([[xx, xy, zx], [xy, yy, yz], [zx, yz, zz]], float)


def _wave(tensor, mean, amplitude, degrees):
    lag = math.radians(degrees or 0)
    return np.multiply.outer([mean, amplitude * math.cos(lag), -amplitude * math.sin(lag)], tensor)


def _shaft(m, ratio, size):
    """`ratio` is the shear's notch factor over the normal stress's."""
    Sa, Sm, _ = _cycle(m)
    lag = None if m.multiaxial == "mises" else m.phase
    shear = _wave(_matrix(xy=ratio), m.Sm_shear or 0, m.Sa_shear or 0, lag)
    mean, *waves = size * (_wave(_matrix(xx=1), Sm, Sa, 0) + shear)
    return planes.Stress(mean, np.array(waves))


def _named(m, files, size, steady_size):
    rows = {}
    for name, load in m.loads.items():
        field = load.get("field")
        own = getattr(m, f"{name}_scale")
        factor = (1 if own is None else own) * (steady_size if load.get("steady") else size)
        steps = field and field.get("steps", [field.get("step")])
        found = (
            [_tensors(m, files, field, k) for k in steps]
            if field
            else [[_matrix(**load["stress"])]]
        )
        rows[name] = factor * np.swapaxes(found, 0, 1)  # as (row, step)
    for row in range(max(map(len, rows.values()))):
        steady, waves, tensors, signals = np.zeros((3, 3)), np.zeros((3, 3, 3)), [], []
        for name, load in m.loads.items():
            own = rows[name][row % len(rows[name])]
            if load.get("steady"):
                steady += own[0]
            elif "history" in load or len(own) > 1:
                tensors += list(own)
                signals += (
                    [load["history"]["values"]] if "history" in load else list(np.eye(len(own)))
                )
            else:
                R, lag = load.get("R", -1), load.get("phase")
                waves += _wave(own[0], (1 + R) / 2, (1 - R) / 2, lag)
        if signals:
            yield planes.Stress(steady, np.array(tensors), np.array(signals))
        else:
            yield planes.Stress(steady + waves[0], waves[1:])


# Loads: blocks of (amplitude, mean, count), or a signal


def _cycle(m):
    """Each key of the pair is a linear equation in Sa and Sm."""
    shares = {"Sa": (1, 0), "Sm": (0, 1), "Smax": (1, 1), "Smin": (-1, 1)}
    given = {key: getattr(m, key) for key in shares} | ({"Smax": 1} if m.field else {})
    lines = [(*shares[key], value) for key, value in given.items() if value is not None]
    R = -1 if m.R is None else m.R
    (a, b, y), (c, d, z) = [*lines, (-1 - R, 1 - R, 0)][:2]
    Sa, Sm = (y * d - b * z) / (a * d - b * c), (a * z - y * c) / (a * d - b * c)
    return Sa if Sa >= 0 else nan, Sm, 1


def _signal(history):
    events = history.get("events") or [{"values": history["values"]}]
    return [value for event in events for value in event["values"] * event.get("repeats", 1)]


def _entries(history):
    """Each with its repeats."""
    return [(one, one.get("repeats", 1)) for one in history.get("mix", [history])]


def _has_order(entry):
    return not (entry.keys() & {"spectrum", "psd"} or entry.get("residue") == "half")


def _once_through(signal):
    """ASTM E1049's three-point rule, as blocks."""
    levels = [x for x, after in zip(signal, [*signal[1:], nan], strict=True) if x != after]
    inner = zip(levels, levels[1:], levels[2:], strict=False)
    stack, pairs = [], []
    for S in [levels[0], *(b for a, b, c in inner if (b - a) * (c - b) < 0), levels[-1]]:
        stack.append(S)
        while len(stack) > 2 and abs(S - stack[-2]) >= abs(stack[-2] - stack[-3]):
            is_first = len(stack) == 3
            pairs.append((stack[-3], stack[-2], 0.5 if is_first else 1))
            del stack[-3 : -2 if is_first else -1]
    pairs += [(a, b, 0.5) for a, b in itertools.pairwise(stack)]
    return [(abs(a - b) / 2, (a + b) / 2, count) for a, b, count in pairs]


def _closed_loops(signal, first, on_curve):
    """Once round from the extreme where the metal is at `first`, with Masing's rule and memory.

    `on_curve` takes an amplitude of the signal to (σ, ε). Yields σa, σm, εa and εmax.
    """
    start = signal.index(first[0])
    path = []
    for S in signal[start:] + signal[: start + 1]:
        if len(path) > 1 and (path[-1] - path[-2]) * (S - path[-1]) >= 0:
            path.pop()
        if not path or path[-1] != S:
            path.append(S)
    tips = [first]
    for S in path[1:]:
        while len(tips) > 1 and abs(S - tips[-1][0]) >= abs(tips[-1][0] - tips[-2][0]):
            one, other = tips.pop(), tips.pop()
            sigma_a, eps_a = on_curve(abs(one[0] - other[0]) / 2)
            yield sigma_a, (one[1] + other[1]) / 2, eps_a, max(one[2], other[2])
        if not tips:
            tips.append(first)
            continue
        last, sigma, eps = tips[-1]
        way, (sigma_a, eps_a) = math.copysign(2, S - last), on_curve(abs(S - last) / 2)
        tips.append((S, sigma + way * sigma_a, eps + way * eps_a))


def _at_tested_ratio(m, corrected, wanted):
    """The amplitude at the curve's own R that is worth as much. Either may depend on ln N."""
    R = (m.sn_curve or {}).get("R", -1)
    if not (mean := eq.FELT_MEANS[m.compressive_mean]((1 + R) / (1 - R))):
        return wanted

    def at(a):
        return corrected(SimpleNamespace(a=a, mean=mean * a, peak=a + mean * a))

    if callable(at(1)):
        return lambda x: (wanted(x) if callable(wanted) else wanted) / at(1)(x)
    if not wanted > 0:
        return wanted
    found = falls_through_zero(
        lambda u: np.nan_to_num(1 - at(exp(u)) / wanted, nan=-1), -5, high=40
    )
    return exp(found) if found < inf else nan


class Solver:
    """One point. `factors` are its sample's draws."""

    frames = (np.eye(3),)
    negligible = 2e-3  # a share of a random load's damage

    def __init__(self, model, material, values, files=None, factors=None):
        values, factors = {"Kt": 1, "damage_sum": 1} | material | values, dict(factors or {})
        for key in [key for key in values if key.endswith("_over_Su")]:
            values[key.removesuffix("_over_Su")] = values[key] * material["Su"]
        self.load = factors.pop("load", 1)
        self.m = m = Point(**values | {key: values[key] * f for key, f in factors.items()})
        self.files, self.in_strain = files, model == "strain-life"
        self.by_criterion = m.multiaxial in planes.CRITERIA
        self.planes = () if self.by_criterion else _planes(m, files)
        self.gauge = "notch" if m.eps_a else (m.history or {}).get("gauge")
        self.is_random = "'psd'" in str(m.history) and m.psd_method != "steinberg"
        own = isinstance(m.mean_stress, dict)
        self.own = eq.OWN[model][m.mean_stress["equivalent"]] if own else None
        if m.geometry:
            m.loading = m.loading or ("bending" if m.diameter else "axial")
            m.Kt = eq.GEOMETRIES[m.geometry](m, m.loading)
            m.Kt_shear = m.Kt_shear or (
                m.outer_diameter and eq.GEOMETRIES[m.geometry](m, "torsion")
            )
        if not eq.HAS_SIZE_FACTOR[m.loading]:
            values.pop("diameter", None)
        q = m.notch_sensitivity
        q = q if isinstance(q, float) else eq.SENSITIVITIES[q](m)
        self.shift = m.survival and -NormalDist().inv_cdf(m.survival) * m.life_sd * math.log(10)
        self.Kf = 1 + q * (m.Kt - 1)
        self.shear_ratio = (1 + q * ((m.Kt_shear or 1) - 1)) / self.Kf
        product = math.prod(f(m) for key, f in eq.FACTORS.items() if key in values)
        tilt, uniform = eq.FACTOR_RULES[m.factor_rule](product * eq.FINISHES[m.finish](m))
        uniform /= m.partial_factor or 1
        if not self.in_strain:
            self.curve = sn_curves.curve_of(m, tilt, uniform)
            self.curve = (
                sn_curves.surviving(self.curve, m, self.shift) if self.shift else self.curve
            )
            is_counted = m.history or re.search("'(history|steps)'", str(m.loads))
            self.below = is_counted and sn_curves.below_the_knee(self.curve, m.miner)
        elif k := eq.SOURCES[m.constants](m):
            k.b += math.log(tilt) / math.log(2e6)
            self.k, self.Kf = k, self.Kf / uniform
        else:
            self.k = None

    def life(self, scale=1.0, Sa=None):
        """At a further scale on the varying load, or with this amplitude in the pair."""
        m = self.m if Sa is None else Point(**vars(self.m) | {"Sa": Sa})
        if self.in_strain and not self.k:
            return nan
        scale, size = scale * (1 if m.scale is None else m.scale), self.Kf * self.load
        scale, lives = scale * (m.E if self.gauge else 1), []
        for varying, steady in self.planes:
            held = size * (steady + (m.offset or 0)) + (m.residual_stress or 0)
            lives.append(self._summed(list(self._loops(m, size * scale * varying, held))))
        if self.by_criterion:
            for frame in self.frames:
                lives += map(self._summed, map(list, self._on_plane(m, size * scale, size, frame)))
        return nan if any(map(isnan, lives)) else min(lives)

    def _on_plane(self, m, gain, size, frame):
        """The loops of each row of the node."""
        if m.loads:
            for stress in _named(m, self.files, gain, size):
                yield self._by_criterion(m, stress, frame)
        elif not m.field:
            yield self._by_criterion(m, _shaft(m, self.shear_ratio, gain), frame)
        for varying, steady in _field(m, self.files) if m.field else ():
            yield self._in_field(m, size * steady, gain * varying, frame)

    def _in_field(self, m, steady, varying, frame):
        for entry, repeats in _entries(m.history or {}):
            if entry and _has_order(entry):
                stress = planes.Stress(steady, varying[None], np.array([_signal(entry)]))
                loops = self._by_criterion(m, stress, planes.along_the_shear(stress, frame))
                yield from ((repeats * count, loop) for count, loop in loops)
                continue
            for Sa, Sm, count in self._blocks(m, entry):
                stress = planes.Stress(steady + Sm * varying, np.multiply.outer([Sa, 0], varying))
                yield from self._by_criterion(m, stress, frame, repeats * count)

    def _by_criterion(self, m, stress, frame, count=1):
        residual = m.residual_stress or 0
        if m.multiaxial == "mises":
            cycles = [planes.by_mises(stress)]
        elif m.multiaxial == "critical-plane":
            held, normal = planes.normal_stress(stress, frame)
            if stress.signals is not None:
                return self._in_sequence(normal.tolist(), 1, held + residual)
            cycles = [(math.hypot(*normal), held)]
        else:
            cycles = planes.shear_cycles(m, stress, frame)
        return (self._alone(float(Sa), float(Sm) + residual, count) for Sa, Sm in cycles)

    def _notch(self, L):
        if not self.in_strain or not abs(L) > 0:
            return L, L
        rule = eq.on_the_curve if self.gauge == "notch" else eq.NOTCH_RULES[self.m.notch]
        sigma, eps = rule(self.k, abs(L), self.m.Kp)
        return math.copysign(sigma, L), math.copysign(eps, L)

    def _loops(self, m, gain, held):
        """Pairs of a count and a local loop, under the elastic stress gain·signal + held."""
        for entry, repeats in _entries(m.history or {}):
            if entry and _has_order(entry):
                yield from ((repeats, x) for _, x in self._in_sequence(_signal(entry), gain, held))
                continue
            for Sa, Sm, count in self._blocks(m, entry):
                yield self._alone(abs(gain) * Sa, gain * Sm + held, repeats * count)

    def _blocks(self, m, entry):
        if not entry:
            return [(m.eps_a, 0, 1) if m.eps_a else _cycle(m)]
        if "psd" in entry:
            found = random_loads.blocks(entry["psd"]["points"], m.psd_method, entry["duration"])
            return [(Sa, 0, count) for Sa, count in found]
        if "values" in entry:
            return _once_through(entry["values"])
        rows = _rows(self.files[entry["spectrum"]["file"]])
        return [(row["Sa"], row["Sm"], row["count"]) for row in rows]

    def _in_sequence(self, signal, gain, held):
        signal = [math.copysign(1, gain) * value for value in signal]
        ends = [(S, abs(gain) * S + held) for S in (max(signal), min(signal))]
        S, L = max(ends, key=lambda end: abs(end[1]))
        on_curve = cache(lambda amplitude: self._notch(abs(gain) * amplitude))
        return ((1, loop) for loop in _closed_loops(signal, (S, *self._notch(L)), on_curve))

    def _alone(self, amplitude, mean, count):
        sigma_a, eps_a = self._notch(amplitude)
        way = 1 if mean >= 0 else -1
        sigma, eps = self._notch(mean + way * amplitude)  # the tip on the cyclic curve
        sigma_m = sigma - way * sigma_a if self.in_strain else mean
        return count, (sigma_a, sigma_m, eps_a, eps + (1 - way) * eps_a)

    def _summed(self, loops):
        damage, harmed, unsolved = 0, self.is_random, 0
        for count, loop in loops:
            alone, among_others = self._ln_lives(*loop)
            if isnan(alone) and not self.is_random:
                return nan
            unsolved += 2 * count * isnan(alone)  # Far in a tail, it breaks the part at once.
            damage += 2 * count if isnan(alone) else count * exp(-among_others)
            harmed = harmed or alone < inf
        if unsolved > self.negligible * damage:
            return nan
        return self.m.damage_sum / damage if harmed and damage else inf

    def _ln_lives(self, sigma_a, sigma_m, eps_a, eps_max):
        if isnan(sigma_a):
            return nan, nan
        mean = eq.FELT_MEANS[self.m.compressive_mean](sigma_m)
        peak = mean + sigma_a if abs(mean + sigma_a) >= 1e-12 * sigma_a else 0
        c = SimpleNamespace(a=sigma_a, mean=mean, peak=peak, eps=eps_a, eps_max=eps_max)
        if self.in_strain:
            return [ln_N + (self.shift or 0) for ln_N in self._in_strain(c)]
        return self._in_stress(c)

    def _in_strain(self, c):
        """ln N of a loop by itself, and once others have begun the damage."""
        if self.own:
            return (eq.uncorrected(self.k, self.own(self.m, c)),) * 2
        return (eq.STRAIN_CORRECTIONS[self.m.mean_stress](self.m, self.k, c),) * 2

    def _in_stress(self, c):
        is_weld = self.m.weld or (self.m.sn_curve or {}).get("form") == "weld"
        name = self.m.mean_stress or ("none" if is_weld else None)
        corrected = partial(self.own or eq.STRESS_CORRECTIONS[name], self.m)
        amplitude = _at_tested_ratio(self.m, corrected, corrected(c))
        find = sn_curves.first_ln_life if callable(amplitude) else sn_curves.ln_life
        alone = find(self.curve, amplitude)
        if c.a == 0 and callable(amplitude) and not isnan(alone):
            return inf, inf
        if not (self.below and alone > self.curve.knee + 1e-12):
            return alone, alone
        start = [self.curve.knee] if callable(amplitude) else []
        return alone, find(self.below, amplitude, *start)


def listed(entry):
    return entry if isinstance(entry, list) else [entry]


def solver_at(case, index, factors=None):
    """The point with this position on each named axis, and the first on any other."""
    values = {key: listed(entry)[index.get(key, 0)] for key, entry in case.config["grid"].items()}
    if "field.csv" in case.files:
        nodes = sorted({row["node"] for row in _rows(case.files["field.csv"])})
        values["node"] = nodes[index.get("node", 0)]
    return Solver(case.config["model"], values.pop("material"), values, case.files, factors)


def edge(holds, low, high):
    """Two numbers as close as can be, between which `holds` stops being true."""
    while low < (middle := math.sqrt(low * high)) < high:
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low, high
