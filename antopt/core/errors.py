"""Errors and warnings that users are meant to read."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A name, parameter or file is wrong. The message gives the cause and the way out."""


class SolverError(RuntimeError):
    """A solver broke the protocol, for example by asking for NaN."""


class AntoptWarning(UserWarning):
    """Something is amiss, but the work goes on."""


def unknown(kind: str, name: str, known: Iterable[str], hint: str = "") -> InputError:
    """The error for a name that does not exist, pointing to the nearest ones that do."""
    names = list(known)
    near = [each for each in names if name and name.lower() in each.lower()][:3]
    near = near or get_close_matches(name, names, n=2)
    if near:
        hint = f"Did you mean {' or '.join(map(repr, near))}?"
    elif not hint:
        hint = f"Choose from: {', '.join(names)}." if names else "There are none."
    return InputError(f"Unknown {kind} {name!r}. {hint}")


def describe(error: BaseException) -> str:
    """An exception on one line."""
    text = " ".join(str(error).split())
    if isinstance(error, InputError | SolverError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


@contextmanager
def located(place: object) -> Iterator[None]:
    """Puts a file's or a key's name before any complaint about it, and ends the sentence."""
    try:
        yield
    except ValueError as error:
        text = f"{place}: {error}" if place else str(error)
        kind = type(error) if isinstance(error, InputError) else InputError
        raise kind(text if text.endswith((".", "?")) else f"{text}.") from error
