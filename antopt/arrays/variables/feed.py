"""What lies between the variables and the elements."""

from dataclasses import dataclass

from antopt.core.space import Array


@dataclass(frozen=True, eq=False)
class Feed:
    """The amplitudes and phases are those of the elements `live`, by default the first ones; the others get nothing.

    `signs` invert some of the live ones, as a monopulse comparator does.
    """

    live: Array | None = None
    signs: Array | float = 1.0
