"""Jacobsson and Rylander's ring, single horn and two tables. The paper prints no shapes."""

import antopt
from antopt import Case, Claim, Paper, Score
from antopt_problems.jacobsson import ENDS, TABLE_3

SOLVER, BUDGET = "scipy-slsqp:ftol=1e-6", 300
REBUILT = "The geometry is a reconstruction, since the paper's figures are missing."
LONG_LOW = "The long horns in the low band do not match the paper, for no known reason."
TABLE_2 = {"E": (0.060, 0.056, 0.018, 0.031, 0.025), "A1": (0.009, 0.045, 0.018, 0.031, 0.024)}


def _goal(value: float | None, why: str = REBUILT) -> Claim:
    """Within a tenth of the paper's figure is as close as a reconstruction can be asked to come."""
    return Claim("RMS reflection", value, "rms_reflection", 0.1 * (value or 0), "lower", why)


def _penalty_in_the_ring(score: Score) -> float:
    return antopt.score("jacobsson-ring40", score.x or []).value / 0.02


def _table_3(length: float, band: str, mode: int, ends: str, value: float) -> Case:
    claims = [_goal(value, LONG_LOW if (length, band) == (0.8, "low") else REBUILT)]
    title = f"Table 3, {ends}, {length} m, {band} band, mode {mode}"
    if (length, band, mode) == (0.4, "high", 0) and ends in TABLE_2:
        claims += [
            Claim(f"horn {p}", each, f"horn_{p}", 0.005, why=REBUILT)
            for p, each in enumerate(TABLE_2[ends], 1)
        ]
        title += ", and Table 2"
    problem = f"jacobsson-arc10:ends={ends},length={length},band={band},mode={mode}"
    return Case(title, problem, claims, solver=SOLVER, budget=BUDGET)


START = [Claim("RMS reflection", 0.11, "rms_reflection", 0.005)]
PAPER = Paper(
    "Jacobsson and Rylander (2009): conformal horn arrays by adjoint shape gradients.",
    [
        Case("Ring, start", "jacobsson-ring40", START, "start"),
        Case("Ring, optimised", "jacobsson-ring40", [_goal(0.02)], solver=SOLVER, budget=BUDGET),
        Case(
            "Single horn, optimised",
            "jacobsson-single",
            [
                _goal(None),
                Claim("in the ring, times the ring's 0.02", 10, _penalty_in_the_ring, 3, why=REBUILT),
            ],
            solver=SOLVER,
            budget=BUDGET,
        ),
        Case("Arc, start", "jacobsson-arc10", START, "start"),
        *(
            _table_3(*case, ends, value)
            for case, row in TABLE_3.items()
            for ends, value in zip(ENDS, row, strict=True)
        ),
    ],
)
