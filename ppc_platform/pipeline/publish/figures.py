"""Gathering what the paper's figures show."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from ppc_platform.curves.calendar import calendar_days
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.evaluation.simulations import run_experiments
from ppc_platform.pipeline.forecast.histories import histories, refresh_curves
from ppc_platform.pipeline.forecast.request import known_series
from ppc_platform.pipeline.forecast.scoring import score_due
from ppc_platform.report import paper_figures
from ppc_platform.warehouse.queries.health_queries import newest_times
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.queries.read_forecasts import Selection, read_forecasts
from ppc_platform.warehouse.queries.scores import read_outcomes
from ppc_platform.warehouse.queries.summaries import daily_scores
from ppc_platform.warehouse.store import Warehouse


def draw_figures(warehouse: Warehouse, series: str | None, folder: Path, replications: int) -> Iterator[Path]:
    for name, figure in _figures(warehouse, known_series(warehouse, [series] if series else [])[0], replications):
        folder.mkdir(parents=True, exist_ok=True)
        figure.savefig(folder / f"{name}.png", dpi=110)
        yield folder / f"{name}.png"


def _figures(warehouse: Warehouse, series: str, replications: int) -> Iterator[tuple[str, Figure]]:
    settings = warehouse.settings
    score_due(warehouse)
    with warehouse.read() as session:
        scores = daily_scores(session, Selection(series=(series,), models=("ppc",)))
        scores = scores[(scores["band"] == "chi2") & (scores["level"] == settings.main_level)]
        if scores.empty:
            raise Refusal("the figures need scored forecasts: first run `ppc backfill --from DAY --to DAY --model ppc`")
        scores = scores[scores["weather"] == scores["weather"].mode()[0]]
        # The narrowest and the widest bands give a summer and a winter day; quartiles keep them typical.
        examples = scores.sort_values("width")["forecast_id"].iloc[[len(scores) // 4, len(scores) * 3 // 4]]
        forecasts = [
            replace(forecast, bands=tuple(band for band in forecast.bands if band.name == "chi2"))
            for forecast in read_forecasts(session, list(examples))
        ]
        outcomes = read_outcomes(session, forecasts)[series]
        last = Grid.of(settings).issue_date_at(newest_times(session).get(series) or extents(session)[series].last)
    refresh_curves(warehouse)
    (history,) = histories(warehouse, [series], last, last)
    calendar = calendar_days(settings.calendar, history.first_day, len(history))

    yield "curves", paper_figures.curves_and_scatter(history, calendar, settings)
    yield "groups", paper_figures.curves_by_group(history, calendar, settings)
    yield "scores_by_month", paper_figures.score_bars(scores, "%b", settings)
    yield "scores_by_weekday", paper_figures.score_bars(scores, "%a", settings)
    yield "fans", paper_figures.fans(forecasts, outcomes, settings)
    yield "simulated_coverage", paper_figures.coverage_boxes(run_experiments([1], replications=replications))
