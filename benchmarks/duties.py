"""equivalent loads of many files, and a PSD over many scales, against their usual tools"""

import contextlib
import importlib.util
import io
import struct
import tempfile
from pathlib import Path

import numpy as np

import sweep
from benchmarks.timing import MILLION, best_times, nanoseconds, run_command, show
from sweep.cli import main as command
from sweep.inputs.signals.formats import read_signal
from sweep.inputs.tables.columns import Options

CHANNELS, SAMPLES, SLOPES = [f"Load{k}" for k in range(10)], 12_000, np.array([4, 10])
POINTS = np.array([[20, 1], [80, 4], [350, 4], [2000, 0.7]])
METAL = {"name": "metal", "sn_curve": {"form": "basquin", "a": 16, "b": 5}}


def write_runs(count):
    """Ten minutes each, as OpenFAST packs them."""
    rng, n = np.random.default_rng(0), len(CHANNELS)
    texts = ["Time", *CHANNELS, "(s)", *["(kN-m)"] * n]
    head = struct.pack(f"<hii2d{2 * n}fi", 2, n, SAMPLES, 0, 0.05, *[1] * n, *[0] * n, 0)
    head += "".join(text.ljust(10) for text in texts).encode()
    for k in range(count):
        noise = rng.normal(0, 1000, (SAMPLES + 8, n)).cumsum(axis=0)
        Path(f"{k:04}.outb").write_bytes(head + (noise[8:] - noise[:-8]).astype("<i2").tobytes())


def equivalent_loads():
    import fatpack
    import rainflow

    def by_fatpack(signal):
        return fatpack.find_rainflow_ranges(signal, k=2**14), 1

    def by_rainflow(signal):
        return np.transpose([(size, n) for size, _, n, _, _ in rainflow.extract_cycles(signal)])

    def signals():
        files = sorted(Path().glob("0[01]*.outb"))
        return (read_signal(file, name, Options()).values for file in files for name in CHANNELS)

    def peer(count):
        for ranges, counts in map(count, signals()):
            (counts * ranges ** SLOPES[:, None]).sum(axis=1) ** (1 / SLOPES)

    def ours():
        with contextlib.redirect_stdout(io.StringIO()):
            command(["count", "0[01]*.outb", "--slope", "4,10", "--csv"])

    cases = {"fatpack": lambda: peer(by_fatpack), "rainflow": lambda: peer(by_rainflow)}
    t = best_times({"sweep": ours, "reading": lambda: sum(1 for _ in signals()), **cases}, 1)
    note = ", ".join(f"{t[name] / t['sweep']:.1f}x {name}" for name in cases)
    note += f"; reading is {t['reading'] / t['sweep']:.0%}"
    show("200 files x 10 channels of 12,000 samples", f"{t['sweep']:.1f} s", note)


def many_files():
    found = []
    for pattern in "0[01]*.outb", "0[01]*.outb", "*.outb":
        history = f"history={{mix: [{{file: '{pattern}', channel: Load1}}]}}"
        asked = "IIW FAT 90", "model=stress-life", history, "scale=0.01"
        found.append(run_command("life", *asked, folder="."))
    (few, _), (many, memory) = found[1:]
    note = f"{many / few:.1f}x that of 200; {memory / 1e6:.0f} MB"
    show("a weld's life under a mix of 2,000 files", f"{many:.1f} s", note)


def random_load():
    import FLife

    frequency = np.arange(20, 2000.5, 0.5)
    density = np.exp(np.interp(np.log(frequency), *np.log(POINTS.T)))
    dirlik = FLife.Dirlik(FLife.SpectralData({"PSD": density, "f": frequency}))
    scales, history = np.linspace(0.5, 2, MILLION), {"psd": {"points": POINTS.tolist()}}
    few, keys = scales[::100], {"model": "stress-life", "precision": "fast"}
    cases = {
        "sweep": lambda: 3600 * sweep.life(METAL, history=history, scale=scales, **keys),
        "FLife": lambda: [dirlik.get_life(C=1e16 / scale**5, k=5) for scale in few],
    }
    t = best_times(cases, 5)
    differs = abs(cases["sweep"]()[::100] / cases["FLife"]() - 1).max()
    note = f"{100 * t['FLife'] / t['sweep']:.0f}x FLife's loop; they agree within {differs:.0e}"
    show("a PSD at 1e6 scales, fast, for each life", nanoseconds(t["sweep"]), note)


def main():
    if not all(map(importlib.util.find_spec, ("FLife", "fatpack", "rainflow"))):
        print("  install the extra `peers` for this section")
        return
    random_load()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_runs(2000)
        equivalent_loads()
        many_files()
