"""Why a forecast is what it is, in a sentence."""

import numpy as np

from ppc_platform.config.settings import Settings
from ppc_platform.forecasting.records import Forecast
from ppc_platform.report.documents import local_times
from ppc_platform.sources.batch import WATTS

_MOST_CAUSES = 4
# Of the largest change.
_LEAST_SHARE = 0.05


def reason_for(forecast: Forecast, settings: Settings) -> str:
    """As in "3.1 GW above last Tuesday: colder (+3.6), school holidays (-0.4)". Amounts are means over the window."""
    if not forecast.causes:
        is_profile = "all but a weekly profile" in forecast.lacked
        return "a weekly profile cannot be explained" if is_profile else f"{forecast.model} gave no explanation"
    changes, lead = np.array([cause.change for cause in forecast.causes]), ""
    names = [cause.phrase or cause.name for cause in forecast.causes]
    if is_compared := np.isfinite(changes).all():
        lead = f"{'above' if changes.sum() >= 0 else 'below'} last {local_times(forecast, settings)[0]:%A}"
    else:
        changes, names = np.array([c.values.mean() for c in forecast.causes]), [c.name for c in forecast.causes]
    largest = float(max(np.abs(changes).max(), abs(changes.sum())))
    larger = [unit for unit, watts in WATTS.items() if WATTS[settings.unit] <= watts <= largest * WATTS[settings.unit]]
    unit = larger[-1] if larger else settings.unit
    factor = WATTS[settings.unit] / WATTS[unit]
    decimals = int(np.clip(1 - np.floor(np.log10(largest * factor or 1)), 0, 6))
    # Among means, one holds the load's level. A share of that would hide all the others.
    least = _LEAST_SHARE * largest if is_compared else 0.5 * 10.0**-decimals / factor
    order = [n for n in np.argsort(-np.abs(changes))[:_MOST_CAUSES] if abs(changes[n]) >= least]
    parts = ", ".join(f"{names[n]} ({changes[n] * factor:+,.{decimals}f})" for n in order)
    total = (abs(changes.sum()) if is_compared else changes.sum()) * factor
    return f"{total:,.{decimals}f} {unit} {lead or 'on average'}: {parts}"
