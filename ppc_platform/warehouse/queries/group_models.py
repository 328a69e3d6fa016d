"""Reading back the models of the paper's groups of days."""

from typing import Any

from ppc_platform.warehouse.session import Session


def newest_group_models(session: Session, most: int) -> list[dict[str, Any]]:
    """For each series and group, the `ppc` model that was trained up to the latest day."""
    return session.rows(
        """SELECT series, day_group, curves, dimension, trained_from::VARCHAR AS trained_from,
            trained_to::VARCHAR AS trained_to
        FROM models WHERE model = 'ppc'
        QUALIFY row_number() OVER (PARTITION BY series, day_group ORDER BY trained_to DESC, rowid DESC) = 1
        ORDER BY series, day_group LIMIT $most""",
        most=most,
    )
