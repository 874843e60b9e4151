"""Blank and Hutt, "On the empirical optimization of antenna arrays" (2005). See docs/papers/blank.md."""

from collections.abc import Callable

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE

TABLE_2_X = [0, 1.42, 2.17, 3.95, 4.83, 5.73, 6.64, 7.57, 8.47, 9.40, 10.32, 11.15, 12.31, 13.17, 14]


def thinned15() -> antopt.Problem:
    """Place 15 equal isotropic elements on 14 wavelengths for the lowest sidelobes (Blank, Example 2)."""
    return arrays.ArrayProblem(
        layout=arrays.SharedSlack(15, aperture=14, min_gap=0.5),
        look=BROADSIDE.direction(0),
        goals=[arrays.minimize("peak_sidelobe_db", arrays.PeakLevel(*BROADSIDE.both_sides(4)))],
        metrics={"directivity_dbi": arrays.Directivity(), "beamwidth_deg": arrays.Beamwidth(BROADSIDE)},
        reference=antopt.Reference(paper=-16, design=arrays.design(arrays.along_x(TABLE_2_X)), known=-17.12),
    )


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {"blank-thinned15": thinned15}
