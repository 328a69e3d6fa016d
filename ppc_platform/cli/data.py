"""Commands that set up a home and fill it."""

from datetime import datetime
from pathlib import Path
from typing import Any

import click

from ppc_platform.cli.options import home_option, named_home, note, open_warehouse
from ppc_platform.cli.results import table_format

UNITS = click.Choice(["W", "kW", "MW", "GW"], case_sensitive=False)


@click.command()
@home_option
@click.option("--series", metavar="NAME", help="The name of the load to forecast. [default: france, or load abroad]")
@click.option("--timezone", metavar="TZ", help="An IANA name. [default: Europe/Paris, for France only]")
@click.option("--country", default="FR", show_default=True, metavar="CC", help="Whose holidays apply, or none.")
@click.option("--subdivision", metavar="CODE", help="A state or region with holidays of its own.")
@click.option("--step", type=click.Choice([15, 30, 60]), default=30, show_default=True, help="In minutes.")
@click.option("--unit", type=UNITS, default="MW", show_default=True)
@click.option(
    "--issue-time",
    type=click.DateTime(["%H:%M"]),
    default="12:00",
    show_default=True,
    metavar="HH:MM",
    help="When the window starts.",
)
@click.option(
    "--horizon",
    type=click.IntRange(24, 48),
    default=24,
    show_default=True,
    metavar="HOURS",
    help="The window's length.",
)
def init(
    home: str | None,
    series: str | None,
    timezone: str | None,
    country: str,
    subdivision: str | None,
    step: int,
    unit: str,
    issue_time: datetime,
    horizon: int,
) -> None:
    """Create a home, with its settings in ppc.toml.

    A forecast covers the hours from its issue time: by default noon to noon. To cover all of tomorrow, the horizon must
    reach the second midnight, as 36 hours from 12:00 and 38 from 10:00 do.

    \b
    Examples:
      ppc init
      ppc init --series town --timezone Australia/Sydney --country AU --subdivision NSW
      ppc init --timezone Europe/Berlin --country DE --issue-time 10:00 --horizon 38
      ppc init --timezone UTC --country none
    """
    from ppc_platform.config.home import DEFAULT_HOME, Home
    from ppc_platform.config.settings import NO_COUNTRY

    if timezone is None and country.upper() != "FR":
        raise click.UsageError("a home outside France needs its zone too, as in --timezone Europe/Berlin")
    timezone = timezone or "Europe/Paris"
    country = NO_COUNTRY if country.lower() == NO_COUNTRY else country.upper()
    folder, start = named_home(home) or DEFAULT_HOME, f"{issue_time:%H:%M}"
    created = Home.create(folder, series, timezone, country, subdivision, step, unit, start, horizon)
    click.echo(f"Created {created.path}. Its settings are in ppc.toml. Next: ppc import FILE")


@click.command("import")
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@home_option
@click.option("--series", metavar="NAME", help="The series that the rows belong to.")
@click.option("--dry-run", is_flag=True, help="Show what is understood, and store nothing.")
@click.option("--timezone", metavar="TZ", help="The zone of times that have no offset. [default: the home's]")
@click.option("--unit", type=UNITS, help="The file's unit. [default: its header's, or else the home's]")
@click.option("--energy", is_flag=True, help="Values are energy per period, such as kWh, not power.")
@click.option("--period-end", is_flag=True, help="Times mark the end of their period, not its start.")
@click.option("--day-first/--month-first", default=None, help="How to read a date such as 01/02/2024.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where 1.234 could be either.")
@click.option("--drop-skipped", is_flag=True, help="Leave out rows in the hour that the clocks skip.")
@click.option("--time-column", metavar="NAME")
@click.option("--load-column", metavar="NAME")
@click.option("--temperature-column", metavar="NAME")
@click.option("--regressor", "regressors", multiple=True, metavar="NAME", help="A column known ahead; can be repeated.")
@click.option("--series-column", metavar="NAME", help="The column that names each row's series.")
@click.option("--wide", is_flag=True, help="Every column of numbers is a series.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--vintage", type=click.Choice(["real_time", "consolidated", "definitive"]), help="[default: definitive]")
def import_(paths: tuple[Path, ...], home: str | None, dry_run: bool, **choices: Any) -> None:
    """Import files, folders or zips of load and weather. The format is recognised.

    \b
    Examples:
      ppc import load.xlsx
      ppc import eCO2mix_RTE_Annuel-Definitif_2018.zip synop.201801.csv.gz
      ppc import meter.csv --series plant --unit kW --energy --period-end --dry-run
      ppc import weather.csv forecasts.csv --series plant
      ppc import school_days.csv --regressor holiday
    """
    from ppc_platform.cli.import_summary import describe_batch, describe_receipt
    from ppc_platform.sources.batch import ImportOptions
    from ppc_platform.sources.files.reading import read_paths
    from ppc_platform.warehouse.queries.raw import store_batches

    warehouse = open_warehouse(home)
    batches = read_paths(paths, warehouse.settings, ImportOptions(**choices), note)
    receipts = [None] * len(batches) if dry_run else store_batches(warehouse, batches)
    for batch, receipt in zip(batches, receipts, strict=True):
        click.echo(f"{batch.name}: {describe_receipt(receipt)}\n{describe_batch(batch, warehouse.settings)}")
    if not dry_run:
        note("Next: ppc forecast. If that was a mistake: ppc undo")


@click.command()
@home_option
@table_format
def imports(home: str | None, form: str) -> None:
    """List the imports, with the ids that `ppc undo` takes.

    \b
    Examples:
      ppc imports
    """
    from ppc_platform.cli.output import write_table
    from ppc_platform.warehouse.queries.undoing import list_imports

    warehouse = open_warehouse(home)
    with warehouse.read() as session:
        table = list_imports(session)
    write_table([table], form, None, warehouse.settings.timezone)


@click.command()
@click.argument("ids", nargs=-1, type=int)
@home_option
def undo(ids: tuple[int, ...], home: str | None) -> None:
    """Remove the rows of the last `ppc import`, or of the imports with these ids.

    \b
    Examples:
      ppc undo
      ppc undo 12 13
    """
    from ppc_platform.warehouse.queries import undoing

    with open_warehouse(home).write() as session:
        names = undoing.undo(session, ids)
    click.echo("\n".join(f"Undid {name}" for name in names))
    note("Backtests that used these rows stay until `ppc rebuild` or another backfill.")


COMMANDS = [init, import_, imports, undo]
