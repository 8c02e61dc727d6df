"""A signal's file is held to its data: each doubt is said, and its advice works."""

import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.inputs.signals.formats import read_signal
from sweep.inputs.tables.columns import Options
from sweep.terms.errors import InputError
from tests.support import DATA, write_config

WELD = "life", "IIW FAT 90", "model=stress-life"
NOISE = np.random.default_rng(0).normal(50, 20, 500).round(1)


def life(cli, name, *keys, code=0):
    if not Path(name).exists():
        shutil.copy(DATA / "signals" / name, name)
    done = cli(*WELD, f"history={name}", *keys, "--json", code=code)
    return (None if code else json.loads(done.out)["life"]), done.err


def advice(err, key):
    return shlex.split(re.search(rf'{key}=("[^"]*"|\S+)', err.partition(": ")[2][12:])[0])[0]


def written(values, heading="S [MPa]", times=None, clock="t"):
    rows = values if times is None else map("{},{}".format, times, values)
    heading = heading if times is None else f"{clock},{heading}"
    Path("s.csv").write_text("\n".join([heading, *map(str, rows)]))
    return Path("s.csv")


@pytest.mark.parametrize("name", ["one-spike.csv", "sentinel-9999.csv", "sentinel-overrange.csv"])
def test_a_stray_sample_is_named_and_can_be_left_out(cli, name):
    _, err = life(cli, name)
    assert f"{name}:122:" in err
    repeats, err = life(cli, name, advice(err, "valid_samples"))
    assert round(repeats) == 73_392
    assert "1 of 200 samples" in err
    flag = re.search(r"--valid-samples\S+?(?=;)", cli("count", name).err)[0]
    assert "199" in cli("count", name, flag).out


@pytest.mark.parametrize(
    ("strays", "value"),
    [
        (slice(7, 8), 1200),
        (slice(7, None, 10), -999.25),
        (slice(7, None, 20), -888),
        (slice(7, 10), -900),
        (slice(7, None, 5), -9999),
        (slice(7, 99), 32767),
    ],
)
def test_strays_in_any_format(strays, value):
    values = NOISE.copy()
    values[strays] = value
    np.save("s.npy", values)
    with pytest.warns(UserWarning, match=f"index 7: {value} is far"):
        read_signal(Path("s.npy"), None, Options())


@pytest.mark.parametrize(
    "values",
    [
        NOISE,
        np.tile([0, 0, 0, 0, 200], 30),
        np.exp(-np.arange(3000) / 20) * np.cos(np.arange(3000)) * 300 + np.tile(NOISE, 6) / 100,
        np.random.default_rng(0).laplace(0, 20, 10**5),
        np.append(np.tile(NOISE, 6) / 100, 100 * np.sin(np.linspace(0, np.pi, 30))),
    ],
    ids=["noise", "pulses", "an impact", "heavy tails", "a passing lorry"],
)
def test_a_real_load_is_quiet(values):
    assert len(read_signal(written(values), None, Options()).values) == len(values)


def test_limits_are_in_the_files_unit_and_take_out_what_is_no_number():
    path = written([1, "NaN", -2, 99, 3], "S [ksi]", range(5))
    with pytest.warns(UserWarning, match="s.csv:3: 2 of 5 samples"):
        signal = read_signal(path, None, Options(), [-2, 3])
    assert signal.values == pytest.approx(np.array([1, -2, 3]) * 6.894757293168361)
    assert signal.duration == 5


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (np.arange(50), "only rises"),
        (np.zeros(50), "every sample is 0"),
    ],
)
def test_another_quantity(values, words):
    with pytest.warns(UserWarning, match=words):
        read_signal(written(values), None, Options())


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("spectrum-as-signal.csv", ()),
        ("spectrum-as-signal.csv", ("channel=mean",)),
        ("cycle-counts.csv", ("channel=stress_range",)),
    ],
)
def test_a_spectrum_is_no_signal(cli, name, keys):
    mend = re.search(r'give (history=".*")', life(cli, name, *keys, code=2)[1])[1]
    assert "1,761 repeats" in cli(*WELD, *shlex.split(mend)).out


def test_a_log_of_numbered_cycles_is_one():
    path = written([5, 9, 4, 8], "Amplitude", [1, 2, 3, 4], "Cycle")
    assert read_signal(path, "Amplitude", Options()).values.tolist() == [5, 9, 4, 8]


@pytest.mark.parametrize(
    ("name", "keys", "repeats"),
    [
        ("matrix-range-mean.csv", [], "1,423"),
        ("matrix-from-to.csv", ["counts=whole"], "1,748"),
        ("matrix-from-to.csv", ["counts=half"], "3,497"),
    ],
)
def test_a_matrix_is_no_signal(cli, name, keys, repeats):
    mend = re.search(r'(history=".*")', life(cli, name, "channel=2", code=2)[1])[1]
    assert f"{repeats} repeats" in cli(*WELD, *shlex.split(mend), *keys).out


def test_pauses_are_gaps_however_many(cli):
    assert "bursts.csv:7: the time jumps by 59.6 s" in life(cli, "time-bursts.csv", code=2)[1]


@pytest.mark.parametrize(
    "steps",
    [
        [0.1] * 30 + [1] * 10,
        [0.1, 0.9] * 20,
        [0.001, 0.001, 0.004] * 20,
        np.geomspace(1e-4, 0.1, 12).tolist() + [0.1] * 9,
    ],
)
def test_steps_that_vary_are_not(steps):
    times = np.cumsum(steps)
    signal = read_signal(written(NOISE[: len(times)], times=times), None, Options())
    assert signal.duration == pytest.approx(np.ptp(times) * len(times) / (len(times) - 1))


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6, 10**9])
def test_a_clock_since_1970(per_second):
    times = (1_738_576_800 + np.arange(10) * 2) * per_second
    assert read_signal(written(NOISE[:10], times=times), None, Options()).duration == 20


def test_a_slow_clock_with_no_unit():
    path = written(NOISE[:10], times=np.arange(10) * 100)
    with pytest.warns(UserWarning, match="steps by 100 s"):
        read_signal(path, None, Options())
    assert read_signal(path, None, Options(units={"time": "ms"})).duration == 1
    assert read_signal(path, None, Options(units={"time": "s"})).duration == 1000


@pytest.mark.parametrize("name", ["rpc-frames-too-few.rsp", "rpc-floats-untyped.rsp"])
def test_a_file_that_is_longer_than_its_header(cli, name):
    assert "longer than its header says" in life(cli, name, code=2)[1]


def test_a_result_keeps_the_account_and_its_warnings(cli, tmp_path):
    shutil.copy(DATA / "signals/one-spike.csv", ".")
    config = {"grid": {"material": "Man-Ten", "history": str(tmp_path / "one-spike.csv")}}
    assert "200 samples of 'Stress'" in cli("check", write_config(config)).out
    cli("run", "config.yaml")
    Path("one-spike.csv").unlink()
    cli("run", "config.nc", "--set", "grid.Kt=2", "-o", "again.nc")
    for name in "config.nc", "again.nc":
        assert str(tmp_path) not in xr.load_dataset(name).reading
        shown = cli("show", name)
        assert "200 samples of 'Stress'" in shown.out
        assert "one-spike.csv:122" in shown.err
    cli("report", "again.nc")
    assert "Warning: one-spike.csv:122" in Path("again.html").read_text(encoding="utf-8")


def test_a_weld_beyond_any_steel_or_under_a_tilted_factor(cli):
    flags = [json.loads(cli(*WELD, f"Sa={Sa}", "--json").out)["flags"] for Sa in (700, 2500)]
    assert flags == [[], ["extrapolated"]]
    keys = {"model": "stress-life", "Smin": 0, "Smax": 200, "strength_factor": 0.7407}
    with pytest.warns(sweep.ModelWarning, match="partial_factor.*factor_rule='uniform'"):
        sweep.life("Eurocode 3 class 71", **keys)
    found = sweep.life("Eurocode 3 class 71", **keys, factor_rule="uniform")
    assert found == pytest.approx(2e6 * (71 * 0.7407 / 200) ** 3)


def test_a_psd_is_no_signal():
    with pytest.warns(UserWarning, match="looks like a frequency"):
        read_signal(written(NOISE, "G", np.arange(500) / 2, "f [Hz]"), "G", Options())


def test_one_stray_does_not_hide_another():
    values = NOISE.copy()
    values[[100, 300]] = 1100, 350
    with pytest.warns(UserWarning, match="1100 is far.*so are 1 more"):
        read_signal(written(values), None, Options())


@pytest.mark.parametrize(("factor", "words"), [(1e-5, "is it a strain"), (1e6, "is it in Pa")])
@pytest.mark.parametrize("history", ["s.csv", "{spectrum: {file: p.csv}}"])
def test_a_load_of_an_implausible_size(cli, factor, words, history):
    written(NOISE * factor)
    Path("p.csv").write_text(f"Sa,count\n{80 * factor},10\n")
    assert words in cli(*WELD, f"history={history}").err
    assert "implausible" not in cli(*WELD, f"history={history}", f"scale={1 / factor}").err


@pytest.mark.parametrize(
    "text",
    [
        "Amplitude [MPa],ADC counts\n5,50\n-2,-20\n3,30\n",
        "Force N,Amplitude\n5,1\n2,7\n3,4\n",
        "Sample,1,2\n0,5,6\n1,2,3\n2,4,1\n",
    ],
)
def test_a_signal_with_a_spectrums_words_is_read(text):
    Path("s.csv").write_text(text)
    assert len(read_signal(Path("s.csv"), "3" if "Sample" in text else "1", Options()).values) == 3


@pytest.mark.parametrize(
    "text",
    [
        "σa [MPa],N\n200,10\n150,100\n100,1000\n",
        "Stress [MPa],Cycles\n200,10\n150,100\n100,1000\n",
        "range,mean,count\n60,0,0.5\n200,9,0.5\n90,3,1\n70,2,1\n",
        "Range,Repetitions\n60,100\n200,200\n90,300\n",
        "Duration [s],Range,Count\n1,60,100\n2,200,20\n3,90,300\n",
    ],
)
def test_other_spectra_do_not_pass_in_silence(text):
    Path("s.csv").write_text(text, encoding="utf-8")
    with pytest.raises((InputError, UserWarning), match="is a spectrum"):
        read_signal(Path("s.csv"), "2" if "Duration" in text else "1", Options())


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (np.minimum(np.arange(200) / 10, 5), "stands still"),
        (np.full(200, 7), "only 1 value, so there is no duration"),
        (np.arange(200) // 80, "only 3 values, so the duration is only rough"),
        (np.cumsum([0.1, 59.9] * 100), "jumps by 59.9"),
        (45_000 + np.arange(200) / 144, "day numbers"),
        (739_000 + np.arange(200) / 86_400, "day numbers"),
    ],
)
def test_other_clocks(times, words):
    with pytest.raises((InputError, UserWarning), match=words):
        read_signal(written(NOISE[:200], times=times), None, Options())


@pytest.mark.parametrize(
    "note",
    [
        "Stresses in ksi; E converted to MPa",
        "Stresses in ksi, never converted to MPa",
        "Stresses in ksi. Modulus converted to GPa",
    ],
)
def test_a_note_on_another_conversion_leaves_the_unit(note):
    with pytest.warns(UserWarning, match="read as ksi"):
        signal = read_signal(written([1, -2], f"# {note}\nS"), None, Options())
    assert signal.values[0] == pytest.approx(6.894757)


def test_vectors_in_brackets_are_named():
    rows = [f"{t}\t((3.2e+02 3.0e+03 0) (6.8e-01 1.1e-01 0))" for t in range(1, 5)]
    with pytest.raises(InputError, match="OpenFOAM"):
        read_signal(written(rows, "# Time forces(pressure viscous)"), None, Options())


def test_several_samples_to_a_line_are_no_channels():
    with pytest.raises(InputError, match="several samples to a line"):
        read_signal(written(["1 -2 3 0 5"] * 2, "NPTS= 10, DT= .005 SEC"), "1", Options())


def test_the_advice_leaves_out_the_whole_of_a_burst(cli):
    _, err = life(cli, written([*NOISE[:50], 800, -700, 900, *NOISE[50:]]))
    assert life(cli, "s.csv", advice(err, "valid_samples"))[0] == life(cli, written(NOISE))[0]


@pytest.mark.parametrize(
    ("heading", "cells", "is_mixed"),
    [
        ("which", "AB", True),
        ("node", range(1, 51), True),
        ("ms", range(0, 1000, 100), False),
        ("state", "AA", False),
    ],
)
def test_sensors_that_take_turns_are_no_signal(cli, heading, cells, is_mixed):
    times = [f"{k // len(cells)},{cells[k % len(cells)]}" for k in range(1000)]
    path = written([*NOISE, *NOISE], times=times, clock=f"t,{heading}")
    assert (f"differ in column {heading!r}" in life(cli, path, "channel=S")[1]) == is_mixed


@pytest.mark.parametrize(
    ("heading", "warned"),
    [
        ("Cycle,Max stress [MPa],Min stress [MPa]", "two tips"),
        ("t,Max principal [MPa],Min principal [MPa]", ""),
        ("#Time_s Force_N Axial stress_MPa", "a note may mean for another"),
        ("# stresses in MPa\nt,Force,Stress", "a note may mean for another"),
        ("# stresses in MPa\nt,Left,Right", ""),
    ],
)
def test_a_channel_that_is_not_the_load(cli, heading, warned):
    _, err = life(
        cli, written([f"{k},{x},{x - 200}" for k, x in enumerate(NOISE)], heading), "channel=2"
    )
    assert warned in err if warned else not err


def test_a_first_row_that_counts_the_samples(cli):
    assert "s.csv:2: 150 is read as a sample" in life(cli, written([150, *NOISE[:150]]))[1]
