"""The fewest unknowns that hold an optimum.

The mean of a convex problem's optima is one too. So whatever maps the problem onto itself also leaves some optimum
unchanged, and only such designs need to be searched.
"""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from antopt.arrays.measures.cones import Cone, Mean, Peak
from antopt.arrays.models.elements import Cosine
from antopt.arrays.models.model import Model
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.region import Directions, Region
from antopt.arrays.regions.zones import Zone
from antopt.core.space import Array

SQUARE = [
    np.diag([a, b, 1.0])[order]
    for a, b in itertools.product((1, -1), repeat=2)
    for order in ([0, 1, 2], [1, 0, 2])
]
"""The symmetries of a square about z, the identity first."""


@dataclass(frozen=True)
class Unknowns:
    """The weights are `basis` @ z, whose columns are orthonormal. Elements of one of the `groups` share an unknown.

    With `real_field`, opposite elements have conjugate weights, and z is in the Hartley basis: the array factor is
    the sum of z (cos + sin). `mirrors` leave the pattern as it is.
    """

    basis: sparse.csr_array
    groups: Array
    shares: Array
    real_field: bool
    mirrors: Sequence[Array]


def _points(vectors: Array) -> frozenset[bytes]:
    return frozenset(row.tobytes() for row in np.round(vectors + 1e-13 * np.pi, 11))


def _image(region: Region, mirror: Array) -> object:
    """Equal for two regions only if they are the same."""
    if type(region) is Zone:
        return "zone", _points(np.array([cap.image(mirror) for cap in region.caps]))
    if type(region) is Arc:
        return "arc", _points(
            region.plane.direction(np.linspace(region.start_deg, region.stop_deg, 9)) @ mirror.T
        )
    return _points(region.vectors @ mirror.T) if isinstance(region, Directions) else object()


def _goals_image(cones: Sequence[tuple[int, Cone]], mirror: Array) -> set[object]:
    found: set[object] = set()
    for output, cone in cones:
        beam = cone.beam
        if (
            type(beam.model) not in (Model, Cosine)
            or np.abs(mirror @ beam.setup.look - beam.setup.look).max() > 1e-12
        ):
            return {object()}
        if isinstance(cone, Peak):
            found.add((output, id(beam), cone.level_db, cone.noise, _image(cone.region, mirror)))
        elif isinstance(cone, Mean):
            found.add(
                (output, id(beam), frozenset(Counter(_image(each, mirror) for each in cone.regions).items()))
            )
    return found


def unknowns(
    positions: Array,
    live: Array,
    shared: Array,
    free_phases: bool,
    cones: Sequence[tuple[int, Cone]],
    plain: bool,
) -> Unknowns:
    """`positions` are about their middle. `shared` numbers the variable of each `live` element."""
    tree, size = KDTree(positions), len(shared)

    def partners(mirror: Array) -> Array | None:
        """Each element's image, if all have one and those that share a variable still do."""
        distances, found = tree.query(positions @ mirror.T)
        fits = plain and distances.max() < 1e-9 and len(set(found)) == len(positions) == size
        return found if fits and len({*zip(shared, shared[found], strict=True)}) == shared.max() + 1 else None

    goals, mirrors, moves = _goals_image(cones, SQUARE[0]), [SQUARE[0]], [np.arange(size)]
    for mirror in SQUARE[1:]:
        if _goals_image(cones, mirror) == goals and (move := partners(mirror)) is not None:
            mirrors.append(mirror)
            moves.append(move)
    opposite = partners(-np.eye(3))
    if opposite is not None and not free_phases:
        moves += [opposite[move] for move in moves]
    groups = np.unique(np.min([shared[move] for move in moves], axis=0), return_inverse=True)[1]
    shares = np.bincount(groups) ** -0.5
    basis = sparse.csr_array((shares[groups] + 0j, (live, groups)), shape=(len(positions), len(shares)))
    if free_phases and opposite is not None:
        basis = (1 - 1j) / 2 * basis + (1 + 1j) / 2 * basis[opposite]
    elif free_phases:
        basis = sparse.hstack([basis, 1j * basis], format="csr")
    return Unknowns(basis, groups, shares, opposite is not None, mirrors)


def folded(directions: Array, mirrors: Sequence[Array]) -> Array:
    """Of each direction's images, always the same one."""
    images = np.array([directions @ mirror.T for mirror in mirrors])
    return np.asarray(images[(images @ [1, 0.1, 0]).argmax(axis=0), np.arange(len(directions))])
