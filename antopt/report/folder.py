"""The report of a folder: its page, and on request its tables and pictures."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from antopt.bench import store
from antopt.bench.comparison import Choices, Comparison
from antopt.bench.earlier import mark_earlier
from antopt.bench.summary import grouped
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.report import latex, page, tables
from antopt.report.ioh import ioh_files
from antopt.report.outbox import Outbox
from antopt.report.study import Study
from antopt.runs.fronts import share_corner
from antopt.runs.record import RESULT, Record

if TYPE_CHECKING:
    from antopt.report.pictures import Picture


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


class Report:
    """One folder's runs. A benchmark's are set beside the leaderboards', unless the `choices` decline that."""

    def __init__(
        self,
        out: Outbox,
        records: Sequence[Record],
        registry: Registry,
        choices: Choices,
        problems: Mapping[str, Problem] | None = None,
    ) -> None:
        self.out, self.records = out, records
        self.comparison = Comparison(records, registry, choices)
        self.studies = [
            Study(entries, registry, self.comparison.against, (problems or {}).get(name))
            for name, entries in self.comparison.problems.items()
        ]

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [row for study in self.studies for row in study.rows]

    def write_page(self) -> None:
        self.out.write(
            {"report.html": page.render(self.studies, self.comparison, self.out.folder.resolve().name)}
        )

    def write_exports(self) -> None:
        overall = self.comparison.overall()
        files = {
            "ranking.csv": tables.ranking_csv(self.rows),
            "overall.csv": tables.overall_csv(overall),
            "ranking.tex": latex.ranking(self.studies, overall),
            "runs.csv": tables.runs_csv(self.records),
        }
        self.out.write({**files, **{f"ioh/{name}": text for name, text in ioh_files(self.records).items()}})

    def write_pictures(self) -> None:
        captions = {}
        for study in self.studies:
            stem = store.problem_key(study.first) + f"-{store.comparison_key(study.first)}" * bool(
                study.first.apart
            )
            for kind, caption, picture in _pictures(study):
                self.out.write({f"figures/{stem}-{kind}.{end}": picture.data(end) for end in ("png", "pdf")})
                captions[f"figures/{stem}-{kind}.pdf"] = f"{study.first.problem_label}: {caption}."
            if study.rivals:
                self.out.write({f"figures/{stem}-rivals.csv": tables.lines_csv(study.rivals)})
        self.out.write({"figures.tex": latex.figures(captions)})


def _pictures(study: Study) -> Iterator[tuple[str, str, "Picture"]]:
    from antopt.report import pictures  # matplotlib is slow to import

    title = study.first.problem_label
    if not study.no_progress:
        yield (
            "progress",
            "the median best value with its quartiles, and the targets reached",
            pictures.progress(study),
        )
    if any(len(entry.values) > 1 for entry in study.entries):
        yield "boxes", "the final values of the feasible runs", pictures.boxes(study.entries)
    if study.best and study.best.front:
        yield "front", "the best front", pictures.front(study.best, study.others)
    elif study.figures:
        yield "design", "the best design", pictures.figure(study.figures[0], title)
    if study.rivals:
        yield "rivals", "the solvers' best designs", pictures.figure(study.rivals, title)
