"""The largest value of a linear form over all designs, in closed form."""

import numpy as np

from antopt import Array


def over_ball(form: Array, normal: Array, radius: float) -> float:
    """Over the z with normal @ z = (1, 0, ...) and |z| <= radius. It is minus infinity if there is none."""
    inverse = np.linalg.solve(normal @ normal.T, normal).T
    room = radius**2 - inverse[:, 0] @ inverse[:, 0]
    across = np.linalg.norm(form - inverse @ (normal @ form))
    return (
        float(form @ inverse[:, 0] + across * max(room, 0) ** 0.5) if room > -1e-12 * radius**2 else -np.inf
    )


def over_amplitudes(form: Array, normal: Array, max_ratio: float) -> float:
    """Over the amplitudes with normal @ a = 1, for a positive normal. Each is then the least or the largest."""
    order, low = np.argsort(-form / normal), 1 / max_ratio
    return float(
        np.max(
            (low * form.sum() + (1 - low) * form[order].cumsum())
            / (low * normal.sum() + (1 - low) * normal[order].cumsum())
        )
    )
