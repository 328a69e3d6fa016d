"""The home's Dagster instance, shared by the commands, the web server and the daemon."""

import os
import re
from importlib.util import find_spec

import dagster as dg
import filelock
import yaml

from ppc_platform.config.home import Home
from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically

_DEFAULTS = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    # Runs take turns at the warehouse. A cap here would let backfills keep the noon run in the queue.
    "concurrency": {"runs": {"max_concurrent_runs": -1}},
    "retention": {"sensor": {"purge_after_days": {"skipped": 7}}},
}
_URL_VARIABLE = "PPC_DAGSTER_STORAGE"
_POSTGRES = {"postgres": {"postgres_url": {"env": _URL_VARIABLE}}}


def open_instance(home: Home) -> dg.DagsterInstance:
    """`dagster/dagster.yaml` is written once, and is then the user's, but for the choice of Postgres."""
    home.dagster.mkdir(exist_ok=True)
    # Two processes that create Dagster's tables at once collide.
    with filelock.FileLock(home.dagster / ".lock"):
        file = home.dagster / "dagster.yaml"
        config = (yaml.safe_load(file.read_text(encoding="utf-8")) or {}) if file.exists() else _DEFAULTS
        wanted = {key: value for key, value in config.items() if (key, value) != ("storage", _POSTGRES)}
        if url := os.environ.get("PPC_POSTGRES_URL") or home.settings.dagster.postgres_url:
            if not find_spec("dagster_postgres"):
                raise Refusal('Postgres needs the postgres extra: run pip install ".[postgres]" in the project')
            # Dagster shows its configuration in the UI, so the password goes by way of the environment.
            # The driver is named, as SQLAlchemy's default is not the one that Dagster installs.
            os.environ[_URL_VARIABLE] = re.sub(r"^postgres(?:ql)?://", "postgresql+psycopg2://", url)
            wanted["storage"] = _POSTGRES
        if wanted != config or not file.exists():
            write_atomically(file, yaml.safe_dump(wanted))
        try:
            return dg.DagsterInstance.from_config(str(home.dagster))
        except Exception as error:
            if not url:
                raise
            raise Refusal(f"Dagster cannot use Postgres ({type(error).__name__}): check postgres_url") from None
