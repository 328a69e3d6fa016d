"""The `ppc` command. Commands import the heavy libraries only when they run, so that help is instant."""

from typing import Any

import click

from ppc_platform.cli import data, forecasting, operating, paper, results, running
from ppc_platform.errors import Refusal
from ppc_platform.garbage_collection import collect_seldom


class _PlainRefusals(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        collect_seldom()
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except Refusal as refusal:
            raise click.ClickException(str(refusal)) from None
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            raise click.ClickException(cause) from None


@click.group(cls=_PlainRefusals, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.option("--home", metavar="DIR", help="The deployment's folder. [default: $PPC_HOME, or ./ppc_home]")
@click.version_option(package_name="ppc-platform")
def main(home: str | None) -> None:
    """Forecast tomorrow's electricity load as a whole curve, with bands.

    \b
    Examples:
      ppc demo
      ppc init --timezone Europe/Berlin --country DE
      ppc import load.csv
      ppc forecast
    """


for _module in (data, forecasting, results, running, operating, paper):
    for _command in _module.COMMANDS:
        main.add_command(_command)
