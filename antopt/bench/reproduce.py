"""A paper's numbers beside ours: from its printed designs, and from running its own method."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel

from antopt.bench.benchmark import run_all
from antopt.bench.cast import Cast
from antopt.bench.store import run_key
from antopt.core.paper import Case, Claim
from antopt.core.problem import Score
from antopt.core.registry import Registry
from antopt.runs.plan import Limits, plan
from antopt.runs.record import Record, score_of


class Finding(BaseModel):
    """One number: the paper's, ours from its `printed` design, and ours from its `method`."""

    paper: str
    case: str
    problem: str
    solver: str | None
    quantity: str
    claimed: float | None
    printed: float | None
    method: float | None
    verdict: str
    why: str
    failed: bool


def findings(
    registry: Registry,
    name: str | None,
    jobs: int | None,
    on_progress: Callable[[float], None] = lambda share: None,
) -> list[Finding]:
    """Every claim of one paper, or of all."""
    entries = [registry.entry("paper", name)] if name else list(registry.entries["paper"].values())
    cases: list[tuple[str, Case]] = [(entry.name, case) for entry in entries for case in entry.value.cases]
    problems: dict[str, Any] = {spec: registry.problem(spec) for spec in {case.problem for _, case in cases}}
    plans = {
        index: plan(registry, problems[case.problem], case.solver, 1, Limits(case.budget))
        for index, (_, case) in enumerate(cases)
        if case.solver
    }
    distinct = list({run_key(record): record for record in plans.values()}.values())
    runs: dict[tuple[str, str, int], Record] = {}

    def keep(record: Record) -> None:
        runs[run_key(record)] = record
        on_progress(len(runs) / len(distinct))

    if distinct:
        run_all(Cast(registry), distinct, None, jobs=jobs, on_record=keep)
    result = []
    for index, (paper, case) in enumerate(cases):
        problem, printed = problems[case.problem], None
        if case.design is not None:
            printed = (
                problem.score(problem.space.start)
                if case.design == "start"
                else problem.score_design(case.design)
            )
        run = runs[run_key(plans[index])] if index in plans else None
        result += [_finding(paper, case, claim, printed, run) for claim in case.claims]
    return result


def _read(claim: Claim, score: Score) -> float | None:
    if callable(claim.quantity):
        return float(claim.quantity(score))
    return (score.metrics | score.objectives).get(claim.quantity)


def _finding(paper: str, case: Case, claim: Claim, printed: Score | None, run: Record | None) -> Finding:
    ours = score_of(run) if run and run.status == "ok" else None
    from_print, from_method = (_read(claim, score) if score else None for score in (printed, ours))
    verdicts, whys = [], []
    if claim.value is not None and from_print is not None:
        verdicts.append("reproduces" if abs(from_print - claim.value) <= claim.tolerance else "differs")
    if run and not ours:
        verdicts.append("method failed")
        whys.append(f"{run.solver}: {run.cause}")
    elif run and ours and claim.value is not None and from_method is not None:
        if claim.better:
            verdicts.append(_method_verdict(claim, from_method - claim.value, run, printed))
        elif not printed:
            verdicts.append("reproduces" if abs(from_method - claim.value) <= claim.tolerance else "differs")
    if {"differs", "method misses it"} & set(verdicts):
        whys.append(claim.why or "The cause is not known.")
    if run and "method beats it in its model only" in verdicts:
        whys.append(f"By {run.check}, the design is no better than the paper's.")
    return Finding(
        paper=paper,
        case=case.title,
        problem=case.problem,
        solver=case.solver,
        quantity=claim.label,
        claimed=claim.value,
        printed=from_print,
        method=from_method,
        verdict="; ".join(verdicts) or "for comparison",
        why=" ".join(whys),
        failed=bool(run and not ours),
    )


def _method_verdict(claim: Claim, difference: float, run: Record, printed: Score | None) -> str:
    sign = 1 if claim.better == "lower" else -1
    if not run.feasible or sign * difference > claim.tolerance:
        return "method misses it"
    if sign * difference >= -claim.tolerance:
        return "method meets it"
    checked = run.check and printed and claim.quantity == run.goals[0].name
    if (
        checked
        and printed
        and run.check
        and sign * (run.metrics[run.check] - printed.metrics[run.check]) >= 0
    ):
        return "method beats it in its model only"
    return "method beats it"
