"""Commands that reproduce the paper."""

from pathlib import Path

import click

from ppc_platform.cli.options import home_option, open_warehouse
from ppc_platform.cli.results import table_format

replications_option = click.option("--replications", type=click.IntRange(1), default=400, show_default=True)


@click.command()
@home_option
@click.option("--experiment", "experiments", type=click.IntRange(1, 3), multiple=True, help="[default: all three]")
@click.option("--n", "sizes", type=click.IntRange(10), multiple=True, help="Training curves. [default: 100 to 1600]")
@replications_option
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True)
@click.option("--workers", type=click.IntRange(1), help="[default: one a core]")
@table_format
def simulate(
    home: str | None,
    experiments: tuple[int, ...],
    sizes: tuple[int, ...],
    replications: int,
    seed: int,
    workers: int | None,
    form: str,
) -> None:
    """Rerun the paper's simulation tables. It needs no data.

    \b
    Examples:
      ppc simulate --experiment 1
      ppc simulate --experiment 3 --n 100 --n 400 --replications 50 --format csv
    """
    from ppc_platform.cli.output import write_table
    from ppc_platform.evaluation.simulations import run_experiments, summarize

    table = summarize(run_experiments(experiments or (1, 2, 3), sizes, replications, seed, workers or -1))
    write_table([table], form, None, "UTC")


@click.command()
@home_option
@click.option("--series", metavar="NAME", help="[default: the home's first]")
@click.option("--output", type=click.Path(file_okay=False, path_type=Path), default="ppc_figures", show_default=True)
@replications_option
def figures(home: str | None, series: str | None, output: Path, replications: int) -> None:
    """Draw the paper's figures as PNG files, after a backfill of the ppc model.

    \b
    Examples:
      ppc figures --output figures/
    """
    from ppc_platform.pipeline.publish.figures import draw_figures

    for file in draw_figures(open_warehouse(home), series, output, replications):
        click.echo(file)


COMMANDS = [simulate, figures]
