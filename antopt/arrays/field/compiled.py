"""Access to the compiled kernel."""

import functools
import importlib
from types import ModuleType


@functools.cache
def compiled(name: str = "kernel") -> ModuleType:
    """A module of kernels, loaded on first use so that listing problems stays quick."""
    return importlib.import_module(f"antopt.arrays.field.{name}")
