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
from antopt.arrays.regions.sidelobes import past_first_null
from antopt.core.errors import AntoptWarning, InputError, located
from antopt.core.registry import CODE, Entry, file_hash
from antopt.description.goals import aims_of
from antopt.description.hardware import hardware_of
from antopt.description.keys import Keys, read_keys
from antopt.description.log import Log
from antopt.description.rules import check_keys
from antopt.description.variables import freedom_of
from antopt.description.view import view_of
from antopt.formats.sections import Section

REVISION = 2
"""Raise it when the values of described problems change, so that stored runs are ranked apart."""


def described(
    description: Mapping[str, Any], measures: Mapping[str, Entry], file: Path | None = None
) -> ArrayProblem:
    """The problem of a description. The files that it names are relative to its own `file`, if it has one."""
    if not isinstance(description, Mapping):
        raise InputError("A description is a dict of an array file's keys. For a file, use load_problem.")
    log = Log(file.parent, [file]) if file else Log(Path())
    with located(file):
        keys = read_keys(description, measures)
        check_keys(keys)
        hardware = hardware_of(keys, log)
        view = view_of(keys, hardware, log)
        own = view.scenes[0]
        freedom = freedom_of(keys, hardware.geometry, own.case, log)
        aims = aims_of(keys, hardware.geometry, view, freedom, measures, log)
    for text in dict.fromkeys(log.warnings):
        warnings.warn(text, AntoptWarning, stacklevel=3)
    variables, window = freedom.variables, view.window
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
        inputs=_inputs(keys, log) | ({} if file else {"description": _digest(keys)}),
        notes=list(dict.fromkeys(log.notes + log.warnings + log.readings)),
        feed=variables.feed,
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
