"""Designs under errors, against Monte Carlo runs that share no code with antopt."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from oracles import check_derivatives, unpack

CASES = Path(__file__).parents[1] / "cases"
FREE = {"amplitudes": True, "phases": True}


def levels_db(record, *spans_deg, look_deg=0):
    """Of 4,000 arrays with the record's errors: the levels over each span of a line's cut."""
    (positions, weights), rng = unpack(record.design), np.random.default_rng(77)
    sizes, turns = rng.normal(size=(2, 4000, len(weights)))
    drawn = (
        weights
        * 10 ** (record.errors["amplitude_db"] * sizes / 20)
        * np.exp(1j * np.radians(record.errors["phase_deg"]) * turns)
    )

    def field(angles_deg):
        return abs(drawn @ np.exp(2j * np.pi * np.outer(positions[:, 0], np.sin(np.radians(angles_deg)))))

    return [20 * np.log10(field(np.linspace(*span, 300)) / field([look_deg])) for span in spans_deg]


def line(vary=FREE, count=16, **goals):
    errors = {"amplitude_db": 0.3, "phase_deg": 2, "design": True}
    return antopt.array_problem(
        {
            "array": {"line": {"elements": count, "spacing": 0.5}},
            "vary": vary,
            "goals": goals,
            "errors": errors,
        }
    )


def test_nine_in_ten_reach_the_reference_and_the_objective_stays_nominal():
    record = antopt.solve(antopt.load_problem(CASES / "beams" / "tolerant.toml"))
    reached = np.quantile(np.hstack(levels_db(record, (-90, -12), (12, 90))).max(axis=1), 0.9)
    assert [reached, record.errors["goals"]["sl"]["nine_in_ten"]] == approx([-20.5, -20.5], abs=0.1)
    assert (record.metrics["gain_loss_db"], record.bound, record.warnings) == (approx(0.7, abs=0.1), None, [])
    assert record.value == approx(record.metrics["highest_sidelobe_db"], abs=0.01)
    assert record.evaluations > record.counts["trials"] >= 2000


@pytest.mark.parametrize("vary", [FREE, {"amplitudes": {"max_ratio": 6}}])
def test_all_limits_hold_together_for_nine_in_ten_with_little_to_spare(vary):
    side = {"measure": "peak_level", "beyond_deg": 13, "at_most": -22}
    notch = {"measure": "mask", "mask": [[35, 45, -31]], "at_most": 0}
    record = antopt.solve(
        line(vary, side=side, notch=notch, gain={"measure": "directivity", "maximize": True})
    )
    left, right, dip = levels_db(record, (-90, -13), (13, 90), (35, 45))
    met = (np.maximum(left, right).max(axis=1) <= -22) & (dip <= -31).all(axis=1)
    assert (record.feasible, record.warnings) == (True, [])
    assert 0.9 <= met.mean() < 0.95


@pytest.mark.slow
def test_a_floor_holds_under_errors_too():
    fill = {"measure": "min_level", "theta_deg": [0, 25], "at_least": -17}
    record = antopt.solve(
        line(count=8, fill=fill, gain={"measure": "gain_loss", "minimize": True}), budget=4000
    )
    assert 0.9 <= (levels_db(record, (0, 25))[0].min(axis=1) >= -17).mean() < 0.97


def test_a_floor_of_errors_above_a_limit_is_named_with_its_level(cli, write):
    text = (CASES.parents[1] / "examples" / "jammer.toml").read_text()
    path = write(
        "deep.toml", text + '[goals.jammer]\nmeasure = "peak_level"\ntheta_deg = [38, 42]\nat_most = -60\n'
    )
    assert "leave about -50 dB RMS in the region of jammer" in cli("solve", path).stdout
    printed = cli("solve", path, "--tolerant", "--budget", 2000, status=1).stdout
    assert "leave about -5" in printed or "leave about -49" in printed
    assert "but nine in ten must" in printed


def test_a_papers_problem_takes_the_flag_and_its_result_reports(cli):
    words = "solve", "koziel-endfire", "--errors", 0, 1, "--budget", 1500, "--json"
    plain, tolerant = cli(*words).data, cli(*words, "--tolerant", "--out", "out").data
    assert tolerant["problem"] == "koziel-endfire:tolerate=0+1"
    reached = [each["errors"]["goals"]["mask_excess_db"]["nine_in_ten"] for each in (plain, tolerant)]
    assert reached[1] < reached[0] - 0.3
    assert cli("score", tolerant["problem"], "out/design.csv", "--json").data["objectives"] == approx(
        tolerant["objectives"]
    )
    assert "give --errors" in cli("solve", "koziel-endfire", "--tolerant", status=2).stderr
    assert "no weights" in cli("solve", "classic-cec2011:tolerate=1+1", status=2).stderr


def test_derivatives_of_the_allowances():
    goals = {
        "mask": {"measure": "mask", "mask": [[20, 60, -9, -20], [-70, -20, -12]], "minimize": True},
        "gain": {"measure": "directivity", "at_least": 3},
        "power": {"measure": "sidelobe_power", "beyond_deg": 30, "at_most": -9},
    }
    problem = line(FREE | {"positions": {"max_shift": 0.1, "min_spacing": 0.2}}, 7, **goals)
    check_derivatives(problem)


def test_the_cone_program_with_allowances_agrees_with_sqp():
    goals = {
        "side": {"measure": "peak_level", "beyond_deg": 16, "minimize": True},
        "gain": {"measure": "directivity", "at_least": 9.9},
    }
    found = []
    for solver in ("convex", "minimax"):
        (task := antopt.Task(line(count=11, **goals), budget=900)).run(antopt.get_solver(solver))
        found.append((task.best.rank[1], task.bound))
    assert [found[0][0], found[0][1]] == approx([found[1][0]] * 2, abs=0.005)
