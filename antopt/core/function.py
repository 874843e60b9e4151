"""A problem made from plain functions."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from antopt.core.capabilities import Differentiable, Gradient
from antopt.core.problem import Constraint, Evaluation, Objective, Problem
from antopt.core.space import Array, Space


class FunctionProblem(Problem):
    """Minimise `function`, which maps designs (batch, n) to values (batch,) or (batch, m).

    Each of `constraints` maps the same designs to (batch,), feasible when <= 0. `jacobian` maps one
    design (n,) to the derivatives (m + k, n) of the objectives and then the constraints.
    """

    def __init__(
        self,
        function: Callable[[Array], ArrayLike],
        space: Space,
        *,
        objectives: Sequence[str] = ("objective",),
        constraints: dict[str, Callable[[Array], ArrayLike]] | None = None,
        jacobian: Callable[[Array], ArrayLike] | None = None,
    ) -> None:
        self.space = space
        self.objectives = [Objective(name) for name in objectives]
        self.constraints = [Constraint(name) for name in constraints or {}]
        self._function, self._jacobian = function, jacobian
        self._limits = list((constraints or {}).values())

    def evaluate(self, X: Array) -> Evaluation:
        excesses = np.column_stack([limit(X) for limit in self._limits]) if self._limits else None
        return Evaluation(self._function(X), excesses)

    def gradient(self, x: Array) -> Gradient:
        if self._jacobian is None:
            raise NotImplementedError("This FunctionProblem was given no jacobian.")
        result = self.evaluate(x[None])
        values = np.append(result.objectives, result.constraints)
        return Gradient(values, np.array(self._jacobian(x), dtype=float, ndmin=2))

    def offers(self, capability: type) -> bool:
        return super().offers(capability) and (capability is not Differentiable or self._jacobian is not None)
