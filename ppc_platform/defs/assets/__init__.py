"""The assets, by subject."""
