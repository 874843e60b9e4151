"""Optimise antenna arrays, and compare optimisers on equal terms.

The names in `__all__` here and in `antopt.arrays` are the public interface. They load on first use, so
that the command line starts without the numerical libraries.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from antopt._public import *  # noqa: F403
else:

    def __getattr__(name):
        if name.startswith("_") and name != "__all__":
            raise AttributeError(name)
        public = importlib.import_module("antopt._public")
        globals().update({each: getattr(public, each) for each in [*public.__all__, "__all__"]})
        if name not in globals():
            raise AttributeError(f"module 'antopt' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        return sorted(__getattr__("__all__"))
