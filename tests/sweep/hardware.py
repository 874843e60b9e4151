"""Subarrays, delays, turned and dead elements, states and tables, added at random to a case."""

import numpy as np


def _turn(axis, angle):
    """About y or z."""
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c, 0, s], [0, 1, 0], [-s, 0, c]] if axis == "y" else [[c, -s, 0], [s, c, 0], [0, 0, 1]])


def _face(case, rng):
    array, home = case.file["array"], case.home[: case.count]
    if "ring" in array:
        array["facing"], normals = "outward", home - home.mean(0)
    else:
        normals = (rng.normal(size=home.shape) * 0.3 + [0, 0, 1]).round(3)
        array["facing"] = normals.tolist()
    array["roll_deg"] = rolls = rng.integers(-90, 90, case.count).tolist()
    case.frames = np.array([
        _turn("z", np.arctan2(y, x)) @ _turn("y", np.arctan2(np.hypot(x, y), z)) @ _turn("z", np.radians(roll))
        for (x, y, z), roll in zip(normals, rolls, strict=True)
    ])  # fmt: skip


def add_hardware(case, rng):
    array, beam, vary = (case.file[name] for name in ("array", "beam", "vary"))

    def chance(share):
        return rng.random() < share

    def option(key, **more):
        vary[key] = (vary[key] if isinstance(vary[key], dict) else {}) | more

    if chance(0.4):
        case.groups[: case.count] = np.arange(case.count) // 2
        array["subarrays"] = (
            2 if "line" in array and case.count % 2 == 0 else case.groups[: case.count].tolist()
        )
        for key in ("amplitudes", "phases"):
            if key in vary and chance(0.7):
                option(key, per="subarray")
    if chance(0.5):
        beam["steering"] = "subarray_delay" if "subarrays" in array else "delay"
    if chance(0.3) and not case.is_difference:
        array["failed"] = [int(rng.integers(case.count)) + 1]
        case.alive[array["failed"][0] - 1] = False
    if (
        ("pattern" in array or array.get("cosine", 0) >= 1)
        and chance(0.6)
        and ("ring" not in array or "pattern" in array)
    ):
        _face(case, rng)
    if len(case.looks) > 1 and "positions" not in vary and "errors" not in case.file and chance(0.3):
        beam["table"] = True
    if vary.get("amplitudes") is True and chance(0.4):
        option("amplitudes", bits=int(rng.integers(1, 6)), step_db=0.75)
    elif (
        "positions" not in vary
        and not case.is_difference
        and (beam.get("table") or len(case.looks) == 1)
        and chance(0.25)
    ):
        ideal = np.outer([1, 0.7, 0.45], np.exp(2j * np.pi * np.arange(8) / 8)).ravel()
        case.states = ideal * (1 + rng.normal(size=(case.count, len(ideal), 2)) @ [0.03, 0.03j])
        vary.clear()
        vary["states"] = "chip.csv"
