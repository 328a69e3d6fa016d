"""The home's Dagster instance, shared by the commands, the web server and the daemon."""

import dagster as dg
import filelock
import yaml

from ppc_platform.files import write_atomically
from ppc_platform.home import Home

_DEFAULTS = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    # Runs take turns at the warehouse. A cap here would let backfills keep the noon run in the queue.
    "concurrency": {"runs": {"max_concurrent_runs": -1}},
    "retention": {"sensor": {"purge_after_days": {"skipped": 7}}},
}


def open_instance(home: Home) -> dg.DagsterInstance:
    """`dagster/dagster.yaml` is written once, and is then the user's."""
    home.dagster.mkdir(exist_ok=True)
    # Two processes that create Dagster's tables at once collide.
    with filelock.FileLock(home.dagster / ".lock"):
        file = home.dagster / "dagster.yaml"
        if not file.exists():
            write_atomically(file, yaml.safe_dump(_DEFAULTS))
        return dg.DagsterInstance.from_config(str(home.dagster))
