"""S matrices from Touchstone files, through scikit-rf."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError, describe
from antopt.core.space import Array
from antopt.formats.text import read_text


@dataclass(frozen=True)
class Sweep:
    """S `matrices` (frequencies, ports, ports), and their `references_ohm` (frequencies, ports)."""

    frequencies_hz: Array
    matrices: Array
    references_ohm: Array


def read_touchstone(path: Path) -> Sweep:
    # The parser itself, since skrf.Network first tries to unpickle whatever it is given.
    from skrf.io import Touchstone

    stream = io.StringIO(read_text(path))
    stream.name = path.name.lower()
    try:
        with warnings.catch_warnings(action="ignore"):
            file = Touchstone(stream)
            frequencies_hz, matrices = file.get_sparameter_arrays()
            return Sweep(frequencies_hz, matrices, np.real(file.z0))
    except Exception as error:
        raise InputError(f"{path} is not a whole Touchstone file ({describe(error)}).") from error
