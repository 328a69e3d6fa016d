"""Commands that set up a home and fill it."""

from pathlib import Path

import click

from ppc_platform.cli.options import home_option, named_home, note, open_warehouse


@click.command()
@home_option
@click.option("--series", metavar="NAME", help="The name of the load to forecast. [default: france, or load abroad]")
@click.option("--timezone", default="Europe/Paris", show_default=True, metavar="TZ")
@click.option("--country", default="FR", show_default=True, metavar="CC", help="Whose public holidays apply.")
@click.option("--subdivision", metavar="CODE", help="A state or region with holidays of its own.")
def init(home: str | None, series: str | None, timezone: str, country: str, subdivision: str | None) -> None:
    """Create a home, with its settings in ppc.toml.

    \b
    Examples:
      ppc init
      ppc init --series town --timezone Australia/Sydney --country AU --subdivision NSW
    """
    from ppc_platform.home import DEFAULT_HOME, Home

    created = Home.create(named_home(home) or DEFAULT_HOME, series, timezone, country.upper(), subdivision)
    click.echo(f"Created {created.path}. Its settings are in ppc.toml. Next: ppc import FILE")


@click.command("import")
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@home_option
@click.option("--series", metavar="NAME", help="The series that the load belongs to.")
def import_(paths: tuple[Path, ...], home: str | None, series: str | None) -> None:
    """Import files, folders or zips of load and weather. The format is recognised.

    \b
    Examples:
      ppc import eCO2mix_RTE_Annuel-Definitif_2018.zip synop.201801.csv.gz
      ppc import meter.csv --series plant
    """
    from ppc_platform.cli.summaries import describe_import
    from ppc_platform.pipeline.importing import import_paths
    from ppc_platform.sources.batch import ImportOptions

    warehouse = open_warehouse(home)
    for batch, receipt in import_paths(warehouse, paths, ImportOptions(series), note):
        click.echo(describe_import(batch, receipt, warehouse.settings))


COMMANDS = [init, import_]
