"""The third step: where the beam points, which directions count, and a scene for each direction and frequency."""

import itertools
from dataclasses import dataclass

import numpy as np

from antopt import arrays
from antopt.arrays import AZIMUTH, Region
from antopt.arrays.measures.worst import Case
from antopt.arrays.models.embedded import Embedded, Tabulated
from antopt.arrays.models.patterns import CutPatterns, Patterns
from antopt.arrays.models.turned import TurnedCosine, TurnedPatterns
from antopt.arrays.regions.cuts import Arc, meridian
from antopt.arrays.regions.samples import at_samples
from antopt.arrays.regions.zones import Zone
from antopt.arrays.variables.feed import Feed, Level
from antopt.core.errors import InputError, located
from antopt.core.space import Array
from antopt.description.hardware import Hardware
from antopt.description.keys import Keys
from antopt.description.log import Log
from antopt.description.patterns.polarisation import Polarised, co_polar, co_polar_first
from antopt.description.patterns.sampled import Sampled
from antopt.description.window import Window

SAMPLES_PER_LOBE = 2.5  # with fewer, an optimiser could hide whole lobes between the files' samples


@dataclass(frozen=True)
class Scene:
    """One beam direction at one frequency. With `samples`, peaks are taken in those patterns' own directions alone."""

    window: Window
    seen: Arc | Zone
    case: Case
    polarization: str | None
    samples: Patterns | None
    scattering: tuple[Array, Array | float] | None

    def sampled(self, region: Region) -> Region:
        return at_samples(region, self.samples.directions, self.samples.step_deg) if self.samples else region


@dataclass(frozen=True)
class View:
    """The first scene is the design's own."""

    window: Window
    scenes: list[Scene]
    look_deg: tuple[float, float]


def views_of(keys: Keys, hardware: Hardware, log: Log) -> list[View]:
    """One; or for a table, one for each beam."""
    beam, on_axis = keys.beam, hardware.geometry.on_axis
    thetas = beam.theta_deg or [90.0 * keys.in_azimuth]
    phis = beam.phi_deg or [90.0 * (keys.in_azimuth and on_axis)]
    looks_deg, window, scenes = list(itertools.product(thetas, phis)), _window(keys, on_axis, phis), []
    feed, frames = _feed(keys, hardware), hardware.mounting.frames
    for band in hardware.bands:
        if isinstance(band.elements, Sampled):
            with located("array.patterns" if keys.array.patterns else "array.pattern"):
                patterns = _patterns(keys, band.elements, window, frames)
            with located("beam"):
                models = [_polarised(keys, band.elements, patterns, look_deg) for look_deg in looks_deg]
            samples = _own_samples(keys, patterns, hardware.geometry.positions * band.scale, log)
        else:
            models, samples = [band.elements] * len(looks_deg), None
        for model, look_deg in zip(models, looks_deg, strict=True):
            seen = window.seen(look := _look(look_deg), model)
            if isinstance(model, TurnedCosine) and model.pattern(look[None]).max() < 1e-4:
                raise InputError("beam: no element faces the beam direction")
            split = window.split(look_deg, seen, look) if keys.is_difference else None
            case = Case(
                model, look, band.scale, band.scale == 1 and (beam.table or model is models[0]), split, feed
            )
            scenes.append(Scene(window, seen, case, beam.polarization, samples, band.scattering))
    _note_defaults(keys, phis, log)
    if beam.table:
        return [View(window, scenes[at :: len(looks_deg)], each) for at, each in enumerate(looks_deg)]
    return [View(window, scenes, looks_deg[0])]


def _feed(keys: Keys, hardware: Hardware) -> Feed:
    subarrays, passive = hardware.mounting.subarrays, len(keys.array.passive)
    delays: dict[str, Level | None] = {"phase": None, "delay": "element", "subarray_delay": "subarray"}
    return Feed(
        dead=hardware.mounting.dead,
        subarrays=None
        if subarrays is None
        else np.append(subarrays, subarrays.max() + 1 + np.arange(passive)),
        shifters=keys.vary.phases.per if keys.vary.phases else "element",
        delays=delays[keys.beam.steering],
    )


def _note_defaults(keys: Keys, phis_deg: list[float], log: Log) -> None:
    if keys.array.dipoles and keys.beam.cut is True:
        log.notes.append("For dipoles the cut is the xy plane, with angles in phi_deg.")
    if keys.in_azimuth and not keys.beam.phi_deg:
        log.notes.append(
            f"The beam points at phi = {phis_deg[0]:g} degrees in the xy plane. phi_deg under [beam] sets that."
        )


def _look(look_deg: tuple[float, float]) -> Array:
    return arrays.direction(*look_deg).round(15)


def _window(keys: Keys, on_axis: bool, phis_deg: list[float]) -> Window:
    top = keys.beam.max_theta_deg
    if keys.in_azimuth:
        # A line's pattern repeats on its other side.
        return Window(
            AZIMUTH, (0, 180) if on_axis and all(0 <= phi <= 180 for phi in phis_deg) else (-180, 180)
        )
    return Window(meridian(phis_deg[0]), (-top, top)) if keys.in_cut(on_axis) else Window(None, (0, top))


def _patterns(keys: Keys, sampled: Sampled, window: Window, frames: Array | None) -> Patterns:
    """A cut's patterns are cheaper, and serve unless a goal may need the whole sphere."""
    if frames is not None:
        return TurnedPatterns(sampled.grid.sphere(sampled.values), frames)
    recipes = [goal.measure for goal in keys.goals.values()]
    whole = any("directivity" in recipe.name or not recipe.built_in for recipe in recipes)
    if window.plane is None or (whole and sampled.grid.is_surface):
        return sampled.grid.sphere(sampled.values)
    return CutPatterns(window.plane, *sampled.grid.cut(window.plane, sampled.values))


def _polarised(
    keys: Keys, sampled: Sampled, patterns: Patterns, look_deg: tuple[float, float]
) -> arrays.Model:
    """The model for one beam direction, since each has its own co-polar component."""
    at_look, turn = patterns(_look(look_deg)[None])[0] * sampled.scales, np.ones((1, 1))
    if len(at_look) > 1:
        turn = co_polar_first(co_polar(keys.beam.polarization, look_deg, at_look))
    elif keys.beam.polarization:
        raise InputError("polarization needs patterns with both components")
    if np.abs(turn[0] @ at_look).max() < 1e-7 * np.nanmax(np.abs(sampled.values)) * sampled.scales.max():
        raise InputError("the elements radiate nothing in this direction and polarisation")
    kind = Embedded if keys.array.patterns or isinstance(patterns, TurnedPatterns) else Tabulated
    return kind(Polarised(patterns, turn, sampled.scales), 1.0 if sampled.absolute else None)


def _own_samples(keys: Keys, patterns: Patterns, positions: Array, log: Log) -> Patterns | None:
    """The patterns, if peaks are to be taken at their samples and not between them."""
    if not keys.array.patterns or keys.array.interpolate or keys.vary.positions:
        return None
    if SAMPLES_PER_LOBE * np.radians(patterns.step_deg) * np.ptp(positions, axis=0).max() > 1:
        log.notes.append(
            "The samples are too coarse for this aperture, so the element patterns are interpolated."
        )
        return None
    return patterns
