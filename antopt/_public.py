"""Everything that `import antopt` offers. A name that is listed here stays for good."""

from antopt.api import benchmark, get_problem, get_solver, reproduce, score, solve
from antopt.bench.record import Record
from antopt.bench.summary import standings
from antopt.core.capabilities import Buildable, Differentiable, Gradient, Measurable, Minimax, Terms
from antopt.core.errors import AntoptWarning, InputError, unknown
from antopt.core.function import FunctionProblem
from antopt.core.hooks import hookimpl
from antopt.core.paper import Case, Claim, Paper
from antopt.core.problem import Constraint, Evaluation, Objective, Problem, Reference, Score
from antopt.core.solver import Solver
from antopt.core.space import Array, Space
from antopt.core.suite import Suite
from antopt.core.task import Task

__all__ = [
    "AntoptWarning",
    "Array",
    "Buildable",
    "Case",
    "Claim",
    "Constraint",
    "Differentiable",
    "Evaluation",
    "FunctionProblem",
    "Gradient",
    "InputError",
    "Measurable",
    "Minimax",
    "Objective",
    "Paper",
    "Problem",
    "Record",
    "Reference",
    "Score",
    "Solver",
    "Space",
    "Suite",
    "Task",
    "Terms",
    "benchmark",
    "get_problem",
    "get_solver",
    "hookimpl",
    "reproduce",
    "score",
    "solve",
    "standings",
    "unknown",
]
