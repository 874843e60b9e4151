"""Shared by the benchmarks. Import it first: it limits the numerical libraries to one thread."""

import os
import resource
import timeit

os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))


def fastest(*functions, rounds=15, seconds=0.03):
    """Each function's best time per call. They take turns, so that all meet the same machine."""
    calls = [max(1, int(seconds / min(timeit.repeat(each, number=1, repeat=2)))) for each in functions]
    times = [
        [timeit.timeit(f, number=n) / n for f, n in zip(functions, calls, strict=True)] for _ in range(rounds)
    ]
    return [min(column) for column in zip(*times, strict=True)]


def machine_factor():
    """How much slower this machine is than one that multiplies two 1500 x 1500 matrices in 0.155 s."""
    import numpy as np

    matrix = np.ones((1500, 1500))
    factor = min(timeit.repeat(lambda: matrix @ matrix, number=1, repeat=5)) / 0.155
    print(f"Times are those of the reference machine: this one's, divided by {factor:.2f}.")
    return factor


def peak_memory_mb():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def show(what, measured, target=""):
    print(f"{what:<62} {measured:>14}   {target}", flush=True)
