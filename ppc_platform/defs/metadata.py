"""What materialisations show in the UI."""

from typing import Any

import dagster as dg

from ppc_platform.warehouse.sql_models import describe
from ppc_platform.warehouse.store import Warehouse

Metadata = dict[str, Any]


def table_metadata(warehouse: Warehouse, name: str) -> Metadata:
    with warehouse.read() as session:
        rows, columns = describe(session, name)
    return {
        "dagster/table_name": name,
        "dagster/row_count": rows,
        "dagster/column_schema": dg.TableSchema([dg.TableColumn(*column) for column in columns.items()]),
    }
