"""Marks the runs of a folder that are no longer current, so that they are never pooled in silence."""

import contextlib
import warnings
from collections.abc import Sequence

from antopt.bench import store
from antopt.bench.summary import grouped
from antopt.core.errors import InputError
from antopt.core.registry import Registry
from antopt.core.specs import split_spec
from antopt.runs.fingerprint import KEY
from antopt.runs.plan import problem_code, solver_fields
from antopt.runs.record import Record


def _today(registry: Registry, records: Sequence[Record]) -> dict[str, Record]:
    """What the solvers' names stand for now, as far as they are installed."""
    found = {}
    for spec in {run.solver for run in records}:
        with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
            found[spec] = Record.model_construct(**solver_fields(registry, spec))
    return found


def mark_references(records: Sequence[Record], registry: Registry) -> None:
    """Mark the leaderboards' runs whose solvers have changed since."""
    today = _today(registry, records)
    for run in records:
        if (now := today.get(run.solver)) and store.solver_version(run) != store.solver_version(now):
            run.mark = store.difference(run, now)


def refresh_best_known(records: Sequence[Record], registry: Registry) -> None:
    """A stored run has the figure of its own day."""
    for runs in grouped(records, lambda run: f"{run.problem} {run.revision}"):
        first = runs[0]
        if split_spec(first.problem)[0] in registry.entries["problem"] and not first.has_front:
            with contextlib.suppress(InputError):
                best = registry.best_known(first.problem, first.revision)
                for run in runs:
                    run.known = best.value if best else run.known


def mark_earlier(records: Sequence[Record], registry: Registry) -> None:
    """`records` come oldest first. A solver's earlier version is marked, and ranked apart once it is run again."""
    today = _today(registry, records)
    newest = {run.problem: run.parameters.get(KEY) for run in records}
    for runs in grouped(records, store.problem_key):
        latest, code = max(run.revision for run in runs), problem_code(registry, runs[-1].problem)
        for own in grouped(runs, lambda run: f"{run.revision} {run.solver}"):
            current = today.get(own[-1].solver, own[-1])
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
                elif (own_print := run.parameters.get(KEY)) != newest[run.problem]:
                    run.apart = f"earlier object {str(own_print)[:4]}"
                elif store.problem_edited(run, code.code_hash if code else runs[-1].problem_hash):
                    run.apart = f"earlier code {(run.problem_hash or '')[:4]}"
                elif version != shown:
                    run.apart = "earlier runs"
