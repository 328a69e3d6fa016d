"""How long after its time a source delivers a reading."""

from dataclasses import dataclass

from ppc_platform.curves.grid import DAY


@dataclass(frozen=True)
class Delay:
    """A reading arrives `seconds` after its time. Those of a `daily` source arrive so long after their UTC day ends."""

    seconds: int = 0
    daily: bool = False

    def known_until(self, moment: int) -> int:
        """The readings stamped before this instant have arrived by `moment`."""
        until = moment - self.seconds
        return until - until % DAY if self.daily else until

    @property
    def longest(self) -> int:
        return self.seconds + DAY * self.daily
