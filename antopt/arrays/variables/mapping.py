"""A problem's variables: the map between a point x and an array's positions and weights."""

import itertools

import numpy as np

from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import Pull
from antopt.arrays.variables.blocks import Block, Coded
from antopt.arrays.variables.excitations import FixedAmplitudes, Steered, wrapped
from antopt.arrays.variables.feed import Feed
from antopt.arrays.variables.layouts import Layout
from antopt.arrays.variables.states import States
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
        self.steering = (
            -2
            * np.pi
            * np.where(np.abs(look) < 1e-12, 0, look)
            * bool(self.phases.steered or self.feed.delays)
        )
        # Settings of real phase shifters leave only the delays to steer.
        self._steered_for = self.feed.shifted if self.phases.steered else self.feed.delayed
        self.real = isinstance(self.phases, Steered) and layout.on_axis and not self.steering[0]
        self.setup = Setup(
            look,
            layout.extent,
            layout.on_axis,
            self.real,
            flat=layout.flat,
            moving=bool(layout.names),
            switched=self.amplitudes.kind == "binary",
            dead=self.feed.dead,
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

    def steering_rad(self, positions: Array) -> Array:
        """The part of the live elements' phases that no variable sets."""
        return np.asarray(self._steered_for(positions)[..., self.live, :] @ self.steering)

    def aimed(self, positions: Array, amplitudes: Array) -> Array:
        """Weights that steer some amplitudes, one for each element, as well as the feed can."""
        signs = np.ones(self.count)
        signs[self.live] = self.feed.signs
        return np.asarray(
            amplitudes * signs * np.exp(-2j * np.pi * self.feed.shifted(positions) @ self.setup.look)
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
            self.feed.signs * np.exp(1j * (self.phases.decode(X[:, phase]) + self.steering_rad(positions))),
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
                        by_positions = self._steered_for(np.moveaxis(steered, 0, 2)) + (
                            0 if by_positions is None else by_positions
                        )
            if by_positions is not None:
                result[:, where] = self.layout.pull(x[where], by_positions)
            return result

        return pull

    def _polar(self, positions: Array, weights: Array) -> tuple[Array, Array]:
        """The values of the amplitudes and the phases. A table of states takes both as one complex phase."""
        steered = weights[self.live] * np.exp(-1j * self.steering_rad(positions)) * self.feed.signs
        sizes = np.abs(steered) / (np.abs(steered).max() or 1)
        phases = wrapped(np.angle(steered) - np.angle(steered.sum()) * self.phases.steered)
        if isinstance(self.phases, States):
            return np.ones(len(sizes)), phases - 1j * np.log(sizes + 1e-15)
        # An element that is off has no phase of its own, so it takes its group's, or the strongest one's.
        others = np.full(len(sizes), phases[sizes.argmax()])
        if sharing := getattr(self.phases, "sharing", None):
            sums = sharing.total(sizes * np.exp(1j * phases))[sharing.index]
            others = np.where(sums != 0, np.angle(sums), others)
        return sizes, np.where(sizes > 0, phases, others)

    def rounded(self, positions: Array, weights: Array, rng: np.random.Generator | None) -> Array:
        """The point nearest to one design; with `rng`, to that design at a random common gain and phase."""
        values = zip(self.blocks, (positions, *self._polar(positions, weights)), strict=True)
        parts = [
            block.rounded(own, rng) if isinstance(block, Coded) else block.encode(own)
            for block, own in values
        ]
        return self.space.repair(np.concatenate(parts))

    @property
    def _coded(self) -> list[tuple[Coded, slice]]:
        return [
            (block, part)
            for block, part in zip(self.blocks, self.slices, strict=True)
            if isinstance(block, Coded)
        ]

    def codes(self, x: Array) -> list[int | None] | None:
        """What each element's hardware is set to, if it takes codes. An attenuator has the higher bits."""
        if not self._coded:
            return None
        codes, found = np.zeros(self.active, int), np.full(self.count, None)
        for block, part in self._coded:
            codes = codes * block.levels + block.codes(x[part])
        found[self.live] = codes.tolist()
        return list(found)

    def with_codes(self, x: Array, codes: Array) -> Array:
        x, codes = x.copy(), np.nan_to_num(codes[self.live]).astype(int)
        for block, part in reversed(self._coded):
            x[part], codes = block.from_codes(codes % block.levels), codes // block.levels
        return x

    def encode(self, positions: Array, weights: Array) -> tuple[Array, list[str]]:
        """The point nearest to one design, and the rules that keep the design from being that point."""
        idle = np.delete(np.arange(self.count), self.live)
        passive = [
            f"element {at + 1} is not fed, and must have weight 0" for at in idle[weights[idle] != 0][:1]
        ]
        sizes, phases = self._polar(positions, weights)
        pairs = list(zip(self.blocks, (positions, sizes, phases), strict=True))
        x = self.space.repair(np.concatenate([block.encode(values) for block, values in pairs]))
        return x, passive + [fault for block, values in pairs for fault in block.faults(values)]
