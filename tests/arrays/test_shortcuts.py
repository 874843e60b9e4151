"""Moves, drafts, placements and FFTs, against the referee, finite differences and brute force."""

import itertools

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt import arrays
from antopt.arrays.field.lattice import lattice_of
from antopt_solvers.local.reweigh import reweighed

THIN, BITS = {"thinning": True}, {"phases": {"bits": 2}}
NOTCH = {"measure": "peak_level", "theta_deg": [40, 55], "at_most": -28}


def problem_of(array, vary, edge_deg, beam=None, **limits):
    goals = {"side": {"measure": "peak_level", "beyond_deg": edge_deg, "minimize": True}, **limits}
    return antopt.array_problem({"array": array, "beam": beam or {}, "vary": vary, "goals": goals})


def grid(columns, rows, *spacing, **more):
    return {"grid": {"elements": [columns, rows], "spacing": list(spacing) or 0.5}, **more}


def line(count, spacing=0.5, **more):
    return {"line": {"elements": count, "spacing": spacing}, **more}


SCATTERED = {
    "positions": arrays.grid(9, 9, 0.6)[:, :2] + np.random.default_rng(0).uniform(-0.1, 0.1, (81, 2))
}
STEPPED = {
    "line": (line(120), THIN | {"symmetry": True}, 1.5),
    "scanned line": (line(150, 0.6, cosine=1), THIN, 1.5, {"theta_deg": [0, 25]}),
    "long line": (line(2400), THIN, 0.1),
    "along y": ({"positions": np.outer(np.arange(60) / 2, [0, 1])}, THIN, 3, {"cut": True, "phi_deg": 90}),
    "oblong with aliases": (grid(24, 13, 0.5, 0.7, cosine=2), THIN, 10, {"theta_deg": 15, "phi_deg": 60}),
    "symmetric odd square": (grid(21, 21), THIN | {"symmetry": True}, 12),
    "hexagon": ({"hex": {"rings": 9, "spacing": 0.55}}, THIN, 9),
    "first null": (grid(16, 16), THIN, "first_null"),
    "scattered": (SCATTERED, THIN, 16),
    "bits": (grid(9, 8), BITS, 20, {"theta_deg": 25}),
    "many bits": (grid(36, 34), {"phases": {"bits": 3}}, 5, {"theta_deg": 20, "phi_deg": 30}),
    "dipoles": (line(24, dipoles=True), {"phases": {"bits": 5}}, 8, {"phi_deg": 70}),
}


@pytest.mark.filterwarnings("ignore::antopt.AntoptWarning")
@pytest.mark.parametrize("name", STEPPED)
def test_moves_foretell_what_they_do(name):
    task = antopt.Task(problem_of(*STEPPED[name]))
    moves = task.moves(x := task.draft(0.6), 8)
    assert -0.45 < moves.values[0] - task.evaluate(x).objectives[0, 0] < 0.2

    def change(*made):
        moved = x.copy()
        moved[moves.variables[[*made]]] = moves.settings[[*made]]
        return task.moves(moved, 8).smoothed[0] - moves.smoothed[0]

    chosen = task.rng.choice(len(x), 12, replace=False)
    singles = np.array([change(each) for each in chosen])
    assert np.linalg.norm(moves.changes[0, chosen] - singles) < 0.3 * np.linalg.norm(singles)
    pairs = list(itertools.combinations(range(6), 2))
    beyond = [change(chosen[a], chosen[b]) - singles[a] - singles[b] for a, b in pairs]
    assert np.corrcoef(beyond, [moves.jointly(chosen)[0, a, b] for a, b in pairs])[0, 1] > 0.4


def test_the_prices():
    task = antopt.Task(antopt.get_problem("classic-thinned200"))
    task.moves(task.draft(0.5), 8)
    assert (task.evaluations, task.counts, task.best) == (3, {"moves": 1}, None)
    task = antopt.Task(antopt.get_problem("classic-sparse"))
    placement = task.placement(x := task.draft(0.5))
    placement.loss(placement.to_z(x), 8, 1)
    assert (task.evaluations, task.counts["derivatives"], task.best) == (3, 1, None)


@pytest.mark.parametrize(
    "problem",
    [
        lambda: problem_of(line(13), THIN, 11, count={"measure": "elements_on", "at_most": 9}),
        lambda: problem_of(line(13), THIN, 11, dbi={"measure": "directivity", "at_least": 10.5}),
        lambda: problem_of(line(13), THIN, 11, notch=NOTCH | {"at_most": -20}),
        lambda: problem_of(line(7), BITS, 22, {"theta_deg": 17}),
    ],
)
def test_the_search_finds_the_optimum_of_brute_force(problem):
    space = (problem := problem()).space
    every = problem.evaluate(list(itertools.product(*map(np.arange, space.lower, space.upper + 1))))
    record = antopt.solve(problem, budget=1500)
    assert "moves" in record.counts
    assert record.feasible
    assert record.value == approx(every.objectives[(every.constraints <= 0).all(axis=1)].min(), abs=0.01)


@pytest.mark.slow
def test_the_fewest_elements_for_a_level_and_a_front_of_both():
    goals = {
        "count": {"measure": "elements_on", "minimize": True},
        "side": {"measure": "peak_level", "beyond_deg": 11, "at_most": -20},
    }
    problem = antopt.array_problem({"array": grid(15, 15), "vary": THIN, "goals": goals})
    record = antopt.solve(problem, budget=1500, target=89)
    assert (record.feasible, record.value < 90) == (True, True)
    front = antopt.pareto(problem, objectives=["count", "side"], budget=4000).front
    assert min(member.objectives["side"] for member in front if member.objectives["count"] <= 110) < -19


FREE = {"min_spacing": 0.5, "max_aperture": 30}
PLACED = {
    "even": lambda: antopt.get_problem("classic-sparse:n=40,aperture=30"),
    "odd": lambda: antopt.get_problem("classic-sparse:n=41,aperture=30"),
    "pinned": lambda: antopt.get_problem("blank-thinned15"),
    "steered": lambda: problem_of(line(30, cosine=1), {"positions": FREE}, 3, {"theta_deg": 20}),
    "mirrored": lambda: problem_of(line(31), {"positions": FREE, "symmetry": True}, "first_null"),
    "plane": lambda: problem_of(
        grid(6, 6, 0.6), {"positions": FREE | {"max_aperture": 6}}, 14, {"theta_deg": [0, 20]}
    ),
}


@pytest.mark.parametrize("name", PLACED)
def test_a_placement_is_the_problem_in_other_coordinates(name):
    task = antopt.Task(problem := PLACED[name]())
    placement = task.placement(x := task.draft(0.5))
    x = placement.to_x((z := placement.to_z(x)) + task.rng.normal(0, 0.1, len(z)))
    scored, z = problem.score(x), placement.to_z(x)
    assert scored.feasible
    assert placement.loss(z, 512, 1e3)[0] == approx(*scored.objectives.values(), abs=0.12)
    crowded, way = placement.relocated(z, task.rng) * 0.9, task.rng.normal(0, 3e-4, len(z))
    rise = (placement.loss(crowded + way, 8, 3)[0] - placement.loss(crowded - way, 8, 3)[0]) / 2
    assert placement.loss(crowded, 8, 3)[1] @ way == approx(rise, rel=0.02, abs=3e-6)


@pytest.mark.parametrize("array", [grid(17, 14, 0.5, 0.6, cosine=1), line(220)])
def test_smoothing_by_fft(array):
    problem = problem_of(array, {"phases": True}, 11, {"theta_deg": 12}, notch=NOTCH)
    x, way = np.random.default_rng(1).normal(0, [[0.5], [2e-3]], (2, problem.space.size))
    exact = problem.evaluate(x[None])
    assert problem.smoothed(x, 512).values == approx([*exact.objectives[0], *exact.constraints[0]], abs=0.1)
    rise = (problem.smoothed(x + way, 16).values - problem.smoothed(x - way, 16).values) / 2
    assert problem.smoothed(x, 16).jacobian @ way == approx(rise, rel=0.02, abs=1e-5)


@pytest.mark.parametrize(
    "positions", [arrays.grid(45, 38, 0.5, 0.7)[5:] + np.array([3, 1, 0]), arrays.line(1700, 0.4)]
)
def test_a_lattices_field_and_power_by_fft_are_the_direct_sums(positions):
    rng, lattice = np.random.default_rng(3), lattice_of(positions)
    currents, directions = rng.normal(size=(len(positions), 2)) @ [1, 1j], rng.uniform(-1, 1, (50, 3))
    assert lattice.radiator(currents)(directions) == approx(
        np.exp(2j * np.pi * directions @ positions.T) @ currents
    )
    mutual = np.sinc(2 * np.linalg.norm(positions[:40, None] - positions, axis=2))
    assert lattice.mutual(currents)[:40] == approx(mutual @ currents)


def test_a_lattice_past_5000_slots_is_thinned_and_nothing_else():
    record = antopt.solve(
        problem_of(grid(72, 72), THIN, 2.5, n={"measure": "elements_on", "at_most": 1800}), budget=240
    )
    assert (record.feasible, record.value < -28) == (True, True)
    bent = arrays.grid(72, 72, 0.5) ** [1, 3, 1] / [1, 300, 1]
    for array, vary, words in (
        (grid(72, 72), {"amplitudes": True}, "5,000 elements"),
        (grid(201, 200), THIN, "40,000 slots"),
        ({"positions": bent}, THIN, "must lie on a lattice"),
    ):
        with pytest.raises(antopt.InputError, match=words):
            problem_of(array, vary, 2.5)


def test_weights_are_solved_for_at_any_geometry():
    task = antopt.Task(problem := antopt.get_problem("blank-scanned16"))
    x = task.space.sample(task.rng, 1)[0]
    found, geometry = reweighed(task, x), task.blocks().geometry
    assert found.x[geometry] == approx(x[geometry])
    assert task.evaluations == 16 + task.counts["points"]
    variables = problem.variables
    fixed = arrays.ArrayProblem(
        layout=arrays.FixedLayout(variables.decode(x[None])[0][0]),
        amplitudes=variables.amplitudes,
        phases=variables.phases,
        model=problem.model,
        look=problem.setup.look,
        goals=problem.goals,
    )
    assert found.objectives[0] == approx(antopt.solve(fixed, "convex:method=clarabel").value, abs=0.03)
