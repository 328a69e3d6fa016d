"""The health checks, each on the asset that it is about."""

from collections.abc import Iterator

import dagster as dg

from ppc_platform.pipeline.monitor.health import CHECKS, examine
from ppc_platform.warehouse.store import Warehouse


@dg.multi_asset_check(
    specs=[dg.AssetCheckSpec(name, asset=asset, description=text) for name, (asset, text) in CHECKS.items()],
    can_subset=True,
)
def health(
    context: dg.AssetCheckExecutionContext, warehouse: dg.ResourceParam[Warehouse]
) -> Iterator[dg.AssetCheckResult]:
    """None of them blocks: a forecast must go out whatever they find."""
    selected = {key.name for key in context.selected_asset_check_keys}
    for finding in examine(warehouse):
        if finding.check in selected:
            yield dg.AssetCheckResult(
                check_name=finding.check,
                asset_key=CHECKS[finding.check][0],
                passed=not finding.problems,
                description=finding.message or None,
                metadata={"problems": len(finding.problems)},
                severity=dg.AssetCheckSeverity.ERROR
                if finding.check == "forecast_issued"
                else dg.AssetCheckSeverity.WARN,
            )
