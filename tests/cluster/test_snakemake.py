"""The manual's Snakemake recipe, through all that befalls a workflow."""

import os
import re
import subprocess
import sys
from pathlib import Path

import xarray as xr

import sweep
from tests.processes import long_config
from tests.support import ROOT, assert_same_result, posix_only, require_program, write_config


@posix_only
def test_it_ends_with_the_right_result_each_time(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    command = [require_program("snakemake"), "--cores", "2", "--scheduler", "greedy"]
    page = (ROOT / "docs/recipes/snakemake.md").read_text(encoding="utf-8")
    recipe = re.search(r"(?s)```snakemake\n(.*?)```", page)[1].replace("SHARDS = 20", "SHARDS = 2")
    Path("Snakefile").write_text(recipe.replace("sweep run", "test ! -e {output}.fails; sweep run"))
    config = long_config(120)

    def assert_made():
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        assert_same_result(xr.load_dataset("study.nc"), sweep.evaluate(config).compute())
        assert not Path("study.nc.work").exists()
        return done.stdout + done.stderr

    path, fails = write_config(config, "study.yaml"), Path("shards/1.done.fails")
    fails.parent.mkdir()
    fails.touch()
    assert subprocess.run(command, capture_output=True).returncode
    fails.unlink()
    assert_made()

    path.write_text(path.read_text() + "# a comment\n")
    assert "points/s" not in assert_made()

    config["grid"]["Kt"] = [2, 4]
    write_config(config, "study.yaml")
    assert_made()

    Path("study.nc").unlink()
    assert_made()
