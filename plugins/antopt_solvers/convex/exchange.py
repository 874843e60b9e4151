"""The interior-point method on infinitely many points: the true peaks join the program between its steps."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import antopt
from antopt import Array
from antopt_solvers.convex.interior import Breakdown, Iterate
from antopt_solvers.convex.system import FLOOR_DB, System

MOST_STEPS = 200
ROUGH_GAP = 0.01  # what the quickest search misses must join before the gap is smaller than that
NOTHING_DB = FLOOR_DB + 10
HOPELESS_DB = 80.0  # a bound this far above the start: the limits conflict
CLOSE_ENOUGH_DB = 0.05  # a gap that will do, if rounding allows no better


def decibels(amplitude: float) -> float:
    return float(20 * np.log10(amplitude)) if amplitude > 0 else -np.inf


@dataclass
class Standing:
    """The best design, with its level and how far it is over the limits; and the bound."""

    z: Array
    level_db: float = np.inf
    excess_db: float = np.inf
    bound_db: float = -np.inf
    at_cap: bool = False
    """It loses about as much gain as is allowed at all, so the bound holds only for designs that lose no more."""
    converged: bool = False
    pressures: Array = field(default_factory=lambda: np.zeros(0))
    """How much each output holds the level up."""

    @property
    def gap_db(self) -> float:
        return (
            np.inf if self.excess_db else 0.0 if self.level_db < NOTHING_DB else self.level_db - self.bound_db
        )


class Exchange:
    """Lowers the highest of the outputs whose role is 1, with those of role 0 at most 0 dB less their margins."""

    def __init__(self, program: antopt.Program, roles: Array, margins_db: Array, gap_db: float) -> None:
        # Designs end on their limits, and must end on the feasible side between the points too.
        self._system = System(program, roles, margins_db, between_db=gap_db / 5)
        self._least_excess = np.append(np.where(roles == 1, gap_db / 4, gap_db / 10), 0) / 8.686
        self._gap_db, self._effort, self._excess = gap_db, 0, 0.0
        self._iterate, self.standing = Iterate(self._system), Standing(self._system.start)

    def _survey(self, z: Array) -> tuple[Array, Array, Array]:
        """Judge a design by its true peaks. Returns those, with the share by which each is over its ceiling."""
        system, best = self._system, self.standing
        ceilings, levels = system.ceilings(self._iterate.level), system.levels(z)
        floors = np.minimum(np.where(system.roles == 1, levels[system.roles == 1].max(), np.inf), ceilings)
        points, outputs, heights = system.program.peaks(z, floors, self._effort)
        np.maximum.at(levels, outputs, heights)
        excess_db = max(decibels(levels[:-1][system.roles[:-1] == 0].max(initial=0)), 0)
        if (excess_db, level_db := decibels(levels[system.roles == 1].max())) < (
            best.excess_db,
            best.level_db,
        ):
            best.z, best.excess_db, best.level_db = z, excess_db, level_db
            best.at_cap = system.capped and bool(levels[-1] > 0.7)
        return points, outputs, heights / ceilings[outputs] - 1

    def _look_closer(self) -> None:
        """What was measured with less effort no longer counts."""
        self._effort, self.standing.excess_db = self._effort + 1, np.inf
        self._survey(self.standing.z)

    def _is_done(self) -> bool:
        """Survey the present design, ever more closely while it seems good enough; add the peaks that it finds."""
        iterate, best = self._iterate, self.standing
        if self._effort == 0 and iterate.gap < max(ROUGH_GAP, self._gap_db):
            self._look_closer()
        while True:
            points, outputs, excesses = self._survey(iterate.design)
            if not best.gap_db < self._gap_db:
                break
            if self._effort == 2:
                return True
            self._look_closer()
            if self._effort == 2 and best.gap_db < self._gap_db:
                return True
        order = np.argsort(-excesses)[: self._system.size + 100]
        order = order[excesses[order] > np.maximum(0.1 * iterate.gap, self._least_excess[outputs[order]])]
        self._excess = float(excesses.max(initial=0))
        if len(order):
            iterate.admit(points[order], outputs[order], excesses[order])
        return False

    def run(self, watch: Callable[[Standing], None]) -> Standing:
        iterate, best, system = self._iterate, self.standing, self._system
        try:
            with np.errstate(all="ignore"):
                for _ in range(MOST_STEPS):
                    if iterate.gap < 0.5 and self._is_done():
                        best.converged = True
                        break
                    watch(best)
                    if best.bound_db > decibels(system.unit) + HOPELESS_DB or not iterate.gap > 1e-10:
                        raise Breakdown
                    # While peaks keep arriving, closing the gap any faster would only jam the steps.
                    best.bound_db = max(
                        best.bound_db, decibels(iterate.step(0.1 * self._excess / iterate.gap))
                    )
        except (Breakdown, np.linalg.LinAlgError):
            pass
        if not best.converged:
            self._effort = 1
            self._look_closer()
            self._survey(iterate.design)
            best.converged = best.gap_db < CLOSE_ENOUGH_DB
        best.pressures = np.bincount(
            system.owners[system.lowered], iterate.z[system.cones.heads][system.lowered], len(system.roles)
        )
        return best
