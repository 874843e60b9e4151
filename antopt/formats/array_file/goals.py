"""The array file's goals, as measures over its cases."""

from collections.abc import Callable
from dataclasses import dataclass

from antopt import arrays
from antopt.arrays import Measure, Region
from antopt.arrays.cases import Case, Worst
from antopt.arrays.embedded import Samples
from antopt.arrays.regions import Arc, Directions
from antopt.core.errors import InputError, unknown
from antopt.core.space import Array
from antopt.formats.array_file.schema import GoalSection
from antopt.formats.array_file.view import View

REGION_KEYS = {"beyond_deg", "within_deg", "theta_deg", "phi_deg"}


@dataclass(frozen=True)
class Scene:
    """One beam direction at one frequency. With `samples`, peaks are taken in those directions alone."""

    view: View
    case: Case
    samples: Array | None = None
    scattering: tuple[Array, float] | None = None

    def regions(self, goal: GoalSection) -> list[Region]:
        return self.view.regions(goal, self.case.look)

    def sampled(self, region: Region) -> Region:
        return (
            region
            if self.samples is None or isinstance(region, Directions)
            else Samples(region, self.samples)
        )

    def peak(self, goal: GoalSection) -> Measure:
        return arrays.PeakLevel(*map(self.sampled, self.regions(goal)))

    def mask(self, goal: GoalSection) -> Measure:
        if not goal.mask:
            raise InputError("needs mask = [[from_deg, to_deg, level_db], ...]")
        parts: list[tuple[Region, float]] = []
        for start, stop, level in goal.mask:
            if self.view.plane is None:
                parts.append((arrays.annulus(self.case.look, start, stop, self.view.span_deg[1]), level))
            else:
                parts.append((self.view.arc(start, stop), level))
        return arrays.MaskExcess(*((self.sampled(region), level) for region, level in parts))

    def shape(self, goal: GoalSection) -> Measure:
        (arc, *others), table = self.regions(goal), goal.shape
        if others or not isinstance(arc, Arc) or not table or self.view.plane is None:
            raise InputError(f"needs a cut, a range {self.view.angle_key} = [from, to], and a shape")
        if table == "flat_top":
            return arrays.ShapeError(arc, arrays.flat_top)
        if isinstance(table, str):
            if arc.start_deg * arc.stop_deg <= 0 or (look_deg := arc.plane.angle_deg(self.case.look)) == 0:
                raise InputError(
                    "a cosecant is infinite at the angle zero, so keep the range and the beam off it"
                )
            return arrays.ShapeError(arc, arrays.cosecant_squared(look_deg))
        angles, levels = zip(*table, strict=True)
        if min(angles) > arc.start_deg or max(angles) < arc.stop_deg:
            raise InputError("its shape does not cover its range of angles")
        return arrays.ShapeError(arc, arrays.tabulated(angles, levels))

    def beamwidth(self, goal: GoalSection) -> Measure:
        if self.view.plane is None:
            raise InputError("beamwidth needs cut = true under [beam]")
        return arrays.Beamwidth(self.view.plane)

    def match(self, kind: type[arrays.ActiveReflection]) -> Measure:
        if self.scattering:
            return kind(self.scattering[1], self.scattering[0])
        if not isinstance(self.case.model, arrays.IsolatedWires):
            raise InputError("needs array.touchstone, or dipoles")
        return kind(self.case.model.wires.source_ohm or 50)


def _in_dbi(level: Measure, higher_is_better: bool) -> Measure:
    return arrays.Sum((1, level), (1, arrays.Directivity()), unit="dBi", higher_is_better=higher_is_better)


# Each measure: the keys that it takes beyond its sense, and how it is built.
MEASURES: dict[str, tuple[set[str], Callable[[Scene, GoalSection], Measure]]] = {
    "peak_level": (REGION_KEYS, Scene.peak),
    "mean_level": (REGION_KEYS, lambda scene, goal: arrays.MeanLevel(*scene.regions(goal), of_power=False)),
    "sidelobe_power": (REGION_KEYS, lambda scene, goal: arrays.MeanLevel(*scene.regions(goal))),
    "mask": ({"mask"}, Scene.mask),
    "shape_error": (REGION_KEYS | {"shape"}, Scene.shape),
    "beamwidth": (set(), Scene.beamwidth),
    "directivity": (set(), lambda scene, goal: arrays.Directivity()),
    "mean_directivity": (
        REGION_KEYS,
        lambda scene, goal: _in_dbi(arrays.MeanLevel(*scene.regions(goal)), True),
    ),
    "peak_directivity": (REGION_KEYS, lambda scene, goal: _in_dbi(scene.peak(goal), False)),
    "realized_gain": (set(), lambda scene, goal: arrays.RealizedGain(total=not scene.view.polarization)),
    "gain_loss": (set(), lambda scene, goal: arrays.GainLoss()),
    "coherence_loss": (set(), lambda scene, goal: arrays.CoherenceLoss()),
    "active_reflection": (set(), lambda scene, goal: scene.match(arrays.ActiveReflection)),
    "vswr": (set(), lambda scene, goal: scene.match(arrays.Vswr)),
    "elements_on": (set(), lambda scene, goal: arrays.ElementsOn()),
}


def measure_name(goal: GoalSection) -> str:
    return goal.measure.replace("realised", "realized")


def measure_of(goal: GoalSection, scenes: list[Scene], lowest: bool | None = None) -> Measure:
    """The goal's measure; over several scenes, its worst, which by default follows its natural direction."""
    if (name := measure_name(goal)) not in MEASURES:
        raise unknown("measure", name, MEASURES)
    takes, build = MEASURES[name]
    if stray := sorted((goal.model_fields_set & (REGION_KEYS | {"mask", "shape"})) - takes):
        raise InputError(f"{name} takes no {stray[0]}")
    parts = [(scene.case, build(scene, goal)) for scene in scenes]
    if len(parts) == 1:
        return parts[0][1]
    return Worst(parts, parts[0][1].higher_is_better if lowest is None else lowest)


def goals_of(name: str, goal: GoalSection, scenes: list[Scene]) -> list[arrays.Goal]:
    """One goal, or two if it is limited on both sides."""
    limits = [(sign, limit) for sign, limit in ((1, goal.at_most), (-1, goal.at_least)) if limit is not None]
    if goal.minimize + goal.maximize + bool(limits) != 1:
        raise InputError("needs one of minimize = true, maximize = true, or the limits at_most and at_least")
    if not limits:
        return [arrays.Goal(name, measure_of(goal, scenes, goal.maximize), -1 if goal.maximize else 1)]
    names = [name] if len(limits) == 1 else [f"{name}_max", f"{name}_min"]
    return [
        arrays.Goal(own, measure_of(goal, scenes, sign < 0), sign, limit)
        for own, (sign, limit) in zip(names, limits, strict=True)
    ]
