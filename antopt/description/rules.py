"""Every conflict between keys, and every limit. They are checked before any pattern is joined or field computed."""

import numpy as np

from antopt.arrays.field.lattice import lattice_of
from antopt.core.errors import InputError, located
from antopt.description.geometry import Geometry, closest
from antopt.description.goal_keys import GoalKeys, RegionKeys
from antopt.description.keys import Keys
from antopt.description.mounting import Mounting
from antopt.description.types import MAX_ELEMENTS, MAX_SLOTS

MAX_CASES = 100  # beam directions times frequencies
MAX_BEAMS = 1024  # of a table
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
        ("facing", ["cosine", "pattern"]),
        ("roll_deg", ["cosine", "pattern"]),
        ("phase_reference", ["patterns"]),
        ("incident_power_w", ["pattern", "patterns"]),
    ):
        _refuse(
            getattr(array, key) and not set(needs) & set(kinds),
            f"array.{key}: needs array.{needs[-1]}" + " or cosine" * ("cosine" in needs),
        )
    _refuse(
        array.unit and shapes != ["positions"],
        'array.unit: is for a table of positions. Write other lengths like "42.85 mm"',
    )
    if array.grid:
        slots = array.grid.elements[0] * array.grid.elements[-1]
        _check_count(
            keys, max(3 * slots // 4, 1) if array.grid.outline == "circle" else slots, "array.grid.elements"
        )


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
    looks = len(thetas) * len(phis)
    _refuse(beam.table and looks > MAX_BEAMS, f"beam: a table has up to {MAX_BEAMS:,} beams, not {looks:,}")
    _refuse(
        (1 if beam.table else looks) * len(keys.frequency or [1]) > MAX_CASES,
        f"beam: there may be up to {MAX_CASES} combinations of beam directions and frequencies",
    )
    if keys.in_azimuth:
        _refuse(
            set(thetas) != {90},
            "beam: the pattern is the xy plane here, so point the beam with phi_deg alone",
        )
    else:
        top = beam.max_theta_deg
        _refuse(
            max(map(abs, thetas)) > top, f"beam: theta_deg must be within max_theta_deg, which is {top:g}"
        )
        _refuse(
            keys.array.dipoles and any(theta % 180 == 0 for theta in thetas),
            "beam: dipoles radiate nothing along their own axis, z. Point the beam with theta_deg, such as 90",
        )
        _refuse(beam.cut and len(phis) > 1, "beam: a cut has one phi_deg")
    _refuse(
        looks > 1 and keys.vary.sets_phases_by_code and not beam.table,
        "vary: states and n-bit phases are set for one beam direction. With beam.table = true, each gets its own",
    )
    if beam.table:
        _refuse(keys.vary.positions, "beam.table: all its beams share one layout, so positions cannot vary")
        _refuse(
            sum(goal.minimize or goal.maximize for goal in keys.goals.values()) > 1,
            "beam.table: each beam has one design, so only one goal can be an objective",
        )


def _check_vary(keys: Keys) -> None:
    vary = keys.vary
    _refuse(
        not (vary.amplitudes or vary.phases or vary.positions or vary.thinning or vary.states),
        "vary: nothing varies. Set amplitudes, phases, positions, thinning or states",
    )
    _refuse(vary.thinning and vary.amplitudes, "vary: choose amplitudes or thinning, not both")
    _refuse(
        vary.states and (vary.amplitudes or vary.phases or vary.thinning or vary.symmetry),
        "vary.states: they set each element's gain and phase, and exclude amplitudes, phases, thinning and symmetry",
    )
    if sizes := vary.amplitudes:
        _refuse(
            bool(sizes.bits) != bool(sizes.step_db),
            "vary.amplitudes: an attenuator needs both bits and step_db",
        )
        _refuse(
            sizes.bits and sizes.max_ratio,
            "vary.amplitudes: an attenuator's bits and step_db set its max_ratio",
        )
        _refuse(
            (2 ** (sizes.bits or 0) - 1) * (sizes.step_db or 0) > 200,
            "vary.amplitudes: an attenuator spans up to 200 dB",
        )
    if (rule := vary.positions) and (rule.max_shift is not None or keys.array.passive):
        _refuse(
            rule.max_shift is None or rule.max_aperture is not None or vary.symmetry,
            "vary.positions: with passive wires give max_shift; it excludes max_aperture and symmetry",
        )


def _check_difference(keys: Keys) -> None:
    vary = keys.vary
    _refuse(
        len(keys.beam.phi_deg or [0]) > 1 and not (keys.in_azimuth or keys.beam.table),
        "beam.shape: a difference beam is odd in one plane, so it has one phi_deg",
    )
    _refuse(vary.sets_phases_by_code, "vary: states and n-bit phases cannot keep a difference beam odd")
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


def check_mounting(keys: Keys, mounting: Mounting) -> None:
    """What depends on the subarrays and the normals, which a layout's table may give."""
    vary, steepest = keys.vary, max(map(abs, keys.beam.theta_deg or [0]))
    for key, needs in (
        ("vary.amplitudes.per", vary.amplitudes and vary.amplitudes.per == "subarray"),
        ("vary.phases.per", vary.phases and vary.phases.per == "subarray"),
        ("beam.steering", keys.beam.steering == "subarray_delay"),
    ):
        _refuse(
            needs and mounting.subarrays is None,
            f"{key}: needs array.subarrays, or a column subarray in the layout",
        )
    if (cosine := keys.array.cosine) is not None and mounting.frames is None:
        _refuse(
            keys.in_azimuth and cosine,
            'beam: cosine elements radiate nothing in the xy plane, so cut cannot be "azimuth" without array.facing',
        )
        _refuse(
            not keys.in_azimuth and (steepest > 90 or (steepest == 90 and cosine)),
            "beam: cosine elements radiate nothing at or below the horizon, so theta_deg must be under 90",
        )
