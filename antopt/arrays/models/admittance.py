"""Blank's admittance method: currents extracted from element patterns, and linear in the positions."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.field.power import unit_offsets
from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import no_slopes
from antopt.arrays.models.dipoles import CoupledBeam, IsolatedWires, WireBeam, Wires
from antopt.core.errors import InputError
from antopt.core.space import Array

MAX_CONDITION = 1e7


def _isolated_fields(wires: Wires, positions: Array, directions: Array) -> Array:
    count = len(positions)
    beam = IsolatedWires(wires)(
        np.repeat(positions[None], count, axis=0), np.eye(count) + 0j, Setup(directions[0], 0)
    )
    return np.asarray(beam.field(directions)[:, :, 0].T)


def extract_admittances(wires: Wires, positions: Array, directions: Array, patterns: Array) -> Array:
    """Every wire's current per volt at each port, (wires, ports), from patterns (d, ports) about the origin.

    The paper's Gram-Schmidt procedure is this least-squares fit.
    """
    if len(directions) < len(positions):
        raise InputError(f"{len(directions)} pattern samples are too few to find {len(positions)} currents.")
    fit, _, _, singular = np.linalg.lstsq(_isolated_fields(wires, positions, directions), patterns)
    if singular[0] > MAX_CONDITION * singular[-1]:
        raise InputError(
            f"The admittances are ill-conditioned (condition number above {MAX_CONDITION:g}): these samples "
            "cannot tell the wires apart. Measure the full circle, or keep the wires further apart."
        )
    return fit


@dataclass(frozen=True)
class LinearBeam(WireBeam):
    model: "LinearAdmittance"

    @cached_property
    def feeds(self) -> Array:
        volts = self.weights[:, list(self.wires.driven), None]
        return np.asarray((self.model.at(self.positions) @ volts)[:, :, 0])

    @cached_property
    def look_responses(self) -> Array:
        responses, own = np.zeros(len(self.wires.driven), complex), self.steering(self.setup.look[None])[0, 0]
        responses[list(self.wires.driven)] = own * self.wires.strengths @ self.model.at(self.positions)[0]
        return responses

    def pull_feeds(self, by_feeds: Array, by_positions: Array | None, by_weights: ArrayLike = 0) -> Array:
        driven = list(self.wires.driven)
        by_volts = np.zeros(by_feeds.shape, complex)
        by_volts[:, driven] = by_feeds @ self.model.at(self.positions)[0]
        moves = by_feeds @ (self.model.jacobian @ self.weights[0, driven]).T
        moves = moves.real.reshape(len(by_feeds), -1, 3)
        return self.pull(by_volts + by_weights, moves if by_positions is None else moves + by_positions)


@dataclass(frozen=True, eq=False)
class LinearAdmittance(IsolatedWires):
    """Y(r) = admittances + (r - centre) . jacobian, of shapes (wires, ports) and (3 wires, wires, ports).

    Its power is what the currents radiate, which stays positive where the linear input power would not.
    """

    centre: Array
    admittances: Array
    jacobian: Array
    beam_type = LinearBeam

    def at(self, positions: Array) -> Array:
        moves = (positions - self.centre).reshape(len(positions), -1)
        return np.asarray(self.admittances + np.tensordot(moves, self.jacobian, axes=1))

    def broyden(self, positions: Array, admittances: Array) -> "LinearAdmittance":
        """The least change of the Jacobian that makes the model agree with one more measurement."""
        move = (positions - self.centre).ravel()
        if not move.any():
            return self
        miss = admittances - self.at(positions[None])[0]
        return replace(self, jacobian=self.jacobian + np.multiply.outer(move / (move @ move), miss))

    @classmethod
    def tangent(cls, wires: Wires, centre: Array) -> "LinearAdmittance":
        """The induced-EMF admittances about `centre`, with their exact Jacobian."""
        beam = CoupledBeam(
            centre[None], np.zeros((1, len(centre))), Setup(centre[0], 0), no_slopes, IsolatedWires(wires)
        )
        full, ports = beam.admittances[0], list(wires.driven)
        # Moving wire m changes row m and column m of Z, and dY = -Y dZ Y.
        rows = np.einsum("mn,cmn,nb->mcb", beam.impedance_rates, unit_offsets(centre), full)
        change = np.einsum("am,mcb->mcab", full, rows)
        jacobian = -(change + change.swapaxes(2, 3)).reshape(-1, *full.shape)
        return cls(wires, centre, full[:, ports], jacobian[:, :, ports])
