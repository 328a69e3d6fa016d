"""Errors that are the user's to fix, as opposed to faults of the program."""


class Refusal(Exception):
    """Carries one plain message that names the cause and, where it can, the way out."""


class BadInput(Refusal, ValueError):
    """An argument of the library that cannot be used. The message names it, and the cause."""
