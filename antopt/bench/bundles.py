"""A problem's files, taken along to another folder or machine."""

import os
from pathlib import Path, PurePosixPath
from typing import TypedDict

from antopt.core.errors import InputError
from antopt.core.problem import Problem
from antopt.core.registry import CODE
from antopt.core.specs import split_spec


class Bundle(TypedDict):
    """`files` by their paths below a common folder, and the spec relative to that folder."""

    spec: str
    files: dict[str, bytes]


def pack(problem: Problem) -> Bundle:
    """For a problem that is no file, the bundle is only its spec."""
    name, settings = split_spec(problem.spec)
    if Path(name).name not in problem.inputs or not Path(name).is_file():
        return {"spec": problem.spec, "files": {}}
    home = Path(os.path.abspath(name))  # noqa: PTH100  (links must stay as the file names them)
    # A file on another drive is named in full, and is looked for there wherever the bundle goes.
    nearby = [each for each in problem.inputs if not (each.startswith(CODE) or Path(each).is_absolute())]
    paths = [Path(os.path.normpath(home.parent / each)) for each in nearby]
    root = Path(os.path.commonpath([path.parent for path in paths]))
    files = {path.relative_to(root).as_posix(): path.read_bytes() for path in paths}
    return {"spec": home.relative_to(root).as_posix() + f":{settings}" * bool(settings), "files": files}


def unpack(bundle: Bundle, folder: Path, relative_to: Path | None = None) -> str:
    """Write the files, and return the spec that now names the problem."""
    for name, data in bundle["files"].items():
        if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
            raise InputError(f"{name} would land outside {folder}.")
        try:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        except OSError as error:
            raise InputError(f"Cannot write {folder / name}: {error.strerror}.") from error
    if not bundle["files"]:
        return bundle["spec"]
    return f"{(folder.relative_to(relative_to) if relative_to else folder).as_posix()}/{bundle['spec']}"
