"""Where the array file puts the elements, and what it lets vary."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from antopt import arrays
from antopt.arrays.blocks import Block
from antopt.arrays.layouts import Layout
from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats import units
from antopt.formats.array_file.schema import MAX_ELEMENTS, ArraySection, Length, Positions, Vary, at_key
from antopt.formats.layouts import read_layout

MAX_LINE_EXTENT = 2500  # wavelengths, in a cut
MAX_AREA_EXTENT = 300  # wavelengths, over the sphere
MAX_MOVING = 1500


@dataclass
class Loading:
    """What the parts of an array file share while it loads."""

    folder: Path
    wavelength_m: float | None = None
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def file(self, name: str) -> Path:
        self.files.append(self.folder / name.replace("\\", "/"))
        return self.files[-1]

    def length(self, key: str, value: Length, positive: bool = True) -> float:
        with at_key(key):
            wavelengths = units.wavelengths(value, self.wavelength_m)
            if positive and not wavelengths > 0:
                raise InputError("must be above zero")
            return wavelengths


def given_positions(array: ArraySection, loading: Loading) -> Array | None:
    """The driven elements' positions in wavelengths, if the file gives any."""
    given = [key for key in ("line", "grid", "hex", "ring", "positions") if getattr(array, key) is not None]
    if len(given) > 1:
        raise InputError(f"array: give one geometry, not {' and '.join(given)}")
    if array.unit and given != ["positions"]:
        raise InputError('array.unit: is for a table of positions. Write other lengths like "42.85 mm"')
    if array.line:
        return arrays.line(array.line.elements, loading.length("array.line.spacing", array.line.spacing))
    if array.grid:
        counts, steps = (
            array.grid.elements,
            [loading.length("array.grid.spacing", each) for each in array.grid.spacing],
        )
        _check_count(counts[0] * counts[-1], "array.grid.elements")
        return arrays.grid(counts[0], counts[-1], steps[0], steps[-1])
    if array.hex:
        return arrays.hexagon(array.hex.rings, loading.length("array.hex.spacing", array.hex.spacing))
    if array.ring:
        return arrays.ring(array.ring.elements, loading.length("array.ring.radius", array.ring.radius)).round(
            12
        )
    if array.positions is None:
        return None
    with at_key("array.positions"):
        if isinstance(array.positions, list):
            table, stated = (
                np.reshape([[*row, 0, 0][:3] for row in array.positions], (-1, 3)),
                array.unit or "wavelengths",
            )
        else:
            table, header_unit = read_layout(loading.file(array.positions))
            stated = array.unit or header_unit or ""
            if not stated:
                raise InputError('the table has no unit: add unit = "m", "mm" or "wavelengths" under [array]')
            if header_unit and units.per_unit(header_unit, 1.5) != units.per_unit(stated, 1.5):
                raise InputError(f"the table's header says {header_unit}, but array.unit says {stated}")
        return np.asarray(table * units.per_unit(stated, loading.wavelength_m), dtype=float)


def _check_count(count: int, key: str) -> None:
    if not 1 <= count <= MAX_ELEMENTS:
        raise InputError(f"{key}: an array has from 1 to {MAX_ELEMENTS:,} elements, not {count:,}")


def check_size(positions: Array, extent: float, in_cut: bool) -> None:
    _check_count(len(positions), "array")
    if extent > (most := MAX_LINE_EXTENT if in_cut else MAX_AREA_EXTENT):
        way_out = "Check the units" + ("" if in_cut else ", or work in one plane with cut = true")
        raise InputError(
            f"array: it is {extent:,.0f} wavelengths across, past the limit of {most:,}. {way_out}"
        )


def closest(positions: Array) -> float:
    return float(KDTree(positions).query(positions, k=2)[0][:, 1].min())


def _mirror_groups(positions: Array) -> Array:
    """A number per element, shared with its mirror images in x and y, or else with its opposite."""
    centred = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
    tree, groups = KDTree(centred), np.arange(len(positions))
    for flip in ([-1, 1, 1], [1, -1, 1], [-1, -1, 1]):
        distances, partners = tree.query(centred * flip)
        if distances.max() < 1e-3:
            groups = np.minimum(groups, groups[partners])
    if len(set(groups)) == len(groups):
        raise InputError("vary.symmetry: the layout is not symmetric")
    return np.unique(groups, return_inverse=True)[1]


def excitations(vary: Vary, driven: Array, look: Array) -> tuple[Block, Block | None]:
    """The blocks of amplitudes and phases."""
    count, sharing = len(driven), _mirror_groups(driven) if vary.symmetry else False
    if vary.thinning and vary.amplitudes:
        raise InputError("vary: choose amplitudes or thinning, not both")
    amplitudes: Block = (
        arrays.Thinning(count, sharing) if vary.thinning else arrays.FixedAmplitudes(np.ones(count))
    )
    if vary.amplitudes:
        amplitudes = arrays.Taper(count, vary.amplitudes.max_ratio or np.inf, sharing)
    if vary.phases and vary.phases.bits:
        return amplitudes, arrays.BitPhases(vary.phases.bits, -2 * np.pi * driven @ look)
    return amplitudes, arrays.FreePhases(count) if vary.phases else None


def moving_layout(
    rule: Positions, symmetry: bool, positions: Array, driven: int, loading: Loading
) -> tuple[Layout, list[arrays.Goal]]:
    """A layout whose elements move, and the limits that it does not keep by itself."""
    if len(positions) > MAX_MOVING or len(positions) < 2 or positions[:, 2].any():
        raise InputError(f"vary.positions: needs from 2 to {MAX_MOVING:,} elements, all in the xy plane")
    lengths = {
        key: loading.length(f"vary.positions.{key}", value)
        for key, value in rule
        if key != "passive" and value is not None
    }
    gap, lined = lengths["min_spacing"], not positions[:driven, 1].any()
    spacing = arrays.at_least("spacing", arrays.Spacing(), gap)
    if "max_shift" in lengths or len(positions) > driven:
        if "max_shift" not in lengths or "max_aperture" in lengths or symmetry:
            raise InputError(
                "vary.positions: with passive wires give max_shift; it excludes max_aperture and symmetry"
            )
        movable = range(driven == 1, len(positions) if rule.passive else driven)
        return arrays.Nudged(positions, lengths["max_shift"], movable, in_plane=not lined), [spacing]
    if not lined:
        if symmetry:
            raise InputError("vary.symmetry: works with moving elements on a line along x only")
        radius = lengths.get("max_aperture", 2 * np.linalg.norm(positions, axis=1).max()) / 2
        return arrays.FreePlanar(positions, radius), [
            spacing,
            arrays.at_most("radius", arrays.Radius(), radius),
        ]
    if (np.diff(positions[:, 0]) <= 0).any():
        raise InputError("array.positions: for the elements to move, list them in order of rising x")
    aperture, least = lengths.get("max_aperture", np.ptp(positions[:, 0])), (driven - 1) * gap
    if "max_aperture" not in lengths and aperture <= least + 1e-9:
        aperture = 1.5 * least
        loading.notes.append(
            f"The line has no room to move in, so it may grow to {aperture:g} wavelengths; max_aperture sets that."
        )
    with at_key("vary.positions"):
        layout = arrays.SharedSlack(driven, aperture, gap, symmetry, may_shrink=True, first=positions[0, 0])
    layout.start = layout.encode(positions)
    return layout, []
