"""Prepare 360° panoramas, light fields and picture sets for navigational streaming.

`__init__.pyi` lists the public names, which `docs/python.md` describes. Everything else may change. They
load on first use, so that `--help` needs none of the heavy libraries.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
