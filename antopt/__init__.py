"""Optimise antenna arrays, and compare optimisers on equal terms.

The names in `__init__.pyi` and in `antopt.arrays` are the public interface. Each loads on first use, so that a
command imports only what it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
