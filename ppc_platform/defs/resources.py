"""The home, as Dagster hands it to assets and sensors."""

import dagster as dg

from ppc_platform.home import Home
from ppc_platform.warehouse.store import Warehouse


class WarehouseResource(dg.ConfigurableResource[Warehouse]):
    """Reads `ppc.toml` anew for each run and tick."""

    home: str

    def create_resource(self, context: dg.InitResourceContext) -> Warehouse:
        return Warehouse(Home.open(self.home))
