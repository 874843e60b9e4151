"""S matrices from Touchstone files, through scikit-rf."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError, describe
from antopt.core.space import Array
from antopt.formats.text import plain_name, read_text


@dataclass(frozen=True)
class Sweep:
    """At rising frequencies: S `matrices` (..., ports, ports), and their complex `references_ohm` (..., ports)."""

    frequencies_hz: Array
    matrices: Array
    references_ohm: Array


def read_touchstone(path: Path) -> Sweep:
    # The parser itself, since skrf.Network first tries to unpickle whatever it is given.
    from skrf.io import Touchstone

    stream = io.StringIO(read_text(path))
    stream.name = plain_name(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            file = Touchstone(stream)
            frequencies_hz, matrices = file.get_sparameter_arrays()
            references = np.broadcast_to(file.z0, matrices.shape[:2])
            order = np.argsort(frequencies_hz)
            return Sweep(frequencies_hz[order], matrices[order], references[order])
    except Exception as error:
        raise InputError(f"{path} is not a whole Touchstone file ({describe(error)}).") from error
