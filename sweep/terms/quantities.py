"""Every named number that a user may give: its meaning, its unit and its plausible values."""

import math
from dataclasses import dataclass

from sweep.terms.errors import InputError


@dataclass(frozen=True)
class Quantity:
    long_name: str
    units: str = "1"
    lowest: float = -math.inf
    highest: float = math.inf
    exclusive: bool = False  # of both limits

    def allows(self, value: float) -> bool:
        if self.exclusive:
            return self.lowest < value < self.highest
        return self.lowest <= value <= self.highest


def _strength(long_name: str, highest: float) -> Quantity:
    return Quantity(long_name, "MPa", 5, highest)


PROPERTIES = {
    "E": Quantity("elastic modulus", "MPa", 1500, 2e6),
    "Su": _strength("ultimate tensile strength", 1e4),
    "Sy": _strength("yield strength", 1e4),
    "H_prime": _strength("cyclic strength coefficient", 1e6),
    "n_prime": Quantity("cyclic strain-hardening exponent", "1", 1e-3, 1),
    "sigma_f": _strength("fatigue strength coefficient", 5e4),
    "b": Quantity("fatigue strength exponent", "1", -5, 0, exclusive=True),
    "eps_f": Quantity("fatigue ductility coefficient", "1", 0, 1000, exclusive=True),
    "c": Quantity("fatigue ductility exponent", "1", -5, 0, exclusive=True),
    "RA": Quantity("reduction of area", "1", 0, 1, exclusive=True),
    "HB": Quantity("Brinell hardness", "1", 1, 1000),
    "n_necking": Quantity("work-hardening exponent at necking", "1", 0, 1),
    "sigma_fracture": _strength("true fracture strength", 5e4),
    "gamma": Quantity("Walker's mean-stress exponent", "1", 0, 1),
    "psi": Quantity("mean-stress sensitivity at 1e7 cycles", "1", 0, 1, exclusive=True),
    "M": Quantity("FKM's mean-stress sensitivity", "1", 0, 0.9999),
    "peterson_length": Quantity("Peterson's material length", "mm", 0, 100, exclusive=True),
    "neuber_length": Quantity("Neuber's material length", "mm", 0, 100, exclusive=True),
    "findley_k": Quantity("Findley's sensitivity to the normal stress", "1", 0, 2),
    "poisson": Quantity("Poisson's ratio", "1", 0, 0.5),
    "life_sd": Quantity("standard deviation of log10 of life", "1", 0, 2),
    "thickness": Quantity("plate thickness at a weld", "mm", 0.1, 1000),
    "thickness_exponent": Quantity("exponent of a weld's thickness correction", "1", 0, 1),
}

_MOST_STRESS = 1e5
LOADS = {
    "Sa": Quantity("nominal stress amplitude", "MPa", 0, _MOST_STRESS),
    "Smax": Quantity("nominal maximum stress", "MPa", -_MOST_STRESS, _MOST_STRESS),
    "Sm": Quantity("nominal mean stress", "MPa", -_MOST_STRESS, _MOST_STRESS),
    "Smin": Quantity("nominal minimum stress", "MPa", -_MOST_STRESS, _MOST_STRESS),
    "Sa_over_Su": Quantity("nominal stress amplitude over Su", "1", 0, 10),
    "Smax_over_Su": Quantity("nominal maximum stress over Su", "1", -10, 10),
    "Sm_over_Su": Quantity("nominal mean stress over Su", "1", -10, 10),
    "Smin_over_Su": Quantity("nominal minimum stress over Su", "1", -10, 10),
    "R": Quantity("stress ratio, Smin / Smax"),
}

SHEAR = {
    "Sa_shear": Quantity("nominal shear stress amplitude", "MPa", 0, _MOST_STRESS),
    "Sm_shear": Quantity("nominal mean shear stress", "MPa", -_MOST_STRESS, _MOST_STRESS),
    "Kt_shear": Quantity("elastic stress concentration factor in shear", "1", 1),
    "phase": Quantity("angle by which the shear lags", "degree", -360, 360),
}

# Of each of several loads, with its name before them: torque_scale.
OF_A_LOAD = {
    "scale": Quantity("factor on this load"),
    "R": Quantity("ratio of this sine's other extreme to its first"),
    "phase": Quantity("angle by which this sine lags", "degree", -360, 360),
}

SIZES = {
    "outer_diameter": Quantity("diameter of a shaft beside its notch", "mm", 0, exclusive=True),
    "width": Quantity("width of a plate at its fillets", "mm", 0, exclusive=True),
    "outer_width": Quantity("full width of a plate", "mm", 0, exclusive=True),
}
MARGINS = {
    "survival": Quantity("share of parts that reach the life", "1", 0, 1, exclusive=True),
    "partial_factor": Quantity("divisor of the fatigue strength at every life", "1", 1, 100),
}

TARGETS = ("target_life", "target_hours")
CONDITIONS = {
    "Kt": Quantity("elastic stress concentration factor", "1", 1),
    "Kp": Quantity("plastic limit load factor", "1", 1),
    "T": Quantity("temperature", "K", 0, exclusive=True),
    "target_life": Quantity("target life in cycles", "1", 0, exclusive=True),
    "target_hours": Quantity("target life in hours", "h", 0, exclusive=True),
    "eps_a": Quantity("local strain amplitude", "1", 0, 0.5),
    "scale": Quantity("factor on the whole load; of a history, MPa for each unit of its signal"),
    "offset": Quantity("nominal stress added to a history", "MPa", -_MOST_STRESS, _MOST_STRESS),
    "radius": Quantity("notch radius", "mm", 0, exclusive=True),
    "Rz": Quantity("mean roughness depth", "um", 0, 1e4, exclusive=True),
    "diameter": Quantity("diameter of a round bar, at its notch", "mm", 0, exclusive=True),
    **SIZES,
    "strength_factor": Quantity("further factor on fatigue strength", "1", 0, 10, exclusive=True),
    "residual_stress": Quantity("local residual stress", "MPa", -1e4, 1e4),
    "damage_sum": Quantity("Miner's sum at failure", "1", 0, exclusive=True),
    **MARGINS,
    **SHEAR,
}


class _Inputs(dict[str, Quantity]):
    """It also holds the keys of named loads, but does not list them."""

    def __missing__(self, key: str) -> Quantity:
        return OF_A_LOAD[key.rpartition("_")[2]]

    def __contains__(self, key: object) -> bool:
        name, _, own = str(key).rpartition("_")
        return super().__contains__(key) or (bool(name) and own in OF_A_LOAD)


INPUTS = _Inputs(LOADS | CONDITIONS | PROPERTIES)

LOCAL_RESPONSE = {
    "sigma_a": Quantity("local stress amplitude", "MPa"),
    "sigma_max": Quantity("local maximum stress", "MPa"),
    "sigma_m": Quantity("local mean stress", "MPa"),
    "eps_a": Quantity("local strain amplitude"),
    "eps_max": Quantity("local maximum strain"),
}

ANSWERS = {
    "life": Quantity("fatigue life in cycles"),  # UDUNITS would read "cycles" as an angle.
    "Sa_allowable": Quantity("allowable nominal stress amplitude", "MPa"),
    "scale_allowable": Quantity("allowable scale of the load"),
}
ANSWER_TO = {"life": "life", "Sa": "Sa_allowable", "scale": "scale_allowable"}  # by solve_for
_UNITS = {key: q.units for key, q in (INPUTS | LOCAL_RESPONSE | ANSWERS).items() if q.units != "1"}

MPA_PER = {
    "GPa": 1e3,
    "ksi": 6.894757293168361,
    "psi": 6.894757293168361e-3,
    "kPa": 1e-3,
    "Pa": 1e-6,
}
# MPa. No metal bears the first, and a strain or a stress in MPa read as Pa is below the second.
MOST_STRESS, LEAST_STRESS = 1e4, 0.05
MPA_PER_KGF = 9.80665  # per kgf/mm²


def units_of(name: str) -> str:
    """Such as "MPa", or nothing for a pure number."""
    return _UNITS.get("phase" if name.endswith("_phase") else name, "")


def is_stress(name: str) -> bool:
    return units_of(name) == "MPa"


def measure_of(name: str) -> str:
    """ "stress" or "length", for a number that may be written with its unit."""
    return {"MPa": "stress", "mm": "length"}.get(units_of(name), "")


class WrongUnit(InputError):
    """A value that would be plausible in another unit. `plainly` says it without that guess."""

    def __init__(self, guess: str, plainly: str = "") -> None:
        super().__init__(guess)
        self.plainly = plainly


def check(name: str, value: float) -> float:
    """Return the value if this input may have it. Otherwise raise InputError, with the mend."""
    quantity = INPUTS[name]
    if quantity.allows(value):
        return value
    said = f"{name} = {value:.12g}"
    if quantity.highest == 0 and value >= 0:
        raise InputError(f"{said} must be negative" + f"; did you mean {-value:g}?" * (value > 0))
    if value <= quantity.lowest:
        bound = f"{'above' if quantity.exclusive else 'at least'} {quantity.lowest:g}"
    else:
        bound = f"{'below' if quantity.exclusive else 'at most'} {quantity.highest:g}"
    plainly = f"{said} must be {bound}"
    if is_stress(name) and (value > 0 or abs(value) > quantity.highest):
        plainly = f"{said} MPa is implausible; it must be {bound} MPa"
        typical, spread = (1.2e5, 6) if name == "E" else (500, math.inf)
        unit = min(MPA_PER, key=lambda u: abs(math.log(abs(value) * MPA_PER[u] / typical)))
        converted = value * MPA_PER[unit]
        if quantity.allows(converted) and 1 / spread < abs(converted) / typical < spread:
            raise WrongUnit(f"{said} looks like {unit}; give MPa ({converted:.6g})", plainly)
    if name == "partial_factor" and 0 < value < 1:
        raise InputError(f"{plainly}, as it divides the strength; did you mean {1 / value:.4g}?")
    if (
        name in ("RA", "eps_a", "survival")
        and quantity.highest + (name == "survival") <= value < 100
    ):
        raise WrongUnit(f"{said} looks like per cent; give a fraction ({value / 100:g})", plainly)
    raise InputError(plainly)
