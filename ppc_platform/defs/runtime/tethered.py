"""Runs an installed command, and interrupts it when a pipe closes: `python -m ...tethered PIPE COMMAND ARGUMENTS`.

`ppc up` holds the other end, so its children stop even if it is killed.
"""

import os
import signal
import sys
import threading
from importlib.metadata import entry_points

from ppc_platform.garbage_collection import collect_seldom


def _interrupt_when_closed(pipe: int) -> None:
    os.read(pipe, 1)
    os.kill(os.getpid(), signal.SIGINT)


def _main() -> None:
    pipe, sys.argv = int(sys.argv[1]), sys.argv[2:]
    # A process started in the background inherits an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_interrupt_when_closed, args=[pipe], daemon=True).start()
    collect_seldom()
    sys.exit(entry_points(group="console_scripts")[sys.argv[0]].load()())


if __name__ == "__main__":
    _main()
