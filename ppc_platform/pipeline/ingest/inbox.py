"""Files dropped into `inbox/`."""

from pathlib import Path

from ppc_platform import clock
from ppc_platform.config.home import Home
from ppc_platform.errors import Refusal
from ppc_platform.files import write_atomically
from ppc_platform.pipeline.ingest.importing import doubts_about
from ppc_platform.sources.batch import GUESS, ImportOptions
from ppc_platform.sources.files.archives import is_clutter
from ppc_platform.sources.files.reading import read_paths
from ppc_platform.warehouse.queries.raw import store_batches
from ppc_platform.warehouse.store import Warehouse
from ppc_platform.wording import counted

_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".filepart")


def waiting_files(home: Home) -> dict[str, str]:
    """Each file's name, and a stamp that changes whenever it is written to."""
    files = [file for file in home.inbox.glob("*") if not is_clutter(file.name) and file.suffix not in _UNFINISHED]
    return {file.name: stamp for file in sorted(files) if (stamp := _stamp(file))}


def import_from_inbox(warehouse: Warehouse, name: str, stamp: str) -> str:
    """Import a file and move it to `imported/`, or to `rejected/` with its reason. Returns what happened."""
    file = warehouse.home.inbox / Path(name).name
    try:
        batches, reason = read_paths([file], warehouse.settings, ImportOptions(), lambda _: None), None
        if doubts := doubts_about(warehouse, batches, ImportOptions()):
            advice = "If it is right, run `ppc import --accept` on it, or save accept = true under [[imports]]."
            raise Refusal("\n".join([*doubts, advice]))
    except Refusal as refusal:
        batches, reason = [], str(refusal)
    if _stamp(file) != stamp:
        return f"{name} has changed or gone, and is left for a later tick"
    added = sum(receipt.rows_added for receipt in store_batches(warehouse, batches))
    folder = warehouse.home.inbox / ("rejected" if reason else "imported")
    folder.mkdir(exist_ok=True)
    kept = folder / f"{clock.now():%Y%m%dT%H%M%S.%f}_{file.name[-100:]}"
    if reason:
        write_atomically(kept.with_name(f"{kept.name}.reason.txt"), f"{reason}\n")
    file.rename(kept)
    guesses = dict.fromkeys(note for batch in batches for note in batch.notes if note.startswith(GUESS))
    return f"Rejected: {reason}" if reason else "\n".join([f"{name}: {counted(added, 'row')} added", *guesses])


def rejected_files(home: Home) -> list[str]:
    return sorted(file.name.removesuffix(".reason.txt") for file in home.inbox.glob("rejected/*.reason.txt"))


def _stamp(file: Path) -> str | None:
    try:
        status = file.stat()
    except FileNotFoundError:
        return None
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}" if file.is_file() else None
