"""Blank and Hutt, "On the empirical optimization of antenna arrays" (2005). See docs/papers/blank.md."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

import antopt
from antopt import Array, arrays
from antopt.arrays import AZIMUTH, BROADSIDE

ModelName = Literal["emf", "nec"]
Criterion = Literal["peak", "power"]

EXAMPLE_1 = np.vstack([arrays.along_x(0.8 * np.arange(4)), [1.6, -0.25, 0]])
TABLE_1 = arrays.design(
    EXAMPLE_1,
    np.array([1.065, 0.997, 1.024, 1.093, 0]) * np.exp(1j * np.array([-0.143, 0.017, 0.016, -0.156, 0])),
)
TABLE_2 = arrays.design(
    arrays.along_x([0, 1.42, 2.17, 3.95, 4.83, 5.73, 6.64, 7.57, 8.47, 9.40, 10.32, 11.15, 12.31, 13.17, 14])
)
SCATTERER_3 = [[7.5, 0.75, 0]]
_X, _SIZE, _PHASE = np.array([
    [0, 1.49, 2.53, 3.37, 4.12, 5.45, 6.62, 7.05, 8.63, 9.26, 10.31, 11.43, 11.98, 12.68, 14.69, 15],
    [0.84, 1.10, 1.25, 1.50, 1.71, 1.75, 2.42, 2.17, 1.49, 1.85, 1.72, 2.01, 1.42, 1.37, 1.58, 1.16],
    [0.64, 0.92, 0.79, 0.83, 0.89, 0.67, 0.64, 0.80, 0.64, 0.60, 0.92, 1.08, 1.19, 0.68, 0.46, 0.72],
])  # fmt: skip
TABLE_3 = arrays.design(
    np.vstack([arrays.along_x(_X), SCATTERER_3]), np.append(_SIZE * np.exp(1j * (_PHASE + np.pi * _X)), 0)
)
YAGI = arrays.Wires((0.472, 0.45, 0.438, 0.438, 0.438, 0.438), tuple(i == 1 for i in range(6)), radius=0.0025)
YAGI_START = arrays.along_x([-0.25, 0, 0.31, 0.62, 0.93, 1.24])
YAGI_OPTIMUM = arrays.design(arrays.along_x([-0.257, 0.03, 0.28, 0.59, 0.96, 1.27]), YAGI.driven)


def _with_scatterer(dipoles: int) -> arrays.Wires:
    return arrays.Wires((0.5,) * dipoles + (0.6,), (True,) * dipoles + (False,), radius=0.002, source_ohm=73)


def _chebyshev_30_db(count: int) -> Array:
    from scipy.signal.windows import chebwin

    with warnings.catch_warnings(action="ignore"):  # about its use in spectral analysis
        return np.asarray(chebwin(count, 30))


def _dipole_problem(
    wires: arrays.Wires,
    model: ModelName,
    criterion: Criterion,
    look_deg: float,
    away_deg: float,
    reference: antopt.Reference,
    least_gain_dbi: float | None = None,
    **variables: Any,
) -> arrays.ArrayProblem:
    regions = AZIMUTH.beyond(look_deg, away_deg, 0, 180)
    measures: dict[str, arrays.Measure] = {
        "peak_sidelobe_db": arrays.PeakLevel(*regions),
        "sidelobe_power_db": arrays.MeanLevel(*regions),
        "gain_dbi": arrays.Directivity(),
        "vswr": arrays.Vswr(wires.source_ohm or 50),
    }
    name = "peak_sidelobe_db" if criterion == "peak" else "sidelobe_power_db"
    goals = [arrays.minimize(name, measures[name])]
    if least_gain_dbi:
        goals.append(arrays.at_least("gain_dbi", measures["gain_dbi"], least_gain_dbi))
    if criterion == "power":
        reference = antopt.Reference(design=reference.design)
    if model == "emf" and arrays.nec_installed():
        measures |= {
            f"nec_{each}": arrays.Under(arrays.Nec(wires), measures[each]) for each in (name, "gain_dbi")
        }
        reference = replace(reference, check=f"nec_{name}")
    problem = arrays.ArrayProblem(
        model=arrays.Nec(wires) if model == "nec" else arrays.Dipoles(wires),
        look=AZIMUTH.direction(look_deg),
        goals=goals,
        metrics=measures,
        reference=reference,
        **variables,
    )
    if model == "nec" and variables["layout"].names:
        problem.budget = 2000 if len(wires.lengths) < 10 else 200  # each new layout is a full-wave solution
    return problem


def _reference(model: ModelName, design: dict[str, Any], paper: float) -> antopt.Reference:
    return antopt.Reference(paper if model == "emf" else None, design)


def scatterer4(model: ModelName = "emf", criterion: Criterion = "peak") -> arrays.ArrayProblem:
    """The weights of four coupled dipoles beside a scatterer, for the lowest sidelobes (Blank, Example 1)."""
    return _dipole_problem(
        _with_scatterer(4),
        model,
        criterion,
        look_deg=90,
        away_deg=15,
        layout=arrays.FixedLayout(EXAMPLE_1),
        amplitudes=arrays.Taper(4, start=_chebyshev_30_db(4)),
        phases=arrays.FreePhases(4),
        reference=_reference(model, TABLE_1, paper=-11.7),
    )


def thinned15() -> antopt.Problem:
    """Place 15 equal isotropic elements on 14 wavelengths for the lowest sidelobes (Blank, Example 2)."""
    return arrays.ArrayProblem(
        layout=arrays.SharedSlack(15, aperture=14, min_gap=0.5),
        look=BROADSIDE.direction(0),
        goals=[arrays.minimize("peak_sidelobe_db", arrays.PeakLevel(*BROADSIDE.both_sides(4)))],
        metrics={"directivity_dbi": arrays.Directivity(), "beamwidth_deg": arrays.Beamwidth(BROADSIDE)},
        reference=antopt.Reference(paper=-16, design=TABLE_2),
    )


def scanned16(model: ModelName = "emf", criterion: Criterion = "peak") -> arrays.ArrayProblem:
    """Positions and weights of 16 coupled dipoles, scanned 30 degrees past a scatterer (Blank, Example 3)."""
    return _dipole_problem(
        _with_scatterer(16),
        model,
        criterion,
        look_deg=120,
        away_deg=4,
        layout=arrays.WithScatterers(arrays.SharedSlack(16, aperture=15, min_gap=0.3), SCATTERER_3),
        amplitudes=arrays.Taper(16, start=_chebyshev_30_db(16)),
        phases=arrays.FreePhases(16),
        reference=_reference(model, TABLE_3, paper=-11.5),
    )


def yagi6(
    model: ModelName = "emf", criterion: Criterion = "peak", form: Literal["spec", "pareto"] = "spec"
) -> arrays.ArrayProblem:
    """The gaps of a six-element Yagi, for the lowest sidelobes at 11.2 dBi or more (Blank, Example 4).

    form=pareto trades the sidelobes against the gain and the VSWR on 50 ohms.
    """
    reference = _reference(model, YAGI_OPTIMUM, paper=-8.9)
    problem = _dipole_problem(
        YAGI,
        model,
        criterion,
        look_deg=0,
        away_deg=45,
        least_gain_dbi=11.2,
        layout=arrays.FreeGaps(6, 0.1, 0.45, start=np.diff(YAGI_START[:, 0]), anchor=1),
        amplitudes=arrays.FixedAmplitudes(YAGI.driven),
        reference=reference,
    )
    if form == "pareto":
        problem = problem.with_objectives([problem.objectives[0].name, "gain_dbi", "vswr"])
        problem.reference = replace(problem.reference, corner=(-3, 8, 5))
    return problem


def _inner_problem(example: int, radius: float, frozen: bool) -> antopt.Problem:
    """One of the sidebars' models about an example's start. The true model's values are metrics."""
    true = scanned16() if example == 3 else yagi6()
    assert isinstance(true.model, arrays.Dipoles)
    start, ports = true.beam(true.start[None]).positions[0], true.model.ports(true.variables.count)
    model: arrays.Model = arrays.LinearAdmittance.tangent(true.model.wires, start)
    if frozen:
        angles_deg = np.arange(0, 360, 0.25)
        fields = true.measure(true.start, AZIMUTH.direction(angles_deg))
        model = arrays.Embedded.from_cut(AZIMUTH, angles_deg, fields, start, ports)
    movable, min_gap = (range(1, 15), 0.3) if example == 3 else ([0, 2, 3, 4, 5], 0.1)
    spacing = arrays.at_least("spacing", arrays.Spacing(), min_gap)
    return arrays.ArrayProblem(
        model=model,
        layout=arrays.Nudged(start, radius, movable),
        amplitudes=true.variables.amplitudes,
        phases=true.variables.phases,
        look=true.setup.look,
        goals=true.goals + [spacing] * bool(2 * radius > np.diff(start[:6, 0]).min() - min_gap),
        metrics={f"true_{goal.name}": arrays.Under(true.model, goal.measure) for goal in true.goals},
        reference=antopt.Reference(check="true_peak_sidelobe_db", ranked=False),
    )


def v1(radius: Annotated[float, Field(gt=0, le=2)] = 0.3) -> antopt.Problem:
    """Example 3 with the element patterns frozen at its start: the inner problem of Blank's Sidebar 1."""
    return _inner_problem(3, radius, frozen=True)


def v2(radius: Annotated[float, Field(gt=0, le=2)] = 0.05, example: Literal[3, 4] = 4) -> antopt.Problem:
    """The Yagi with admittances linear in the positions: the inner problem of Blank's Sidebar 2."""
    return _inner_problem(example, radius, frozen=False)


@antopt.hookimpl
def antopt_problems() -> dict[str, Callable[..., antopt.Problem]]:
    return {
        "blank-scatterer4": scatterer4,
        "blank-thinned15": thinned15,
        "blank-scanned16": scanned16,
        "blank-yagi6": yagi6,
        "blank-v1": v1,
        "blank-v2": v2,
    }
