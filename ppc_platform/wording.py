"""Wording for messages."""


def counted(count: int, one: str, several: str | None = None) -> str:
    """`1 day` or `1,200 days`."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"
