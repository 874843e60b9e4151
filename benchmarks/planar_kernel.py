"""The planar field against the direct sum, `evaluate` against its bare product, and a large array's memory."""

from _timing import fastest, peak_memory_mb, show  # isort: skip

import time

import numpy as np

import antopt
from antopt import arrays
from antopt.arrays.field.uv_grid import grid_axis, grid_field

large = arrays.ArrayProblem(
    model=arrays.Cosine(),
    layout=arrays.FreePlanar(arrays.grid(40, 25, 1.0), radius=25),
    amplitudes=arrays.Taper(1000),
    phases=arrays.FreePhases(1000),
    look=arrays.direction(20, 30),
    goals=[
        arrays.minimize("sidelobes", arrays.PeakLevel(arrays.outside_cone(arrays.direction(20, 30), 3))),
        arrays.at_least("directivity", arrays.Directivity(), 30),
        arrays.at_least("spacing", arrays.Spacing(), 0.5),
    ],
)
x, started = large.space.sample(np.random.default_rng(1), 1)[0], time.perf_counter()
large.evaluate(x[None]), large.gradient(x), large.score(x)
show("1,000 elements: evaluate, gradient and score", f"{time.perf_counter() - started:.2f} s")
show("  peak memory of the process", f"{peak_memory_mb():.0f} MB", "target: under 1,000 MB")

problem = antopt.get_problem("bicriterion-subarrays100:spacing=centres")
x = np.array(antopt.solve(problem, "bilevel:moves=20", budget=4000).x)
positions, weights = arrays.unpack(problem.score(x).design)
axis = grid_axis(problem.setup.extent, problem.setup.grid_per_lobe)
uv = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
left, right = (
    np.exp(2j * np.pi * np.outer(axis, positions[:, 0])),
    np.exp(2j * np.pi * np.outer(positions[:, 1], axis)),
)

direct, field, bare, evaluate, gradient = fastest(
    lambda: np.exp(2j * np.pi * uv @ positions[:, :2].T) @ weights,
    lambda: grid_field(positions, weights, axis),
    lambda: left @ right,
    lambda: problem.evaluate(x[None]),
    lambda: problem.gradient(x),
    rounds=5,
)
show(f"direct sum of 100 elements on {len(axis)} x {len(axis)}", f"{direct * 1e3:.0f} ms")
show("the field as a matrix product", f"{field * 1e3:.2f} ms", f"{direct / field:.0f}x faster (target 100x)")
show(
    "evaluate, on an optimised design",
    f"{evaluate * 1e3:.2f} ms",
    f"{evaluate / bare:.1f}x the bare product (at most 4x)",
)
show("gradient", f"{gradient * 1e3:.2f} ms", f"{gradient / evaluate:.1f} evaluations (at most 3)")
