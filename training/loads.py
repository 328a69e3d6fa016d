"""Invented loads, and what happens to real ones. All curves here are streams over whole days from midnight."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from ppc_platform.method.arrays import Floats, Integers
from ppc_platform.models.pretrained.context import CHRISTMAS, HUMIDITY, IRRADIANCE, OFF, TEMPERATURE, WEEKDAY, WIND
from training.weather import log_uniform, noise, smoothed


@dataclass(frozen=True)
class Site:
    """`calendar` has one column for each day, and `weather` is what the site really has."""

    rng: Generator
    slots: int
    calendar: Integers
    weather: Floats

    @property
    def days(self) -> int:
        return int(self.calendar.shape[1])

    @cached_property
    def hours(self) -> Floats:
        return (np.arange(self.slots) + 0.5) * 24 / self.slots

    def noise(self, hours: float, smooth: bool = False) -> Floats:
        return noise(self.rng, self.days * self.slots, hours * self.slots / 24, smooth)

    def bump(self, hour: float, width: float) -> Floats:
        return np.asarray(np.exp(-0.5 * (((self.hours - hour + 12) % 24 - 12) / width) ** 2))

    def spells(self, every: float, days: float) -> Floats:
        """For each day, whether it is in one of the spells that start about so often and last about so long."""
        within = np.zeros(self.days)
        for start in self.rng.integers(-5, self.days, self.rng.poisson(self.days / every)):
            within[max(start, 0) : max(start + 1 + int(self.rng.exponential(days)), 0)] = 1
        return within

    def regimes(self, every: float) -> Integers:
        """For each day, the number of changes so far."""
        return np.cumsum(self.rng.random(self.days) < 1 / every)


def _activity(site: Site) -> Floats:
    """(days, slots): when people are at home and awake."""
    rng, morning, evening = site.rng, site.rng.normal(7.5, 0.8), site.rng.normal(19, 1.2)
    rest = rng.uniform(0.03, 0.2) + rng.uniform(0.6, 1.3) * site.bump(evening, rng.uniform(1.3, 3))
    rest += rng.uniform(0, 0.6) * site.bump(rng.uniform(0, 24), rng.uniform(0.5, 3))
    day, early = rng.uniform(0.05, 0.7), rng.uniform(0.1, 0.9)
    work = rest + early * site.bump(morning, rng.uniform(0.6, 1.4)) + day * site.bump(13, 3.5)
    free = (
        rest
        + 0.8 * early * site.bump(morning + rng.uniform(0.5, 2.5), 1.6)
        + (day + rng.uniform(0, 0.4)) * site.bump(13.5, 3.5)
    )
    return np.asarray(np.where(site.calendar[OFF, :, None], free, work))


def home(site: Site) -> Floats:
    """Appliances that run at random while people are in, over a fridge, a timer and what stands by."""
    rng, count, per_hour = site.rng, site.days * site.slots, site.slots / 24
    present = 1 - site.spells(log_uniform(rng, 15, 300), 3)
    busy = (_activity(site) * present[:, None]).ravel() * np.exp(
        rng.uniform(0.1, 0.6) * site.noise(10) + 0.2 * site.noise(400)
    )
    load = log_uniform(rng, 0.03, 0.25) * np.exp(0.08 * site.noise(100))
    load += log_uniform(rng, 0.01, 0.08) * (1 + np.sin(np.cumsum(rng.normal(rng.uniform(2, 7), 1, count)) / per_hour))
    load += log_uniform(rng, 0.05, 0.5) * busy * np.exp(rng.uniform(0.2, 0.7) * site.noise(1.5))
    for _ in range(rng.integers(2, 5)):
        hours, power = log_uniform(rng, 0.1, 2), log_uniform(rng, 0.3, 2.5)
        starts = rng.poisson(log_uniform(rng, 0.02, 0.3) / per_hour * busy ** rng.uniform(1, 2)) * rng.gamma(
            4, 0.25, count
        )
        length = max(round(hours * per_hour), 1)
        load += np.convolve(starts, np.append(np.ones(length), 0.3))[:count] * power * min(hours * per_hour, 1)
    if rng.random() < 0.25:
        load += log_uniform(rng, 0.5, 6) * timer(site) * np.exp(rng.uniform(0.05, 0.4) * site.noise(6))
    return np.asarray(load)


def timer(site: Site) -> Floats:
    """Something that is switched on by the clock, such as water heaters, and whose clock is sometimes set anew."""
    rng, regimes = site.rng, site.regimes(150)
    starts = (rng.choice([rng.uniform(0, 24), rng.uniform(-2, 2)]) + rng.normal(0, 1, regimes[-1] + 1))[regimes]
    since = (site.hours - np.round(4 * starts[:, None]) / 4) % 24
    lengths = log_uniform(rng, 0.7, 5) * np.exp(rng.uniform(0, 0.3) * rng.normal(size=(site.days, 1)))
    return np.asarray(np.exp(-((since / lengths) ** rng.choice([1, 2, 8])))).ravel()


def feeder(site: Site) -> Floats:
    """Many homes, and some businesses."""
    rng = site.rng
    load = rng.uniform(0.4, 1.5) + _activity(site).ravel()
    trade = building(site, rough=False)
    load += log_uniform(rng, 0.05, 3) * trade / trade.mean()
    if rng.random() < 0.4:
        load += rng.uniform(0.1, 1) * timer(site)
    size = log_uniform(rng, 0.006, 0.06)
    spells = sum(rng.uniform(0.3, 1.2) * site.noise(hours) for hours in (0.3, 3, 20)) + 2 * rng.random() * site.noise(
        500
    )
    return np.asarray(load * np.exp(size * spells))


def building(site: Site, rough: bool = True) -> Floats:
    """Plant that runs by opening hours. Those change, differ by weekday, and stop for school holidays."""
    rng, weekday, off = site.rng, site.calendar[WEEKDAY], site.calendar[OFF]
    closed = np.zeros(site.days)
    if rough and rng.random() < 0.6:
        mondays = np.flatnonzero(weekday == 0)
        for start in mondays[rng.random(len(mondays)) < 0.11]:
            closed[start : start + 7 * rng.choice([1, 1, 1, 2, 6, 8])] = 1
    closed = np.maximum(closed, site.calendar[CHRISTMAS] * (rng.random() < 0.7))
    load, regimes = np.zeros((site.days, site.slots)), site.regimes(log_uniform(rng, 25, 400) if rough else 1e9)
    for _ in range(rng.integers(2, 5)):
        changes = rng.normal(size=(3, regimes[-1] + 1))[:, regimes] * (rng.random() < 0.6)
        by_weekday = rng.normal(size=(3, 7))[:, weekday] * rng.choice([0, 0.3, 1])
        jitter = rng.normal(size=(3, site.days)) * rng.choice([0, 0.2, 0.8] if rough else [0.05])
        opens = rng.normal(7, 1.3) + 0.7 * changes[0] + 0.3 * by_weekday[0] + 0.4 * jitter[0]
        shuts = rng.uniform(14, 22.5) + changes[1] + 1.3 * by_weekday[1] + 1.2 * jitter[1]
        size = log_uniform(rng, 0.2, 1) * np.exp(0.25 * changes[2] + 0.08 * by_weekday[2] + 0.2 * jitter[2])
        size *= np.where(off, np.where(weekday == 5, 1, rng.choice([0.2, 1])) * rng.choice([0, 0, 0, 0.3, 0.9]), 1)
        size *= 1 - closed * rng.choice([0, 0.5, 0.9, 1])
        edge = log_uniform(rng, 0.05 if rough else 0.4, 1)
        load += (
            size[:, None]
            * expit((site.hours - opens[:, None]) / edge)
            * expit((shuts[:, None] - site.hours) / edge / 1.5)
        )
    standing = log_uniform(rng, 0.2, 2) * np.exp(0.1 * rng.normal(size=regimes[-1] + 1))[regimes, None]
    spells = sum(rng.uniform(0.3, 1) * site.noise(hours) for hours in (0.5, 4, 40, 400))
    return np.asarray((load + standing).ravel() * np.exp(log_uniform(rng, 0.02, 0.12) * rough * spells))


def plant(site: Site) -> Floats:
    """Machines that run for hours or days at a time, mostly on working days."""
    rng, load = site.rng, np.full(site.days * site.slots, site.rng.uniform(0.05, 1))
    shifts = (site.bump(rng.uniform(10, 15), rng.uniform(3, 8)) * (1 - site.calendar[OFF, :, None])).ravel()
    for _ in range(rng.integers(1, 6)):
        runs = site.noise(log_uniform(rng, 2, 200), True) + rng.uniform(0, 4) * shifts > rng.uniform(-0.5, 1.5)
        load += log_uniform(rng, 0.2, 1) * runs * np.exp(log_uniform(rng, 0.02, 0.2) * site.noise(1))
    return load


def heating_and_cooling(site: Site, load: Floats) -> Floats:
    """What the weather adds, as a share of the load's size. It is felt late, and more when the site is busy."""
    rng, per_hour, air = site.rng, site.slots / 24, site.weather[TEMPERATURE]
    busy = np.abs(load) / (np.abs(load).mean() + 1e-12)
    added = np.zeros(len(load))
    for sign, threshold, slope in ((-1, rng.uniform(11, 19), 0.06), (1, rng.uniform(16, 25), 0.1)):
        if rng.random() < 0.75:
            slow = rng.uniform(0.1, 0.7)
            felt = (1 - slow) * smoothed(air, rng.uniform(0.3, 4) * per_hour) + slow * smoothed(
                air, rng.uniform(8, 50) * per_hour
            )
            felt += rng.uniform(0, 0.006) * smoothed(site.weather[IRRADIANCE], 2 * per_hour)
            felt += (
                rng.uniform(0, 0.08) * (site.weather[HUMIDITY] - 65)
                if sign > 0
                else -rng.uniform(0, 0.3) * site.weather[WIND]
            )
            need = 2 * np.logaddexp(0, sign * (felt - threshold) / 2)
            when = np.tile(0.5 + rng.uniform(0, 1.2) * site.bump(rng.uniform(7, 20), rng.uniform(2, 6)), site.days)
            size = (
                slope
                * log_uniform(rng, 0.12, 1.2)
                * np.exp(rng.uniform(0.03, 0.2) * site.noise(log_uniform(rng, 3, 100)))
            )
            added += (
                size * 8 * (need / 8) ** rng.uniform(0.9, 1.1 + 0.4 * (sign > 0)) * when * busy ** rng.uniform(0.2, 1.2)
            )
    return added


def solar(site: Site) -> Floats:
    """As a share of capacity, which may grow. Panels face their own way, and an inverter may cap them."""
    rng, per_hour = site.rng, site.slots / 24
    sun = np.interp(
        np.arange(count := site.days * site.slots) + rng.normal(0, 0.4) * per_hour,
        np.arange(count),
        site.weather[IRRADIANCE],
    )
    sun = (np.maximum(sun, 0) / 800) ** rng.uniform(0.85, 1.25) * np.tile(
        1 + rng.normal(0, 0.03) * (site.hours - 12.5), site.days
    ).clip(0)
    cloudy = log_uniform(rng, 0.02, 0.3) * site.noise(log_uniform(rng, 0.3, 2))
    growth = np.exp(np.cumsum(np.abs(rng.normal(0, 0.3, site.days)) * (rng.random(site.days) < 0.005)))
    return np.asarray(np.minimum(sun * np.exp(cloudy), rng.uniform(0.6, 1.5)) * np.repeat(growth, site.slots))


def wind_farm(site: Site) -> Floats:
    """As a share of capacity. The wind at the hub is not that at the mast, and turbines are sometimes held back."""
    rng, per_hour, wind = site.rng, site.slots / 24, site.weather[WIND]
    hub = rng.uniform(5, 8.5) * (smoothed(wind, rng.uniform(0, 1) * per_hour) / (wind.mean() + 0.1)).clip(
        0
    ) ** rng.uniform(0.75, 1.05)
    hub *= np.tile(1 + rng.uniform(0, 0.25) * (0.5 - site.bump(13, 4)), site.days)
    hub += log_uniform(rng, 0.15, 0.7) * site.noise(log_uniform(rng, 0.5, 3)) + rng.uniform(0.1, 0.6) * site.noise(15)
    power = expit((hub - rng.uniform(7.5, 9.5)) / rng.uniform(1.2, 1.8)) * (hub > 2.5) * (hub < 25)
    return np.asarray(power * (1 - rng.random() * (site.noise(20, True) > rng.uniform(1.6, 4))))


def chargers(site: Site) -> Floats:
    """As a share of their capacity. They may be installed within the period."""
    rng, per_hour, cars = site.rng, site.slots / 24, log_uniform(site.rng, 0.4, 30)
    arriving = site.bump(rng.choice([8, 18, 23]), rng.uniform(0.3, 2.5))
    starts = rng.poisson(np.tile(cars * arriving / (arriving.sum() + 1e-9), site.days)).astype(float)
    starts[: rng.integers(len(starts)) * (rng.random() < 0.3)] = 0
    return np.convolve(starts, np.ones(int(rng.uniform(1.5, 5) * per_hour)))[: len(starts)] / max(cars, 1)


def switched(site: Site, load: Floats) -> Floats:
    """Load that is moved to or from other feeders for hours, for days or for good, and outages."""
    rng, load = site.rng, load.copy()
    for start in rng.integers(site.days, size=rng.poisson(site.days / log_uniform(rng, 12, 100))):
        first = int((start + rng.choice([rng.uniform(0.3, 0.7), rng.random()])) * site.slots)
        hours = rng.choice([log_uniform(rng, 1, 12), log_uniform(rng, 12, 400), 1e5], p=[0.35, 0.45, 0.2])
        is_outage = rng.random() < 0.12 and hours < 1e5
        load[first : first + int(hours * site.slots / 24)] *= (
            0 if is_outage else np.exp(rng.normal() * log_uniform(rng, 0.08, 0.5))
        )
    return load
