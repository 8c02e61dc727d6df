"""What must hold of any case. Each check writes the case's files into the working directory."""

import copy
import itertools
import json
import warnings
from contextlib import contextmanager
from functools import cache, partial
from math import inf, isclose, isnan

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial.transform import Rotation

import sweep
from sweep.compiler.program import compute
from sweep.config.loading import load_config
from sweep.engine.equations import Equations
from tests.crossings.solver import edge, listed, solver_at
from tests.support import assert_same_result

ANSWERS = {"life": "life", "Sa": "Sa_allowable", "scale": "scale_allowable"}
EXACT, FAST = 1e-8, 1e-4
ROUNDING = 1e-12  # A load is uncertain by this share, which matters only where life is very steep.
JUST = 1e-9
SEARCHED, SEARCHED_LOAD = 0.03, 0.01  # How far a search over planes may miss the worst.
RESIDUE_LIFE = 1e60  # On a plane whose stress is a residue of rounding, which the solver takes as 0
# Scales, about a load that is near the fatigue strength at 1. The first stands for any small one.
SCAN = [1e-14, 1e-8, 1e-5, 1e-4, 1e-3, 3e-3, *np.geomspace(0.01, 30, 56).tolist(), 100, 300, 1000]


@contextmanager
def quietly():
    """Random studies earn warnings of every kind that the package gives, but never NumPy's."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        yield


def evaluated(case):
    case.write()
    with quietly():
        return sweep.evaluate(case.config)


def answer_of(ds, config):
    with quietly():
        return ds[ANSWERS[config.get("solve_for", "life")]].compute(scheduler="synchronous")


def tolerance_of(config):
    return FAST if config.get("precision") == "fast" else EXACT


def check_answers(case):
    """Hold every point to the independent solver."""
    ds, solve_for = evaluated(case), case.config["solve_for"]
    answers = answer_of(ds, case.config)
    scattered = case.config.get("scatter", {}).get("cov", ())
    draws = {key: ds[f"{key}_factor"].values.tolist() for key in scattered}
    frames = cache(partial(worst_frames, case))
    for position in np.ndindex(answers.shape):
        index, found = dict(zip(answers.dims, position, strict=True)), answers.values[position]
        solver = solver_at(case, index, {key: f[index["sample"]] for key, f in draws.items()})
        if has_planes := solver.by_criterion and solver.m.multiaxial != "mises":
            solver.frames = [frames()[position]]
        life = partial(solver.life, 1) if solve_for == "Sa" else solver.life
        if solver.is_random:
            fault, has_planes = random_fault(solver, float(found)), False
        elif solve_for == "life":
            fault = life_fault(life, float(found), tolerance_of(case.config))
        else:
            judge = scale_fault if solve_for == "scale" else amplitude_fault
            fault = judge(life, float(found), solver.m.target_life)
        fault = fault or (has_planes and plane_fault(solver, life, float(found)))
        assert not fault, f"{answers.name} is {found} at {index}, but {fault}\n{case}"


def worst_frames(case):
    """Those that the package's search found, at each point."""
    with quietly():
        study, _ = load_config(case.config)
    question, found = Equations(study).question(), []
    shape = [1 if dim in study.model.choices else len(x) for dim, x in study.axes.items()]
    for selection in study.selections():
        frame = compute(question.answer(selection)[1].frame, shape) or np.zeros((9, *shape))
        found.append(np.moveaxis(frame, 0, -1))
    chosen = np.reshape(range(len(found)), np.floor_divide(study.shape, shape))
    return np.choose(chosen[..., None], found).reshape(*study.shape, 3, 3)


def plane_fault(solver, life, found):
    """No other plane is worse, among some at random and some near the one that was found."""
    rng, target = np.random.default_rng(0), solver.m.target_life
    near = Rotation.from_rotvec(rng.normal(size=(8, 3)) * np.geomspace(0.02, 0.3, 8)[:, None])
    solver.frames = [*Rotation.random(24, rng).as_matrix(), *near.as_matrix() @ solver.frames[0]]
    if not found > 0:
        return None
    if target is None:
        least = life(1)
        is_close = least >= found * (1 - SEARCHED) or life(1 - SEARCHED_LOAD / 2) >= found
        return not (is_close or least > RESIDUE_LIFE) and f"another plane has the life {least}"
    loads = SCAN[::12] if found == inf else [found * (1 - SEARCHED_LOAD)]
    j = _first_failure(life, target * (1 - SEARCHED), loads)
    return j is not None and f"another plane has the life {life(loads[j])} at {loads[j]}"


def random_fault(solver, found):
    """Both sides integrate, so a life is held to 1 %, or to half that in the load."""
    target = solver.m.target_life
    if isnan(found):
        solver.negligible = 1e-5
        return (
            not any(isnan(solver.life(x)) for x in (SCAN[::8] if target else [1])) and "it has one"
        )
    scale, life = (min(found, 1000), target) if target else (1, found)
    lives = [solver.life(scale * f) for f in (1, 0.995, 1.005)]
    if (
        max(life, lives[0]) < 1e-4
    ):  # The part breaks in its first cycles, however far the tail goes.
        return None
    if found > RESIDUE_LIFE:
        is_right = lives[0] > (target or 1e25)
    else:
        lives = np.nan_to_num(lives, posinf=inf)
        is_right = 0.99 * min(lives) <= life <= 1.01 * max(lives) or min(life, *lives) > 1e25
    return not is_right and f"the life there is {lives[0]}"


def life_fault(life, found, tolerance):
    expected = life(1)
    if isclose(found, expected, rel_tol=tolerance, abs_tol=1e-300):
        return None
    if expected == inf and found > RESIDUE_LIFE:
        return None
    near = [expected, life(1 - ROUNDING), life(1 + ROUNDING)]
    if any(isnan(N) if isnan(found) else isclose(found, N, rel_tol=tolerance) for N in near):
        return None
    if not any(map(isnan, near)) and min(near) <= found <= max(near) < inf:
        return None
    return f"the life is {expected}"


def _first_failure(life, target, loads):
    """The index of the first load that does not last. One with no solution does not."""
    return next((j for j, x in enumerate(loads) if not life(x) >= target * (1 - EXACT)), None)


def _not_the_least(life, found, target, scan):
    below = {*(x for x in scan if x < found), *(found * j / 12 for j in range(1, 12))}
    below = [*sorted(x for x in below if x < found * (1 - JUST)), found * (1 - JUST)]
    if (j := _first_failure(life, target, below)) is not None:
        return f"the life at {below[j]} is already {life(below[j])}, for a target of {target}"
    return None


def _crossing(life, target, scan):
    """The least load that does not last; None if all do, or if not even the smallest does."""
    if j := _first_failure(life, target, scan):
        return edge(lambda x: life(x) >= target, scan[j - 1], scan[j])[1]
    return None


def scale_fault(life, found, target):
    """The answer is the least scale at which life falls to the target, be it in a jump."""
    if found == inf:
        j = _first_failure(life, target, SCAN)
        return j is not None and f"the life at {SCAN[j]} is {life(SCAN[j])}, under {target}"
    if isnan(found):
        scale = _crossing(life, target, SCAN)
        return scale and not isnan(life(scale)) and f"life falls to {target} at {scale}"
    if not found > 0 or all(life(found * f) > target * (1 + EXACT) for f in (1, 1 + JUST)):
        return f"the life just above it is {life(found * (1 + JUST))}, over {target}"
    return _not_the_least(life, found, target, SCAN)


def amplitude_fault(life, found, target):
    """The answer is the least amplitude that gives the target, and none does within a jump."""
    scan = [100 * x for x in SCAN]
    if isnan(found):
        Sa = _crossing(life, target, scan)
        return Sa and isclose(life(Sa), target, rel_tol=EXACT) and f"{Sa} gives {target}"
    if not 0 < found < inf:
        return "that is no amplitude"
    if fault := life_fault(lambda f: life(f * found), target, EXACT):
        return f"{fault} there, and not {target}"
    return _not_the_least(life, found, target, scan)


def _for_a_face(case):
    """The config's answer without scatter, which neither face takes; its material; its keys."""
    config = {key: value for key, value in case.config.items() if key != "scatter"}
    answers = answer_of(evaluated(case._replace(config=config)), config)
    keys = {key: value for key, value in config.items() if key != "grid"} | config["grid"]
    if keys["solve_for"] == "life":
        del keys["solve_for"]
    return answers, keys.pop("material"), keys


def _assert_same(found, expected, case):
    found, expected = found.squeeze(), expected.squeeze()
    assert set(found.dims) == set(expected.dims), case
    found, rtol = found.transpose(*expected.dims), tolerance_of(case.config)
    np.testing.assert_allclose(found.values, expected.values, rtol=rtol, err_msg=str(case))


def check_command(case, cli):
    """`cli` runs the command, and returns what it printed as `out`."""
    expected, material, keys = _for_a_face(case)
    words = [f"{key}={v if isinstance(v, str) else json.dumps(v)}" for key, v in keys.items()]
    with quietly():
        reply = json.loads(cli("life", json.dumps(material), *words, "--json").out)
    found = np.array(reply[expected.name], dtype=float)  # It reads null and "inf".
    _assert_same(xr.DataArray(found, dims=list(reply["axes"])), expected, case)


def check_function(case):
    """Numbers go in as an array, or one by one where the answer has named dimensions."""
    expected, materials, keys = _for_a_face(case)
    axis = "target_life" if "target_life" in keys else "scale"
    named = set(expected.squeeze().dims) - {"material", axis}
    places = range(len(keys[axis])) if named else [slice(None)]
    materials = [m if "weld" in m else sweep.Material(**m) for m in listed(materials)]
    for (j, material), place in itertools.product(enumerate(materials), places):
        with quietly():
            found = sweep.life(material, **keys | {axis: keys[axis][place]})
        assert isinstance(found, xr.DataArray) == bool(named), case
        found = found if named else xr.DataArray(found, dims=[axis])
        _assert_same(found, expected.isel({"material": j, axis: place}), case)


def check_joining(case, cli):
    """Each piece has one value of an axis. With none that can be cut, it is joined to itself."""
    case.write()
    grid = case.config["grid"]
    config = case.config | {"statistics": {"by": "family"}}
    key = next((k for k, x in grid.items() if k != "history" and isinstance(x, list)), "material")
    pieces = [[value] for value in listed(grid[key])]
    with quietly():
        whole = sweep.evaluate(config).compute(scheduler="synchronous")
        for k, piece in enumerate(pieces):
            sweep.run(config | {"grid": grid | {key: piece}}, output=f"{k}.nc")
    cli("combine", *(f"{k}.nc" for k in range(len(pieces))), "0.nc", "-o", "all.nc", "--quiet")
    assert_same_result(xr.load_dataset("all.nc"), whole)


def check_spoilt_files(case):
    """With a load carried into a field and a stray in each signal, and the keys for those."""
    expected, grid = answer_of(evaluated(case), case.config), copy.deepcopy(case.config["grid"])
    if "field" in grid:
        table = pd.read_csv("field.csv")
        carried = table[table.step == 2].assign(step=3, sxx=40, syy=0, szz=0, sxy=-7, syz=0, szx=0)
        table.loc[table.step == 2, ["sxx", "sxy"]] += [40, -7]
        pd.concat([table, carried]).to_csv("field.csv", index=False)
        grid["field"]["minus"] = {"step": 3}
    for k, history in enumerate(listed(grid.get("history", []))):
        for j, signal in enumerate(history.get("events", [history])):
            if values := signal.pop("values", None):
                np.save(name := f"signal-{k}-{j}.npy", [values[0], -99_999, *values[1:]])
                signal |= {"file": name, "valid_samples": [-9000, 9000]}
    with quietly():
        found = answer_of(sweep.evaluate(case.config | {"grid": grid}), case.config)
    np.testing.assert_array_equal(found, expected)
