"""Dipoles along z with their centres in the xy plane. Weights are source voltages."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.power import quadratic_slopes, unit_offsets
from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import Pull, no_slopes
from antopt.arrays.models.impedance import ETA_OHM, K, mutual_impedance, mutual_impedance_rate
from antopt.arrays.models.model import Model
from antopt.core.space import Array


@dataclass(frozen=True)
class Wires:
    """Each wire's length, and whether it has a source. Passive wires are shorted."""

    lengths: tuple[float, ...]
    driven: tuple[bool, ...]
    radius: float = 0.002
    source_ohm: float = 0.0

    @cached_property
    def strengths(self) -> Array:
        """What a unit feed current adds to the field in the xy plane."""
        return np.asarray(np.tan(np.pi * np.array(self.lengths) / 2))

    @cached_property
    def loads_ohm(self) -> Array:
        return np.asarray(self.source_ohm * np.array(self.driven))

    def _matrix(self, function: Any, positions: Array) -> Array:
        a, b = np.triu_indices(len(self.lengths))
        lengths = np.array(self.lengths)
        distances = np.linalg.norm(positions[:, a, :2] - positions[:, b, :2], axis=2)
        matrix = np.empty((len(positions), len(lengths), len(lengths)), complex)
        matrix[:, a, b] = matrix[:, b, a] = function(
            lengths[a], lengths[b], np.maximum(distances, self.radius)
        )
        return matrix

    def impedances(self, positions: Array) -> Array:
        """The impedance matrices, (batch, wires, wires), without the sources."""
        return self._matrix(mutual_impedance, positions)

    def impedance_rates(self, positions: Array) -> Array:
        """Each entry's derivative by the distance between its two wires."""
        return self._matrix(mutual_impedance_rate, positions)


@dataclass(frozen=True)
class WireBeam(Beam):
    """Wires with sinusoidal currents. Here the weights are the feed currents: nothing is coupled."""

    model: "IsolatedWires"

    @property
    def wires(self) -> Wires:
        return self.model.wires

    @property
    def feeds(self) -> Array:
        """The feed currents, (batch, wires)."""
        return self.weights

    def pull_feeds(self, by_feeds: Array, by_positions: Array | None, by_weights: ArrayLike = 0) -> Array:
        return self.pull(by_feeds + by_weights, by_positions)

    @cached_property
    def currents(self) -> Array:
        return np.asarray(self.feeds * self.wires.strengths)

    def pull_currents(self, by_currents: Array, by_positions: Array | None) -> Array:
        return self.pull_feeds(by_currents * self.wires.strengths, by_positions)

    def is_line(self, in_azimuth: bool = False) -> bool:
        return self.setup.on_axis and in_azimuth

    def element_factor(self, directions: Array) -> Array | None:
        if not directions[:, 2].any():
            return None
        cosine, half = directions[:, 2, None, None], K * np.array(self.wires.lengths) / 2
        sine = np.sqrt(np.maximum(1 - cosine**2, 1e-12))
        return np.asarray((np.cos(half * cosine) - np.cos(half)) / (sine * (1 - np.cos(half))))

    @cached_property
    def look_responses(self) -> Array:
        return np.asarray(
            self.steering(self.setup.look[None])[0, 0] * self.wires.strengths * self.wires.driven
        )

    @cached_property
    def impedances(self) -> Array:
        return self.wires.impedances(self.positions)

    @cached_property
    def impedance_rates(self) -> Array:
        return np.asarray(self.wires.impedance_rates(self.positions)[0])

    def mean_power(self) -> Array:
        power = np.einsum("bm,bmn,bn->b", self.feeds.conj(), self.impedances.real, self.feeds)
        return np.asarray(power.real * np.pi / ETA_OHM)

    def power_gram(self) -> Array:
        return np.asarray(self.feeds.conj() @ self.impedances[0].real @ self.feeds.T * np.pi / ETA_OHM)

    def mean_power_slope(self) -> Array:
        parts = self.impedances[0].real, self.impedance_rates.real
        return self.pull_feeds(*quadratic_slopes(self.positions[0], self.feeds[0], *parts)) * np.pi / ETA_OHM


@dataclass(frozen=True)
class CoupledBeam(WireBeam):
    """The weights are source voltages, and the currents follow from the impedance matrix."""

    @cached_property
    def admittances(self) -> Array:
        """Feed currents per source volt, (batch, wires, wires)."""
        return np.linalg.inv(self.impedances + np.diag(self.wires.loads_ohm))

    @cached_property
    def feeds(self) -> Array:
        return np.asarray((self.admittances @ self.weights[:, :, None])[:, :, 0])

    def pull_feeds(self, by_feeds: Array, by_positions: Array | None, by_weights: ArrayLike = 0) -> Array:
        # dI = Y (dV - dZ I), and Z is symmetric.
        adjoint, feeds = by_feeds @ self.admittances[0], self.feeds[0]
        if self.setup.moving:
            rates = self._rates_by_axis
            moves = -np.moveaxis((adjoint * (rates @ feeds)[:, None] - feeds * (adjoint @ rates)).real, 0, 2)
            by_positions = moves if by_positions is None else moves + by_positions
        return self.pull(adjoint + by_weights, by_positions)

    @cached_property
    def _rates_by_axis(self) -> Array:
        """dZ[m, n] by the position of wire m, (3, wires, wires)."""
        return np.asarray(self.impedance_rates * unit_offsets(self.positions[0]))

    @cached_property
    def look_responses(self) -> Array:
        own = self.steering(self.setup.look[None])[0, 0] * self.wires.strengths
        return np.asarray(own @ self.admittances[0] * self.wires.driven)

    @property
    def port_currents(self) -> Array:
        return self.feeds

    def waves(self, reference_ohm: float) -> tuple[Array, Array]:
        driven, currents = list(self.wires.driven), self.port_currents
        volts = self.weights - self.wires.loads_ohm * currents
        return (volts + reference_ohm * currents)[:, driven], (volts - reference_ohm * currents)[:, driven]

    def waves_slope(self, reference_ohm: float, by_incident: Array, by_reflected: Array) -> Array:
        ports = np.eye(len(self.wires.lengths))[list(self.wires.driven)]
        by_volts = (by_incident + by_reflected) @ ports
        by_feeds = reference_ohm * (by_incident - by_reflected) @ ports - self.wires.loads_ohm * by_volts
        return self.pull_feeds(by_feeds, None, by_volts)

    def details(self) -> dict[str, Any]:
        currents = self.port_currents[0]
        scan = (self.weights[0] / np.where(currents, currents, 1e-300) - self.wires.loads_ohm)[
            list(self.wires.driven)
        ]
        return {"scan_impedances_ohm": np.column_stack([scan.real, scan.imag]).tolist()}


@dataclass(frozen=True)
class IsolatedWires(Model):
    """What is known of wires without measuring: their sizes, and so their patterns in isolation."""

    wires: Wires
    shared_pattern, in_volts, element_size = False, True, 1.0
    beam_type: ClassVar[type[WireBeam]] = WireBeam

    def __call__(self, positions: Array, weights: Array, setup: Setup, pull: Pull = no_slopes) -> Beam:
        return self.beam_type(positions, weights, setup, pull, self)

    def uncoupled(self) -> Model:
        return IsolatedWires(self.wires)

    def ports(self, count: int) -> Array:
        return np.flatnonzero(self.wires.driven)


@dataclass(frozen=True)
class Dipoles(IsolatedWires):
    """Wires coupled by the induced-EMF method."""

    beam_type = CoupledBeam

    def __post_init__(self) -> None:
        # A source of V volts behind R ohms makes |V|^2 / (8 R) available.
        vars(self).update(gain_scale=4 * self.wires.source_ohm * ETA_OHM / np.pi or None)
