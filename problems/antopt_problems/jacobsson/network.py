"""The horns joined to the exterior: scattering, active reflections, and the adjoint gradient."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from antopt import Array
from antopt_problems.jacobsson.apertures import Exterior
from antopt_problems.jacobsson.cavity import Cavity, mesh_for
from antopt_problems.jacobsson.walls import FEED_WIDTH, PITCH_RAD, aperture

LIGHT_SPEED = 299_792_458.0


@dataclass(frozen=True)
class Resolution:
    degree: int
    layers: int
    modes: int
    harmonics: int
    frequencies: int


COARSE = Resolution(degree=3, layers=2, modes=6, harmonics=1000, frequencies=5)
FINE = Resolution(degree=4, layers=4, modes=8, harmonics=4000, frequencies=8)


@dataclass(frozen=True)
class Layout:
    """Each horn's upper and lower wall, as indices of distinct walls. In a ring, one horn stands for all 40."""

    horns: Sequence[tuple[int, int]]
    ring: bool = False

    @property
    def ports(self) -> int:
        return 40 if self.ring else len(self.horns)


class Network:
    """One design solved at some frequencies, for some excitation modes."""

    def __init__(
        self,
        layout: Layout,
        walls: Array,
        length: float,
        frequencies_hz: Array,
        modes: Sequence[int],
        resolution: Resolution,
    ) -> None:
        self.layout, self._walls = layout, walls
        count, size = len(layout.horns), 1 + resolution.modes
        wavenumbers = 2 * np.pi * frequencies_hz / LIGHT_SPEED
        mesh = mesh_for(length, resolution.degree, resolution.modes, resolution.layers)
        # A horn and its mirror image share one cavity: only the odd modes change sign.
        self._shapes = [tuple(sorted(horn)) for horn in layout.horns]
        self._cavities = {
            shape: Cavity(mesh, walls[list(shape)], wavenumbers) for shape in dict.fromkeys(self._shapes)
        }
        parity = np.append(1, (-1.0) ** np.arange(resolution.modes))
        self._signs = [np.outer(parity, parity) if upper > lower else 1.0 for upper, lower in layout.horns]
        self._blocks = [slice(horn * size, (horn + 1) * size) for horn in range(count)]
        self._ports = np.arange(count) * size
        modal = np.delete(np.arange(count * size), self._ports)
        self._apertures = (..., modal[:, None], modal)
        self._port_load = 1 / (1j * wavenumbers * FEED_WIDTH)[:, None, None]

        inside = np.zeros((len(wavenumbers), count * size, count * size), complex)
        for block, shape, signs in zip(self._blocks, self._shapes, self._signs, strict=True):
            inside[:, block, block] = self._cavities[shape].impedances * signs
        inside[:, self._ports, self._ports] += self._port_load[:, 0]
        half_widths, centres = aperture(walls[np.array(layout.horns)])
        outside = half_widths, centres + PITCH_RAD * np.arange(count), wavenumbers, resolution.modes
        if layout.ring:
            self._exteriors = [Exterior(*outside, 4 * resolution.harmonics, mode) for mode in modes]
            self._drives = np.ones((1, 1))
        else:
            self._exteriors = [Exterior(*outside, resolution.harmonics)]
            self._drives = np.exp(2j * np.pi * np.outer(np.arange(count), modes) / count)
        systems = np.array([inside] * len(self._exteriors))
        systems[self._apertures] -= [exterior.matrices() for exterior in self._exteriors]
        self._fields = np.linalg.solve(systems, np.eye(count * size)[:, self._ports])
        self.scattering: Array = 2 * self._port_load * self._fields[:, :, self._ports] - np.eye(count)
        """(1, frequencies, horns, horns); in a ring, (modes, frequencies, 1, 1)."""

    def reflections(self) -> Array:
        """The active reflection coefficients, (frequencies, horns, modes)."""
        return np.concatenate(self.scattering @ self._drives / self._drives, axis=2)

    def slopes(self, weights: Array) -> Array:
        """The slopes by the walls of sum(weights[frequency] |reflections|^2). The systems are symmetric,
        so the fields of the ports are the adjoint fields too."""
        adjoint = self._fields @ (self.scattering @ self._drives).conj()
        by_systems = (
            -4
            * weights[:, None, None]
            * self._port_load
            * (adjoint @ (self._fields @ self._drives).swapaxes(2, 3))
        )
        by_systems = (by_systems + by_systems.swapaxes(2, 3)) / 2
        result, by_inside = np.zeros_like(self._walls), by_systems.real.sum(axis=0)
        for shape, cavity in self._cavities.items():
            horns = zip(self._blocks, self._shapes, self._signs, strict=True)
            by_impedances = sum(
                by_inside[:, block, block] * signs for block, own, signs in horns if own == shape
            )
            np.add.at(result, list(shape), cavity.slopes(np.asarray(by_impedances)))
        upper, lower = np.array(self.layout.horns).T
        for exterior, by_system in zip(self._exteriors, by_systems, strict=True):
            by_widths, by_centres = exterior.slopes(-by_system[self._apertures])
            np.add.at(result[:, 0], upper, (by_widths + by_centres) * PITCH_RAD / 4)
            np.add.at(result[:, 0], lower, (by_widths - by_centres) * PITCH_RAD / 4)
        return result
