"""Random studies in which the features cross, held to an independent solver and to each other.

For more seeds, set SWEEP_CROSSINGS to their number, such as 10000, or to start:stop.
"""

import json
import os

import pytest

from tests.crossings import checks
from tests.crossings.cases import Case, case
from tests.support import DATA

SEEDS = range(*map(int, os.environ.get("SWEEP_CROSSINGS", "40").split(":")))
# Szala's jump, an unloaded plane with no solution, dips in life, a least load that fails, a corner
HARD = json.loads((DATA / "hard-crossings.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("number", range(len(HARD)))
def test_a_study_that_was_once_wrong(number):
    checks.check_answers(Case(**HARD[number]))


@pytest.mark.parametrize("seed", SEEDS)
def test_each_answer_is_the_independent_solvers(seed):
    checks.check_answers(case(seed))


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 3 == 0])
def test_the_command_agrees_with_the_config(seed, cli):
    checks.check_command(case(seed), cli)


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 3 == 1])
def test_the_function_agrees_with_the_config(seed):
    checks.check_function(case(seed))


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 3 == 2])
def test_grouped_pieces_join_to_the_whole(seed, cli):
    checks.check_joining(case(seed), cli)


@pytest.mark.parametrize(
    "seed", [s for s in SEEDS if {"field", "history"} & case(s).config["grid"].keys()][::2]
)
def test_the_keys_of_a_file_undo_what_spoils_it(seed):
    checks.check_spoilt_files(case(seed))
