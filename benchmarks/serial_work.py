"""Importing this makes a noon print what the home's own process spent on curves, reading, storing and delivering."""

import sys
import time

from ppc_platform.garbage_collection import collect_seldom

# As the command would before its imports.
collect_seldom()

from ppc_platform.pipeline.forecast import execution  # noqa: E402


def timed(*arguments, run=execution.run_forecasts, **options):
    start = time.process_time()
    tally = run(*arguments, **options)
    print(f"  the home's processor time while forecasting: {time.process_time() - start:.1f} s", file=sys.stderr)
    return tally


execution.run_forecasts = timed
