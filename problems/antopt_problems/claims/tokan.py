"""Tokan and Gunes's two tables, and their coupling check. None stands for a number that is illegible."""

from collections.abc import Sequence
from typing import Any

from antopt import Case, Claim, Paper, Score
from antopt_problems.tokan import TABLE_1_GPS, TABLE_2_GPS, mirrored

Row = Sequence[float | None]

DEEP = "A deep null cannot be rebuilt from a design that is printed to three decimals."
EDGE = "The main lobe reaches into the stated region; the paper reads the level off the highest sidelobe."
BROAD = (
    "The printed design does not hold this level from 24 degrees; the paper's region seems to start later."
)
MEAN = "The paper does not say how it averages; ours is the mean magnitude over angle."
OTHER = "The printed design does not give the printed figure."
DISORDER = "The table prints these amplitudes out of order; they are scored as printed."
CST = "The paper's CST model is not described; ours is half-wave dipoles on 50 ohms, by induced EMF."

UNIFORM_10 = [0.315, 0.945, 1.575, 2.205, 2.835]
UNIFORM_24 = [0.293, 0.880, 1.467, 2.054, 2.641, 3.228, 3.815, 4.402, 4.989, 5.576, 6.163, 6.750]
GA_10 = mirrored([1, 0.705, 0.686, 0.722, 0.362], [0.270, 0.806, 1.343, 1.910, 2.474])
GA_24 = mirrored(
    [0.952, 0.891, 1, 0.847, 0.755, 0.621, 0.604, 0.516, 0.473, 0.327, 0.254, 0.144],
    [0.290, 0.791, 1.290, 1.790, 2.293, 2.793, 3.292, 3.791, 4.290, 4.799, 5.298, 5.944],
)
CHEBYSHEV_10 = mirrored([1, 0.899, 0.721, 0.505, 0.395], UNIFORM_10)
CHEBYSHEV_24 = mirrored(
    [1, 0.982, 0.948, 0.899, 0.836, 0.505, 0.762, 0.594, 0.681, 0.417, 0.333, 0.574], UNIFORM_24
)

# Per table: label, metric, tolerance, and why it may differ.
COLUMNS = {
    1: [
        ("peak sidelobe (dB)", "peak_sidelobe_db", 0.5, EDGE),
        ("beamwidth (deg)", "beamwidth_deg", 0.1, OTHER),
        *((f"null at {angle} (dB)", f"null_{angle}_db", 0.2, DEEP) for angle in (40, 50, 70)),
    ],
    2: [
        ("peak sidelobe (dB)", "peak_sidelobe_db", 0.1, EDGE),
        ("beamwidth (deg)", "beamwidth_deg", 0.05, OTHER),
        ("broad null, peak (dB)", "broad_null_db", 0.2, BROAD),
        ("broad null, mean (dB)", "broad_null_mean_db", 0.2, MEAN),
    ],
}


def _ratio(score: Score) -> float:
    return float(10 ** (score.metrics["directivity_dbi"] / 10))


def _case(
    table: int, name: str, design: dict[str, Any], row: Row, cst: Row | None = None, why: str = ""
) -> Case:
    """A table's row, then the same design with coupling. Only the GPS design has CST figures to compare."""
    columns = COLUMNS[table]
    claims = [Claim("directivity", row[0], _ratio, 0.05, why=why or OTHER)]
    claims += [
        Claim(label, value, metric, tolerance, why=why or cause)
        for (label, metric, tolerance, cause), value in zip(columns, row[1:], strict=True)
    ]
    claims += [
        Claim(f"coupled {label}", value, f"coupled_{metric}", tolerance, why=CST)
        for (label, metric, tolerance, _), value in zip(columns, cst or [None] * len(columns), strict=True)
        if cst or "null" in label
    ]
    problem = "tokan-nulls10" if table == 1 else "tokan-broadnull24"
    if not cst:
        return Case(f"Table {table}, {name}", problem, claims, design)
    fitness = Claim(
        "fitness, from its design", -264.25 if table == 1 else -113.77, "fitness_db", 0.01, "lower"
    )
    return Case(f"Table {table}, {name}", problem, [fitness, *claims], design, "gps", 20_000)


PAPER = Paper(
    "Tokan and Gunes (2010): sidelobes and nulls by generalised pattern search.",
    [
        _case(1, "GPS", TABLE_1_GPS, [11.14, -25, 9.8, -81.5, -73.8, -77.7], [-25, 9.8, -43, -50.5, -42.9]),
        _case(1, "GA", GA_10, [10.09, -17, 10.6, -90.4, -58.1, -91.7]),
        _case(1, "uniform", mirrored([1] * 5, UNIFORM_10), [12.45, -13, 8.1, -35.8, -25.7, -31.7]),
        _case(1, "Dolph-Chebyshev", CHEBYSHEV_10, [11.36, -25, 9.6, -37.7, None, -34.8]),
        _case(2, "GPS", TABLE_2_GPS, [None, -26.1, 4.64, -58.7, -66.6], [-25.7, 4.92, -35.8, -47.13]),
        _case(2, "GA", GA_24, [20.45, -26.0, 5.27, -32.7, -50.22]),
        _case(2, "uniform", mirrored([1] * 12, UNIFORM_24), [None, -13.3, 3.46, -25.5, -33.81]),
        _case(2, "Dolph-Chebyshev", CHEBYSHEV_24, [25.62, -26.0, 4.16, -26.1, -33.54], why=DISORDER),
    ],
)
