"""Two designs side by side, and a verdict against a target."""

import re
from pathlib import Path

import pytest

import sweep
from tests.support import write_config

METAL = {"name": "metal", "Su": 600, "sn_curve": {"form": "basquin", "a": 16, "b": 5}}


STATISTICS = {"variables": []}
WITH_A_LIMIT = METAL | {"sn_curve": METAL["sn_curve"] | {"knee": 1e6}}  # at 100 MPa


def run(name, output=None, more=None, **grid):
    config = {"model": "stress-life", "grid": {"material": METAL, **grid}, "output": output or {}}
    sweep.run(config | (more or {}), output=name).close()


def field(name, *stresses):
    rows = (f"{k + 10 * len(stresses)},{S},0,0,0,0,0" for k, S in enumerate(stresses))
    Path(name).write_text("\n".join(["node,sxx,syy,szz,sxy,syz,szx", *rows]))
    return {"file": name, "unit": "MPa"}


def test_on_the_values_that_both_have(cli):
    run("a.nc", Kt=2, Sa=[50, 100, 200])
    run("b.nc", Kt=1.6, Sa=[100, 200, 300])
    out = cli("compare", "a.nc", "b.nc").out
    assert re.search(r"What differs.*Kt +2 +1\.6.*100 +31,250 +95,367 +3\.05\n", out, re.DOTALL)
    assert "only the 2 values of Sa that both have" in out
    assert Path("a-vs-b.png").exists()


@pytest.mark.parametrize("output", [{}, {"variables": []}])
def test_meshes_that_differ(cli, output):
    run("a.nc", output, field=field("a.csv", 50, 200, 20))
    run("b.nc", field=field("b.csv", 100, 30))
    out = cli("compare", "a.nc", "b.nc", "--target-life", "1e5").out
    assert re.search(r"31,250 +1,000,000 +32\.0 +31 +20", out)
    assert "A: Fails" in out
    assert "B: Passes" in out


def test_results_that_share_nothing(cli):
    run("a.nc", Sa=[50, 100])
    run("b.nc", Sa=[60, 110])
    run("c.nc", history={"values": [0, 100]})
    assert "share no value of Sa" in cli("compare", "a.nc", "b.nc", code=2).err
    assert "in cycles and B's in repeats" in cli("compare", "a.nc", "c.nc", code=2).err


def test_which_points_pass(cli):
    run("a.nc", Sa=[50, 100.001, 200])
    out = cli("show", "a.nc", "--target-life", "1e6").out
    assert "Fails: 1 of 3 points reaches 1,000,000 cycles" in out
    assert re.search(r"50 +32\.0 +passes\n +100.001 +0\.999 +FAILS\n +200 +0\.031\d +FAILS", out)
    assert "give it in cycles" in cli("show", "a.nc", "--target-life", "2 years", code=2).err


@pytest.mark.filterwarnings("ignore::sweep.ModelWarning")
@pytest.mark.parametrize("output", [{}, {"variables": []}])
def test_a_part_that_breaks_never_passes(cli, output):
    run("a.nc", output, Sa=[50, 700])
    assert "Fails" in cli("show", "a.nc", "--target-life", "1").out


@pytest.mark.parametrize("output", [{}, {"variables": []}])
def test_an_allowable_load_that_breaks_the_part_leaves_the_verdict_open(cli, output):
    grid = {"material": "Man-Ten", "Sa": 100, "R": 0, "target_life": 1e4}
    cli("run", write_config({"solve_for": "scale", "grid": grid, "output": output}), "-o", "a.nc")
    assert re.search("(?s)Not shown.*factor is 5.1.*breaks at once before", cli("show", "a.nc").out)


@pytest.mark.filterwarnings("ignore::sweep.ModelWarning")
def test_points_outside_a_selection_do_not_fail_it(cli):
    run("a.nc", STATISTICS, {"statistics": {"over": ["Kt"]}}, Sa=[50, 700], Kt=[1, 1.1])
    assert "Not shown" in cli("show", "a.nc", "--select", "Sa=50", "--target-life", "1").out


def test_a_target_in_time(cli):
    run("a.nc", history={"values": [100, -100], "duration": "1 h"})
    cli("report", "a.nc", "--target-life", "100 years")
    page = Path("a.html").read_text(encoding="utf-8")
    assert "Passes: the part reaches 100 years. The life / target is 1.14." in page


def test_points_that_keep_hides_do_not_pass(cli):
    keep = {"keep": {"life": {"min": 1e5}}}
    run("a.nc", STATISTICS, keep, Sa=[120, 200])
    run("b.nc", STATISTICS, keep, field=field("b.csv", 120, 200))
    for name in "a.nc", "b.nc":
        assert "Not shown: by the statistics" in cli("show", name, "--target-life", "1e5").out


@pytest.mark.filterwarnings("ignore::sweep.ModelWarning")
def test_a_node_with_no_solution_does_not_pass(cli):
    over = {"statistics": {"over": ["scale"]}}
    run("a.nc", STATISTICS, over, field=field("a.csv", 50, 200), R=0.5, scale=[1, 6])
    assert "Fails" in cli("show", "a.nc", "--target-life", "1").out


def test_statistics_of_infinite_lives(cli):
    run("a.nc", STATISTICS, material=WITH_A_LIMIT, Sa=[101, 200])
    run("b.nc", STATISTICS, material=WITH_A_LIMIT, Sa=[80, 160])
    run("c.nc", STATISTICS, material=WITH_A_LIMIT, Sa=[40, 80])
    assert "B's life is 3.05 times A's" in cli("compare", "a.nc", "b.nc").out  # 1.25⁵
    assert "Passes" in cli("show", "c.nc", "--target-life", "1e9").out


def test_groups(cli):
    metals = [METAL | {"name": x, "family": x} for x in ("steel", "titanium")]
    for name, Sa in ("a.nc", 200), ("b.nc", 100):
        run(name, STATISTICS, {"statistics": {"by": "family"}}, material=metals, Sa=Sa)
    assert "least, 32.0, at family = " in cli("compare", "a.nc", "b.nc").out


def test_what_a_ratio_rests_on_is_said(cli):
    hole = {"geometry": "plate-hole", "outer_width": 50, "Sa": 20}
    run("a.nc", radius=5, **hole)
    run("b.nc", radius=[4, 24], **hole)
    out = cli("compare", "a.nc", "b.nc", "--target-life", "1").out
    assert "A has radius = 5 mm throughout" in out
    assert "B has points that are flagged extrapolated" in out
    assert out.count("a pass is unsure") == 1
