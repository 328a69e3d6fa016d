"""Bringing load and weather up to date from the publishers. Each reply is stored by itself, so a fetch resumes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ppc_platform import clock
from ppc_platform.errors import Refusal
from ppc_platform.models.inputs import digest
from ppc_platform.progress import progress
from ppc_platform.sources.batch import Batch, NoData
from ppc_platform.sources.feeds import http
from ppc_platform.sources.feeds.download import Download
from ppc_platform.warehouse.queries.fetches import FetchState, fetch_states, remember
from ppc_platform.warehouse.queries.raw import store_batch
from ppc_platform.warehouse.store import Warehouse

_FAILURES_IN_A_ROW = 2


@dataclass
class Fetched:
    """What came from one service."""

    requests: int = 0
    rows_added: int = 0
    rows_revised: int = 0
    error: str | None = None


def fetch(warehouse: Warehouse, downloads: Sequence[Download], patience: http.Patience) -> dict[str, Fetched]:
    """Fetch those that are due. A service that fails is reported, and does not hold up the others."""
    with warehouse.read() as session:
        states = fetch_states(session)
    results: dict[str, Fetched] = {download.service: Fetched() for download in downloads}
    failures = dict.fromkeys(results, 0)
    for state in states.values():
        if state.service in results and state.not_before and state.not_before > clock.now():
            results[state.service].error = f"its quota is spent until {state.not_before:%Y-%m-%d %H:%M} UTC"
            failures[state.service] = _FAILURES_IN_A_ROW

    for download in progress(downloads, "Fetching", "request"):
        service, result = download.service, results[download.service]
        state = states.get((service, download.key), FetchState(service, download.key))
        is_fresh = state.succeeded_at and clock.now() - state.succeeded_at < download.every
        if is_fresh or failures[service] >= _FAILURES_IN_A_ROW:
            continue
        result.requests += 1
        try:
            batch, state = request(download, state, patience)
            failures[service] = 0
        except Refusal as error:
            batch, until = None, error.until if isinstance(error, http.Unavailable) else None
            result.error = f"{download.key}: {http.without_key(str(error), download.query)}"
            state = replace(state, failed_at=clock.now(), error=result.error, not_before=until)
            failures[service] += _FAILURES_IN_A_ROW if until else 1
        with warehouse.write() as session:
            if batch:
                receipt = store_batch(session, warehouse.settings, batch, clock.now(), only_if_new=True)
                result.rows_added += receipt.rows_added
                result.rows_revised += receipt.rows_revised
            remember(session, state)
    return results


def request(download: Download, state: FetchState, patience: http.Patience) -> tuple[Batch | None, FetchState]:
    """Ask, and read the reply whole. There is no batch if nothing has changed or is published yet."""
    asked = digest(download.url, {name: value for name, value in download.query.items() if name != "apikey"})
    validators = {"If-None-Match": state.etag, "If-Modified-Since": state.last_modified}
    headers = {name: value for name, value in validators.items() if value and state.asked == asked}
    reply = http.get(download.url, download.query, headers, patience)
    done = replace(state, succeeded_at=clock.now(), failed_at=None, error=None, not_before=None)
    if reply.status == 304:
        return None, done
    try:
        if reply.status == 404:
            raise NoData("the service has no such file (404)")
        batch = download.read(reply.content)
    except NoData:
        if download.may_be_absent:
            return None, done
        raise
    batch.name = download.key
    return batch, replace(done, asked=asked, etag=reply.etag, last_modified=reply.last_modified)


def try_download(download: Download) -> str | None:
    """What is wrong with a download, if anything. Stores nothing."""
    try:
        request(download, FetchState(download.service, download.key), replace(http.HURRIED, attempts=1, whole=60))
    except Refusal as error:
        return http.without_key(str(error), download.query)
    return None
