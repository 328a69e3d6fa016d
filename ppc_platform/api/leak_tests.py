"""The leak tests, for the author of any model."""

from datetime import timedelta

import pandas as pd

from ppc_platform.api.functions import backtest
from ppc_platform.config.settings import Settings
from ppc_platform.config.vocabulary import Weather
from ppc_platform.errors import BadInput
from ppc_platform.sources.synthetic import synthetic_frame

_ISSUE = pd.Timestamp("2019-06-19 12:00Z")


def check_model(name: str) -> None:
    """Raise AssertionError if a model reads the future, or if a day's forecast depends on the range asked for.

    It backtests an invented load under each kind of weather, with prompt and with late load.

    >>> import ppc_platform as ppc
    >>> ppc.check_model("naive")
    """
    settings = Settings(timezone="UTC", step_minutes=60)
    rows = synthetic_frame(settings, _ISSUE.date() - timedelta(days=480), _ISSUE + timedelta(days=9))
    moments = pd.date_range(_ISSUE - timedelta(days=20, hours=3), periods=25)
    runs = pd.concat(rows[rows["time"].between(at, at + timedelta(days=3))].assign(issued_at=at) for at in moments)
    runs = runs.drop(columns="load").assign(temperature=runs["temperature"] + 1)
    tried = False
    cases: list[tuple[Weather, int]] = [("observed", 0), ("forecast", 1), ("none", 0)]
    for kind, hours_late in cases:
        is_late = rows["time"].between(_ISSUE - timedelta(hours=hours_late), _ISSUE, inclusive="left")
        whole = rows.assign(load=rows["load"].mask(is_late))
        past, earlier_runs = whole[whole["time"] < _ISSUE], runs[runs["issued_at"] < _ISSUE]
        alone = _day(name, kind, whole, whole, runs, 0)
        withheld = _day(name, kind, past, whole if kind == "observed" else past, earlier_runs, 0)
        if not alone.equals(withheld):
            raise AssertionError(f"with weather {kind}, {name} uses data from after the issue time")
        if not alone.equals(_day(name, kind, whole, whole, runs, 3)):
            raise AssertionError(f"with weather {kind}, a day's forecast by {name} depends on the range asked for")
        tried |= not alone.empty and "weekly profile" not in alone["lacked"].iat[0]
    if not tried:
        raise AssertionError(f"{name} made no forecast of its own, so nothing was checked")


def _day(
    name: str, kind: Weather, load: pd.DataFrame, weather: pd.DataFrame, runs: pd.DataFrame, margin: int
) -> pd.DataFrame:
    """The forecast of the one day, from a backtest that reaches `margin` days to each side."""
    first, last = _ISSUE.date() - timedelta(days=margin), _ISSUE.date() + timedelta(days=margin)
    given = {"weather": weather[["time", "temperature"]], "weather_forecasts": runs}
    try:
        result = backtest(load[["time", "load"]], first, last, **given, model=name, weather_kind=kind)  # type: ignore[arg-type]
    except BadInput as error:
        if "makes no forecast" not in str(error):
            raise
        return pd.DataFrame()
    day = result.forecasts[result.forecasts["issue_date"] == _ISSUE.date()].reset_index(drop=True)
    return day if len(day) else pd.DataFrame()
