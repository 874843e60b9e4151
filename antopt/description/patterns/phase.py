"""Where patterns' phases refer to. No format says, and either mistake gives a plausible, wrong answer."""

from typing import Literal

import numpy as np
import scipy

from antopt.core.space import Array
from antopt.description.patterns.grid import Grid
from antopt.formats.account import listed

Reference = Literal["element", "origin"]
CLEAR = 0.4  # the better reading must leave the centres this much less scattered than the other
APART = 0.15  # wavelengths: centres that scatter less may all be one point


def position_phases(grid: Grid, positions: Array) -> Array:
    """exp(j 2 pi r . u), (theta, phi, 1, ports)."""
    return np.asarray(np.exp(2j * np.pi * grid.directions() @ positions.T)[:, :, None])


def phase_centres(grid: Grid, values: Array) -> Array:
    """Each port's phase centre, (ports, 3), from the phase steps between neighbouring samples.

    The fit is weighted by power. What the samples cannot show, such as across a single cut, is zero.
    """
    directions, values = grid.directions(), np.nan_to_num(values)
    steps, products = [], []
    for axis, angles in enumerate((grid.theta_deg, grid.phi_deg)):
        if len(angles) > 4:
            here, there = (np.s_[:-1], np.s_[1:]) if axis == 0 else (np.s_[:, :-1], np.s_[:, 1:])
            steps.append(2 * np.pi * (directions[there] - directions[here]).reshape(-1, 3))
            products.append((values[there] * values[here].conj()).sum(axis=2).reshape(-1, values.shape[3]))
    if not steps:
        return np.zeros((values.shape[3], 3))
    step, product = np.vstack(steps), np.vstack(products)
    weights = np.abs(product)
    normal = (weights.T @ (step[:, :, None] * step[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
    return np.asarray(
        (np.linalg.pinv(normal, rcond=1e-6) @ ((weights * np.angle(product)).T @ step)[:, :, None])[:, :, 0]
    )


def scatter(centres: Array) -> float:
    """The RMS distance of points from their mean."""
    return float(np.sqrt(centres.var(axis=0).sum()))


def apparent_reference(grid: Grid, positions: Array | None) -> Reference | None:
    """What the data says, if it is clear. Referred to each element, all the phase centres coincide."""
    as_given = scatter(phase_centres(grid, grid.values))
    if positions is None:
        return "origin" if as_given > APART else None
    less_positions = scatter(phase_centres(grid, grid.values / position_phases(grid, positions)))
    if max(as_given, less_positions) < APART / 3:
        return None
    return (
        "element"
        if as_given < CLEAR * less_positions
        else "origin"
        if less_positions < CLEAR * as_given
        else None
    )


def disagreement(grid: Grid, positions: Array) -> str | None:
    """How the phase centres of patterns about one origin contradict the positions, if they do."""
    # Both through the same fit, which sees only what the samples show.
    found, due = (
        phase_centres(grid, v) for v in (grid.values, np.abs(grid.values) * position_phases(grid, positions))
    )
    if not APART < scatter(found) > CLEAR * scatter(due) or (miss := scatter(found - due)) < max(
        APART, scatter(due) / 4
    ):
        return None
    distances = scipy.spatial.distance.cdist(
        found - found.mean(axis=0), due - due.mean(axis=0), "sqeuclidean"
    )
    order = scipy.optimize.linear_sum_assignment(distances)[1]
    if scatter(found - due[order]) < miss / 2:
        mirrored = " A mirror image may also come of the opposite sign of phase." * (
            scatter(found + due) < miss / 2
        )
        return (
            "The phase centres contradict the positions: the ports seem to be at the elements "
            f"{listed(order + 1, 12)}. Check the order of the ports and of the positions.{mirrored}"
        )
    if miss > max(2 * APART, scatter(due) / 2):
        return (
            f"The phase centres contradict the positions, by {miss:.2g} wavelengths RMS. Check the ports' order, "
            "the axes, the unit and the frequency."
        )
    return None
