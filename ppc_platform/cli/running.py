"""Commands that run the whole platform."""

import shlex
from pathlib import Path

import click

from ppc_platform.cli.options import home_option, named_home, note, open_warehouse


@click.command()
@home_option
@click.option("--data", type=click.Path(path_type=Path), metavar="DIR", help="Real files, in place of synthetic ones.")
def demo(home: str | None, data: Path | None) -> None:
    """Run the whole pipeline in one go, without a network.

    Unless a home is named, it uses ./ppc_demo, or ./ppc_demo_real with --data.

    \b
    Examples:
      ppc demo
      ppc demo --data my_files/
    """
    from ppc_platform.cli.output import write_table
    from ppc_platform.defs.runtime.launch import launch
    from ppc_platform.evaluation.tables import with_useful_error_first
    from ppc_platform.pipeline import demo
    from ppc_platform.pipeline.forecast.request import Request, check_request
    from ppc_platform.pipeline.ingest.importing import import_paths
    from ppc_platform.sources.batch import ImportOptions
    from ppc_platform.warehouse.queries.read_forecasts import Selection
    from ppc_platform.warehouse.queries.summaries import summary

    home = named_home(home) or ("ppc_demo_real" if data else "ppc_demo")
    warehouse = open_warehouse(home)
    if data:
        note(f"Importing {data}...")
        import_paths(warehouse, [data], ImportOptions(), note)
    else:
        note("Generating synthetic load and temperature...")
        demo.add_synthetic_series(warehouse)
    request = Request(demo.demo_days(warehouse))
    check_request(warehouse, request)
    note(f"Forecasting {request.days[0]} to {request.days[-1]} through Dagster...")
    launch(warehouse.home, "whole_graph", request)

    with warehouse.read() as session:
        table = summary(session, Selection(request.days[0], request.days[-1]))
    level = warehouse.settings.main_level
    click.echo(f"Scores at level {level}, on {'your data' if data else 'synthetic data, which proves nothing'}:\n")
    table = with_useful_error_first(table[(table["level"] == level) & (table["days"] == "all")])
    write_table([table.loc[:, :"width"].drop(columns=["level", "days"])], "table", None, "UTC")
    at = f"--home {shlex.quote(home)}"
    click.echo(
        f"\nOpen {warehouse.home.report} in a browser, then try:\n"
        f"  ppc up {at}\n  ppc forecast {at} --date {request.days[-1]}\n  ppc scores {at}"
    )


@click.command()
@home_option
@click.option("--port", type=click.IntRange(1, 65_535), default=3000, show_default=True)
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
def up(home: str | None, port: int, host: str) -> None:
    """Run Dagster's web server and daemon, with the schedules and sensors on, until Ctrl-C.

    \b
    Examples:
      ppc up
      ppc up --home ppc_demo --port 3001
    """
    from ppc_platform.defs.runtime.services import serve

    warehouse = open_warehouse(home)
    if host not in ("127.0.0.1", "localhost", "::1"):
        note(f"Warning: {host} is open to other machines. Put a proxy with a login in front of it.")
    note(f"Starting Dagster at http://{host}:{port}. The UI has no login: whoever can reach it can run anything.")
    serve(warehouse.home, host, port)


COMMANDS = [demo, up]
