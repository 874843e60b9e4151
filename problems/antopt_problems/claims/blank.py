"""Blank and Hutt's four examples."""

from collections.abc import Callable, Sequence

import numpy as np

from antopt import Case, Claim, Paper, Score, arrays
from antopt_problems import blank

SELF_IMPEDANCE = (
    "The paper does not say how it takes self impedances; ours are the mutual ones at one radius."
)
NEC = [Claim("peak sidelobe by NEC-2 (dB)", None, "nec_peak_sidelobe_db")] * arrays.nec_installed()
# The feed currents of the six wires in millisiemens, at the start and at the paper's optimum.
START_MS = [-21 + 5.81j, 32 + 3.91j, -13 - 8.42j, -5.52 + 15j, 18 - 11j, -17 - 0.768j]
OPTIMUM_MS = [-9.09 + 4.23j, 17 + 7.478j, -3.56 - 12j, -7.4 + 14j, 13 - 9.33j, -12 + 0.587j]


def _start(level_db: float, why: str = "") -> list[Claim]:
    return [Claim("peak sidelobe (dB)", level_db, "peak_sidelobe_db", why=why)]


def _optimum(level_db: float, tolerance: float = 0.05, why: str = "") -> list[Claim]:
    return [Claim("peak sidelobe (dB)", level_db, "peak_sidelobe_db", tolerance, "lower", why)]


def _input_impedance(part: int) -> Callable[[Score], float]:
    return lambda score: (score.design or {})["scan_impedances_ohm"][0][part]


def _admittance_ms(wire: int) -> Callable[[Score], float]:
    def size(score: Score) -> float:
        positions, _ = arrays.unpack(score.design or {})
        return float(1e3 * abs(np.linalg.inv(blank.YAGI.impedances(positions[None])[0])[1, wire]))

    return size


def _yagi(impedance_ohm: complex, admittances_ms: Sequence[complex]) -> list[Claim]:
    return [
        Claim("gain (dBi)", 11.2, "gain_dbi", why="The paper gives one approximate gain for both designs."),
        Claim("input resistance (ohm)", impedance_ohm.real, _input_impedance(0), why=SELF_IMPEDANCE),
        Claim("input reactance (ohm)", impedance_ohm.imag, _input_impedance(1), 0.1, why=SELF_IMPEDANCE),
        *(
            Claim(f"|Y2{wire + 1}| (mS)", round(abs(value), 1), _admittance_ms(wire), 0.5, why=SELF_IMPEDANCE)
            for wire, value in enumerate(admittances_ms)
        ),
    ]


ROUNDED = "The printed design has two decimals, which is enough to unbalance its sidelobes."
PAPER = Paper(
    "Blank and Hutt (2005): empirical optimisation of coupled arrays.",
    [
        Case("Example 1, start", "blank-scatterer4", _start(-7.3) + NEC, "start"),
        Case("Example 1, Table 1", "blank-scatterer4", _optimum(-11.7) + NEC, blank.TABLE_1, "empirical-v1"),
        Case("Example 2, start", "blank-thinned15", _start(0), "start"),
        Case(
            "Example 2, Table 2",
            "blank-thinned15",
            _optimum(
                -16, 0.5, "The paper states no sidelobe region; ours starts at its design's first null."
            ),
            blank.TABLE_2,
            "empirical-v1:rounds=9,radius=1,inner_budget=6000",
        ),
        Case("Example 3, start", "blank-scanned16", _start(0) + NEC, "start"),
        Case(
            "Example 3, Table 3",
            "blank-scanned16",
            _optimum(-11.5, why=ROUNDED) + NEC,
            blank.TABLE_3,
            "empirical-v1:rounds=3",
        ),
        Case("Example 4, start", "blank-yagi6", _start(-6.9) + NEC + _yagi(30.9 - 3.8j, START_MS), "start"),
        Case(
            "Example 4, optimum",
            "blank-yagi6",
            _optimum(-8.9, why=ROUNDED) + NEC + _yagi(48.9 - 21.3j, OPTIMUM_MS),
            blank.YAGI_OPTIMUM,
            "empirical-v2",
        ),
    ],
)
