"""`sweep combine`."""

import time
from argparse import Namespace
from contextlib import ExitStack

from sweep.cli.running import conclude
from sweep.cli.terminal import progress_display
from sweep.engine.plan import Plan
from sweep.runs import jobs
from sweep.runs.combining import Combination
from sweep.store.names import RESULT, check_name
from sweep.store.result import open_plain
from sweep.terms.errors import warn


def combine(arguments: Namespace) -> None:
    output, started = check_name(arguments.output, RESULT), time.monotonic()
    with ExitStack() as stack:
        whole = Combination([stack.enter_context(open_plain(path)) for path in arguments.results])
        progress = stack.enter_context(progress_display(Plan(whole.study), arguments.quiet))
        options = {"force": arguments.force, "is_whole": whole.holds_all and not whole.left_out}
        ran = jobs.combine(whole.study, whole.sources, output, progress=progress, **options)
    conclude(output, time.monotonic() - started if ran else None, quiet=arguments.quiet)
    if whole.left_out:
        warn(
            f"{' and '.join(whole.left_out)} over {whole.sources.joined} cannot be had "
            "from statistics alone, and are left out; "
            f"to join those too, store {whole.study.answer} as float64"
        )
