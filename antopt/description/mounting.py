"""How the elements are mounted and wired: their subarrays, the ways that they face, and which have failed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from antopt.arrays.models.turned import frames_of
from antopt.core.errors import InputError, located
from antopt.core.space import Array
from antopt.description.geometry import grid_cells
from antopt.description.keys import ArraySection
from antopt.description.log import Log


@dataclass(frozen=True, eq=False)
class Mounting:
    """Each driven element's subarray and the turn from its own frame; and the dead ones' indices."""

    subarrays: Array | None
    frames: Array | None
    dead: tuple[int, ...]


def mounting_of(array: ArraySection, positions: Array, columns: Mapping[str, Array], log: Log) -> Mounting:
    """`columns` are those of the layout's table."""
    for key, column in (("subarrays", "subarrays"), ("facing", "normals"), ("roll_deg", "rolls_deg")):
        if getattr(array, key) and column in columns:
            raise InputError(f"array.{key}: the layout's table gives that already. Keep one of the two")
    with located("array.subarrays"):
        labels = _subarrays(array, len(positions)) if array.subarrays else columns.get("subarrays")
    turns = array.cosine is not None or bool(array.pattern)
    if not turns and {"normals", "rolls_deg"} & {*columns}:
        log.warnings.append(
            "The layout's normals and rolls are not used: only cosine and pattern elements turn."
        )
    with located("array.facing" if array.facing else "array"):
        frames = _frames(array, positions, columns) if turns else None
    with located("array.failed"):
        return Mounting(
            None if labels is None else _numbered(labels), frames, _dead(array.failed, len(positions))
        )


def _numbered(labels: Array) -> Array:
    """In the order in which they first appear."""
    _, firsts, which = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(firsts))[which])


def _subarrays(array: ArraySection, count: int) -> Array:
    given = array.subarrays or []
    if len(given) == count > 2:
        return np.array(given)
    if len(given) > 1 + bool(array.grid) or 0 in given or array.hex:
        sizes = "" if array.hex else f"the size of each, like {'[2, 4]' if array.grid else 4}, or "
        raise InputError(f"give {sizes}a subarray's number for each of the {count} elements")
    counts, cells = (
        ([count, 1], np.outer(range(count), [1, 0]))
        if not array.grid
        else (array.grid.elements, grid_cells(array.grid)[1])
    )
    for along, size in ((counts[0], given[0]), (counts[-1], given[-1] if array.grid else 1)):
        if along % size:
            raise InputError(f"{along} elements do not divide into groups of {size}")
    return np.asarray(cells // [given[0], given[-1]] @ [1, count * 4])


def _frames(array: ArraySection, positions: Array, columns: Mapping[str, Array]) -> Array | None:
    normals = (
        positions - positions.mean(axis=0)
        if array.facing == "outward"
        else array.facing or columns.get("normals")
    )
    rolls_deg = array.roll_deg or columns.get("rolls_deg")
    if normals is None and rolls_deg is None:
        return None
    vectors = np.tile([0.0, 0, 1], (len(positions), 1)) if normals is None else np.array(normals, dtype=float)
    rolls = np.zeros(1) if rolls_deg is None else np.array(rolls_deg)
    if {len(vectors), len(rolls)} - {1, len(positions)}:
        raise InputError(
            f"give one normal and one roll_deg, or one for each of the {len(positions)} elements"
        )
    if (sizes := np.linalg.norm(vectors, axis=1)).min() < 1e-6:
        raise InputError(
            f"element {sizes.argmin() + 1} faces no way: it is at the centre, or its normal is zero"
        )
    return frames_of(
        np.broadcast_to(vectors / sizes[:, None], positions.shape), np.resize(rolls, len(positions))
    )


def _dead(failed: list[int], count: int) -> tuple[int, ...]:
    if wrong := [each for each in failed if not 1 <= each <= count]:
        raise InputError(f"elements count from 1 to {count}, so there is no element {wrong[0]}")
    if len({*failed}) == count:
        raise InputError("no element is left")
    return tuple(sorted({each - 1 for each in failed}))
