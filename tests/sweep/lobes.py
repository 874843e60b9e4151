"""What lies past the main lobe's first minimum, by walking dense rays away from its peak.

On a shoulder, whether there is a minimum at all hangs on the last digits. So there are two answers: the `sure` one
wants a clear rise, and the other takes any near standstill for a minimum. The truth lies between them.
"""

import itertools

import numpy as np
from scipy.ndimage import maximum_filter

from sweep.regions import K, unit

PER_LOBE = 150
WRINKLE = 10 ** (0.1 / 10) - 1


def past_minimum(levels, sure, rise=1e-4):
    """Which samples of each ray follow its first minimum. Samples out of view are NaN."""
    slopes = np.diff(levels) / np.maximum(levels[..., :-1], 1e-300)
    falling = np.maximum.accumulate(slopes < (-1e-9 if sure else -2e-4), axis=-1)
    if sure:
        lowest = np.fmin.accumulate(np.where(falling, levels[..., 1:], np.inf), axis=-1)
        turned = levels[..., 1:] > lowest * (1 + rise) + 1e-20
    else:
        flattens = np.zeros(slopes.shape, bool)  # on a top so broad that it never falls fast
        flattens[..., 2:-1] = (np.diff(slopes)[..., 1:-1] > 1e-13) & (np.diff(slopes)[..., 2:] <= 0)
        has_fallen = np.maximum.accumulate(slopes < 0, axis=-1)
        turned = ((falling | flattens) & (slopes > -1e-4)) | (has_fallen & (slopes > 0))
    return np.maximum.accumulate(turned, axis=-1) & ~np.isnan(levels[..., 1:])


def arcs(scene, sure):
    """In a cut: the ranges of angles past the minima; without any, the lower end of the view."""
    low, high = scene.span
    angles = np.linspace(low, high, int(20 * PER_LOBE * scene.size) + 4001)
    levels, top = scene.level(scene.along(angles)), int(abs(angles - scene.centre).argmin())
    while levels[near := max(top - 1, 0) + int(levels[max(top - 1, 0) : top + 2].argmax())] > levels[top]:
        top = near
    found = []
    left, right = [int(abs(angles - at).argmin()) for at in scene.lobes_deg] or (top, top)
    for ray, heights in ((angles[left::-1], levels[left::-1]), (angles[right:], levels[right:])):
        if (past := past_minimum(heights, sure)).any():
            found.append(sorted([ray[past.argmax()], ray[-1]]))
    return found or [[low, low] if levels[0] < levels[-1] else [high, high]]


def summit(scene, at, step):
    """The top of the lobe about a direction, within the view."""
    offsets = np.array(list(itertools.product([0, -1, 1], repeat=3)))
    while step > 1e-7:
        trials = at + step * offsets
        trials /= np.linalg.norm(trials, axis=1, keepdims=True)
        theta, phi = np.degrees([np.arccos(trials[:, 2]), np.arctan2(trials[:, 1], trials[:, 0])])
        trials = unit(np.minimum(theta, scene.lit_deg), phi)
        best = (levels := scene.level(trials)).argmax()
        at, step = (trials[best], step) if levels[best] > levels[0] * (1 + 1e-9) else (at, step / 2)
    return at


def uphill(scene, at):
    """Along the steepest ascent in short steps, since near a saddle long ones may end on another lobe."""
    for _ in range(400):
        around = at + 1e-6 * np.vstack([np.zeros(3), np.eye(3)])
        levels = scene.level(around / np.linalg.norm(around, axis=1, keepdims=True))
        there = at + (slope := levels[1:] - levels[0]) / (50 * scene.size * np.linalg.norm(slope) + 1e-300)
        there /= np.linalg.norm(there)
        if there[2] < np.cos(np.radians(scene.lit_deg)) or scene.level(there) <= levels[0]:
            break
        at = there
    return at


def on_sphere(scene, closeness=1):
    """The highest sure sidelobe and the highest doubtful one, as powers; zero where there is none."""
    step = 1 / (closeness * PER_LOBE * scene.size)
    peak, turns = (
        summit(scene, uphill(scene, scene.look), step),
        np.linspace(0, K, 360, endpoint=False)[:, None, None],
    )
    if in_uv := not scene.places[:, 2].any() and peak[2] > 0.1:  # straight in u and v
        ways = np.concatenate([np.cos(turns), np.sin(turns)], -1)
        ends = np.sqrt((ways @ peak[:2]) ** 2 + peak[2] ** 2) - ways @ peak[:2]
        # Steps shrink towards the horizon, where u and v squeeze many degrees into one.
        flat = peak[:2] + (ends * np.sin(np.linspace(0, np.pi / 2, int(2 / step))))[..., None] * ways
        u, seen = np.dstack([flat, np.sqrt(np.maximum(1 - (flat**2).sum(-1), 0))]), True
    else:
        first, second = np.linalg.svd(peak[None])[2][1:]
        off = np.arange(0, np.pi, step)[:, None]
        u, seen = np.cos(off) * peak + np.sin(off) * (np.cos(turns) * first + np.sin(turns) * second), True
    seen = np.minimum.accumulate(seen & (u[..., 2] >= np.cos(np.radians(scene.lit_deg)) - 1e-9), axis=1)
    levels = np.full(seen.shape, np.nan)
    levels[seen] = scene.level(u[seen])
    sure, doubtful = (np.where(past_minimum(levels, each), levels[:, 1:], 0) for each in (True, False))
    if scene.case.frames is not None and "cosine" in scene.array:
        # A turned element's field ends with an infinite slope, so just before its horizon there may be a minimum,
        # however narrow and slight. Finer samples find more of them, so none is sure unless it rises by 0.1 dB.
        lit = u @ scene.case.frames[:, :, 2].T > 0
        creased = np.maximum.accumulate((lit[:, 1:] != lit[:, :-1]).any(-1), axis=1) & seen[:, 1:]
        doubtful = np.where(creased, levels[:, :-1], doubtful)
        sure = np.where(past_minimum(levels, True, WRINKLE), levels[:, 1:], 0)
    # Rays in u and v end at the array's plane, so an edge of the view below it may count.
    below = scene.level(unit(scene.lit_deg, np.arange(0, 360, 0.1))).max() * (in_uv and scene.lit_deg > 90)
    return sure.max(), max(doubtful.max(), other_summits(scene, peak[None]), below)


def beside_twins(scene):
    """For a difference beam: a summit that is surely neither of its lobes, and a level that no sidelobe passes."""
    peaks = np.array([summit(scene, scene.along(at), 0.01) for at in scene.lobes_deg])
    other, rim = (
        other_summits(scene, peaks),
        scene.level(unit(scene.lit_deg, np.linspace(0, 360, 7201))).max(),
    )
    is_ridge = np.linalg.matrix_rank(scene.places - scene.places[0], 1e-6) < 2 or scene.lit_deg > 90
    return np.array([0, scene.level(peaks).max() + max(other, rim)] if is_ridge else [other, max(other, rim)])


def other_summits(scene, peaks):
    """The highest local maximum away from the peaks, which rays may pass by."""
    count = int(20 * scene.size) + 40
    u = unit(
        *np.meshgrid(np.linspace(0, scene.lit_deg, count), np.linspace(0, 360, 2 * count, endpoint=False))
    )
    levels = scene.level(u)
    tops = (levels == maximum_filter(levels, 3, mode=("wrap", "nearest"))) & (
        (u @ peaks.T).max(-1) < np.cos(2 / count)
    )
    tops[1:, 0] = False  # the zenith is one direction
    found = [summit(scene, at, 1 / count) for at in u[tops][np.argsort(-levels[tops])[:6]]]
    return max((float(scene.level(at)) for at in found if (peaks @ at).max() < np.cos(1 / count)), default=0)
