"""What a measure must do. Each check takes a problem whose one goal is the measure, and yields what to change."""

import tomllib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from antopt.arrays.field.beam import Beam
from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import Registry
from antopt.core.space import Array
from antopt.core.specs import parse_spec
from antopt.description.goal_keys import REGION_KEYS, recipe_of
from antopt.description.goals import BrokenMeasure
from antopt.description.steps import described
from antopt.kit import problem_checks
from antopt.kit.problem_checks import Build

WEIGHTS = {"amplitudes": {"max_ratio": 20}, "phases": True}
ARRAYS: dict[str, dict[str, Any]] = {
    "a line": {
        "array": {"line": {"elements": 7, "spacing": 0.6}},
        "beam": {"theta_deg": 10},
        "vary": WEIGHTS | {"positions": {"max_shift": 0.1, "min_spacing": 0.2}},
    },
    "a panel": {"array": {"grid": {"elements": [3, 4], "spacing": 0.5}, "cosine": 1}, "vary": WEIGHTS},
    "dipoles": {"array": {"line": {"elements": 5, "spacing": 0.5}, "dipoles": True}, "vary": WEIGHTS},
}
ARRAYS["a difference beam"] = ARRAYS["a panel"] | {"beam": {"shape": "difference"}}


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def builds(registry: Registry, spec: str) -> dict[str, Build]:
    """A way to build the measure's problem on each array that it does not refuse. The spec's settings are its keys."""
    (name, given), measures = parse_spec(spec), registry.entries["measure"]
    goal = {"measure": name, "minimize": True} | {key: _value(text) for key, text in given.items()}
    if "regions" in recipe_of(name, measures).parameters and not set(given) & set(REGION_KEYS):
        goal["beyond_deg"] = 30
    found, refusals = dict[str, Build](), []
    for kind, array in ARRAYS.items():
        if found and "shape" in array.get("beam", {}):
            break  # it is for measures that need one

        def build(description: dict[str, Any] = array | {"goals": {name: goal}}) -> Problem:
            return described(description, measures)

        try:
            build()
            found[kind] = build
        except BrokenMeasure:
            raise
        except InputError as error:
            refusals.append(error)
    if not found:
        raise refusals[0]
    return found


def _beam(problem: Any, count: int = 3) -> Beam:
    beam: Beam = problem.beam(problem_checks.points(problem, count))
    return beam


def _values(problem: Any, beam: Beam) -> Array:
    return np.asarray(problem.goals[0].measure.values(beam), dtype=float)


def shapes(problem: Any, build: Build) -> Iterator[str]:
    for count in (2, 3):
        beam = _beam(problem, count)
        weights, positions, values = beam.weights.copy(), beam.positions.copy(), _values(problem, beam)
        if values.shape[:1] != (count,) or values.ndim > 2:
            yield f"values gives the shape {values.shape} for {count} designs. Return (batch,) or (batch, terms)."
        elif not (np.array_equal(weights, beam.weights) and np.array_equal(positions, beam.positions)):
            yield "values changes the beam's arrays, which other measures share. Work on a copy."
        elif not np.isfinite(values).all():
            yield "values gives NaN or infinity on ordinary designs. Return a large finite value."


def scale(problem: Any, build: Build) -> Iterator[str]:
    for beam in _beam(problem).each():
        for factor, what in ((0.37, "multiplied by 0.37"), (np.exp(0.9j), "turned by one phase")):
            before, after = (
                _values(problem, each) for each in (beam, replace(beam, weights=factor * beam.weights))
            )
            if not np.allclose(before, after, rtol=1e-6, atol=1e-6):
                yield (
                    f"It changes from {before.max():.6g} to {after.max():.6g} when all weights are {what}, though the "
                    "array is the same. Take weights relative to the largest, and fields relative to the look field."
                )
                return


CHECKS = (shapes, problem_checks.determinism, problem_checks.batches, scale, problem_checks.derivatives)
