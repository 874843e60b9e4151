"""The epsilon-constraint method: a front traced by a single-objective solver under moving limits."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Annotated, ClassVar, cast

import numpy as np
from pydantic import Field

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.convex.solver import ConeProgram, applies
from antopt_solvers.local import smooth, sqp, switching
from antopt_solvers.local.reweigh import reweighed
from antopt_solvers.shared import Count

BATCH = 20
SHAKE_EVERY = 4  # every so many solves, the start is shaken, to look for a better basin


def _widest_gap(values: Array, spans: Array, tried: list[Array]) -> tuple[int, int]:
    """The two neighbours on the front whose middle is furthest from every point and every earlier attempt."""
    from scipy.spatial.distance import cdist

    points = values / spans
    squares = cdist(points, points, "sqeuclidean")
    # Neighbours have no third point inside the ball that they span.
    a, b = np.nonzero(np.triu((squares[:, None] + squares).min(axis=2) >= squares * (1 - 1e-9), 1))
    room = cdist((points[a] + points[b]) / 2, np.vstack([values, *tried]) / spans).min(axis=1)
    return int(a[room.argmax()]), int(b[room.argmax()])


def _blends(task: antopt.Task) -> Array:
    """Designs between and a little past neighbours on the front. Near it, a blend is nearly as good as a solve."""
    from scipy.spatial.distance import cdist

    (designs, values), rng, space = task.front, task.rng, task.space
    points = values / (np.ptp(values, axis=0) + 1e-12)
    distances = cdist(points, points) * rng.lognormal(0, 0.7, (len(points),) * 2)
    order = np.argsort(distances, axis=1)[:, : values.shape[1]]
    room = np.take_along_axis(distances, order, axis=1).sum(axis=1) + 1e-12
    parents = designs[order[rng.choice(len(order), BATCH, p=room / room.sum())]]
    shares = rng.dirichlet(np.ones(parents.shape[1]), BATCH)
    shares = shares + rng.uniform(0, 1, (BATCH, 1)) * (shares - shares.mean())
    noise = rng.normal(size=(BATCH, space.size)) * 10 ** rng.uniform(-2.3, 0, (BATCH, 1)) / space.size
    return np.asarray(
        np.einsum("bp,bpn->bn", shares, parents)
        + noise * (space.upper - space.lower) * (rng.random(noise.shape) < 2 / space.size)
    )


class _Reweighing:
    def solve(self, task: antopt.Task) -> None:
        start = np.asarray(task.space.start)
        sqp.descend(task, found.x if (found := reweighed(task, start)) else start)


class _TwoDescents:
    """SLSQP now and then stops short, misled by its Hessian. The second descent starts with a fresh one."""

    def solve(self, task: antopt.Task) -> None:
        sqp.descend(task, sqp.descend(task, np.asarray(task.space.start))[0])


@dataclass(frozen=True)
class Epsilon(shared.Wrapper):
    """Traces a front with a single-objective solver through warm-started limits, widest gaps first.

    By default the `inner` solver is `convex` where that applies, SQP where the problem has derivatives, tabu search
    where it scores moves, and otherwise CMA-ES.
    `each` is the most evaluations that one point of the front may take. `blends` is the share of the budget that
    goes to blends of neighbouring designs, which fill the gaps at one evaluation each; every design that a solve
    passes then counts too.
    """

    inner: str | None = None
    each: Count | None = None
    blends: Annotated[float, Field(ge=0, lt=1)] = 0
    fronts: ClassVar[bool] = True
    modules = ("scipy.optimize", "scipy.spatial", "moocore", *ConeProgram.modules)

    def skip(self, problem: antopt.Problem) -> str | None:
        return shared.needs_several_objectives(problem)

    def _inner(self, task: antopt.Task) -> antopt.Solver:
        if self.inner:
            return task.solver(self.inner)
        affordable = not task.offers(antopt.Conic) or task.program_price() < min(
            task.remaining / 4, self.each or np.inf
        )
        if applies(task) and affordable:
            return ConeProgram()
        if task.offers(antopt.Steppable):
            return switching.Walk()
        if not (task.space.continuous and task.offers(antopt.Differentiable)):
            return task.solver("pymoo-cmaes" if task.space.size > 1 else "scipy-de")
        if task.offers(antopt.Smoothable) and not task.offers(antopt.Minimax):
            return smooth.Descent()
        if task.offers(antopt.Reweighable):
            return _Reweighing()
        # A front with blends is approximate anyway, so one descent will do.
        return task.solver("minimax:samples=0,rounds=1") if self.blends else _TwoDescents()

    def solve(self, task: antopt.Task) -> None:
        inner, count, space = self._inner(task), len(task.objectives), task.space
        each = self.each or int(
            min(max(300, 15 * space.size), max((1 - self.blends) * task.remaining / (1.5 * count**2), 5))
        )
        proves = isinstance(inner, ConeProgram)
        budget = self.each if proves else each
        solved: set[bytes] = set()
        corner = {} if task.corner is None else dict(enumerate(task.corner))

        def prove_end(objective: int, own: antopt.Task) -> None:
            if not cast(ConeProgram, inner).settles(own):
                name = task.objectives[objective].name
                task.note(f"The best {name} is not proved, so the front may go further than this one.")

        def lower(
            objective: int, limits: dict[int, float], start: Array, keep: bool = True
        ) -> antopt.Point | None:
            others = {index: limit for index, limit in (corner | limits).items() if index != objective}
            weights, box = np.eye(count)[objective], space.within(start)
            found = task.subtask(
                inner if keep or not proves else partial(prove_end, objective),
                space=box,
                weights=weights,
                limits=others,
                budget=budget,
                keep="all" if self.blends and not proves else keep,
            )
            solved.update([found.x.tobytes()] if found else [])
            return found

        start = shared.first_point(task)
        for held in range(count):
            # An end of the front: one objective at its best, and then the next as low as that allows.
            end = lower(held, {}, start, keep=False)
            assert end is not None
            lower((held + 1) % count, {held: end.rank[1] + 1e-3 * max(abs(end.rank[1]), 1e-3)}, end.x)
        tried: list[Array] = []
        blended = self.blends * task.evaluations * 0.7
        for turn in itertools.count(1):
            while not proves and blended < self.blends * task.evaluations and len(task.front[0]) > 1:
                blended += len(task.evaluate(_blends(task)).objectives)
            if (
                proves
                and task.offers(antopt.Conic)
                and task.program_price() >= min(task.remaining, budget or np.inf)
            ):
                return
            designs, values = task.front
            if turn % SHAKE_EVERY and sum(own := [each.tobytes() in solved for each in designs]) > 1:
                designs, values = designs[own], values[own]  # blends only bridge the gaps that are left
            if not len(values):
                lower(turn % count, {}, space.sample(task.rng, 1)[0])
            elif (turn % SHAKE_EVERY == 0 and not proves) or len(values) < 2:
                one = int(task.rng.integers(len(values)))
                shaken = smooth.jittered(task, designs[one], task.rng.uniform(0.05, 0.5))
                lower(int(task.rng.integers(count)), dict(enumerate(values[one])), shaken)
            else:
                spans = (
                    (values.max(axis=0) if task.corner is None else task.corner) - values.min(axis=0) + 1e-12
                )
                pair = _widest_gap(values, spans, tried[-500:])
                tried.append(middle := values[list(pair)].mean(axis=0))
                apart = np.abs(values[pair[0]] - values[pair[1]]) / spans
                objective = int(task.rng.choice(count, p=apart / apart.sum()))
                lower(objective, dict(enumerate(middle)), designs[pair[int(task.rng.integers(2))]])


@antopt.hookimpl
def antopt_solvers() -> dict[str, type]:
    return {"epsilon": Epsilon}
