"""The fan chart of one forecast."""

from itertools import cycle

import matplotlib.dates
import numpy as np
from matplotlib.axes import Axes

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import to_times
from ppc_platform.evaluation.scores import Outcomes
from ppc_platform.forecasting.records import Forecast

# From Okabe and Ito's palette, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN = "#0072B2", "#D55E00", "#009E73"


def draw_fan(axes: Axes, forecast: Forecast, settings: Settings, outcomes: Outcomes | None = None) -> None:
    times = to_times(forecast.instants).tz_convert(settings.timezone)
    for number, level in enumerate(reversed(settings.levels)):
        if band := forecast.main_band(level):
            label = f"{level * 100:g}% {band.name} band"
            axes.fill_between(times, band.lower, band.upper, color=BLUE, alpha=0.12 + 0.16 * number, lw=0, label=label)
    levels = sorted(forecast.quantile_curves)
    for level, style, colour in zip(levels[:1] + levels[1:][-1:], ("--", ":"), (GREEN, ORANGE), strict=False):
        lines = axes.plot(times, forecast.quantile_curves[level].T, style, color=colour, lw=1)
        lines[0].set_label(f"{level * 100:g}% quantile curves")
    axes.plot(times, forecast.mean, color=BLUE, lw=1.8, label="forecast")
    if outcomes is not None:
        shown = np.isin(outcomes.instants, forecast.instants)
        axes.plot(to_times(outcomes.instants[shown]), outcomes.load[shown], color="black", lw=1.4, label="outcome")
    axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%a %H:%M", tz=times.tz))  # type: ignore[no-untyped-call]
    axes.set_title(f"{forecast.series}, issued {forecast.issue_date} ({forecast.model})", parse_math=False)
    axes.set_ylabel(settings.unit)
    axes.margins(x=0)
    axes.legend(fontsize=8, frameon=False, ncols=4, loc="upper center", bbox_to_anchor=(0.5, -0.1))


def draw_causes(axes: Axes, forecast: Forecast, settings: Settings) -> None:
    """All but the first, which is about the size of the load itself."""
    times = to_times(forecast.instants).tz_convert(settings.timezone)
    styles = zip(cycle((BLUE, ORANGE, GREEN, "#CC79A7", "#E69F00")), cycle(("-", "--", ":", "-.")))
    for cause, (colour, style) in zip(forecast.causes[1:], styles, strict=False):
        axes.plot(times, cause.values, style, color=colour, lw=1.6)
    axes.axhline(0, color="grey", lw=0.6)
    axes.xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%a %H:%M", tz=times.tz))  # type: ignore[no-untyped-call]
    axes.set_title(f"What each cause adds to {forecast.causes[0].name}", fontsize=10, parse_math=False)
    axes.set_ylabel(settings.unit)
    axes.margins(x=0)
    names = [cause.name.replace("$", r"\$") for cause in forecast.causes[1:]]
    axes.legend(
        axes.lines[:-1], names, fontsize=8, frameon=False, ncols=5, loc="upper center", bbox_to_anchor=(0.5, -0.1)
    )
