"""A reply that comes in several pages."""

from collections.abc import Mapping
from dataclasses import replace

from ppc_platform.sources.feeds import http
from ppc_platform.sources.feeds.download import PAGE_BREAK, Download

# A service that ignores the offset, or gives a row a page, must not be asked for ever.
_MOST_PAGES = 100


def get_pages(download: Download, headers: Mapping[str, str], patience: http.Patience) -> http.Reply:
    """All of them or none, so that a span is never stored in part."""
    pages: list[bytes] = []
    query = download.query
    while len(pages) < _MOST_PAGES and sum(map(len, pages)) <= http.MAX_REPLY_BYTES:
        reply = http.get(download.url, query, headers, patience, download.explain)
        if reply.status != 200 or not download.next_page:
            return reply
        pages.append(reply.content)
        if (following := download.next_page(query, reply.content)) is None:
            return replace(reply, content=PAGE_BREAK.join(pages))
        query = following
    raise http.Unavailable(f"the reply is still not whole after {len(pages)} pages", final=True)
