"""A goal's keys: those that all goals share, and those that its measure declares in its signature."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator, ValidationInfo, create_model

from antopt.arrays import Measure
from antopt.core.errors import InputError, unknown
from antopt.core.registry import BUILT_IN, Entry, Plugin
from antopt.core.specs import REQUIRED, Setting, settings_of
from antopt.description.types import Level, Listed, Range, Word
from antopt.formats.sections import Section, spelled

HalfAxes = Annotated[list[Annotated[float, Field(gt=0, le=90)]], Field(min_length=2, max_length=2)]
SUPPLIED = ("regions", "scene")  # parameters that the description fills in, and that are no keys


@dataclass(frozen=True)
class Recipe:
    """What makes a measure, and the plugin that it is from, if any."""

    name: str
    make: Callable[..., Measure]
    plugin: Plugin | None = None

    @property
    def built_in(self) -> bool:
        return self.plugin is not None and self.plugin.source == BUILT_IN

    @property
    def parameters(self) -> dict[str, Setting]:
        return settings_of(self.make)

    @property
    def own_keys(self) -> dict[str, Setting]:
        return {name: each for name, each in self.parameters.items() if name not in SUPPLIED}


class GoalKeys(Section):
    measure: Recipe
    minimize: bool = False
    maximize: bool = False
    at_most: Level | None = None
    at_least: Level | None = None
    worst: Level | None = None


class RegionKeys(GoalKeys):
    """Of a measure that takes `regions`."""

    beyond_deg: Annotated[
        Annotated[float, Field(gt=0, lt=180)] | Literal["first_null"] | HalfAxes | None, Word
    ] = None
    within_deg: Annotated[float, Field(gt=0, le=90)] | None = None
    theta_deg: Range | None = None
    phi_deg: Range | None = None
    directions_deg: Annotated[Listed[Range], Field(max_length=1000)] | None = None


REGION_KEYS = [key for key in RegionKeys.model_fields if key not in GoalKeys.model_fields]


def recipe_of(measure: Any, measures: Mapping[str, Entry]) -> Recipe:
    """By name; or from Python, a measure or its class."""
    if isinstance(measure, Measure):
        return Recipe(type(measure).__name__, lambda: measure)
    if callable(measure):
        return Recipe(getattr(measure, "__name__", "the measure"), measure)
    entry = measures.get(str(measure)) or {spelled(name): each for name, each in measures.items()}.get(
        spelled(measure)
    )
    if entry is None:
        raise unknown(
            "measure", str(measure).lower(), measures, "See `antopt list measures`, or load its plugin."
        )
    return Recipe(entry.name, entry.value, entry.plugin)


@functools.lru_cache(maxsize=64)
def _schema(make: Callable[..., Measure]) -> type[GoalKeys]:
    recipe = Recipe("", make)
    base = RegionKeys if "regions" in recipe.parameters else GoalKeys
    if taken := [key for key in recipe.own_keys if key in base.model_fields]:
        raise InputError(f"the measure has a parameter {taken[0]}, which is one of a goal's own keys")
    fields: dict[str, Any] = {
        name: (each.annotation, ... if each.default is REQUIRED else each.default)
        for name, each in recipe.own_keys.items()
    }
    return create_model("MeasureKeys", __base__=base, **fields) if fields else base


def goal_keys(data: Any, measures: Mapping[str, Entry]) -> GoalKeys:
    named = [key for key in data if spelled(key) == "measure"] if isinstance(data, dict) else []
    if not named:
        raise InputError('should be a table of keys with a measure, like measure = "peak_level"')
    recipe = recipe_of(data[named[0]], measures)
    schema = _schema(recipe.make)
    for key in {spelled(key) for key in data} - {*map(spelled, schema.model_fields)}:
        if key in REGION_KEYS or any(key in settings_of(entry.value) for entry in measures.values()):
            raise InputError(f"{recipe.name} takes no {key}")
    return schema.model_validate({**data, named[0]: recipe})


def _any_goal(data: Any, info: ValidationInfo) -> GoalKeys:
    return goal_keys(data, info.context or {})


AnyGoal = Annotated[GoalKeys, PlainValidator(_any_goal)]
