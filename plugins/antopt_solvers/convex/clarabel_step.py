"""One cone program through Clarabel, with a lower bound that is checked."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import antopt
from antopt import Array

MARGIN_DB = 2e-4  # designs end on their limits, and must end on the feasible side


@dataclass(frozen=True)
class Answer:
    """`level_db` is reached by z on the given norms, and nothing can get below `bound_db`."""

    z: Array
    level_db: float
    bound_db: float
    pressures: dict[int, float]
    """How much each output holds the level up."""


def _decibels(amplitude: float) -> float:
    return float(20 * np.log10(amplitude)) if amplitude > 0 else -np.inf


def solved(matrix: Array, sides: Array, cones: list[Any]) -> tuple[Array, Array] | None:
    """The u with the least last entry but one, and sides - matrix @ u in the cones; and the dual."""
    import clarabel
    from scipy import sparse

    size, settings = matrix.shape[1], clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "faer"
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix((size, size)), np.eye(size)[-2], sparse.csc_matrix(matrix), sides, cones, settings
    ).solve()
    is_solved = str(solution.status) in ("Solved", "AlmostSolved")
    return (np.array(solution.x), np.array(solution.z)) if is_solved else None


def lowest(
    form: antopt.ConeForm, norms: list[antopt.Norms], lowered: set[int], guess_db: float
) -> Answer | None:
    """Minimise the highest of the `lowered` outputs, with the others at most 0. None if that fails.

    Outputs that are objectives but not lowered must be left out of `norms`.
    """
    import clarabel

    size = form.normal.shape[1]
    # In units of each limit, and of the guessed level, all norms come out near 1.
    scaled = [
        each.matrices * 10 ** ((each.offset_db - guess_db * (each.output in lowered)) / 20) for each in norms
    ]
    # In these coordinates the norms are about the length of the vector, however deep the nulls.
    stacked = np.vstack([form.normal, *(each.reshape(-1, size) for each in scaled)])
    _, singular, rotation = np.linalg.svd(np.vstack([stacked, np.zeros((size, size))]), full_matrices=False)
    basis = rotation.T / np.maximum(singular / len(stacked) ** 0.5, 1e-7 * singular[0] / len(stacked) ** 0.5)

    # The unknowns are (y, the level, the largest amplitude), with z = basis @ y; the rows are b - A u in the cones.
    blocks = [np.pad(form.normal @ basis, ((0, 0), (0, 2)))]
    sides, owners = [np.eye(len(form.normal))[0]], [np.full(len(form.normal), -1)]
    cones = [clarabel.ZeroConeT(len(form.normal))]
    if form.max_ratio is not None:
        unit = np.abs(form.normal).sum()
        rows = np.pad(-unit * basis, ((0, 0), (0, 2))) + np.eye(size + 2)[-1] / form.max_ratio
        if np.isfinite(form.max_ratio):
            rows = np.vstack([rows, np.pad(unit * basis, ((0, 0), (0, 2))) - np.eye(size + 2)[-1]])
        blocks.append(rows)
        sides.append(np.zeros(len(rows)))
        owners.append(np.full(len(rows), -1))
        cones.append(clarabel.NonnegativeConeT(len(rows)))
    for each, matrices in zip(norms, scaled, strict=True):
        count, height, _ = matrices.shape
        rows, side = np.pad(matrices @ basis, ((0, 0), (1, 0), (0, 2))), np.zeros((count, height + 1))
        rows[:, 0, -2], side[:, 0] = (-1, 0) if each.output in lowered else (0, 1)
        blocks.append(rows.reshape(-1, size + 2))
        sides.append(side.ravel())
        owners.append(np.where(np.arange(side.size) % (height + 1), -1, each.output))
        cones += [clarabel.SecondOrderConeT(height + 1)] * count
    matrix, limits, owner, cost = (
        np.vstack(blocks),
        np.concatenate(sides),
        np.concatenate(owners),
        np.eye(size + 2)[-2],
    )

    inside = np.where(owner >= 0, 10 ** (-MARGIN_DB / 20), 1) * limits
    if (found := solved(matrix, inside, cones)) is None:
        return None
    primal, dual = found
    pressures = {output: float(dual[owner == output].sum()) for output in {each.output for each in norms}}
    # Weak duality, for the limits without their margin. The dual's residual meets an unknown that is bounded too:
    # a design that beats this level has all its norms under 1 or the level, and their stack holds y to an ellipsoid.
    level, residual = primal[-2], matrix.T @ dual + cost
    reach = np.sqrt(1 + sum(len(each) for each in scaled) * max(level, 1) ** 2)
    lengths = singular * np.linalg.norm(basis, axis=0)
    most_y = np.linalg.norm(residual[:size] / np.maximum(lengths, 1e-6)) * reach
    most_top = 0.0 if form.max_ratio is None else unit / max(np.abs(form.normal[0]).min(), 1e-6 * unit)
    bound = -limits @ dual - most_y - abs(residual[-2] * level) - abs(residual[-1]) * most_top
    return Answer(basis @ primal[:-2], guess_db + _decibels(level), guess_db + _decibels(bound), pressures)
