"""What `forecast` and `backtest` return."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ppc_platform.api.histories import trusted_outcomes
from ppc_platform.api.reading import name_among
from ppc_platform.config.settings import Settings
from ppc_platform.errors import BadInput
from ppc_platform.evaluation.decisions import QUANTILES, curves_table, quantiles_of
from ppc_platform.evaluation.scores import Outcomes
from ppc_platform.evaluation.tables import (
    BREAKDOWNS,
    contributions_table,
    not_explained,
    points_table,
    scores_table,
    with_keys,
)
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.method.arrays import Floats
from ppc_platform.wording import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result:
    """Forecasts of one or more series and days. Its tables have times in the load's zone, and load in its unit.

    >>> import ppc_platform as ppc
    >>> data = ppc.example_data()
    >>> result = ppc.forecast(data[["time", "load"]], timezone="Europe/Berlin")
    >>> result
    <Result: 1 forecast of 1 series by adaptive, issued 2025-06-30>
    """

    def __init__(
        self,
        entries: Sequence[Forecast | SkippedForecast],
        outcomes: Mapping[str, Outcomes],
        settings: Settings,
        ids: Mapping[str, Hashable] | None = None,
    ) -> None:
        """`ids` gives the id that the tables show for a series' name."""
        self._ids = {entry.series: (ids or {}).get(entry.series, entry.series) for entry in entries}
        numbered = sorted((own, name) for name, own in self._ids.items() if isinstance(own, int | float))
        names = dict.fromkeys([*(name for _, name in numbered), *sorted(self._ids)])
        self._ranks = {name: rank for rank, name in enumerate(names)}
        ordered = sorted(entries, key=lambda entry: (self._ranks[entry.series], entry.issue_date, entry.model))
        self._made = [entry for entry in ordered if isinstance(entry, Forecast)]
        self._skipped = [entry for entry in ordered if isinstance(entry, SkippedForecast)]
        self._outcomes, self._settings = outcomes, settings

    def __repr__(self) -> str:
        days, names = sorted({f.issue_date for f in self._made}), {f.series for f in self._made}
        models, span = ", ".join(sorted({f.model for f in self._made})), " to ".join(map(str, days[:1] + days[1:][-1:]))
        skipped = f"; {len(self._skipped):,} skipped" if self._skipped else ""
        made = counted(len(self._made), "forecast")
        return f"<Result: {made} of {len(names)} series by {models}, issued {span}{skipped}>"

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        """One row per forecast, band, level and instant, with the columns of `ppc export forecasts`.

        >>> band = result.forecasts.query("level == 0.9")
        >>> band[["time", "mean", "lower", "upper"]].shape
        (24, 4)
        """
        return self._as_given(points_table(self._made))

    @property
    def skipped(self) -> pd.DataFrame:
        """One row per series, day and model without a forecast, with the reason.

        >>> list(result.skipped)
        ['series', 'issue_date', 'model', 'weather', 'reason']
        """
        columns = ["series", "issue_date", "model", "weather", "reason"]
        return self._with_ids(pd.DataFrame([asdict(entry) for entry in self._skipped], columns=columns))

    def quantiles(self, quantiles: float | Sequence[float] = QUANTILES) -> pd.DataFrame:
        """The load that each instant stays under with each probability, as `ppc export quantiles` gives it.

        >>> result.quantiles([0.1, 0.9]).pivot(index="time", columns="quantile", values="load").shape
        (24, 2)
        """
        wanted = [float(quantile) for quantile in np.atleast_1d(quantiles)]
        if not wanted or not all(0 <= quantile <= 1 for quantile in wanted):
            raise BadInput(f"quantiles must lie between 0 and 1, as in [0.1, 0.9], not {quantiles!r}")
        return self._from_scenarios(lambda f, curves: curves_table(f, "quantile", wanted, quantiles_of(curves, wanted)))

    def scenarios(self) -> pd.DataFrame:
        """Up to 365 equally likely whole curves for each forecast, as `ppc export scenarios` gives them.

        >>> peaks = result.scenarios().groupby("scenario")["load"].max()
        >>> bool(peaks.quantile(0.05) < peaks.quantile(0.95))
        True
        """
        return self._from_scenarios(lambda f, curves: curves_table(f, "scenario", range(1, len(curves) + 1), curves))

    def contributions(self) -> pd.DataFrame:
        """Each forecast split into causes that add up to its mean, as `ppc export contributions` gives them.

        >>> result.contributions().pivot(index="time", columns="cause", values="value").columns.tolist()
        ['calendar', 'recent load']
        """
        if len(unexplained := [forecast.model for forecast in self._made if not forecast.causes]) == len(self._made):
            raise BadInput(not_explained(unexplained))
        if unexplained:
            warnings.warn(f"For {counted(len(unexplained), 'forecast')}, {not_explained(unexplained)}", stacklevel=2)
        return self._as_given(contributions_table(self._made))

    def scores(self, by: str | None = None) -> pd.DataFrame:
        """The measures of `ppc scores`, over the forecasts whose outcome is in the load.

        `by` breaks them down by "year", "month", "weekday", "group" or "lead".

        >>> june = ppc.backtest(data[["time", "load"]], "2025-06-01", "2025-06-28", timezone="Europe/Berlin")
        >>> june.scores().query("level == 0.9 and days == 'all'")["n"].item()
        28
        """
        if by not in (None, *BREAKDOWNS):
            raise BadInput(f"by must be one of {', '.join(BREAKDOWNS)}, not {by!r}")
        ended = [f for f in self._made if self._outcomes[f.series].instants[-1] >= f.instants[-1]]
        trusted = {series: trusted_outcomes(outcomes, self._settings) for series, outcomes in self._outcomes.items()}
        table = scores_table(ended, trusted, by)
        table = table.sort_values("series", key=lambda names: names.map(self._ranks), kind="stable", ignore_index=True)
        table = self._with_ids(table)
        # A frame's load is taken as final.
        return table if by == "lead" else table.assign(vintage="definitive")

    def plot(
        self,
        series: Hashable | None = None,
        issue_date: date | str | None = None,
        model: str | None = None,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw one forecast with its bands and any outcome: by default the first series' last. Returns the axes.

        >>> result.plot().get_title()
        'load, issued 2025-06-30 (adaptive)'
        """
        from ppc_platform.report.fan import draw_fan

        day = None if issue_date is None else pd.Timestamp(issue_date).date()
        name = None if series is None else name_among(series, self._ids)
        matching = [
            forecast
            for forecast in self._made
            if name in (None, forecast.series)
            and day in (None, forecast.issue_date)
            and model in (None, forecast.model)
        ]
        if not matching:
            raise BadInput(
                f"no forecast has series={series!r}, issue_date={issue_date!r} and model={model!r}: {self!r}"
            )
        forecast = max((f for f in matching if f.series == matching[0].series), key=lambda f: f.issue_date)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(9, 4.5), layout="constrained")[1]
        outcomes = self._outcomes[forecast.series]
        draw_fan(ax, forecast, self._settings, outcomes if np.isfinite(outcomes.over(forecast)).any() else None)
        if "unit" not in self._settings.model_fields_set:
            ax.set_ylabel("load")
        return ax

    def _from_scenarios(self, table_of: Callable[[Forecast, Floats], pd.DataFrame]) -> pd.DataFrame:
        tables = [with_keys(f, table_of(f, f.scenarios.around(f.mean))) for f in self._made if f.scenarios]
        if not tables:
            raise BadInput("these forecasts have no scenarios: the model has too few earlier errors, or none are kept")
        return self._as_given(pd.concat(tables, ignore_index=True))

    def _as_given(self, table: pd.DataFrame) -> pd.DataFrame:
        """With the user's time zone and ids."""
        return self._with_ids(table.assign(time=table["time"].dt.tz_convert(self._settings.timezone)))

    def _with_ids(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(series=table["series"].map(self._ids))
