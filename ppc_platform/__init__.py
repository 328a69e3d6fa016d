"""Probabilistic forecasts of whole load curves.

Each package lists its public names in `__init__.pyi`. They load on first use, so that `ppc --help` does not wait for
the numerical libraries.
"""

import sys

import lazy_loader

from ppc_platform import moved

__version__ = "0.2.0"

__getattr__, _public_names, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*_public_names(), "__version__"]


moved.install(sys.modules[__name__])
