"""Shaped beams: desired patterns, and the error against one."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.sources import TINY
from antopt.arrays.measures.measure import DB_PER_NEPER, Measure, decibels
from antopt.arrays.regions.cuts import Arc
from antopt.core.capabilities import Terms
from antopt.core.space import Array

Desired = Callable[[Array], Array]
"""The desired level in dB, relative to the look direction, at angles in degrees."""


def flat_top(angles_deg: Array) -> Array:
    return np.zeros_like(angles_deg)


def cosecant_squared(look_deg: float, horizon_deg: float = 0) -> Desired:
    """Power that falls as the cosecant squared of the angle from the horizon; 0 dB at the look angle."""
    look = np.sin(np.radians(look_deg - horizon_deg))
    return lambda angles_deg: -decibels((np.sin(np.radians(angles_deg - horizon_deg)) / look) ** 2)


@dataclass(frozen=True, eq=False)
class _Table:
    angles_deg: Array
    levels_db: Array

    def __call__(self, at_deg: Array) -> Array:
        return np.asarray(np.interp(at_deg, self.angles_deg, self.levels_db))


def tabulated(angles_deg: ArrayLike, levels_db: ArrayLike) -> Desired:
    """Straight lines in dB between the given points."""
    order = np.argsort(angles := np.asarray(angles_deg, dtype=float), kind="stable")
    return _Table(angles[order], np.asarray(levels_db, dtype=float)[order])


class ShapeError(Measure):
    """The largest difference on an arc between the pattern and a desired one.

    It is in dB, or with `linear` in relative power, as in Blank's equation (6).
    """

    def __init__(self, arc: Arc, desired: Desired, linear: bool = False) -> None:
        self.arc, self.regions, self.desired, self.linear = arc, (arc,), desired, linear
        # A table has kinks or steps at its points, where the error can peak without a smooth top.
        knots = np.add.outer(desired.angles_deg if isinstance(desired, _Table) else [], [-1e-9, 1e-9]).ravel()
        self.knots_deg = knots[(knots - arc.start_deg) * (knots - arc.stop_deg) < 0]
        if linear:
            self.unit, self.tolerance = "", 1e-3

    def error(self, beam: Beam, sign: int, angles_deg: Array) -> Array:
        power = beam.intensity(self.arc.plane.direction(angles_deg))[0] / beam.look_intensity
        wanted_db = self.desired(angles_deg)
        return np.asarray(
            sign * (power - 10 ** (wanted_db / 10) if self.linear else decibels(power) - wanted_db)
        )

    def values(self, beam: Beam) -> Array:
        def worst(one: Beam) -> object:
            tops = [self.arc.maxima(one, partial(self.error, one, sign), True)[1].max() for sign in (1, -1)]
            return max(*tops, *np.abs(self.error(one, 1, self.knots_deg) if len(self.knots_deg) else []))

        return np.array([worst(one) for one in beam.each()])

    def terms(self, beam: Beam) -> list[Terms]:
        above, below = (
            np.append(self.arc.cell_tops(beam, partial(self.error, beam, sign), True), self.knots_deg)
            for sign in (1, -1)
        )
        angles, signs = np.append(above, below), np.repeat([1, -1], len(above))
        directions = self.arc.plane.direction(angles)
        field = beam.field(directions)[0]
        power = (np.abs(field) ** 2).sum(axis=1, keepdims=True) + TINY
        by_nepers = beam.field_slope(directions, field.conj() / power) - beam.look_slope
        rates = 2 * power / beam.look_intensity if self.linear else DB_PER_NEPER
        return [Terms(signs * self.error(beam, 1, angles), signs[:, None] * rates * by_nepers)]
