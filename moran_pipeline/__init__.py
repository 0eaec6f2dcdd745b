"""Stationary laws of Moran models with selection at copying, mate choice or death."""

import lazy_loader

from moran_pipeline.version import PACKAGE_VERSION

__version__ = PACKAGE_VERSION

# Each name in __init__.pyi is imported on first use, so that commands and jobs start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
