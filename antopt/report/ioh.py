"""Traces for IOHanalyzer."""

import json
import re
from collections.abc import Sequence

import numpy as np

from antopt.bench import store
from antopt.bench.anytime import Anytime
from antopt.bench.summary import sign_of, standings
from antopt.runs.record import Record


def ioh_files(records: Sequence[Record]) -> dict[str, str]:
    """IOHprofiler's format, a folder per solver. Runs that never had a feasible design are left out."""
    files = {}
    for number, (problem, entries) in enumerate(standings(records).items(), 1):
        for entry in entries:
            traces = [(run, np.flatnonzero(np.isfinite(Anytime.losses(run)))) for run in entry.runs if run.x]
            if not (traces := [(run, rows) for run, rows in traces if len(rows)]):
                continue
            first, name = traces[0][0], f"f{number}_{re.sub(r'[^A-Za-z0-9]+', '-', problem)[:40]}"
            data, runs, lines = f"data_{name}/IOHprofiler_f{number}_DIM{len(first.x or [])}.dat", [], []
            for run, rows in traces:
                steps = {run.trace.evaluations[row]: run.trace.value[row] for row in rows}
                best = {"evals": max(steps), "y": steps[max(steps)], "x": run.x}
                runs.append({"instance": 1, "evals": run.evaluations, "best": best})
                lines += [
                    "evaluations raw_y",
                    *(f"{at} {y:.10f}" for at, y in (steps | {run.evaluations: best["y"]}).items()),
                ]
            files[f"{store.solver_key(first)}/{data}"] = "\n".join([*lines, ""])
            files[f"{store.solver_key(first)}/IOHprofiler_{name}.json"] = json.dumps({
                "version": "0.3.18", "suite": "antopt", "function_id": number, "function_name": problem,
                "maximization": sign_of(first) < 0, "algorithm": {"name": entry.solver, "info": entry.track},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": [{"dimension": len(first.x or []), "path": data, "runs": runs}],
            })  # fmt: skip
    return files
