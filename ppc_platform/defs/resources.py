"""The home, as Dagster hands it to assets and sensors."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import dagster as dg

from ppc_platform.config.home import Home
from ppc_platform.defs.runtime.dagster_runs import sign_of_life
from ppc_platform.warehouse.store import Warehouse

# A tick has a minute in all, and another follows soon.
_TICK_PATIENCE_SECONDS = 10


class WarehouseResource(dg.ConfigurableResource[Warehouse]):
    """Reads `ppc.toml` anew for each run and tick."""

    home: str

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Any]:
        home = Home.open(self.home)
        if context.run is None:
            hurried = home.settings.model_copy(update={"lock_timeout_seconds": _TICK_PATIENCE_SECONDS})
            yield Warehouse(replace(home, settings=hurried))
            return
        with sign_of_life(home, context.run.run_id) as lock:
            try:
                yield Warehouse(home)
            finally:
                Path(lock.lock_file).unlink(missing_ok=True)
