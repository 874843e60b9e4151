"""Where the elements are, and every other length of a description, in wavelengths at the first frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from antopt import arrays
from antopt.core.errors import InputError, located
from antopt.core.space import Array
from antopt.description.keys import ArraySection, Grid, Keys
from antopt.description.log import Log
from antopt.description.types import Length
from antopt.formats import units
from antopt.formats.layouts import read_layout

FAR = 2500  # wavelengths; survey coordinates are further out, where phases lose their precision
GROWTH = 1.5  # of a line that has no room to move in


@dataclass(frozen=True)
class Room:
    """How far the elements may move."""

    min_spacing: float
    max_shift: float | None = None
    max_aperture: float | None = None


@dataclass(frozen=True, eq=False)
class Geometry:
    """`positions` are those of the `driven` elements, then of passive wires. Unless `placed`, they only stand in.

    `on_axis`: the keys put them all on the x axis.
    """

    positions: Array
    driven: int
    placed: bool
    on_axis: bool
    room: Room | None
    wire_lengths: tuple[float, ...]
    wire_radius: float

    @property
    def lined(self) -> bool:
        return not self.positions[: self.driven, 1].any()

    @property
    def extent(self) -> float:
        return float(np.linalg.norm(np.ptp(self.positions, axis=0)))

    @cached_property
    def centre(self) -> Array:
        """Of the smallest circle round the elements, nearly. The origin wins a tie."""

        def distances(point: Array) -> Array:
            return np.asarray(np.linalg.norm(self.positions - point, axis=1))

        middle = point = (self.positions.min(axis=0) + self.positions.max(axis=0)) / 2
        for turn in range(2, 300):  # Badoiu and Clarkson's steps towards the furthest element
            point = point + (self.positions[distances(point).argmax()] - point) / turn
        return min((np.zeros(3), middle, point), key=lambda each: round(float(distances(each).max()), 6))

    @property
    def cramped(self) -> bool:
        """It is a line whose elements are to move, and have no room to."""
        room = self.room
        if room is None or room.max_shift or room.max_aperture or not self.lined:
            return False
        return self.extent <= (self.driven - 1) * room.min_spacing + 1e-9

    @property
    def reach(self) -> float:
        """How far across the array may become."""
        if (room := self.room) is None:
            return self.extent
        if room.max_shift:
            return self.extent + 2 * room.max_shift * (1 if self.lined else 2**0.5)
        if self.cramped:
            return GROWTH * (self.driven - 1) * room.min_spacing
        return room.max_aperture or (
            self.extent
            if self.lined
            else 2 * float(np.linalg.norm(self.positions - self.centre, axis=1).max())
        )

    @cached_property
    def mirror_groups(self) -> Array | None:
        """A number per driven element, shared with its mirror images in x and y, or else with its opposite."""
        positions = self.positions[: self.driven]
        centred = positions - (positions.min(axis=0) + positions.max(axis=0)) / 2
        tree, groups = KDTree(centred), np.arange(len(positions))
        for flip in ([-1, 1, 1], [1, -1, 1], [-1, -1, 1]):
            distances, partners = tree.query(centred * flip)
            if distances.max() < 1e-3:
                groups = np.minimum(groups, groups[partners])
        return None if len(set(groups)) == len(groups) else np.unique(groups, return_inverse=True)[1]


def closest(positions: Array) -> float:
    return float(KDTree(positions).query(positions, k=2)[0][:, 1].min())


def _length(key: str, value: Length, wavelength_m: float | None, positive: bool = True) -> float:
    with located(key):
        wavelengths = units.wavelengths(value, wavelength_m)
        if positive and not wavelengths > 0:
            raise InputError("must be above zero")
        return wavelengths


def grid_cells(grid: Grid) -> tuple[Array, Array]:
    """The elements' places in spacings, and their columns and rows; (elements, 2) each."""
    counts = np.array([grid.elements[0], grid.elements[-1]])
    cells = np.column_stack(np.divmod(np.arange(counts.prod()), counts[0])[::-1])
    places = cells - (counts - 1) / 2
    if grid.lattice == "triangular" and counts[1] > 1:
        places[:, 0] += cells[:, 1] % 2 / 2 - 1 / 4
    kept = (np.hypot(*(places / (counts / 2)).T) <= 1 + 1e-9) | (grid.outline != "circle")
    return places[kept], cells[kept]


def given_positions(
    array: ArraySection, wavelength_m: float | None, log: Log
) -> tuple[Array | None, dict[str, Array]]:
    """The driven elements' positions, if the keys give any; and what else a layout's table says of them."""
    if array.positions is None:
        return _regular_positions(array, wavelength_m), {}
    return _listed_positions(array.positions, array.unit, wavelength_m, log)


def _regular_positions(array: ArraySection, wavelength_m: float | None) -> Array | None:
    if array.line:
        return arrays.line(
            array.line.elements, _length("array.line.spacing", array.line.spacing, wavelength_m)
        )
    if array.grid:
        steps = [_length("array.grid.spacing", each, wavelength_m) for each in array.grid.spacing]
        return np.pad(grid_cells(array.grid)[0] * [steps[0], steps[-1]], ((0, 0), (0, 1)))
    if array.hex:
        return arrays.hexagon(array.hex.rings, _length("array.hex.spacing", array.hex.spacing, wavelength_m))
    if array.ring:
        radius = _length("array.ring.radius", array.ring.radius, wavelength_m)
        return arrays.ring(array.ring.elements, radius).round(12)
    return None


def _listed_positions(
    given: list[list[float]] | str, unit: str | None, wavelength_m: float | None, log: Log
) -> tuple[Array, dict[str, Array]]:
    columns: dict[str, Array] = {}
    with located("array.positions"):
        if isinstance(given, list):
            table = np.reshape([[*row, 0, 0][:3] for row in given], (-1, 3))
            stated = unit or "wavelengths"
        else:
            table, header_unit, columns = read_layout(log.file(given), log.account)
            stated = unit or header_unit or ""
            if not stated:
                raise InputError('the table has no unit: add unit = "m", "mm" or "wavelengths" under [array]')
            if header_unit and units.per_unit(header_unit, 1.5) != units.per_unit(stated, 1.5):
                raise InputError(f"the table's header says {header_unit}, but array.unit says {stated}")
            log.readings.extend([f"Its lengths are in {stated}, as array.unit says."] * (not header_unit))
        scale, middle = units.per_unit(stated, wavelength_m), (table.min(axis=0) + table.max(axis=0)) / 2
        if np.abs(middle).max() * scale > FAR:
            place = ", ".join(f"{each:.10g}" for each in middle)
            log.notes.append(
                f"The origin is far away, so positions are taken from the array's middle, ({place}) {stated}."
            )
            table = table - middle
        return np.asarray(table * scale, dtype=float), columns


def geometry_of(keys: Keys, driven: Array, wavelength_m: float | None, placed: bool = True) -> Geometry:
    """The geometry about the driven elements' positions."""

    def length(key: str, value: Length, positive: bool = True) -> float:
        return _length(key, value, wavelength_m, positive)

    array, rule, room, lengths, radius = keys.array, keys.vary.positions, None, list[float](), 0.0
    passive = [
        [length("array.passive.x", wire.x, False), length("array.passive.y", wire.y, False), 0]
        for wire in array.passive
    ]
    if array.dipoles:
        radius = length("array.dipoles.radius", array.dipoles.radius)
        lengths = [length("array.dipoles.length", array.dipoles.length)] * len(driven)
        lengths += [length("array.passive.length", wire.length) for wire in array.passive]
    if rule:
        given = {key: value for key, value in rule if key != "passive" and value is not None}
        room = Room(**{key: length(f"vary.positions.{key}", value) for key, value in given.items()})
    positions = np.vstack([driven, *passive])
    on_axis = bool(array.given("line", "grid", "hex", "ring", "positions")) and not positions[:, 1:].any()
    return Geometry(positions, len(driven), placed, on_axis, room, tuple(lengths), radius)
