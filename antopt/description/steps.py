"""The way of a description: keys, hardware, view, variables, goals, and so a problem."""

import hashlib
import json
import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from antopt.arrays import ArrayProblem
from antopt.arrays.beam_table import BeamTable
from antopt.arrays.regions.sidelobes import past_first_null
from antopt.core.errors import AntoptWarning, InputError, located
from antopt.core.registry import CODE, Entry, file_hash
from antopt.description.goals import Aims, aims_of
from antopt.description.hardware import Hardware, hardware_of
from antopt.description.keys import Keys, read_keys
from antopt.description.log import Log
from antopt.description.rules import check_keys
from antopt.description.variables import Freedom, freedom_of, states_of
from antopt.description.view import View, views_of
from antopt.formats.sections import Section

REVISION = 2
"""Raise it when the values of described problems change, so that stored runs are ranked apart."""


def described(
    description: Mapping[str, Any], measures: Mapping[str, Entry], file: Path | None = None
) -> ArrayProblem | BeamTable:
    """The problem of a description. The files that it names are relative to its own `file`, if it has one."""
    if not isinstance(description, Mapping):
        raise InputError("A description is a dict of an array file's keys. For a file, use load_problem.")
    log = Log(file.parent, [file]) if file else Log(Path())
    with located(file):
        keys = read_keys(description, measures)
        check_keys(keys)
        hardware = hardware_of(keys, log)
        states, views = states_of(keys.vary, log), views_of(keys, hardware, log)
        freedoms = [freedom_of(keys, hardware.geometry, view.scenes[0].case, states, log) for view in views]
        aims = [
            aims_of(keys, hardware.geometry, *each, measures, log)
            for each in zip(views, freedoms, strict=True)
        ]
    for text in dict.fromkeys(log.warnings):
        warnings.warn(text, AntoptWarning, stacklevel=3)
    inputs = _inputs(keys, log) | ({} if file else {"description": _digest(keys)})
    notes = list(dict.fromkeys(log.notes + log.warnings + log.readings))
    problems = [
        _problem(keys, hardware, *each, inputs, notes) for each in zip(views, freedoms, aims, strict=True)
    ]
    return BeamTable(problems, [view.look_deg for view in views]) if keys.beam.table else problems[0]


def _problem(
    keys: Keys,
    hardware: Hardware,
    view: View,
    freedom: Freedom,
    aims: Aims,
    inputs: dict[str, str],
    notes: list[str],
) -> ArrayProblem:
    variables, window, own, frames = freedom.variables, view.window, view.scenes[0], hardware.mounting.frames
    problem = ArrayProblem(
        model=own.case.model,
        layout=variables.layout,
        amplitudes=variables.amplitudes,
        phases=variables.phases,
        look=own.case.look,
        goals=aims.goals,
        metrics=aims.metrics,
        reference=aims.reference,
        cut=window.plane.arc(*window.span_deg) if window.plane else None,
        views=[(scene.case, past_first_null(scene.seen, scene.case.split)) for scene in view.scenes],
        revision=REVISION,
        wavelength_m=hardware.wavelength_m,
        errors=(keys.errors.amplitude_db, keys.errors.phase_deg) if keys.errors else None,
        scattering=own.scattering,
        inputs=inputs,
        notes=notes,
        feed=variables.feed,
        normals=None if frames is None else frames[:, :, 2].round(12) + 0.0,
    )
    return (
        problem.tolerant(problem.errors) if problem.errors and keys.errors and keys.errors.design else problem
    )


def _inputs(keys: Keys, log: Log) -> dict[str, str]:
    """A hash of each file, and the version of each plugin's measure, so that an edit is noticed."""
    files = {_name_from(log.folder, each): file_hash(each) for each in log.files}
    recipes = [goal.measure for goal in keys.goals.values()]
    return files | {
        CODE + each.name: each.plugin.version for each in recipes if each.plugin and not each.built_in
    }


def _name_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file, folder)).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return file.resolve().as_posix()


def _digest(keys: Keys) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        return dict(value) if isinstance(value, Section) else getattr(value, "name", type(value).__name__)

    return hashlib.sha256(json.dumps(keys, default=plain).encode()).hexdigest()[:16]
