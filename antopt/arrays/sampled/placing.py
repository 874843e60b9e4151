"""Equal elements that move along a line or in a circle, in their own coordinates."""

import functools
from collections.abc import Sequence

import numpy as np

from antopt.arrays.field.compiled import compiled
from antopt.arrays.sampled.samples import Part, Samples, order_at, per_lobe_at, sample
from antopt.arrays.variables.layouts import SharedSlack, along_x
from antopt.arrays.variables.planar import FreePlanar
from antopt.core.moves import Placement
from antopt.core.space import Array

DB = 20 / np.log(10)
MARGIN = 2e-4  # wavelengths by which designs keep inside their limits


def _half_plane(found: Samples) -> tuple[Array, Array]:
    """The first cell of a half plane, and the gains from there on. Equal weights repeat it in the other half."""
    cells = found.cells * np.where(found.cells @ [1, 2**20] < 0, -1, 1)[:, None]
    least = cells.min(axis=0, initial=0)
    gains = np.zeros(cells.max(axis=0, initial=0) - least + 1)
    np.maximum.at(gains, tuple((cells - least).T), found.cell_gains)
    return least, gains


def on_line(layout: SharedSlack, parts: Sequence[Part], past_null: bool) -> Placement:
    kernel, count, gap, mirrored = (
        compiled("crowding"),
        layout.count,
        layout.min_gap,
        layout.sharing.symmetric,
    )
    end = layout.extent / 2
    # The line is about the origin. Its ends are pinned unless it may shrink, and so is a mirrored one's middle.
    pinned = [end, -end][: (2 - mirrored) * (not layout.may_shrink)] + [0.0] * (mirrored and count % 2)
    free = (count + mirrored) // (1 + mirrored) - len(pinned)
    weights = np.where(np.append(np.ones(free), pinned) != 0, 1.0 + mirrored, 1)
    low = (0 if count % 2 else gap / 2) if mirrored else -end

    @functools.cache
    def samples(per_lobe: int) -> tuple[Array, Array]:
        found = sample(parts, np.array([step := 1 / (per_lobe * layout.extent), np.inf]))
        gains = _half_plane(found)[1][:, 0]
        numbers = np.append(step * np.arange(len(gains)), np.abs(found.vectors[:, 0]))
        gains, order = (
            np.append(gains, found.vector_gains),
            np.unique(numbers.round(12), return_index=True)[1],
        )
        return numbers[order := order[gains[order] > 0]], gains[order] / count

    def loss(z: Array, sharpness: float, stiffness: float) -> tuple[float, Array]:
        x = np.concatenate([z, pinned])
        level, slope = kernel.line_norm(
            x, weights, mirrored, *samples(per_lobe_at(sharpness)), past_null, sharpness
        )
        crowded, push = kernel.line_overlaps(x, x.argsort(), gap, low, end)
        return DB * level + stiffness * crowded, (DB * slope + stiffness * push)[:free]

    def to_z(x: Array) -> Array:
        places = layout.decode(x[None])[0, :, 0]
        places = places - (places[0] + places[-1]) / 2
        return np.asarray(places[(count + 1) // 2 if mirrored else 1 - layout.may_shrink :][:free])

    def to_x(z: Array) -> Array:
        x = np.append(z, pinned)
        return layout.encode(along_x(np.sort(np.append(x, -x[weights > 1]))))

    def relocated(z: Array, rng: np.random.Generator) -> Array:
        moved = np.arange(free) == rng.integers(free)
        others = np.sort([low, *z[~moved], end])
        room = np.maximum(np.diff(others) - 0.9 * gap, 1e-3)
        chosen = rng.choice(len(room), p=room / room.sum())
        return np.where(moved, np.interp(rng.normal(0.5, 0.15), (0, 1), others[chosen : chosen + 2]), z)

    return Placement(to_z, to_x, relocated, loss)


def in_plane(layout: FreePlanar, parts: Sequence[Part], gap: float, radius: float) -> Placement:
    kernel, powers, centre = compiled("crowding"), compiled("powers"), np.tile(layout.centre, layout.count)

    @functools.cache
    def samples(per_lobe: int) -> tuple[Array, ...]:
        found = sample(parts, np.full(2, step := 1 / (per_lobe * max(layout.extent, 3))))
        least, gains = _half_plane(found)
        u, v = (step * (first + np.arange(size)) for first, size in zip(least, gains.shape, strict=True))
        edges = np.pad(found.vectors, ((0, 0), (0, 1)))
        return u, v, (gains**2).astype("f"), edges, (found.vector_gains[None] ** 2).astype("f")

    def level(places: Array, sharpness: float) -> tuple[float, Array]:
        (u, v, gains, edges, edge_gains), order = (
            samples(per_lobe_at(sharpness)),
            order_at(sharpness),
        )
        across, along = kernel.waves(u, places[:, 0].copy()), kernel.waves(v, places[:, 1].copy())
        on_edges = compiled().phasors(np.column_stack([places, np.zeros(len(places))]), edges)
        field, edge = across @ along.T, on_edges.sum(axis=1).astype("F")[None]
        rates, edge_rates = np.empty_like(gains), np.empty_like(edge_gains)
        top = max(powers.weigh(field, gains, rates), powers.weigh(edge, edge_gains, edge_rates), 1e-30)
        total = powers.rates(rates, gains, top, order, np.ones(len(v), "f"))
        total += powers.rates(edge_rates, edge_gains, top, order, np.ones(len(edges), "f"))
        pulls = rates * field.conj()
        moments = np.array([
            u.astype("f") @ (across * (pulls @ along)), v.astype("f") @ (along * (pulls.T @ across))
        ]) + (edges[:, :2].T * (edge_rates * edge.conj())) @ on_edges  # fmt: skip
        value = np.log(top / layout.count**2) / 2 + np.log(total) / (2 * order)
        return float(DB * value), -2 * np.pi * DB / (top * total) * moments.imag.T

    def loss(z: Array, sharpness: float, stiffness: float) -> tuple[float, Array]:
        places = z.reshape(-1, 2)
        (value, slope), (crowded, push) = level(places, sharpness), kernel.plane_overlaps(places, gap, radius)
        return value + stiffness * crowded, (slope + stiffness * push).ravel()

    def to_x(z: Array) -> Array:
        from scipy.optimize import minimize

        def overlaps(scaled: Array) -> tuple[float, Array]:
            crowded, push = kernel.plane_overlaps(
                MARGIN * scaled.reshape(-1, 2), gap + MARGIN, radius - MARGIN
            )
            return crowded / MARGIN**2, push.ravel() / MARGIN

        apart = minimize(
            overlaps, z / MARGIN, jac=True, method="L-BFGS-B", options={"maxiter": 300, "gtol": 1e-2}
        )
        return np.asarray(MARGIN * apart.x + centre)

    return Placement(
        lambda x: x - centre, to_x, lambda z, rng: layout.relocate(z + centre, rng) - centre, loss
    )
