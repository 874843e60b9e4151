"""Pairs of polarisations, as theta and phi components."""

import numpy as np

from antopt.core.space import Array

PAIRS = (("theta", "phi"), ("x", "y"), ("co", "cross"), ("right", "left"))
WORDS = {
    "theta": "the theta and phi components",
    "x": "Ludwig's third x and y components",
    "co": "Ludwig's third components, the first along x",
    "right": "right- and left-hand circular components",
}


def turned(values: Array, phi_deg: Array) -> Array:
    """Theta and phi components (samples, 2) as Ludwig's x and y; with the opposite angles, the other way."""
    cosine, sine = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.column_stack(
        [values[:, 0] * cosine - values[:, 1] * sine, values[:, 0] * sine + values[:, 1] * cosine]
    )


def spherical(first: str, values: Array, theta_deg: Array, phi_deg: Array) -> Array:
    """`values` (samples, 2) are of the pair that begins with `first`."""
    if first == "theta":
        return values
    if first == "right":
        values = values @ np.array([[1, -1j], [1, 1j]]) / 2**0.5
        # Their phases may refer to theta and phi, or to Ludwig's axes. The zenith, with one field, tells which.
        top = theta_deg == 0
        if (
            top.sum() < 2
            or np.var(turned(values[top], phi_deg[top]), axis=0).sum() <= np.var(values[top], axis=0).sum()
        ):
            return np.asarray(values)
    return turned(values, -phi_deg)
