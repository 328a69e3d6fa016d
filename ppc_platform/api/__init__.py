"""The library: DataFrames in and out. It runs the platform's code, but needs neither Dagster nor DuckDB."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
