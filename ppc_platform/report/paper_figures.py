"""The figures that the paper describes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ppc_platform.config.settings import Settings
from ppc_platform.curves.history import History
from ppc_platform.evaluation.scores import Outcomes
from ppc_platform.forecasting.records import Forecast
from ppc_platform.report.fan import BLUE, GREEN, ORANGE, draw_fan


def _figure(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def _clock_axis(axes: Axes, slots: int, settings: Settings) -> None:
    start = settings.issue_time
    axes.set_xticks(np.arange(5) * slots // 4, [f"{(start.hour + 6 * n) % 24:02}:{start.minute:02}" for n in range(5)])


def curves_and_scatter(history: History, calendar: pd.DataFrame, settings: Settings) -> Figure:
    figure, temperature = _figure(10, 11), history.observed_weather[:, 0]
    top, middle, bottom = figure.subplots(3)
    months, slots = calendar["issue_date"].dt.month.to_numpy(), history.load.shape[1]
    for axes, curves, label in (
        (top, history.load, f"Load ({settings.unit})"),
        (middle, temperature, "Temperature (°C)"),
    ):
        segments = [np.column_stack([np.arange(slots), curve]) for curve in curves]
        lines = LineCollection(segments, array=months, cmap="twilight_shifted", clim=(0.5, 12.5), lw=0.3)
        axes.add_collection(lines)
        axes.autoscale()
        axes.set(ylabel=label, title="One curve a day")
        _clock_axis(axes, slots, settings)
        figure.colorbar(lines, label="month", ticks=range(1, 13))
    bottom.plot(temperature.ravel(), history.load.ravel(), ",", color=BLUE, alpha=0.3)
    bottom.set(xlabel="Temperature (°C)", ylabel=f"Load ({settings.unit})", title="One point a slot")
    return figure


def curves_by_group(history: History, calendar: pd.DataFrame, settings: Settings) -> Figure:
    figure, days = _figure(10, 5), calendar["issue_date"].dt
    axes = figure.subplots()
    for label, weekday, month, colour, style in (
        ("Tuesday to Wednesday, June", 1, 6, GREEN, "--"),
        ("Saturday to Sunday, June", 5, 6, ORANGE, ":"),
        ("Tuesday to Wednesday, November", 1, 11, BLUE, "-"),
    ):
        chosen = history.training & (days.day_of_week == weekday) & (days.month == month)
        axes.plot(history.load[chosen].T, style, color=colour, lw=0.7)
        axes.plot([], style, color=colour, label=label)
    _clock_axis(axes, history.load.shape[1], settings)
    axes.set_ylabel(f"Load ({settings.unit})")
    axes.legend(frameon=False)
    return figure


def score_bars(scores: pd.DataFrame, period: str, settings: Settings) -> Figure:
    """`period` is %b for months or %a for weekdays."""
    days = pd.to_datetime(scores["issue_date"]).dt
    order = days.month if period == "%b" else days.day_of_week
    titles = {
        "mape": "MAPE (%)",
        "covered": "Whole-curve coverage",
        "pointwise_coverage": "Pointwise coverage",
        "width": f"Mean width ({settings.unit})",
    }
    means = scores[list(titles)].astype(float).groupby([order, days.strftime(period)]).mean()
    figure = _figure(11, 7)
    for axes, (column, title) in zip(figure.subplots(2, 2).ravel(), titles.items(), strict=True):
        axes.bar(means.index.get_level_values(1), means[column], color=BLUE)
        axes.set_title(title)
        if "cover" in column:
            axes.axhline(settings.main_level, color=ORANGE, ls="--")
    figure.suptitle(f"The ppc model and its χ² band at {settings.main_level:g}")
    return figure


def fans(forecasts: list[Forecast], outcomes: Outcomes, settings: Settings) -> Figure:
    figure = _figure(10, 10)
    for axes, forecast in zip(figure.subplots(len(forecasts)), forecasts, strict=True):
        draw_fan(axes, forecast, settings, outcomes)
    return figure


def coverage_boxes(replications: pd.DataFrame) -> Figure:
    figure = _figure(10, 9)
    for row, (band, of_band) in zip(figure.subplots(3, 2, sharey=True), replications.groupby("band"), strict=True):
        for axes, (setting, rows) in zip(row, of_band.groupby("setting"), strict=True):
            sizes = {str(size): part["coverage"] for size, part in rows.groupby("n")}
            axes.boxplot(list(sizes.values()), tick_labels=list(sizes), flierprops={"markersize": 2})
            axes.axhline(0.9, color=BLUE, ls="--", lw=1)
            axes.set(title=f"{band}, {setting}", xlabel="Training curves", ylabel="Coverage")
    return figure
