"""Two habits of real pattern data, which would otherwise fail or mislead."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy  # which loads `interpolate` on first use

from antopt.core.space import Array
from antopt.description.log import Log
from antopt.formats.patterns.far_field import Field

JITTERS_DEG = (0.02, 0.05, 0.1, 0.2, 0.4)


def _sorted(field: Field) -> Array:
    return np.sort_complex(field.theta_deg + 1j * field.phi_deg)


def _is_regular(fields: Sequence[Field]) -> bool:
    first = fields[0]
    alike = all(
        (np.array_equal(each.theta_deg, first.theta_deg) and np.array_equal(each.phi_deg, first.phi_deg))
        or np.array_equal(_sorted(each), _sorted(first))
        for each in fields[1:]
    )
    return alike and len(np.unique(first.theta_deg)) * len(np.unique(first.phi_deg)) <= 2 * len(
        first.theta_deg
    )


def _nominal(angles: Sequence[Array], jitter_deg: float) -> list[Array]:
    """Angles within `jitter_deg` of one another, as their middle; or as the round angle near that."""
    values = np.unique(np.concatenate(angles))
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > jitter_deg)
    middles = (values[starts] + values[np.append(starts[1:], 0) - 1]) / 2
    middles = np.where(np.abs(np.rint(2 * middles) / 2 - middles) < 0.1, np.rint(2 * middles) / 2, middles)
    return [middles[np.searchsorted(values[starts], own, side="right") - 1] for own in angles]


def _moved(field: Field, theta: Array, phi: Array) -> Field:
    """Along a single cut the field is interpolated to the new angles. On a grid, it is only relabelled."""
    old, new = (field.theta_deg, theta) if np.ptp(theta) else (field.phi_deg, phi)
    if (np.ptp(theta) and np.ptp(phi)) or len(np.unique(old)) < max(len(old), 4):
        return replace(field, theta_deg=theta, phi_deg=phi)
    values = scipy.interpolate.CubicSpline(np.sort(old), field.values[np.argsort(old)])(new)
    return replace(field, theta_deg=theta, phi_deg=phi, values=values)


def without_jitter(fields: Sequence[Field], log: Log) -> Sequence[Field]:
    """A positioner reports slightly other angles on each pass."""
    for jitter_deg in () if _is_regular(fields) else JITTERS_DEG:
        thetas, phis = (
            _nominal([getattr(each, key) for each in fields], jitter_deg) for key in ("theta_deg", "phi_deg")
        )
        snapped = [
            replace(f, theta_deg=theta, phi_deg=phi)
            for f, theta, phi in zip(fields, thetas, phis, strict=True)
        ]
        shift = max(
            np.abs([a.theta_deg - b.theta_deg, a.phi_deg - b.phi_deg]).max()
            for a, b in zip(fields, snapped, strict=True)
        )
        if (
            _is_regular(snapped)
            and shift <= 0.5
            and len(np.unique(thetas[0] + 1j * phis[0])) == len(thetas[0])
        ):
            log.notes.append(
                f"The patterns' angles are up to {shift:.2g} degrees off a common grid, and are moved onto it."
            )
            return [_moved(*each) for each in zip(fields, thetas, phis, strict=True)]
    return fields


def through_zenith(fields: Sequence[Field], log: Log) -> Sequence[Field]:
    """A lone theta or phi component changes sign from phi to phi + 180 at the zenith, though the field does not."""
    agreement = power = 0.0
    for field in fields if all(each.values.shape[1] == 1 for each in fields) else ():
        top = field.theta_deg == 0
        at_top = dict(zip((field.phi_deg[top] % 360).round(3).tolist(), field.values[top, 0], strict=True))
        pairs = [
            (value, at_top[other])
            for phi, value in at_top.items()
            if (other := round(phi + 180, 3)) in at_top
        ]
        agreement += sum((a * b.conj()).real for a, b in pairs)
        power += sum(abs(a * b) for a, b in pairs) + 1e-4 * np.abs(field.values).max() ** 2
    if agreement >= -0.5 * power:
        return fields
    log.notes.append(
        "The one component changes sign through the zenith, so it is taken as E_theta, with no E_phi."
    )
    return [replace(each, values=np.pad(each.values, ((0, 0), (0, 1))), oriented=False) for each in fields]


def mended(fields: Sequence[Field], log: Log) -> Sequence[Field]:
    return through_zenith(without_jitter(fields, log), log)
