"""How often, and how soon, `auto` reaches each problem's target within 60 s on one core."""

from _timing import machine_factor, show  # isort: skip

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor

import antopt

TARGETS = {
    "blank-scatterer4": -11.75,
    "blank-thinned15": -17.10,
    "blank-scanned16": -14.5,
    "blank-yagi6": -14.75,
    "blank-yagi6:model=nec": -13.5,
    "tokan-nulls10": -290.0,
    "tokan-nulls10:form=spec": -26.9,
    "tokan-broadnull24": -127.2,
    "tokan-broadnull24:form=spec": -26.85,
    "koziel-endfire:n=10,min_spacing=0.125": -0.44,
    "koziel-endfire:n=10,min_spacing=0.167": -0.39,
    "koziel-endfire:n=20,min_spacing=0.125": -8.1,
    "koziel-endfire:n=20,min_spacing=0.167": -7.1,
    "koziel-endfire:n=40,min_spacing=0.125": -13.0,
    "koziel-endfire:n=40,min_spacing=0.167": -10.7,
    "bicriterion-hex37": -11.5,
    "bicriterion-subarrays100": -16.3,
    "bicriterion-subarrays100:spacing=centres": -18.0,
    "jacobsson-ring40": 0.0212,
    "jacobsson-arc10:ends=A1": 0.0251,
    "classic-chebyshev:n=24,edge_deg=7": -32.45,
    "classic-sparse:n=17,aperture=9.744": -19.88,
    "classic-sparse:n=37,aperture=21.996": -21.07,
    "classic-thinned200": -23.3,
    "classic-cec2011": -21.5,
}
# Near the best values known, so three seeds of five would do.
STRETCHES = {"bicriterion-subarrays100": -16.6, "blank-scanned16": -15.0, "koziel-endfire:n=40": -14.4}
SEEDS = range(1, 6)


def seconds_to_target(problem, target, seed, factor):
    record = antopt.solve(problem, time=60 * factor, target=target, seed=seed)
    is_reached = record.feasible and record.value <= target
    return record.cpu_seconds / factor if is_reached else float("inf"), record.value


if __name__ == "__main__":
    factor, goals = machine_factor(), [*TARGETS.items(), *STRETCHES.items()]
    with ProcessPoolExecutor() as pool:
        runs = {
            goal: [pool.submit(seconds_to_target, *goal, seed, factor) for seed in SEEDS]
            for goal in goals
            if goal[0] in sys.argv[1:] or not sys.argv[1:]
        }
        for (problem, target), futures in runs.items():
            seconds, values = zip(*(future.result() for future in futures), strict=True)
            reached = sum(each < float("inf") for each in seconds)
            show(
                f"{problem} to {target}",
                f"{reached} of {len(SEEDS)}",
                f"median {statistics.median(seconds):.1f} s, from {min(values):.4g} to {max(values):.4g}",
            )
