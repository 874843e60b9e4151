"""How often, and how soon, `auto` reaches its targets on large thinned, phased and sparse arrays."""

from _timing import fastest, machine_factor, show  # isort: skip

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import antopt

CASES = Path(__file__).parents[1] / "tests" / "cases" / "large"
TARGETS = {  # dB, and seconds
    "classic-thinned200": (-23.55, 10),
    "thin400": (-25.5, 10),
    "thin24x24": (-26.7, 10),
    "thin30x30": (-26.7, 15),
    "thin-disc25": (-29.8, 15),
    "classic-thinned-planar:side=200,count=9428,edge_deg=0.95,outline=disc": (-36.5, 90),
    "two-bit16x16": (-17.8, 15),
    "phase32x32": (-30.3, 15),
    "free200": (-32.9, 40),
    "classic-sparse:n=78,aperture=73": (-25.1, 15),
    "classic-sparse:n=132,aperture=90.5": (-26.55, 15),
    "classic-sparse:n=152,aperture=98.5": (-24.25, 20),
}
SEEDS = range(1, 6)


def problem_of(name):
    return antopt.get_problem(name if name.startswith("classic") else str(CASES / f"{name}.toml"))


def run(name, seed, factor):
    target, seconds = TARGETS[name]
    record = antopt.solve(problem_of(name), time=seconds * factor, target=target, seed=seed)
    reached = record.feasible and record.value <= target
    return record.cpu_seconds / factor if reached else float("inf"), record.value


def price(name):
    """The time of a call that is charged three evaluations, over that of one evaluation."""
    problem = problem_of(name)
    task = antopt.Task(problem)
    x = task.draft(0.7) if task.offers(antopt.Draftable) else problem.start
    if task.offers(antopt.Placeable):
        z = (placement := task.placement(x)).to_z(x)
        times = fastest(lambda: placement.loss(z, 16, 1), lambda: task.evaluate(x), rounds=3)
    else:
        call = task.moves if task.offers(antopt.Steppable) else task.smoothed
        times = fastest(lambda: call(x, 16), lambda: task.evaluate(x), rounds=3)
    return times[0] / times[1]


if __name__ == "__main__":
    factor = machine_factor()
    with ProcessPoolExecutor() as pool:
        runs = {
            name: [pool.submit(run, name, seed, factor) for seed in SEEDS] for name in sys.argv[1:] or TARGETS
        }
        for name, futures in runs.items():
            seconds, levels = zip(*(future.result() for future in futures), strict=True)
            show(
                "{} to {} in {} s".format(name[:40], *TARGETS[name]),
                f"{sum(each < float('inf') for each in seconds)} of {len(SEEDS)}",
                f"median {statistics.median(seconds):.1f} s, worst {max(levels):.2f} dB",
            )
    for name in runs:
        show(f"{name[:40]}: a call that costs 3 takes", f"{price(name):.2f} evaluations")
