"""The report of a folder: its page, and on request its tables and pictures."""

from collections.abc import Sequence
from pathlib import Path

from antopt.bench import store
from antopt.bench.boards import with_references
from antopt.bench.earlier import mark_earlier
from antopt.bench.summary import grouped, standings
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.stored import write_atomically
from antopt.report import page, tables
from antopt.report.study import Study
from antopt.runs.fronts import share_corner
from antopt.runs.record import RESULT, Record


def load_records(folder: Path, registry: Registry) -> list[Record]:
    """The runs of a benchmark's folder, or the one result of another."""
    if (folder / RESULT).exists():
        return [Record.load(folder / RESULT)]
    if not (records := store.Store(folder).load()):
        raise InputError(f"{folder} holds no results. Give a folder that bench, solve or pareto wrote.")
    kept = []
    for runs in grouped(records, lambda run: f"{store.problem_key(run)} {run.revision}"):
        standard = next((run for run in runs if run.status == "ok"), runs[0])
        for run in runs:
            if run.status == "ok":
                store.refuse_other_conditions(folder, run, standard)
        # A failure under other settings is no part of this comparison.
        kept += [run for run in runs if store.conditions(run) == store.conditions(standard)]
        share_corner(runs)
    mark_earlier(kept, registry)
    return sorted(kept, key=store.run_key)


def write_page(
    folder: Path, records: Sequence[Record], registry: Registry, problem: Problem | None = None
) -> list[Study]:
    """Write report.html. A benchmark's runs are set beside the leaderboards'."""
    compared = records if (folder / RESULT).exists() else with_references(records)
    studies = [Study(entries, registry, problem) for entries in standings(compared).values()]
    write_atomically(folder / "report.html", page.render(studies, folder.resolve().name))
    return studies


def write_exports(folder: Path, records: Sequence[Record], studies: Sequence[Study]) -> None:
    rows = [row for study in studies for row in study.rows]
    files = {
        "ranking.csv": tables.ranking_csv(rows),
        "ranking.tex": tables.ranking_latex(rows),
        "runs.csv": tables.runs_csv(records),
    }
    for name, text in (
        files | {f"ioh/{name}": text for name, text in tables.ioh_files(records).items()}
    ).items():
        write_atomically(folder / name, text)


def write_pictures(folder: Path, studies: Sequence[Study]) -> None:
    from antopt.report import pictures  # matplotlib is slow to import

    (folder / "figures").mkdir(exist_ok=True)
    for study in studies:
        stem = (
            folder
            / "figures"
            / (
                store.problem_key(study.first)
                + f"-{store.comparison_key(study.first)}" * bool(study.first.apart)
            )
        )
        paths = {
            kind: [Path(f"{stem}-{kind}.{end}") for end in ("png", "pdf")]
            for kind in ("progress", "design", "front")
        }
        pictures.save_progress(study, *paths["progress"])
        if study.best and study.best.front:
            pictures.save_front(study.best, None, study.others, *paths["front"])
        elif study.figures:
            pictures.save_figure(study.figures[0], study.first.problem, *paths["design"])
