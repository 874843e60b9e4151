"""The horn solver against a separate full-domain solver's values, and against physics."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import skrf
from pytest import approx

import antopt
from antopt_problems.jacobsson import walls
from antopt_problems.jacobsson.network import COARSE, FINE
from oracles import check_derivatives, interior_points

DESIGNS = {
    "start": [0.95, 0.5, 0.55, 0.5],
    "ring": [0.98, 1, 0.61, 1],
    "equal": [0.99, 0.97, 0.56, 1],
    "a1_high": [0.98, 1, 0.64, 1, 0.96, 1, 0.58, 1, 1, 0.38, 0, 1],
    "s2_low": [0.93, 0.73, 0.3, 1, 1, 0.45, 0.22, 1, 0.9, 0.84, 0.32, 1],
    "a1_low": [0.85, 0.49, 0.29, 1, 0.53, 0.47, 0, 1, 1, 0.53, 0.16, 1],
    "long": [1, 1, 0.49, 1],
}


def horns(kind, length=0.4, band="high", mode=0):
    name = {"ring": "ring40:", "single": "single:"}.get(kind, f"arc10:ends={kind},")
    return antopt.get_problem(f"jacobsson-{name}length={length},band={band},mode={mode}")


@pytest.mark.parametrize(
    ("kind", "design", "length", "band", "mode", "goal"),
    [
        ("ring", "start", 0.4, "high", 0, 0.107532),
        ("ring", "start", 0.4, "low", 0, 0.227309),
        ("ring", "start", 0.4, "high", 8, 0.120531),
        ("ring", "ring", 0.4, "high", 0, 0.020956),
        ("E", "start", 0.4, "high", 0, 0.111278),
        ("E", "start", 0.4, "high", 2, 0.128892),
        ("E", "start", 0.4, "high", "all", 0.217923),
        ("E", "equal", 0.4, "high", 0, 0.039127),
        ("A1", "a1_high", 0.4, "high", 0, 0.024774),
        ("S2", "s2_low", 0.4, "low", 0, 0.054714),
        ("A1", "a1_low", 0.4, "low", 2, 0.087726),
        ("E", "start", 0.8, "low", 0, 0.087334),
        ("E", "long", 0.8, "high", 0, 0.034581),
    ],
)
def test_goals(kind, design, length, band, mode, goal):
    problem, x = horns(kind, length, band, mode), np.array(DESIGNS[design], dtype=float)
    assert antopt.score(problem, x).value == approx(goal, abs=5e-5)
    assert problem.evaluate(x[None]).objectives[0, 0] == approx(goal, abs=3e-4)


@pytest.mark.parametrize(
    ("kind", "design", "length", "mhz", "mode", "port", "expected"),
    [
        ("ring", "start", 0.4, 900.0, 0, 0, (0.113482 + 0.04672j)),
        ("ring", "start", 0.4, 550.0, 0, 0, (-0.106046 + 0.21649j)),
        ("ring", "start", 0.4, 900.0, 8, 0, (0.123012 - 0.014749j)),
        ("E", "start", 0.4, 900.0, 0, 0, (0.08839 - 0.02419j)),
        ("E", "start", 0.4, 900.0, 0, 4, (0.110787 + 0.048593j)),
        ("E", "start", 0.4, 900.0, 2, 0, (0.021382 - 0.03184j)),
        ("E", "start", 0.4, 900.0, 2, 9, (0.166108 - 0.078585j)),
        ("A1", "a1_high", 0.4, 900.0, 0, 0, (-0.007625 - 0.009288j)),
        ("A1", "a1_low", 0.4, 550.0, 2, 0, (-0.094609 - 0.080233j)),
        ("E", "long", 0.8, 550.0, 0, 0, (-0.108927 + 0.016492j)),
    ],
)
def test_reflections(kind, design, length, mhz, mode, port, expected):
    network = horns(kind, length, mode=mode).network(
        np.array(DESIGNS[design], dtype=float), np.array([mhz * 1e6])
    )
    assert network.reflections()[0, port, 0] == approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("ring", [-0.38147, -0.03972, 0.12136, -0.19525]), ("E", [-0.36112, -0.02745, 0.12743, -0.17925])],
)
def test_gradients(kind, expected):
    assert horns(kind).gradient(DESIGNS["start"]).jacobian[0] == approx(expected, abs=2e-3)


@pytest.mark.parametrize("kind", ["ring", "single", "E", "S1", "S2", "A1"])
def test_the_adjoint_against_finite_differences(kind):
    check_derivatives(horns(kind, band="low", mode="all"))


def test_reciprocity_and_power_balance():
    problem, frequency = horns("A1"), np.array([870e6])
    network = problem.network(interior_points(problem, 1)[0], frequency, COARSE)
    matrix = network.scattering[0, 0]
    assert matrix == approx(matrix.T, abs=1e-9)
    assert matrix == approx(matrix[::-1, ::-1], abs=1e-9)
    # What does not come back must leave through the apertures, by the exterior's own imaginary part.
    fluxes = np.delete(network._fields[0, 0], network._ports, axis=0)
    radiated = (
        -fluxes.conj().T @ network._exteriors[0].matrices()[0].imag @ fluxes * 4 * abs(network._port_load[0])
    )
    assert np.eye(10) - matrix.conj().T @ matrix == approx(-radiated, abs=1e-9)
    assert np.linalg.norm(matrix, 2) < 1


def test_refinement_converges():
    problem = horns("single")
    (x,), frequency = interior_points(problem, 1), np.array([900e6])
    resolutions = replace(COARSE, degree=2), COARSE, FINE, replace(FINE, degree=5, layers=5, modes=10)
    *values, finest = (problem.network(x, frequency, each).reflections().item() for each in resolutions)
    errors = np.abs(np.array(values) - finest)
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 1e-4


@pytest.mark.parametrize("length", [0.4, 0.8])
def test_every_corner_of_the_box_is_a_valid_mesh_and_evaluates(length):
    corners = np.array(list(itertools.product(*zip(walls.LOWER, walls.UPPER, strict=True))), dtype=float)
    pairs = np.array(list(itertools.product(corners, corners)))
    assert walls.metric(pairs, length, np.linspace(-1, 1, 101), np.linspace(-1, 1, 21))[3].min() > 0
    goals = (
        horns("A1", length)
        .evaluate(np.hstack([corners, corners[::-1], np.roll(corners, 3, axis=0)]))
        .objectives
    )
    assert ((goals > 0) & (goals < 1)).all()


@pytest.mark.parametrize(
    ("kind", "goal", "iterations"), [("ring", 0.0212, 16), ("single", 0.02, 40), ("A1", 0.0251, 60)]
)
@pytest.mark.slow
def test_slsqp_reaches_the_known_optima(kind, goal, iterations):
    record = antopt.solve(horns(kind), "scipy-slsqp:restarts=0", target=goal)
    assert record.value <= goal
    assert record.counts["derivatives"] <= iterations


@pytest.mark.parametrize(("name", "ports"), [("ring40:mode=3", 40), ("arc10:ends=E,mode=3", 10)])
@pytest.mark.slow
def test_the_touchstone_file_gives_the_goal(cli, name, ports):
    record = cli("solve", f"jacobsson-{name}", "-s", "random", "--budget", 1, "--out", "out", "--json").data
    network, drive = skrf.Network(f"out/horns.s{ports}p"), np.exp(2j * np.pi * 3 * np.arange(ports) / ports)
    squares = (np.abs(network.s @ drive) ** 2).mean(axis=1)
    assert np.trapezoid(squares, dx=0.1) ** 0.5 == approx(record["objectives"]["rms_reflection"], abs=1e-3)
    assert (
        cli("score", f"jacobsson-{name}", "out/design.csv", "--json").data["objectives"]
        == record["objectives"]
    )
