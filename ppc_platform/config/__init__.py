"""What a home is told: its settings, its folder, the French defaults and the weather variables."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
