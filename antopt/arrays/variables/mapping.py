"""A problem's variables: the map between a point x and an array's positions and weights."""

import itertools

import numpy as np

from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import Pull
from antopt.arrays.variables.blocks import Block
from antopt.arrays.variables.excitations import FixedAmplitudes, Steered, wrapped
from antopt.arrays.variables.feed import Feed
from antopt.arrays.variables.layouts import Layout
from antopt.core.space import Array, Space


class Variables:
    """x holds the layout's variables, then the amplitudes', then the phases'.

    A weight is amplitude * exp(j (phase - 2 pi r . look)). By default amplitudes are equal and phases zero.
    Elements that the `feed` leaves out, such as passive ones, have weight zero.
    """

    def __init__(
        self,
        layout: Layout,
        amplitudes: Block | None,
        phases: Block | None,
        look: Array,
        feed: Feed | None = None,
    ) -> None:
        self.layout, self.count, self.feed = layout, layout.count, feed or Feed()
        self.amplitudes = amplitudes or FixedAmplitudes(np.ones(self.count))
        self.active = self.amplitudes.decode(np.ones((1, len(self.amplitudes.names)))).shape[1]
        self.live = slice(self.active) if self.feed.live is None else self.feed.live
        self.phases = phases or Steered(self.active)
        self.blocks = blocks = [self.layout, self.amplitudes, self.phases]
        ends = np.cumsum([0] + [len(block.names) for block in blocks])
        self.slices = [slice(start, stop) for start, stop in itertools.pairwise(ends)]
        self.steering = -2 * np.pi * np.where(np.abs(look) < 1e-12, 0, look) * self.phases.steered
        self.real = isinstance(self.phases, Steered) and layout.on_axis and not self.steering[0]
        self.setup = Setup(
            look,
            layout.extent,
            layout.on_axis,
            self.real,
            flat=layout.flat,
            moving=bool(layout.names),
            switched=self.amplitudes.kind == "binary",
        )

        def joined(attribute: str) -> Array:
            return np.concatenate([np.broadcast_to(getattr(b, attribute), len(b.names)) for b in blocks])

        self.space = Space(
            joined("lower"),
            joined("upper"),
            names=[name for block in blocks for name in block.names],
            kinds=[block.kind for block in blocks for _ in block.names],
            start=np.clip(joined("start"), joined("lower"), joined("upper")),
            scales=joined("scale"),
        )

    def _parts(self, X: Array) -> tuple[Array, Array, Array]:
        """Positions, amplitudes, and the phasors that the amplitudes multiply."""
        where, size, phase = self.slices
        positions, amplitudes = self.layout.decode(X[:, where]), self.amplitudes.decode(X[:, size])
        if self.real:
            return positions, amplitudes, np.full(amplitudes.shape, self.feed.signs, complex)
        return (
            positions,
            amplitudes,
            self.feed.signs
            * np.exp(1j * (self.phases.decode(X[:, phase]) + positions[:, self.live] @ self.steering)),
        )

    def decode(self, X: Array) -> tuple[Array, Array]:
        """Positions (batch, elements, 3) and weights (batch, elements)."""
        positions, amplitudes, phasors = self._parts(X)
        weights = np.zeros(positions.shape[:2], complex)
        weights[:, self.live] = amplitudes * phasors
        return np.ascontiguousarray(positions), weights

    def puller(self, x: Array) -> Pull:
        """What turns slopes by the weights and the positions at x into slopes by the variables, (t, n)."""
        parts: list[Array] = []  # found on first use: most beams are never differentiated
        where, size, phase = self.slices

        def pull(by_weights: Array | None, by_positions: Array | None) -> Array:
            rows = len(next(slopes for slopes in (by_weights, by_positions) if slopes is not None))
            result = np.zeros((rows, len(x)))
            if by_weights is not None:
                _, amplitudes, phasors = parts[:] = parts or self._parts(x[None])
                turned = by_weights[:, self.live] * phasors
                result[:, size] = self.amplitudes.pull(x[size], turned.real)
                if not self.real:
                    result[:, phase] = self.phases.pull(x[phase], by_phases := -amplitudes * turned.imag)
                    if self.layout.names and self.steering.any():
                        steered = np.zeros((3, rows, self.count))
                        steered[:, :, self.live] = self.steering[:, None, None] * by_phases
                        by_positions = np.moveaxis(steered, 0, 2) + (
                            0 if by_positions is None else by_positions
                        )
            if by_positions is not None:
                result[:, where] = self.layout.pull(x[where], by_positions)
            return result

        return pull

    def encode(self, positions: Array, weights: Array) -> tuple[Array, list[str]]:
        """The point nearest to one design, and the rules that keep the design from being that point."""
        idle = np.delete(np.arange(self.count), self.live)
        passive = [
            f"element {at + 1} is not fed, and must have weight 0" for at in idle[weights[idle] != 0][:1]
        ]
        steered = (weights * np.exp(-1j * positions @ self.steering))[self.live] * self.feed.signs
        sizes = np.abs(steered) / (np.abs(steered).max() or 1)
        phases = wrapped(np.angle(steered) - np.angle(steered.sum()))
        phases = np.where(sizes > 0, phases, phases[sizes.argmax()])
        pairs = list(zip(self.blocks, (positions, sizes, phases), strict=True))
        x = self.space.repair(np.concatenate([block.encode(values) for block, values in pairs]))
        return x, passive + [fault for block, values in pairs for fault in block.faults(values)]
