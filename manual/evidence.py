"""The page of evidence: the product's answers beside published ones.

The published tests are other people's files, so they are not in this repository. `data` is a
folder with keyhole/ (tests.csv, and a .txt for each history), multiaxial/7075-lives.csv and
laminate-panel.txt.
"""

import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
import yaml

import sweep
from manual.markdown import page, table
from sweep.loads.criteria import CRITERIA
from sweep.loads.vibration import METHODS

ROOT = Path(__file__).parent.parent


def _figures(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def _within(ratios: pd.Series | np.ndarray, factor: float) -> int:
    return int((abs(np.log(ratios)) <= np.log(factor)).sum())


def keyhole(data: Path) -> Iterator[str]:
    tests = pd.read_csv(data / "keyhole/tests.csv").dropna(subset="blocks_to_crack")
    tests["kN"], rows = abs(tests.peak_kN), []
    for (steel, history, kN), own in tests.groupby(["material", "history", "kN"]):
        keys = {"history": data / f"keyhole/{history}.txt", "scale": 11.2 * kN / 999}
        life = float(np.squeeze(sweep.life(steel, Kt=3, mean_stress="swt", **keys)))
        tests.loc[own.index, "ratio"] = ratios = life / own.blocks_to_crack
        tested = "; ".join(f"{x:,.10g}" for x in sorted(own.blocks_to_crack))
        ratio = np.exp(np.log(ratios).mean())
        rows.append((steel, history, f"{kN:g}", tested, _figures(life), f"{ratio:.2g}"))
    yield "## Notched steel under measured loads"
    yield (
        "These are the SAE keyhole tests (Tucker and Bussa, SAE paper 750038), predicted with the "
        "library's constants, Neuber's rule, `swt`, Kt = 3 and 11.2 MPa for each kN. Nothing is "
        "fitted. Lives are in blocks; a test's is the first inspection that found a crack of "
        "2.54 mm."
    )
    counts = (
        (steel, len(x), *(_within(x, f) for f in (2, 3, 10)), f"{x.max():.2g} times")
        for steel, x in tests.groupby("material").ratio
    )
    yield table(("Steel", "Tests", "Within 2×", "3×", "10×", "**Too long** by up to"), counts)
    yield (
        "The last column below is the prediction over the tests' geometric mean, so above 1 is "
        "unsafe. At 71.2 kN the nominal stress exceeds Su, and the points are flagged "
        "`above_strength`."
    )
    yield table(("Steel", "History", "Peak (kN)", "Tested", "Predicted", "Ratio"), rows)


def tubes(data: Path) -> Iterator[str]:
    tests = pd.read_csv(data / "multiaxial/7075-lives.csv")
    names = {"Sa": "sigma_a_MPa", "Sm": "sigma_m_MPa", "phase": "phase_deg"}
    names |= {"Sa_shear": "tau_a_MPa", "Sm_shear": "tau_m_MPa"}
    keys = {key: tests[column].to_numpy(float) for key, column in names.items()}
    curve = {"form": "basquin", "A": 888.9, "B": -0.10042}
    alloy, rows = sweep.Material(name="7075", Su=561, sn_curve=curve), []
    for name in CRITERIA:
        lives = sweep.life(alloy, model="stress-life", mean_stress="swt", multiaxial=name, **keys)
        x = lives / tests.cycles.to_numpy()
        worst = f"{_figures(x.max())} times"
        rows.append((f"`{name}`", _within(x, 2), _within(x, 3), (x > 3).sum(), worst))
    yield "## Tubes under tension and torsion"
    yield (
        f"These are {len(tests)} tubes of 7075-T651 (Wang, Shang, Sun and Chen, 2018), predicted "
        "from their axial curve Sa = 888.9·N^−0.10042 with `swt`. Nothing else is fitted. "
        "[Each criterion is unsafe somewhere](methods/multiaxial.md#where-each-is-unsafe)."
    )
    yield table(("`multiaxial`", "Within 2×", "3×", "**Too long** by over 3×", "By up to"), rows)


def laminate(data: Path) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        text = re.sub(rb"\b95400\b", b"954000", (data / "laminate-panel.txt").read_bytes())
        (mended := Path(folder, "tests.txt")).write_bytes(text)
        p = sweep.fit(mended, "pascual-meeker").parameters
    ours = p["a"] - np.log(1000), p["b"], p["sigma"], np.log(p["limit"]), p["sigma_limit"]
    yield "## A fit with run-outs"
    yield (
        "Pascual and Meeker, in *Estimating fatigue curves with the random fatigue-limit model*, "
        "fit Shimokawa and Hamaguchi's 125 tests of a laminate. The circulated copy of those "
        "lacks a zero in one life, which `sweep fit` warns of; here it is put back."
    )
    yield table(
        ("", "a, for thousands of cycles", "b", "`sigma`", "ln `limit`", "`sigma_limit`"),
        [
            ("Published", "30.272", "5.100", "0.289", "5.366", "0.031"),
            ("`pascual-meeker`", *(f"{x:.3f}" for x in ours)),
        ],
    )


def study() -> Iterator[str]:
    printed = pd.read_csv(ROOT / "tests/data/study-tables.csv")
    cells = {key: xr.DataArray(printed[key], dims="cell") for key in ("R", "Kt", "Sa_over_Su")}
    config = yaml.safe_load((ROOT / "configs/constants-study.yaml").read_text(encoding="utf-8"))
    loose = config | {"keep": {"Smax_over_Su": config["keep"]["Smax_over_Su"]}}
    rows = []
    for words, own in ("With the inferred limits", config), ("Without them", loose):
        means = sweep.evaluate(own).life_ratio_gmean.sel(constants="compatible").sel(cells)
        misses = abs(means.values - printed.printed_gmean)
        rows.append((words, (misses < 0.005).sum(), (misses < 0.01).sum(), f"{misses.max():.3f}"))
    yield "## A published study"
    yield (
        "Barros and Durán, in *Deviation in fatigue life results due to different methods of "
        f"obtaining constants*, print {len(printed)} geometric means of a life ratio over 23 "
        "aluminium alloys. `sweep new constants-study` repeats their calculation. Its loads and "
        "two limits are not in the paper, and were "
        "[inferred by matching its tables](methods/models.md#the-study), so the agreement is in "
        "part a fit."
    )
    yield table(("", "Within 0.005", "Within 0.01", "Worst error"), rows)
    yield "![The geometric mean of the life ratio against the load](study.png)"


def worked() -> Iterator[str]:
    counted = sweep.rainflow([-2, 1, -3, 5, -1, 3, -4, 4, -2], residue="half")
    counts = counted.groupby("range")["count"].sum()
    curve = sweep.Material(name="FKM", E=206000, H_prime=1184, n_prime=0.187)
    stress = sweep.notch_stress(curve, 359.3, notch="extended-neuber", Kp=3.5)
    weld = sweep.life("Eurocode 3 class 71", model="stress-life", Smin=0, Smax=71)
    yield "## Worked examples"
    yield table(
        ("Source", "Question", "There", "Here"),
        [
            (
                "ASTM E1049",
                "Cycles of range 3, 4, 6, 8 and 9 in its example",
                "0.5, 1.5, 0.5, 1, 0.5",
                ", ".join(f"{x:g}" for x in counts),
            ),
            (
                "The FKM nonlinear guideline",
                "Local stress by `extended-neuber` for 359.3 MPa, with Kp = 3.5",
                "299.78",
                f"{stress:.2f}",
            ),
            ("EN 1993-1-9", "Life of class 71 at a range of 71 MPa", "2,000,000", f"{weld:,.0f}"),
        ],
    )
    yield "A [shaft problem](recipes/textbook-shaft.md) is worked by hand too."


def _noise(points: np.ndarray, samples: int = 2**23) -> tuple[np.ndarray, float]:
    """A Gaussian signal with this PSD, and its duration."""
    rate = 20 * points[-1, 0]
    f = np.fft.rfftfreq(samples, 1 / rate)[1:]
    density = np.exp(np.interp(np.log(f), *np.log(points).T, left=-np.inf, right=-np.inf))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(f)))
    spectrum = np.append(0, np.sqrt(density * rate * samples / 2) * phases)
    return np.fft.irfft(spectrum), samples / rate


def vibration() -> Iterator[str]:
    steel = {"name": "m = 5", "sn_curve": {"form": "basquin", "m": 5, "C": 1e16}}
    keys, rows = {"model": "stress-life", "mean_stress": "none"}, []
    for shape, points in {
        "One narrow band": [[90, 125], [110, 125]],
        "A wide band": [[20, 1], [80, 4], [350, 4], [2000, 0.7]],
        "Two peaks far apart": [[5, 1], [15, 300], [30, 1], [150, 0.5], [200, 25], [250, 0.5]],
    }.items():
        signal, seconds = _noise(np.array(points, float))
        counted = sweep.life(steel, history=signal, **keys) * seconds / 3600
        psd = {"psd": {"points": points}}
        hours = np.ravel(sweep.life(steel, history=psd, psd_method=list(METHODS), **keys))
        rows.append((shape, *(f"{x:.2f}" for x in hours / counted)))
    yield "## Random loads against counting"
    yield (
        "This is each [method's](methods/vibration.md) life over that from counting 8 million "
        "samples of a Gaussian signal with the same PSD, on a curve of slope 5. Above 1 is "
        "**unsafe**. It compares two calculations, and no test."
    )
    yield table(("PSD", *(f"`{name}`" for name in METHODS)), rows)


def evidence(data: Path) -> str:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return page(
            "Evidence",
            "How far can a life be trusted? The equations are solved to 1e-10, but a real part "
            "may last several times more or less than any of them says. Here are our answers "
            "beside published ones, the unsafe ones included.",
            *(*keyhole(data), *tubes(data), *vibration(), *laminate(data), *study(), *worked()),
        )
