"""Running a replay from the last state that its data still bear out, and leaving one for the next run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ppc_platform.forecasting.state_files import Shelf
from ppc_platform.forecasting.state_keys import data_before, last_settled_row, recipe_of
from ppc_platform.models.carry import MARGIN_DAYS, Carry, carrying
from ppc_platform.models.inputs import Inputs, digest

# A shorter history is replayed as quickly as its state is read.
_FEWEST_DAYS = 2 * MARGIN_DAYS


@dataclass(frozen=True)
class Resumption:
    """Where states are kept, and the first and last row that will be asked for.

    Only a run for a single day leaves state. A backfill meets many conditions, and would crowd out those of noon.
    """

    root: Path
    first_row: int
    last_row: int
    purpose: str = ""


@contextmanager
def resumed(inputs: Inputs, resumption: Resumption | None) -> Iterator[Inputs]:
    """Gives the inputs for the block to replay: those of the last days alone, if there is a state before them."""
    if resumption is None:
        yield inputs
        return
    history = inputs.history
    # Each time of day that a series is updated at has a place of its own.
    owner = digest(history.series, inputs.grid) if inputs.wanted_slots else digest(history.series)
    shelf = Shelf(resumption.root / owner / recipe_of(inputs, resumption.purpose))
    mark = last_settled_row(inputs, resumption.first_row)
    found = shelf.latest(history.first_day + mark, lambda day: data_before(inputs, day - history.first_day))
    start = found[0] - history.first_day if found else 0
    dropped = start - MARGIN_DAYS if found else 0
    leaves_state = resumption.first_row == resumption.last_row and mark > start and mark >= _FEWEST_DAYS
    carry = Carry(start - dropped, mark - dropped if leaves_state else None, found[1] if found else None)
    with carrying(carry):
        yield replace(inputs, history=history._from_row(dropped), _full_history=history) if found else inputs
    if leaves_state:
        shelf.store(history.first_day + mark, data_before(inputs, mark), carry.noted)
