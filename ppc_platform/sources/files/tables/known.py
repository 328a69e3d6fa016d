"""What some publishers' files do not say about themselves. A layout is recognised by its headers."""

from dataclasses import dataclass, replace

from ppc_platform.sources.batch import ImportOptions
from ppc_platform.sources.files.tables.headers import words


@dataclass(frozen=True)
class KnownLayout:
    """Each of `headers` starts a header of the table. The other fields stand in for options that were not given."""

    publisher: str
    headers: tuple[str, ...]
    timezone: str | None = None
    unit: str | None = None
    energy: bool = False
    period_end: bool = False
    day_first: bool | None = None
    decimal: str | None = None
    load_column: str | None = None

    def fill(self, options: ImportOptions) -> ImportOptions:
        """The unit is left out, since one that the file names comes first."""
        return replace(
            options,
            timezone=options.timezone or self.timezone,
            period_end=options.period_end or (self.period_end and not options.period_start),
            day_first=self.day_first if options.day_first is None else options.day_first,
            decimal=options.decimal or self.decimal,
            load_column=options.load_column or (None if options.wide else self.load_column),
        )


LAYOUTS = (
    KnownLayout(
        "AEMO", ("SETTLEMENTDATE", "TOTALDEMAND"), "Etc/GMT-10", "MW", period_end=True, load_column="TOTALDEMAND"
    ),
    KnownLayout("IESO", ("Date", "Hour", "Ontario Demand"), "Etc/GMT+5", "MW", load_column="Ontario Demand"),
    KnownLayout("IESO", ("Date", "Hour", "Market Demand"), "Etc/GMT+5", "MW"),
    KnownLayout(
        "NESO", ("SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND"), "Europe/London", "MW", day_first=True, load_column="ND"
    ),
    KnownLayout("NYISO", ("Time Stamp", "Time Zone", "Name", "PTID"), unit="MW", day_first=False),
    KnownLayout("PJM", ("datetime_beginning_utc", "datetime_beginning_ept"), unit="MW", day_first=False),
    KnownLayout("ERCOT", ("Hour Ending", "COAST", "ERCOT"), "America/Chicago", "MW", day_first=False),
    KnownLayout("EIA", ("Region Code", "Timestamp (Hour Ending)"), day_first=False),
    KnownLayout("ENTSO-E", ("Actual Total Load",), day_first=True),
    KnownLayout("Enedis", ("Identifiant PRM", "Horodate", "Valeur"), unit="W", period_end=True),
    KnownLayout(
        "e-distribuzione",
        ("Giorno", "00:00-00:15", "23:45-00:00"),
        "Europe/Rome",
        "kW",
        energy=True,
        day_first=True,
        decimal=",",
    ),
    KnownLayout("Fluvius", ("EAN code", "Register", "Volume"), "Europe/Brussels", day_first=True),
)


def known_layout(headers: list[str]) -> KnownLayout | None:
    said = [words(header) for header in headers]

    def is_there(wanted: list[str]) -> bool:
        return any(header[: len(wanted)] == wanted for header in said)

    return next((layout for layout in LAYOUTS if all(is_there(words(header)) for header in layout.headers)), None)
