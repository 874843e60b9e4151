"""Work on many elements or directions, in bounded memory."""

from collections.abc import Iterator


def blocks(count: int, most: int) -> Iterator[slice]:
    """Slices that take many rows a few at a time."""
    return (slice(first, first + most) for first in range(0, count, most))
