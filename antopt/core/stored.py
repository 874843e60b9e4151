"""Stored files: written atomically, and read only with a format version that this release knows."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from antopt.core.errors import InputError

Stored = TypeVar("Stored", bound=BaseModel)


class NewerFormat(InputError):
    """A file from a later release. It is not damaged, and must not be replaced."""


def check_format(path: Path, data: Any, supported: int) -> None:
    """Refuse stored data without a version, or from a later release."""
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path} has no format version")
    if version > supported:
        raise NewerFormat(
            f"{path} has format {version}, and this antopt reads up to {supported}. Upgrade it."
        )


def read_stored(path: Path, model: type[Stored], supported: int, what: str) -> Stored:
    try:
        data = json.loads(path.read_bytes())
        check_format(path, data, supported)
        return model.model_validate(data)
    except NewerFormat:
        raise
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path} is not {what} ({'.'.join(map(str, first['loc']))}: {first['msg']})."
        ) from error
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not {what} ({error}).") from error


def write_atomically(path: Path, content: str | bytes) -> None:
    """Readers see the old file or the whole new one, whenever the writer dies."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
