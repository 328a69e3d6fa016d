"""Which stored rows a query is about."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Selection:
    """Both dates are included. What is left empty selects everything."""

    first: date | None = None
    last: date | None = None
    series: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    weather: str | None = None
    origin: str | None = None

    def where(self, day: str = "issue_date") -> tuple[str, dict[str, object]]:
        """A condition and its parameters. `day` is the expression that the dates apply to."""
        options: dict[str, tuple[str, object]] = {
            "first": (f"{day} >= $first", self.first),
            "last": (f"{day} <= $last", self.last),
            "series": ("series IN $series", list(self.series)),
            "models": ("model IN (SELECT unnest($models))", list(self.models)),
            "weather": ("weather = $weather", self.weather),
            "origin": ("origin = $origin", self.origin),
        }
        given = {name: option for name, option in options.items() if option[1]}
        condition = " AND ".join(sql for sql, _ in given.values()) or "true"
        return condition, {name: value for name, (_, value) in given.items()}
