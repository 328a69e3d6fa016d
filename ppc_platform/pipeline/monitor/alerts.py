"""Telling each channel about each problem once and when it clears, and an outside monitor that all is well."""

import hashlib
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path

from ppc_platform import clock
from ppc_platform.curves.grid import Grid
from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically
from ppc_platform.pipeline.monitor.health import CHECKS, GRACE, Finding, examine
from ppc_platform.sources.feeds.http import notify, ping, post_json
from ppc_platform.warehouse.queries import health_queries
from ppc_platform.warehouse.queries.raw import extents
from ppc_platform.warehouse.store import Warehouse

_CLEARED = "cleared"
# Discord refuses over 2,000 characters, and a message that is always refused would hold up those behind it.
_LONGEST_NOTIFICATION = 1_500


@dataclass(frozen=True)
class _Alert:
    """A key is "check occasion series", "run id" or "warehouse"."""

    kind: str
    keys: set[str]
    message: str

    @property
    def text(self) -> str:
        return f"ppc-platform, {self.kind}: {self.message}"


@dataclass
class _Memory:
    """What each channel has been told. It is kept outside the warehouse, which may be the very thing that is broken."""

    file: Path
    watching_since: datetime
    told: dict[str, set[str]] = field(default_factory=dict)

    @classmethod
    def read(cls, file: Path) -> "_Memory":
        try:
            saved = json.loads(file.read_text(encoding="utf-8"))
            # Earlier releases kept one list, for the webhook.
            if isinstance(saved, list):
                return cls(file, clock.now(), {"webhook": set(saved)})
            told = {channel: set(keys) for channel, keys in saved["told"].items()}
            return cls(file, datetime.fromisoformat(saved["watching_since"]), told)
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            # Repeating an alert is better than sending none.
            return cls(file, clock.now())

    def save(self) -> None:
        told = {channel: sorted(keys) for channel, keys in self.told.items()}
        write_atomically(self.file, json.dumps({"watching_since": self.watching_since.isoformat(), "told": told}))


def webhook_of(warehouse: Warehouse) -> str | None:
    return os.environ.get("PPC_WEBHOOK_URL") or warehouse.settings.checks.webhook


def send_alerts(warehouse: Warehouse, failed_runs: Mapping[str, str]) -> list[str]:
    """Send what is new or has cleared, and return it.

    A channel that fails is refused by name once the others are served, and gets what it missed at the next call.
    """
    if not (channels := _channels(warehouse)):
        return []
    memory = _Memory.read(warehouse.home.path / "alerts.json")
    alerts = [_Alert("failed_run", {f"run {run}"}, message) for run, message in failed_runs.items()]
    try:
        alerts += map(_alert_of, _findings(warehouse, memory))
    except Refusal as refusal:
        alerts.append(_Alert("warehouse", {"warehouse"}, str(refusal)))

    sent, failures = [], []
    for channel, send in channels.items():
        told = memory.told.setdefault(channel, set())
        try:
            for alert in _news(alerts, told):
                send(alert)
                if alert.kind == _CLEARED:
                    told -= alert.keys
                else:
                    told |= alert.keys
                memory.save()
                sent.append(alert.text)
            told -= _superseded(alerts, told)
        except Refusal as refusal:
            failures.append(str(refusal))
    memory.save()
    if failures:
        raise Refusal("; ".join(failures))
    return list(dict.fromkeys(sent))


def _channels(warehouse: Warehouse) -> dict[str, Callable[[_Alert], None]]:
    """By a name that gives no secret away, as it is written to a file."""
    home = str(warehouse.home.path)

    def to_webhook(url: str, alert: _Alert) -> None:
        post_json(url, {"kind": alert.kind, "text": alert.text, "home": home})

    def to_apprise(url: str, number: int, alert: _Alert) -> None:
        body = f"{alert.message[:_LONGEST_NOTIFICATION]}\nHome: {home}"
        notify(url, f"notification address {number}", f"ppc-platform, {alert.kind}", body, alert.kind == _CLEARED)

    channels: dict[str, Callable[[_Alert], None]] = {}
    if webhook := webhook_of(warehouse):
        channels["webhook"] = partial(to_webhook, webhook)
    # An address may have commas of its own, between its recipients.
    listed = re.split(r"[\s,]+(?=\w+://)", os.environ.get("PPC_NOTIFY_URLS", "").strip(", \n"))
    for number, url in enumerate([url for url in listed if url] or warehouse.settings.checks.notify, 1):
        channels[hashlib.sha256(url.encode()).hexdigest()[:12]] = partial(to_apprise, url, number)
    return channels


def _findings(warehouse: Warehouse, memory: _Memory) -> list[Finding]:
    findings = examine(warehouse, refresh=False)
    if clock.now() - memory.watching_since > GRACE or any(
        key.startswith("forecast_issued") for keys in memory.told.values() for key in keys
    ):
        return findings
    # Load may have been imported long before the service first starts, and its first forecast is then on its way.
    with warehouse.read() as session:
        is_first_start = not health_queries.series_tried_live(session)
    return [finding for finding in findings if not (is_first_start and finding.check == "forecast_issued")]


def _alert_of(finding: Finding) -> _Alert:
    # During a noon run, series may be judged on different days.
    keys = {
        f"{finding.check} {Finding(finding.check, {series: text}).occasion} {series}"
        for series, text in finding.problems.items()
    }
    return _Alert(finding.check, keys, finding.message)


def _subject(key: str) -> tuple[str, str]:
    """The check and the series, whatever the day."""
    check, _, rest = key.partition(" ")
    return check, rest.partition(" ")[2]


def _news(alerts: list[_Alert], told: set[str]) -> list[_Alert]:
    return [alert for alert in alerts if alert.keys - told] + list(_clearings(alerts, told))


def _clearings(alerts: list[_Alert], told: set[str]) -> Iterator[_Alert]:
    failing = {_subject(key) for alert in alerts for key in alert.keys}
    if _subject("warehouse") in failing:
        # The checks could not run, so nothing is known to have cleared.
        return
    if "warehouse" in told:
        yield _Alert(_CLEARED, {"warehouse"}, "warehouse. It can be read again")
    # A forecast's faults are not mended by there being no forecast.
    unjudged = {series for check, series in failing if check == "forecast_issued"}
    failing |= {(check, series) for check in ("forecast_complete", "model_failure") for series in unjudged}
    for check in CHECKS:
        if keys := {key for key in told if _subject(key)[0] == check and _subject(key) not in failing}:
            names = sorted({_subject(key)[1] for key in keys} - {""})
            listed = ", ".join(names[:5]) + (f" and {len(names) - 5} more series" if len(names) > 5 else "")
            yield _Alert(_CLEARED, keys, f"{check} passes again" + (f" for {listed}" if names else ""))


def _superseded(alerts: list[_Alert], told: set[str]) -> set[str]:
    """Keys to forget without a word: old failed runs, and earlier days of a problem that goes on."""
    current = {key for alert in alerts for key in alert.keys}
    failing = set(map(_subject, current))
    return {key for key in told - current if key.startswith("run ") or _subject(key) in failing}


def ping_heartbeat(warehouse: Warehouse) -> str | None:
    """Request the heartbeat URL, if there is one and the noon was good. Returns what went wrong, and never raises."""
    if not (url := os.environ.get("PPC_HEARTBEAT_URL") or warehouse.settings.checks.heartbeat):
        return None
    try:
        if reason := _why_noon_was_not_good(warehouse):
            return f"the heartbeat was held back, as {reason}"
        ping(url)
    except Refusal as refusal:
        return str(refusal)
    except Exception as error:
        # Its text might quote the address, which is a secret.
        return f"the heartbeat failed with {type(error).__name__}"
    return None


def _why_noon_was_not_good(warehouse: Warehouse) -> str | None:
    """A series that was declined with a reason can have no forecast, and `forecast_issued` reports it."""
    today, model = Grid.of(warehouse.settings).issue_date_at(clock.now()), warehouse.settings.forecast.models[0]
    with warehouse.read() as session:
        entries = health_queries.live_entries(session, today, model)
        untried = sorted(extents(session).keys() - entries.keys())
        undelivered = health_queries.undelivered_series(session, today, model)
    if all(entry["reason"] for entry in entries.values()):
        return f"no series has a live forecast for {today}"
    if untried:
        return f"{untried[0]} has no live forecast for {today}"
    if undelivered:
        return f"the forecast of {undelivered[0]} has not reached the outbox"
    return None
