"""Making the forecasts of totals and their parts add up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from ppc_platform.forecasting.bands.bounds import bounded
from ppc_platform.forecasting.records import Forecast, SkippedForecast
from ppc_platform.method.arrays import Floats

Totals = Mapping[str, Sequence[str]]


def families(names: Sequence[str], totals: Totals) -> list[list[str]]:
    """The series, with all that are tied to them by a sum, in groups that must be forecast together."""
    family_of = {name: {name} for name in names}
    for total, parts in totals.items():
        joined = set().union(*(family_of.get(name, {name}) for name in (total, *parts)))
        family_of |= dict.fromkeys(joined, joined)
    return [sorted(family) for family in {min(family_of[name]): family_of[name] for name in names}.values()]


def reconcile(
    entries: Sequence[Forecast | SkippedForecast], totals: Totals, level: float
) -> list[Forecast | SkippedForecast]:
    """Move the means of each day and model as little as their uncertainties allow, by weighted least squares.

    Each band moves with its mean, so a total's still comes from its own errors.
    """
    alike: defaultdict[tuple[date, str, bool], dict[str, Forecast]] = defaultdict(dict)
    for entry in entries:
        if isinstance(entry, Forecast):
            # Hindsight must not reach a forecast that claims to have had none.
            alike[entry.issue_date, entry.model, entry.weather == "observed"][entry.series] = entry
    moved = {f.forecast_id: f for forecasts in alike.values() for f in _reconcile_day(forecasts, totals, level)}
    return [moved[entry.forecast_id] if isinstance(entry, Forecast) else entry for entry in entries]


def _reconcile_day(forecasts: dict[str, Forecast], totals: Totals, level: float) -> list[Forecast]:
    whole = {total: parts for total, parts in totals.items() if forecasts.keys() >= {total, *parts}}
    members = [
        replace(f, lacked=(*f.lacked, "a forecast of some part, to add up with"))
        if name in totals.keys() - whole
        else f
        for name, f in forecasts.items()
    ]
    if not whole:
        return members
    sums = np.array(
        [[(name == total) - (name in parts) for name in forecasts] for total, parts in whole.items()], float
    )
    means, variances = np.array([f.mean for f in members]), np.array([_variance(f, level) for f in members])
    low, high = np.array([f.bounds for f in members]).T[..., None]
    # A mean that would pass a bound stops there, and the others take up the rest.
    start = means
    for _ in members:
        moved = start + _shifts(start, variances, sums)
        if not (beyond := (moved < low) | (moved > high)).any():
            break
        start, variances = np.where(beyond, moved.clip(low, high), start), np.where(beyond, 0, variances)
    return [_moved(forecast, shift) for forecast, shift in zip(members, moved - means, strict=True)]


def _shifts(means: Floats, variances: Floats, sums: Floats) -> Floats:
    system = np.einsum("as,st,bs->tab", sums, variances, sums)
    multipliers = np.einsum("tab,bt->at", np.linalg.pinv(system, hermitian=True), sums @ means)
    return np.asarray(-variances * (sums.T @ multipliers))


def _variance(forecast: Forecast, level: float) -> Floats:
    band = forecast.main_band(level)
    return np.asarray(np.square(band.upper - band.lower if band else forecast.mean) + 1e-18)


def _moved(forecast: Forecast, shift: Floats) -> Forecast:
    moved = replace(
        forecast,
        mean=forecast.mean + shift,
        bands=tuple(replace(band, lower=band.lower + shift, upper=band.upper + shift) for band in forecast.bands),
        quantile_curves={level: curves + shift for level, curves in forecast.quantile_curves.items()},
    )
    return bounded(moved, forecast.scenarios.steps * forecast.scenarios.unit if forecast.scenarios else None)
