"""Sequential quadratic programming on minimax terms."""

import contextlib

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared

DB_PER_NEPER = 20 / np.log(10)
MARGIN = 0.01  # in tolerances: SQP ends on a limit, and must end on its feasible side
PATIENCE = 50  # calls without progress, and one more for each variable
SPELLS = 5  # a descent is given up if it would take more, at its latest pace
STEP = 0.05  # of each variable's range: the unit in which the first Hessian is the identity
SMOOTH_STEP = 0.6  # the same without terms, whose many kinks punish long steps


def _terms(task: antopt.Task, x: Array) -> list[antopt.Terms]:
    """The problem's terms; if it has only a gradient, each output is a single term."""
    if task.offers(antopt.Minimax):
        return task.terms(x)
    whole = task.gradient(x)
    return [antopt.Terms(whole.values[i, None], whole.jacobian[i, None], i) for i in range(len(whole.values))]


class _Epigraph:
    """A minimax problem in smooth form: each maximum gets a ceiling that its terms must stay under.

    Its variables z are the scaled x, then the ceilings. A constraint that is one maximum has the ceiling 0.
    """

    def __init__(self, task: antopt.Task, x: Array, to_beat: float) -> None:
        self.task, self.origin, self._to_beat, self._merits = task, x, to_beat, list[float]()
        self.step = (STEP if task.offers(antopt.Minimax) else SMOOTH_STEP) * np.maximum(
            task.space.upper - task.space.lower, 1e-12
        )
        self._at = np.zeros(len(x))
        self._groups = groups = _terms(task, x)
        outputs = [group.output for group in groups]
        self.free = [i for i, output in enumerate(outputs) if output == 0 or outputs.count(output) > 1]
        tops = np.array([groups[i].largest()[0] for i in self.free])
        owners = np.array([outputs[i] for i in self.free])
        # Each output's unit: 100 tolerances for a constraint, which is 1 dB; about its size for a small objective.
        self.units = np.append(np.clip(abs(tops[owners == 0].sum()), 1e-3, 1), shared.units(task))
        if any(group.decibels for group in groups if group.output == 0):
            self.units[0] = 1
        self.margins = np.append(0, MARGIN * shared.tolerances(task))
        self.start = np.append(self._at, tops / self.units[owners])
        self.cost = np.append(self._at, owners == 0)
        self.sums = [(output, np.append(self._at, owners == output)) for output in sorted(set(owners) - {0})]
        self.best, self._idle = self._reached(), 0

    def _reached(self) -> tuple[Array, float]:
        """The latest point, and its objective with its violations added."""
        outputs = np.bincount([g.output for g in self._groups], [g.largest()[0] for g in self._groups])
        merit = outputs[0] + 10 * self.units[0] * (np.maximum(outputs[1:], 0) / self.units[1:]).sum()
        return self.task.space.repair(self.origin + self.step * self._at), float(
            np.nan_to_num(merit, nan=np.inf)
        )

    def _note_progress(self) -> None:
        """Under limits that it cannot reach, SLSQP would spend thousands of calls on failing line searches."""
        self._idle += 1
        if (here := self._reached())[1] < self.best[1]:
            self._idle *= self.best[1] - here[1] < 1e-5 * self.units[0]
            self.best = here
        self._merits.append(merit := self.best[1])
        spell = 10 + len(self.origin) // 4
        is_hopeless = len(self._merits) > 2 * spell and merit - self._to_beat > SPELLS * (
            self._merits[-spell] - merit
        )
        if self._idle > PATIENCE + len(self.origin) or is_hopeless:
            raise shared.Diverged

    def groups(self, z: Array) -> list[antopt.Terms]:
        if not np.array_equal(moved := z[: len(self.origin)], self._at):
            if not np.isfinite(moved).all():
                raise shared.Diverged
            self._at, self._groups = moved.copy(), _terms(self.task, self.origin + self.step * moved)
            self._note_progress()
        return self._groups

    def _rows(self, z: Array) -> list[tuple[Array, float, Array | float]]:
        """Per group: how far its terms are over their ceiling, and the rates by the terms and the ceiling."""
        ceilings = dict(zip(self.free, z[len(self.origin) :], strict=True))
        rows: list[tuple[Array, float, Array | float]] = []
        for index, group in enumerate(self.groups(z)):
            unit = self.units[group.output]
            ceiling = ceilings[index] * unit if index in ceilings else -self.margins[group.output]
            if group.decibels:
                # Amplitudes are far closer to linear in x than their logarithms are.
                rate = DB_PER_NEPER * 10 ** (-np.clip(ceiling, -400, 400) / 20) / unit
                rows.append(
                    (
                        rate * group.values - DB_PER_NEPER / unit,
                        rate,
                        -rate * group.values * unit / DB_PER_NEPER,
                    )
                )
            else:
                rows.append(((group.values - ceiling) / unit, 1 / unit, -1.0))
        return rows

    def room(self, z: Array) -> Array:
        sums = [[row @ z + self.margins[output] / self.units[output]] for output, row in self.sums]
        return -shared.finite(np.concatenate([row[0] for row in self._rows(z)] + sums))

    def room_jacobian(self, z: Array) -> Array:
        size, blocks = len(self.origin), []
        for index, (group, (_, rate, by_ceiling)) in enumerate(
            zip(self.groups(z), self._rows(z), strict=True)
        ):
            block = np.zeros((len(group.values), len(z)))
            block[:, :size] = group.jacobian * (rate * self.step)
            if index in self.free:
                block[:, size + self.free.index(index)] = by_ceiling
            blocks.append(block)
        return -np.vstack(blocks + [row for _, row in self.sums])


def descend(
    task: antopt.Task, x: Array, iterations: int = 300, tolerance: float = 1e-5, to_beat: float = np.inf
) -> tuple[Array, float]:
    """Go from x to a local optimum of a problem with derivatives: it, and its value with a penalty."""
    from scipy.optimize import Bounds, minimize

    form, space = _Epigraph(task, x, to_beat), task.space
    open_ended = np.full(len(form.free), np.inf)
    with contextlib.suppress(shared.Diverged), shared.quietly():
        minimize(
            lambda z: form.cost @ z,
            form.start,
            jac=lambda z: form.cost,
            method="SLSQP",
            bounds=Bounds(
                np.append((space.lower - x) / form.step, -open_ended),
                np.append((space.upper - x) / form.step, open_ended),
            ),
            constraints={"type": "ineq", "fun": form.room, "jac": form.room_jacobian},
            options={"maxiter": iterations, "ftol": tolerance * (1 if task.offers(antopt.Minimax) else 1e-3)},
        )
    return form.best
