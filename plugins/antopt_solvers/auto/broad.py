"""Broad and shaped beams on a fixed layout: descents on soft extremes, from drafts that defocus the beam."""

import itertools

import numpy as np

import antopt
from antopt import Array
from antopt_solvers import shared
from antopt_solvers.auto import hopping, large
from antopt_solvers.convex.solver import ConeProgram
from antopt_solvers.local import smooth, sqp

ROUGH, SHARP = (6, 24), (64, 256, 1024)
CALLS = 30  # per rough stage, and a third more for each variable
PROMISING_DB = 0.3


def fits(task: antopt.Task) -> bool:
    """Where no element moves and no variable is whole, drafts are those of a broad beam."""
    smooth_drafts = all(map(task.offers, (antopt.Draftable, antopt.Smoothable, antopt.Separable)))
    return smooth_drafts and task.space.continuous and not len(task.blocks().geometry)


def _finish(task: antopt.Task, loss: smooth.Lagrangian, x: Array) -> None:
    if large.is_large(task):
        smooth.anneal(loss, x, SHARP, lambda at: smooth.minimise(loss, at, 100))
    else:
        sqp.descend(task, x, iterations=60 + task.space.size, tolerance=1e-4)


def search(task: antopt.Task) -> None:
    rng, space, least = task.rng, task.space, np.inf
    firsts = [task.draft(0.5)]
    if task.offers(antopt.Relaxable) and (relaxed := task.relax(ConeProgram().solve)):
        firsts.append(relaxed.rounded(True))
    if (so_far := task.best.x if task.best else space.start) is not None:
        firsts.append(so_far)  # which may be an earlier result
    merits = shared.penalised(task)(space.to_unit(np.array(firsts)))
    for turn in itertools.count():
        assert task.best
        if turn < 2:
            x = firsts[np.argsort(merits)[turn % len(firsts)]]
        else:
            x = hopping.kicked(task, task.best.x) if turn % 3 == 0 else task.draft(rng.random())
        loss = smooth.Lagrangian(task)
        for loss.sharpness in ROUGH:
            x = smooth.minimise(loss, x, CALLS + space.size // 3)
        rough = loss(x)[0]
        if not loss.settle(x) or rough < least + PROMISING_DB:
            _finish(task, loss, x)
        least = min(least, rough)
