"""Arrays whose elements are known by their sampled patterns."""

from dataclasses import dataclass, field

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.arrays.field.compiled import compiled
from antopt.arrays.field.patterned import PatternedBeam
from antopt.arrays.field.setup import Setup
from antopt.arrays.field.sources import MAX_PHASORS, TINY, Pull, no_slopes
from antopt.arrays.models.elements import Element
from antopt.arrays.models.model import Model
from antopt.arrays.models.patterns import CutPatterns, Patterns
from antopt.arrays.regions.cuts import Plane
from antopt.core.space import Array

FINE = 0.25  # lobes between samples: from there on, the files' own samples integrate the power
ELEMENT_SIZE = 4.0  # a real element's pattern has some detail of its own
MAX_KEPT = 2**23  # directions times ports


@dataclass(frozen=True)
class EmbeddedBeam(PatternedBeam):
    model: "Embedded"

    def _unchanging(self, directions: Array) -> bool:
        """Read-only directions are a rule's or a region's own. On a fixed layout their steering is worth keeping."""
        small = len(directions) * self.weights.shape[1] <= MAX_KEPT
        return small and not (directions.flags.writeable or self.setup.moving)

    def steering(self, directions: Array) -> Array:
        if not self._unchanging(directions):
            return super().steering(directions.copy())
        if id(directions) not in self.model.kept:
            self.model.kept[id(directions)] = directions, super().steering(directions.copy())
        return self.model.kept[id(directions)][1]

    def gram(self, directions: Array, weights: Array) -> Array:
        return super().gram(directions.copy(), weights)

    def field_slope(self, directions: Array, factors: Array, summed: bool = False) -> Array:
        whole = len(directions) * self.weights.size <= MAX_PHASORS
        return super().field_slope(directions if whole else directions.copy(), factors, summed)

    def mean_intensity(self, directions: Array, weights: Array, exponent: float = 1) -> Array:
        if self._unchanging(directions):
            return np.asarray(self.intensity(directions) ** exponent @ weights)
        return super().mean_intensity(directions.copy(), weights, exponent)

    def field(self, directions: Array) -> Array:
        if self._unchanging(directions):
            return np.moveaxis(self.responses(directions), 2, 0)
        return super().field(directions.copy())

    def sphere_rule(self) -> tuple[Array, Array]:
        patterns = self.model.patterns
        own_weights = patterns.sphere_weights()
        if np.radians(patterns.step_deg) * (self.setup.extent + 1) < FINE:
            return patterns.directions, own_weights
        return super().sphere_rule() if self.setup.moving else self._fixed_rule()

    def _fixed_rule(self) -> tuple[Array, Array]:
        if self.setup.extent not in self.model.rules:
            directions, weights = super().sphere_rule()
            (directions := directions.view()).flags.writeable = False
            self.model.rules[self.setup.extent] = directions, weights
        return self.model.rules[self.setup.extent]


@dataclass(frozen=True, eq=False)
class Embedded(Model):
    """Each element keeps its own pattern wherever it moves. Unmoved, that includes all coupling exactly."""

    patterns: Patterns
    gain_scale: float | None = None
    kept: dict[int, tuple[Array, Array]] = field(default_factory=dict, repr=False)
    rules: dict[float, tuple[Array, Array]] = field(default_factory=dict, repr=False)
    recent: dict[int, Array] = field(default_factory=dict, repr=False)
    shared_pattern, in_volts, element_size = False, True, ELEMENT_SIZE

    def __call__(self, positions: Array, weights: Array, setup: Setup, pull: Pull = no_slopes) -> Beam:
        return EmbeddedBeam(positions, weights, setup, pull, self)

    def __getstate__(self) -> dict[str, object]:
        """What is kept goes by ids and hashes, which another process does not share."""
        return vars(self) | {"kept": {}, "rules": {}, "recent": {}}

    def pattern(self, directions: Array) -> Array:
        """Grids and rules come back with every design, so the latest are kept."""
        if len(directions) < 200:
            return self.patterns(directions)
        found = self.recent.pop(key := hash(directions.tobytes()), None)
        self.recent[key] = found = self.patterns(directions) if found is None else found
        while sum(each.size for each in self.recent.values()) > MAX_KEPT // 2:
            del self.recent[next(iter(self.recent))]
        return found

    @classmethod
    def from_cut(
        cls, plane: Plane, angles_deg: Array, fields: Array, positions: Array, ports: Array
    ) -> "Embedded":
        """From the ports' fields (samples, polarisations, ports), whose phases refer to the origin."""
        values = np.zeros((*fields.shape[:2], len(positions)), complex)
        values[:, :, ports] = fields
        own = values / compiled().phasors(positions, plane.direction(angles_deg))[:, None]
        return cls(CutPatterns(plane, angles_deg, own))


@dataclass(frozen=True, eq=False)
class Tabulated(Element):
    """Uncoupled elements that share one sampled pattern."""

    patterns: Patterns
    gain_scale: float | None = None
    in_volts, element_size = True, ELEMENT_SIZE

    def pattern(self, directions: Array) -> Array:
        return self.patterns(directions / (np.linalg.norm(directions, axis=1, keepdims=True) + TINY))
