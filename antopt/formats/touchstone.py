"""S matrices from Touchstone files, through scikit-rf."""

import io
import warnings
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError, describe
from antopt.core.space import Array
from antopt.formats.text import read_text


def read_scattering(path: Path, frequency_hz: float, ports: int) -> tuple[Array, float]:
    """The S matrix at one frequency, linear between those of the file, and its reference in ohms."""
    # The parser itself, since skrf.Network first tries to unpickle whatever it is given.
    from skrf.io import Touchstone

    stream = io.StringIO(read_text(path))
    stream.name = path.name.lower()
    try:
        with warnings.catch_warnings(action="ignore"):
            file = Touchstone(stream)
            frequencies, matrices = file.get_sparameter_arrays()
        reference_ohm = float(np.real(file.z0).flat[0])
    except Exception as error:
        raise InputError(f"{path} is not a whole Touchstone file ({describe(error)}).") from error
    if matrices.shape[1] != ports or not np.isfinite(matrices).all():
        raise InputError(
            f"{path} must hold finite values for the array's {ports} ports; it has {matrices.shape[1]} ports."
        )
    if not frequencies.min() * (1 - 1e-6) <= frequency_hz <= frequencies.max() * (1 + 1e-6):
        span = f"{frequencies.min() / 1e9:g} to {frequencies.max() / 1e9:g} GHz"
        raise InputError(f"{path} covers {span}, not {frequency_hz / 1e9:g} GHz.")
    place = float(np.interp(frequency_hz, frequencies, np.arange(len(frequencies))))
    return (1 - place % 1) * matrices[int(place)] + place % 1 * matrices[int(np.ceil(place))], reference_ohm
