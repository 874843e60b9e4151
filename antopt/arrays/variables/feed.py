"""What lies between the variables and the elements."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from antopt.arrays.variables.blocks import Sharing
from antopt.core.space import Array

Level = Literal["element", "subarray"]


@dataclass(frozen=True, eq=False)
class Feed:
    """The amplitudes and phases are those of the elements `live`, by default the first ones; the others get nothing.

    `signs` invert some of the live ones, as a monopulse comparator does, and `dead` ones could not be fed at all.
    `subarrays` numbers each element's. Phase shifters and any true time delays steer by element or by subarray.
    """

    live: Array | None = None
    signs: Array | float = 1.0
    dead: tuple[int, ...] = ()
    subarrays: Array | None = None
    shifters: Level = "element"
    delays: Level | None = None

    @cached_property
    def _sharing(self) -> Sharing:
        assert self.subarrays is not None
        return Sharing(len(self.subarrays), self.subarrays)

    def _places(self, positions: Array, level: Level | None) -> Array:
        if level != "subarray":
            return positions if level else np.zeros_like(positions)
        return np.swapaxes(
            self._sharing.mean(np.swapaxes(positions, -1, -2))[..., self._sharing.index], -1, -2
        )

    def shifted(self, positions: Array) -> Array:
        """For positions (..., elements, 3), the points that each element's phase is steered for.

        This map and the next are linear and symmetric, so they pull slopes back too.
        """
        return self._places(positions, "element" if self.delays == "element" else self.shifters)

    def delayed(self, positions: Array) -> Array:
        """The points that each element's delay is set for."""
        return self._places(positions, self.delays)
