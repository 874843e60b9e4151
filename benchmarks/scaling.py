"""Two jobs against one, and the report of 10,000 runs."""

from _timing import show  # isort: skip

import tempfile
import time
from pathlib import Path

import antopt
from antopt.bench.store import Store


def timed(function, *arguments, **settings):
    started = time.perf_counter()
    function(*arguments, **settings)
    return time.perf_counter() - started


# Starting the workers takes a few seconds with any number of jobs, so the ratio grows with the benchmark.
for seeds in (20, 40):
    settings = {"problems": ["koziel-endfire:n=20"], "solvers": ["auto"], "seeds": seeds, "budget": 3000}
    one, two = (timed(antopt.benchmark, jobs=jobs, **settings) for jobs in (1, 2))
    show(f"{seeds} runs with two jobs", f"{two:.1f} s", f"{one / two:.2f}x as fast as with one (target 1.7x)")

with tempfile.TemporaryDirectory() as name:
    problems = [f"koziel-endfire:n={n}" for n in range(10, 20)]
    real = antopt.benchmark(problems=problems, solvers=["minimax", "random"], seeds=2, budget=1000)
    # The report's work depends on the number of records, so real ones are stored again under other names.
    for record in real:
        for copy in range(250):
            update = {"solver": f"{record.solver}-{copy % 5}", "seed": 2 * (copy // 5) + record.seed}
            path = Store(Path(name)).path(renamed := record.model_copy(update=update))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(renamed.model_dump_json())
    seconds = timed(antopt.write_report, name)
    size = Path(name, "report.html").stat().st_size / 1e6
    show(
        "report of 10,000 runs, with exports and figures",
        f"{seconds:.1f} s",
        f"{size:.1f} MB (target: under 30 s)",
    )
