"""The hypervolume of `auto` against SMS-EMOA's and NSGA-II's, at equal budgets."""

from _timing import show  # isort: skip

import antopt

problems = [f"{name}:form=pareto" for name in ("blank-yagi6", "tokan-broadnull24", "koziel-endfire")]
solvers = ["auto", "pymoo-smsemoa", "pymoo-nsga2"]
records = antopt.benchmark(problems=problems, solvers=solvers, seeds=3, budget=3000)
for problem, entries in antopt.standings(records).items():
    medians = {entry.solver: entry.median for entry in entries}
    show(problem, f"{medians['auto']:.0f}", ", ".join(f"{each} {medians[each]:.0f}" for each in solvers[1:]))
