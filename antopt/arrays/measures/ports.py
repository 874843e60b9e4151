"""Measures of the match at the ports, with all of them driven at once."""

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.measures.measure import Measure, decibels
from antopt.core.capabilities import Terms
from antopt.core.space import Array

MAX_REFLECTION = 0.999  # for VSWR: a port of a coupled array can return more than it is sent


class ActiveReflection(Measure):
    """The highest active reflection of any driven port. With `scattering`, the weights are incident waves."""

    def __init__(self, reference_ohm: float = 50, scattering: Array | None = None) -> None:
        self.reference_ohm, self.scattering = reference_ohm, scattering

    def _reflections(self, beam: Beam) -> tuple[Array, Array]:
        if self.scattering is None:
            incident, reflected = beam.waves(self.reference_ohm)
        else:
            incident, reflected = beam.weights, beam.weights @ self.scattering.T
        incident = np.where(np.abs(incident) < 1e-12, 1e12, incident)  # a port that is off has no match
        return reflected / incident, incident

    def values(self, beam: Beam) -> Array:
        return decibels(np.abs(self._reflections(beam)[0]).max(axis=1) ** 2)

    def terms(self, beam: Beam) -> list[Terms]:
        (reflections,), (incident,) = self._reflections(beam)
        by_reflected = np.exp(-1j * np.angle(reflections)) / incident
        by_waves = np.diag(-by_reflected * reflections), np.diag(by_reflected)
        if self.scattering is None:
            slopes = beam.waves_slope(self.reference_ohm, *by_waves)
        else:
            slopes = beam.pull(by_waves[0] + by_waves[1] @ self.scattering, None)
        return [Terms(np.abs(reflections), slopes, decibels=True)]


class Vswr(ActiveReflection):
    """The highest voltage standing-wave ratio of any port."""

    unit = ""
    tolerance = 1e-3

    def values(self, beam: Beam) -> Array:
        worst = np.minimum(np.abs(self._reflections(beam)[0]).max(axis=1), MAX_REFLECTION)
        return np.asarray((1 + worst) / (1 - worst))

    def terms(self, beam: Beam) -> list[Terms]:
        (group,) = super().terms(beam)
        sizes = np.minimum(group.values, MAX_REFLECTION)
        rates = 2 / (1 - sizes) ** 2 * (sizes < MAX_REFLECTION)
        return [Terms((1 + sizes) / (1 - sizes), rates[:, None] * group.jacobian)]


def scan_impedances(weights: Array, scattering: Array, reference_ohm: Array | float) -> list[list[float]]:
    """Each port's impedance as [re, im] with all ports driven; one that is off sees its own termination."""
    reflected = scattering @ weights
    impedances = reference_ohm * (weights + reflected) / (weights - reflected + 1e-300)
    return [[value.real, value.imag] for value in impedances.tolist()]
