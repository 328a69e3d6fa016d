"""The report as one page. Users' names reach it only through the template's escaping, never through the script."""

from dataclasses import dataclass
from datetime import datetime
from math import isfinite
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import jinja2
from plotly.offline import get_plotlyjs

from ppc_platform.config.settings import Settings
from ppc_platform.evaluation.tables import is_useful_mape
from ppc_platform.report.tables import amount
from ppc_platform.wording import counted

_TEMPLATES = Path(__file__).with_name("templates")


@dataclass(frozen=True)
class Overview:
    """`recent` is the series' track record over its last four scored weeks."""

    name: str
    newest: datetime
    problems: list[str]
    recent: dict[str, Any] | None


def render_page(
    overview: list[Overview], details: list[dict[str, Any]], general: list[str], settings: Settings, now: datetime
) -> str:
    zone = ZoneInfo(settings.timezone)
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(_TEMPLATES), autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "amount": lambda value: amount(value) if _is_number(value) else "–",
        "percent": _percent,
        "counted": counted,
        "local": lambda moment: f"{moment.astimezone(zone):%a %d %b %Y, %H:%M}",
    }
    environment.tests["useful_mape"] = is_useful_mape
    data = {
        "zone": settings.timezone,
        "unit": settings.unit,
        "step": settings.step_minutes * 60,
        "level": settings.main_level,
        "series": [detail["charts"] for detail in details],
    }
    return environment.get_template("page.html").render(
        overview=overview,
        details=details,
        general=general,
        settings=settings,
        now=now,
        data=data,
        plotly=get_plotlyjs(),
    )


def _percent(value: float | None, digits: int = 0) -> str:
    return f"{value:.{digits}f}%" if _is_number(value) else "–"


def _is_number(value: float | None) -> bool:
    return value is not None and isfinite(value)
