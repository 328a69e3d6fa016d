"""What the commands have in common."""

from __future__ import annotations

import os
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from ppc_platform.warehouse.store import Warehouse


class _Day(click.ParamType[date]):
    name = "day"

    def convert(self, value: object, param: click.Parameter | None, ctx: click.Context | None) -> date:
        try:
            day = date.fromisoformat(str(value))
        except ValueError:
            day = date.min
        if not 1970 <= day.year < 2200:
            self.fail(f"{value!r} is not a day such as 2019-06-12", param, ctx)
        return day


DAY = _Day()
UNITS = click.Choice(["W", "kW", "MW", "GW"], case_sensitive=False)
home_option = click.option("--home", metavar="DIR", help="The deployment's folder. [default: $PPC_HOME, or ./ppc_home]")
series_option = click.option("--series", multiple=True, metavar="NAME", help="Only this series; can be repeated.")
from_option = click.option("--from", "first", type=DAY, help="The first day.")
to_option = click.option("--to", "last", type=DAY, help="The last day, included.")
output_option = click.option(
    "--output", type=click.Path(dir_okay=False, path_type=Path), help="The file to write, in place of the default."
)


def named_home(home: str | None) -> str | None:
    """`--home` may stand before or after the command's name."""
    return home or click.get_current_context().find_root().params.get("home") or os.environ.get("PPC_HOME") or None


def open_warehouse(home: str | None) -> Warehouse:
    from ppc_platform.config.home import DEFAULT_HOME, Home
    from ppc_platform.warehouse.store import Warehouse

    return Warehouse(Home.open(named_home(home) or DEFAULT_HOME))


def note(text: str) -> None:
    click.echo(text, err=True)
