"""Patient but bounded requests. No message from here shows an address's query or password, where keys travel."""

import logging
import os
import re
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import partial
from urllib.parse import quote_plus, urlsplit

import requests
import urllib3

from ppc_platform import clock
from ppc_platform.errors import Refusal
from ppc_platform.sources.feeds.download import PAGE_BREAK, Download

MAX_REPLY_BYTES = 256 * 2**20
_CHUNK = 2**16
# The parameters in which Open-Meteo, EIA and ENTSO-E take their keys.
_SECRETS = ("apikey", "api_key", "securityToken")
# Where services put the sentence that matters, in JSON or XML.
_GIST = re.compile(r'"(?:reason|message|error)"\s*:\s*"((?:[^"\\]|\\.)*)"|<text>([^<]*)')
_Explain = Callable[[int, str], Refusal | None] | None
# A service that ignores the offset, or gives a row a page, must not be asked for ever.
_MOST_PAGES = 100


@dataclass(frozen=True)
class Patience:
    """In seconds: for each read, for a whole reply, before the first retry, and for a rate limit to lift."""

    attempts: int = 4
    silence: float = 60
    whole: float = 600
    pause: float = 2
    longest_wait: float = 90


# The noon run cannot wait long for anyone.
HURRIED = Patience(attempts=2, silence=8, whole=20, pause=1, longest_wait=2)


@dataclass(frozen=True)
class Reply:
    """`status` is 200, 304 or 404."""

    status: int
    content: bytes = b""
    etag: str | None = None
    last_modified: str | None = None


class Unavailable(Refusal):
    """`until` is when a rate limit lifts."""

    def __init__(self, cause: str, until: datetime | None = None, final: bool = False) -> None:
        super().__init__(cause)
        self.until, self.final = until, final


def address(variable: str, host: str, path: str) -> str:
    """The environment variable may replace the host, with or without the start of the path."""
    base = os.environ.get(variable, "").rstrip("/") or host
    parts = path.split("/")
    shared = max(count for count in range(len(parts) + 1) if base.endswith("/".join(parts[:count])))
    return base + "".join(f"/{part}" for part in parts[max(shared, 1) :])


def get(
    url: str, query: Mapping[str, str], headers: Mapping[str, str], patience: Patience, explain: _Explain = None
) -> Reply:
    """`explain` may turn an error's status and text into a better refusal."""
    for attempt in range(patience.attempts - 1):
        try:
            return _get_once(url, query, headers, patience, explain)
        except Unavailable as error:
            wait = (error.until - clock.now()).total_seconds() if error.until else patience.pause * 2**attempt
            if error.final or wait > patience.longest_wait:
                raise
            time.sleep(max(wait, 0))
    return _get_once(url, query, headers, patience, explain)


@contextmanager
def unlogged() -> Iterator[None]:
    """Silence the libraries that log addresses, for requests whose address holds a secret."""
    loggers = [logging.getLogger(name) for name in ("apprise", "urllib3.connection", "urllib3.connectionpool")]
    were_disabled = [logger.disabled for logger in loggers]
    for logger in loggers:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, was_disabled in zip(loggers, were_disabled, strict=True):
            logger.disabled = was_disabled


def post_json(url: str, body: Mapping[str, object]) -> None:
    _call("the webhook", partial(requests.post, url, json=body, allow_redirects=False))


def ping(url: str) -> None:
    _call("the heartbeat's address", partial(requests.get, url))


def _call(name: str, request: Callable[..., requests.Response]) -> None:
    """The secret may be in the path, so no message shows any of the address."""
    try:
        with unlogged(), request(timeout=10, stream=True) as response:
            if not 200 <= response.status_code < 300:
                raise Unavailable(f"{name} answered {response.status_code}")
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise Unavailable(f"{name} could not be reached ({type(error).__name__})") from None


def _get_once(
    url: str, query: Mapping[str, str], headers: Mapping[str, str], patience: Patience, explain: _Explain
) -> Reply:
    host, deadline = urlsplit(url).hostname, time.monotonic() + patience.whole
    try:
        with (
            unlogged() if _keys(query) else nullcontext(),
            requests.get(url, dict(query), headers=headers, timeout=patience.silence, stream=True) as response,
        ):
            status, content = response.status_code, bytearray()
            # A service that explains its errors has no files, so its 404 is a wrong address rather than an absence.
            if status == 304 or (status == 404 and not explain):
                return Reply(status)
            if status == 429 and (until := _lifts_at(response.headers)):
                raise Unavailable(f"{host} says that the quota is spent (429)", until)
            # read1 returns whatever has come, so a reply that only trickles still meets the deadline.
            while chunk := response.raw.read1(_CHUNK, decode_content=True):
                content += chunk
                if len(content) > MAX_REPLY_BYTES:
                    raise Unavailable(f"{host} sent more than the limit of {MAX_REPLY_BYTES >> 20} MB", final=True)
                if time.monotonic() > deadline:
                    raise Unavailable(f"{host} took more than {patience.whole:g} s")
            if response.raw.length_remaining:
                raise Unavailable(f"{host} broke off its reply")
            if status != 200:
                said = _gist(without_key(content.decode(errors="replace"), query))
                plain = Unavailable(f"{host} answered {status}: {said}", final=status < 500 and status != 429)
                raise (explain(status, said) if explain else None) or plain
            return Reply(status, bytes(content), response.headers.get("ETag"), response.headers.get("Last-Modified"))
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        raise Unavailable(f"{host} did not answer in full ({type(error).__name__})") from None


def without_key(text: str, query: Mapping[str, str]) -> str:
    """A service may quote a key back in its error."""
    for key in _keys(query):
        text = text.replace(key, "***").replace(quote_plus(key), "***")
    return text


def keyless(query: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in query.items() if name not in _SECRETS}


def _keys(query: Mapping[str, str]) -> list[str]:
    return [query[name] for name in _SECRETS if query.get(name)]


def _gist(text: str) -> str:
    found = _GIST.search(text[:10_000])
    return " ".join(((found[1] or found[2] or "") if found else text[:2_000]).split())[:200]


def _lifts_at(headers: Mapping[str, str]) -> datetime | None:
    """Services give seconds to wait, seconds since 1970, or a date."""
    text, now = headers.get("Retry-After") or headers.get("X-RateLimit-Reset") or "", clock.now()

    def from_seconds(seconds: str) -> datetime:
        return (
            datetime.fromtimestamp(float(seconds), UTC) if float(seconds) > 1e9 else now + timedelta(0, float(seconds))
        )

    for parse in (from_seconds, datetime.fromisoformat, parsedate_to_datetime):
        with suppress(ValueError, OverflowError):
            moment = parse(text)
            return min(moment if moment.tzinfo else moment.replace(tzinfo=UTC), now + timedelta(days=1))
    return None


def get_pages(download: Download, headers: Mapping[str, str], patience: Patience) -> Reply:
    """All of them or none, so that a span is never stored in part."""
    pages: list[bytes] = []
    query = download.query
    while len(pages) < _MOST_PAGES and sum(map(len, pages)) <= MAX_REPLY_BYTES:
        reply = get(download.url, query, headers, patience, download.explain)
        if reply.status != 200 or not download.next_page:
            return reply
        pages.append(reply.content)
        if (following := download.next_page(query, reply.content)) is None:
            return replace(reply, content=PAGE_BREAK.join(pages))
        query = following
    raise Unavailable(f"the reply is still not whole after {len(pages)} pages", final=True)


def notify(url: str, name: str, title: str, text: str, is_good_news: bool) -> None:
    """By e-mail, Teams or any service that Apprise speaks. The address holds secrets, so messages say `name`."""
    # Imported on use: most processes send nothing, and it is slow to load.
    import apprise

    kind = apprise.NotifyType.SUCCESS if is_good_news else apprise.NotifyType.FAILURE
    try:
        with unlogged():
            sender = apprise.Apprise()
            is_known = sender.add(url)
            is_sent = is_known and sender.notify(text, title, kind, body_format=apprise.NotifyFormat.TEXT)
    except Exception as error:
        # A plugin may raise anything, and may quote the address.
        raise Unavailable(f"{name} failed ({type(error).__name__})") from None
    if not is_known:
        raise Unavailable(f"{name} is not an address that Apprise understands")
    if not is_sent:
        raise Unavailable(f"{name} could not be reached, or refused the message")
