"""Accuracy, coverage and speed of `adaptive` on France, on one core: python benchmarks/adaptive.py"""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from boosting import compare_with_boosting
from france import french_history, rows_of
from measure import arguments, best_time
from threadpoolctl import threadpool_limits

from ppc_platform.config.settings import Settings
from ppc_platform.curves.grid import Grid, date_of
from ppc_platform.evaluation.scores import Outcomes, score
from ppc_platform.forecasting.forecaster import forecast_days
from ppc_platform.forecasting.records import Forecast
from ppc_platform.models.adaptive.model import Adaptive
from ppc_platform.models.inputs import Conditions, Inputs

SETTINGS = Settings()
YEARS = (2017, 2018, 2019, 2020)


def days_of(history, *years):
    return [date_of(history.first_day + row) for year in years for row in rows_of(history, year)]


def daily_scores(history, model, weather):
    measured = ~history.filled & np.isfinite(history.load)
    instants = Grid.of(SETTINGS).slot_instants(history.first_day, len(history))[measured]
    outcomes, rows = Outcomes(instants, history.load[measured], np.zeros(len(instants), int)), []
    for forecast in forecast_days(history, SETTINGS, model, weather, days_of(history, *YEARS)):
        if isinstance(forecast, Forecast):
            result, day = score(forecast, outcomes), forecast.issue_date
            keys = {"year": day.year, "season": ("winter", "spring", "summer", "autumn")[day.month % 12 // 3]}
            keys |= {"special": forecast.special, "degraded": forecast.weather != weather}
            rows += [keys | result.point | band for band in result.bands if band["band"] == "calibrated"]
    return pd.DataFrame(rows)


def accuracy(history, model, weather):
    days = daily_scores(history, model, weather)
    main = days[days["level"] == 0.9]
    table = main.groupby("year").agg(n=("mape", "size"), degraded=("degraded", "sum"))
    table = table.join(main.groupby("year")[["mape", "covered", "width", "crps"]].mean())
    table["special_mape"] = main[main["special"]].groupby("year")["mape"].mean()
    print(f"\n{model}, weather {weather}\n{table.round(3)}")
    for key in ("season", "special"):
        print(main.groupby(key)["covered"].mean().round(3).to_dict())
    print(days.groupby("level")[["covered", "peak_covered"]].mean().astype(float).round(3))


def mape_2019(history, conditions, horizon=24):
    inputs, rows = Inputs(history, Settings(horizon_hours=horizon), conditions), rows_of(history, 2019)
    return 100 * np.nanmean(np.abs(Adaptive(inputs).means(rows) / inputs.outcomes[rows] - 1)[:, -48:])


def speed(history):
    end = rows_of(history, 2019)[-1] + 2
    arrays = {name: value[:end] for name, value in vars(history).items() if isinstance(value, np.ndarray)}
    history = replace(history, **arrays)
    for label, days in (("the year 2019", days_of(history, 2019)), ("its last day alone", [date(2019, 12, 31)])):
        seconds = best_time(lambda days=days: forecast_days(history, SETTINGS, "adaptive", "observed", days))
        print(f"{label}, with bands and scenarios: {seconds:.2f} s")


if __name__ == "__main__":
    parser = arguments(__doc__)
    parser.add_argument("--boosting", action="store_true", help="also tune and time LightGBM, which is slow")
    options = parser.parse_args()
    history = french_history(options.data)
    with threadpool_limits(1):
        for case in (("adaptive", "observed"), ("adaptive", "none"), ("ppc", "observed")):
            accuracy(history, *case)
        print(f"\nMAPE in 2019 with load 90 minutes late: {mape_2019(history, Conditions('observed', late=3)):.3f}")
        print(f"without any temperature, past or future: {mape_2019(history, Conditions('none', False)):.3f}")
        for weather in ("observed", "none"):
            print(f"hours 24 to 48, weather {weather}: {mape_2019(history, Conditions(weather), 48):.3f}")
        speed(history)
        for label, calendars in (
            ("school holidays", ("school",)),
            ("Tempo days", ("tempo",)),
            ("both", ("school", "tempo")),
        ):
            told = french_history(options.data, calendars)
            errors = [f"{mape_2019(told, Conditions(weather)):.3f} {weather}" for weather in ("observed", "none")]
            print(f"with {label}: {', '.join(errors)}")
        if options.boosting:
            compare_with_boosting(history)
