"""The least of a largest quotient of a norm and a linear form: Dinkelbach's iteration on cone programs."""

import math
from dataclasses import replace

import numpy as np

import antopt
from antopt import Array
from antopt_solvers.convex.clarabel_step import Answer, solved

LEAP_DB = 20  # the most that a level moves in a round
HOPELESS_DB = 100
MARGIN_DB = 5e-6  # on the limits, at first: a floor may cost a hundred times its own dB


def _level_db(norms: antopt.Norms, z: Array) -> float:
    below = 1 if norms.below is None else np.maximum(norms.below @ z, 1e-30)
    return float(
        20 * np.log10((np.linalg.norm(norms.matrices @ z, axis=1) / below).max() + 1e-300) + norms.offset_db
    )


def _highest(slope: Array, max_ratio: float) -> float:
    """Its sign is that of the most that slope @ z can be."""
    return float(slope.max() if math.isinf(max_ratio) else np.maximum(slope, slope / max_ratio).sum())


def _step(
    form: antopt.ConeForm,
    norms: list[antopt.Norms],
    lowered: set[int],
    level_db: float,
    margin_db: float,
    z: Array,
) -> Answer | None:
    """The design that passes a level by most, in units of the denominators at z; or a proof that none reaches it."""
    import clarabel

    assert form.max_ratio is not None
    size, blocks, owners, cones = len(z), [], [], []
    for each in norms:
        count, height, _ = each.matrices.shape
        below = np.repeat(form.normal, count, axis=0) if each.below is None else each.below
        gain = 10 ** ((each.offset_db - level_db * (each.output in lowered)) / 20)
        units = np.maximum(below @ z, gain * np.linalg.norm(each.matrices @ z, axis=1) / 3) + 1e-300
        rows = np.concatenate([below[:, None], gain * each.matrices], axis=1) / units[:, None, None]
        blocks.append(rows.reshape(-1, size))
        owners.append(np.where(np.arange(count * (height + 1)) % (height + 1), -1, each.output))
        cones += [clarabel.SecondOrderConeT(height + 1)] * count
    stacked, owner = np.vstack(blocks), np.concatenate(owners)
    eased, unit = np.isin(owner, [*lowered]), 1 / form.normal.sum()

    # The unknowns are z in units of an equal taper, the excess, and the largest amplitude.
    tapers, top = np.eye(size, size + 2), np.eye(size + 2)[-1]
    ranges = np.vstack([tapers - top / form.max_ratio, top - tapers][: 1 + math.isfinite(form.max_ratio)])
    matrix = np.vstack(
        [np.append(unit * form.normal, [0, 0]), ranges, np.c_[unit * stacked, eased, 0 * eased]]
    )
    margins = (10 ** (-margin_db / 20) - 1) * ((owner >= 0) & ~eased)
    found = solved(
        -matrix,
        np.concatenate([[-1], np.zeros(len(ranges)), margins]),
        [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(len(ranges)), *cones],
    )
    if found is None:
        return None
    z, dual = unit * np.maximum(found[0][:size], 0), found[1][-len(owner) :]
    reached = max(_level_db(each, z) for each in norms if each.output in lowered)
    # Every design within all the cones has dual @ stacked @ z >= 0.
    is_proved = _highest(dual @ stacked, form.max_ratio) < 0
    pressures = {each.output: float(dual[owner == each.output].sum()) for each in norms}
    return Answer(z, reached, level_db if is_proved else -math.inf, pressures)


def refine(
    task: antopt.Task, x: Array, lowered: set[int], guess_db: float, gap_db: float, rounds: int
) -> Answer | None:
    """Lower the highest of some outputs under the other limits. None unless that converges."""
    norms: list[antopt.Norms] = []
    z, bound_db, under_db, margin_db = None, -math.inf, gap_db / 2, MARGIN_DB
    for _ in range(rounds):
        form = task.quotient_form(x, first=not norms)
        norms += [each for each in form.norms if each.output or 0 in lowered]
        z = np.full(form.normal.size, 1 / form.normal.sum()) if z is None else z
        # A little under the present level, so that failing to reach it proves a bound.
        if (answer := _step(form, norms, lowered, guess_db - under_db, margin_db, z)) is None:
            return None
        z, bound_db = answer.z, max(bound_db, answer.bound_db)
        if 0 in lowered:
            task.report_bound(bound_db)
        result = task.evaluate(x := form.to_x(z))
        reached = np.append(result.objectives, result.constraints)[list(lowered)].max()
        is_met = reached - bound_db < under_db + gap_db and not (0 in lowered and task.violation(result)[0])
        if is_met or bound_db > HOPELESS_DB:
            return replace(answer, bound_db=bound_db)
        # The limits' margins, or rounding, may hide a proof so close to the level.
        under_db *= 1 + (answer.level_db > guess_db - under_db > answer.bound_db and under_db < 0.05)
        margin_db *= 1 + (0 < result.constraints.max(initial=0) < 1e-3)  # `evaluate` has the last word
        guess_db = float(np.clip(answer.level_db, guess_db - LEAP_DB, guess_db + LEAP_DB))
    return None
