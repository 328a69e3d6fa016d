"""Commands that set up a home and fill it."""

import sys
from pathlib import Path
from typing import Any

import click

from ppc_platform.cli.creating import init
from ppc_platform.cli.options import UNITS, home_option, note, open_warehouse
from ppc_platform.cli.results import table_format
from ppc_platform.errors import Refusal


@click.command("import")
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@home_option
@click.option("--series", metavar="NAME", help="The series that the rows belong to.")
@click.option("--dry-run", is_flag=True, help="Show what is understood, and store nothing.")
@click.option("--timezone", metavar="TZ", help="The zone of times that have no offset. [default: the home's]")
@click.option("--unit", type=UNITS, help="The file's unit. [default: its header's, or else the home's]")
@click.option("--energy", is_flag=True, help="Values are energy per period, such as kWh, not power.")
@click.option("--power", is_flag=True, help="Values are power, although the file calls them energy.")
@click.option("--cumulative/--not-cumulative", default=None, help="Whether values are readings of a meter's counter.")
@click.option("--period-start", is_flag=True, help="Times mark the start of their period, whatever the file suggests.")
@click.option("--period-end", is_flag=True, help="Times mark the end of their period, not its start.")
@click.option("--day-first/--month-first", default=None, help="How to read a date such as 01/02/2024.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where 1.234 could be either.")
@click.option("--encoding", metavar="NAME", help="The encoding of a text file, such as shift_jis.")
@click.option("--accept", is_flag=True, help="Store load even if its level or timing disagrees with the stored load.")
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
    from ppc_platform.pipeline.ingest.importing import doubts_about
    from ppc_platform.sources.batch import ImportOptions
    from ppc_platform.sources.files.reading import read_paths
    from ppc_platform.warehouse.queries.raw import store_batches

    warehouse = open_warehouse(home)
    options = ImportOptions(**choices)
    batches = read_paths(paths, warehouse.settings, options, note)
    if doubts := doubts_about(warehouse, batches, options):
        _question("\n".join(doubts), dry_run)
    receipts = [None] * len(batches) if dry_run else store_batches(warehouse, batches)
    for batch, receipt in zip(batches, receipts, strict=True):
        click.echo(f"{batch.name}: {describe_receipt(receipt)}\n{describe_batch(batch, warehouse.settings)}")
    if not dry_run:
        note("Next: ppc forecast. If that was a mistake: ppc undo")


def _question(doubts: str, dry_run: bool) -> None:
    if not dry_run and not sys.stdin.isatty():
        raise Refusal(
            f"{doubts}\nNothing was stored. --dry-run shows how the file is understood. If it is right, add --accept; "
            "if an earlier import was wrong, `ppc undo` that one."
        )
    note(doubts)
    if not dry_run:
        click.confirm("Store it all the same?", abort=True, err=True)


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
