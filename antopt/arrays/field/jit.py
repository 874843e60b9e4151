"""How the kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def jit(signature: str | None = None) -> Callable[[Function], Function]:
    """Compile at import for a signature, so that no run's clock includes it; without one, inline."""
    options = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "error_model": "numpy"}

    def decorate(function: Function) -> Function:
        if signature is None:
            return cast(Function, numba.njit(inline="always", **options)(function))
        try:
            return cast(Function, numba.njit(signature, cache=True, **options)(function))
        except RuntimeError:  # nowhere to write the cache
            return cast(Function, numba.njit(signature, **options)(function))

    return decorate
