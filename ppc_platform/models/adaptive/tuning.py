"""The constants of `adaptive`, chosen on France up to 2018 and on the suite's days before those that are scored.

They are read when they are used, so a script can set one and run a backtest. Half-lives are in days.
"""

from typing import Literal

# Recent load.
ANCHOR_HALF_LIFE = 3  # The pooled expert starts from this mean, so it follows a new level within days.
SLOW_HALF_LIFE = 14  # A second mean, which a single odd day hardly moves.
SIZE_HALF_LIFE = 365  # Errors are measured against the load's size, which must not swing with the season.
SHAPE_HALF_LIFE = 3  # In days of one kind, of which a week may hold only one.
DEPARTURE_HALF_LIFE = 6  # Likewise. A departure from the anchor is noisier than a shape.
MEDIAN_DAYS = {"week": 7, "month": 28, "kind": 8}  # Medians suit spiky load. Whole weeks favour no weekday.
ANALOGUE_DAYS, ANALOGUE_HALF_LIFE = 28, 6  # Four of each weekday, the last counting most.
ANALOGUE_LEVEL_SHARE = 0.4  # Only this much of the change of level since an earlier day tends to last.
ANALOGUE_CHANGE_HALF_LIFE = 30  # For the usual change of level, by which days are judged alike.

# The weather.
HEATING_BELOW, COOLING_ABOVE, THRESHOLD_SOFTNESS = 15, 19, 2  # In °C. Other terms let a series bend elsewhere.
BENDS, SLOW_BENDS = range(-8, 36, 4), range(0, 32, 6)  # Where the learnt response to temperature may bend.
COLD_BENDS, WARM_BENDS = (3, 9, 14), (18, 22, 27)  # The same for the ridge experts, which need fewer terms.
THERMAL_MEMORIES = (0.8, 0.95, 0.99)  # For each half-hour: buildings feel the last 2, 10 and 50 hours.
EFFECT_HALF_LIFE = 300  # Most of a year, so that last winter's response is still known.
WEATHER_HALF_LIFE = 3  # The network compares the weather with that of the anchor's days.

# The robust regressions, whose penalties are in units of the usual error.
PENALTY = 150  # A noisy load gets a simpler model.
POOLED_HALF_LIFE = 200  # It is the expert that must adapt.
POOLED_OUTLIER = 0.3  # Errors beyond this share of the usual count linearly, so it aims at the median.
POOLED_WEATHER_PENALTY = 0.3  # The window's effect was shrunk when it was learnt.
FADING_HOURS = (1, 4, 16, float("inf"))  # How long a departure just before the issue time may last.
# Over PENALTY. A plain effect is cheap, and a bend or a dependence on the hour has to earn its place.
DRIVER_PENALTIES = {"sunshine": 0.3, "line": 0.5, "lag": 1, "shape": 2, "regressor": 3, "bend": 4, "weak": 8}
REGRESSOR_HOURS_PENALTY = 12  # A user's column may be noise.

# The second pooled expert and network, made to err differently from the first.
LOG_UNIT_SHARE = 0.3  # Of the first day's load. Below it, their near-logarithmic scale is straight.
LOG_ANCHOR_HALF_LIFE, LOG_EFFECT_HALF_LIFE = 12, 60  # A slower anchor, and a weather effect relearnt within weeks.
LOG_REACH = 0.5  # An overshoot would grow exponentially, so none may go further beyond the load seen so far.

# The network is small, since it trains for every day of the history.
NETWORK_HIDDEN, NETWORK_STEPS_A_DAY, NETWORK_BATCH = 64, 5, 96
NETWORK_RATE, NETWORK_DECAY = 0.0025, 0.17  # Adam's step, and a weight decay that starts higher.
NETWORK_DAYS = 2_200  # Six years of lessons bound its state.
NETWORK_UNIT_HALF_LIFE = 60  # For the usual error, in which its inputs are measured.

# The ridge experts: half-life, and a factor on all penalties.
MAIN_RIDGE = 2_500, 1  # Holidays come once a year, so it forgets slowly.
CAUTIOUS_RIDGE = 700, 30  # For loads between a grid and a household, on which the main one chases noise.
BLIND_PENALTY = 2  # Without weather the errors are larger, and the data support fewer effects.
SLOT_HALF_LIFE = 900  # A slot's own few terms need less history than the shared ones.
TRUST_HALF_LIFE, TRUST_POWER = 200, 1.5  # How a day that was missed by much, such as an outage, loses weight.
# Each group of regressors has a penalty, which is larger the rarer or the weaker its effect. The light blend's
# regression has only the `core` and the `light` groups.
RIDGE_BLOCKS: dict[str, tuple[float, Literal["core", "light", "full"]]] = {
    "constant": (1e-4, "core"),
    "levels": (1e-3, "core"),
    "last slots": (3e-4, "light"),
    "latest day": (1e-3, "light"),
    "older levels": (1e-2, "light"),
    "older days and effects": (1e-2, "full"),
    "days off": (0.05, "core"),
    "near holidays": (0.05, "light"),
    "weekend holidays": (0.05, "full"),
    "holidays by weekday": (0.15, "full"),
    "named holidays": (0.45, "light"),
    "Christmas and clocks": (0.15, "light"),
    "year and drift": (1, "light"),
    "year by weekday": (3, "full"),
    "seasons": (0.7, "full"),
    "seasons by day off": (1, "full"),
    "change of temperature": (8, "core"),
    "heating": (1.3, "light"),  # For each span of the day.
    "felt temperature": (8, "light"),
    "cooling by hour": (16, "full"),
    "trend": (20, "light"),
    "sky": (20, "full"),
    "bends": (24, "light"),
    "older temperature": (24, "full"),
    "other weather": (30, "light"),
    "temperature by season": (40, "light"),
    "wind chill": (60, "light"),
    "temperature by weekday": (160, "full"),
}

# The blend.
REPEATED_HALF_LIFE = 2  # In days of one kind. After a shock, errors repeat for weeks.
REPEATED_SHARES = (0.6, 0.3)  # Of the errors one and two weeks before.
WEIGHT_HALF_LIFE = 25  # The best expert changes with the season.
# The pretrained expert costs most of a light replay. There it runs on one stretch of so many days and some before it.
LIGHT_STRETCH_DAYS, LIGHT_LEAD_IN_DAYS = 128, 64
WEIGHT_SHARING = (0.6, 0.3)  # What a span of the day takes from the errors of the whole day, and of each neighbour.
WEIGHT_DOUBT_DAYS = 5.0  # A few days of errors cannot tell alike experts apart, so their weight is spread.
OWN_EXPERT_DOUBT = 12.0  # After so many days, a series' own experts are still charged the pretrained one's error.
CORRECTION_HALF_LIFE, CORRECTION_SHRINKAGE = 500.0, 200.0  # What is left to correct is faint, and needs many days.
CORRECTION_MEMORIES, USUAL_ERROR_HALF_LIFE = (4, 20), 15  # The blend's bias over days and over weeks, and its size.
CORRECTION_LIMIT = 4  # In usual errors, so that one wild day does not carry into the next.
SKEW_HALF_LIVES = (60, 150)  # For the size of errors, and for their lean, which takes longer to show.


# Guests may take a second a forecast, so they are tried on every ninth of the last 54 days.
GUEST_EVERY, GUEST_DAYS = 9, 54
GUEST_REACH = 3  # In usual errors. A guest further from the blend has most often missed a holiday.
GUEST_PRIOR = 0.25, 1.5  # Its first weight, and the days of evidence that this counts as.
# A pretrained guest is good where `pretrained` is: its first weight beside none of that, and beside all of it.
PRETRAINED_GUEST_WEIGHTS, PRETRAINED_GUEST_DAYS = (0.2, 0.5), 4.0

# Causes describe the blend as it is now.
CAUSE_HALF_LIFE, CAUSE_WEEKS = 100, 6
