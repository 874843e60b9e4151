"""Beam tables at the default budget, on all cores: their wall time, and their gain over plain rounding."""

from _timing import machine_factor, show  # isort: skip

import time
from pathlib import Path

import numpy as np

import antopt

LINE = Path(__file__).parents[1] / "tests" / "cases" / "hardware" / "beam-table.toml"
REFERENCES_DB = [-27.72, -25.49, -25.44, -26.09]
PANEL = {
    "array": {"grid": {"elements": [8, 8], "spacing": 0.5}, "cosine": 1},
    "beam": {"theta_deg": np.arange(5, 45, 5), "phi_deg": np.arange(0, 360, 45) + 10, "table": True},
    "vary": {"amplitudes": {"bits": 5, "step_db": 0.5}, "phases": {"bits": 6}},
    "goals": {"sidelobes": {"measure": "peak_level", "beyond_deg": 25, "minimize": True}},
}


def timed(build, seed=1):
    started = time.monotonic()
    beams = antopt.solve(build(), seed=seed).beams
    levels = np.array([[beam["objectives"]["sidelobes"], beam["rounded"]] for beam in beams]).T
    return time.monotonic() - started, levels[0], levels[1] - levels[0]


if __name__ == "__main__":
    factor = machine_factor()
    for seed in range(1, 6):
        seconds, levels, _ = timed(lambda: antopt.load_problem(LINE), seed)
        show(
            f"a line's 4 beams, seed {seed}",
            f"{seconds / factor:.1f} s",
            f"{max(levels - REFERENCES_DB):+.2f} dB at worst",
        )
    seconds, _, gains = timed(lambda: antopt.array_problem(PANEL))
    show(
        f"a panel's 64 beams; {seconds:.0f} s here",
        f"{seconds / factor:.0f} s",
        f"target 120 s; {gains.min():.2f} to {gains.max():.2f} dB better than rounding, median {np.median(gains):.2f}",
    )
