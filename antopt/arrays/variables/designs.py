"""A physical design as plain data: positions in wavelengths, and weights as [re, im]."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from antopt.core.errors import InputError
from antopt.core.space import Array

MAX_EXTENT = 5_000  # wavelengths; the referee's work grows with it


def design(positions: ArrayLike, weights: ArrayLike = 1.0) -> dict[str, Any]:
    """Positions (elements, 3) and complex weights in the form that records hold."""
    places = np.asarray(positions, dtype=float)
    values = np.ones(len(places), complex) * weights
    return {"positions": places.tolist(), "weights": np.column_stack([values.real, values.imag]).tolist()}


def unpack(data: dict[str, Any]) -> tuple[Array, Array]:
    """The positions and complex weights of a design."""
    shape = "A design needs `positions` as rows of x, y, z and as many `weights` as rows of re, im."
    try:
        positions, parts = np.array(data["positions"], dtype=float), np.array(data["weights"], dtype=float)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(shape) from error
    if positions.shape[1:] != (3,) or parts.shape != (len(positions), 2):
        raise InputError(shape)
    if not (np.isfinite(positions).all() and np.isfinite(parts).all()):
        raise InputError("The design has a position or a weight that is not a finite number.")
    if np.abs(positions).max() > MAX_EXTENT:
        raise InputError(
            f"The design reaches past {MAX_EXTENT} wavelengths. Are its positions in wavelengths?"
        )
    return positions, parts[:, 0] + 1j * parts[:, 1]


def aligned(positions: Array, weights: Array, template: Array, on_axis: bool) -> tuple[Array, Array]:
    """A design in the frame and the order of a template, which changes no level.

    A line may lie along any axis, start anywhere, and list its elements in any order. Any other array is
    reordered only if it has the template's own positions.
    """
    if not on_axis:
        distances, order = KDTree(positions).query(template)
        same = distances.max() < 1e-6 and len(set(order)) == len(order)
        return (positions[order], weights[order]) if same else (positions, weights)
    spans = np.ptp(positions, axis=0)
    if np.sort(spans)[1] < 1e-9:
        positions = np.roll(positions, -int(spans.argmax()), axis=1)
    order = np.argsort(positions[:, 0], kind="stable")[np.argsort(np.argsort(template[:, 0]))]
    positions, weights = positions[order], weights[order]
    centred = abs(template[:, 0].min() + template[:, 0].max()) < 1e-9
    anchor = int(np.abs(template[:, 0]).argmin())
    if centred:
        return positions - (positions.min(axis=0) + positions.max(axis=0)) / 2, weights
    return positions - positions[anchor] + template[anchor], weights
