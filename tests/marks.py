import pytest


def slow(cases, *chosen):
    """The cases of a parametrised test, with some of them left to `make slow`."""
    return [pytest.param(each, marks=pytest.mark.slow) if each in chosen else each for each in cases]


def slow_case(*values):
    return pytest.param(*values, marks=pytest.mark.slow)
