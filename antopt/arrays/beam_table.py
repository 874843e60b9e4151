"""A design of its own for each beam direction."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from antopt.arrays.drawing import overlaid
from antopt.arrays.problem import ArrayProblem
from antopt.core.errors import InputError
from antopt.core.figures import Figure
from antopt.core.problem import Evaluation, Problem, Score
from antopt.core.space import Array, Space


class BeamTable(Problem):
    """Its values are those of its worst beam. `looks_deg` are the beams' theta and phi."""

    def __init__(self, parts: Sequence[ArrayProblem], looks_deg: Sequence[tuple[float, float]]) -> None:
        self.parts, self.looks_deg, first = parts, looks_deg, parts[0]
        self.objectives, self.constraints, self.budget = first.objectives, first.constraints, first.budget
        self.revision, self.inputs, self.notes = first.revision, first.inputs, first.notes
        self.errors, self.wavelength_m = first.errors, first.wavelength_m
        spaces = [part.space for part in parts]
        self._ends = np.cumsum([space.size for space in spaces])[:-1]
        self.space = Space(
            np.concatenate([space.lower for space in spaces]),
            np.concatenate([space.upper for space in spaces]),
            names=[f"beam_{at}_{name}" for at, space in enumerate(spaces, 1) for name in space.names],
            kinds=[kind for space in spaces for kind in space.kinds],
            start=np.concatenate([part.start for part in parts]),
        )

    def _name(self, index: int) -> str:
        return "theta {:g}, phi {:g}".format(*self.looks_deg[index])

    def evaluate(self, X: Array) -> Evaluation:
        results = [part.evaluate(own) for part, own in zip(self.parts, np.hsplit(X, self._ends), strict=True)]
        return Evaluation(
            *(
                np.max([getattr(each, kind) for each in results], axis=0)
                for kind in ("objectives", "constraints")
            )
        )

    def score(self, x: ArrayLike) -> Score:
        points = np.split(self.point(x), self._ends)
        return self.joined({index: part.score(points[index]) for index, part in enumerate(self.parts)})

    def score_design(self, design: dict[str, Any]) -> Score:
        if not design.get("beams"):
            raise InputError(
                "The problem is a table of beams, so its design needs the columns theta_deg and phi_deg."
            )
        scores: dict[int, Score] = {}
        for beam in design["beams"]:
            look_deg = beam["theta_deg"], beam["phi_deg"]
            fitting = np.flatnonzero(np.abs(np.subtract(self.looks_deg, look_deg)).max(axis=1) < 1e-4)
            if (index := next((int(at) for at in fitting if at not in scores), None)) is None:
                raise InputError(
                    "The design has a beam at theta {:g}, phi {:g} that the problem has not.".format(
                        *look_deg
                    )
                )
            own = beam["design"]
            if "positions" not in own:
                own = own | {"positions": self.parts[index].beam(self.parts[index].start[None]).positions[0]}
            scores[index] = self.parts[index].score_design(own)
        return self.joined(scores)

    def joined(self, scores: Mapping[int, Score]) -> Score:
        scores, objective = dict(sorted(scores.items())), self.objectives[0]
        worst = max(
            scores.values(),
            key=lambda each: (not each.feasible, objective.sign * each.objectives[objective.name]),
        )
        broken = [f"at {self._name(index)}, {rule}" for index, each in scores.items() for rule in each.broken]
        if missing := [index for index in range(len(self.parts)) if index not in scores]:
            broken.append(
                f"{len(missing)} of {len(self.parts)} beams are missing, the first at {self._name(missing[0])}"
            )
        warned = [
            f"At {self._name(index)}: {text}" for index, each in scores.items() for text in each.warnings
        ]
        points = [scores[at].x if at in scores else part.start.tolist() for at, part in enumerate(self.parts)]
        return replace(
            worst,
            x=None if None in points else [value for x in points for value in x or ()],
            broken=broken,
            warnings=warned[:3] + [f"The beams have {len(warned) - 3} more warnings."] * (len(warned) > 3),
            beams=[self._entry(index, each) for index, each in scores.items()],
        )

    def _entry(self, index: int, score: Score) -> dict[str, Any]:
        (theta_deg, phi_deg), codes = self.looks_deg[index], (score.design or {}).get("codes")
        fields = {key: value for key, value in vars(score).items() if key != "beams"}
        entry = {"beam": index + 1, "theta_deg": theta_deg, "phi_deg": phi_deg, "feasible": score.feasible}
        return entry | fields | ({"codes": codes} if codes else {})

    def tolerant(self, errors: tuple[float, float]) -> "BeamTable":
        return BeamTable([part.tolerant(errors) for part in self.parts], self.looks_deg)

    def overlay(self, points: Mapping[int, Array]) -> Figure:
        beams = {
            self._name(at): self.parts[at].beam(np.asarray(x, dtype=float)[None]) for at, x in points.items()
        }
        return overlaid(beams, self.parts[0].given_cut)
