"""Horn shapes for the least active reflection: the paper's equation (9)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

import antopt
from antopt import Array, Figure, Series
from antopt_problems.jacobsson import walls
from antopt_problems.jacobsson.network import COARSE, FINE, Layout, Network, Resolution

BANDS_HZ = {"low": (478e6, 637e6), "high": (796e6, 955e6)}
SWEEP_HZ = np.linspace(400e6, 1050e6, 66)


class Horns(antopt.Problem):
    """`names` label the distinct walls. Each of `bands` is one objective."""

    budget = 400

    def __init__(
        self, layout: Layout, names: Sequence[str], length: float, bands: Sequence[str], modes: Sequence[int]
    ) -> None:
        self.layout, self.length, self.bands, self.modes = layout, length, bands, modes
        self.space = antopt.Space(
            walls.LOWER * len(names),
            walls.UPPER * len(names),
            names=[f"{wall}_{name}" for wall in names for name in walls.NAMES],
            start=walls.START * len(names),
        )
        self.objectives = [
            antopt.Objective(f"{band}_band_reflection" if len(bands) > 1 else "rms_reflection")
            for band in bands
        ]
        self._latest: tuple[bytes, list[tuple[Network, Array]]] = b"", []
        self._solved(
            np.array(walls.START * len(names))
        )  # fills the tables now, so that they are on no run's clock

    def network(
        self, x: Array, frequencies_hz: Array, resolution: Resolution = FINE, modes: Sequence[int] = ()
    ) -> Network:
        return Network(
            self.layout, np.reshape(x, (-1, 4)), self.length, frequencies_hz, modes or self.modes, resolution
        )

    def _band(self, x: Array, band: str, resolution: Resolution) -> tuple[Network, Array]:
        """The network at a band's Gauss points, and their weights."""
        (low, high), (points, weights) = (
            BANDS_HZ[band],
            roots_legendre(resolution.frequencies + 2 * (self.length > 0.5)),
        )
        return self.network(x, low + (high - low) * (points + 1) / 2, resolution), weights / 2

    def _solved(self, x: Array) -> list[tuple[Network, Array]]:
        """The latest solution is kept, since a gradient is mostly asked for where a value just was."""
        x = np.array(x, dtype=float)
        if x.tobytes() != self._latest[0]:
            self._latest = x.tobytes(), [self._band(x, band, COARSE) for band in self.bands]
        return self._latest[1]

    @staticmethod
    def _mean_squares(network: Network, weights: Array) -> Array:
        """(horns, modes)."""
        return np.tensordot(weights, np.abs(network.reflections()) ** 2, axes=1)

    def evaluate(self, X: Array) -> antopt.Evaluation:
        return antopt.Evaluation(
            [[self._mean_squares(*band).mean() ** 0.5 for band in self._solved(x)] for x in X]
        )

    def gradient(self, x: Array) -> antopt.Gradient:
        goals, count = self.evaluate(np.array([x])).objectives[0], len(self.layout.horns) * len(self.modes)
        slopes = np.array([network.slopes(weights / count).ravel() for network, weights in self._solved(x)])
        return antopt.Gradient(goals, slopes / (2 * goals[:, None]))

    def score(self, x: ArrayLike) -> antopt.Score:
        point = self.point(x)
        if faults := self.space.faults(point):
            raise antopt.InputError(f"These walls are no horn: {faults[0]}.")
        squares = [self._mean_squares(*self._band(point, band, FINE)) for band in self.bands]
        metrics: dict[str, float] = {}
        for band, each in zip(self.bands, squares, strict=True):
            prefix = f"{band}_band_" * (len(self.bands) > 1)
            if len(each) > 1:
                metrics |= {f"{prefix}horn_{p + 1}": row.mean() ** 0.5 for p, row in enumerate(each)}
            if len(self.modes) > 1:
                metrics |= {
                    f"{prefix}mode_{m}": column.mean() ** 0.5
                    for m, column in zip(self.modes, each.T, strict=True)
                }
        design = {
            "length_m": self.length,
            "walls": point.reshape(-1, 4)[np.array(self.layout.horns)].tolist(),
        }
        return self.verdict(np.sqrt(np.mean(squares, axis=(1, 2))), point, metrics=metrics, design=design)

    def scattering(self, x: Array, frequencies_hz: Array, resolution: Resolution = FINE) -> Array:
        """The S matrix, (frequencies, ports, ports). A ring's is circulant, and its modes are its spectrum."""
        # One frequency at a time: a Network takes its frequencies to lie in one narrow band.
        if not self.layout.ring:
            return np.array([self.network(x, f[None], resolution).scattering[0, 0] for f in frequencies_hz])
        spectrum = self.network(x, frequencies_hz, resolution, range(40)).reflections()[:, 0]
        return np.fft.ifft(spectrum)[:, np.subtract.outer(np.arange(40), np.arange(40)) % 40]

    def figures(self, x: Array) -> list[Figure]:
        levels = [
            np.mean(np.abs(self.network(x, f[None], COARSE).reflections()) ** 2) ** 0.5 for f in SWEEP_HZ
        ]
        bands = [Series(np.array(BANDS_HZ[band]) / 1e6, np.zeros(2), "band", "band") for band in self.bands]
        shapes = np.reshape(x, (-1, 4))[np.array(self.layout.horns)]
        points = [np.dot([1, 1j], walls.outline(shape, self.length)) for shape in shapes[:3]]
        turned = np.concatenate(
            [each * np.exp(1j * horn * walls.PITCH_RAD) for horn, each in enumerate(points)]
        )
        return [
            Figure(
                "reflection",
                "frequency (MHz)",
                "RMS active reflection",
                [Series(SWEEP_HZ / 1e6, np.array(levels)), *bands],
                y_limits=(0, 0.6),
            ),
            Figure("horns", "x (m)", "y (m)", [Series(turned.real, turned.imag)], equal_axes=True),
        ]

    def exports(self, x: Array) -> dict[str, str]:
        import skrf

        frequencies_hz = np.concatenate([np.linspace(*BANDS_HZ[band], 11) for band in self.bands])
        comments = (
            "Each port is normalised to its own parallel-plate feed, whatever the impedance below says."
        )
        matrix = skrf.Network(
            f=frequencies_hz,
            f_unit="Hz",
            s=self.scattering(x, frequencies_hz),
            name="horns",
            comments=comments,
        )
        return {
            f"horns.s{self.layout.ports}p": str(
                matrix.write_touchstone(return_string=True, skrf_comment=False)
            )
        }
