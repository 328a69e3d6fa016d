"""Commands that read results."""

from collections.abc import Callable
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
from ppc_platform.config.vocabulary import WEATHERS

_STORED = ("load", "forecasts", "quantile-curves")
_DERIVED = ("scenarios", "quantiles", "totals", "peak-times", "exceedance")

model_filter = click.option(
    "--model", "models", multiple=True, metavar="NAME", help="Only this model; can be repeated."
)
weather_filter = click.option("--weather", type=click.Choice(WEATHERS), help="Only this kind of weather.")
origin_filter = click.option("--origin", type=click.Choice(["live", "backtest"]), help="Only this origin.")
table_format = click.option("--format", "form", type=click.Choice(["table", "csv", "json"]), default="table")


def selection_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (origin_filter, weather_filter, model_filter, series_option, to_option, from_option):
        command = option(command)
    return command


@click.command()
@home_option
@selection_options
@click.option("--by", type=click.Choice(["year", "month", "weekday", "group", "lead"]), help="Break the scores down.")
@click.option("--full", is_flag=True, help="In a table, show every level and measure, as CSV and JSON do.")
@click.option("--updates", is_flag=True, help="Score the updates instead, by their time of day.")
@table_format
def scores(home: str | None, form: str, by: str | None, full: bool, updates: bool = False, **filters: object) -> None:
    """Show how good the forecasts were.

    \b
    Examples:
      ppc scores
      ppc scores --by month --model adaptive
      ppc scores --from 2019-01-01 --to 2019-12-31 --format csv
    """
    from ppc_platform.cli.output import checked_selection, write_table
    from ppc_platform.evaluation.tables import with_useful_error_first
    from ppc_platform.pipeline.forecast.scoring import score_due
    from ppc_platform.pipeline.publish.exports import update_scores
    from ppc_platform.warehouse.queries.summaries import publisher_models, summary

    warehouse = open_warehouse(home)
    selection = checked_selection(warehouse, filters)
    if updates:
        table, publishers = update_scores(warehouse, selection, by), set()
    else:
        score_due(warehouse)
        with warehouse.read() as session:
            table = summary(session, selection, by)
            publishers = publisher_models(session).intersection(table["model"])
    if table.empty:
        more = " --update-at 06:00" * updates
        note(f"No scored forecast matches. Make some with `ppc backfill --from DAY --to DAY{more}`.")
    if publishers:
        note("The publisher issues its forecasts at other times than ours, with its own weather: compare with care.")
    if form == "table" and not full:
        table = table[table["level"].isna() | (table["level"] == warehouse.settings.main_level)]
        table = table.drop(columns=["rmse", "bias", "crps", "interval_score", "peak_coverage"], errors="ignore")
    if form == "table":
        table = with_useful_error_first(table)
    write_table([table], form, None, warehouse.settings.timezone)


@click.command()
@click.argument("models", nargs=2, metavar="MODEL MODEL")
@home_option
@from_option
@to_option
@series_option
@weather_filter
@origin_filter
@click.option("--measure", type=click.Choice(["mape", "mae", "mse", "crps"]), help="[default: mape, or mae near zero]")
@table_format
def compare(home: str | None, measure: str | None, form: str, **filters: object) -> None:
    """Test whether two models really differ, on the days that both forecast with the same weather.

    \b
    Examples:
      ppc compare adaptive ppc --from 2019-01-01
    """
    from ppc_platform.cli.output import checked_selection, write_table
    from ppc_platform.evaluation.comparison import compare_models
    from ppc_platform.evaluation.tables import leading_measure
    from ppc_platform.pipeline.forecast.scoring import score_due
    from ppc_platform.warehouse.queries.summaries import daily_scores

    warehouse = open_warehouse(home)
    selection = checked_selection(warehouse, filters)
    score_due(warehouse)
    with warehouse.read() as session:
        days = daily_scores(session, selection)
    measure = measure or leading_measure(days["mape"])
    write_table([compare_models(days, selection.models[0], selection.models[1], measure)], form, None, "UTC")


@click.command()
@click.argument("what", type=click.Choice([*_STORED, "contributions", *_DERIVED]))
@home_option
@selection_options
@click.option("--format", "form", type=click.Choice(["csv", "json", "parquet"]), help="[default: the file's, or csv]")
@output_option
@click.option("--quantile", "quantiles", type=click.FloatRange(0, 1), multiple=True, help="[default: 0.01 to 0.99]")
@click.option("--above", type=float, metavar="LOAD", help="For exceedance: the load that may be passed.")
@click.option("--updates", is_flag=True, help="Export the updates instead of the forecasts.")
def export(
    what: str,
    home: str | None,
    form: str | None,
    output: Path | None,
    quantiles: tuple[float, ...],
    above: float | None,
    updates: bool = False,
    **filters: date,
) -> None:
    """Write stored data to standard output or a file.

    \b
    From each forecast's scenarios come:
      quantiles    pointwise quantiles of the load
      totals       quantiles of the window's peak and energy
      peak-times   the chance that the peak falls on each instant
      exceedance   the chance of passing --above, at each instant and at any

    contributions splits each forecast's mean into its causes.

    \b
    Examples:
      ppc export forecasts --from 2019-06-12 --to 2019-06-12
      ppc export exceedance --above 85000
      ppc export load --output load.parquet
    """
    from ppc_platform.cli.output import checked_selection, write_table
    from ppc_platform.pipeline.publish.exports import contribution_parts, derived_parts, update_parts
    from ppc_platform.warehouse.queries.exports import export_parts

    warehouse = open_warehouse(home)
    form = form or {".json": "json", ".parquet": "parquet"}.get(output.suffix.lower() if output else "", "csv")
    selection = checked_selection(warehouse, filters)
    if what == "exceedance" and above is None:
        raise click.UsageError("exceedance needs the load to pass, as in --above 85000")
    if what == "contributions":
        parts = contribution_parts(warehouse, selection, updates, note)
    elif what in _STORED and not updates:
        parts = export_parts(warehouse, what, selection)
    else:
        parts = (update_parts if updates else derived_parts)(warehouse, what, selection, quantiles, above or 0)
    write_table(parts, form, output, warehouse.settings.timezone)


@click.command()
@home_option
@series_option
@output_option
def report(home: str | None, series: tuple[str, ...], output: Path | None) -> None:
    """Write one HTML page that needs no network, by default report.html in the home.

    \b
    Examples:
      ppc report
      ppc report --series plant --output plant.html
    """
    from ppc_platform.pipeline.forecast.scoring import score_due
    from ppc_platform.pipeline.publish.reporting import write_report

    warehouse = open_warehouse(home)
    score_due(warehouse)
    click.echo(write_report(warehouse, series, output))


COMMANDS = [report, scores, compare, export]
