"""From files and feeds to raw rows, and from raw rows to curves."""
