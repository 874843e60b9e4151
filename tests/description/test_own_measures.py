"""A stranger's measures: by the hook, with their own keys, and differenced where they have no derivative."""

import runpy

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import antopt
from antopt import arrays
from oracles import check_derivatives, interior_points, line_levels_db

PLUGIN = """
    from dataclasses import dataclass
    import numpy as np
    import antopt
    from antopt import arrays

    class AmplitudeStep(arrays.Measure):
        unit = ""
        def values(self, beam):
            sizes = abs(beam.weights)
            return abs(np.diff(sizes)) / sizes.max(axis=1, keepdims=True)

    @dataclass(frozen=True)
    class Peak(arrays.Measure):
        "The highest level, plus an offset."
        regions: list[arrays.Region]
        offset_db: float = 0
        def values(self, beam):
            peaks = np.column_stack([region.peak(beam) / beam.look_intensity for region in self.regions])
            return 10 * np.log10(peaks) + self.offset_db

    @antopt.hookimpl
    def antopt_measures():
        return {"amplitude_step": AmplitudeStep, "peak": Peak}
"""
STEPPED = """
    [array]
    line = { elements = 16, spacing = 0.5 }
    [vary]
    amplitudes = { max_ratio = 10 }
    [goals.sidelobes]
    measure = "peak_level"
    beyond_deg = 11
    minimize = true
    [goals.step]
    measure = "amplitude_step"
    at_most = 0.12
"""


@pytest.fixture
def plugin(write):
    return write("mine.py", PLUGIN)


def least_level_db(largest):
    """With that element the largest, it is a linear program. Polygons round the circles make this a bound."""
    phases = np.pi * np.outer(np.linspace(np.sin(np.radians(11)), 1, 120), np.arange(16) - 7.5)
    fields = np.vstack([np.cos(phases + turn) for turn in np.arange(24) * np.pi / 12])
    steps, ones = np.diff(np.eye(16), axis=0), np.eye(16)
    shares = np.repeat([-0.12, 0.1, -1], [30, 16, 16])
    limits = np.vstack([steps, -steps, -ones, ones]) + np.outer(shares, ones[largest])
    rows = np.block([[fields, -np.ones((len(fields), 1))], [limits, np.zeros((62, 1))]])
    return 20 * np.log10(linprog(np.eye(17)[16], rows, np.zeros(len(rows)), [[1] * 16 + [0]], [1]).fun)


def test_auto_nears_the_optimum_under_a_strangers_limit(cli, write, plugin):
    """The best symmetric taper gives -26.61 dB. With one element standing out, larger steps are allowed."""
    bound_db, levels = min(map(least_level_db, range(8))), []
    for seed in (1, 2, 3):
        words = "solve", write("a.toml", STEPPED), "--budget", 1500, "--seed", seed, "--json"
        design = cli("--plugin", plugin, *words).data["design"]
        sizes = np.hypot(*np.transpose(design["weights"]))
        assert np.abs(np.diff(sizes)).max() / sizes.max() <= 0.12 + 1e-6
        levels.append(line_levels_db(design, 11, 90).max())
    assert max(levels) < -26.3
    assert bound_db < min(levels) < bound_db + 0.15


@pytest.mark.parametrize(
    "array",
    [
        {"line": {"elements": 6, "spacing": 0.7}},
        {"line": {"elements": 5, "spacing": 0.7}, "dipoles": True},
        {"hex": {"rings": 1, "spacing": 0.7}, "cosine": 1},
    ],
)
@pytest.mark.parametrize(
    "vary", [{"amplitudes": True}, {"amplitudes": True, "phases": True, "positions": True}]
)
def test_differences_match_the_exact_derivative_of_the_same_measure(plugin, array, vary):
    def built(**goal):
        goals = {
            "g": {"beyond_deg": 35, "minimize": True, **goal},
            "s": {"measure": "amplitude_step", "at_most": 1},
        }
        description = {"frequency": ["1 GHz", "1.1 GHz"], "array": array, "vary": vary, "goals": goals}
        return antopt.array_problem(description, plugins=[plugin])

    ours, exact = built(measure="peak", offset_db=2), built(measure="peak_level")
    (x,) = interior_points(ours, 1)
    found, expected = ours.gradient(x), exact.gradient(x)
    assert found.values[0] == approx(expected.values[0] + 2)
    assert found.jacobian == approx(expected.jacobian, abs=2e-3 * np.abs(expected.jacobian).max())
    check_derivatives(ours.variant(goals=ours.goals[1:]))


def test_python_may_give_the_class_or_a_measure(plugin):
    step = runpy.run_path(str(plugin))["AmplitudeStep"]
    for measure in (step, step(), arrays.Sum((1, step()), unit="")):
        goals = {"step": {"measure": measure, "minimize": True}}
        problem = antopt.array_problem(
            {"array": {"positions": [0, 1, 2]}, "vary": {"amplitudes": True}, "goals": goals}
        )
        assert antopt.score(problem, [0.1, 0.5, 0.4]).value == approx(0.8)


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ('"peak"\nbeyond_deg = 9\noffset_db = "high"', "goals.step.offset_db: should be a valid number"),
        ('"peak"\nbeyond_deg = 9\noffset = 1', "Did you mean 'offset_db'"),
        ('"peak"', "needs one region"),
        ('"amplitude_step"\noffset_db = 1', "amplitude_step takes no offset_db"),
        ('"amplitude_stp"', "Did you mean 'amplitude_step'"),
    ],
)
def test_its_keys_are_checked(cli, write, plugin, new, cause):
    path = write("a.toml", STEPPED.replace('"amplitude_step"', new.replace("\n", "\n    ")))
    assert cause in cli("--plugin", plugin, "show", path, status=2).stderr


@pytest.mark.slow
def test_it_is_listed_benchmarked_and_its_edits_are_noticed(cli, write, plugin):
    assert cli("--plugin", plugin, "show", "peak", "--json").data["keys"][-2:] == [
        "directions_deg",
        "offset_db",
    ]
    assert "plus an offset" in cli("--plugin", plugin, "list", "measures").stdout
    words = (
        "--plugin",
        plugin,
        "bench",
        "-p",
        write("a.toml", STEPPED),
        "-s",
        "random",
        "--seeds",
        1,
        "--budget",
        9,
    )
    (before,) = cli(*words, "--json").data
    write("mine.py", PLUGIN.replace("return abs(", "return 2 * abs("))
    (after,) = cli(*words, "--json").data
    assert before["status"] == after["status"] == "ok"
    assert before["inputs"] != after["inputs"]
