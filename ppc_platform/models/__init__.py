"""The models, behind one protocol and one registry. They see arrays only, and know nothing of storage."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
