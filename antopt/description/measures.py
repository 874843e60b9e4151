"""The built-in measures under their names. Each signature declares the keys that a goal may give.

`regions` stands for the keys of a region, and `scene` is the beam direction and the frequency.
"""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from antopt import arrays
from antopt.arrays import Measure, Region
from antopt.arrays.measures.monopulse import SlopeLoss
from antopt.arrays.regions.cuts import Arc
from antopt.core.errors import InputError
from antopt.core.hooks import hookimpl
from antopt.description.view import Scene


def _mask_row(row: list[float]) -> tuple[float, ...]:
    if len(row) not in (3, 4) or max(map(abs, row[:2])) > 720:
        raise ValueError("should be [from_deg, to_deg, level_db], with a second level if it slopes")
    return tuple(row)


MaskRow = Annotated[list[Annotated[float, Field(ge=-1000, le=1000)]], AfterValidator(_mask_row)]
Mask = Annotated[list[MaskRow], Field(min_length=1, max_length=200)]
Knots = Annotated[
    list[Annotated[list[float], Field(min_length=2, max_length=2)]], Field(min_length=2, max_length=5000)
]

PEAKS = ("peak_level", "mask")
"""They are taken at the pattern files' own samples."""
KEEP_GAIN = (
    "gain_loss",
    "realized_gain",
    "coherence_loss",
    "shape_error",
    "eirp_loss",
    "slope",
    "min_level",
    "min_directivity",
    "min_gain",
)
"""With one of these among the goals, free weights need no default limit on their loss."""


def peak_level(scene: Scene, regions: list[Region]) -> Measure:
    """The highest level in a region, in dB. A single direction makes it a null."""
    return arrays.PeakLevel(*map(scene.sampled, regions))


def mean_level(regions: list[Region]) -> Measure:
    """The mean magnitude in a region, in dB."""
    return arrays.MeanLevel(*regions, of_power=False)


def sidelobe_power(regions: list[Region]) -> Measure:
    """The mean power in a region, in dB."""
    return arrays.MeanLevel(*regions)


def mask(scene: Scene, mask: Mask) -> Measure:
    """The worst excess in dB over rows of [from_deg, to_deg, level_db], or [from_deg, to_deg, from_db, to_db]."""
    window, look, parts = scene.window, scene.case.look, []
    for row in mask:
        region = scene.sampled(window.mask_row(row[0], row[1], look))
        parts.append((region if row[-1] == row[2] else window.sloped(region, tuple(row), look), row[2]))
    return arrays.MaskExcess(*parts)


def _fixed(regions: list[Region]) -> list[Region]:
    if regions[0].moves:
        raise InputError(
            'beyond_deg = "first_null" begins at a minimum of the pattern, so no floor can hold there'
        )
    return regions


def min_level(regions: list[Region]) -> Measure:
    """The lowest level in a region, in dB: for null fill."""
    return arrays.MinLevel(*_fixed(regions))


def min_directivity(regions: list[Region]) -> Measure:
    """The lowest directivity in a region, in dBi: for coverage."""
    return arrays.MinDirectivity(*_fixed(regions))


def min_gain(regions: list[Region]) -> Measure:
    """The lowest realised gain in a region, in dBi."""
    return arrays.MinGain(*_fixed(regions))


def slope(scene: Scene) -> Measure:
    """How many dB a difference beam's slope at its null, per unit of power, is below the best possible."""
    if not scene.case.split:
        raise InputError('slope needs shape = "difference" under [beam]')
    return SlopeLoss(scene.case.split)


def shape_error(
    scene: Scene, regions: list[Region], shape: Literal["flat_top", "cosecant_squared"] | Knots
) -> Measure:
    """The largest difference in dB from a desired shape, over a range of a cut."""
    arc, *others = regions
    if others or not isinstance(arc, Arc) or scene.window.plane is None:
        raise InputError(f"needs a cut, and a range {scene.window.angle_key} = [from, to]")
    if shape == "flat_top":
        return arrays.ShapeError(arc, arrays.flat_top)
    if isinstance(shape, str):
        if arc.start_deg * arc.stop_deg <= 0 or (look_deg := arc.plane.angle_deg(scene.case.look)) == 0:
            raise InputError(
                "a cosecant is infinite at the angle zero, so keep the range and the beam off it"
            )
        return arrays.ShapeError(arc, arrays.cosecant_squared(look_deg))
    angles, levels = zip(*shape, strict=True)
    if min(angles) > arc.start_deg or max(angles) < arc.stop_deg:
        raise InputError("its shape does not cover its range of angles")
    return arrays.ShapeError(arc, arrays.tabulated(angles, levels))


def beamwidth(scene: Scene) -> Measure:
    """The angle in a cut between the points at half the power of the beam direction."""
    if scene.window.plane is None:
        raise InputError("beamwidth needs cut = true under [beam]")
    if scene.case.split:
        raise InputError("a difference beam has no beamwidth. Its slope tells how sharp it is")
    return arrays.Beamwidth(scene.window.plane)


def _in_dbi(level: Measure, higher_is_better: bool) -> Measure:
    return arrays.Sum((1, level), (1, arrays.Directivity()), unit="dBi", higher_is_better=higher_is_better)


def mean_directivity(regions: list[Region]) -> Measure:
    """The mean directivity in a region, in dBi."""
    return _in_dbi(sidelobe_power(regions), True)


def peak_directivity(scene: Scene, regions: list[Region]) -> Measure:
    """The highest directivity in a region, in dBi."""
    return _in_dbi(peak_level(scene, regions), False)


def realized_gain(scene: Scene) -> Measure:
    """The gain on the power sent to the ports, in dBi: of both polarisations, or of the named one."""
    return arrays.RealizedGain(total=not scene.polarization)


def gain_loss() -> Measure:
    """How many dB the gain is below the best that any weights give in the beam direction."""
    return arrays.GainLoss()


def _match(scene: Scene, kind: type[arrays.ActiveReflection]) -> Measure:
    if scene.scattering:
        return kind(scattering=scene.scattering[0])
    if not isinstance(scene.case.model, arrays.IsolatedWires):
        raise InputError("needs array.touchstone, or dipoles")
    return kind(scene.case.model.wires.source_ohm or 50)


def active_reflection(scene: Scene) -> Measure:
    """The reflection in dB of the worst driven port, with all of them driven."""
    return _match(scene, arrays.ActiveReflection)


def vswr(scene: Scene) -> Measure:
    """The standing-wave ratio of the worst driven port, with all of them driven."""
    return _match(scene, arrays.Vswr)


@hookimpl
def antopt_measures() -> dict[str, Callable[..., Measure]]:
    return {
        "peak_level": peak_level,
        "mean_level": mean_level,
        "sidelobe_power": sidelobe_power,
        "mask": mask,
        "min_level": min_level,
        "min_directivity": min_directivity,
        "min_gain": min_gain,
        "shape_error": shape_error,
        "beamwidth": beamwidth,
        "directivity": arrays.Directivity,
        "mean_directivity": mean_directivity,
        "peak_directivity": peak_directivity,
        "realized_gain": realized_gain,
        "gain_loss": gain_loss,
        "coherence_loss": arrays.CoherenceLoss,
        "eirp_loss": arrays.EirpLoss,
        "slope": slope,
        "active_reflection": active_reflection,
        "vswr": vswr,
        "elements_on": arrays.ElementsOn,
    }
