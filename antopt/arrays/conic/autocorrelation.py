"""On a uniform line, power is linear in the weights' autocorrelation. So floors and ripples are as linear as ceilings.

z holds the autocorrelation at no lag, then its real parts and its imaginary parts at the other lags.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from antopt.arrays.conic.factors import factorised
from antopt.arrays.conic.sites import Site
from antopt.arrays.conic.statement import NotConic, require
from antopt.arrays.field.beam import Beam
from antopt.arrays.goals import Goal
from antopt.arrays.measures.combined import Sum
from antopt.arrays.measures.floors import MinDirectivity, MinGain, MinLevel
from antopt.arrays.measures.gains import Directivity, GainLoss, RealizedGain, gain_scale
from antopt.arrays.measures.levels import MaskExcess, MeanLevel, PeakLevel
from antopt.arrays.measures.measure import Measure
from antopt.arrays.measures.shapes import ShapeError
from antopt.arrays.measures.worst import Worst
from antopt.arrays.models.model import Model
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.region import Directions, Region, joined
from antopt.arrays.variables.excitations import FreePhases, Taper
from antopt.arrays.variables.mapping import Variables
from antopt.core.programs import Fractions, Ratios
from antopt.core.space import Array

MOST_ELEMENTS = 128
SAMPLES, MOST_PER_LOBE = 6400, 256  # round the circle
Pairs: TypeAlias = list[tuple[Array, Array]]


def _forms(products: Array) -> Array:
    """From the products conj(f_0) f_k of the elements' fields, (d, elements), the rows that give their power."""
    return np.hstack([products[:, :1].real, 2 * products[:, 1:].real, -2 * products[:, 1:].imag])


class _Powers:
    """Linear forms in z for one case. `order` runs along the line, and `per_lobe` samples cover each lobe."""

    def __init__(self, beam: Beam, own: Beam, order: Array, per_lobe: int) -> None:
        require((site := Site(beam, own)).is_plain)
        self.beam, self.basis, self._per_lobe = beam, site.of(np.eye(len(order))[order]), per_lobe
        self.look, self.sent = self.at(beam.setup.look[None], slice(1)), np.eye(1, 2 * len(order) - 1)

    def at(self, directions: Array, polarisations: slice = slice(None)) -> Array:
        fields = self.basis.responses(np.ascontiguousarray(directions))[:, polarisations]
        return _forms((fields[:, :, :1].conj() * fields).sum(axis=1))

    def angles_deg(self, arc: Arc) -> Array:
        lobes = np.radians(abs(arc.stop_deg - arc.start_deg)) * max(self.beam.setup.extent, 1)
        angles = np.linspace(arc.start_deg, arc.stop_deg, int(self._per_lobe * max(lobes, 1)) + 2)
        # The beam's own direction is among them, or a design could hide a dip there.
        look = self.beam.setup.look
        return np.union1d(angles, [arc.plane.angle_deg(look)]) if arc.contains(look[None])[0] else angles

    def over(self, region: Region) -> Array:
        bare = getattr(region, "bare", region)
        if isinstance(bare, Arc) and not bare.past_null:
            directions = bare.plane.direction(self.angles_deg(bare))
        elif isinstance(bare, Directions):
            directions = bare.vectors
        else:
            raise NotConic
        return np.asarray(self.at(directions) * region.gains(directions)[:, None] ** 2)

    @property
    def radiated(self) -> Array:
        return _forms(self.basis.power_gram()[:1])

    def smooth(self, measure: Measure) -> tuple[Array, Array]:
        """A measure that is one ratio."""
        if type(measure) is Directivity:
            return self.look, self.radiated
        if type(measure) is GainLoss:
            return self.sent * np.linalg.norm(self.beam.look_responses) ** 2, self.look
        if type(measure) is RealizedGain:
            return gain_scale(self.beam) * (
                self.at(self.beam.setup.look[None]) if measure.total else self.look
            ), self.sent
        if not (type(measure) is MeanLevel and measure.convex):
            raise NotConic
        directions, weights = joined([region.power_quadrature(self.beam) for region in measure.regions])
        return weights[None] @ self.at(directions) / weights.sum(), self.look

    def pairs(self, measure: Measure, sign: float) -> Pairs:
        """The ratios whose largest is the measure, or with a negative sign its reciprocal."""
        if type(measure) in (MaskExcess, PeakLevel) and isinstance(measure, MaskExcess):
            require(sign > 0 and measure.floor_db is None)
            return [(self.over(region) * 10 ** (-level / 10), self.look) for region, level in measure.mask]
        if type(measure) in (MinLevel, MinDirectivity, MinGain):
            require(sign < 0)
            reference = self.radiated if type(measure) is MinDirectivity else self.look
            reference = self.sent / gain_scale(self.beam) if type(measure) is MinGain else reference
            return [(reference, self.over(region)) for region in measure.regions]
        if type(measure) is ShapeError:
            require(sign > 0 and not measure.linear)
            angles = np.sort([*self.angles_deg(measure.arc), *measure.knots_deg])
            power = self.at(measure.arc.plane.direction(angles)) / 10 ** (
                measure.desired(angles)[:, None] / 10
            )
            return [(power, self.look), (self.look, power)]
        if type(measure) is Sum:  # a level in dBi
            require(
                [(factor, type(part) is Directivity) for factor, part in measure.parts]
                == [(1, False), (1, True)]
            )
            level = self.pairs(measure.parts[0][1], sign)
            require(all(pair[int(sign > 0)] is self.look for pair in level))
            return [(above, self.radiated) if sign > 0 else (self.radiated, below) for above, below in level]
        above, below = self.smooth(measure)
        return [(above, below) if sign > 0 else (below, above)]


def _along_line(positions: Array) -> Array:
    offsets = positions - positions[0]
    order = np.argsort(offsets @ offsets[np.linalg.norm(offsets, axis=1).argmax()])
    require(np.ptp(np.diff(positions[order], axis=0), axis=0).max() < 1e-9)
    return order


def fractions(
    variables: Variables, model: Model, goals: Sequence[Goal], per_lobe: int = MOST_PER_LOBE
) -> Fractions:
    """It raises NotConic unless the weights are free, the line uniform and the goals all of these kinds."""
    taper, count = variables.amplitudes, variables.count
    require(type(taper) is Taper and np.isinf(taper.max_ratio) and type(variables.phases) is FreePhases)
    require(2 <= count <= MOST_ELEMENTS and variables.space.size == 2 * count and not variables.layout.names)
    positions, weights = variables.decode(np.repeat([[1.0, 0.0]], count, axis=1))
    own, order = model(positions, weights, replace(variables.setup, exact=True)), _along_line(positions[0])
    ratios, per_lobe = [], min(per_lobe, SAMPLES // count)
    for output, goal in enumerate(goals):
        cases = [(own, goal.measure)]
        if isinstance(goal.measure, Worst):
            require(goal.measure.sign == goal.sign)
            cases = [(case.beam(own), measure) for case, measure in goal.measure.parts]
        for beam, measure in cases:
            pairs = _Powers(beam, own, order, per_lobe).pairs(measure, goal.sign)
            ratios += [Ratios(output, above * 10 ** (goal.offset / 10), below) for above, below in pairs]

    def to_x(z: Array) -> Array:
        found = factorised(z[:count] + 1j * np.append(0, z[count:]))[np.argsort(order)]
        return np.append(np.abs(found) / np.abs(found).max(), np.angle(found))

    turns = np.outer(np.arange(per_lobe * count) / (per_lobe * count), np.arange(count))
    return Fractions(ratios, _forms(np.exp(2j * np.pi * turns)), to_x)
