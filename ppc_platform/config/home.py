"""One deployment's folder."""

import json
import os
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Self

import jinja2

from ppc_platform.config.settings import Settings, checked_settings, parse_settings
from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically

DEFAULT_HOME = "ppc_home"


@dataclass(frozen=True)
class Home:
    path: Path
    settings: Settings

    @classmethod
    def open(cls, path: Path | str) -> Self:
        """Open a home, creating it for France if it is missing."""
        folder = Path(path).expanduser().resolve()
        file = folder / "ppc.toml"
        if not file.exists():
            return cls.create(folder)
        try:
            text = file.read_text(encoding="utf-8-sig")
        except UnicodeDecodeError:
            raise Refusal(f"{file} must be saved as UTF-8") from None
        return cls(folder, parse_settings(text, str(file)))

    @classmethod
    def create(
        cls,
        path: Path | str,
        series: str | None = None,
        timezone: str = "Europe/Paris",
        country: str = "FR",
        subdivision: str | None = None,
        step: int = 30,
        unit: str = "MW",
        issue_time: str = "12:00",
        horizon_hours: int = 24,
        feed: str | None = None,
        first_issue_date: date | None = None,
        coordinates: tuple[float, float] | None = None,
    ) -> Self:
        """Write a new home's commented settings. Wrong ones are refused before anything is written."""
        folder = Path(path).expanduser().resolve()
        if (folder / "ppc.toml").exists():
            raise Refusal(f"{folder} is already a home: edit its ppc.toml, or name another with --home")
        is_french = country == "FR"
        usual = checked_settings({"calendar": {"country": country}}, "cannot create the home").calendar
        text = _render_settings(
            series=("france" if is_french else "load") if series is None else series,
            timezone=timezone,
            country=country,
            subdivision=subdivision,
            step=step,
            unit=unit,
            issue_time=issue_time,
            horizon_hours=horizon_hours,
            feed=feed,
            first_issue_date=first_issue_date,
            coordinates=coordinates,
            christmas=usual.christmas,
            day_classes=usual.day_classes,
            month_classes=usual.month_classes,
        )
        home = cls(folder, parse_settings(text, "cannot create the home"))
        for part in (home.inbox, home.outbox, home.dagster):
            part.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / "ppc.toml", text)
        return home

    @property
    def warehouse_file(self) -> Path:
        return self.path / "warehouse.duckdb"

    @property
    def report(self) -> Path:
        return self.path / "report.html"

    @property
    def dagster(self) -> Path:
        return self.path / "dagster"

    @property
    def state(self) -> Path:
        """A cache: deleting it changes no result."""
        return self.path / "state"

    @property
    def inbox(self) -> Path:
        return self.path / "inbox"

    @property
    def outbox(self) -> Path:
        return self.path / "outbox"


def home_from_environment() -> Path:
    return Path(os.environ.get("PPC_HOME") or DEFAULT_HOME).expanduser().resolve()


def _render_settings(**values: Any) -> str:
    environment = jinja2.Environment(keep_trailing_newline=True, undefined=jinja2.StrictUndefined)
    # JSON's strings, numbers and arrays are also TOML's.
    environment.filters["toml"] = lambda value: json.dumps(value, ensure_ascii=False)
    template = Path(__file__).with_name("ppc.toml.j2").read_text(encoding="utf-8")
    return environment.from_string(template).render(values)
