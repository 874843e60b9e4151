"""Compiled loops for arrays in the xy plane."""

import numpy as np

from antopt.arrays.field.jit import jit
from antopt.arrays.field.kernel import turn
from antopt.core.space import Array


@jit("UniTuple(f8[:, ::1], 2)(f8[:, ::1], c16[::1], f8[::1])")
def waves(positions: Array, currents: Array, half: Array) -> tuple[Array, Array]:
    """For each element: the cosines and sines along u; and those along v times the current's two parts."""
    size = len(half)
    in_u, in_v = np.empty((len(currents), 2 * size)), np.empty((len(currents), 4 * size))
    for n in range(len(currents)):
        x, y, re, im = positions[n, 0], positions[n, 1], currents[n].real, currents[n].imag
        cosines, sines, row = in_u[n, :size], in_u[n, size:], in_v[n].reshape(4, size)
        for i in range(size):
            cosines[i], sines[i] = turn(x * half[i])
        for i in range(size):
            c, s = turn(y * half[i])
            row[0, i], row[1, i], row[2, i], row[3, i] = re * c, im * c, re * s, im * s
    return in_u, in_v


@jit("c16[:, ::1](f8[:, ::1])")
def quadrants(products: Array) -> Array:
    """The field at (+-u, +-v) from the products of `waves`."""
    size = len(products) // 2
    field, middle = np.empty((2 * size - 1, 2 * size - 1), np.complex128), size - 1
    for i in range(size):
        by_cosine, by_sine = products[i].reshape(4, size), products[size + i].reshape(4, size)
        for j in range(size):
            cc, cs = complex(by_cosine[0, j], by_cosine[1, j]), complex(-by_cosine[3, j], by_cosine[2, j])
            sc, ss = complex(-by_sine[1, j], by_sine[0, j]), complex(-by_sine[2, j], -by_sine[3, j])
            field[middle + i, middle + j], field[middle + i, middle - j] = (
                cc + cs + sc + ss,
                cc - cs + sc - ss,
            )
            field[middle - i, middle + j], field[middle - i, middle - j] = (
                cc + cs - sc - ss,
                cc - cs - sc + ss,
            )
    return field


@jit("f8[::1](f8[:, ::1], i8, f8)")
def tile_factor(directions: Array, side: int, spacing: float) -> Array:
    """The array factor of a square of elements in phase, 1 at the zenith."""
    along_u, along_v = np.full(len(directions), side % 2.0), np.full(len(directions), side % 2.0)
    u, v = directions[:, 0].copy(), directions[:, 1].copy()
    for pair in range(side // 2):
        offset = spacing * ((side - 1) / 2 - pair)
        for d in range(len(u)):
            along_u[d] += 2 * turn(offset * u[d])[0]
            along_v[d] += 2 * turn(offset * v[d])[0]
    factor: Array = along_u * along_v / side**2
    return factor


@jit("f8[:, ::1](c16[:, ::1])")
def squared_size(field: Array) -> Array:
    """|field|^2 in one pass."""
    power = np.empty(field.shape)
    for i in range(field.shape[0]):
        for j in range(field.shape[1]):
            power[i, j] = field[i, j].real ** 2 + field[i, j].imag ** 2
    return power


@jit("f8[:, ::1](f8[:, ::1], f8[:, ::1], i8[:, ::1], i8[::1], f8[::1])")
def hartley_gram(
    by_differences: Array, by_sums: Array, indices: Array, groups: Array, shares: Array
) -> Array:
    """Entry (i, j) of a lattice is one table at the difference of their indices, plus another at the sum.

    Entries add up by groups, into the upper triangle.
    """
    count, (rows, columns) = len(shares), by_sums.shape
    gram, differences, sums = np.zeros((count, count)), by_differences.ravel(), by_sums.ravel()
    order = np.argsort(groups, kind="mergesort")
    slots, owners, middle = (
        (indices[:, 0] * columns + indices[:, 1])[order],
        groups[order],
        (rows * columns) // 2,
    )
    first = 0
    for i in range(len(slots)):
        if owners[i] != owners[first]:
            first = i
        row, slot = gram[owners[i]], slots[i]
        for j in range(first, len(slots)):
            row[owners[j]] += differences[middle + slot - slots[j]] + sums[slot + slots[j]]
    for a in range(count):
        for b in range(a, count):
            gram[a, b] *= shares[a] * shares[b]
    return gram
