"""The public surface as plain data. Run with a release, it prints the snapshot that later ones must keep."""

import dataclasses
import inspect
import json

import click

import antopt
from antopt import arrays
from antopt.cli import main
from antopt.core import hooks
from antopt.core.registry import load_registry


def _arguments(function):
    """Each as "name", "name=" if it is optional, and with a leading "*" if it goes by keyword only."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in parameters
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) and p.name != "self"
    ]


def _members(name, thing):
    kind = thing if inspect.isclass(thing) else type(thing)
    own = [each for each in kind.__mro__ if each.__module__.startswith("antopt")]
    names = {key for each in own for key in [*vars(each), *vars(each).get("__annotations__", {})]}
    names |= set() if inspect.isclass(thing) else set(vars(thing))
    for key in sorted(names - {"model_config"}):
        if not key.startswith("_") or key in ("__call__", "__len__"):
            member = inspect.getattr_static(kind, key, None)
            called = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
            yield f"{name}.{key}", _arguments(getattr(kind, key)) if called else []


def _commands(name, command):
    options = [each for each in command.params if isinstance(each, click.Option)]
    yield name, [each.name + "=" * (not each.required) for each in command.params if each not in options]
    for each in command.params:
        for flag in [*each.opts, *each.secondary_opts] if each in options else [each.name]:
            yield f"{name} {flag}", ["*value"] * (each in options and each.required)
            yield from ((f"{name} {flag} {choice}", []) for choice in getattr(each.type, "choices", ()))
    for own, each in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {own}", each)


def surface():
    """Every public name, member, hook, command, flag, problem and solver, with its arguments."""
    found = dict(_commands("$ antopt", main))
    for module in (antopt, arrays):
        for name in module.__all__:
            thing, full = getattr(module, name), f"{module.__name__}.{name}"
            found[full] = _arguments(thing) if name != "Array" else []
            if inspect.isclass(thing) and name != "Array":
                found.update(_members(full, thing))
    found |= {f"hook {name}": [] for name in vars(hooks) if name.startswith("antopt_")}
    for kind, entries in load_registry().entries.items():
        for name, entry in entries.items():
            settings = [] if dataclasses.is_dataclass(type(entry.value)) else _arguments(entry.value)
            found[f"{kind} {name}"] = [f"*{each.lstrip('*')}" for each in settings]
    # What a subclass of Measure, Model or ArrayProblem, or a solver, is handed.
    problem = antopt.get_problem("blank-thinned15")
    beam = problem.beam(problem.start[None])
    handed = {"problem": problem, "beam": beam, "beam.setup": beam.setup, "task": antopt.Task(problem)}
    for name, thing in handed.items():
        found.update(_members(name, thing))
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(arguments)}" for name, arguments in sorted(surface().items())]
    print("{\n" + ",\n".join(lines) + "\n}")
