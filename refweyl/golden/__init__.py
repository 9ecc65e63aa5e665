"""Golden cases for each stage of the method, and a checker that says which stage of a code is wrong.

>>> from refweyl import float64, golden
>>> golden.check(float64, stages="bessel,zeros").passed
True
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
