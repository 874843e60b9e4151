"""Basin hopping: kick or splice the best local optima, descend again, and start afresh when that stops paying."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.local import smooth, sqp
from antopt_solvers.local.reweigh import reweighed

PATIENCE = 40  # kicks without a gain before a fresh start
DRAWS, SCREENED = 30, 3
KEPT = 4  # local optima to go on from
SPLICES = 0.25  # of the kicks
TWINS = 0.002  # optima within this share of each other count as one
PROMISING = 0.01  # a rough optimum within this share of the best is finished


def kicked(task: antopt.Task, x: Array) -> Array:
    """A neighbour in another basin: single elements moved, a few variables redrawn, or all of them shaken."""
    rng, space = task.rng, task.space
    kind = rng.random()
    if kind < 0.45 and _moves_elements(task):
        for _ in range(rng.geometric(0.6)):
            x = task.relocate(x)
        return x
    if kind < 0.6:
        chosen = rng.permutation(space.size) < rng.geometric(0.4)
        return np.where(chosen, space.sample(rng, 1)[0], x)
    return smooth.jittered(task, x, math.exp(rng.uniform(math.log(0.05), math.log(0.6))))


def _spliced(task: antopt.Task, one: Array, other: Array, mirrored: bool, head: bool) -> Array:
    """One design with an end from another, or from its mirror image. A line's two ends are nearly independent."""
    blocks, x, cut = task.blocks(), one.copy(), 0.5 if one is other else task.rng.uniform(0.2, 0.8)
    for block in (blocks.geometry, blocks.amplitudes, blocks.phases_rad):
        taken = (np.arange(len(block)) + 0.5 < cut * len(block)) == head
        x[block[taken]] = other[block[::-1] if mirrored else block][taken]
    return task.space.repair(x)


def _differ(task: antopt.Task, one: Array, other: Array) -> bool:
    return bool((np.abs(one - other) > 0.3 * task.space.scales).any())


def _moves_elements(task: antopt.Task) -> bool:
    return task.offers(antopt.Separable) and len(task.blocks().geometry) > 0


def _neighbour(task: antopt.Task, optima: list[Array]) -> Array:
    rng = task.rng
    one, other = (optima[min(rank, len(optima)) - 1] for rank in rng.geometric([0.6, 0.35]))
    if _moves_elements(task) and rng.random() < SPLICES:
        x = _spliced(task, one, other, one is other or rng.random() < 0.5, rng.random() < 0.5)
        if all(_differ(task, x, each) for each in optima):
            return x
    return kicked(task, one)


def _screened(task: antopt.Task, optima: list[Array]) -> Array:
    """A neighbour. Where the weights can be solved for, the best of a few, each with its own best weights."""
    trials = [_neighbour(task, optima) for _ in range(SCREENED if task.offers(antopt.Reweighable) else 1)]
    found = [point for point in (reweighed(task, each) for each in trials) if point]
    return min(found, key=lambda point: point.rank).x if found else trials[0]


def _descend(task: antopt.Task, x: Array, to_beat: float, patient: bool) -> tuple[Array, float]:
    x, merit = sqp.descend(
        task, x, iterations=60 + 4 * task.space.size, tolerance=1e-3, to_beat=math.inf if patient else to_beat
    )
    if merit < to_beat + PROMISING * abs(to_beat) and abs(merit - to_beat) > 1e-5 * abs(merit):
        x, merit = sqp.descend(task, x, iterations=100 + 4 * task.space.size, tolerance=1e-6)
    return x, merit


def _drawn(task: antopt.Task) -> Array:
    """The best of some regular designs: one value for each block of like variables, or a draft, with a little noise."""
    space, rng, loss = task.space, task.rng, shared.penalised(task)
    count = int(np.clip(task.remaining / 20, 1, DRAWS))
    units = rng.random((count, space.size))
    if task.offers(antopt.Separable):
        blocks = task.blocks()
        for block in (blocks.geometry, blocks.amplitudes, blocks.phases_rad):
            units[:, block] = rng.random((count, 1))
    if task.offers(antopt.Draftable):
        units = space.to_unit(np.array([task.draft(depth) for depth in rng.random(count // 6 + 1)]))
    units = np.clip(units + 0.01 * rng.normal(size=units.shape), 0, 1)
    return space.from_unit(units[loss(units).argmin()])


class _Optima:
    """The distinct local optima that have been found since a fresh start."""

    def __init__(self) -> None:
        self._by_merit: dict[float, Array] = {}
        self.least, self.failures = math.inf, 0

    def add(self, x: Array, merit: float) -> None:
        self.failures = 0 if merit < self.least - 1e-4 * abs(merit) else self.failures + 1
        twins = [each for each in self._by_merit if abs(each - merit) <= TWINS * abs(merit)]
        if merit <= min(twins, default=math.inf):
            self._by_merit = {k: v for k, v in self._by_merit.items() if k not in twins} | {merit: x}
        self.least = min(self._by_merit)

    @property
    def best(self) -> list[Array]:
        return [self._by_merit[merit] for merit in sorted(self._by_merit)[:KEPT]]


def _opening(task: antopt.Task, optima: _Optima, second: Array) -> Iterator[tuple[Array, bool]]:
    """Starts, and which of them are new. Most kicks stay in a wide basin, so new ones come ever more rarely."""
    mirrored = math.inf
    for kicks in (2**turn - 1 for turn in itertools.count()):
        if _moves_elements(task) and optima.least < mirrored:
            best = optima.best[0]
            mirrors = [_spliced(task, best, best, mirrored=True, head=head) for head in (True, False)]
            yield from ((x, False) for x in mirrors if _differ(task, x, best))
            mirrored = optima.least - TWINS * abs(optima.least)
        yield _drawn(task) if kicks else second, True
        yield from ((_screened(task, optima.best), False) for _ in range(kicks))


def search(task: antopt.Task) -> None:
    space = task.space
    start = shared.first_point(task)
    fresh, second = start, _drawn(task)
    if task.offers(antopt.Separable):
        # A regular layout is a stationary point, which a descent would never leave; and a drawn one may be better.
        firsts = np.array([smooth.jittered(task, start, 0.05), second])
        start, (fresh, second) = firsts[0], firsts[np.argsort(shared.penalised(task)(space.to_unit(firsts)))]
    for restart in itertools.count():
        optima = _Optima()
        optima.add(*sqp.descend(task, fresh, iterations=100 + 4 * space.size))
        opening = _opening(task, optima, second)
        while optima.failures < PATIENCE:
            x, is_new = (_screened(task, optima.best), False) if restart else next(opening)
            optima.add(*_descend(task, x, optima.least, patient=is_new))
        fresh = _drawn(task) if restart % 2 else smooth.jittered(task, start, task.rng.uniform(0.1, 1))
