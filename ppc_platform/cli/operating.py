"""Commands that keep a home running."""

from datetime import date
from pathlib import Path

import click

from ppc_platform.cli.options import DAY, home_option, named_home, note, open_warehouse
from ppc_platform.errors import Refusal
from ppc_platform.wording import counted


@click.command()
@home_option
@click.option("--check", is_flag=True, help="Only try each service and host once, and store nothing.")
@click.option("--runs", type=(DAY, DAY), metavar="FROM TO", help="Fetch these days' archived weather runs instead.")
def fetch(home: str | None, check: bool, runs: tuple[date, date] | None) -> None:
    """Bring load and weather up to date from the publishers.

    \b
    Examples:
      ppc fetch --check
      ppc fetch
      ppc fetch --runs 2026-01-01 2026-06-30
    """
    from ppc_platform.pipeline.forecast.request import days_between
    from ppc_platform.pipeline.ingest import fetching
    from ppc_platform.pipeline.ingest.subscriptions import Subscriptions
    from ppc_platform.sources.feeds.http import Patience

    warehouse = open_warehouse(home)
    subscriptions = Subscriptions.of(warehouse)
    errors: dict[str, str | None] = {}
    if check:
        for download in subscriptions.samples():
            name = download.service
            name += f", {download.key.partition('/')[0]}" if name in errors else ""
            errors[name] = fetching.try_download(download)
            click.echo(f"{name}: {errors[name] or 'works'}")
        for download in subscriptions.run_samples():
            verdict = fetching.try_download(download) or "works"
            click.echo(f"{download.service}, archived runs (only --runs needs them): {verdict}")
    else:
        downloads = subscriptions.archived_runs(days_between(*runs)) if runs else subscriptions.everything(by_hand=True)
        if not downloads:
            raise Refusal(
                "this home has nothing to fetch: set load under [fetch], or places under [weather], in ppc.toml"
            )
        results = fetching.fetch(warehouse, downloads, Patience())
        for service, result in results.items():
            counts = f"{counted(result.requests, 'request')}, {counted(result.rows_added, 'row')} added"
            click.echo(f"{service}: {counts}, {result.rows_revised:,} revised")
            if runs and result.absent:
                note(f"The service has no run for {counted(result.absent, 'request')}. Those days stay without one.")
            if result.left:
                note(f"{service}: {counted(result.left, 'request')} left. The next fetch goes on from there.")
        errors = {service: result.error for service, result in results.items()}
    if failed := [f"{service} ({error})" for service, error in errors.items() if error]:
        raise Refusal(f"could not fetch from {'; '.join(failed)}")


@click.command()
@home_option
def status(home: str | None) -> None:
    """Show freshness, the last forecast and failing checks. The exit status is 1 if any fails.

    \b
    Examples:
      ppc status
    """
    from ppc_platform.cli.summaries import describe_state
    from ppc_platform.defs.runtime.launch import unmended_failures
    from ppc_platform.pipeline.monitor.health import examine

    warehouse = open_warehouse(home)
    click.echo(describe_state(warehouse))
    problems = [f"{finding.check}: {finding.message}" for finding in examine(warehouse) if finding.problems]
    problems += [f"failed_run: {message}" for message in unmended_failures(warehouse.home)]
    click.echo("\n".join(f"FAILING {problem}" for problem in problems) or "All checks pass.")
    if problems:
        raise SystemExit(1)


@click.command()
@home_option
def snapshot(home: str | None) -> None:
    """Refresh snapshot.duckdb, the read-only copy for analysts.

    \b
    Examples:
      ppc snapshot
    """
    from ppc_platform.warehouse.backups import write_snapshot

    click.echo(write_snapshot(open_warehouse(home)))


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path), required=False)
@home_option
def backup(file: Path | None, home: str | None) -> None:
    """Write the warehouse and the settings to a zip, by default in the home's backups/. Runs may go on meanwhile.

    \b
    Examples:
      ppc backup /mnt/backups/ppc.zip
    """
    from ppc_platform import clock
    from ppc_platform.warehouse.backups import back_up

    warehouse = open_warehouse(home)
    file = file or warehouse.home.path / "backups" / f"{clock.now():%Y%m%dT%H%M%S}.zip"
    back_up(warehouse, file)
    click.echo(file)


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@home_option
def restore(file: Path, home: str | None) -> None:
    """Put a backup in place. What was there is kept in a folder beside it.

    \b
    Examples:
      ppc restore /mnt/backups/ppc.zip
    """
    from ppc_platform.config.home import DEFAULT_HOME
    from ppc_platform.warehouse import backups

    if kept := backups.restore(Path(named_home(home) or DEFAULT_HOME).expanduser().resolve(), file):
        note(f"What was there before is in {kept}")
    click.echo(f"Restored {file}")


@click.command()
@home_option
def rebuild(home: str | None) -> None:
    """Compute curves, backtests and scores again from the raw rows. Live forecasts stay as they are.

    \b
    Examples:
      ppc rebuild
    """
    from ppc_platform.pipeline.forecast import rebuilding

    backtests = rebuilding.rebuild(open_warehouse(home))
    click.echo(f"Rebuilt the curves, {counted(backtests, 'backtest')} and the scores.")


COMMANDS = [fetch, status, snapshot, backup, restore, rebuild]
