"""Bringing load and weather up to date from the publishers. Each reply is stored by itself, so a fetch resumes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from ppc_platform import clock
from ppc_platform.errors import Refusal
from ppc_platform.models.inputs import digest
from ppc_platform.progress import progress
from ppc_platform.sources.batch import Batch, NoData, Unreadable
from ppc_platform.sources.feeds import http
from ppc_platform.sources.feeds.download import Download, Pacer
from ppc_platform.sources.feeds.http import get_pages
from ppc_platform.warehouse.queries.fetches import FetchState, fetch_states, remember
from ppc_platform.warehouse.queries.raw import store_batch
from ppc_platform.warehouse.store import Warehouse

_FAILURES_IN_A_ROW = 2


@dataclass
class Fetched:
    """What came from one service. It had nothing for `absent` downloads, and `left` wait for a later fetch."""

    requests: int = 0
    rows_added: int = 0
    rows_revised: int = 0
    error: str | None = None
    absent: int = 0
    left: int = 0


def fetch(warehouse: Warehouse, downloads: Sequence[Download], patience: http.Patience) -> dict[str, Fetched]:
    """Fetch those that are due. A service that fails is reported, and does not hold up the others."""
    with warehouse.read() as session:
        states = fetch_states(session)
    results: dict[str, Fetched] = {download.service: Fetched() for download in downloads}
    failures = dict.fromkeys(results, 0)
    for state in states.values():
        if state.service in results and state.not_before and state.not_before > clock.now():
            results[state.service].error = f"its quota is spent {_until(state.not_before)}"
            failures[state.service] = _FAILURES_IN_A_ROW
    pacer = Pacer((d, states[d.service, d.key].succeeded_at) for d in downloads if (d.service, d.key) in states)

    for download in progress(downloads, "Fetching", "request"):
        service, result = download.service, results[download.service]
        state = states.get((service, download.key), FetchState(service, download.key))
        if state.succeeded_at and clock.now() - state.succeeded_at < download.every:
            result.absent += state.is_absent
            continue
        if failures[service] >= _FAILURES_IN_A_ROW or pacer.must_put_off(download):
            result.left += 1
            continue
        pacer.wait_for_room(download)
        result.requests += not download.obstacle
        try:
            batch, state = request(download, state, patience)
            result.absent += state.is_absent
            failures[service] = 0
        except Refusal as error:
            batch, until = None, error.until if isinstance(error, http.Unavailable) else None
            result.error = download.obstacle or f"{download.key}: {http.without_key(str(error), download.query)}"
            result.error += f". It is left alone {_until(until)}" if until else ""
            if until or download.obstacle:
                failures[service] = _FAILURES_IN_A_ROW
            # Replies that are always unreadable must not keep those after them from ever being asked for.
            elif not (state.error and isinstance(error, Unreadable)):
                failures[service] += 1
            state = replace(state, failed_at=clock.now(), error=result.error, not_before=until)
        with warehouse.write() as session:
            if batch:
                receipt = store_batch(session, warehouse.settings, batch, clock.now(), only_if_new=True)
                result.rows_added += receipt.rows_added
                result.rows_revised += receipt.rows_revised
            remember(session, state)
    return results


def request(download: Download, state: FetchState, patience: http.Patience) -> tuple[Batch | None, FetchState]:
    """Ask, and read the reply whole. There is no batch if nothing has changed or is published yet."""
    if download.obstacle:
        raise Refusal(download.obstacle)
    asked = digest(download.url, http.keyless(download.query))
    validators = {"If-None-Match": state.etag, "If-Modified-Since": state.last_modified}
    # An unchanged first page says nothing of the others.
    is_conditional = state.asked == asked and not download.next_page
    headers = {name: value for name, value in validators.items() if value and is_conditional}
    try:
        reply = get_pages(download, headers, patience)
        if reply.status == 404:
            raise NoData("the service has no such file (404)")
        batch = None if reply.status == 304 else download.read(reply.content)
    except NoData:
        if not download.may_be_absent:
            raise
        batch = None
    done = replace(state, succeeded_at=clock.now(), failed_at=None, error=None, not_before=None)
    if batch is None:
        return None, done
    batch.name = download.key
    return batch, replace(done, asked=asked, etag=reply.etag, last_modified=reply.last_modified)


def try_download(download: Download) -> str | None:
    """What is wrong with a download, if anything. Stores nothing."""
    try:
        request(download, FetchState(download.service, download.key), replace(http.HURRIED, attempts=1, whole=60))
    except Refusal as error:
        return http.without_key(str(error), download.query)
    return None


def _until(moment: datetime) -> str:
    return f"until {moment:%Y-%m-%d %H:%M} UTC"
