"""The cost of a horn array's goal, and of its adjoint gradient."""

from _timing import fastest, show  # isort: skip

import time

import numpy as np

import antopt

for ends in ("E", "A1"):
    problem, rng = antopt.get_problem(f"jacobsson-arc10:ends={ends}"), np.random.default_rng(1)
    # A new point for each call, since the problem keeps its latest solution.
    goal, both = fastest(
        lambda problem=problem, rng=rng: problem.evaluate(problem.space.sample(rng, 1)),
        lambda problem=problem, rng=rng: problem.gradient(problem.space.sample(rng, 1)[0]),
    )
    show(f"goal of ends={ends}, {problem.space.size} variables", f"{goal * 1e3:.1f} ms")
    show("  goal and gradient", f"{both * 1e3:.1f} ms", f"{both / goal:.2f} goals (at most 3)")

started = time.perf_counter()
antopt.reproduce("jacobsson")
show(
    "antopt reproduce jacobsson, on all cores",
    f"{time.perf_counter() - started:.0f} s",
    "aim: about a minute",
)
