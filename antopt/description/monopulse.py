"""The comparator of a difference beam: which elements pair up, and which of each pair is inverted."""

import numpy as np
from scipy.spatial import KDTree

from antopt.arrays.regions.split import Split
from antopt.core.errors import InputError
from antopt.core.space import Array

CLOSE = 1e-3  # wavelengths


def pairs_and_signs(positions: Array, split: Split) -> tuple[Array, Array]:
    """A number that each element shares with its image; and its sign, which is zero on the dividing line.

    The image is that in a mirror, or else through the centre. Either makes the pattern of like elements odd.
    """
    centred = positions - positions.mean(axis=0)
    across = split.arc.plane.direction(split.null_deg + 90)
    across = np.where(np.ptp(centred, axis=0) > CLOSE, across, 0)  # within the array's own line or plane
    if np.abs(centred @ across).max() < CLOSE:
        raise InputError(
            "beam.shape: the array has no width in the plane of phi_deg, so it cannot form a difference beam there"
        )
    offsets, tree = centred @ across / np.linalg.norm(across), KDTree(centred)
    for images in (centred - 2 * np.outer(offsets, across) / np.linalg.norm(across), -centred):
        distances, partners = tree.query(images)
        if distances.max() < CLOSE:
            return np.minimum(partners, np.arange(len(partners))), np.sign(offsets) * (
                np.abs(offsets) > CLOSE / 2
            )
    raise InputError(
        "beam.shape: a difference beam needs elements that are symmetric about their centre, or about a mirror"
    )
