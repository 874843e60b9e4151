"""The algebra of second-order cones, for many at once. A vector holds each cone's head and then its tail."""

import numpy as np

from antopt import Array


class Cones:
    """The vectors whose heads are at least the norms of their tails. A cone of size 1 is an inequality."""

    def __init__(self, sizes: Array) -> None:
        self.sizes, self.heads = sizes, np.cumsum(sizes) - sizes
        self.identity = np.zeros(sizes.sum())
        self.identity[self.heads] = 1
        self.signs, self.tails = 2 * self.identity - 1, 1 - self.identity

    def each(self, values: Array) -> Array:
        """A value per cone, at all its entries."""
        return values.repeat(self.sizes)

    def dot(self, a: Array, b: Array) -> Array:
        return np.asarray(np.add.reduceat(a * b, self.heads))

    def tail_norm(self, a: Array) -> Array:
        return np.asarray(np.sqrt(self.dot(a * self.tails, a)))

    def determinant(self, a: Array) -> Array:
        head, tail = a[self.heads], self.tail_norm(a)
        return np.asarray((head - tail) * (head + tail))

    def inverse(self, a: Array) -> Array:
        return np.asarray(self.signs * a / self.each(self.determinant(a)))

    def product(self, a: Array, b: Array) -> Array:
        """Jordan's."""
        result: Array = self.each(a[self.heads]) * b + self.each(b[self.heads]) * a
        result[self.heads] = self.dot(a, b)
        return result

    def rotate(self, by: Array, a: Array) -> Array:
        """The hyperbolic rotation that takes the identity to `by`, whose determinants are 1."""
        along, head, first = self.dot(by * self.tails, a), a[self.heads], by[self.heads]
        result: Array = a + self.each(head + along / (1 + first)) * by
        result[self.heads] = first * head + along
        return result


class Scaling:
    """Nesterov and Todd's W for a slack s and a dual z, with W z = W^-1 s = `point`."""

    def __init__(self, cones: Cones, s: Array, z: Array) -> None:
        self.cones = cones
        s_size, z_size = np.sqrt(cones.determinant(s)), np.sqrt(cones.determinant(z))
        s_unit, z_unit = s / cones.each(s_size), z / cones.each(z_size)
        # W^-1 is `factors` times the rotation by `tilt`, so W^-2 = factors^2 (2 tilt tilt^T - J).
        self.tilt = (cones.signs * s_unit + z_unit) / cones.each(np.sqrt(2 + 2 * cones.dot(s_unit, z_unit)))
        self.factors = np.sqrt(z_size / s_size)
        self._factors, self._determinants = cones.each(self.factors), s_size * z_size
        self.point = self.inverse(s)
        self._mirrored, self._sizes = cones.signs * self.point, cones.each(np.sqrt(self._determinants))

    def inverse(self, a: Array) -> Array:
        return np.asarray(self._factors * self.cones.rotate(self.tilt, a))

    def divide(self, a: Array) -> Array:
        """The x whose product with the point is a."""
        cones, head = self.cones, self.cones.dot(self._mirrored, a) / self._determinants
        result: Array = (a - cones.each(head) * self.point) / cones.each(self.point[cones.heads])
        result[cones.heads] = head
        return result

    def reach(self, way: Array) -> float:
        """How far the point can go along a way, and stay in the cones."""
        seen = self.cones.rotate(self._mirrored / self._sizes, way) / self._sizes
        return float(1 / max((self.cones.tail_norm(seen) - seen[self.cones.heads]).max(), 1e-9))
