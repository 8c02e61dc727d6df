"""`sweep show`."""

from argparse import Namespace

from sweep.cli.terminal import print_tables
from sweep.report.facts import Facts
from sweep.report.finding import shares_outside
from sweep.report.tables import flag_table, grid_table, statistics_tables
from sweep.store.result import open_result


def show(arguments: Namespace) -> None:
    with open_result(arguments.result) as result:
        facts = Facts(result)
        print(facts.title)
        print_tables([grid_table(facts.grid(), facts.points), *statistics_tables(facts, 2000)])
        print(shares_outside(facts))
        print_tables([flag_table(facts.flag_counts(), facts.points)])
