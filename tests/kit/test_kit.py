"""The plugin kit: generated plugins pass, the built-ins pass, and planted faults are named."""

from pathlib import Path

import pytest

import antopt
from antopt.core.registry import load_registry
from marks import slow

BUILT_IN = load_registry().entries


@pytest.mark.parametrize("name", BUILT_IN["problem"])
def test_built_in_problems_pass(name):
    antopt.check_problem(name)


@pytest.mark.parametrize(
    "name",
    slow(BUILT_IN["solver"], "nevergrad-ngopt", "nevergrad-ngiohtuned", "pymoo-ga-binary", "empirical-v1"),
)
def test_built_in_solvers_pass(name):
    antopt.check_solver(name)


@pytest.mark.parametrize("name", BUILT_IN["measure"])
def test_built_in_measures_pass(name):
    keys = {"mask": ":mask=([[40, 90, -20]])", "shape_error": ":theta_deg=([5, 15]),shape=flat_top"}
    antopt.check_measure(name + keys.get(name, ""))


@pytest.fixture
def generated(cli):
    def generate(kind, old="", new=""):
        cli("plugin", "new", "my-own", "--kind", kind)
        (path,) = Path("my-own").glob("*.py")
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        return path

    return generate


@pytest.mark.parametrize("kind", ["solver", "problem", "measure"])
def test_generated_plugins_pass(cli, generated, kind):
    results = cli("--plugin", generated(kind), "plugin", "check", "my-own", "--json").data
    assert [each["faults"] for each in results] == [[]] * (5 if kind == "measure" else 6)
    assert "exists already" in cli("plugin", "new", "my-own", status=2).stderr


SWALLOW = "try: task.evaluate(np.clip(best.x + moves, space.lower, space.upper))\n            except: pass"
WRONG_TERMS = "    def terms(self, beam):\n        return [antopt.Terms(self.values(beam).max(axis=1), beam.look_slope)]\n\n    def values("
STRAY = "import threading, time; threading.Thread(target=time.sleep, args=[5], daemon=True).start(); space, step ="
GREEDY = "x = space.start\n        while True:\n            X = space.repair(x + task.rng.normal(size=(8, space.size)))\n            x = X[task.evaluate(X).objectives.argmin()]\n        while True:"


@pytest.mark.parametrize(
    ("kind", "old", "new", "check", "advice"),
    [
        ("problem", "-by_efficiency", "by_efficiency", "derivatives", "in row 1 by x"),
        ("problem", "10 * np.log10(sidelobes / beam)", "X", "shapes", "the problem declares (1, 1)"),
        (
            "problem",
            "beam = X.sum(axis=1) ** 2",
            "beam = X.sum(axis=1) ** 2 + np.random.rand()",
            "determinism",
            "fixed seed",
        ),
        ("problem", "(X**2).sum(axis=1)", "(X**2).sum()", "batches", "axis=1"),
        ("problem", "np.full(n, 0.05)", "np.zeros(n)", "bounds", "lower corner"),
        (
            "problem",
            "    def gradient(",
            "    def score(self, x):\n        return self.verdict(np.zeros(2), x)\n\n    def gradient(",
            "score",
            "evaluate gives",
        ),
        ("measure", " / sizes.max(axis=1, keepdims=True)", "", "scale", "multiplied by 0.37"),
        ("measure", "np.abs(beam.weights)", "np.abs(beam.weights.real)", "scale", "turned by one phase"),
        ("measure", "sizes.max(axis=1, keepdims=True)", "sizes.max()", "batches", "axis=1"),
        (
            "measure",
            "return steps / sizes.max(axis=1, keepdims=True)",
            "return steps.max()",
            "shapes",
            "shape ()",
        ),
        ("measure", "beam.weights)", "beam.weight)", "shapes", "AttributeError"),
        ("measure", "return steps /", "beam.weights[:] /= 2; return steps /", "shapes", "Work on a copy"),
        ("measure", "    def values(", WRONG_TERMS, "derivatives", "finite differences"),
        ("solver", "task.rng.normal", "np.random.default_rng().normal", "seed", "task.rng"),
        ("solver", "task.rng.normal", "np.random.normal", "seed", "task.rng"),
        (
            "solver",
            "task.evaluate(np.clip(best.x + moves, space.lower, space.upper))",
            SWALLOW,
            "budget",
            "never BaseException",
        ),
        (
            "solver",
            "np.clip(best.x + moves, space.lower, space.upper)",
            "task.rng.random(moves.shape)",
            "bounds",
            "outside the bounds",
        ),
        ("solver", "while True:", GREEDY, "constraints", "task.violation"),
        (
            "solver",
            "best = task.best ",
            "best = task.best; task.gradient(best.x) ",
            "skips",
            "say in skip(problem)",
        ),
        ("solver", "space, step =", STRAY, "threads", "join"),
    ],
)
def test_planted_faults_are_named(cli, generated, kind, old, new, check, advice):
    path = generated(kind, old, new)
    results = cli("--plugin", path, "plugin", "check", "my-own", "--json", status=1).data
    assert advice in next(each for each in results if each["check"] == check)["faults"][0]
    with pytest.raises(AssertionError, match=check):
        getattr(antopt, f"check_{kind}")("my-own", plugins=[path])


def test_a_plugin_for_another_api_version_is_reported(cli, generated):
    path = generated("solver", "ANTOPT_API = 1", "ANTOPT_API = 99")
    assert (
        f"plugin API 99, and this antopt has {antopt.API_VERSION}"
        in cli("--plugin", path, "plugin", "check", path.stem, status=1).stdout
    )


@pytest.mark.parametrize(("name", "cause"), [("../up", "will not do"), ("auto", "is taken")])
def test_bad_names_for_new_plugins(cli, name, cause):
    assert cause in cli("plugin", "new", name, status=2).stderr
