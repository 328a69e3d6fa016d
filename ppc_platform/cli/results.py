"""Commands that read results."""

from datetime import date
from pathlib import Path

import click

from ppc_platform.cli.options import (
    from_option,
    home_option,
    note,
    open_warehouse,
    output_option,
    series_option,
    to_option,
)
from ppc_platform.vocabulary import WEATHERS

model_filter = click.option(
    "--model", "models", multiple=True, metavar="NAME", help="Only this model; can be repeated."
)
weather_filter = click.option("--weather", type=click.Choice(WEATHERS), help="Only this kind of weather.")
origin_filter = click.option("--origin", type=click.Choice(["live", "backtest"]), help="Only this origin.")
table_format = click.option("--format", "form", type=click.Choice(["table", "csv", "json"]), default="table")


@click.command()
@home_option
@from_option
@to_option
@series_option
@model_filter
@weather_filter
@origin_filter
@table_format
def scores(home: str | None, form: str, **filters: object) -> None:
    """Show how good the forecasts were.

    \b
    Examples:
      ppc scores
      ppc scores --from 2019-01-01 --to 2019-12-31 --format csv
    """
    from ppc_platform.cli.output import checked_selection, write_table
    from ppc_platform.pipeline.scoring import score_due
    from ppc_platform.warehouse.scores import summary

    warehouse = open_warehouse(home)
    selection = checked_selection(warehouse, filters)
    score_due(warehouse)
    with warehouse.read() as session:
        table = summary(session, selection)
    if table.empty:
        note("No scored forecast matches. Make some with `ppc backfill --from DAY --to DAY`.")
    if table["model"].str.startswith("rte_").any():
        note("RTE issues its forecasts at other times than ours, with real weather forecasts: compare with care.")
    write_table([table], form, None, warehouse.settings.timezone)


@click.command()
@click.argument("what", type=click.Choice(["load", "forecasts", "quantile-curves"]))
@home_option
@from_option
@to_option
@series_option
@model_filter
@weather_filter
@origin_filter
@click.option("--format", "form", type=click.Choice(["csv", "json", "parquet"]), help="[default: the file's, or csv]")
@output_option
def export(what: str, home: str | None, form: str | None, output: Path | None, **filters: date) -> None:
    """Write stored data to standard output or a file.

    \b
    Examples:
      ppc export forecasts --from 2019-06-12 --to 2019-06-12
      ppc export load --output load.parquet
    """
    from ppc_platform.cli.output import checked_selection, write_table
    from ppc_platform.warehouse.exports import export_parts

    warehouse = open_warehouse(home)
    form = form or {".json": "json", ".parquet": "parquet"}.get(output.suffix.lower() if output else "", "csv")
    parts = export_parts(warehouse, what, checked_selection(warehouse, filters))
    write_table(parts, form, output, warehouse.settings.timezone)


COMMANDS = [scores, export]
