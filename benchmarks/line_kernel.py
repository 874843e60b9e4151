"""The speed of `evaluate` on a line array, and what the task adds in time and memory."""

from _timing import fastest, show  # isort: skip

import tracemalloc

import numpy as np
from phased_array import array_factor_vectorized

import antopt
from antopt import arrays

problem = antopt.get_problem("koziel-endfire:n=40")
X = problem.space.sample(np.random.default_rng(1), 100)
positions, weights = arrays.unpack(problem.score(X[0]).design)
x = positions[:, 0].copy()
theta = np.linspace(-np.pi / 2, np.pi / 2, 1801)
u, zeros = np.sin(theta), np.zeros(1801)
task = antopt.Task(problem)
optimised = np.array([antopt.solve(problem, "scipy-slsqp", budget=3000).x] * 100)

plain, peer, batch, batch_optimised, single, through_task = fastest(
    lambda: np.exp(2j * np.pi * np.outer(u, x)) @ weights,
    lambda: array_factor_vectorized(theta, zeros, x, 0 * x, weights, 2 * np.pi),
    lambda: problem.evaluate(X),
    lambda: problem.evaluate(optimised),
    lambda: problem.evaluate(X[:1]),
    lambda: task.evaluate(X[:1]),
)
show("exp(outer) @ w at 1,801 angles", f"{plain * 1e6:.0f} us")
show("phased-array-modeling, the same field", f"{peer * 1e6:.0f} us")
for what, seconds, target in [
    ("batches of 100 random designs", batch / 100, 100),
    ("batches of 100 optimised designs", batch_optimised / 100, 100),
    ("single designs", single, 30),
]:
    ratios = f"{plain / seconds:.0f}x NumPy (target {target}x), {peer / seconds:.0f}x the peer"
    show(f"evaluate, {what}", f"{seconds * 1e6:.1f} us", ratios)
show("added by the task to a call", f"{(through_task - single) * 1e6:.1f} us", "target: at most 25 us")

for budget in (10_000, 300_000):
    tracemalloc.start()
    antopt.solve(problem, "random", budget=budget)
    show(
        f"peak memory of a run of {budget:,} evaluations",
        f"{tracemalloc.get_traced_memory()[1] / 1e6:.2f} MB",
    )
    tracemalloc.stop()
