"""Configs for the benchmarks, and the engine's time on them."""

import numpy as np

import sweep
from benchmarks.timing import best_times
from sweep.config.loading import load_config
from sweep.engine.parts import Evaluator
from sweep.engine.plan import Plan


def span(start, stop, num):
    return {"start": start, "stop": stop, "num": num}


def varied_materials(count, **more):
    """Made-up alloys scattered about 2024-T3."""
    base, rng = sweep.material("2024-T3"), np.random.default_rng(0)
    keys = ("E", "Su", "H_prime", "n_prime", "sigma_f", "b", "eps_f", "c")
    return [
        {
            "name": f"alloy {k}",
            **{key: getattr(base, key) * rng.uniform(0.9, 1.1) for key in keys},
            **more,
        }
        for k in range(count)
    ]


def seconds_per_point(configs, rounds=8):
    """The time to compute every part of each named config on this thread, without any file."""

    def runner(plan):
        evaluator = Evaluator(plan)

        def run():
            for part in range(plan.parts):
                evaluator(part)

        return run

    plans = {name: Plan(load_config(config)[0]) for name, config in configs.items()}
    times = best_times({name: runner(plan) for name, plan in plans.items()}, rounds)
    return {name: times[name] / plan.study.points for name, plan in plans.items()}
