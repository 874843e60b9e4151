"""Numbers and goals as people read them, alike in the terminal, the pages and notebooks."""

import math
from collections.abc import Sequence

from antopt.runs.record import Goal, Record

UNITS = {"db": "dB", "dbi": "dBi", "deg": "degrees", "ohm": "ohms"}


def number(value: float | None) -> str:
    """Three decimals, or more digits where those would say too little."""
    if value is None or not math.isfinite(value):
        return "-"
    if abs(value) < 1e-6:
        return "0.000"
    return (
        f"{value:.3f}"
        if 1 <= abs(value) < 1e6
        else f"{value:.4f}"
        if 0.005 <= abs(value) < 1
        else f"{value:.2e}"
    )


def asked(goal: Goal) -> str:
    return goal.sense if goal.limit is None else f"{goal.sense.replace('_', ' ')} {goal.limit:.6g}"


def unit_of(name: str, goals: Sequence[Goal]) -> str:
    """A goal's unit, or that which a metric's name ends in."""
    unit = next((goal.unit for goal in goals if goal.name == name), "")
    return UNITS.get(unit.lower(), unit) or UNITS.get(name.rpartition("_")[2], "")


def in_words(name: str, goals: Sequence[Goal]) -> str:
    """`peak_sidelobe_db` as "peak sidelobe (dB)"."""
    stem, _, end = name.rpartition("_")
    unit = unit_of(name, goals)
    return (stem if stem and end in UNITS else name).replace("_", " ") + f" ({unit})" * bool(unit)


def axis_label(goal: Goal) -> str:
    return f"{in_words(goal.name, [goal])}, {'higher' if goal.sign < 0 else 'lower'} is better"


def ranked_value(record: Record) -> str:
    """What runs are ranked by, in words."""
    if not record.has_front:
        return in_words(record.goals[0].name, record.goals)
    units = [unit_of(goal.name, [goal]) for goal in record.goals if goal.limit is None]
    return "hypervolume" + f" ({' x '.join(filter(None, units))})" * any(units)
