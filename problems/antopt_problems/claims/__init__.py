"""The numbers that each paper prints, for `antopt reproduce`."""

import antopt
from antopt_problems.claims import bicriterion, blank, jacobsson, koziel, tokan


@antopt.hookimpl
def antopt_papers() -> dict[str, antopt.Paper]:
    return {
        "bicriterion": bicriterion.PAPER,
        "blank": blank.PAPER,
        "jacobsson": jacobsson.PAPER,
        "koziel": koziel.PAPER,
        "tokan": tokan.PAPER,
    }
