"""The array file: a user's own array and goals, in TOML."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from antopt import arrays
from antopt.arrays.cases import Case
from antopt.arrays.embedded import Embedded
from antopt.arrays.layouts import Layout
from antopt.core.errors import AntoptWarning, InputError
from antopt.core.problem import Reference
from antopt.core.registry import file_hash
from antopt.core.space import Array
from antopt.formats import units
from antopt.formats.array_file import elements, geometry, goals
from antopt.formats.array_file.geometry import Loading
from antopt.formats.array_file.goals import Scene
from antopt.formats.array_file.schema import FORMAT, MAX_CASES, ArrayFile, GoalSection, at_key
from antopt.formats.array_file.view import View
from antopt.formats.patterns import PortFiles, expand, read_patterns
from antopt.formats.patterns.grid import Grid
from antopt.formats.toml_files import read_toml
from antopt.formats.touchstone import read_scattering

DEFAULT_LOSS_DB = 3.0
MAX_CHECKED_WIRES = 40  # NEC takes about a second for this many
SAMPLES_PER_LOBE = 2.5  # with fewer, an optimiser could hide whole lobes between the files' samples


def load_array_file(path: Path) -> arrays.ArrayProblem:
    file, loading = read_toml(path, ArrayFile, FORMAT), Loading(path.parent, files=[path])
    try:
        problem = _build(file, loading)
    except InputError as error:
        raise InputError(
            f"{path}: {str(error).rstrip('.')}{'' if str(error).endswith('?') else '.'}"
        ) from error
    problem.inputs = {
        Path(os.path.relpath(each, path.parent)).as_posix(): file_hash(each) for each in loading.files
    }
    problem.notes = list(dict.fromkeys(loading.warnings + loading.notes))
    problem.wavelength_m = loading.wavelength_m
    problem.errors = (file.errors.amplitude_db, file.errors.phase_deg) if file.errors else None
    for text in dict.fromkeys(loading.warnings):
        warnings.warn(text, AntoptWarning, stacklevel=2)
    return problem


def _build(file: ArrayFile, loading: Loading) -> arrays.ArrayProblem:
    array, vary = file.array, file.vary
    elements.check_one_kind(array)
    with at_key("frequency"):
        frequencies: list[float | None] = [units.hertz(each) for each in file.frequency or []]
    loading.wavelength_m = units.LIGHT_SPEED / frequencies[0] if frequencies and frequencies[0] else None
    driven = geometry.given_positions(array, loading)
    if driven is None and not array.patterns:
        raise InputError("array: needs a line, grid, hex, ring, positions or patterns")
    with at_key("beam"):
        on_axis = driven is not None and not elements.with_passive(array, driven, loading)[:, 1:].any()
        view = View.of(file.beam, on_axis, wires=bool(array.dipoles))
    if driven is not None:
        geometry.check_size(
            driven, arrays.FixedLayout(driven).extent if len(driven) else 0, view.plane is not None
        )
    if len(view.looks) * len(frequencies or [1]) > MAX_CASES:
        raise InputError(
            f"beam: there may be up to {MAX_CASES} combinations of beam directions and frequencies"
        )
    if len(view.looks) > 1 and vary.phases and vary.phases.bits:
        raise InputError(
            "vary.phases: n-bit phases are set for one beam direction. Solve each direction by itself"
        )

    driven, scenes, placed = _scenes(file, frequencies or [None], driven, view, loading)
    positions = elements.with_passive(array, driven, loading)
    if placed and geometry.closest(positions) < 1e-9 and not array.patterns:
        raise InputError("array: two elements are in the same place")
    layout: Layout = arrays.FixedLayout(positions, nominal=not placed)
    limits: list[arrays.Goal] = []
    if vary.positions:
        if not placed:
            raise InputError("vary.positions: needs the elements' positions")
        layout, limits = geometry.moving_layout(
            vary.positions, vary.symmetry, positions, len(driven), loading
        )
        if array.patterns:
            loading.notes.append(
                "Elements carry their patterns with them as they move. `antopt empirical` measures again."
            )
    geometry.check_size(
        positions, layout.extent * max(scene.case.scale for scene in scenes), view.plane is not None
    )
    amplitudes, phases = geometry.excitations(vary, driven, view.looks[0])
    if not (layout.names or amplitudes.names or phases):
        raise InputError("vary: nothing varies. Set amplitudes, phases, positions or thinning")

    sections = dict(file.goals)
    if _is_ill_conditioned(file, positions):
        sections["default_loss_limit"] = GoalSection(measure="gain_loss", at_most=DEFAULT_LOSS_DB)
        loading.notes.append(
            f"Free weights could give away all the gain, so the loss is limited to {DEFAULT_LOSS_DB:g} dB. "
            "A gain_loss goal sets your own limit."
        )
    chosen = []
    for name, section in sections.items():
        with at_key(f"goals.{name}"):
            chosen += goals.goals_of(name, section, scenes)
    if not 1 <= sum(goal.limit is None for goal in chosen) <= 3:
        raise InputError("goals: from one to three of them must have minimize = true or maximize = true")
    limits = [replace(goal, name=f"{goal.name}_limit") if goal.name in sections else goal for goal in limits]
    problem = arrays.ArrayProblem(
        model=scenes[0].case.model,
        layout=layout,
        amplitudes=amplitudes,
        phases=phases,
        look=view.looks[0],
        goals=chosen + limits,
    )
    problem.given_cut = view.plane.arc(*view.span_deg) if view.plane else None
    _try_at_start(problem, file, scenes)
    corner = [section.worst for section in sections.values() if section.minimize or section.maximize]
    problem.reference = Reference(
        corner=[each or 0 for each in corner] if None not in corner and len(corner) > 1 else None
    )
    wires = problem.model.wires if type(problem.model) is arrays.Dipoles else None
    if (
        wires
        and arrays.nec_installed()
        and len(positions) <= MAX_CHECKED_WIRES
        and not (frequencies[1:] or view.plane is None)
    ):
        first = problem.goals[0]
        problem.metrics[f"nec_{first.name}"] = arrays.Under(arrays.Nec(wires), first.measure)
        problem.reference = replace(problem.reference, check=f"nec_{first.name}")
    return problem


def _scenes(
    file: ArrayFile, frequencies: list[float | None], driven: Array | None, view: View, loading: Loading
) -> tuple[Array, list[Scene], bool]:
    """The driven elements' positions, a scene per frequency and beam direction, and whether positions were given."""
    array, key = file.array, "array.patterns" if file.array.patterns else "array.pattern"
    files = PortFiles()
    if names := array.patterns or ([array.pattern] if array.pattern else []):
        with at_key(key):
            files = read_patterns(expand(loading.folder, names), view.plane)
            loading.files += files.files
            if array.pattern and len(files.ports) > 1:
                raise InputError(
                    f"holds {len(files.ports)} ports. For a pattern per port, the key is patterns"
                )
            if not frequencies[0] and len(stated := files.frequencies_hz()) == 1:
                frequencies, loading.wavelength_m = [stated[0]], units.LIGHT_SPEED / stated[0]
            files.at(frequencies[0])
            if driven is None and files.positions_m:
                driven = np.array(files.positions_m) * units.per_unit("m", loading.wavelength_m)
    placed, scenes = driven is not None, []
    whole = any("directivity" in section.measure for section in file.goals.values())
    for frequency in frequencies:
        scale, samples = frequency / frequencies[0] if frequency and frequencies[0] else 1.0, None
        if array.patterns:
            with at_key(key):
                here = None if driven is None else driven * scale
                sampled, here = elements.refer_to_elements(
                    files, frequency, here, array.phase_reference, loading
                )
                driven = here / scale
                models = elements.pattern_models(file, sampled, view, whole, loading)
            samples = _own_samples(file, models[0], here, loading)
        elif array.pattern:
            with at_key(key):
                grid = Grid.of(fields := files.at(frequency))
                models = elements.pattern_models(
                    file, elements.Sampled(grid, fields, grid.values), view, whole, loading
                )
        else:
            assert driven is not None
            model = arrays.Model() if array.cosine is None else arrays.Cosine(array.cosine)
            if array.dipoles:
                model = elements.dipoles(array, elements.with_passive(array, driven, loading), scale, loading)
            models = [model] * len(view.looks)
        assert driven is not None
        with at_key("array.touchstone"):
            if array.touchstone and not frequency:
                raise InputError("needs a frequency at the top of the file")
            scattering = (
                read_scattering(loading.file(array.touchstone), frequency or 0, len(driven))
                if array.touchstone
                else None
            )
        scenes += [
            Scene(view, Case(model, look, scale, scale == 1 and model is models[0]), samples, scattering)
            for model, look in zip(models, view.looks, strict=True)
        ]
    assert driven is not None
    return driven, scenes, placed


def _own_samples(file: ArrayFile, model: arrays.Model, positions: Array, loading: Loading) -> Array | None:
    """The directions that the files sampled, if peaks are to be taken there and not between them."""
    assert isinstance(model, Embedded)
    if file.array.interpolate or file.vary.positions:
        return None
    if SAMPLES_PER_LOBE * np.radians(model.patterns.step_deg) * np.ptp(positions, axis=0).max() > 1:
        loading.notes.append(
            "The samples are too coarse for this aperture, so the element patterns are interpolated."
        )
        return None
    if any(section.measure in ("peak_level", "mask") for section in file.goals.values()):
        loading.notes.append(
            "Peaks are taken at the files' own samples. With interpolate = true they count between them too."
        )
    return model.patterns.directions


def _is_ill_conditioned(file: ArrayFile, positions: Array) -> bool:
    """Free weights on real or closely spaced elements, and no goal that keeps the gain."""
    free = bool(file.vary.amplitudes and file.vary.phases) and len(positions) > 1
    measures = {goals.measure_name(section) for section in file.goals.values()}
    guarded = measures & {"gain_loss", "realized_gain", "coherence_loss", "shape_error"}
    return (
        free
        and not guarded
        and bool(file.array.patterns or file.array.pattern or geometry.closest(positions) < 0.45)
    )


def _try_at_start(problem: arrays.ArrayProblem, file: ArrayFile, scenes: list[Scene]) -> None:
    """Refuse now what the data cannot tell, and add as metrics whatever else it can."""
    beam = problem.beam(problem.start[None])
    for goal in problem.goals:
        with at_key(f"goals.{goal.name}"):
            goal.values(beam)
    asked = {goals.measure_name(section) for section in file.goals.values()}
    extras = {
        "directivity_dbi": "directivity",
        "realized_gain_dbi": "realized_gain",
        "gain_loss_db": "gain_loss",
    }
    extras |= {"beamwidth_deg": "beamwidth", "active_reflection_db": "active_reflection"}
    extras |= {"elements_on": "elements_on"} if file.vary.thinning else {}
    wanted = {name: (GoalSection(measure=kind), scenes) for name, kind in extras.items() if kind not in asked}
    if scenes[0].samples is not None:
        between = [replace(scene, samples=None) for scene in scenes]
        peaks = {
            name: section for name, section in file.goals.items() if section.measure in ("peak_level", "mask")
        }
        wanted |= {f"{name}_between_samples": (section, between) for name, section in peaks.items()}
    for name, (section, own) in wanted.items():
        try:
            (measure := goals.measure_of(section, own)).values(beam)
            problem.metrics[name] = measure
        except InputError:
            continue
    if scenes[0].scattering:
        problem.scattering = scenes[0].scattering
