"""What a column's name means, however it is spelt. Every table's columns are recognised here."""

import functools
import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from antopt.formats.units import HERTZ, METRES, WAVELENGTHS


def _meaning(**groups: str) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


AXES = _meaning(
    x="x", y="y", z="z", east="e east easting", north="n north northing",
    up="u up h height alt altitude elev elevation", latitude="lat latitude", longitude="lon lng long longitude",
    radius="r rho radius", turn="angle phi",
)  # fmt: skip
PLACE_WORDS = {
    "pos",
    "position",
    "coord",
    "coordinate",
    "loc",
    "location",
    "offset",
    "centre",
    "center",
    "local",
    "element",
}
LENGTHS = {unit: unit for unit in METRES} | dict.fromkeys(WAVELENGTHS, "wavelengths")
LENGTHS |= _meaning(
    m="meter meters metre metres", mm="millimeter millimeters millimetre millimetres", ft="feet foot", mil="mils",
    cm="centimeter centimeters centimetre centimetres", **{"in": "inch inches"},
)  # fmt: skip
RADIANS = dict.fromkeys(("deg", "degs", "degree", "degrees"), math.pi / 180) | dict.fromkeys(
    ("rad", "radian", "radians"), 1.0
)
ANGLES = _meaning(
    theta="theta θ", phi="phi φ ϕ", azimuth="az azimuth", elevation="el elev elevation", angle="angle"
)
PARTS = _meaning(
    re="re real", im="im imag imaginary", phase="phase ph pha ang cang arg angle",
    size="magnitude mag amplitude ampl amp level abs",
)  # fmt: skip
KINDS = _meaning(
    field="e field", gain="gain realized realised rlzd grlz", directivity="dir directivity", power="power pwr",
    attenuation="attenuation atten att", weight="weight weights taper excitation",
)  # fmt: skip
COMPONENTS = _meaning(
    theta="theta θ", phi="phi φ ϕ", right="rhcp rcp", left="lhcp lcp", total="total", x="ludwigx", y="ludwigy",
    co="co copol copolar hpol horizontal horiz", cross="cross crosspol xpol cx vpol vertical verti vert",
)  # fmt: skip
VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "kv": 1e3, "lin": 1.0, "linear": 1.0}
WATTS = {"w": 1.0, "mw": 1e-3}
DECIBELS = {
    "db": 0.0,
    "dbi": 0.0,
    "dbic": 0.0,
    "dbm": 0.0,
    "dbv": 0.0,
    "dbmv": -60.0,
    "dbuv": -120.0,
}  # each against a volt
ELEMENTS = {"element", "elem", "port", "antenna", "ant", "channel", "ch", "source"}
COUNTERS = {
    "id",
    "no",
    "nr",
    "num",
    "number",
    "index",
    "idx",
    "name",
    "label",
    "n",
    "i",
    "unnamed",
    "row",
    "col",
    "column",
}
UNITS = {*LENGTHS, *RADIANS, *VOLTS, *WATTS, *DECIBELS, *HERTZ}
_GLUED = {
    *PLACE_WORDS, *PARTS, *KINDS, *COMPONENTS, *ELEMENTS, *HERTZ, "x", "y", "z", "db", "dbi", "deg", "rad", "mm",
    "freq", "frequency", "id", "number", "index", "pol", "polar", "east", "north",
}  # fmt: skip
_WHOLE = {*_GLUED, *UNITS, *AXES, *ANGLES, *COUNTERS}
_SPELLINGS = [
    (r"°", " deg "),
    (r"[µμ]", "u"),
    (r"\[\s*\]", " linear "),  # HFSS's mark of no unit
    (r"\(\s*re(?=[a-z])(?!aliz|alis)", "(e "),  # HFSS's rE, as in mag(rETheta)
    (r"l3([xy])", r" ludwig\1 "),
    (r"\be_?([xy])\b|_e([xy])\b", r" ludwig\1\2 "),
    (r"(?<![a-z])([xhv])[-_ ]pol", r"\1pol"),
    (r"v\s*/\s*m", "v"),
]


def _unglued(word: str) -> list[str] | None:
    """`xpos` as x and pos, if it is all made of known words."""
    if word in _GLUED:
        return [word]
    for end in range(len(word) - 1, 0, -1):
        if word[:end] in _GLUED and (rest := _unglued(word[end:])):
            return [word[:end], *rest]
    return None


@functools.lru_cache(maxsize=4096)
def words_of(title: str) -> tuple[str, ...]:
    text = title[:200].lower()
    for pattern, plain in _SPELLINGS:
        text = re.sub(pattern, plain, text)
    found = re.findall(r"[^\W\d_]+|(?<![^\W_])-\d+|\d+", text)
    return tuple(part for w in found for part in (None if w in _WHOLE or len(w) > 24 else _unglued(w)) or [w])


def _last(words: Collection[str], known: Collection[str]) -> str:
    return next((word for word in reversed([*words]) if word in known), "")


def axis_of(title: str) -> tuple[str, str] | None:
    """A coordinate and its unit, which may be empty. A bare `position` is the coordinate "along"."""
    words = words_of(title)
    unit, rest = (
        _last(words, {*LENGTHS, *RADIANS}),
        [w for w in words if w not in {*LENGTHS, *RADIANS, *PLACE_WORDS}],
    )
    if not rest and {"pos", "position"} & {*words}:
        return "along", LENGTHS.get(unit, unit)
    return (AXES[rest[0]], LENGTHS.get(unit, unit)) if len(rest) == 1 and rest[0] in AXES else None


def angle_of(title: str) -> tuple[str, str] | None:
    """An angle of a pattern and its unit, which may be empty."""
    words = words_of(title)
    rest = [word for word in words if word not in (*RADIANS, "in")]
    rest = [word for word in rest if word != "angle"] or rest
    return (ANGLES[rest[0]], _last(words, RADIANS)) if len(rest) == 1 and rest[0] in ANGLES else None


def frequency_unit(title: str) -> str | None:
    """Of a column of frequencies; it may be empty."""
    words = words_of(title)
    is_one = words[:1] in (("freq",), ("frequency",)) or (
        words[:1] == ("f",) and len(words) == 2 and words[1] in HERTZ
    )
    return _last(words, HERTZ) if is_one else None


def names_element(title: str) -> bool:
    return bool(ELEMENTS & {*words_of(title)}) and {*words_of(title)} <= ELEMENTS | COUNTERS


def only_counts(title: str) -> bool:
    """It numbers or names the rows."""
    words = words_of(title)
    return (
        not words
        or {*words} <= ELEMENTS | COUNTERS | {"0"}
        or words[-1] in ("id", "number", "index")
        or words[-1].endswith("id")
    )


def is_unit(text: str) -> bool:
    return {*words_of(text)} <= UNITS


@dataclass(frozen=True)
class Quantity:
    """A column of a complex value. `owner` is whatever else names it, which is its element. All may be empty."""

    part: str
    kind: str
    unit: str
    component: str
    owner: str
    named: bool
    """Its part or its kind is named, and does not only follow from its unit."""


def quantity_of(title: str) -> Quantity | None:
    words = words_of(title)
    unit = (
        _last(words, DECIBELS)
        or _last(words, {*RADIANS, *VOLTS, *WATTS} - {"linear"})
        or _last(words, {"linear"})
    )
    parts, kinds = [PARTS[w] for w in words if w in PARTS], [KINDS[w] for w in words if w in KINDS]
    part = "phase" if "phase" in parts else next(iter(parts), "phase" if unit in RADIANS else "size")
    kind = next((each for each in kinds if each != "field"), next(iter(kinds), ""))
    kind = kind or ("gain" if unit.startswith("dbi") else "power" if unit in WATTS else "")
    if not (parts or kinds or (unit and unit != "linear")):
        return None
    known = {*PARTS, *KINDS, *COMPONENTS, *DECIBELS, *RADIANS, *VOLTS, *WATTS, "pol", "polar", "in", "part"}
    owner = "_".join(word for word in words if word not in known)
    return Quantity(
        part, kind, unit, COMPONENTS.get(_last(words, COMPONENTS), ""), owner, bool(parts or kinds)
    )
