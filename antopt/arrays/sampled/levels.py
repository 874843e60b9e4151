"""What single moves do to one sampled level, in dB: exactly from a table, or to second order from a spectrum."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from antopt.arrays.field.compiled import compiled
from antopt.arrays.sampled.samples import order_at
from antopt.arrays.sampled.spectrum import Spectrum
from antopt.arrays.sampled.table import Table
from antopt.core.space import Array

DB = 10 / math.log(10)
FEWEST, WORK = 150, 25_000  # samples that score a move, and samples times moves


class Effects(NamedTuple):
    """`changes` are those of the steps (moves, variables), and `jointly` takes moves' variables and steps."""

    value: float
    smoothed: float
    changes: Array
    jointly: Callable[[Array, Array], Array] | None = None
    remembers: bool = False


def from_table(table: Table, values: Array, steps: Array, sharpness: float, memory: bool) -> Effects:
    kernel, order = compiled("powers"), min(order_at(sharpness), 8)
    power = kernel.update(table.field, table.columns, table.values, values)
    chosen, top = kernel.highest(power, max(FEWEST, WORK // steps.size))
    if memory:
        kernel.remember(table.stress, power, top)
    stress = table.stress if memory else table.even
    total, changes = kernel.norm_changes(table.rows, table.field, chosen, stress, top, steps, order)
    field = table.field.copy()  # the table moves on

    def jointly(variables: Array, own: Array) -> Array:
        ratios, turned = (
            (power[chosen] / top).astype("f"),
            (field[chosen].view(complex).conj() / top**0.5).astype("F"),
        )
        moved = table.columns[variables[:, None], chosen] * (own / top**0.5).astype("F")[:, None, None]
        along, rates = (
            (moved * turned).real.sum(axis=2),
            stress[chosen].astype("f") * np.maximum(ratios, 0.01) ** (order - 1),
        )
        parts = (moved * rates[:, None] ** 0.5).reshape(len(own), -1).view("f")
        bent = (along * (2 * (order - 1) * rates / (ratios + 1e-9))) @ along.T
        slopes = along @ rates / total  # the norm is a logarithm, which bends it back
        return np.asarray(2 * DB * ((parts @ parts.T + bent) / total - 2 * order * np.outer(slopes, slopes)))

    level = DB * math.log(top)
    return Effects(level, level + DB / order * math.log(total), changes, jointly, memory)


def from_spectrum(
    spectrum: Spectrum, members: Array, values: Array, steps: Array, sharpness: float, memory: bool
) -> Effects:
    """`members` (uses, variables) are the elements of each variable; one with fewer repeats them evenly.

    It has no memory: among so many lobes, the highest seldom stay the same.
    """
    weights = np.empty(len(spectrum.lattice.indices), values.dtype)
    weights[members] = values
    norm, shared = (
        spectrum(weights.real if spectrum.real else weights, order_at(sharpness)),
        len(members) > 1,
    )
    shares = 1 / (members == members[0]).sum(axis=0) if shared else np.ones(len(values))
    # A symmetric layout's field is real, so the whole of a step falls along it, where otherwise half does.
    bend = DB * (2 - 1 / norm.order if shared else 1)
    slopes, own = (
        norm.slopes()[members].sum(axis=0),
        norm.curvature(members[:, None], members).real.sum(axis=(0, 1)),
    )
    changes = 2 * DB * (slopes * shares * steps).real + bend * own * shares**2 * np.abs(steps) ** 2

    def jointly(variables: Array, moved: Array) -> Array:
        elements, moved = members[:, variables], moved * shares[variables]
        pairs = norm.curvature(elements[:, None, :, None], elements[None, :, None]).sum(axis=(0, 1))
        moved = moved.real if spectrum.real else moved
        return np.asarray(2 * bend * (pairs * moved[:, None] * moved.conj()).real)

    return Effects(DB * np.log(norm.top), DB * np.log(norm.smoothed), changes, jointly)
