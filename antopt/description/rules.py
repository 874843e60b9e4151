"""Every conflict between keys, and every limit. They are checked before any pattern is joined or field computed."""

import numpy as np

from antopt.arrays.field.lattice import lattice_of
from antopt.core.errors import InputError, located
from antopt.description.geometry import Geometry, closest
from antopt.description.goal_keys import GoalKeys, RegionKeys
from antopt.description.keys import Keys
from antopt.description.types import MAX_ELEMENTS, MAX_SLOTS

MAX_CASES = 100  # beam directions times frequencies
MAX_LINE_EXTENT = 2500  # wavelengths, in a cut
MAX_AREA_EXTENT = 300  # wavelengths, over the sphere
MAX_MOVING = 1500
MAX_WIRES = 400


def _refuse(broken: object, text: str) -> None:
    if broken:
        raise InputError(text)


def check_keys(keys: Keys) -> None:
    """What the keys alone tell, before any file is opened."""
    _check_array(keys)
    _check_beam(keys)
    _check_vary(keys)
    if keys.is_difference:
        _check_difference(keys)
    if errors := keys.errors:
        _refuse(
            errors.design and not (errors.amplitude_db or errors.phase_deg),
            "errors.design: needs amplitude_db or phase_deg",
        )
    for name, goal in keys.goals.items():
        with located(f"goals.{name}"):
            _check_goal(goal)
    _refuse(
        not 1 <= sum(goal.minimize or goal.maximize for goal in keys.goals.values()) <= 3,
        "goals: from one to three of them must have minimize = true or maximize = true",
    )


def _check_array(keys: Keys) -> None:
    array = keys.array
    shapes = array.given("line", "grid", "hex", "ring", "positions")
    kinds = array.given("cosine", "dipoles", "pattern", "patterns")
    _refuse(len(kinds) > 1, f"array: give one kind of element, not {' and '.join(kinds)}")
    _refuse(len(shapes) > 1, f"array: give one geometry, not {' and '.join(shapes)}")
    _refuse(not (shapes or array.patterns), "array: needs a line, grid, hex, ring, positions or patterns")
    for key, needs in (
        ("passive", ["dipoles"]),
        ("phase_reference", ["patterns"]),
        ("incident_power_w", ["pattern", "patterns"]),
    ):
        _refuse(getattr(array, key) and not set(needs) & set(kinds), f"array.{key}: needs array.{needs[-1]}")
    _refuse(
        array.unit and shapes != ["positions"],
        'array.unit: is for a table of positions. Write other lengths like "42.85 mm"',
    )
    if array.grid:
        _check_count(keys, array.grid.elements[0] * array.grid.elements[-1], "array.grid.elements")


def _check_count(keys: Keys, count: int, key: str) -> None:
    vary, like = keys.vary, not keys.array.given("dipoles", "patterns", "touchstone")
    thinned = like and vary.thinning and not (vary.phases or vary.positions)
    _refuse(
        not 1 <= count <= (MAX_SLOTS if thinned else MAX_ELEMENTS),
        f"{key}: an array has from 1 to {MAX_ELEMENTS:,} elements, or up to {MAX_SLOTS:,} slots for like elements "
        f"that are only thinned, not {count:,}",
    )


def _check_beam(keys: Keys) -> None:
    beam = keys.beam
    thetas, phis = beam.theta_deg or [90.0 * keys.in_azimuth], beam.phi_deg or [0]
    _refuse(
        len(thetas) * len(phis) * len(keys.frequency or [1]) > MAX_CASES,
        f"beam: there may be up to {MAX_CASES} combinations of beam directions and frequencies",
    )
    if keys.in_azimuth:
        _refuse(
            set(thetas) != {90},
            "beam: the pattern is the xy plane here, so point the beam with phi_deg alone",
        )
        _refuse(
            keys.array.cosine,
            'beam: cosine elements radiate nothing in the xy plane, so cut cannot be "azimuth"',
        )
    else:
        top = beam.max_theta_deg
        _refuse(
            max(map(abs, thetas)) > top, f"beam: theta_deg must be within max_theta_deg, which is {top:g}"
        )
        steepest = max(map(abs, thetas))
        _refuse(
            keys.array.cosine is not None and (steepest > 90 or (steepest == 90 and keys.array.cosine)),
            "beam: cosine elements radiate nothing at or below the horizon, so theta_deg must be under 90",
        )
        _refuse(
            keys.array.dipoles and any(theta % 180 == 0 for theta in thetas),
            "beam: dipoles radiate nothing along their own axis, z. Point the beam with theta_deg, such as 90",
        )
        _refuse(beam.cut and len(phis) > 1, "beam: a cut has one phi_deg")
    _refuse(
        len(thetas) * len(phis) > 1 and keys.vary.phases and keys.vary.phases.bits,
        "vary.phases: n-bit phases are set for one beam direction. Solve each direction by itself",
    )


def _check_vary(keys: Keys) -> None:
    vary = keys.vary
    _refuse(
        not (vary.amplitudes or vary.phases or vary.positions or vary.thinning),
        "vary: nothing varies. Set amplitudes, phases, positions or thinning",
    )
    _refuse(vary.thinning and vary.amplitudes, "vary: choose amplitudes or thinning, not both")
    if (rule := vary.positions) and (rule.max_shift is not None or keys.array.passive):
        _refuse(
            rule.max_shift is None or rule.max_aperture is not None or vary.symmetry,
            "vary.positions: with passive wires give max_shift; it excludes max_aperture and symmetry",
        )


def _check_difference(keys: Keys) -> None:
    vary = keys.vary
    _refuse(
        len(keys.beam.phi_deg or [0]) > 1 and not keys.in_azimuth,
        "beam.shape: a difference beam is odd in one plane, so it has one phi_deg",
    )
    _refuse(vary.phases and vary.phases.bits, "vary.phases: n-bit phases cannot keep a difference beam odd")
    _refuse(
        vary.positions and not vary.symmetry,
        "vary.positions: a difference beam stays odd only if the elements move with symmetry = true",
    )


def _check_goal(goal: GoalKeys) -> None:
    _refuse(
        goal.minimize + goal.maximize + (goal.at_most is not None or goal.at_least is not None) != 1,
        "needs one of minimize = true, maximize = true, or the limits at_most and at_least",
    )
    if isinstance(goal, RegionKeys):
        _refuse(
            bool(goal.beyond_deg)
            + bool(goal.within_deg)
            + bool(goal.theta_deg or goal.phi_deg)
            + bool(goal.directions_deg)
            != 1,
            "needs one region: beyond_deg, within_deg, directions_deg, or angles in theta_deg and phi_deg",
        )


def check_geometry(keys: Keys, geometry: Geometry) -> None:
    """What depends on the positions, as soon as they are known."""
    positions, hertz = geometry.positions, keys.frequencies_hz or [1.0]
    _check_count(keys, len(positions), "array")
    _refuse(
        len(positions) > MAX_ELEMENTS and not lattice_of(positions),
        f"array: over {MAX_ELEMENTS:,} slots must lie on a lattice along x and y, to within 1e-9 wavelengths",
    )
    in_cut, scales = keys.in_cut(geometry.on_axis), np.divide(hertz, hertz[0])
    reach = max(geometry.extent, geometry.reach * scales.max())
    most = MAX_LINE_EXTENT if in_cut else MAX_AREA_EXTENT
    way_out = "Check the units" + ("" if in_cut else ", or work in one plane with cut = true")
    _refuse(
        not reach <= most,
        f"array: it is {reach:,.0f} wavelengths across, past the limit of {most:,}. {way_out}",
    )
    if keys.array.dipoles:
        lengths, radius = np.array(geometry.wire_lengths), geometry.wire_radius
        _refuse(
            len(positions) > MAX_WIRES or positions[:, 2].any() or closest(positions) <= 2 * radius,
            f"array.dipoles: takes up to {MAX_WIRES} wires in the xy plane, none touching another",
        )
        _refuse(
            scales.min() * lengths.min() < 0.1
            or scales.max() * lengths.max() > 0.8
            or radius > lengths.min() / 20,
            "array.dipoles: the induced-EMF model needs thin wires from 0.1 to 0.8 wavelengths long",
        )
    _refuse(
        not keys.array.patterns and closest(positions) < 1e-9, "array: two elements are in the same place"
    )
    _refuse(
        keys.vary.symmetry and geometry.mirror_groups is None, "vary.symmetry: the layout is not symmetric"
    )
    if room := geometry.room:
        vary = keys.vary
        _refuse(not geometry.placed, "vary.positions: needs the elements' positions")
        _refuse(
            not 2 <= len(positions) <= MAX_MOVING or positions[:, 2].any(),
            f"vary.positions: needs from 2 to {MAX_MOVING:,} elements, all in the xy plane",
        )
        _refuse(
            vary.symmetry and not geometry.lined,
            "vary.symmetry: works with moving elements on a line along x only",
        )
        _refuse(
            geometry.driven == 1
            and not (
                vary.amplitudes or vary.phases or vary.thinning or (vary.positions and vary.positions.passive)
            ),
            "vary: nothing varies: a single driven element stays in its place. passive = true moves the others",
        )
        _refuse(
            geometry.lined and room.max_shift is None and (np.diff(positions[:, 0]) <= 0).any(),
            "array.positions: for the elements to move, list them in order of rising x",
        )
