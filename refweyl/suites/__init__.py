"""Suites that any solver can take, whatever its method or language, graded at the accuracy that it claims."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
