"""The Dolph-Chebyshev optimum, and the front of beam edge against sidelobe level that it gives."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

import antopt
from antopt import Array, arrays
from antopt.arrays import BROADSIDE


def chebyshev_level_db(n: int, edge_deg: float) -> float:
    """The lowest level that n elements half a wavelength apart can hold from the edge outwards."""
    growth = (n - 1) * np.arccosh(1 / np.cos(np.pi * np.sin(np.radians(edge_deg)) / 2))
    return float(-20 / np.log(10) * (np.logaddexp(growth, -growth) - np.log(2)))


class ChebyshevFront(antopt.Problem):
    """x is the edge of the sidelobe region, then the amplitudes of a line."""

    objectives = (antopt.Objective("edge_deg", "deg"), antopt.Objective("peak_sidelobe_db", "dB"))

    def __init__(self, line: arrays.ArrayProblem) -> None:
        self._line, self._count = line, line.variables.count
        null_deg = np.degrees(np.arcsin(2 / self._count))
        low, high, inner = 0.6 * null_deg, 2 * null_deg, line.space
        self.space = antopt.Space(
            [low, *inner.lower],
            [high, *inner.upper],
            names=["edge_deg", *inner.names],
            start=[null_deg, *line.start],
        )
        front = [(edge, chebyshev_level_db(self._count, edge)) for edge in np.linspace(low, high, 500)]
        self.reference = antopt.Reference(corner=(2.1 * null_deg, 0), front=np.array(front))

    def _from(self, edge_deg: float) -> arrays.ArrayProblem:
        # The number of terms must not change with the edge.
        arcs = [replace(arc, cells=2 * self._count + 10) for arc in BROADSIDE.both_sides(edge_deg)]
        problem = self._line.variant(goals=[arrays.minimize("peak_sidelobe_db", arrays.PeakLevel(*arcs))])
        problem.metrics = self._line.metrics
        return problem

    def evaluate(self, X: Array) -> antopt.Evaluation:
        return antopt.Evaluation([(x[0], self._from(x[0]).evaluate(x[None, 1:]).objectives[0, 0]) for x in X])

    def terms(self, x: Array) -> list[antopt.Terms]:
        problem = self._from(x[0])
        (levels,), beam = problem.terms(x[1:]), problem.beam(x[None, 1:])
        u = problem.goals[0].measure.regions[0].peaks(beam)[:, 0]
        waves, weights = 2 * np.pi * beam.positions[0, :, 0], beam.weights[0].real
        by_u = -np.sign(np.cos(np.outer(u, waves)) @ weights) * (
            np.sin(np.outer(u, waves)) @ (weights * waves)
        )
        # The cells stretch with the edge; a term at a true peak does not feel that, since by_u is zero there.
        edge = np.radians(x[0])
        by_edge = by_u / (weights.sum() or 1) * (1 - u) / (1 - np.sin(edge)) * np.radians(np.cos(edge))
        jacobian = np.column_stack([by_edge, levels.jacobian])
        return [antopt.Terms(x[:1], np.eye(1, len(x))), replace(levels, jacobian=jacobian, output=1)]

    def gradient(self, x: Array) -> antopt.Gradient:
        values, slopes = zip(*(group.largest() for group in self.terms(x)), strict=True)
        return antopt.Gradient(np.array(values), np.array(slopes))

    def score(self, x: ArrayLike) -> antopt.Score:
        point = self.point(x)
        inner = self._from(point[0]).score(point[1:])
        values = np.array([point[0], *inner.objectives.values()])
        return self.verdict(
            values,
            point,
            metrics=inner.metrics,
            design=inner.design,
            broken=inner.broken,
            warnings=inner.warnings,
        )

    def figures(self, x: Array) -> list[antopt.Figure]:
        return self._from(x[0]).figures(np.asarray(x[1:]))
