"""Formats that antopt does not read, so that it can name them."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path

from antopt.core.errors import InputError
from antopt.formats.text import head_of, plain_name

# Each with its suffixes, and with what its start looks like.
FORMATS = {
    "a MATLAB .mat file": ((".mat",), rb"\AMATLAB \d"),
    "an HDF5 file": ((".h5", ".hdf5", ".hdf", ".he5"), rb"\A\x89HDF"),
    "a NumPy file": ((".npy", ".npz"), rb"\A\x93NUMPY"),
    "a Remcom .uan file": ((".uan",), rb"begin_<parameters>"),
    "a GRASP .cut or .grd file": ((".cut", ".grd"), rb"Field data in (cuts|grid)"),
    "an MSI Planet file": ((".msi", ".pln"), rb"(?m)^HORIZONTAL\s+\d+\s*$"),
    "NEC output": ((".nou",), rb"NUMERICAL ELECTROMAGNETICS? CODE|RADIATION PATTERNS"),
    "a NEC deck": ((".nec",), rb"(?m)^GW[ ,\t]+\d"),
}


@contextlib.contextmanager
def naming(path: Path, way_round: str) -> Iterator[None]:
    """If reading fails and the file is of such a format, the error says so."""
    try:
        yield
    except InputError as error:
        head, suffix = head_of(path), Path(plain_name(path)).suffix
        known = [name for name, (_, start) in FORMATS.items() if re.search(start, head)]
        known += [name for name, (suffixes, _) in FORMATS.items() if head and suffix in suffixes]
        if not known:
            raise
        raise InputError(f"{path} is {known[0]}, which antopt does not read. {way_round}") from error
