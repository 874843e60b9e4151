"""Blank's loop with a person or an outside simulator in it, kept in a folder between rounds."""

import hashlib
import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import BaseModel

from antopt.api.names import PathLike
from antopt.arrays import ArrayProblem, Measurement
from antopt.bench.bundles import pack, unpack
from antopt.core.errors import AntoptWarning, InputError
from antopt.core.problem import Score
from antopt.core.registry import file_hash, load_registry
from antopt.core.solver import skip_reason
from antopt.core.space import Array
from antopt.core.stored import read_stored, write_atomically
from antopt.description.log import Log
from antopt.description.measured import read_measurement
from antopt.formats.design_files import design_csv

FORMAT = 1
STATE = "loop.json"
SOLVERS = ("empirical-v1", "empirical-v2")


class Round(BaseModel):
    """A design to build, and once it is measured, its values as the measurement tells them."""

    x: list[float]
    objectives: dict[str, float] | None = None
    feasible: bool = False
    merit: float = 0.0
    fingerprint: str | None = None


class Measured(BaseModel):
    """`fields` are (samples, polarisations, ports), each as [re, im]."""

    format: int = FORMAT
    angles_deg: list[float]
    fields: list[list[list[tuple[float, float]]]]


class State(BaseModel):
    format: int = FORMAT
    problem: str
    revision: int
    inputs: dict[str, str]
    solver: str
    seed: int
    rounds: list[Round] = []


def _measured_round(plan: ArrayProblem, x: Array, score: Score, fingerprint: str | None) -> Round:
    merit = plan.objectives[0].sign * next(iter(score.objectives.values()))
    return Round(
        x=x.tolist(),
        objectives=score.objectives,
        feasible=score.feasible,
        merit=merit,
        fingerprint=fingerprint,
    )


class EmpiricalLoop:
    """A measure-and-optimise loop in a folder. Each step writes its state last, so a crash loses nothing."""

    def __init__(self, folder: PathLike, *, plugins: Iterable[PathLike] = ()) -> None:
        self.folder, self._registry = Path(folder), load_registry(plugins)
        if not (self.folder / STATE).exists():
            raise InputError(f"{self.folder} holds no loop. Begin one with `antopt empirical start`.")
        self._state = read_stored(self.folder / STATE, State, FORMAT, "a loop's state")

    @classmethod
    def start(
        cls,
        problem: str,
        folder: PathLike,
        solver: str | None = None,
        *,
        seed: int = 1,
        plugins: Iterable[PathLike] = (),
    ) -> Self:
        """Begin a loop, and write its first design. By default the solver is the first version that fits."""
        registry, home = load_registry(plugins), Path(folder)
        if (home / STATE).exists():
            raise InputError(
                f"{home} holds a loop already. See `antopt empirical status`, or use another folder."
            )
        if taken := [each for each in (home / "problem", home / "round-01") if each.exists()]:
            raise InputError(f"{taken[0]} exists, and belongs to no loop. Use another folder.")
        built = registry.problem(problem)
        reasons = {
            name: skip_reason(registry.solver(name), built) for name in ([solver] if solver else SOLVERS)
        }
        chosen = next((name for name, reason in reasons.items() if not reason), None)
        if chosen is None:
            raise InputError("; ".join(f"{name} {reason}" for name, reason in reasons.items()) + ".")
        if not hasattr(registry.solver(chosen), "next_design") or seed < 0:
            raise InputError(f"A loop needs the solver {' or '.join(SOLVERS)}, and a seed of 0 or more.")
        # The problem's files come along, so that the folder can move and they can change.
        spec = unpack(pack(built), home / "problem", relative_to=home)
        state = State(
            problem=spec, revision=built.revision, inputs=dict(built.inputs), solver=chosen, seed=seed
        )
        loop = cls.__new__(cls)
        loop.folder, loop._registry, loop._state = home, registry, state
        loop._advance(loop._plan(), [])
        return loop

    @property
    def finished(self) -> bool:
        return self._state.rounds[-1].objectives is not None

    def status(self) -> dict[str, Any]:
        """The rounds so far, the folder of the design to measure next, and that of the best one."""
        rounds = [
            {"round": i, **each.model_dump(exclude={"fingerprint", "merit"})}
            for i, each in enumerate(self._state.rounds, 1)
        ]
        best = self._best()
        return {
            **self._state.model_dump(include={"format", "problem", "solver", "seed"}),
            "rounds": rounds,
            "finished": self.finished,
            "next": None if self.finished else str(self._home(len(rounds))),
            "best_round": best,
            "best": best and str(self._home(best)),
        }

    def next(
        self,
        *patterns: PathLike,
        phase_reference: Literal["element", "origin"] | None = None,
        redo: bool = False,
    ) -> None:
        """Take the waiting design's element patterns, and propose the next design or finish.

        With `redo`, the patterns replace the latest ones that were taken.
        """
        rounds = self._state.rounds
        done = len(rounds) - (not self.finished) - redo
        if not 0 <= done < len(rounds):
            raise InputError(
                "There is nothing to redo."
                if redo
                else "The loop is finished. See `antopt empirical status`."
            )
        plan, log, x = self._plan(), Log(Path()), np.array(rounds[done].x)
        history = [self._measurement(number) for number in range(1, done + 1)]
        try:
            new = read_measurement(plan, x, [os.fspath(each) for each in patterns], phase_reference, log)
            score = self._solver.measured(plan, new)
        except InputError as error:
            raise InputError(
                f"Cannot use {os.fspath(patterns[0])}: {str(error).rstrip('.')}. Nothing was changed."
            ) from error
        fingerprint = hashlib.sha256(b"".join(file_hash(each).encode() for each in log.files)).hexdigest()[
            :16
        ]
        for number, old in enumerate(history, 1):
            moved = not np.allclose(old.positions(plan), new.positions(plan), atol=1e-9)
            if moved and rounds[number - 1].fingerprint == fingerprint:
                raise InputError(
                    f"These are the patterns of round {number} again, but the layout has changed. Nothing was changed."
                )
        for text in log.warnings:
            warnings.warn(text, AntoptWarning, stacklevel=2)
        rounds[done:] = [_measured_round(plan, x, score, fingerprint)]
        if (
            plan.revision != self._state.revision
        ):  # the measurements stand; what is made of them may have been corrected
            for each, old in zip(rounds[:done], history, strict=True):
                vars(each).update(
                    _measured_round(plan, old.x, self._solver.measured(plan, old), each.fingerprint)
                )
            self._state.revision = plan.revision
        self._advance(plan, [*history, new])

    @property
    def _solver(self) -> Any:
        return self._registry.solver(self._state.solver)

    def _plan(self) -> ArrayProblem:
        spec = self._state.problem
        problem: Any = self._registry.problem(
            str(self.folder / spec) if spec.startswith("problem/") else spec
        )
        if problem.revision < self._state.revision or sorted(problem.inputs.values()) != sorted(
            self._state.inputs.values()
        ):
            raise InputError(
                f"{spec} has changed since the loop in {self.folder} began. Restore it, or start a new loop."
            )
        self._problem = problem
        plan: ArrayProblem = problem.blueprint()
        return plan

    def _home(self, number: int) -> Path:
        return self.folder / f"round-{number:02}"

    def _best(self) -> int | None:
        measured = [(i, each) for i, each in enumerate(self._state.rounds, 1) if each.objectives]
        return min(measured, key=lambda item: (not item[1].feasible, item[1].merit), default=(None,))[0]

    def _measurement(self, number: int) -> Measurement:
        # Named by its content, so that a redo that crashes leaves the old one in force.
        path = self._home(number) / f"measured-{self._state.rounds[number - 1].fingerprint}.json"
        stored, x = (
            read_stored(path, Measured, FORMAT, "a stored measurement"),
            self._state.rounds[number - 1].x,
        )
        return Measurement(np.array(x), np.array(stored.angles_deg), np.array(stored.fields) @ [1, 1j])

    def _advance(self, plan: ArrayProblem, history: Sequence[Measurement]) -> None:
        state = self._state
        x = self._solver.next_design(
            plan, history, self._registry.solver, np.random.default_rng([state.seed, len(history)])
        )
        if history:
            parts = np.stack([history[-1].fields.real, history[-1].fields.imag], axis=-1)
            stored = Measured(angles_deg=history[-1].angles_deg.tolist(), fields=parts.tolist())
            name = f"measured-{state.rounds[-1].fingerprint}.json"
            write_atomically(self._home(len(history)) / name, stored.model_dump_json())
        if x is not None:
            state.rounds.append(Round(x=x.tolist()))
            design = plan.score(x).design
            files = {"design.csv": design_csv(plan, design, x.tolist()), **self._problem.exports(x)}
            for name in files.keys() - {"pattern.csv"}:
                write_atomically(self._home(len(state.rounds)) / name, files[name])
        write_atomically(self.folder / STATE, state.model_dump_json(indent=1))


def empirical_loop(
    folder: PathLike,
    problem: str | None = None,
    solver: str | None = None,
    *,
    seed: int = 1,
    plugins: Iterable[PathLike] = (),
) -> EmpiricalLoop:
    """The measure-and-optimise loop in a folder, with `status()` and `next(*files)`. With a problem, a new one."""
    return (
        EmpiricalLoop.start(problem, folder, solver, seed=seed, plugins=plugins)
        if problem
        else EmpiricalLoop(folder, plugins=plugins)
    )
