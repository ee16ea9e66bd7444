"""Multidimensional scaling by majorization.

The public names are those in ``smacofpy.__all__``. They are listed in ``__init__.pyi``, and each
loads on first use.

Examples
--------
>>> import smacofpy
>>> fit = smacofpy.mds(smacofpy.datasets.load("ekman"), type="ordinal")
>>> round(fit.stress, 3)
0.023
"""

import lazy_loader as _lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "estimators"]  # `import *` must not need an extra
