"""Several loads: counting on planes, a shaft, and channels on a mesh"""

import contextlib
import importlib.util
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

import sweep
from benchmarks.timing import best_times, foreseen, nanoseconds, run_command, show
from sweep.loads.meshes import AS_MATRIX
from sweep.loads.plane_counts import count_planes

M, NU = sweep.material("Man-Ten"), 0.3
HEADINGS = ["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"]


def channels(samples, count=3):
    """Wide-band noise, with a reversal in about every third sample."""
    noise = np.random.default_rng(0).normal(size=(count, samples))
    signals = lfilter([1, 1], [1, -0.5], noise)
    return signals / signals.std()


def ten_degrees(directions=1):
    """Frames on half a sphere: a direction first, and the normal last."""
    angles = np.meshgrid(*map(np.arange, (36, 10, directions)), indexing="ij")
    return Rotation.from_euler("ZYZ", 10 * np.reshape(angles, (3, -1)).T, degrees=True).as_matrix()


def detected(detector, signal):
    from pylife.stress import rainflow

    return getattr(rainflow, detector)(recorder=rainflow.LoopValueRecorder()).process(signal)


def counting(samples, planes=60):
    path = np.random.default_rng(1).normal(0, 30, (6, 3)) @ channels(samples)
    frames = Rotation.random(planes, 0).as_matrix()
    shears = np.einsum("pi,ijs,pj->ps", frames[..., 0], path[AS_MATRIX], frames[..., 2]).copy()
    at = path[None], np.array([NU]), np.zeros(planes, np.intp), frames
    cases = {
        name: lambda name=name: [detected(name, shear) for shear in shears]
        for name in ("ThreePointDetector", "FourPointDetector")
    }
    t = best_times(cases | {"ours": lambda: count_planes(*at, shear=True, merged=False)}, 7)
    ours, peer = t.pop("ours"), min(t, key=t.get)
    note = f"{t[peer] / ours:.1f}x pyLife's {peer}, which projects nothing and has no windows"
    show(f"a sample of {samples:,} on a plane", nanoseconds(ours, planes * samples), note)


def shaft_in_numpy(Sa, Sa_shear, phase):
    """Brown and Miller's life by Goodman, with each plane's amplitudes in closed form."""
    n, lag = ten_degrees()[:, :, 2], np.radians(phase)
    lives = np.empty((len(Sa), len(Sa_shear), len(phase)))
    for k, S in enumerate(Sa):
        terms = np.zeros((3, *lives.shape[1:], 3, 3))  # the mean, the sine and the cosine
        terms[1, ..., 0, 0] = S
        terms[1:, ..., 0, 1] = terms[1:, ..., 1, 0] = [
            np.outer(Sa_shear, f(lag)) for f in (np.cos, np.sin)
        ]
        tractions = terms @ n.T
        normal = (tractions * n.T).sum(axis=-2)
        a, b = tractions[1:] - normal[1:, ..., None, :] * n.T
        aa, bb, ab = ((x * y).sum(axis=-2) for x, y in [(a, a), (b, b), (a, b)])
        shear = np.sqrt((aa + bb) / 2 + np.sqrt(((aa - bb) / 2) ** 2 + ab**2))
        strains = (1 + NU) * normal[1:] - NU * np.trace(terms[1:], axis1=-2, axis2=-1)[..., None]
        amplitude = 2 * (1 + NU) * shear + np.sqrt(strains[0] ** 2 + strains[1] ** 2)
        amplitude /= ((1 - NU) / 2 + (1 + NU) * 5**0.5 / 2) * (1 - normal[0] / 0.7236 / M.Su)
        lives[k] = (amplitude.max(axis=-1) / M.sigma_f) ** (1 / M.b) / 2
    return lives


def shaft():
    Sa, Sa_shear, phase = np.linspace(100, 250, 100), np.linspace(20, 150, 50), np.arange(20) * 5.0
    grid = {"Sa": Sa[:, None, None], "Sa_shear": Sa_shear[:, None], "phase": phase}
    cases = {
        "theirs": lambda: shaft_in_numpy(Sa, Sa_shear, phase),
        "ours": lambda: sweep.life(M, model="stress-life", **grid),
    }
    t, ratios = best_times(cases, 3), cases["theirs"]() / cases["ours"]()
    note = f"{t['theirs'] / t['ours']:.1f}x NumPy, whose lives are {ratios.min():.3f} to "
    note += f"{ratios.max():.2f} times ours"
    show("a shaft, each of 100,000 points", nanoseconds(t["ours"], ratios.size), note)


def node_in_pylife(path, curve):
    """It counts the shear alone, and so does less than either criterion needs."""
    frames = ten_degrees(18)
    weights = (frames[:, :, None, 0] * frames[:, None, :, 2]).reshape(-1, 9)
    loops = (detected("FourPointDetector", w @ path).recorder for w in weights)
    ranges = [abs(x.values_from - x.values_to) for x in loops]
    return max((1 / curve.cycles(x)).sum() for x in ranges)


def notched(nodes):
    """Three fields on a shaft with a groove, whose stress dies away along it and inwards."""
    rng = np.random.default_rng(2)
    z, turn, r = rng.uniform(-20, 20, nodes), rng.uniform(0, 7, nodes), rng.random(nodes) ** 0.5
    peak, fields = np.exp(-(z**2) / 4 - (1 - r) * 8), np.zeros((3, nodes, 6))
    fields[0, :, 2], fields[1, :, 2] = 30 * r * [np.cos(turn), np.sin(turn)] * (1 + 1.3 * peak)
    fields[2, :, 4], fields[2, :, 5] = 20 * r * [np.cos(turn), -np.sin(turn)] * (1 + 0.6 * peak)
    fields[:2, :, 0] = fields[:2, :, 2] * 0.2 * peak
    return fields


def study(nodes, samples, material="Man-Ten", **output):
    """Its files are written into the working folder."""
    loads = {}
    for name, field, signal in zip("abc", notched(nodes), channels(samples), strict=True):
        pd.DataFrame(field.round(4), columns=HEADINGS).to_csv(f"{name}.csv", index_label="node")
        np.save(f"{name}.npy", signal)
        loads[name] = {"field": {"file": f"{name}.csv", "unit": "MPa"}, "history": f"{name}.npy"}
    grid = {"material": material, "loads": loads}
    return {"model": "stress-life", "grid": grid, "output": output}


def computing(*arguments):
    life = sweep.evaluate(study(*arguments)).life
    return best_times({"": lambda: life.compute(scheduler="synchronous")}, 1)[""]


def against_pylife(nodes=20, samples=10_000):
    import pylife.materiallaws  # noqa: F401 (It adds an accessor to pandas.)

    curve = pd.Series({"k_1": -1 / M.b, "ND": 1e6, "SD": M.sigma_f * 2e6**M.b, "k_2": -1 / M.b})
    paths = np.einsum("knc,ks->ncs", notched(nodes), channels(samples))[:, np.ravel(AS_MATRIX)]
    started = time.perf_counter()
    for path in paths:
        node_in_pylife(path, curve.woehler)
    theirs, ours = time.perf_counter() - started, computing(nodes, samples)
    note = f"{theirs / ours:.0f}x NumPy and pyLife on a 10° grid"
    show("a node under three channels of 10,000 samples", f"{ours / nodes * 1e3:.0f} ms", note)


def growth():
    one = computing(40, 10_000)
    for label, arguments in {
        "23 materials over one": (40, 10_000, {"family": "aluminium"}),
        "ten times the nodes": (400, 10_000),
        "ten times the samples": (40, 100_000),
    }.items():
        show(label, f"{computing(*arguments) / one:.1f}x")


def whole_process(nodes, samples, **output):
    Path("c.yaml").write_text(yaml.safe_dump(study(nodes, samples, **output)))
    seconds, memory = run_command("run", "c.yaml", "--force", folder=".")
    return seconds, memory, xr.load_dataset("c.nc")[["critical_node", "critical_life"]]


def critical_only(nodes=100_000, samples=1000, some=600):
    """Every node is timed on a part with fewer, as each node costs the same."""
    whole_process(100, samples, critical_only=True)  # It compiles.
    (_, _, found), (seconds, memory, expected) = (
        whole_process(some, samples, critical_only=only) for only in (True, False)
    )
    xr.testing.assert_allclose(found, expected, rtol=1e-9)
    note = f"{memory / 1e6:.0f} MB; sweep check foresees {foreseen('c.yaml', '.')[0]:.0f} s"
    show(f"whole process, {some:,} nodes x {samples:,} samples", f"{seconds:.0f} s", note)
    for count in nodes // 10, nodes:
        own, memory, _ = whole_process(count, samples, critical_only=True)
        note = f"{seconds * count / some / own:.0f}x every node; {memory / 1e6:.0f} MB"
        show(f"critical_only of {count:,} nodes", f"{own:.1f} s", note)


def main():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if importlib.util.find_spec("pylife"):
            counting(10_000)
            counting(100_000)
            against_pylife()
        else:
            show("against pylife", "skipped", 'pip install ".[peers]"')
        shaft()
        growth()
        critical_only()
