"""One asset for each model of `dbt_like_sql/`, with its tests as checks."""

import dagster as dg

from ppc_platform.defs.assets.metadata import table_metadata
from ppc_platform.warehouse.schema import write_meta
from ppc_platform.warehouse.sql_models import SqlModel, count_failures, install, sql_models
from ppc_platform.warehouse.store import Warehouse

# In the order of the data. The folders of `dbt_like_sql/` would not do: marts feed the models and also follow them.
_GROUPS = {
    "load_curves": "curves",
    "weather_curves": "curves",
    "training_curves": "holiday_excluded_curves",
    "forecasts": "forecasts",
    "forecast_scores": "scores",
}


def _group(name: str) -> str:
    """A view is drawn with the latest stage that it reads, so that no arrow between groups points back."""
    if name in _GROUPS:
        return _GROUPS[name]
    parents = [_group(ref) for model in sql_models() if model.name == name for ref in model.refs]
    return max(parents, key=["raw", *_GROUPS.values()].index, default="raw")


def _sql_asset(model: SqlModel) -> dg.AssetsDefinition:
    @dg.asset(
        name=model.name,
        description=f"{model.description}\n\n```sql\n{model.sql}\n```",
        deps=model.refs,
        group_name=_group(model.name),
        kinds={"duckdb", "sql"},
        check_specs=[dg.AssetCheckSpec(test, asset=model.name, description=sql) for test, sql in model.tests.items()],
    )
    def view(warehouse: dg.ResourceParam[Warehouse]) -> dg.MaterializeResult:  # type: ignore[type-arg]
        with warehouse.write() as session:
            install(session, model)
            failures = count_failures(session, model)
            write_meta(session, f"test:{model.name}", ", ".join(test for test, rows in failures.items() if rows))
        return dg.MaterializeResult(
            metadata=table_metadata(warehouse, model.name),
            check_results=[
                dg.AssetCheckResult(check_name=test, passed=not rows, metadata={"failing_rows": rows})
                for test, rows in failures.items()
            ],
        )

    return view


sql_assets = [_sql_asset(model) for model in sql_models()]
