"""Tables of element positions."""

from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats import columns, foreign
from antopt.formats.account import Account
from antopt.formats.table_files import read_table
from antopt.formats.tables import Table, is_number, label

MAX_LAYOUT_BYTES = 2**23
EARTH_RADIUS_M, EARTH_ECCENTRICITY_SQUARED = 6_378_137.0, 6.69437999014e-3  # WGS 84
# The coordinates that go together; a table has the first system that it has a leading coordinate of.
SYSTEMS = (
    (("x", "y"), ("x", "y", "z")),
    (("east",), ("east", "north", "up")),
    (("latitude",), ("longitude", "latitude", "up")),
    (("radius",), ("radius", "turn", "up")),
    (("along",), ("along", "", "")),
    (("north", "z"), ("east", "north", "up")),
)


def coordinates(titles: list[str]) -> list[list[int]]:
    """The columns of each of three coordinates. Beside x, one called n or u is a number or a cosine, and no axis."""
    axes = [(columns.axis_of(title) or ("", ""))[0] for title in titles]
    lone = {at for at, title in enumerate(titles) if columns.words_of(title) in (("n",), ("u",), ("h",))}
    axes = [
        axis if at not in lone or ("east" in axes and "x" not in axes) else "" for at, axis in enumerate(axes)
    ]
    names = next((names for leading, names in SYSTEMS if {*leading} & {*axes}), ("", "", ""))
    found = [[at for at, axis in enumerate(axes) if axis and axis == name] for name in names]
    return [*found[:2], found[2] or [at for at, axis in enumerate(axes) if names[2] and axis in ("z", "up")]]


def _from_latitudes(longitudes: Array, latitudes: Array, heights_m: Array) -> Array:
    """East, north and up in metres, about the first element."""
    lon, lat = np.radians(longitudes), np.radians(latitudes)
    normal = EARTH_RADIUS_M / np.sqrt(1 - EARTH_ECCENTRICITY_SQUARED * np.sin(lat) ** 2)
    out, polar = (
        (normal + heights_m) * np.cos(lat),
        (normal * (1 - EARTH_ECCENTRICITY_SQUARED) + heights_m) * np.sin(lat),
    )
    east, away, along = out * np.sin(lon - lon[0]), out * np.cos(lon - lon[0]) - out[0], polar - polar[0]
    north = along * np.cos(lat[0]) - away * np.sin(lat[0])
    return np.column_stack([east, north, (along * np.sin(lat[0]) + away * np.cos(lat[0])) * heights_m.any()])


def positions_of(table: Table) -> tuple[Array, str | None, str]:
    """From named columns: the positions (elements, 3), their unit if it is named, and in words how they were read."""
    found = [table.single(own, "one coordinate") for own in coordinates(table.titles)]
    axes = {at: columns.axis_of(table.titles[at]) or ("", "") for at in found if at is not None}
    table.require(axes)
    first, second, third = (np.zeros(len(table.rows)) if at is None else table.numbers(at) for at in found)
    units, names = (
        {unit for _, unit in axes.values() if unit in columns.LENGTHS.values()},
        dict(axes.values()),
    )
    if len(units) > 1:
        raise table.refusal(f"it mixes the units {' and '.join(sorted(units))}.")
    unit, roles = next(iter(units), None), ["x", "y", "z"]
    if "latitude" in names:
        if (
            "longitude" not in names
            or unit not in (None, "m")
            or "rad" in names["latitude"]
            or abs(second).max() > 90
        ):
            raise table.refusal("latitudes need longitudes, both in degrees, and any heights in metres.")
        return (
            _from_latitudes(first, second, third),
            "m",
            "latitude and longitude as metres east (x) and north (y) of the first",
        )
    if "radius" in names:
        if names.get("turn") not in columns.RADIANS:
            raise table.refusal("a radius needs angle_deg or phi_deg, from x towards y. Or give x and y.")
        turns, roles = (
            second * columns.RADIANS[names["turn"]],
            ["the radius", "the angle from x towards y", "z"],
        )
        first, second = (first * np.cos(turns)).round(12), (first * np.sin(turns)).round(12)
    elif odd := [table.name(at) for at, (_, own) in axes.items() if own in columns.RADIANS]:
        raise table.refusal(f"{odd[0]} is an angle, and positions need lengths.")
    if found[0] is None and (
        strange := [
            at
            for at in range(table.width)
            if at not in axes and table.is_data(at) and not columns.quantity_of(table.titles[at])
        ]
    ):
        raise table.refusal(
            f"it has no column x, and {table.name(strange[0])} is not known. Rename it, or delete it."
        )
    reading = ", ".join(
        f"{table.name(at)} as {role}" for at, role in zip(found, roles, strict=True) if at is not None
    )
    return np.column_stack([first, second, third]), unit, reading


def _mounting(table: Table) -> dict[str, Array]:
    """Those of subarrays, normals and rolls_deg that it has whole. A part may mean anything, and gets a warning."""

    def column(*names: str) -> int | None:
        return table.single([at for at, title in enumerate(table.titles) if label(title) in names], names[0])

    found, axes = {}, [column(f"n{axis}", f"n_{axis}", f"normal_{axis}", f"normal{axis}") for axis in "xyz"]
    at = column("subarray", "sub_array", "subarray_id", "subarray_number", "subarray_index")
    if at is not None and all(table.cells(at)):
        found["subarrays"] = (
            table.numbers(at) if all(map(is_number, table.texts(at))) else np.array(table.texts(at))
        )
    if len(given := [at for at in axes if at is not None]) == 3:
        found["normals"] = np.column_stack([table.numbers(at) for at in given])
    if (at := column("roll_deg", "roll_rad")) is not None:
        found["rolls_deg"] = np.degrees(table.numbers(at) * columns.RADIANS[label(table.titles[at])[5:]])
    return found


def read_layout(path: Path, account: Account) -> tuple[Array, str | None, dict[str, Array]]:
    """Positions (elements, 3) from named columns, or from up to three bare ones; any unit; and how they are mounted."""
    with foreign.naming(
        path, "Save the positions as a table of x, y and z, or give them to antopt.array_problem."
    ):
        table = read_table(
            path, lambda titles: any(coordinates(titles)), "x, y and z", True, MAX_LAYOUT_BYTES
        )
        if table.titles:
            positions, unit, reading = positions_of(table)
            mounting = _mounting(table)
            table.account_for(account, ", and ".join([reading + f", in {unit}" * bool(unit), *mounting]))
            return positions, unit, mounting
        if table.width > 3:
            raise InputError(f"{path} has {table.width} columns and no header. Name the columns x, y and z.")
        table.require(range(table.width))
        given = np.column_stack([table.numbers(at) for at in range(table.width)])
    table.account_for(account, f"no header, as {', '.join('xyz'[: table.width])}")
    if (
        len(given) > 2
        and given[0, 0] in (0, 1)
        and (np.diff(given[:, 0]) == 1).all()
        and np.ptp(given[:, 1:], axis=0).any()
    ):
        account.warnings.append(
            f"The first column of {path.name} is taken as x, but may count the rows. Add a header."
        )
    return np.pad(given, ((0, 0), (0, 3 - table.width))), None, {}
