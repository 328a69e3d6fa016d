"""Commands that make forecasts."""

from datetime import date
from zoneinfo import ZoneInfo

import click

from ppc_platform.cli.options import DAY, home_option, note, open_warehouse, series_option
from ppc_platform.config.vocabulary import WEATHERS, ModelName, Weather
from ppc_platform.models.registry import FORECASTERS
from ppc_platform.wording import counted

model_option = click.option(
    "--model",
    "models",
    multiple=True,
    type=click.Choice(list(FORECASTERS)),
    help="Can be repeated. [default: those of ppc.toml]",
)

workers_option = click.option("--workers", type=click.IntRange(1, 1_024), help="Start this many local Dask workers.")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Use the Dask cluster of this scheduler.")


@click.command()
@home_option
@click.option("--date", "day", type=DAY, help="The issue date. A past day is a backtest. [default: today]")
@model_option
@series_option
@workers_option
@scheduler_option
@click.option("--weather", type=click.Choice(WEATHERS), default="forecast", help="[default: forecast, or else none]")
@click.option("--reissue", is_flag=True, help="Add a new version even though today's forecast has gone out.")
def forecast(
    home: str | None,
    day: date | None,
    models: tuple[ModelName, ...],
    series: tuple[str, ...],
    weather: Weather,
    reissue: bool,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Forecast the window of one issue date.

    \b
    Examples:
      ppc forecast
      ppc forecast --date 2019-06-12
    """
    from ppc_platform import clock
    from ppc_platform.cli.summaries import describe_day
    from ppc_platform.pipeline.forecast.request import Request, check_request, current_issue_date

    warehouse = open_warehouse(home)
    current = current_issue_date(warehouse.settings)
    live = day in (None, current) and weather != "observed"
    request = Request((day or current,), weather, models, series, live, reissue, workers, scheduler)
    check_request(warehouse, request)
    if day is None and clock.now().astimezone(ZoneInfo(warehouse.settings.timezone)).date() != current:
        note(f"It is before {warehouse.settings.issue_time:%H:%M}, so the current window is that of {current}.")
    from ppc_platform.defs.runtime.launch import launch

    launch(warehouse.home, "noon", request)
    click.echo(describe_day(warehouse, request))


@click.command()
@home_option
@click.option("--from", "first", type=DAY, required=True, help="The first issue date.")
@click.option("--to", "last", type=DAY, required=True, help="The last issue date, included.")
@model_option
@series_option
@workers_option
@scheduler_option
@click.option("--weather", type=click.Choice(WEATHERS), default="observed", show_default=True)
@click.option(
    "--update-at", "update_times", multiple=True, metavar="HH:MM", help="Also backtest an update at this time."
)
def backfill(
    home: str | None,
    first: date,
    last: date,
    models: tuple[ModelName, ...],
    series: tuple[str, ...],
    weather: Weather,
    workers: int | None,
    scheduler: str | None,
    update_times: tuple[str, ...] = (),
) -> None:
    """Forecast and score past days, each from what came before it, in one Dagster run.

    \b
    Examples:
      ppc backfill --from 2019-01-01 --to 2019-12-31 --model ppc
      ppc backfill --from 2019-01-01 --to 2019-12-31 --weather none
      ppc backfill --from 2019-01-01 --to 2019-12-31 --update-at 18:00 --update-at 06:00
    """
    from ppc_platform.cli.summaries import describe_backfill
    from ppc_platform.pipeline.forecast.request import Request, check_request, days_between
    from ppc_platform.pipeline.forecast.updates import checked_time, run_updates

    warehouse = open_warehouse(home)
    request = Request(days_between(first, last), weather, models, series, workers=workers, scheduler=scheduler)
    check_request(warehouse, request)
    moments = [checked_time(warehouse.settings, at) for at in update_times]
    note(f"Backfilling {counted(len(request.days), 'day')} with {'no' if weather == 'none' else weather} weather...")
    from ppc_platform.defs.runtime.launch import launch

    launch(warehouse.home, "whole_graph", request)
    click.echo(describe_backfill(warehouse, request))
    for at in moments:
        updated = run_updates(warehouse, request, at)
        click.echo(f"{counted(updated.count, 'update')} at {at:%H:%M} stored. Next: ppc scores --updates")
        if updated.skipped:
            click.echo(f"{counted(len(updated.skipped), 'other')} not made; for the last, {updated.skipped[-1].reason}")


@click.command()
@home_option
@click.option("--at", metavar="HH:MM", help="The local time of the update. [default: now]")
@click.option(
    "--date", "day", type=DAY, help="The issue date of the window. A past one is a backtest. [default: the current]"
)
@click.option(
    "--model", "models", multiple=True, type=click.Choice(list(FORECASTERS)), help="[default: the first of ppc.toml]"
)
@series_option
@click.option("--weather", type=click.Choice(WEATHERS), default="forecast", help="[default: forecast, or else none]")
def update(
    home: str | None,
    at: str | None,
    day: date | None,
    models: tuple[ModelName, ...],
    series: tuple[str, ...],
    weather: Weather,
) -> None:
    """Forecast the rest of the current window, from what has arrived since it was issued.

    \b
    Examples:
      ppc update
      ppc update --date 2019-06-12 --at 06:00
    """
    from ppc_platform.cli.summaries import describe_updates
    from ppc_platform.pipeline.forecast.request import Request, check_request, current_issue_date
    from ppc_platform.pipeline.forecast.updates import checked_time, latest_update_time, run_updates
    from ppc_platform.pipeline.publish.reporting import write_report

    warehouse = open_warehouse(home)
    settings, current = warehouse.settings, current_issue_date(warehouse.settings)
    if at is None and day not in (None, current):
        raise click.UsageError("an update of a past day needs its time, as in --at 06:00")
    request = Request((day or current,), weather, models, series, live=day in (None, current) and weather != "observed")
    check_request(warehouse, request)
    if at is None and latest_update_time(settings) == settings.issue_time:
        click.echo("Nothing was issued: the window has only just begun.")
        return
    updated = run_updates(warehouse, request, checked_time(settings, at or latest_update_time(settings)))
    click.echo(describe_updates(updated, settings))
    if updated.count:
        click.echo(f"Picture: {write_report(warehouse)}")


COMMANDS = [forecast, update, backfill]
