"""Small random studies in which the features cross. A seed always gives the same study.

The names come from the package's own tables, so a new row is drawn without a change here.
"""

import math
import random
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweep.loads.criteria import CRITERIA
from sweep.materials.welds import CODES
from sweep.models.catalogue import MODELS
from sweep.models.curve_forms import FORMS
from sweep.models.part import FACTORS
from tests.crossings.equations import FKM, OWN
from tests.crossings.sn_curves import DNV
from tests.crossings.solver import edge, listed, solver_at
from tests.crossings.tools import Table

CURVES = Table("form", {
    "woehler": [{"a": 9.5, "b": 0.012}],
    "basquin": [
        {"a": 29, "b": 9.5},
        {"a": 29, "b": 9.5, "knee": 2e6},
        {"a": 19.5, "b": 6, "knee": 3e5},
        {"a": 19.5, "b": 6, "knee": 1e6, "b2": 11},
    ],
    "piecewise": [
        {"points": [[1e3, 600], [1e5, 350], [1e7, 250]]},
        {"points": [[1, 900], [1e3, 700], [1e6, 250], [1e8, 250]]},
        {"points": [[100, 700], [2e4, 420], [4e5, 260], [1e7, 260]]},
    ],
    "estimated": [{}, {"fatigue_ratio": 0.35}, {"fatigue_ratio": 0.4, "knee": 5e6}],
    "shigley": [{}, {"fatigue_ratio": 0.4, "f": 0.8}],
    "stromeyer": [{"a": 10, "b": 2.4, "limit": 200}],
    "corson": [{"a": 1e8, "c": 0.012, "limit": 200}],
    "bastenaire": [{"a": 1e8, "b": 180, "c": 1.7, "limit": 200}],
    "pascual-meeker": [{"a": 23, "b": 2.4, "limit": 200}],
    "kato-hayashi": [{"a": 3.1, "b": 0.85}],
    "kohout": [{"a": 1100, "b": -0.1, "c": -0.4, "T0": 293}],
    "kurek": [{"B": 0.1157, "C": -0.05704, "D": 0.0041}],
    "weld": [
        {"a": 14, "m": 3, "knee": 1e7},
        {"a": 16.5, "m": 4, "knee": 5e6, "cutoff": 1e8},
        {"a": 13.5, "m": 3, "knee": 1e6, "limit_cycles": 2e7},
        {"a": 14, "m": 3, "knee": 5e6, "limit_cycles": "inf"},
    ],
    "kandil": [{"A": -0.5, "B": 0.62, "C": 0.045}, {"A": -1.3, "B": 0.2, "C": -0.01}],
})  # fmt: skip
CLASSES = Table("weld code", {"iiw": [71, 90, 125], "eurocode-3": [56, 71, 112], "dnv": list(DNV)})
RANGES = Table("factor", {"Rz": (0.5, 100), "diameter": (5, 200), "strength_factor": (0.6, 1.1)})
KINDS = ["cycle", "history"] * 3 + ["field", "field history"] * 2
SEVERAL = ["shaft", "shaft", "sines", "sines on nodes", "channels", "channels on nodes"]
COMPONENTS = "xx", "yy", "zz", "xy", "yz", "zx"
IN_STRAIN = ["kandil"]  # forms, each of which is also a source of constants
IN_A_WELD = ["finish", "notch_sensitivity", "Rz", "diameter", "residual_stress"]
STEEL = {"E": 205000, "Su": 800, "Sy": 600, "HB": 240, "RA": 0.55, "n_necking": 0.15}
STEEL |= {"sigma_f": 1150, "b": -0.09, "eps_f": 0.5, "c": -0.58, "H_prime": 1250, "n_prime": 0.15}
ALUMINIUM = {"E": 71000, "Su": 500, "Sy": 380, "HB": 130, "RA": 0.3, "n_necking": 0.12}
ALUMINIUM |= {"sigma_f": 900, "b": -0.11, "eps_f": 0.3, "c": -0.66, "H_prime": 800, "n_prime": 0.1}


class Case(NamedTuple):
    config: dict
    files: dict  # the text of each input file, by name

    def write(self):
        """Into the working directory, where a config that is a dict looks for them."""
        for name, text in self.files.items():
            Path(name).write_text(text, encoding="utf-8")


def rounded(value, digits=3):
    return float(f"{value:.{digits}g}")


def _csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


class _Draw(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def between(self, low, high):
        return rounded(math.exp(self.uniform(math.log(low), math.log(high))))

    def study(self):
        self.theme = self.choice(["any"] * 7 + ["corner", "preload", "limit"])
        on_a_curve = self.theme in ("corner", "limit") or self.chance(0.2)
        self.model = "stress-life" if on_a_curve else self.choice(list(MODELS))
        self.kind = self.choice(KINDS + SEVERAL * (self.theme == "any"))
        self.solve_for = self.choice(["life", "life", "scale"])
        if self.theme == "preload":
            self.kind, self.solve_for = self.choice(["history", "field"]), "scale"
        elif self.theme != "any":
            self.solve_for = "life" if self.theme == "limit" else "scale"
        if self.kind in ("cycle", "shaft") and self.theme != "limit" and self.chance(0.45):
            self.solve_for = "Sa"
        is_free = self.theme == "any" and "history" in self.kind
        self.is_random = is_free and self.chance(0.2)
        self.gauge = is_free and self.chance(0.2) and self.choice(["notch", "nominal"])
        self.at_notch = self.gauge == "notch" or (self.kind == "cycle" and self.chance(0.1))
        if self.at_notch and (self.model != "strain-life" or "field" in self.kind):
            self.at_notch = self.gauge = False
        self.solve_for = "scale" if self.at_notch and self.solve_for == "Sa" else self.solve_for
        self.grid, self.files = {}, {}
        config = {"model": self.model, "solve_for": self.solve_for, "grid": self.grid}
        self.choices_of_model()
        self.materials()
        self.part()
        self.margins()
        self.load()
        self.question(Case(config, self.files))
        if self.chance(0.2):
            config["precision"] = "fast"
        if self.chance(0.15):
            config["scatter"] = self.scatter()
        return Case(config, self.files)

    def choices_of_model(self):
        grid, tables = self.grid, MODELS[self.model].choices
        is_counted = "history" in self.kind or "channels" in self.kind
        self.has_nodes = "field" in self.kind or "nodes" in self.kind
        absent = {"miner": not is_counted, "multiaxial": self.kind in ("cycle", "history")}
        absent |= {"notch_sensitivity": self.has_nodes or self.at_notch, "notch": self.at_notch}
        absent["psd_method"] = not self.is_random
        absent |= dict.fromkeys(("geometry", "loading", "environment"), True)  # These come later.
        names = {key: list(table) for key, table in tables.items() if not absent.get(key)}
        if "multiaxial" in names:
            criteria = [name for name, x in CRITERIA.items() if x.on_plane or not is_counted]
            reductions = [name for name in names["multiaxial"] if name not in CRITERIA]
            is_plain = self.kind not in SEVERAL and (self.theme != "any" or self.chance(0.5))
            names["multiaxial"] = reductions if is_plain else criteria
            grid["multiaxial"] = self.choice(names["multiaxial"])
            if is_plain and self.chance(0.2):
                del grid["multiaxial"]
        names["mean_stress"].append({"name": "mine", "equivalent": self.choice([*OWN[self.model]])})
        own = names["mean_stress"][-1]
        if self.theme == "preload":
            names["mean_stress"] = [
                n for n in ("swt", "walker", "fkm") if n in tables["mean_stress"]
            ]
        for key, among in names.items():
            is_drawn = self.chance(0.4 if key in IN_A_WELD else 0.9) or key == "mean_stress"
            if is_drawn and key != "multiaxial":
                grid[key] = self.choice(among)
        if self.chance(0.25):
            key = self.choice(list(names))
            grid[key] = self.sample(names[key], 2)
        if any(name in IN_STRAIN for name in self.all_of("constants")):
            grid |= {"mean_stress": self.choice(["none", own]), "factor_rule": "uniform"}
        elif self.theme == "any" and self.chance(0.1):
            del grid["mean_stress"]

    def all_of(self, key):
        return listed(self.grid.get(key, []))

    def materials(self):
        grid, in_stress = self.grid, self.model == "stress-life"
        count = 2 if "mean_stress" in grid and self.chance(0.15) else 1
        found = [self.material(f"metal {j}", in_stress) for j in range(count)]
        self.welded = any("weld" in m or m.get("sn_curve", {}).get("form") == "weld" for m in found)
        self.level = 80 if "weld" in found[0] else round(0.45 * found[0]["Su"])
        if any(m.get("sn_curve", {}).get("form") == "kohout" for m in found):
            grid["T"] = self.between(250, 500)
        grid["material"] = found if count > 1 else found[0]

    def material(self, name, in_stress):
        families = ["steel", "steel", "aluminium", *(FKM if in_stress else ())]
        family = self.choice(families)
        usual = ALUMINIUM if "aluminium" in family else STEEL
        m = {key: rounded(value * self.uniform(0.85, 1.15)) for key, value in usual.items()}
        m = {"name": name, "family": family, **m, "psi": self.between(0.05, 0.3)}
        optional = {"gamma": (0.4, 0.8), "M": (0.1, 0.5), "sigma_fracture": (1000, 1500)}
        optional |= {"poisson": (0.2, 0.45), "findley_k": (0.1, 0.5)}
        m |= {key: self.between(*ends) for key, ends in optional.items() if self.chance(0.4)}
        for key, known in ("peterson_length", ("steel", "aluminium")), ("neuber_length", ["steel"]):
            if family not in known or self.chance(0.2):
                m[key] = self.between(0.05, 0.6)
        forms = [name for name in self.all_of("constants") if name in IN_STRAIN] or [None]
        if in_stress:
            forms = [None, *CODES, *(form for form in FORMS if form not in IN_STRAIN)]
            forms += ["basquin", "piecewise", "estimated"] * (1 if self.theme == "any" else 4)
            forms += ["dnv"]
        elif "hotta" in self.all_of("constants") and self.chance(0.4):
            m["kink"] = self.chance(0.5)
        if (form := self.choice(forms)) in CODES:
            del m["family"]
            m |= {"weld": form, "class": self.choice(CLASSES[form]), "M": self.between(0.1, 0.5)}
            if self.chance(0.4):
                m |= {"thickness": self.between(15, 80), "thickness_exponent": 0.2}
        elif form:
            m["sn_curve"] = {"form": form, **self.choice(CURVES[form])}
            if in_stress and self.chance(0.25):
                m["sn_curve"]["R"] = self.choice([0, 0.1, 0.5, -2])
        return m

    def part(self):
        grid = self.grid
        grid |= {key: self.between(*RANGES[key]) for key in FACTORS if self.chance(0.25)}
        if self.chance(0.25):
            grid["residual_stress"] = round(self.level * self.uniform(-0.8, 0.6))
        for key in IN_A_WELD if self.welded else ["finish"] if "Rz" in grid else []:
            grid.pop(key, None)
        if set(self.all_of("notch_sensitivity")) - {"full"}:
            grid["radius"] = self.between(0.2, 5)
        if {"extended-neuber", "seeger-beste"} & set(self.all_of("notch")):
            grid["Kp"] = self.between(1.2, 4)
        if not (self.has_nodes or self.at_notch) and self.chance(0.7):
            grid["Kt"] = self.between(1.1, 3.5)
        self.level = round(self.level * self.between(0.7, 1.6) / grid.get("Kt", 1))
        if "Kt" in grid and not self.welded and self.chance(0.25):
            self.geometry(MODELS[self.model].choices)
        if "notch_sensitivity" in grid and self.chance(0.15):
            grid["notch_sensitivity"] = self.between(0.5, 1)

    def geometry(self, tables):
        grid, name, net = self.grid, self.choice(list(tables["geometry"])), self.between(12, 40)
        del grid["Kt"]
        grid.pop("diameter", None)
        grid |= {"geometry": name, "radius": grid.get("radius", self.between(0.5, 4))}
        keys = ("width", "outer_width") if "plate" in name else ("diameter", "outer_diameter")
        sizes = dict(zip(keys, (net, rounded(net * self.uniform(1.05, 2))), strict=True))
        grid |= {key: x for key, x in sizes.items() if (name, key) != ("plate-hole", "width")}
        grid |= {"loading": self.choice(list(tables["loading"]))} if self.chance(0.7) else {}

    def margins(self):
        grid = self.grid
        if not self.welded and self.chance(0.25):
            grid |= {
                "survival": self.choice([0.9, 0.977, 0.9999]),
                "life_sd": self.between(0.1, 0.3),
            }
        if self.chance(0.2):
            grid["partial_factor"] = self.between(1.05, 1.4)
        if all(m.get("weld") == "dnv" for m in self.all_of("material")):
            grid["environment"] = self.choice(list(MODELS[self.model].choices["environment"]))

    def load(self):
        grid, preload = self.grid, self.theme == "preload"
        if "field" in self.kind:
            grid["field"] = self.field()
        if self.kind == "cycle" and self.at_notch:
            grid["eps_a"] = self.between(0.001, 0.01)
        elif self.kind in ("cycle", "shaft"):
            grid |= self.cycle() | (self.shear() if self.kind == "shaft" else {})
        elif self.kind in SEVERAL:
            grid["loads"] = self.named_loads()
        elif self.kind == "field":
            ratios = [0, 0.3, 0.5, 0.8] + ([] if preload else [-1, -1, -0.4, -3])
            grid["R"] = self.choice(ratios)
        else:
            size = 1 if "field" in self.kind else self.level
            size *= 2**-17 if self.gauge else 1
            found = [self.duty(name, size) for name in "ab"[: 1 + self.chance(0.2)]]
            grid["history"] = found if len(found) > 1 else found[0]
            has_direction = CRITERIA.keys() & self.all_of("multiaxial")
            if preload or (self.chance(0.35) and not (has_direction or self.at_notch)):
                grid["offset"] = round(self.level * self.uniform(1 if preload else -1.2, 1.8))
            if self.chance(0.3):
                grid["damage_sum"] = self.between(0.3, 1.5)

    def cycle(self):
        Sa = self.level
        Sm = round(
            Sa * self.choice([0, 0, -1, 1, self.uniform(-3, -1), *[self.uniform(-1, 2)] * 4])
        )
        values = {"Sa": Sa, "Sm": Sm, "Smax": Sm + Sa, "Smin": Sm - Sa}
        if abs(Sm) != Sa and Sm:
            values["R"] = rounded((Sm - Sa) / (Sm + Sa), 5)
        if self.solve_for == "Sa":
            keys = [self.choice([key for key in values if key in ("R", "Sm")])]
        else:
            keys = self.sample(list(values), 2)
        if Sm == 0 and self.chance(0.6):
            keys = [] if self.solve_for == "Sa" else ["Sa"]
        pair = {key: values[key] for key in keys}
        if keys and keys[0] != "R" and self.chance(0.15):
            Su = self.all_of("material")[0]["Su"]
            pair[f"{keys[0]}_over_Su"] = rounded(pair.pop(keys[0]) / Su)
        return pair

    def shear(self):
        keys = {"Sa_shear": round(self.level * self.between(0.1, 0.7))}
        if "shaft" not in self.grid.get("geometry", ""):
            keys["Kt_shear"] = self.between(1, self.grid.get("Kt", 1.3))
        keys |= (
            {"phase": self.choice([90, 180, self.randint(-90, 200)])} if self.chance(0.7) else {}
        )
        mean = round(self.level * self.uniform(-0.6, 0.6))
        return keys | ({"Sm_shear": mean} if self.chance(0.4) else {})

    def named_loads(self):
        self.level, samples = 0.7 * self.level, self.randint(3, 7)
        loads = {name: {} for name in "abc"[: self.randint(1, 3)]}
        order = self.choices(range(samples), k=samples) if self.chance(0.3) else range(samples)
        order = order if len(set(order)) > 1 else range(samples)
        for load in loads.values():
            if "channels" in self.kind:
                values = [rounded(self.uniform(-1.2, 1.2), 9) for _ in range(samples)]
                load["history"] = {"values": [values[k] for k in order]}  # Peaks may tie.
            else:
                load |= {"R": self.choice([-1, -1, 0, 0.4, -3]), "phase": self.randint(0, 360)}
        loads |= {"held": {"steady": True}} if self.chance(0.5) else {}
        for k, (name, load) in enumerate(loads.items(), 1):
            if self.has_nodes and (k == 1 or self.chance(0.7)):
                load["field"] = {"file": "field.csv", "unit": "MPa", "step": k}
            else:
                load["stress"] = dict(zip(COMPONENTS, self.tensor(steady=False), strict=True))
            if self.chance(0.3):
                self.grid[f"{name}_scale"] = self.choice([-1, 0.6, 1.2])
        if self.has_nodes:
            self.write_field(range(1, 8))
        if self.kind == "channels on nodes" and self.chance(0.3):
            loads["a"] = {"field": {"file": "field.csv", "unit": "MPa"}}
            loads["a"]["field"]["steps"] = self.sample(range(1, 8), samples)
        return loads

    def duty(self, name, size):
        entries = [self.history(f"{name}{k}", size) for k in range(1 + self.chance(0.25))]
        if self.is_random and name == "a":
            points = [[f, (size * self.between(0.01, 0.04)) ** 2] for f in (10, 40, 150)]
            entries[0] = {"psd": {"points": points}, "duration": self.between(1, 100)}
        mix = [one | {"repeats": self.between(0.2, 30)} for one in entries]
        whole = {"mix": mix} if entries[1:] else entries[0]
        return whole | {"name": name} | ({"gauge": self.gauge} if self.gauge else {})

    def history(self, name, size):
        """Sixteenths are exact, so that ranges can tie."""

        def signal(most):
            low, high = (-16, -2) if self.theme == "preload" else self.choice([(-18, 18), (-6, 26)])
            inner = [self.randint(low, high) for _ in range(self.randint(0, most - 2))]
            values = [low, high, *inner] if self.chance(0.7) else [low + 3, high - 4, *inner]
            return [size * value / 16 for value in self.sample(values, len(values))]

        kind = self.choice(["values", "values", "events", "spectrum"])
        if kind == "values" or self.theme == "preload":
            half = {"residue": "half"} if self.theme == "any" and self.chance(0.25) else {}
            return {"name": name, "values": signal(8)} | half
        if kind == "events":
            events = [{"values": signal(4), "repeats": self.randint(1, 3)} for _ in range(2)]
            return {"name": name, "events": events}
        rows = [
            (size * Sa / 16, size * self.randint(-12, 12) / 16, self.between(0.5, 5) * 8**j)
            for j, Sa in enumerate(sorted(self.sample(range(3, 20), 3), reverse=True))
        ]
        self.files[f"{name}.csv"] = _csv(
            "Sa [m/m],Sm [m/m],count" if self.gauge else "Sa,Sm,count", rows
        )
        return {"name": name, "spectrum": {"file": f"{name}.csv"}}

    def tensor(self, steady):
        S = self.level * self.uniform(0.6, 1.4)
        if self.theme == "preload":
            return [round(1.5 * S if steady else -S), 0, 0, 0, 0, 0]
        shapes = [[1, 0, 0, 0, 0, 0], [0, 0, 0, 0.7, 0, 0], [1, 1, 0, 0, 0, 0]]
        shapes += [[self.uniform(-0.7, 0.7) * bit for bit in (1, 1, 0, 1, 0, 0)]]
        shapes += [[self.uniform(-0.6, 0.6) for _ in range(6)]] * 2
        S *= self.choice([-1, 1])
        return [round(S * share) for share in self.choice(shapes)]

    def write_field(self, steps):
        nodes = [3, 7, *self.choice([[], [], [3], [7, 3]])]
        rows = [(node, step, *self.tensor(step == 1)) for step in steps for node in nodes]
        self.files["field.csv"] = _csv("node,step,sxx,syy,szz,sxy,syz,szx", rows)

    def field(self):
        steady = self.theme == "preload" or self.chance(0.5)
        self.write_field((1, 2) if steady else (2,))
        entry = {"file": "field.csv", "unit": "MPa", "step": 2}
        return entry | ({"steady": {"step": 1}} if steady else {})

    def question(self, case):
        """The one numeric axis: scales or targets. The hard spots are those of the first point."""
        grid = self.grid
        if self.solve_for == "life":
            scales = [self.choice([1, -1, 0.7, -0.6]), self.between(1.1, 2)]
            if self.theme == "limit":
                life = solver_at(case, {}).life
                if life(0.01) > 1e30 > life(5):
                    limit = edge(lambda scale: life(scale) > 1e30, 0.01, 5)[0]
                    scales = [rounded(limit * f, 9) for f in (1 - 1e-5, 1 + 1e-5, 1.03)]
            grid["scale"] = sorted(scales)
            return
        targets = [self.between(1e2, 1e5), self.between(2e5, 1e9)]
        if self.theme == "corner":
            curve = solver_at(case, {}).curve
            corners = {rounded(math.exp(x), 9) for x in curve.corners if x > 1} or {1e3, 1e6}
            targets = sorted(corners, key=lambda N: abs(math.log(N / 8e5)))[:2]
        elif self.theme == "preload":
            life = solver_at(case, {}).life
            lives = [life(scale) for scale in np.geomspace(0.1, 10, 25).tolist()]
            dips = [b for a, b, c in zip(lives, lives[1:], lives[2:], strict=False) if a > b < c]
            if dips and 1 < dips[0] < 1e14:
                targets = [rounded(dips[0] * f) for f in (self.choice([0.5, 1.05]), 3)]
        grid["target_life"] = sorted(targets) if len(targets) > 1 else [1e4, *targets]
        if self.solve_for == "Sa" and self.chance(0.15):
            grid["scale"] = self.choice([0.8, 1.5, -1])

    def scatter(self):
        keys = ["load", "Su", "sigma_f", "E", "Kt", "damage_sum", "residual_stress", "offset", "Sa"]
        keys += ["Sa_shear", "Kt_shear", "a_scale"]
        keys = keys[:4] + [key for key in keys[4:] if key in self.grid]
        cov = {key: self.between(0.02, 0.1) for key in self.sample(keys, 2)}
        return {"samples": 2, "seed": self.randrange(100), "cov": cov}


def case(seed):
    return _Draw(seed).study()
