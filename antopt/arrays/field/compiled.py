"""Access to the compiled kernel."""

import functools
import importlib
from types import ModuleType


@functools.cache
def compiled() -> ModuleType:
    """The kernel, loaded on first use so that listing problems stays quick."""
    return importlib.import_module("antopt.arrays.field.kernel")
