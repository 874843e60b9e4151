"""What must hold of every case."""

from types import SimpleNamespace

import numpy as np

import antopt
from sweep.cases import broken_rules, is_lowest, worst

LIGHT = 299792458.0
SCORE_DB, OBJECTIVE_DB, CONSTRAINT_DB = 0.005, 0.02, 0.01  # the claims of docs/problems.md
DEEP_DB = -70  # below this, a level is a null and is not compared
BUDGET, CONVEX_BUDGET = 80, 600
METRICS = {
    "directivity_dbi": "directivity",
    "realized_gain_dbi": "realized_gain",
    "gain_loss_db": "gain_loss",
    "beamwidth_deg": "beamwidth",
    "active_reflection_db": "active_reflection",
    "slope_db": "slope",
    "elements_on": "elements_on",
}


def unpack(design):
    return np.array(design["positions"]), np.array(design["weights"]) @ [1, 1j]


def reported(case, scored):
    """Each goal's and each metric's section and value, as antopt gives them."""
    goals = case.file["goals"] | {
        "default_loss_limit": {"measure": "gain_loss", "at_most": 3 + 3 * case.is_difference}
    }
    found = {name: (goals[name], value) for name, value in scored.objectives.items()}
    for name, excess in scored.constraints.items():
        if (goal := goals.get(name)) and excess is not None:
            found[name] = goal, goal["at_most"] + excess if "at_most" in goal else goal["at_least"] - excess
        elif goal:
            found[name] = goal, None
    for name, value in scored.metrics.items():
        if name in METRICS:
            found[name] = {"measure": METRICS[name]}, value
        elif name == "highest_sidelobe_db":
            found[name] = {"measure": "peak_level", "beyond_deg": "first_null"}, value
        elif name.endswith("_between_samples"):
            found[name] = goals[name.removesuffix("_between_samples")], value
    return found


def label(case, goal):
    view = {True: "cut", False: "sphere"}.get(case.cut, case.cut)
    keys = [key.removesuffix("_deg") for key in goal if key.endswith("_deg")]
    falling = isinstance(goal.get("phi_deg"), list) and goal["phi_deg"][0] > goal["phi_deg"][1]
    return " ".join([goal["measure"], view, *keys] + ["falling"] * falling)


def is_null(goal, *values):
    """Too near a null, or a total reflection, for a comparison to mean anything."""
    if goal["measure"] in ("shape_error", "vswr", "slope"):
        return min(values) > 40
    return max(values) < DEEP_DB + 20 * (
        goal["measure"] in ("mask", "peak_directivity", "mean_directivity", "min_directivity", "min_gain")
    )


def is_on_a_shoulder(scenes, goal, quick):
    """`evaluate` takes a near standstill for a minimum, as the referee's doubtful answer does."""
    if goal.get("beyond_deg") != "first_null":
        return False
    least, most = worst(scenes, goal)
    return least - OBJECTIVE_DB <= quick <= most + OBJECTIVE_DB


def compare(case, problem, scored, which):
    """The misses of one scored design against the referee, and of `evaluate` against `score`."""
    scenes, array = case.scenes(*unpack(scored.design)), case.file["array"]
    if min(scene.reference / scene.best for scene in scenes) < 1e-8:
        return
    fast = (problem.without_allowances or problem).evaluate(np.array([scored.x]))
    claims = [
        (o.name, o.sign * v, scored.objectives[o.name], OBJECTIVE_DB)
        for o, v in zip(problem.objectives, fast.objectives[0], strict=False)
    ]
    claims += [
        (c.name, v, scored.constraints[c.name], CONSTRAINT_DB)
        for c, v in zip(problem.constraints, fast.constraints[0], strict=False)
    ]
    found = reported(case, scored)
    if "highest_sidelobe_db" not in found:
        yield "no highest_sidelobe_db", which
    for name, (goal, value) in found.items():
        right, allowed = float(np.clip(value or 0, *worst(scenes, goal))), SCORE_DB + 0.001
        if value is None:
            yield f"not a number: {label(case, goal)}", f"{which} {name}: right {right:.4f}"
            continue
        if goal.get("beyond_deg") == "first_null":
            allowed = 0.02 if case.cut else 0.2  # the referee's rays are a degree apart
            if abs(value - right) > allowed:  # a shoulder may be too slight for its first rays
                right = float(np.clip(value, *worst(scenes, goal, closeness=5)))
        if goal["measure"].startswith("min_") and value < -25 and case.moments is not None:
            allowed = 0.02  # the splines between the files' samples show in a deep trough
        if goal["measure"] in ("beamwidth", "vswr"):
            allowed *= max(1, right / 10)
        if goal["measure"] in ("peak_level", "mask", "peak_directivity") and not array.get(
            "interpolate", True
        ):
            allowed = (
                3.0 if value < right and "between" not in name else allowed
            )  # documented: "slightly higher"
        if abs(value - right) > allowed and not is_null(goal, value, right):
            yield (
                f"score: {label(case, goal)}",
                f"{which} {name}: {value:.4f}, right {right:.4f}, off {value - right:+.4f}",
            )
    for name, quick, exact, allowed in claims:
        if (
            name in found
            and exact is not None
            and not abs(quick - exact) <= allowed
            and not is_null(found[name][0], found[name][1], found[name][1] + quick - exact)
            and not is_on_a_shoulder(scenes, found[name][0], found[name][1] + quick - exact)
        ):
            yield (
                f"evaluate: {label(case, found[name][0])}",
                f"{which} {name}: off {quick - exact:+.4f} from score",
            )


def differences(case, first, second):
    a, b = reported(case, first), reported(case, second)
    changed = [
        f"{name} {a[name][1]} -> {b[name][1]}"
        for name in a
        if None not in (a[name][1], b[name][1])
        and abs(a[name][1] - b[name][1]) > 1e-3
        and not is_null(a[name][0], a[name][1], b[name][1])
    ]
    return changed + [f"feasible {first.feasible} -> {second.feasible} {second.broken}"] * (
        first.feasible != second.feasible
    )


def check_tolerant(case, problem):
    """Its values are the nominal ones, and 40 arrays drawn here do not belie what it says of its limits."""
    record, rng = antopt.solve(problem, budget=1200), np.random.default_rng(5)
    yield from compare(case, problem, record, "result")
    (positions, weights), errors = unpack(record.design), case.file["errors"]
    limits, misses = [goal for goal in case.file["goals"].values() if {"at_most", "at_least"} & {*goal}], 0
    for _ in range(40 * bool(record.feasible and limits)):
        sizes, turns = rng.normal(size=(2, len(weights))) * [[errors["amplitude_db"]], [errors["phase_deg"]]]
        scenes = case.scenes(positions, weights * 10 ** (sizes / 20) * np.exp(1j * np.radians(turns)))
        misses += any(
            worst(scenes, goal)[0] > goal["at_most"] + 0.01
            if "at_most" in goal
            else worst(scenes, goal)[1] < goal["at_least"] - 0.01
            for goal in limits
        )
    if misses > 11:
        yield "limits do not hold under errors", f"{misses} of 40 arrays miss them"


def check_table(case, problem, out):
    record = antopt.solve(problem, budget=2 * BUDGET, out=out)
    for index, beam in enumerate(record.beams):
        yield from compare(
            own := case.of_beam(index), problem.parts[index], SimpleNamespace(**beam), f"beam {index}"
        )
        for rule in broken_rules(own, *unpack(beam["design"]), beam.get("codes")):
            yield f"[vary] broken: {rule}", f"beam {index}"
    again = antopt.score(problem, out / "beam_table.csv")
    for first, second in zip(record.beams, again.beams, strict=True):
        changed = differences(case, SimpleNamespace(**first), SimpleNamespace(**second))
        if changed or first.get("codes") != second.get("codes"):
            yield "round trip: beam_table.csv", "; ".join(changed)


def check(case, seed, folder):
    """Every miss of one case, as (kind, details)."""
    problem = antopt.load_problem(case.write(folder))
    if case.file["beam"].get("table"):
        yield from check_table(case, problem, folder / "out")
        return
    if "errors" in case.file:
        yield from check_tolerant(case, problem)
        return
    out = folder / "out" if seed % 8 == 0 else None  # drawing the figures is slow
    budget = CONVEX_BUDGET if problem.offers(antopt.Convex) or problem.offers(antopt.Quasiconvex) else BUDGET
    record = antopt.solve(problem, budget=budget, seed=1, out=out)
    yield from compare(case, problem, record, "result")
    anywhere = antopt.score(problem, problem.space.sample(np.random.default_rng(seed), 1)[0])
    yield from compare(case, problem, anywhere, "random design")

    positions, weights = unpack(record.design)
    if record.feasible:
        for rule in broken_rules(case, positions, weights, record.design.get("codes")):
            yield f"[vary] broken: {rule}", str(case.file["vary"])
    start, goal = antopt.score(problem, problem.space.start), case.file["goals"]["g0"]
    sign, value, first = -1 if is_lowest(goal) else 1, record.objectives["g0"], start.objectives["g0"]
    if start.feasible and not record.feasible:
        yield "infeasible from a feasible start", str(record.broken)
    elif (
        not record.feasible
        and not isinstance(case.file["vary"].get("phases"), dict)
        and case.states is None
        and "default_loss_limit" not in record.constraints
    ):
        yield "infeasible though the array as given meets the limits", str(record.broken)
    if None not in (value, first):
        if start.feasible and sign * (value - first) > 2 * OBJECTIVE_DB and not is_null(goal, value, first):
            yield "worse than the start", f"{first:.4f} -> {value:.4f}"
        if record.bound is not None and record.feasible and not is_null(goal, value, record.bound):
            if sign * (record.bound - value) > 1e-3 and max(record.constraints.values(), default=0) <= 0:
                yield "bound beaten", f"bound {record.bound:.4f}, result {value:.4f}"
            if sign * (value - record.bound) > 0.15 and record.evaluations < budget / 2:
                yield "stopped short of the bound", f"bound {record.bound:.4f}, result {value:.4f}"

    again = antopt.score(problem, out / "design.csv" if out else record.design)
    if changed := differences(case, record, again):
        yield "round trip: design", "; ".join(changed)
    if out and "frequency" in case.file:
        table = np.loadtxt(out / "elements_mm.csv", delimiter=",", skiprows=1, usecols=range(6))
        back = 10 ** (table[:, 4] / 20) * np.exp(1j * np.radians(table[:, 5]))
        moved = abs(table[:, 1:4] / 1e3 * case.hertz[0] / LIGHT - positions).max()
        if moved > 1e-6 or abs(back - weights / abs(weights).max()).max() > 1e-6:
            yield "round trip: elements_mm.csv", ""
