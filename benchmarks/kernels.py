"""the public functions on one thread, per point of a million shuffled inputs"""

import importlib.util
import math

import numba
import numpy as np

import sweep
from benchmarks.timing import MILLION, best_times, nanoseconds, show, shuffled

M = sweep.material("7075-T6 (578 MPa)")
STRAINS = shuffled(1e-3, 3e-2)


@numba.njit(error_model="numpy")
def scalar_lives(strains, elastic, b, plastic, c):
    """The baseline: Newton's method on ln 2N, a point at a time, with libm's exp and log."""
    lives = np.empty_like(strains)
    ln_elastic, ln_plastic = math.log(elastic), math.log(plastic)
    for k, strain in enumerate(strains):
        ln_strain = math.log(strain)
        ln_reversals = max((ln_strain - ln_elastic) / b, (ln_strain - ln_plastic) / c)
        change = 1.0
        while abs(change) >= 1e-7:
            eps_e = math.exp(ln_elastic + b * ln_reversals)
            eps_p = math.exp(ln_plastic + c * ln_reversals)
            total = eps_e + eps_p
            change = (ln_strain - math.log(total)) * total / (b * eps_e + c * eps_p)
            ln_reversals += change
        lives[k] = math.exp(ln_reversals) / 2
    return lives


def life_kernel():
    return sweep.life_from_strain(M, STRAINS)


def agreement(ours, theirs):
    return f"answers within {np.abs(ours / theirs - 1).max():.0e}"


def life():
    def baseline():
        return scalar_lives(STRAINS, M.sigma_f / M.E, M.b, M.eps_f, M.c)

    t = best_times({"ours": life_kernel, "scalar": baseline, "exp": lambda: np.exp(STRAINS)})
    show("life_from_strain", nanoseconds(t["ours"]))
    same = agreement(life_kernel(), baseline())
    show(
        "  faster than scalar numba",
        f"{t['scalar'] / t['ours']:.1f}x",
        same,
    )
    show("  cost in np.exp", f"{t['ours'] / t['exp']:.1f}")


def notch():
    from pylife.materiallaws.notch_approximation_law import ExtendedNeuber

    loads = np.random.default_rng(0).permutation(np.linspace(50, 1400, MILLION))
    law = ExtendedNeuber(M.E, M.H_prime, M.n_prime, K_p=1e6)
    cases = {"theirs": lambda: law.stress(loads), "ours": lambda: sweep.notch_stress(M, loads)}
    t = best_times(cases | {"again": cases["ours"]}, rounds=6)
    ours, same = min(t["ours"], t["again"]), agreement(cases["ours"](), cases["theirs"]())
    show("notch_stress", nanoseconds(ours))
    show("  faster than pyLife", f"{t['theirs'] / ours:.0f}x", same)


def chain():
    from lcf.life import predict_reversals_morrow
    from lcf.notch import neuber_local

    Kt, Sa, sample = 3.0, shuffled(60, 170), 2000
    Smax = Sa * np.random.default_rng(1).uniform(1, 2, MILLION)

    def one_life(amplitude, maximum):
        sigma_a, eps_a = neuber_local(amplitude, Kt, M.E, M.H_prime, M.n_prime)
        sigma_max, _ = neuber_local(maximum, Kt, M.E, M.H_prime, M.n_prime)
        constants = M.sigma_f, M.b, M.eps_f, M.c, M.E
        return predict_reversals_morrow(eps_a, sigma_max - sigma_a, *constants) / 2

    cases = {
        "theirs": lambda: np.array(list(map(one_life, Sa[:sample], Smax[:sample]))),
        "ours": lambda: sweep.life(M, Kt=Kt, Sa=Sa, Smax=Smax),
    }
    t = best_times(cases, rounds=8)
    same = agreement(cases["ours"]()[:sample], cases["theirs"]())
    ratio = t["theirs"] / sample / (t["ours"] / MILLION)
    show("life (two notch solves and a life per point)", nanoseconds(t["ours"]))
    show(f"  faster than lcf-strain-life (timed on {sample:,})", f"{ratio:,.0f}x", same)


def main():
    life()
    for peer, benchmark in ("pylife", notch), ("lcf", chain):
        if importlib.util.find_spec(peer):
            benchmark()
        else:
            show(f"against {peer}", "skipped", 'pip install ".[peers]"')
