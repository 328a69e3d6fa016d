"""The command that creates a home."""

from datetime import date, datetime
from typing import TYPE_CHECKING

import click

from ppc_platform.cli.options import UNITS, home_option, named_home, note

if TYPE_CHECKING:
    from ppc_platform.config.settings import Settings
    from ppc_platform.sources.feeds.download import LoadFeed


@click.command()
@home_option
@click.option("--feed", metavar="FEED:AREA", help="A grid operator to follow. Its area sets the next five defaults.")
@click.option("--series", metavar="NAME", help="The name of the load to forecast. [default: france, or load abroad]")
@click.option("--timezone", metavar="TZ", help="An IANA name. [default: Europe/Paris, for France only]")
@click.option("--country", metavar="CC", help="Whose holidays apply, or none. [default: FR]")
@click.option("--subdivision", metavar="CODE", help="A state or region with holidays of its own.")
@click.option("--step", type=click.Choice([15, 30, 60]), help="In minutes. [default: 30]")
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
@click.option("--latitude", type=click.FloatRange(-90, 90), help="Where to take the weather, in degrees north.")
@click.option("--longitude", type=click.FloatRange(-180, 180), help="In degrees east, so negative in America.")
def init(
    home: str | None,
    feed: str | None,
    series: str | None,
    timezone: str | None,
    country: str | None,
    subdivision: str | None,
    step: int | None,
    unit: str,
    issue_time: datetime,
    horizon: int,
    latitude: float | None,
    longitude: float | None,
) -> None:
    """Create a home, with its settings in ppc.toml.

    A forecast covers the hours from its issue time: by default noon to noon. To cover all of tomorrow, the horizon must
    reach the second midnight, as 36 hours from 12:00 and 38 from 10:00 do.

    \b
    Examples:
      ppc init
      ppc init --feed entsoe:DE_LU --latitude 51 --longitude 10
      ppc init --feed eia:CISO --latitude 36 --longitude -119
      ppc init --series town --timezone Australia/Sydney --country AU --subdivision NSW
      ppc init --timezone Europe/Berlin --country DE --issue-time 10:00 --horizon 38
      ppc init --timezone UTC --country none
    """
    from ppc_platform import clock
    from ppc_platform.config.home import DEFAULT_HOME, Home
    from ppc_platform.config.settings import NO_COUNTRY
    from ppc_platform.curves.calendar import holiday_advice

    if (latitude is None) != (longitude is None):
        raise click.UsageError("give both --latitude and --longitude, or neither")
    followed = _followed(feed) if feed is not None else None
    first_day = None
    if followed:
        area = followed.describe(followed.area)
        if series not in (None, *followed.series):
            raise click.UsageError(f"{feed} calls its series {followed.series[0]}: leave out --series")
        country, timezone = country or area.country, timezone or area.timezone
        if lacking := [option for option, value in (("--timezone", timezone), ("--country", country)) if not value]:
            raise click.UsageError(f"{area.name} is not a known area: check it, or give {' and '.join(lacking)} too")
        series, step = series or followed.series[0], step or area.step_minutes
        subdivision = subdivision or (area.subdivision if (country or "").upper() == area.country else None)
        first_day = date(clock.now().year - followed.usual_years, 1, 1) if followed.usual_years else None
    country = NO_COUNTRY if (country or "").lower() == NO_COUNTRY else "FR" if country is None else country.upper()
    if timezone is None and country != "FR":
        raise click.UsageError("a home outside France needs its zone too, as in --timezone Europe/Berlin")
    created = Home.create(
        named_home(home) or DEFAULT_HOME,
        series,
        timezone or "Europe/Paris",
        country,
        subdivision,
        step or 30,
        unit,
        f"{issue_time:%H:%M}",
        horizon,
        feed,
        first_day,
        None if latitude is None or longitude is None else (latitude, longitude),
    )
    next_step = "ppc fetch --check, then ppc up" if followed else "ppc import FILE"
    click.echo(f"Created {created.path}. Its settings are in ppc.toml. Next: {next_step}")
    if followed:
        _describe_following(followed, created.settings)
    if advice := holiday_advice(created.settings.calendar, clock.now().year):
        note(f"Warning: {advice}")


def _followed(name: str) -> "LoadFeed":
    from ppc_platform.config.settings import Settings
    from ppc_platform.sources.feeds.registry import find_feed

    try:
        feed, area = find_feed(name)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--feed") from None
    return feed(area, Settings())


def _describe_following(feed: "LoadFeed", settings: "Settings") -> None:
    calendar = "-".join(filter(None, [settings.calendar.country, settings.calendar.subdivision]))
    click.echo(
        f"It follows {feed.area} from {settings.first_issue_date}, in {settings.unit} every {settings.step_minutes} "
        f"minutes, with the zone {settings.timezone} and the holidays of {calendar}."
    )
    if obstacle := feed.obstacle():
        note(f"Warning: {obstacle}.")
    if not settings.places:
        note("Warning: without --latitude and --longitude it has no weather. Set places under [weather] in ppc.toml.")
