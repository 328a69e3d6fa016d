"""The command that creates a home."""

from datetime import datetime

import click

from ppc_platform.cli.options import UNITS, home_option, named_home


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
