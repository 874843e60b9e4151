"""Marks the runs of a folder that are no longer current, so that they are never pooled in silence."""

import contextlib
import functools
import warnings
from collections.abc import Sequence

from antopt.bench import store
from antopt.bench.summary import grouped
from antopt.core.errors import InputError
from antopt.core.registry import Registry
from antopt.runs.plan import solver_fields
from antopt.runs.record import Record


def mark_earlier(records: Sequence[Record], registry: Registry) -> None:
    """`records` come oldest first. A solver's earlier version is marked, and ranked apart once it is run again."""

    @functools.cache
    def today(spec: str) -> Record | None:
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            return Record.model_construct(**solver_fields(registry, spec))
        return None

    for runs in grouped(records, store.problem_key):
        latest = max(run.revision for run in runs)
        for own in grouped(runs, lambda run: f"{run.revision} {run.solver}"):
            current = today(own[-1].solver) or own[-1]
            versions = list(dict.fromkeys(map(store.solver_version, reversed(own))))
            shown = (
                store.solver_version(current) if store.solver_version(current) in versions else versions[0]
            )
            for run in own:
                version = store.solver_version(run)
                if version != store.solver_version(current):
                    run.mark = store.difference(run, current) + f" {version[:4]}" * (len(versions) > 2)
                if run.revision < latest:
                    run.apart = f"earlier revision {run.revision}"
                elif version != shown:
                    run.apart = "earlier runs"
