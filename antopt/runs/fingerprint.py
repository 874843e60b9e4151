"""What tells one problem or solver object from another: its name, its plain settings, and a hash of the rest."""

import dataclasses
import functools
import hashlib
import inspect
import sys
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from antopt.core.simulation import Simulation
from antopt.runs.provenance import OWN_PACKAGES, is_installed

KEY = "fingerprint"  # among a record's parameters and options
Plain = bool | int | float | str | None
MAX_DEPTH = 30
_before_runs: dict[str, str] = {}


def settings(thing: object) -> dict[str, Any]:
    """The constructor's arguments that the object keeps under their own names, as far as they are plain."""
    found = {name: getattr(thing, name, ...) for name in _parameters(thing)}
    return {name: value for name, value in found.items() if isinstance(value, Plain) and name != "executor"}


def name_of(thing: object, stem: str | None = None) -> str:
    """As a spec: the class's name, and the settings that are not its defaults."""
    if isinstance(thing, Simulation):
        return thing.name
    if type(thing).__module__.startswith("antopt."):
        return type(thing).__name__
    defaults = _parameters(thing)
    given = [f"{name}={value}" for name, value in settings(thing).items() if value != defaults[name].default]
    return (stem or getattr(thing, "label", None) or type(thing).__name__) + f":{','.join(given)}" * bool(
        given
    )


def _parameters(thing: object) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(type(thing)).parameters
    except (TypeError, ValueError):
        return {}


def fingerprint(thing: object, values: bool = True) -> str:
    """A hash of its state, and of the user's own code behind it; without `values`, of that code alone."""
    total = hashlib.sha256()
    for is_code, part in _parts(thing, {}, 0):
        if is_code or values:
            total.update(part.encode() if isinstance(part, str) else part)
    return _before_runs.get(found := total.hexdigest()[:12], found)


def ran(thing: object, before: str) -> None:
    """What a run itself changes in an object, such as a count of its calls, does not make it another one."""
    _before_runs[fingerprint(thing)] = before


def _is_users(module: str | None) -> bool:
    top = (module or "").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None)
    return top == "__main__" or not (
        top in OWN_PACKAGES or top in sys.stdlib_module_names or (file and is_installed(Path(file)))
    )


def _parts(thing: Any, seen: dict[int, Any], depth: int) -> Iterator[tuple[bool, Any]]:
    """Texts and bytes, each with whether it is code."""
    if isinstance(thing, Plain | complex | bytes | Path | np.generic):
        yield False, repr(thing)
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield from ((False, repr(thing.shape)), (False, thing.tobytes()))
    elif isinstance(thing, set | frozenset):
        yield False, repr(sorted(map(fingerprint, thing)))
    elif isinstance(thing, types.CodeType):
        yield True, repr((thing.co_code, thing.co_names))
        for constant in thing.co_consts:
            yield from ((True, part) for _, part in _parts(constant, seen, depth + 1))
    elif id(thing) not in seen and depth < MAX_DEPTH:
        seen[id(thing)] = thing  # held, so that its id is not used again
        yield (
            False,
            getattr(thing, "__qualname__", type(thing).__name__) if callable(thing) else type(thing).__name__,
        )
        for member in _members(thing):
            yield from _parts(member, seen, depth + 1)


def _members(thing: Any) -> list[Any]:
    if isinstance(thing, types.ModuleType):
        return [v for k, v in vars(thing).items() if k[0] != "_"] if _is_users(thing.__name__) else []
    if isinstance(thing, types.FunctionType):
        cells = [cell.cell_contents for cell in thing.__closure__ or () if _is_filled(cell)]
        if not _is_users(thing.__module__):
            return cells
        named = [thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *cells, *named]
    if isinstance(thing, type):
        own = [kind for kind in thing.__mro__ if _is_users(kind.__module__)]
        return [
            v
            for kind in own
            for k, v in vars(kind).items()
            if not k.startswith(("__", "_abc")) or k in _ACTING
        ]
    if isinstance(thing, Mapping):
        return [*thing.keys(), *thing.values()]
    if isinstance(thing, list | tuple | np.ndarray):
        return list(thing)
    wrapped = [getattr(thing, name, None) for name in _WRAPPERS.get(type(thing), ())]
    if wrapped or (
        type(thing).__module__.partition(".")[0] in sys.stdlib_module_names and not _is_data(thing)
    ):
        return wrapped  # a lock, a file or an executor is no setting
    state = vars(thing) if hasattr(thing, "__dict__") else {}
    passing = {"executor", "outcomes", "listener"} if isinstance(thing, Simulation) else set()
    kept = [
        k
        for k in state
        if k not in passing and not isinstance(getattr(type(thing), k, 0), functools.cached_property)
    ]
    return [type(thing), {key: state[key] for key in kept}]


_ACTING = ("__init__", "__post_init__", "__call__")
_WRAPPERS: dict[type, tuple[str, ...]] = {
    types.MethodType: ("__func__", "__self__"),
    functools.partial: ("func", "args", "keywords"),
    functools.cached_property: ("func",),
    property: ("fget",),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
}


def _is_data(thing: object) -> bool:
    return isinstance(thing, types.SimpleNamespace) or dataclasses.is_dataclass(thing)


def _is_filled(cell: types.CellType) -> bool:
    try:
        return cell.cell_contents is not cell
    except ValueError:
        return False


def _names(code: types.CodeType) -> list[str]:
    inner = [each for each in code.co_consts if isinstance(each, types.CodeType)]
    return [*code.co_names, *(name for each in inner for name in _names(each))]
