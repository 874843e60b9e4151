"""Jacobsson and Rylander, shape optimisation of conformal horn arrays (2009). See docs/papers/jacobsson.md."""

from collections.abc import Callable, Sequence
from typing import Annotated, Literal

from pydantic import Field

import antopt

Length = Annotated[float, Field(ge=0.2, le=0.8)]
Band = Literal["high", "low"]
Mode = Annotated[int, Field(ge=-20, le=40)] | Literal["all"]
Form = Literal["band", "pareto"]
Ends = Literal["E", "S1", "S2", "A1"]

BULK = (0, 0)
# The distinct walls, and the upper and lower wall of each of the first horns. The other end is their mirror image.
ENDS: dict[str, tuple[list[str], list[tuple[int, int]]]] = {
    "E": (["bulk"], []),
    "S1": (["bulk", "end"], [(1, 1)]),
    "S2": (["bulk", "end", "second"], [(1, 1), (2, 2)]),
    "A1": (["bulk", "inner", "outer"], [(1, 2)]),
}
# (length, band, mode): the goals of the paper's Table 3 for E, S1, S2 and A1.
TABLE_3 = {
    (0.4, "low", 0): (0.079, 0.057, 0.052, 0.057),
    (0.4, "low", 2): (0.102, 0.096, 0.093, 0.087),
    (0.4, "high", 0): (0.043, 0.035, 0.034, 0.030),
    (0.4, "high", 2): (0.052, 0.049, 0.049, 0.049),
    (0.8, "low", 0): (0.051, 0.035, 0.035, 0.035),
    (0.8, "low", 2): (0.071, 0.071, 0.070, 0.069),
    (0.8, "high", 0): (0.035, 0.029, 0.028, 0.027),
    (0.8, "high", 2): (0.054, 0.053, 0.053, 0.053),
}
DEFAULT = (0.4, "high", 0)


def _horns(
    horns: Sequence[tuple[int, int]],
    names: Sequence[str],
    case: tuple[float, Band, Mode],
    form: Form,
    reference: antopt.Reference,
    ring: bool = False,
) -> antopt.Problem:
    # Here, because scikit-fem is slow to import.
    from antopt_problems.jacobsson.network import Layout
    from antopt_problems.jacobsson.problem import Horns

    length, band, mode = case
    bands = ["low", "high"] if form == "pareto" else [band]
    problem = Horns(Layout(horns, ring), names, length, bands, range(-4, 6) if mode == "all" else [mode])
    problem.reference = antopt.Reference(corner=(0.25, 0.25)) if form == "pareto" else reference
    problem.budget *= len(bands) ** 2
    return problem


def ring40(length: Length = 0.4, band: Band = "high", mode: Mode = 0, form: Form = "band") -> antopt.Problem:
    """The shape of 40 equal horns round a cylinder, for the least active reflection (Jacobsson).

    `length` is in metres. The bands are 478-637 and 796-955 MHz; form=pareto sets them against each other.
    """
    reference = antopt.Reference(0.02 if (length, band, mode) == DEFAULT else None)
    return _horns([BULK], ["bulk"], (length, band, mode), form, reference, ring=True)


def single(length: Length = 0.4, band: Band = "high", mode: Mode = 0, form: Form = "band") -> antopt.Problem:
    """The shape of one horn in a cylinder, for the least reflection (Jacobsson)."""
    return _horns([BULK], ["bulk"], (length, band, mode), form, antopt.Reference())


def arc10(
    ends: Ends = "A1", length: Length = 0.4, band: Band = "high", mode: Mode = 0, form: Form = "band"
) -> antopt.Problem:
    """The shapes of ten horns on an arc of a cylinder, for the least active reflection (Jacobsson).

    With ends=E all are equal. S1 and S2 give one or two horns at each end a shape of their own, and A1
    gives the end horns two different walls.
    """
    names, first = ENDS[ends]
    half = first + [BULK] * (5 - len(first))
    papers = dict(zip(ENDS, TABLE_3.get((length, band, mode), ()), strict=False))  # type: ignore[arg-type]
    reference = antopt.Reference(papers.get(ends))
    return _horns(
        half + [(lower, upper) for upper, lower in reversed(half)],
        names,
        (length, band, mode),
        form,
        reference,
    )


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {"jacobsson-ring40": ring40, "jacobsson-single": single, "jacobsson-arc10": arc10}
