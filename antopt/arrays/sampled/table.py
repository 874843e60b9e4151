"""A level from a stored table of each variable's field: any layout and model, and moves that are scored exactly."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from antopt.arrays.field.compiled import compiled
from antopt.arrays.sampled.samples import Part, sample
from antopt.core.space import Array

PER_LOBE = {1: 10, 2: 6}  # by the layout's dimensions


def _spans(parts: Sequence[Part]) -> Array:
    return np.asarray(np.ptp(parts[0].site.own.positions[0, :, :2], axis=0))


def count_samples(parts: Sequence[Part]) -> float:
    """Roughly, before any is made."""
    beam, spans = parts[0].site.beam, _spans(parts)
    if not any(part.view.steady is False for part in parts):
        return float(len(parts) * 3 * PER_LOBE[1] * beam.setup.extent)
    if all(part.site.is_plain for part in parts) and beam.setup.flat and spans.all():
        return float(np.pi * np.prod(PER_LOBE[2] * spans))
    return float(len(parts) * 12 * (PER_LOBE[2] * beam.detail) ** 2)


def _fields(parts: Sequence[Part], members: sparse.csr_array, real: bool) -> Array:
    """(samples, polarisations, variables)."""
    own, spans = parts[0].site.own, _spans(parts)
    if not (own.setup.flat and all(part.site.is_plain for part in parts)):
        basis = members.toarray() + 0j
        return np.vstack([p.gain * p.site.of(basis, exact=False).responses(p.anywhere(8)) for p in parts])
    steps = np.where(spans > 0, 1 / (PER_LOBE[1 + bool(spans.all())] * np.maximum(spans, 3)), np.inf)
    found = sample(parts, steps)
    # Real weights repeat themselves at the opposite wave vector.
    cells = found.cells * np.where(real & (found.cells @ [2**20, 1] < 0), -1, 1)[:, None]
    order = np.argsort(-found.cell_gains, kind="stable")
    kept = order[np.unique(cells[order] @ [2**20, 1], return_index=True)[1]]
    vectors = np.vstack([cells[kept] * np.where(spans > 0, steps, 0), found.vectors])
    gains, places = np.append(found.cell_gains[kept], found.vector_gains), own.positions[0]
    blocks = np.array_split(np.pad(vectors, ((0, 0), (0, 1))), len(vectors) // 1000 + 1)
    fields = np.vstack([(members @ compiled().phasors(each, places)).T.astype("F") for each in blocks])
    return np.asarray(fields * gains.astype("f")[:, None])[:, None]


class Table:
    """Each variable's field, in two layouts, and the `field` of the latest `values`.

    `members` (variables, elements) tells which elements each variable sets.
    """

    def __init__(self, parts: Sequence[Part], members: sparse.csr_array, real: bool) -> None:
        fields = _fields(parts, members, real)
        self.columns = np.ascontiguousarray(np.moveaxis(fields, 2, 0), "F")
        halves = np.stack([fields.real, fields.imag], axis=2)
        self.rows = np.ascontiguousarray(halves.reshape(len(fields), -1, fields.shape[2]), "f")
        self.values, self.field = np.zeros(fields.shape[2], complex), np.zeros(self.rows.shape[:2])
        self.stress, self.even = np.ones(len(fields)), np.ones(len(fields))
