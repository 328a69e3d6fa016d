"""What is remembered of each download."""

from dataclasses import asdict, dataclass
from datetime import datetime

from ppc_platform.warehouse.session import Session, table_of


@dataclass(frozen=True)
class FetchState:
    """`asked` is a digest of the request that `etag` and `last_modified` belong to."""

    service: str
    key: str
    asked: str | None = None
    etag: str | None = None
    last_modified: str | None = None
    succeeded_at: datetime | None = None
    failed_at: datetime | None = None
    error: str | None = None
    not_before: datetime | None = None

    @property
    def is_absent(self) -> bool:
        """The service has answered, but has never had anything to give."""
        return self.succeeded_at is not None and self.asked is None


def fetch_states(session: Session) -> dict[tuple[str, str], FetchState]:
    return {(row["service"], row["key"]): FetchState(**row) for row in session.rows("FROM fetches")}


def remember(session: Session, state: FetchState) -> None:
    session.run("DELETE FROM fetches WHERE service = $service AND key = $key", service=state.service, key=state.key)
    session.insert("fetches", table_of([asdict(state)]))
