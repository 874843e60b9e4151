"""Everyday jobs against their references: how many seeds reach each, how soon, and the best in its time."""

from _timing import machine_factor, show  # isort: skip

import statistics
import sys
from pathlib import Path

import antopt

CASES = Path(__file__).parents[1] / "tests" / "cases"
PROVED, FOUND = (0.02, 3), (0.1, 15)  # how close, and seconds
REFERENCES = {
    "beams/null-fill": (11.49, *PROVED),
    "beams/fan-beam": (-29.90, *PROVED),
    "beams/sloped-mask": (0.713, *PROVED),
    "beams/eirp": (2.461, *PROVED),
    "beams/flat-top": (-20.57, *PROVED),
    "beams/cosecant": (-28.71, *PROVED),
    "beams/broad-beam": (2.217, *FOUND),
    "beams/planar-cover": (9.62, *FOUND),
    "beams/narrowest-beam": (6.328, 0.02, 15),
    "beams/difference": (-30.38, *FOUND),
    "beams/tolerant": (-20.5, *FOUND),
    "hardware/subarrays": (-30.83, *PROVED),
    "hardware/cylinder": (-29.55, *PROVED),
    "hardware/arc": (-34.27, *PROVED),
    "hardware/failed": (-36.94, *PROVED),
    "hardware/time-delay": (-35.05, 0.03, 15),
    "hardware/subarray-delay": (-11.38, 0.03, 15),
}
SEEDS = range(1, 6)


def value_of(record):
    return record.errors["goals"][record.goals[0].name]["nine_in_ten"] if record.errors else record.value


if __name__ == "__main__":
    factor = machine_factor()
    for name in [name for name in REFERENCES if name.startswith(tuple(sys.argv[1:] or [""]))]:
        (reference, close, seconds), problem = REFERENCES[name], antopt.load_problem(CASES / f"{name}.toml")
        sign = problem.objectives[0].sign
        # Proofs and tolerant designs end by themselves.
        target = None if seconds == PROVED[1] or problem.errors else reference + sign * close
        runs = [antopt.solve(problem, time=seconds * factor, target=target, seed=seed) for seed in SEEDS]
        reached = sum(run.feasible and sign * (value_of(run) - reference) <= close for run in runs)
        best = antopt.solve(problem, time=seconds * factor) if target else runs[0]
        show(
            f"{name}: {reference} in {seconds} s",
            f"{reached} of {len(SEEDS)}",
            f"median {statistics.median(run.cpu_seconds for run in runs) / factor:.2f} s, best {value_of(best):.3f}",
        )
