"""Finds plugins, and builds problems and solvers from their names."""

import copy
import functools
import hashlib
import importlib.util
import inspect
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, cast

import pluggy

from antopt.core import hooks
from antopt.core.best_known import SHIPPED, BestKnown
from antopt.core.capabilities import Reframable, Tolerable
from antopt.core.errors import AntoptWarning, InputError, describe, unknown
from antopt.core.paper import Paper
from antopt.core.problem import Problem
from antopt.core.solver import Solver
from antopt.core.space import Space
from antopt.core.specs import parse_spec, resolve, settings_of, split_spec, with_defaults, with_setting
from antopt.core.suite import Suite

API_VERSION = 2
"""It rises when plugins can rely on something new. Plugins for earlier versions keep working."""
KINDS = ("problem", "solver", "measure", "suite", "paper")
DECLARED = {"suite": Suite, "paper": Paper}  # the other kinds are factories
OBJECTIVES, TOLERATE = "objectives", "tolerate"
CODE = "code of "  # among a problem's inputs, this marks a plugin's version, which is no file of the problem's own
BUILT_IN = "antopt"


@dataclass
class Plugin:
    """Where entries come from: an installed distribution, or a file whose hash stands for its version."""

    name: str
    source: str
    version: str
    file: Path | None = None
    error: str | None = None
    module: str = ""


@dataclass(frozen=True)
class Entry:
    """A registered problem, solver, measure, suite or paper."""

    name: str
    value: Any
    plugin: Plugin

    @property
    def description(self) -> str:
        if isinstance(self.value, Suite | Paper):
            return self.value.summary
        return inspect.getdoc(getattr(self.value, "func", self.value)) or ""

    @property
    def summary(self) -> str:
        return " ".join(self.description.partition("\n\n")[0].split())


class Registry:
    """The installed plugins and the given plugin files. A broken plugin costs a warning, nothing more."""

    def __init__(self, files: Iterable[Path] = ()) -> None:
        self.files = tuple(files)
        self.plugins: list[Plugin] = []
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind in KINDS}
        self._manager = pluggy.PluginManager("antopt")
        self._manager.add_hookspecs(hooks)
        found = [(e.dist.name, e.dist.version, e) for e in entry_points(group="antopt") if e.dist]
        # Built-ins go first, so that no plugin can take one of their names.
        for source, version, point in sorted(found, key=lambda f: (f[0] != BUILT_IN, f[0], f[2].name)):
            self._add(Plugin(point.name, source, version), point.load)
        for file in self.files:
            self._add(Plugin(file.stem, file.name, file_hash(file), file), functools.partial(_import, file))

    def _add(self, plugin: Plugin, load: Callable[[], object]) -> None:
        self.plugins.append(plugin)
        try:
            module = load()
            plugin.module = getattr(module, "__name__", "") if inspect.ismodule(module) else module.__module__
            if (wanted := getattr(module, "ANTOPT_API", 1)) not in range(1, API_VERSION + 1):
                raise InputError(
                    f"it is written for plugin API {wanted!r}, and this antopt has {API_VERSION}. Upgrade antopt."
                )
            self._manager.register(module, f"{plugin.file or plugin.source}:{plugin.name}")
        except (Exception, SystemExit) as error:
            _warn(plugin, f"could not be loaded: {describe(error)}")
            return
        callers = self._manager.get_hookcallers(module) or []
        if not callers:
            _warn(plugin, "has no hook. Mark antopt_solvers or antopt_problems with @antopt.hookimpl.")
        for caller in callers:
            if not caller.has_spec():
                names = [name for name in vars(hooks) if name.startswith("antopt_")]
                _warn(plugin, f"is partly ignored. {unknown('hook', caller.name, names)}")
            elif (kind := caller.name.removeprefix("antopt_").removesuffix("s")) in KINDS:
                # One plugin at a time: a hook that raises would lose the other plugins' results.
                self._collect(plugin, kind, next(h for h in caller.get_hookimpls() if h.plugin is module))

    def _collect(self, plugin: Plugin, kind: str, hook: pluggy.HookImpl) -> None:
        try:
            found = hook.function() or {}
            if not isinstance(found, Mapping):
                raise TypeError(f"it must return a dict of names, not {type(found).__name__}")
        except (Exception, SystemExit) as error:
            _warn(plugin, f"failed in antopt_{kind}s: {describe(error)}")
            return
        for name, value in found.items():
            if not isinstance(name, str) or not name or ":" in name or name != name.strip():
                _warn(plugin, f"names a {kind} {name!r}, which is ignored: a name is text without a colon.")
            elif name in self.entries[kind]:
                owner = self.entries[kind][name].plugin.source
                _warn(plugin, f"has a {kind} {name!r}, which is ignored: {owner} has taken that name.")
            elif not (isinstance(value, DECLARED[kind]) if kind in DECLARED else callable(value)):
                expected = f"an antopt.{kind.title()}" if kind in DECLARED else "a class or a function"
                _warn(plugin, f"has a {kind} {name!r}, which is ignored: it must be {expected}.")
            else:
                self.entries[kind][name] = Entry(name, value, plugin)

    def entry(self, kind: str, spec: str) -> Entry:
        """The entry that a spec names."""
        name = split_spec(spec)[0]
        if kind == "problem" and name not in self.entries[kind] and (Path(name).suffix[1:].isalpha()):
            return Entry(name, self._opener(Path(name)), Plugin("file", "file", ""))
        if name not in self.entries[kind]:
            raise unknown(kind, name, self.entries[kind], f"See `antopt list {kind}s`.")
        return self.entries[kind][name]

    def _opener(self, path: Path) -> Callable[[], Problem]:
        def open_problem() -> Problem:
            """A problem from a file."""
            problem: Problem | None = self._manager.hook.antopt_open_problem(
                path=path, measures=self.entries["measure"]
            )
            if problem is None:
                raise InputError(
                    f"{path} is no kind of problem file that is known. An array file ends in .toml."
                )
            return problem

        return open_problem

    def settings(self, kind: str, spec: str) -> dict[str, Any]:
        """Every parameter or option of a spec, defaults included."""
        entry, values, reframing = self._resolve(kind, spec)
        return with_defaults(entry.value, values) | reframing

    def _resolve(self, kind: str, spec: str) -> tuple[Entry, dict[str, Any], dict[str, str]]:
        """The entry and its typed settings; and `objectives=a+b` and `tolerate=DB+DEG`, which any problem takes."""
        entry, given = self.entry(kind, spec), parse_spec(spec)[1]
        general = (
            {OBJECTIVES, TOLERATE} & {*given} - {*settings_of(entry.value)} if kind == "problem" else set()
        )
        reframing = {key: given.pop(key) for key in sorted(general)}
        return entry, resolve(entry.name, entry.value, given), reframing

    def _build(self, kind: str, spec: str) -> Any:
        entry, values, _ = self._resolve(kind, spec)
        try:
            return entry.value(**values)
        except (Exception, SystemExit) as error:
            if isinstance(error, InputError) and str(Path(entry.name)) in str(error):
                raise
            raise InputError(f"Cannot build {spec}: {describe(error)}") from error

    def problem(self, spec: str) -> Problem:
        """The problem for `name[:key=value,...]`."""
        problem = copy.copy(self._build("problem", spec))
        if not isinstance(problem, Problem) or not isinstance(getattr(problem, "space", None), Space):
            raise InputError(f"{spec} must build an antopt.Problem with a `space`, not {problem!r}.")
        entry, _, reframing = self._resolve("problem", spec)
        if TOLERATE in reframing:
            problem = tolerant(problem, _errors(reframing[TOLERATE]))
        if OBJECTIVES in reframing:
            if not problem.offers(Reframable):
                raise InputError(f"{entry.name} has no measures to choose objectives from.")
            problem = cast(Reframable, problem).with_objectives(reframing[OBJECTIVES].split("+"))
        plugin = entry.plugin
        inputs = {**problem.inputs, **({plugin.source: plugin.version} if plugin.file else {})}
        # Through the instance dictionary, since the problem may be a frozen dataclass.
        vars(problem).update(spec=spec.strip(), parameters=self.settings("problem", spec), inputs=inputs)
        known = self.best_known(spec, problem.revision)
        if known and len(problem.objectives) == 1:
            vars(problem)["reference"] = replace(problem.reference, known=known.value)
        return problem

    def best_known(self, spec: str, revision: int) -> BestKnown | None:
        return BestKnown.of(self.shortest(spec), revision, SHIPPED)

    def shortest(self, spec: str) -> str:
        """A problem's spec as it is however it was typed: in one order, and without defaults."""
        entry, values, reframing = self._resolve("problem", spec)
        changed = {
            key: f"{values[key]}".removesuffix(".0" * isinstance(values[key], float))
            for key, setting in settings_of(entry.value).items()
            if key in values and values[key] != setting.default
        }
        return f"{entry.name}:{','.join(map('='.join, (changed | reframing).items()))}".removesuffix(":")

    def solver(self, spec: str) -> Solver:
        """The solver for `name[:key=value,...]`."""
        return self.adapted(self._build("solver", spec), spec)

    def adapted(self, candidate: Any, name: str | None = None) -> Solver:
        """A solver from one, from its class, or from an optimiser of a library that a plugin knows."""
        solver: Solver = self._manager.hook.antopt_adapt_solver(candidate=candidate) or candidate
        if not callable(getattr(solver, "solve", None)):
            name = name or getattr(candidate, "__name__", type(candidate).__name__)
            raise InputError(f"{name} is no solver: it needs a method solve(self, task).")
        return solver() if isinstance(solver, type) else solver


def _errors(text: str) -> tuple[float, float]:
    try:
        amplitude_db, phase_deg = map(float, text.split("+"))
    except ValueError as error:
        raise InputError(f"{TOLERATE}={text} should be errors in dB and in degrees, like 0.5+3.") from error
    return amplitude_db, phase_deg


def tolerant(problem: Problem, errors: tuple[float, float] | None) -> Problem:
    """The problem of designing for some errors, by default its own."""
    if not problem.offers(Tolerable):
        raise InputError(f"{problem.spec or 'The problem'} has no weights to put errors on.")
    if not (errors := errors or getattr(problem, "errors", None)):
        raise InputError("A tolerant design needs its errors: give --errors DB DEG.")
    other, value = cast(Tolerable, problem).tolerant(errors), "{:g}+{:g}".format(*errors)
    other.spec = problem.spec and with_setting(problem.spec, TOLERATE, value)
    other.parameters = {**problem.parameters, TOLERATE: value}
    return other


def load_registry(plugins: Iterable[str | os.PathLike[str]] = ()) -> Registry:
    """The registry with these plugin files. It is loaded anew only when one of them changes."""
    files = dict.fromkeys(Path(plugin).resolve() for plugin in plugins)
    return _cached_registry(tuple((file, file_hash(file)) for file in files))


@functools.lru_cache(maxsize=8)
def _cached_registry(files: tuple[tuple[Path, str], ...]) -> Registry:
    return Registry(file for file, _ in files)


def file_hash(path: Path) -> str:
    """A short hash of a file's content."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _import(file: Path) -> ModuleType:
    name = f"antopt_plugin_{file.stem}_{file_hash(file)}".replace(".", "_")
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None:
        raise ImportError("a plugin is a .py file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # From source, because cached bytecode misses an edit made within the same second.
    exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
    return module


def _warn(plugin: Plugin, text: str) -> None:
    plugin.error = text
    label = plugin.source if plugin.file else f"{plugin.name} (from {plugin.source})"
    warnings.warn(f"Plugin {label} {text}", AntoptWarning, stacklevel=2)
