"""Proved optima of large arrays: times against their targets and against CVXPY, and growth with the size."""

from _timing import machine_factor, peak_memory_mb, show  # isort: skip

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import antopt

CASES = Path(__file__).parents[1] / "tests" / "cases" / "large"
TARGETS_S = {
    "line200": 1.5,
    "grid16-taper": 1.5,
    "grid16-steered": 2,
    "grid32-notch": 6,
    "grid64-taper": 6,
    "irregular300": 15,
    "grid64-steered": 60,
    "diagonal-cut": 2,
}
GAPS_DB = {"grid64-steered": 0.1}
PER_LOBE = 4  # CVXPY's fixed grid


def solve(source, gap_db=None):
    problem = antopt.load_problem(source) if isinstance(source, Path) else antopt.array_problem(source)
    # On over 200 ports, `convex` stops at four times its gap_db.
    record = antopt.solve(problem, f"convex:gap_db={gap_db / 4}" if gap_db else "auto")
    gap = "no bound" if record.bound is None else f"gap {record.value - record.bound:.3f} dB"
    return record.cpu_seconds, f"{record.value:.3f} dB, {gap}, {peak_memory_mb():.0f} MB"


def in_fresh_process(function, *arguments):
    with ProcessPoolExecutor(1) as fresh:
        return fresh.submit(function, *arguments).result()


def line200(cp):
    x, look = np.arange(200) / 2, np.sin(np.radians(20))

    def rows(*spans_deg):
        spans = np.sin(np.radians(spans_deg))
        u = np.concatenate([np.linspace(a, b, int(100 * PER_LOBE * (b - a)) + 2) for a, b in spans])
        return np.exp(2j * np.pi * np.outer(u - look, x))

    w = cp.Variable(200, complex=True)  # scaled so that weights, level and limit are all near 1
    limits = [cp.sum(w) == 200, cp.abs(10 ** (70 / 20) / 200 * rows((-40, -35), (30, 32)) @ w) <= 1]
    program = cp.Problem(cp.Minimize(cp.max(cp.abs(0.4 * rows((-90, 19), (21, 90)) @ w))), limits)
    return program, lambda: np.append(abs(w.value) / abs(w.value).max(), np.angle(w.value))


def grid16_taper(cp):
    edge, axis = np.sin(np.radians(10)), np.linspace(-1, 1, 16 * PER_LOBE + 1)
    uv = (axis[:, None] + 1j * axis[axis >= 0]).ravel()  # real weights repeat the other half
    turn = np.exp(1j * np.linspace(0, np.pi, 100))
    uv = np.concatenate([uv[(abs(uv) >= edge) & (abs(uv) <= 1)], edge * turn[::4], turn])
    x, y = np.divmod(np.arange(256), 16)
    w = cp.Variable(256, nonneg=True)
    field = np.exp(1j * np.pi * (np.outer(uv.real, x) + np.outer(uv.imag, y))) @ w
    program = cp.Problem(cp.Minimize(cp.max(cp.abs(field))), [cp.sum(w) == 1])
    return program, lambda: np.clip(w.value / w.value.max(), 0, 1)


def by_cvxpy(name, solver):
    import cvxpy

    program, design = {"line200": line200, "grid16-taper": grid16_taper}[name](cvxpy)
    started = time.process_time()
    program.solve(solver=solver)
    seconds, scored = (
        time.process_time() - started,
        antopt.score(antopt.load_problem(CASES / f"{name}.toml"), design()),
    )
    missed = max(0, *scored.constraints.values(), 0)
    return seconds, f"{solver}, {scored.objectives['sidelobes']:.3f} dB, limits missed by {missed:.2f} dB"


def panel(side, **vary):
    return {
        "array": {"grid": {"elements": [side, side], "spacing": 0.5}},
        "vary": {"amplitudes": True, **vary},
        "goals": {"sidelobes": {"measure": "peak_level", "beyond_deg": 160 / side, "minimize": True}},
    }


if __name__ == "__main__":
    factor = machine_factor()
    for name in sys.argv[1:] or TARGETS_S:
        seconds, words = in_fresh_process(solve, CASES / f"{name}.toml", GAPS_DB.get(name))
        show(
            f"{name}: {words}",
            f"{seconds / factor:.2f} s",
            f"target {TARGETS_S[name]} s; {seconds:.1f} s here",
        )
        for solver in ("SCS", "CLARABEL") if name in ("line200", "grid16-taper") else ():
            theirs, words = in_fresh_process(by_cvxpy, name, solver)
            show(f"  CVXPY: {words}", f"{theirs / factor:.1f} s", f"{theirs / seconds:.0f}x ours, target 20x")
    for side in () if sys.argv[1:] else (10, 32, 64):
        seconds, words = in_fresh_process(solve, panel(side))
        show(f"a taper for {side**2} elements: {words}", f"{seconds / factor:.2f} s")
