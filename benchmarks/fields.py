"""FE fields: from tensor to life, and growth with the nodes"""

import importlib.util
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import sweep
from benchmarks.timing import MILLION, best_times, nanoseconds, run_command, show
from sweep.compiler.graph import exp, given
from sweep.compiler.program import compute
from sweep.loads.cycles import Cycle
from sweep.loads.fields import Field
from sweep.loads.loading import Loading
from sweep.loads.meshes import Stresses
from sweep.loads.reductions import planes_of
from sweep.materials.properties import Properties
from sweep.models.catalogue import MODELS
from sweep.models.question import Question

M = sweep.material("Man-Ten")


def tensors(nodes, seed=0):
    return np.random.default_rng(seed).normal(0, 50, (nodes, 6)).round(3)


def table(nodes, path, seed=0):
    frame = pd.DataFrame(tensors(nodes, seed), columns=["SXX", "SYY", "SZZ", "SXY", "SYZ", "SZX"])
    frame.to_csv(path, index_label="node")
    return {"file": str(path), "unit": "MPa"}


def lives(stresses, model, correction):
    """As a run does it, at R = 0, without the files."""
    kind, inputs = MODELS[model], {"R": given(0.0)}
    nodes = Stresses(np.arange(len(stresses)), stresses)
    ids, biaxiality, planes = planes_of(nodes, None, ["principal"], in_order=True)
    loading = Loading((Cycle(), Field(ids, biaxiality, None, planes)))
    question = Question(kind, Properties([M], inputs), inputs, loading, lambda _, x: given(x))
    selection = kind.defaults() | {"mean_stress": correction, "multiaxial": "principal"}
    return compute([exp(question.answer(selection)[0].ln_answer)], (len(stresses),))


def against_pylife(nodes=200_000):
    import pylife.strength.fatigue
    import pylife.strength.meanstress
    import pylife.stress.equistress  # noqa: F401 (These add accessors to pandas.)

    stresses = tensors(nodes)
    frame = pd.DataFrame(stresses, columns=["S11", "S22", "S33", "S12", "S23", "S13"])
    frame.index.name = "node_id"
    curve = pd.Series({"k_1": -1 / M.b, "ND": 1e6, "SD": M.sigma_f * 2e6**M.b, "k_2": -1 / M.b})

    def theirs():
        loops = pd.DataFrame({"from": 0.0, "to": frame.equistress.abs_max_principal()})
        corrected = loops.meanstress_transform.fkm_goodman(pd.Series({"M": 0.1, "M2": 0.1 / 3}), -1)
        return curve.fatigue.cycles(corrected.amplitude)

    cases = {
        "theirs": theirs,
        "stress-life, FKM's correction": lambda: lives(stresses, "stress-life", "fkm"),
        "strain-life, SWT": lambda: lives(stresses, "strain-life", "swt"),
    }
    t = best_times(cases, rounds=4)
    peer = t.pop("theirs")
    for name, seconds in t.items():
        note = f"{peer / seconds:.0f}x pyLife's S-N chain ({nanoseconds(peer, nodes)})"
        show(f"tensor to life, {name}", nanoseconds(seconds, nodes), note)


def main():
    if importlib.util.find_spec("pylife"):
        against_pylife()
    else:
        show("against pylife", "skipped", 'pip install ".[peers]"')
    with tempfile.TemporaryDirectory() as folder:
        times = []
        for nodes in MILLION // 10, MILLION:
            grid = {
                "material": {"family": "aluminium"},
                "field": table(nodes, Path(folder, "f.csv")),
            }
            Path(folder, "c.yaml").write_text(yaml.safe_dump({"grid": grid | {"R": 0}}))
            seconds, memory = min(
                run_command("run", "c.yaml", "--force", folder=folder) for _ in range(2)
            )
            times.append(seconds)
            show(
                f"whole process, {nodes:,} nodes x 23 alloys",
                f"{seconds:.1f} s",
                f"{memory / 1e6:.0f} MB",
            )
        show("time for ten times the nodes", f"{times[1] / times[0]:.1f}x")
        under_a_history(grid["field"], folder)


def under_a_history(field, folder):
    np.save(Path(folder, "s.npy"), np.random.default_rng(0).normal(0.1, 0.2, MILLION))
    seconds = []
    for load in {"R": 0}, {"history": {"file": "s.npy"}, "scale": 1}:
        grid = {"material": "2024-T3", "field": field, **load}
        Path(folder, "c.yaml").write_text(yaml.safe_dump({"grid": grid, "precision": "fast"}))
        runs = (run_command("run", "c.yaml", "--force", folder=folder) for _ in range(3))
        seconds.append(min(runs)[0])
    note = f"{seconds[1] / seconds[0]:.1f}x constant amplitude ({seconds[0]:.1f} s)"
    show("whole process, 1e6 nodes x 1e6 samples, fast", f"{seconds[1]:.1f} s", note)
