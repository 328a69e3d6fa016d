"""One day of the window, as a problem for the experts."""

from functools import cached_property

from ppc_platform.models.adaptive.features.days import describe_days
from ppc_platform.models.adaptive.features.drivers import Drivers, drivers_of
from ppc_platform.models.adaptive.features.lags import Lags
from ppc_platform.models.adaptive.features.temperature import weather_features
from ppc_platform.models.adaptive.features.window_weather import WindowWeather
from ppc_platform.models.inputs import Inputs, complete_rows
from ppc_platform.models.learners.state import State


class LeadDayData:
    """Forecasting the curve `lead` days after each issue time, whose outcome is known `delay` rows later.

    A row `is_complete` if it has all that the regressions need, and `usable` if it can be learnt from.
    """

    def __init__(self, inputs: Inputs, lead: int, state: State | None = None) -> None:
        self.inputs, self.lead, self.weather = inputs, lead, WindowWeather.of(inputs)
        self.first_day, self.delay = inputs.first_day, lead + inputs.days_until_known
        # The newest known outcome of the same weekday lies so many rows back.
        self.weekly_delay = lead + inputs.days_to_same_weekday(lead)
        self.days = describe_days(inputs.settings.calendar, inputs.grid, inputs.first_day + lead, inputs.rows)
        self.lags = Lags.of(inputs, self.days, lead, state)
        self.outcomes = inputs.after(inputs.history.load, lead)
        self.temperature = weather_features(self.weather, self.days, lead)
        self.is_complete = complete_rows(self.lags.latest) & self.temperature.complete
        has_load = complete_rows(self.outcomes) & complete_rows(inputs.latest_load(1))
        self.usable = self.is_complete & has_load & self.weather.settled

    @cached_property
    def drivers(self) -> Drivers | None:
        return drivers_of(self.weather, self.days, self.lead)
