import pytest

import antopt
from antopt.core.registry import Registry

GOOD = '''
    from dataclasses import dataclass
    import numpy as np
    import antopt

    @dataclass(frozen=True)
    class RandomSearch:
        """Uniform samples."""
        batch: int = 32

        def solve(self, task):
            print("chatter")
            while True:
                task.evaluate(task.space.sample(task.rng, self.batch))

    def bowl(n=3, flat=False, shift: float | None = None):
        """A quadratic."""
        return antopt.FunctionProblem(lambda x: (x**2).sum(axis=1), antopt.Space(-np.ones(n), np.ones(n)))

    @antopt.hookimpl
    def antopt_solvers():
        return {"my-random": RandomSearch}

    @antopt.hookimpl
    def antopt_problems():
        return {"bowl": bowl}
'''


def test_one_file_joins_the_comparison(cli, write):
    plugin = "--plugin", write("mine.py", GOOD)
    listed = cli(*plugin, "list", "--json").data
    assert {
        "name": "my-random",
        "kind": "solver",
        "summary": "Uniform samples.",
        "plugin": "mine.py",
    } in listed
    words = (
        "-p",
        "bowl:n=5,flat=yes,shift=2",
        "-s",
        "my-random:batch=8",
        "--seeds",
        1,
        "--budget",
        50,
        "--json",
    )
    (record,) = cli(*plugin, "bench", *words).data
    assert (record["status"], record["evaluations"], record["options"]) == ("ok", 50, {"batch": 8})
    assert record["parameters"] == {"n": 5, "flat": True, "shift": 2.0}
    assert len(cli(*plugin, "solve", "bowl", "-s", "my-random", "--json").data["x"]) == 3


def hook(name, body):
    return f"import antopt\n@antopt.hookimpl\ndef {name}:\n    {body}\n"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import nowhere", "No module named 'nowhere'"),
        ("import sys; sys.exit(3)", "SystemExit: 3"),
        ("def broken(:", "SyntaxError"),
        ("x = 1", "has no hook"),
        (hook("antopt_solvers()", "raise KeyError('k')"), "failed in antopt_solvers"),
        (hook("antopt_solvers()", "return [1]"), "must return a dict"),
        (hook("antopt_solvers(extra)", "return {}"), "extra"),
        (hook("antopt_solver()", "return {}"), "Did you mean 'antopt_solvers'"),
        (hook("antopt_solvers()", "return {'random': dict}"), "has taken that name"),
        (hook("antopt_solvers()", "return {'a:b': dict}"), "without a colon"),
        (hook("antopt_problems()", "return {'seven': 7}"), "must be a class or a function"),
    ],
)
def test_a_broken_plugin_costs_a_warning(write, source, cause):
    with pytest.warns(antopt.AntoptWarning, match=f"bad.py .*{cause}"):
        registry = Registry([write("bad.py", source), write("good.py", GOOD)])
    assert registry.solver("my-random").batch == 32
    assert registry.solver("random").batch == 64


def test_entry_points_load_one_at_a_time(tmp_path, write, monkeypatch):
    (tmp_path / "stranger-1.0.dist-info").mkdir()
    write("stranger-1.0.dist-info/METADATA", "Name: stranger\nVersion: 1.0\n")
    write("stranger-1.0.dist-info/entry_points.txt", "[antopt]\na = stranger_bad\nb = stranger_good\n")
    write("stranger_bad.py", "raise SystemExit")
    write("stranger_good.py", GOOD)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(antopt.AntoptWarning, match="from stranger"):
        assert Registry().problem("bowl:n=2").space.size == 2


def test_other_errors_replace_those_in_a_spec():
    record = antopt.solve("classic-chebyshev:tolerate=0.1+1,n=8", errors=(0.5, 2), tolerant=True, budget=30)
    assert record.problem == "classic-chebyshev:n=8,tolerate=0.5+2"
