"""A small benchmark that the reports' tests share."""

import pytest

import antopt
from odd_solvers import NASTY, PLUGIN


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    (folder / "mine.py").write_text(PLUGIN.replace("\n    ", "\n"))
    settings = {"budget": 400, "seeds": 5, "out": folder / "out", "plugins": [folder / "mine.py"]}
    records = antopt.benchmark(
        problems=["blank-thinned15"], solvers=["auto", "random", NASTY, "fails"], **settings
    )
    records += antopt.benchmark(
        problems=["koziel-endfire:form=pareto"], solvers=["epsilon:blends=0.5", "random"], **settings
    )
    antopt.write_report(folder / "out")
    return folder / "out", records
