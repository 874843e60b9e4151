"""A symmetric taper on a symmetric layout has a real field. In a region about the beam that has no null, the field
is positive too, and linear in the taper. So a floor there is a norm over a linear form, and convex."""

from functools import partial

import numpy as np

from antopt.arrays.conic.sites import Site
from antopt.arrays.conic.statement import require
from antopt.arrays.field.beam import Beam
from antopt.arrays.goals import Goal
from antopt.arrays.measures.floors import MinDirectivity, MinGain, MinLevel
from antopt.arrays.measures.gains import gain_scale
from antopt.arrays.measures.measure import Measure, root
from antopt.arrays.measures.shapes import ShapeError
from antopt.arrays.measures.worst import Worst
from antopt.arrays.regions.cuts import Arc
from antopt.arrays.regions.region import Region
from antopt.arrays.regions.zones import Zone
from antopt.core.capabilities import Norms
from antopt.core.space import Array


def _real_fields(site: Site, basis: Beam, region: Region, directions: Array) -> Array:
    """The field of each unit taper, (d, len(basis)), with the sign that it has in the look direction."""
    require(site.is_plain and type(region) in (Arc, Zone) and not getattr(region, "past_null", False))
    require(region.contains(site.beam.setup.look[None]).all())
    shares, positions = np.abs(basis.weights), site.own.positions[0]
    centred = positions - shares.sum(axis=0) @ positions / shares.sum()
    factors = np.exp(2j * np.pi * site.wave_vectors(directions) @ centred.T) @ shares.T
    require(np.abs(factors.imag).max() < 1e-9 * shares.sum())
    return np.asarray(factors.real * site.element_sizes(directions)[:, None])


def _reference(measure: Measure, basis: Beam) -> Array:
    """Rows (1, rank, len(basis)) whose norm is the field that counts as 0 dB."""
    if isinstance(measure, MinDirectivity):
        return root(basis.power_gram())
    if isinstance(measure, MinGain):
        return root(basis.weights.conj() @ basis.weights.T / gain_scale(basis))
    return np.asarray(np.abs(basis.look_field)[None, None])


def _pairs(measure: Measure, site: Site, beam: Beam, basis: Beam, first: bool) -> list[tuple[Array, Array]]:
    reference, pairs = _reference(measure, basis), []
    for region in measure.regions:
        some = region.outline(beam, 2 * len(basis))[: None if first else 0]
        if not isinstance(measure, ShapeError):
            pairs.append(
                (reference, _real_fields(site, basis, region, np.vstack([some, region.troughs(beam)])))
            )
            continue
        arc = measure.arc
        tops = [arc.maxima(beam, partial(measure.error, beam, sign), True)[0] for sign in (1, -1)]
        angles = np.concatenate(
            [np.linspace(arc.start_deg, arc.stop_deg, len(some)), *tops, measure.knots_deg]
        )
        fields = _real_fields(site, basis, arc, arc.plane.direction(angles))
        fields /= 10 ** (measure.desired(angles)[:, None] / 20)
        pairs += [(reference, fields), (fields[:, None], reference[0])]
    return pairs


def quotients(goal: Goal, output: int, beam: Beam, basis: Beam, equal: Beam, first: bool) -> list[Norms]:
    """Those that matter for one design's `beam`. `equal` has equal weights. It raises NotConic for other goals."""
    cases = [((beam, basis, equal), goal.measure)]
    if isinstance(goal.measure, Worst):
        require(goal.measure.sign == goal.sign)
        cases = [((c.beam(beam), c.beam(basis), c.beam(equal)), m) for c, m in goal.measure.parts]
    norms = []
    for (own_beam, own_basis, own_equal), measure in cases:
        is_floor = type(measure) in (MinLevel, MinDirectivity, MinGain) and goal.sign < 0
        require(is_floor or (type(measure) is ShapeError and not measure.linear and goal.sign > 0))
        for above, below in _pairs(measure, Site(own_equal, equal), own_beam, own_basis, first):
            count = max(len(above), len(below))
            above, below = (np.broadcast_to(each, (count, *each.shape[1:])) for each in (above, below))
            norms.append(Norms(above, output, goal.offset, below))
    return norms
