"""Which part of a field with two polarisations is the co-polar one."""

import numpy as np

from antopt.arrays.models.patterns import Patterns
from antopt.core.space import Array


def co_polar_first(polarisation: Array) -> Array:
    """The unitary matrix whose first row takes the part of a field along a unit polarisation."""
    a, b = polarisation
    return np.array([[a.conj(), b.conj()], [-b, a]])


def co_polar(name: str | None, look_deg: tuple[float, float], at_look: Array) -> Array:
    """The unit vector, in Ludwig's x and y, of a named polarisation, or of the one that is radiated best."""
    cosine, sine = np.cos(np.radians(look_deg[1])), np.sin(np.radians(look_deg[1]))
    named = {
        "x": [1, 0],
        "y": [0, 1],
        "theta": [cosine, sine],
        "phi": [-sine, cosine],
        "rhcp": [1, -1j],
        "lhcp": [1, 1j],
    }
    vector = np.array(named[name]) if name else np.linalg.svd(at_look, full_matrices=False)[0][:, 0]
    return np.asarray(vector / np.linalg.norm(vector))


class Polarised(Patterns):
    """Patterns whose first component is the co-polar one, each port scaled to its incident power."""

    def __init__(self, patterns: Patterns, turn: Array, scales: Array) -> None:
        self._patterns, self._turn, self._scales = patterns, turn, scales
        self.directions, self.step_deg = patterns.directions, patterns.step_deg

    def __call__(self, directions: Array) -> Array:
        return np.asarray(self._turn @ self._patterns(directions) * self._scales)

    def sphere_weights(self) -> Array:
        return self._patterns.sphere_weights()
