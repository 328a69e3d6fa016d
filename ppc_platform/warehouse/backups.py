"""Whole copies of the warehouse: the analysts' snapshot, backups and restoring one."""

import shutil
import zipfile
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory

from ppc_platform import clock
from ppc_platform.config.home import Home
from ppc_platform.errors import Refusal
from ppc_platform.files import remove_drafts, replacing
from ppc_platform.warehouse.store import Warehouse, is_in_older_format, rewrite_in_older_format

_MEMBERS = ("warehouse.duckdb", "ppc.toml")


def write_snapshot(warehouse: Warehouse) -> Path:
    """Whoever has the old snapshot open keeps reading it."""
    file = warehouse.home.path / "snapshot.duckdb"
    remove_drafts(file.parent)
    with replacing(file) as draft:
        # Copied first, so that nobody waits while it is rewritten. As a draft, it is cleared away after a kill.
        copy = draft.with_suffix(".copy.part")
        try:
            warehouse.copy_to(copy)
            if is_in_older_format(copy):
                copy.replace(draft)
            else:
                rewrite_in_older_format(copy, draft)
        finally:
            copy.unlink(missing_ok=True)
    file.chmod(0o444)
    return file


def back_up(warehouse: Warehouse, file: Path) -> None:
    if file.exists():
        raise Refusal(f"{file} exists already: name another file")
    with TemporaryDirectory(dir=warehouse.home.path, prefix=".backup") as folder, replacing(file) as draft:
        # Copied first, so that nobody waits while it is compressed.
        warehouse.copy_to(Path(folder, _MEMBERS[0]))
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            archive.write(Path(folder, _MEMBERS[0]), _MEMBERS[0])
            archive.write(warehouse.home.path / _MEMBERS[1], _MEMBERS[1])


def restore(home: Path, file: Path) -> Path | None:
    """Check the backup, then put it in place. Returns the folder that keeps what was there, if anything was."""
    home.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=home, prefix=".restore") as folder:
        try:
            with zipfile.ZipFile(file) as archive:
                archive.extractall(folder, _MEMBERS)
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError) as error:
            raise Refusal(f"{file} is not a sound backup of a home: {error}") from None
        restored = Warehouse(Home.open(folder))
        with restored.read() as session:
            session.value("SELECT count(*) FROM raw_load")

        kept = home / f"before-restore-{clock.now():%Y%m%dT%H%M%S.%f}"
        with Warehouse(Home(home, restored.settings)).lock("warehouse"):
            for name in (*_MEMBERS, "warehouse.duckdb.wal"):
                if (home / name).exists():
                    kept.mkdir(exist_ok=True)
                    shutil.copy2(home / name, kept / name)
            # The old log must never be replayed on the restored file.
            (home / "warehouse.duckdb.wal").unlink(missing_ok=True)
            for name in _MEMBERS:
                Path(folder, name).replace(home / name)
    return kept if kept.exists() else None
