"""The public functions for many runs: benchmarks, reports, leaderboards and the papers' numbers."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from antopt.api.names import PathLike
from antopt.api.scoring import Design, start_of
from antopt.bench import benchmark as benchmarks
from antopt.bench.audit import Remark, audit
from antopt.bench.boards import load_all, load_best_known
from antopt.bench.cast import Cast
from antopt.bench.comparison import Choices, Comparison
from antopt.bench.merging import update
from antopt.bench.reproduce import Finding, findings
from antopt.bench.store import Store
from antopt.bench.summary import standings
from antopt.core.best_known import SHIPPED
from antopt.core.errors import AntoptWarning, InputError, describe
from antopt.core.registry import load_registry
from antopt.core.stored import write_atomically
from antopt.core.suite import Suite
from antopt.formats.suite_file import read_suite
from antopt.report.outbox import Outbox
from antopt.report.recent import remember
from antopt.runs.record import Record


def benchmark(
    suite: str | Suite | None = None,
    *,
    problems: Any = (),
    solvers: Any = (),
    seeds: int | None = None,
    budget: int | None = None,
    time: float | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    plugins: Iterable[PathLike] = (),
    watch: Callable[[Record], None] = lambda record: None,
    against: str | None = None,
    leaderboards: bool = True,
    start: Design | None = None,
) -> list[Record]:
    """Run every solver on every problem with seeds 1 to `seeds`, one supervised process per run.

    Problems and solvers are names or objects, in a list or in a dict by the names to show.
    What is not given comes from the suite, by default `quick`. With `out`, records are stored there, and
    only missing or failed runs are carried out. A run is ended after `timeout` seconds. `scheduler` is
    the address of a Dask cluster to run on, and `watch` is given each record as it comes. The report tests
    the solvers `against` one of them, and sets them beside the `leaderboards`.
    """
    cast, choices = Cast(load_registry(plugins)), Choices(against=against, leaderboards=leaderboards)
    planned = plan_benchmark(cast, suite, problems, solvers, seeds, budget, time, start, out)
    return Runs(
        run_benchmark(cast, planned, Path(out) if out else None, jobs, timeout, scheduler, watch, choices)
    )


class Runs(list[Record]):
    """A benchmark's records, which a notebook shows as their standings."""

    def plot(self, *args: Any, **kwargs: Any) -> Any:
        return standings(self).plot(*args, **kwargs)

    def _repr_html_(self) -> str:
        return standings(self)._repr_html_()


def run_benchmark(
    cast: Cast,
    planned: Sequence[Record],
    folder: Path | None,
    jobs: int | None,
    timeout: float | None,
    scheduler: str | None,
    watch: Callable[[Record], None],
    choices: Choices,
) -> list[Record]:
    from antopt.report.folder import Report, load_records

    if choices.against:
        Comparison(planned, cast.registry, choices)  # so that a slip in the name costs no time
    out = Outbox(Store(folder).folder) if folder else None
    records = benchmarks.run_all(
        cast, planned, folder, jobs=jobs, timeout_seconds=timeout, scheduler=scheduler, on_record=watch
    )
    for record in (record for record in records if record.problem in cast.problems):
        remember(record, cast.problems[record.problem])
    faults = [fault for record in records for fault in record.unsaved][:1]
    if out and not faults:
        try:
            with warnings.catch_warnings(action="ignore"):  # about damaged records, which have been named
                stored = load_records(out.folder, cast.registry)
            choices.save(out.folder)
            Report(out, stored, cast.registry, choices, cast.problems).write_page()
        except Exception as error:  # a plugin's figures must not cost the results
            out.faults.append(describe(error))
        faults = [f"The runs are stored, but the report failed: {fault}" for fault in out.faults]
    for fault in faults:
        warnings.warn(fault, AntoptWarning, stacklevel=2)
    return records


def plan_benchmark(
    cast: Cast,
    suite: str | Suite | None,
    problems: Any,
    solvers: Any,
    seeds: int | None,
    budget: int | None,
    time: float | None,
    start: Design | None,
    out: PathLike | None,
) -> list[Record]:
    if isinstance(suite, str) and suite.lower().endswith(".toml"):
        suite = read_suite(Path(suite))
    chosen = benchmarks.choose(cast, suite, problems, solvers, seeds, budget, time)
    named = chosen.budgets and not isinstance(suite, Suite)
    with warnings.catch_warnings(action="ignore"):  # about damaged records, which are named later
        stored = Store(Path(out)).load() if out and named else []
    return benchmarks.plan_all(cast, chosen, time, lambda problem: start_of(problem, start), stored)


def write_report(
    folder: PathLike,
    *,
    figures: bool = True,
    plugins: Iterable[PathLike] = (),
    against: str | None = None,
    leaderboards: bool | None = None,
) -> list[dict[str, Any]]:
    """Write a folder's report.html, tables and figures; return the rankings, a row per problem and solver.

    `against` and `leaderboards` are by default as the benchmark was given them.
    """
    from antopt.report.folder import Report, load_records

    records = load_records(home := Path(folder), registry := load_registry(plugins))
    given = {"against": against, "leaderboards": leaderboards}
    choices = Choices.of(home).model_copy(
        update={key: value for key, value in given.items() if value is not None}
    )
    report = Report(out := Outbox(home), records, registry, choices)
    report.write_page()
    report.write_exports()
    if figures:
        report.write_pictures()
    if out.faults:
        raise InputError(out.faults[0])
    return report.rows


def update_leaderboards(
    folder: PathLike, boards: PathLike = "leaderboards", *, plugins: Iterable[PathLike] = ()
) -> list[str]:
    """Merge a benchmark or one result into a folder of leaderboards; return what became of each problem."""
    from antopt.report import board_pages, board_picture
    from antopt.report.folder import load_records

    registry = load_registry(plugins)
    try:
        return list(update(registry, load_records(Path(folder), registry), Path(boards)))
    finally:
        if stored := load_all(Path(boards)):
            for name, text in board_pages.pages(stored, load_best_known(Path(boards))).items():
                write_atomically(Path(boards, name), text)
            write_atomically(Path(boards, board_pages.PICTURE), board_picture.overall(stored).data())


def audit_leaderboards(boards: PathLike | None, plugins: Iterable[PathLike]) -> list[Remark]:
    from antopt.report import board_pages

    if not (stored := load_all(home := Path(boards or SHIPPED))):
        raise InputError(f"{home} holds no leaderboards.")
    known = load_best_known(home)
    return list(audit(load_registry(plugins), home, stored, known, board_pages.pages(stored, known)))


def verify_leaderboards(boards: PathLike | None = None, *, plugins: Iterable[PathLike] = ()) -> list[str]:
    """Rescore every design on the leaderboards, by default those that ship; return what is wrong.

    An earlier release's pages, best known values and revisions get warnings, and are not wrong.
    """
    remarks = audit_leaderboards(boards, plugins)
    for note in (remark for remark in remarks if not remark.fault):
        warnings.warn(note.text, AntoptWarning, stacklevel=2)
    return [remark.text for remark in remarks if remark.fault]


def reproduce(
    paper: str | None = None, *, jobs: int | None = None, plugins: Iterable[PathLike] = ()
) -> list[Finding]:
    """Check every number that a paper's plugin declares; by default, those of all papers."""
    return findings(load_registry(plugins), paper, jobs)
