"""Loading large pattern sets, at the usual size and at ten times it."""

from _timing import peak_memory_mb, show  # isort: skip

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import antopt

GOALS = '[goals.sidelobes]\nmeasure = "peak_level"\nbeyond_deg = {}\nminimize = true\n'


def load(path):
    antopt.get_problem("blank-thinned15")  # the imports and the kernel are not what is measured
    started = time.perf_counter()
    antopt.load_problem(path)
    return time.perf_counter() - started, peak_memory_mb()


def report(what, function, *arguments):
    with ProcessPoolExecutor(1) as fresh:
        seconds, megabytes = fresh.submit(function, *arguments).result()
    show(what, f"{seconds:.1f} s", f"{megabytes:.0f} MB")


def pattern_set(folder, columns, rows):
    theta = np.radians(np.repeat(np.arange(0, 181, 2), 181))
    field = np.outer(1 + np.cos(theta), [1, 0.1, -0.2, 0.05])
    np.savetxt(folder / "port.ffd", field, fmt="%.15e", header="0 180 91\n0 360 181", comments="")
    files = ", ".join(['"port.ffd"'] * columns * rows)
    array = f"grid = {{ elements = [{columns}, {rows}], spacing = 0.5 }}\n"
    array += f'patterns = [{files}]\nphase_reference = "element"'
    (folder / "ports.toml").write_text(f"[array]\n{array}\n[vary]\nphases = true\n{GOALS.format(30)}")
    return folder / "ports.toml"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for columns, rows in ((8, 8), (32, 20)):
            path = pattern_set(folder, columns, rows)
            megabytes = columns * rows * (folder / "port.ffd").stat().st_size / 1e6
            report(f"load {columns * rows} full spheres at 2 degrees, {megabytes:.0f} MB of .ffd", load, path)
