"""What an import understood, for a terminal."""

import pandas as pd

from ppc_platform.config.settings import Settings
from ppc_platform.report.tables import amount
from ppc_platform.sources.batch import Batch
from ppc_platform.warehouse.queries.raw import Receipt
from ppc_platform.wording import counted


def describe_receipt(receipt: Receipt | None) -> str:
    if receipt is None:
        return "dry run, so nothing is stored"
    if receipt.import_id is None:
        return "imported before, so nothing was added"
    added = counted(receipt.rows_added, "row")
    return f"{added} added, {receipt.rows_revised:,} of them revised (import {receipt.import_id})"


def describe_batch(batch: Batch, settings: Settings) -> str:
    lines = list(batch.notes)
    if batch.load is not None and len(batch.load):
        load, names = batch.load["load"], batch.load["series"].unique()
        lines.append(f"series: {', '.join(names[:12])}" + f" and {len(names) - 12} more" * (len(names) > 12))
        lines.append(
            f"range: {_span(batch.load, settings)}; {amount(load.min())} to {amount(load.max())} {settings.unit}"
        )
        lines.append(f"gaps: {_gaps(batch.load, settings)}")
    for label, rows in (
        ("observations", batch.weather),
        ("weather forecasts", batch.weather_forecasts),
        ("regressors", batch.regressors),
    ):
        if rows is not None and len(rows):
            issues = (
                f", {counted(rows['issued_at'].nunique(), 'issue time')}" if rows is batch.weather_forecasts else ""
            )
            lines.append(f"{label}: {counted(rows['station'].nunique(), 'station')}{issues}, {_span(rows, settings)}")
    return "\n".join(f"  {line}" for line in lines)


def _span(rows: pd.DataFrame, settings: Settings) -> str:
    return " to ".join(
        f"{time.tz_convert(settings.timezone):%Y-%m-%d %H:%M}" for time in rows["time"].agg(["min", "max"])
    )


def _gaps(rows: pd.DataFrame, settings: Settings) -> str:
    rows = rows.sort_values("time", kind="stable", ignore_index=True)
    distances = rows.groupby("series", observed=True)["time"].diff()
    step = max(distances.median(), pd.Timedelta(minutes=settings.step_minutes))
    if not (count := (distances > step).sum()):
        return "none"
    ends = rows["time"].iloc[distances.argmax()].tz_convert(settings.timezone)
    return f"{count:,}, the longest {(distances.max() - step) / pd.Timedelta(hours=1):g} h, up to {ends:%Y-%m-%d %H:%M}"
