"""What every registered problem must do."""

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt import arrays
from antopt.arrays import BROADSIDE
from antopt.core.registry import load_registry
from marks import slow
from oracles import check_derivatives, outputs

DIPOLES = arrays.Dipoles(arrays.Wires((0.5, 0.45) * 4, (True,) * 8, source_ohm=50))
SPECS = [
    *load_registry().entries["problem"],
    "blank-scatterer4:criterion=power",
    "blank-v2:example=3,radius=0.4",
    "jacobsson-single:form=pareto",
    "bicriterion-hex37:form=pareto,vary=weights",
    *(
        f"{name}:form=pareto"
        for name in ("blank-yagi6", "classic-chebyshev", "koziel-endfire", "tokan-nulls10")
    ),
    "tokan-nulls10:form=spec",
    "tokan-broadnull24:form=spec",
    "koziel-endfire:n=7,max_loss_db=3",
    "classic-chebyshev:n=9,edge_deg=20",
]


@pytest.fixture(params=slow(SPECS, "jacobsson-arc10", "jacobsson-single:form=pareto"))
def problem(request):
    return antopt.get_problem(request.param)


def test_batches_single_designs_and_the_referee_agree(problem):
    space = problem.space
    X = np.vstack([space.sample(np.random.default_rng(1), 2), space.start, space.lower, space.upper])
    batch = problem.evaluate(X)
    for x, objectives, constraints in zip(X, batch.objectives, batch.constraints, strict=True):
        assert outputs(problem, x) == approx(np.append(objectives, constraints), abs=1e-6)
        scored = problem.score(x)
        assert [o.sign * scored.objectives[o.name] for o in problem.objectives] == approx(
            objectives, abs=0.02
        )
        assert list(scored.constraints.values()) == approx(constraints, abs=0.01)


def test_derivatives_match_finite_differences(problem):
    if not (problem.offers(antopt.Differentiable) and problem.space.continuous):
        pytest.skip("no derivatives")
    check_derivatives(problem)


@pytest.mark.parametrize(
    "measure",
    [
        arrays.Beamwidth(BROADSIDE),
        arrays.MeanLevel(*BROADSIDE.beyond(20, 15, -90, 90)),
        arrays.PeakLevel(BROADSIDE.at(-30, 50)),
        arrays.CoherenceLoss(),
        arrays.Spacing(),
        arrays.ShapeError(BROADSIDE.arc(10, 40), arrays.cosecant_squared(20), linear=True),
        arrays.Under(DIPOLES, arrays.Vswr(75)),
        arrays.Under(DIPOLES, arrays.Directivity()),
        arrays.Under(DIPOLES, arrays.PeakLevel(BROADSIDE.arc(40, 80))),
    ],
)
@pytest.mark.parametrize("goal", [arrays.minimize, arrays.maximize])
def test_derivatives_of_measures_on_a_steered_line(measure, goal):
    check_derivatives(
        arrays.ArrayProblem(
            layout=arrays.FreeGaps(8, 0.3, 0.7, start=0.5, anchor=2),
            amplitudes=arrays.Taper(8),
            phases=arrays.FreePhases(8),
            look=BROADSIDE.direction(20),
            goals=[goal("value", measure)],
        )
    )
