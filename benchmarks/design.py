"""allowable stress and scatter, over the plain grid of the same shape, on one thread"""

from benchmarks.grids import seconds_per_point, span
from benchmarks.timing import nanoseconds, show

CONSTANTS = ("E", "H_prime", "n_prime", "sigma_f", "b", "eps_f", "c")


def compare(title, configs):
    times = seconds_per_point(configs, rounds=10)
    plain = times.pop("plain")
    for name, seconds in times.items():
        show(f"{title}, {name}", f"{seconds / plain:.1f}x", f"plain: {nanoseconds(plain, 1)}")


def allowable(model, **mean):
    grid = {"material": {"family": "steel"}, "Kt": span(1, 4, 40), **mean}
    solved = {
        "solve_for": "Sa",
        "grid": grid | {"target_life": span(1e3, 1e7, 200) | {"spacing": "log"}},
    }
    plain = {"grid": grid | {"Sa_over_Su": span(0.1, 0.3, 200)}}
    configs = {f"at fixed {next(iter(mean))}": solved, "plain": plain}
    compare(f"allowable, {model}", {name: {"model": model} | c for name, c in configs.items()})


def scatter(title, loads, samples):
    grid = {"material": "2024-T3", "Kt": 3, "R": 0}
    drawn = {
        "grid": grid | {"Sa": span(60, 140, loads) if loads > 1 else 100},
        "scatter": {"samples": samples, "cov": dict.fromkeys(CONSTANTS, 0.05)},
    }
    configs = {
        "moments": drawn,
        "and tails": drawn | {"statistics": {"quantiles": [0.001, 0.5], "failure_before": [1e4]}},
        "plain": {"grid": grid | {"Sa": span(60, 140, loads * samples)}},
    }
    compare(title, configs)


def main():
    for model in "strain-life", "stress-life":
        allowable(model, R=[-1, -0.5, 0, 0.5])
        allowable(model, Sm=[-50, 0, 50, 100])
    scatter("7 constants drawn, 100 loads", 100, 10_000)
    scatter("7 constants drawn anew for every point", 1, 1_000_000)
