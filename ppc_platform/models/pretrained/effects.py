"""The weather's effect on a load, from a Bayesian regression within the context alone."""

import numpy as np

from ppc_platform.method.arrays import Floats, Integers, Mask, compiled
from ppc_platform.models.pretrained.context import CLOUD, HUMIDITY, IRRADIANCE, TEMPERATURE, WIND, usual_by_kind

# The load and the terms are compared with those of the last like days, which makes the fit blind to a slow drift.
ANCHOR_HALF_LIFE = 4.0
# The terms of each group share a prior size, which is learnt, so that a group without an effect adds no noise.
_GROUP_SIZES = (9, 6, 5, 1, 6, 6, 2)
_GROUPS = np.repeat(np.arange(len(_GROUP_SIZES)), _GROUP_SIZES)
CAUSES = ("temperature", "sun", "wind")
_CAUSE_OF_GROUP = np.array([0, 0, 1, 1, 1, 2, 2])
# Errors last for hours, so an hour of load is worth less than one independent observation.
_EVIDENCE_OF_AN_HOUR, _EVIDENCE_OF_A_CHANGE = 0.2, 0.6
_PERSISTENCE = 0.75
_HALF_LIFE, _SHORT_HALF_LIFE = 28.0, 4.0


@compiled
def completed(weather: Floats, known: Mask, slots: int) -> tuple[Floats, Mask]:
    """Gaps take the slot's recent mean. Also says which variables the known load has enough of; the others are zero."""
    filled, present = np.zeros(weather.shape), np.zeros(len(weather), np.bool_)
    for variable in range(len(weather)):
        values, total, count = weather[variable], 0.0, 0
        for at in range(len(values)):
            if known[at] and not np.isnan(values[at]):
                total, count = total + values[at], count + 1
        present[variable] = count >= 1.5 * slots and count >= 0.2 * known.sum()
        if present[variable]:
            recent = np.full(slots, total / count)
            for day in range(len(values) // slots):
                for slot in range(slots):
                    value = values[day * slots + slot]
                    filled[variable, day * slots + slot] = value = recent[slot] if np.isnan(value) else value
                    recent[slot] += (0.3 if day else 1.0) * (value - recent[slot])
    return filled, present


@compiled
def _ramp(value: float, start: float, width: float) -> float:
    share = min(max((value - start) / width, 0.0), 1.0)
    return share * share * (3 - 2 * share)


@compiled
def _terms(weather: Floats, present: Mask, profile: Floats, slots: int, hour: float, usual_wind: float) -> Floats:
    """(instants, terms), each of about unit size. `profile` is the load's usual shape, which shows when it is busy."""
    count, per_hour = weather.shape[1], slots // 24
    terms, angles = np.zeros((count, len(_GROUPS))), 2 * np.pi * (hour + (np.arange(slots) + 0.5) / per_hour) / 24
    sines, cosines, daylights = np.sin(angles), np.cos(angles), np.maximum(0.15 - np.cos(angles - 0.13), 0.0)
    quick, slow = weather[TEMPERATURE, 0], weather[TEMPERATURE, :slots].mean()
    for at in range(count):
        row, slot = terms[at], at % slots
        before, after = max(at - per_hour, 0), min(at + per_hour, count - 1)
        sine, cosine, daylight, heat, cool = sines[slot], cosines[slot], daylights[slot], 0.0, 0.0
        if present[TEMPERATURE]:
            air = weather[TEMPERATURE, at]
            quick, slow = quick + (air - quick) * 0.5 / per_hour, slow + (air - slow) * 0.05 / per_hour
            heat, cool = max(17 - quick, 0.0) / 6, max(quick - 18, 0.0) / 5
            row[0], row[1], row[2], row[3] = quick / 10, heat, cool, max(10 - quick, 0.0) / 8
            row[4], row[5] = max(quick - 22, 0.0) / 5, max(quick - 27, 0.0) / 7
            row[6], row[7], row[8] = max(16 - slow, 0.0) / 6, max(slow - 17, 0.0) / 5, max(slow - 22, 0.0) / 6
            row[9], row[10], row[11] = heat * sine, heat * cosine, heat * profile[at]
            row[12], row[13], row[14] = cool * sine, cool * cosine, cool * profile[at]
            # Without irradiance, a warm, dry and clear noon is the sign of sunshine.
            row[15] = daylight * (air - slow) / 5
        if present[HUMIDITY]:
            damp = (weather[HUMIDITY, at] - 65) / 25
            row[16], row[17], row[18] = daylight * damp, damp / 2, damp * cool / 2
        if present[CLOUD]:
            row[19] = 2 * daylight * (weather[CLOUD, at] / 100) ** 2
        if present[IRRADIANCE]:
            sun = max(weather[IRRADIANCE, at], 0.0) / 300
            row[20], row[21], row[22], row[23], row[24] = sun, sun * sine, sun * cosine, sun * sun / 3, np.sqrt(sun)
            row[25], row[26] = weather[IRRADIANCE, before] / 300 - sun, weather[IRRADIANCE, after] / 300 - sun
        if present[WIND]:
            # In units of the mean speed, since a mast and a turbine stand at different heights.
            wind = (2 * weather[WIND, at] + weather[WIND, before] + weather[WIND, after]) / 4 / usual_wind
            row[27], row[28], row[29] = wind / 2, _ramp(wind, 0.1, 1.0), _ramp(wind, 0.4, 1.2)
            row[30], row[31], row[32] = _ramp(wind, 0.8, 1.3), _ramp(wind, 1.3, 1.5), row[29] * daylight
            row[33], row[34] = wind * heat / 2, (weather[WIND, after] - weather[WIND, before]) / usual_wind
    return terms


@compiled
def _fit(rows: Floats, evidence: float, groups: Integers, prior_size: float) -> Floats:
    """The posterior mean, from weighted `rows` of terms and then load, with MacKay's updates of the groups' priors."""
    gram, size = rows.T @ rows, rows.shape[1] - 1
    products, moments = gram[:size, :size].copy(), gram[:size, size].copy()
    priors, noise = np.full(len(_GROUP_SIZES), prior_size**2), gram[size, size] / evidence + 1e-9
    for _ in range(3):
        inverse = np.linalg.inv(products + np.diag(noise / priors[groups] + 1e-7 * np.diag(products)))
        coefficients = inverse @ moments
        # Each prior starts with the evidence of half a term.
        squares, freedom = np.full(len(priors), 0.05 * prior_size**2), np.full(len(priors), 0.5)
        for term in range(size):
            squares[groups[term]] += coefficients[term] ** 2
            freedom[groups[term]] += max(1 - noise * inverse[term, term] / priors[groups[term]], 0.0)
        left = gram[size, size] - coefficients @ (2 * moments - products @ coefficients)
        priors, noise = squares / freedom, max(left, 0.0) / max(evidence - freedom.sum() + 3.5, 0.3 * evidence) + 1e-9
    return coefficients


@compiled
def _weighted(values: Floats, weights: Floats, worth: float) -> tuple[Floats, float]:
    return values * np.sqrt(weights * worth).reshape(-1, 1), weights.sum() * worth + 1e-9


@compiled
def weather_effects(
    load: Floats, weather: Floats, present: Mask, off: Integers, slots: int, hour: float, usual_wind: float
) -> tuple[Floats, Floats]:
    """The effect (instants,), and (instants, 5) departures from that of the last like days.

    Those are each cause's part, and then what a fit to hourly changes and a fit to the last days would add.
    """
    count, known, per_hour = len(load), np.isfinite(load), slots // 24
    none = np.zeros(count), np.zeros((count, len(CAUSES) + 2))
    if not present.any():
        return none
    sums, days = np.zeros((2, slots)), np.full((2, slots), 0.1)
    for at in range(count):
        if known[at]:
            sums[off[at], at % slots] += load[at]
            days[off[at], at % slots] += 1
    profile = np.where(off.reshape(-1, slots), sums[1] / days[1], sums[0] / days[0]).ravel() / 1.5
    terms = _terms(weather, present, profile, slots, hour, usual_wind)
    used = np.flatnonzero(np.abs(terms[:: per_hour + 4]).sum(axis=0))
    hourly, groups, size = np.zeros((count // per_hour, len(used) + 1)), _GROUPS[used], len(used)
    for at in range(count):
        line, row = hourly[at // per_hour], terms[at]
        for place in range(size):
            line[place] += row[used[place]] / per_hour
        line[size] += load[at] / per_hour
    hourly -= usual_by_kind(hourly, np.isfinite(hourly[:, size]), off[::per_hour].copy(), 24, ANCHOR_HALF_LIFE)
    is_whole = np.isfinite(hourly[:, size])
    if not size or is_whole.sum() < 12:
        return none
    hourly[~is_whole] = 0
    end = np.flatnonzero(is_whole)[-1] + 1
    hourly, is_whole, ages = hourly[:end], is_whole[:end], np.arange(end)[::-1] / 24
    weights = is_whole * np.exp(-0.693 / _HALF_LIFE * ages)

    # Changes from hour to hour are hardly touched by an outage or a transfer, so their fit shows which hours to trust.
    changes = hourly[1:] - _PERSISTENCE * hourly[:-1]
    rows, evidence = _weighted(changes, weights[1:] * is_whole[:-1], _EVIDENCE_OF_A_CHANGE)
    of_changes = _fit(rows, evidence, groups, 0.3)
    misses = np.abs(hourly @ np.append(of_changes, -1.0))
    weights /= 1 + (misses / (3 * (misses * weights).sum() / weights.sum() + 1e-9)) ** 2
    rows, evidence = _weighted(hourly, weights, _EVIDENCE_OF_AN_HOUR)
    main = _fit(rows, evidence, groups, 0.3)
    lately = hourly[-14 * 24 :].copy()
    lately[:, size] = lately @ np.append(-main, 1.0)
    fading = np.exp(-0.693 / _SHORT_HALF_LIFE * ages[-len(lately) :])
    rows, evidence = _weighted(lately, weights[-len(lately) :] * fading, _EVIDENCE_OF_AN_HOUR)

    coefficients, of_last_days = np.zeros((len(_GROUPS), len(CAUSES) + 2)), _fit(rows, evidence, groups, 0.15)
    for place, term in enumerate(used):
        coefficients[term, _CAUSE_OF_GROUP[groups[place]]] = main[place]
        coefficients[term, -2], coefficients[term, -1] = of_changes[place] - main[place], of_last_days[place]
    parts = terms @ coefficients
    departures = parts - usual_by_kind(parts, known, off, slots, ANCHOR_HALF_LIFE)
    return parts[:, 0] + parts[:, 1] + parts[:, 2], np.where(np.isnan(departures), 0.0, departures)
