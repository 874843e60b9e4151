"""The hypervolume of `epsilon` against NSGA-II's, at equal time on one thread."""

from _timing import show  # isort: skip

import antopt

problems = [f"{name}:form=pareto" for name in ("tokan-nulls10", "tokan-broadnull24", "koziel-endfire")]
records = antopt.benchmark(problems=problems, solvers=["epsilon", "pymoo-nsga2"], seeds=3, time=5)
for problem, entries in antopt.standings(records).items():
    medians = {entry.solver: entry.median for entry in entries}
    show(
        problem, f"{medians['epsilon']:.0f}", f"{medians['epsilon'] / medians['pymoo-nsga2']:.2f}x NSGA-II's"
    )
