"""Telling a webhook about each problem once."""

import json
import os
from collections.abc import Mapping

from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically
from ppc_platform.pipeline.monitor.health import examine
from ppc_platform.sources.feeds.http import post_json
from ppc_platform.warehouse.store import Warehouse


def webhook_of(warehouse: Warehouse) -> str | None:
    return os.environ.get("PPC_WEBHOOK_URL") or warehouse.settings.checks.webhook


def send_alerts(warehouse: Warehouse, failed_runs: Mapping[str, str]) -> list[str]:
    """Send what is new, and return it. A problem is sent again only after it has gone away, or for another series."""
    if not (webhook := webhook_of(warehouse)):
        return []
    # Kept outside the warehouse, which may be the very thing that is broken.
    file = warehouse.home.path / "alerts.json"
    told = set(json.loads(file.read_text(encoding="utf-8"))) if file.exists() else set()
    alerts = [("failed_run", {f"run {run}"}, message) for run, message in failed_runs.items()]
    try:
        for finding in examine(warehouse, refresh=False):
            keys = {f"{finding.check} {finding.occasion} {series}" for series in finding.problems}
            alerts.append((finding.check, keys, finding.message))
        told &= {key for _, keys, _ in alerts for key in keys}
    except Refusal as refusal:
        alerts.append(("warehouse", {"warehouse"}, str(refusal)))

    sent = []
    try:
        for kind, keys, message in alerts:
            if keys - told:
                text = f"ppc-platform, {kind}: {message}"
                post_json(webhook, {"kind": kind, "text": text, "home": str(warehouse.home.path)})
                told |= keys
                sent.append(text)
    finally:
        write_atomically(file, json.dumps(sorted(told)))
    return sent
