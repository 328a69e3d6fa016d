"""How far an unfinished backfill has got."""

from dataclasses import dataclass

from ppc_platform.warehouse.session import Session


@dataclass(frozen=True)
class Progress:
    run: str
    batches: list[str]
    is_finished: bool


def finished_batches(session: Session, run: str) -> set[str]:
    return set(session.column("SELECT batch FROM backfill_progress WHERE run = $run", run=run))


def note_progress(session: Session, progress: Progress) -> None:
    """Other runs' notes go too: this one may have overwritten what they stored, and redoing it is always safe."""
    session.run("DELETE FROM backfill_progress WHERE run != $run OR $all", run=progress.run, all=progress.is_finished)
    if not progress.is_finished:
        session.run("INSERT INTO backfill_progress SELECT $run, unnest($all)", run=progress.run, all=progress.batches)
