"""The network's inputs for each instant to forecast.

Load is measured from a base, which is the mean of the last like days at today's weather, and in units of that base's
usual error. So the inputs mean the same for a home and a country, in any unit and at any step.
"""

from typing import NamedTuple

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, Mask, compiled
from ppc_platform.models.pretrained.context import (
    CONTEXT_DAYS,
    HOLIDAY,
    IRRADIANCE,
    OFF,
    OFF_THE_DAY_AFTER,
    OFF_THE_DAY_BEFORE,
    TEMPERATURE,
    WEEKDAY,
    WIND,
    Context,
    usual_by_kind,
)
from ppc_platform.models.pretrained.effects import ANCHOR_HALF_LIFE, completed, weather_effects

PROFILES, QUANTILES, CORRECTIONS, SPREADS = 11, 7, 16, 5
CANDIDATES = PROFILES + QUANTILES + 3
SUMMARIES = 126
# The summaries that are twice the correlation of errors one slot apart, and six hours apart.
PERSISTENCE = [10, 13]
# What is said of each earlier day at the same slot. The first three are forecasts, and the fourth a correction.
DAY_FEATURES, DAY_FORECASTS = 24, 3
_RECENT_HOURS = (0, 1, 3, 6, 12, 24, 72, 168)
_CORRELATED_HOURS = (0, 1, 3, 6, 12, 24, 48, 168)
_WEATHER_SCALES = np.array([5.0, 1.0, 40.0, 20.0, 200.0])
_LARGEST = 60.0


class Features(NamedTuple):
    """One row for each instant. The load is `base + unit * output`.

    The output is a mean of `candidates` and of earlier `days`, plus `corrections`, with quantiles made of `spreads`.
    """

    summaries: Floats
    candidates: Floats
    corrections: Floats
    spreads: Floats
    days: Floats
    base: Floats
    unit: Floats


def features_of(context: Context, targets: Integers) -> Features:
    """`targets` are positions in the streams, after the last known load."""
    known = np.isfinite(context.load)
    values = context.load[known]
    level = values.mean()
    spread = max(np.abs(values - level).mean(), 1e-6 * abs(level), 1e-300)
    load, (slots, hour) = (context.load - level) / spread, (context.slots, context.hour)
    weather, present = completed(context.weather, known, slots)
    usual_wind = max(weather[WIND, known].mean(), 0.5)
    effect, parts = weather_effects(load, weather, present, context.calendar[OFF], slots, hour, usual_wind)
    weather[WIND] /= usual_wind / 2
    weather /= _WEATHER_SCALES[:, None]

    profiles = _profiles(load, effect, known, context.calendar, slots)
    end = len(known) - int(known[::-1].argmax())
    unit, overall, recent = _overall(load, load - effect, profiles, known, end, slots, -level / spread)
    overall = np.concatenate([overall, present, [context.is_forecast, context.untested]])
    is_told = np.isfinite(context.weather[:, targets]) & present[:, None]
    series = load, effect, profiles, weather, context.calendar, slots, end, unit
    summaries, candidates, corrections, spreads = _by_instant(
        *series, targets, hour, -level / spread, parts, overall, recent, is_told
    )
    base = level + spread * (profiles[targets, 0] + effect[targets])
    days = _earlier_days(*series, targets)
    return Features(summaries, candidates, corrections, spreads, days, base, np.full(len(targets), spread * unit))


@compiled
def _squash(value: float) -> float:
    value = 0.0 if np.isnan(value) else min(max(value, -_LARGEST), _LARGEST)
    return float(value / np.sqrt(1 + abs(value)))


@compiled
def _blurred(values: Floats, slots: int) -> Floats:
    """A mean of what is known within an hour or so, with the nearest counting most."""
    reach, padded = slots // 24 + slots // 48, np.full(len(values) + 2 * slots, np.nan)
    padded[slots:-slots] = values
    totals, weights = np.zeros(len(values)), np.zeros(len(values))
    for offset in range(-reach, reach + 1):
        moved, weight = padded[slots + offset :], reach + 1.0 - abs(offset)
        for at in range(len(values)):
            is_known = not np.isnan(moved[at])
            totals[at] += weight * moved[at] if is_known else 0.0
            weights[at] += weight if is_known else 0.0
    return totals / weights


@compiled
def _profiles(load: Floats, effect: Floats, known: Mask, calendar: Integers, slots: int) -> Floats:
    """(instants, PROFILES): simple day-ahead forecasts of the load less the weather's effect. The first is the base."""
    plain, alike = load - effect, np.zeros(len(load), np.int64)
    off, weekday, profiles = calendar[OFF], calendar[WEEKDAY], np.empty((len(load), PROFILES))
    recipes = (off, ANCHOR_HALF_LIFE), (off, 1.0), (off, 14.0), (weekday, 2.0), (alike, 1.5), (alike, 10.0)
    for place, (kinds, half_life) in enumerate(recipes):
        profiles[:, place] = usual_by_kind(plain.reshape(-1, 1), known, kinds, slots, half_life)[:, 0]
    profiles[:, 6] = usual_by_kind(load.reshape(-1, 1), known, off, slots, ANCHOR_HALF_LIFE)[:, 0] - effect
    profiles[:, 7], profiles[:, 8] = _blurred(profiles[:, 0].copy(), slots), _blurred(profiles[:, 2].copy(), slots)
    misses = np.column_stack((plain - profiles[:, 4], plain - profiles[:, 0]))
    by_weekday = usual_by_kind(misses, np.isfinite(misses[:, 0]), weekday, slots, 4.0)
    profiles[:, 9], profiles[:, 10] = profiles[:, 4] + by_weekday[:, 0], profiles[:, 0] + by_weekday[:, 1]
    # A slot that has never had load takes its neighbours', or else the mean.
    last = np.flatnonzero(known)[-1]
    for at in range(len(load)):
        if at > last and np.isnan(profiles[at, 0]):
            profiles[at, 0] = -effect[at] if np.isnan(profiles[at, 7]) else profiles[at, 7]
        for place in range(1, PROFILES):
            if np.isnan(profiles[at, place]):
                profiles[at, place] = profiles[at, 0]
    return profiles


@compiled
def _mean(values: Floats, start: int, stop: int) -> float:
    """Of what is known between two positions, or else zero."""
    total, count = 0.0, 0
    for at in range(max(start, 0), min(stop, len(values))):
        if not np.isnan(values[at]):
            total, count = total + values[at], count + 1
    return total / max(count, 1)


@compiled
def _overall(
    load: Floats, plain: Floats, profiles: Floats, known: Mask, end: int, slots: int, zero: float
) -> tuple[float, Floats, Floats]:
    """The base's usual error, what is the same for all instants, and the base's mean errors over the last hours."""
    errors, per_hour = plain - profiles[:, 0], slots // 24
    sizes, weight, total, fading = np.zeros(PROFILES), 1.0, 1e-3, 0.5 ** (1 / (12 * slots))
    for at in range(end - 1, -1, -1):
        weight *= fading
        if not np.isnan(errors[at]):
            total += weight
            for place in range(PROFILES):
                sizes[place] += weight * abs(plain[at] - profiles[at, place])
    sizes = (sizes + 5e-4) / total + 0.01
    unit = sizes[0]
    errors /= unit
    recent = np.array([_mean(errors, end - max(hours * per_hour, 1), end) for hours in _RECENT_HOURS])
    tamed = np.array([_squash(error) for error in errors[max(end - 28 * slots, 0) : end]])
    energy, absolute = tamed @ tamed + 1e-9, np.abs(errors)
    found = [3 * np.log(size / unit) for size in sizes[1:]]
    for hours in _CORRELATED_HOURS:
        lag = min(max(hours * per_hour, 1), len(tamed) - 1)
        found.append(2 * (tamed[lag:] @ tamed[:-lag]) / energy)
    found += [_squash(_mean(absolute, end - hours * per_hour, end) - 1) for hours in (3, 24, 72)]
    found += [_squash(value) for value in recent]
    count = np.isfinite(errors[max(end - 28 * slots, 0) : end]).sum() + 1
    found += [_squash((tamed**3).sum() / count), np.log(energy / count + 0.01), 3 * np.sign(tamed).sum() / count]
    found += [np.log(unit), np.log(slots / 48), np.log(known.sum() / slots) - 2.5, 4 * slots / known.sum()]
    found += [3 * (1 - known[max(end - days * slots, 0) : end].mean()) for days in (1, 7)]
    found += [_squash(zero), _squash(load[end - 1]), _squash(_mean(load, end - slots, end))]
    return unit, np.array(found), recent


@compiled
def _by_instant(
    load: Floats,
    effect: Floats,
    profiles: Floats,
    weather: Floats,
    calendar: Integers,
    slots: int,
    end: int,
    unit: float,
    targets: Integers,
    hour: float,
    zero: float,
    parts: Floats,
    overall: Floats,
    recent: Floats,
    is_told: Mask,
) -> tuple[Floats, Floats, Floats, Floats]:
    count, per_hour, plain = len(targets), slots // 24, load - effect
    summaries, candidates = np.zeros((count, SUMMARIES), np.float32), np.zeros((count, CANDIDATES), np.float32)
    corrections, spreads = np.zeros((count, CORRECTIONS), np.float32), np.zeros((count, SPREADS), np.float32)
    lowest, highest, errors = np.nanmin(load), np.nanmax(load), (plain - profiles[:, 0]) / unit
    nearby, alike, sizes = np.empty(3 * 21), np.empty(CONTEXT_DAYS), np.empty(PROFILES)
    for row in range(count):
        at = targets[row]
        base, newest = profiles[at, 0], at - -(-(at - end + 1) // slots) * slots
        # The record of this time of day: each profile's error, and the values themselves.
        sizes[:], total, weight, pooled, like, bias = 0.3 * unit, 0.3, 1.0, 0, 0, 0.0
        for day in range(newest, -1, -slots):
            is_like = calendar[OFF, day] == calendar[OFF, at]
            if is_like and not np.isnan(plain[day]):
                alike[like], like = plain[day], min(like + 1, CONTEXT_DAYS - 1)
            for other in range(
                max(day - max(per_hour // 2, 1), 0), day + max(per_hour // 2, 1) + 1, max(per_hour // 2, 1)
            ):
                if other < end and not np.isnan(plain[other]):
                    if pooled < len(nearby):
                        nearby[pooled], pooled = plain[other], pooled + 1
                    if not np.isnan(errors[other]):
                        share = weight * (1.0 if is_like else 0.25)
                        total, bias = total + share, bias + share * errors[other]
                        for place in range(PROFILES):
                            sizes[place] += share * abs(plain[other] - profiles[other, place])
            weight *= 0.94
        own = candidates[row]
        for place in range(PROFILES):
            own[place] = (profiles[at, place] - base) / unit
        if pooled:
            ordered = np.sort(nearby[:pooled])
            for place, level in enumerate((0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95)):
                own[PROFILES + place] = (ordered[int(level * (pooled - 1) + 0.5)] - base) / unit
        if like:
            own[-3], own[-2] = (
                (np.median(alike[: min(like, 5)]) - base) / unit,
                (np.median(alike[: min(like, 15)]) - base) / unit,
            )
        own[-1] = (plain[end - 1] - base) / unit

        local, hours = sizes[0] / total / unit, (at - end + 1) / per_hour
        added = corrections[row]
        added[:8], added[8:13] = recent, parts[at] / unit
        added[13], added[14] = bias / total, _mean(errors, newest - 2 * per_hour, newest + 2 * per_hour + 1)
        # What the last day's change would be here, were it in proportion to the load.
        usual = abs(_mean(load, end - slots, end) - recent[5] * unit - zero) + unit
        added[15] = recent[5] * min(abs(base + effect[at] - zero) / usual, 4.0)
        spreads[row, 0], spreads[row, 1], spreads[row, 2] = 1, local, np.abs(added[8:11]).sum()
        spreads[row, 3], spreads[row, 4] = own[PROFILES + 3] - own[PROFILES], own[PROFILES + 6] - own[PROFILES + 3]

        angle, height = 2 * np.pi * (hour + (at % slots + 0.5) / per_hour) / 24, base + effect[at]
        found = [np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle), np.log(hours) - 2]
        found += [2 * np.exp(-hours / 2), 2 * np.exp(-hours / 8), hours / 100, np.log(local + 0.02), 1 / (1 + like)]
        found += [float(calendar[flag, at]) for flag in (0, 2, 3, 4, 5, 6)]
        found += [1.0 * (calendar[WEEKDAY, at] == weekday) for weekday in (0, 4, 5, 6)]
        found += [
            float(calendar[OFF, end - 1]),
            float(calendar[HOLIDAY, newest]),
            float(calendar[HOLIDAY, max(at - 7 * slots, 0)]),
        ]
        found += [_squash(height), _squash((profiles[min(at + 1, len(load) - 1), 0] - profiles[at - 1, 0]) / unit)]
        found += [_squash((edge - height) / unit) / 2 for edge in (lowest, highest, zero)]
        found += [
            2 * np.log((sizes[place] + 0.01 * unit) / (sizes[0] + 0.01 * unit)) for place in (1, 2, 3, 4, 6, 8, 9)
        ]
        for variable in range(len(weather)):
            lately = 0.0
            for day in range(3):
                lately += weather[variable, max(newest - day * slots, at % slots)] / 3
            found += [weather[variable, at] / 2, weather[variable, at] - lately, 1.0 * is_told[variable, row]]
        line, place = summaries[row], len(overall) + len(found)
        line[: len(overall)], line[len(overall) : place] = overall, np.array(found)
        for value in np.concatenate((own[1:], added[8:])):
            line[place], place = _squash(value), place + 1
    clipped = candidates.clip(-_LARGEST, _LARGEST), corrections.clip(-_LARGEST, _LARGEST), spreads.clip(0, _LARGEST)
    return summaries, *clipped


@compiled
def _earlier_days(
    load: Floats,
    effect: Floats,
    profiles: Floats,
    weather: Floats,
    calendar: Integers,
    slots: int,
    end: int,
    unit: float,
    targets: Integers,
) -> Floats:
    """(instants, CONTEXT_DAYS, DAY_FEATURES): each earlier day at the same slot, and how like the instant it is."""
    plain, per_hour = (load - effect) / unit, slots // 24
    smooth, misses = _blurred(plain, slots), plain - profiles[:, 0] / unit
    oddness = np.array(
        [_mean(np.abs(misses[max(at - slots // 6, 0) : at + slots // 6]), 0, slots) for at in range(0, end, slots // 8)]
    )
    # For each lag in days, how the latest load compares with the load that long before it.
    lags = np.zeros((len(load) // slots + 1, 6))
    for lag in range(1, (end - 1) // slots + 1):
        start = max(end - 4 * slots, lag * slots)
        changes = plain[start:end] - plain[start - lag * slots : end - lag * slots]
        sizes, count = np.abs(changes), len(changes)
        lags[lag, 0], lags[lag, 1] = _mean(changes, count - slots, count), _mean(changes, count - 3 * per_hour, count)
        for place, hours in enumerate((3, 24, 96)):
            lags[lag, 2 + place] = _squash(_mean(sizes, count - hours * per_hour, count))
        lags[lag, 5] = np.isfinite(changes[-slots:]).sum() / slots
    days, ages = np.zeros((len(targets), CONTEXT_DAYS, DAY_FEATURES), np.float32), np.log(np.arange(CONTEXT_DAYS) + 1.0)
    for row in range(len(targets)):
        at = targets[row]
        base, nearest = profiles[at, 0] / unit, -(-(at - end + 1) // slots)
        for age in range(min(CONTEXT_DAYS, at // slots - nearest + 1)):
            lag = nearest + age
            day, line = at - lag * slots, days[row, age]
            if np.isnan(plain[day]):
                continue
            value, change = plain[day] - base, (effect[at] - effect[day]) / unit
            for place, each in enumerate((value, value - change, smooth[day] - base, lags[lag, 0])):
                line[place] = min(max(each, -_LARGEST), _LARGEST)
            line[4], line[5], line[6] = _squash(value), abs(_squash(value)), abs(_squash(change))
            line[7], line[8], line[9], line[10] = _squash(lags[lag, 1]), lags[lag, 2], lags[lag, 3], lags[lag, 4]
            line[11], line[12], line[13] = lags[lag, 5], ages[age] - 2, age / 20 - 1
            line[14], line[15] = (
                calendar[WEEKDAY, day] == calendar[WEEKDAY, at],
                calendar[OFF, day] == calendar[OFF, at],
            )
            line[16] = calendar[HOLIDAY, day]
            line[17] = 0.5 * (calendar[OFF_THE_DAY_BEFORE, day] == calendar[OFF_THE_DAY_BEFORE, at])
            line[17] += 0.5 * (calendar[OFF_THE_DAY_AFTER, day] == calendar[OFF_THE_DAY_AFTER, at])
            line[18] = weather[TEMPERATURE, at] - weather[TEMPERATURE, day]
            line[19], line[20] = abs(line[18]), abs(weather[IRRADIANCE, at] - weather[IRRADIANCE, day])
            line[21], line[22] = abs(weather[WIND, at] - weather[WIND, day]), _squash(oddness[day // (slots // 8)])
            line[23] = 1
    return days
