"""The built-in measures under their names. Each signature declares the keys that a goal may give.

`regions` stands for the keys of a region, and `scene` is the beam direction and the frequency.
"""

from collections.abc import Callable
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from antopt import arrays
from antopt.arrays import Measure, Region
from antopt.arrays.regions.cuts import Arc
from antopt.core.errors import InputError
from antopt.core.hooks import hookimpl
from antopt.description.view import Scene

MaskRow = tuple[
    Annotated[float, Field(ge=-720, le=720)],
    Annotated[float, Field(ge=-720, le=720)],
    Annotated[float, Field(ge=-1000, le=1000)],
]
Mask = Annotated[
    list[Annotated[MaskRow, BeforeValidator(lambda row: tuple(row) if isinstance(row, list) else row)]],
    Field(min_length=1, max_length=200),
]
Knots = Annotated[
    list[Annotated[list[float], Field(min_length=2, max_length=2)]], Field(min_length=2, max_length=5000)
]

PEAKS = ("peak_level", "mask")
"""They are taken at the pattern files' own samples."""
KEEP_GAIN = ("gain_loss", "realized_gain", "coherence_loss", "shape_error")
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
    """The worst excess in dB over rows of [from_deg, to_deg, level_db]."""
    parts = [(scene.window.mask_row(start, stop, scene.case.look), level) for start, stop, level in mask]
    return arrays.MaskExcess(*((scene.sampled(region), level) for region, level in parts))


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
        "shape_error": shape_error,
        "beamwidth": beamwidth,
        "directivity": arrays.Directivity,
        "mean_directivity": mean_directivity,
        "peak_directivity": peak_directivity,
        "realized_gain": realized_gain,
        "gain_loss": gain_loss,
        "coherence_loss": arrays.CoherenceLoss,
        "active_reflection": active_reflection,
        "vswr": vswr,
        "elements_on": arrays.ElementsOn,
    }
