"""A whole short command, against importing the libraries that it cannot do without."""

from _timing import fastest, show  # isort: skip

import subprocess
import sys
from functools import partial
from pathlib import Path

run = partial(subprocess.run, check=True, capture_output=True)
jammer = Path(__file__).parents[1] / "examples" / "jammer.toml"
command, floor = fastest(
    lambda: run([sys.executable, "-m", "antopt", "solve", jammer]),
    lambda: run([sys.executable, "-c", "import numba, scipy.optimize, pydantic.main, rich.table"]),
    rounds=5,
)
show(
    "antopt solve examples/jammer.toml", f"{command:.2f} s", f"{command / floor:.1f}x its libraries' imports"
)
