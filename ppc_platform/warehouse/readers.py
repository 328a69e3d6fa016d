"""Reading from several processes at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.store import Warehouse


class Reader(Warehouse):
    """For a process that works for another, which has checked the file and does all the writing.

    It takes no turn. DuckDB's own lock admits many readers or one writer, and each side waits for the other.
    """

    @contextmanager
    def read(self) -> Iterator[Session]:
        with self._connect(self.file, read_only=True) as session:
            # Processes must not spill into one folder, and each has one core.
            session.run("SET temp_directory = ''; SET threads = 1")
            yield session
