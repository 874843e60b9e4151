"""Pareto fronts of minimised objectives, (points, m)."""

import numpy as np

from antopt.core.space import Array

CAPACITY = 100
WAITING = 200  # new points are merged in bulk, which is far cheaper than one at a time


def nondominated(values: Array) -> Array:
    """A mask of the points that no other point beats. Of equal points, one is kept."""
    import moocore

    return np.asarray(moocore.is_nondominated(values)) if len(values) else np.zeros(0, bool)


def hypervolume(values: Array, corner: Array) -> float:
    """The volume between the points and a worst corner, in the objectives' own units."""
    import moocore

    return float(moocore.hypervolume(values, ref=corner)) if len(values) else 0.0


def igd_plus(values: Array, true_front: Array) -> float:
    """How far the points fall short of a known front, on average."""
    import moocore

    return float(moocore.igd_plus(values, ref=true_front))


def corner_of(values: Array) -> Array:
    """The worst of each objective, plus a tenth of its range."""
    spans = np.ptp(values, axis=0)
    return np.asarray(values.max(axis=0) + 0.1 * np.where(spans > 0, spans, 1))


def knee(values: Array) -> int:
    """The point that bulges furthest towards the ideal, with each objective scaled to its range."""
    spans = np.ptp(values, axis=0)
    scaled = (values - values.min(axis=0)) / np.where(spans > 0, spans, 1)
    # The second term settles a straight or a concave front, whose sums favour an end, on its middle.
    return int(np.argmin(scaled.sum(axis=1) + 0.5 * scaled.max(axis=1)))


class Archive:
    """At most CAPACITY non-dominated designs. When full, those that add the least hypervolume leave."""

    def __init__(self, variables: int, objectives: int, corner: Array | None) -> None:
        self.corner = corner
        self._x, self._values = [np.empty((0, variables))], [np.empty((0, objectives))]
        self._waiting = 0

    def add(self, x: Array, values: Array) -> None:
        while len(x):
            room = WAITING - self._waiting
            self._x.append(x[:room])
            self._values.append(values[:room])
            self._waiting += len(x[:room])
            if self._waiting == WAITING:
                self.members()
            x, values = x[room:], values[room:]

    def members(self) -> tuple[Array, Array]:
        """The designs (points, n) and their objectives (points, m), by the first objective."""
        if self._waiting:
            x, values = np.vstack(self._x), np.vstack(self._values)
            kept = np.flatnonzero(nondominated(values))
            kept = kept[np.argsort(values[kept, 0], kind="stable")]
            kept = kept[self._most_useful(values[kept])]
            self._x, self._values, self._waiting = [x[kept]], [values[kept]], 0
        return self._x[0], self._values[0]

    def _most_useful(self, values: Array) -> Array:
        import moocore

        kept, corner = np.arange(len(values)), corner_of(values) if self.corner is None else self.corner
        while len(kept) > CAPACITY:
            kept = np.delete(kept, np.argmin(moocore.hv_contributions(values[kept], ref=corner)))
        return kept
