"""Everything that `import antopt` offers. A name that is listed here stays for good."""

from antopt.api import empirical_loop, get_problem, get_solver, load_problem, pareto, score, solve
from antopt.bench.fronts import pick
from antopt.bench.record import Record
from antopt.bench.summary import standings
from antopt.comparisons import benchmark, reproduce, update_leaderboards, verify_leaderboards, write_report
from antopt.core.capabilities import (
    Blocks,
    Buildable,
    ConeForm,
    Convex,
    Differentiable,
    Drawable,
    Exportable,
    Gradient,
    Measurable,
    Minimax,
    Norms,
    Reframable,
    Separable,
    Smoothable,
    Terms,
)
from antopt.core.errors import AntoptWarning, InputError, unknown
from antopt.core.figures import Figure, Image, Series
from antopt.core.function import FunctionProblem
from antopt.core.hooks import hookimpl
from antopt.core.paper import Case, Claim, Paper
from antopt.core.problem import Constraint, Evaluation, Objective, Problem, Reference, Score
from antopt.core.registry import API_VERSION
from antopt.core.solver import Solver
from antopt.core.space import Array, Space
from antopt.core.suite import Suite
from antopt.core.task import Point, Task
from antopt.kit.checks import check_problem, check_solver

__all__ = [
    "API_VERSION",
    "AntoptWarning",
    "Array",
    "Blocks",
    "Buildable",
    "Case",
    "Claim",
    "ConeForm",
    "Constraint",
    "Convex",
    "Differentiable",
    "Drawable",
    "Evaluation",
    "Exportable",
    "Figure",
    "FunctionProblem",
    "Gradient",
    "Image",
    "InputError",
    "Measurable",
    "Minimax",
    "Norms",
    "Objective",
    "Paper",
    "Point",
    "Problem",
    "Record",
    "Reference",
    "Reframable",
    "Score",
    "Separable",
    "Series",
    "Smoothable",
    "Solver",
    "Space",
    "Suite",
    "Task",
    "Terms",
    "benchmark",
    "check_problem",
    "check_solver",
    "empirical_loop",
    "get_problem",
    "get_solver",
    "hookimpl",
    "load_problem",
    "pareto",
    "pick",
    "reproduce",
    "score",
    "solve",
    "standings",
    "unknown",
    "update_leaderboards",
    "verify_leaderboards",
    "write_report",
]
