"""The derivative of one measure by forward differences, which leaves the problem's others exact."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.memory import blocks
from antopt.core.capabilities import Terms
from antopt.core.space import Array

STEP = 1e-7  # of the largest weight, or in wavelengths
BLOCK = 2**18  # designs times elements at a time, which bounds the memory


def _tangents(beam: Beam) -> tuple[Array, Array]:
    """How each variable changes the weights, (n, elements), and the positions, (n, elements or 1, 3)."""
    count = beam.weights.shape[1]
    units = np.eye(count, dtype=complex)
    by_weights = (beam.pull(units, None) + 1j * beam.pull(-1j * units, None)).T
    if not beam.setup.moving:
        return by_weights, np.zeros((len(by_weights), 1, 3))
    along = [beam.pull(None, units.real[:, :, None] * axis).T for axis in np.eye(3)]
    return by_weights, np.stack(along, axis=2)


def differenced(values: Callable[[Beam], Array], beam: Beam) -> Terms:
    """One design's `values` as terms. Steps follow the variables, so symmetries and lines stay what they are.

    They go forwards only: an amplitude at zero cannot fall, and its magnitude has a kink there.
    """
    by_weights, by_positions = _tangents(beam)
    rates = np.abs(by_weights).max(axis=1) / np.abs(beam.weights).max() + np.abs(by_positions).max(
        axis=(1, 2)
    )
    steps, most = STEP / np.where(rates > 0, rates, 1), BLOCK // beam.weights.size + 1
    here, moved = np.array(values(beam), dtype=float).ravel(), []
    for block in blocks(len(steps), most):
        near = replace(
            beam,
            positions=np.ascontiguousarray(beam.positions + steps[block, None, None] * by_positions[block]),
            weights=np.ascontiguousarray(beam.weights + steps[block, None] * by_weights[block]),
        )
        moved.append(np.reshape(values(near), (len(near), -1)))
    return Terms(here, (np.vstack(moved) - here).T / steps)
