"""The two lobes of a difference beam."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.regions.cuts import Arc
from antopt.core.space import Array


@dataclass(frozen=True, eq=False)
class Split:
    """The lobes are the first co-polar peaks along an `arc`, on either side of the direction `null`."""

    arc: Arc
    null: Array

    @cached_property
    def null_deg(self) -> float:
        first = self.arc.start_deg - 1e-6
        return (self.arc.plane.angle_deg(self.null) - first) % 360 + first

    def turned(self, beam: Beam, angle_deg: float) -> Beam:
        """The same beam, with its look direction at an angle of the arc."""
        return replace(
            beam, setup=replace(beam.setup, look=self.arc.plane.direction(angle_deg), null=self.null)
        )

    def _peak(self, beam: Beam, end_deg: float) -> tuple[float, float]:
        def power(angles_deg: Array) -> Array:
            return np.asarray(np.abs(beam.field(self.arc.plane.direction(angles_deg))[0, :, 0]) ** 2)

        reach_deg, room_deg = math.degrees(2 / max(beam.setup.extent, 1)), end_deg - self.null_deg
        while True:
            stop_deg = self.null_deg + math.copysign(min(reach_deg, abs(room_deg)), room_deg)
            places, heights = Arc(self.arc.plane, self.null_deg, stop_deg).maxima(beam, power, True)
            whole, away = reach_deg >= abs(room_deg), np.abs(places - self.null_deg)
            inner = np.flatnonzero((away > 1e-6) & (whole | (away < reach_deg - 1e-6)))
            if len(inner) or whole:
                first = inner[away[inner].argmin()] if len(inner) else 0
                return float(places[first]), float(heights[first])
            reach_deg *= 3

    def peaks(self, beam: Beam) -> Array:
        """For one design, the lobes' angles and their intensities, (2, 2)."""
        if self not in beam.memo:
            beam.memo[self] = np.transpose(
                [self._peak(beam, end) for end in (self.arc.start_deg, self.arc.stop_deg)]
            )
        return np.asarray(beam.memo[self])

    def higher_deg(self, beam: Beam) -> float:
        angles, heights = self.peaks(beam)
        return float(angles[int(heights[1] >= heights[0] * (1 - 1e-9))])

    def aimed(self, beam: Beam) -> Beam:
        """One design, looking at its higher lobe, so that every measure refers to that."""
        (turned := self.turned(beam, self.higher_deg(beam))).memo[self] = self.peaks(beam)
        return turned
