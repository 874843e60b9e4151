"""A random, ordinary array file from a seed."""

import numpy as np
from scipy.spatial.distance import pdist

from sweep.cases import HIGHER_IS_BETTER, Case, worst
from sweep.hardware import add_hardware
from sweep.regions import unit

TAKES_REGION = ("peak_level", "sidelobe_power", "mean_level", "mean_directivity", "peak_directivity")
FLOORS = ("min_level", "min_directivity", "min_gain")


def generate(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def chance(share):
        return rng.random() < share

    def number(low, high, digits=0):
        return round(float(rng.uniform(low, high)), digits)

    element = pick(
        "isotropic",
        "isotropic",
        "isotropic",
        "cosine",
        "cosine",
        "cosine",
        "dipoles",
        "dipoles",
        "pattern",
        "patterns",
    )
    shapes = (
        ["line"] * 4
        + ["grid", "grid", "hex", "ring", "irregular", "uneven", "along y"]
        + ["3-D"] * (element != "dipoles")
    )
    shape, count, gap = (
        pick(*shapes),
        int(rng.integers(4, 7 if element == "patterns" else 11)),
        pick(0.4, 0.5, 0.5, 0.6, 0.7),
    )

    def row(n):
        return (np.arange(n) - (n - 1) / 2) * gap

    if shape == "line":
        array, home = {"line": {"elements": count, "spacing": gap}}, np.outer(row(count), [1, 0, 0])
    elif shape == "grid":
        nx, ny = pick(2, 3, 4), pick(2, 3, 4)
        array, home = (
            {"grid": {"elements": [nx, ny], "spacing": gap}},
            np.array([[x, y, 0] for y in row(ny) for x in row(nx)]),
        )
        if chance(0.3):
            shape = "triangular"
            array["grid"] |= {
                "lattice": shape,
                "outline": pick("circle", "rectangle") if nx * ny > 6 else "rectangle",
            }
            home[:, 0] += gap * (np.repeat(np.arange(ny), nx) % 2 / 2 - 1 / 4)
            inside = ((home[:, :2] / [nx, ny] * 2 / gap) ** 2).sum(1) <= 1
            home = home[inside | (array["grid"]["outline"] != "circle")]
    elif shape == "hex":
        cells = [(a, b) for b in (-1, 0, 1) for a in (-1, 0, 1) if abs(a + b) <= 1]
        array, home = (
            {"hex": {"rings": 1, "spacing": gap}},
            gap * np.array([[a + b / 2, b * 0.75**0.5, 0] for a, b in cells]),
        )
    elif shape == "ring":
        radius = round(gap / 2 / np.sin(np.pi / count), 3)
        array, home = (
            {"ring": {"elements": count, "radius": float(radius)}},
            (radius * unit(90, 360 * np.arange(count) / count)).round(12),
        )
    else:
        cells = np.column_stack([np.arange(count) % 3, np.arange(count) // 3, np.zeros(count)]) * (gap + 0.2)
        jitter = rng.uniform(-0.1, 0.1, (count, 3))
        home = {
            "irregular": cells + jitter * [1, 1, 0],
            "3-D": cells + jitter * [1, 1, 5],
            "uneven": np.outer(np.cumsum(rng.uniform(gap, gap + 0.4, count)), [1, 0, 0]),
            "along y": np.outer(row(count), [0, 1, 0]),
        }[shape].round(3) + 0.0
        array = {"positions": home.tolist()}
    count, file, beam, moments, scattering = len(home), {}, {}, None, None

    if element.startswith("pattern") or chance(0.4):
        file["frequency"] = ["3 GHz", pick("3.3 GHz", "2.6 GHz")] if chance(0.35) else "3 GHz"
    if element == "cosine":
        array["cosine"] = pick(0, 0.5, 1, 1, 1.5, 2, 2, 3, 8)
    elif element == "dipoles":
        array["dipoles"] = {"length": pick(0.5, 0.47, 0.3, 0.65), "radius": 0.002, "source_ohm": pick(50, 73)}
        if chance(0.3):
            array["passive"] = [{"x": float(home[0, 0] - 0.45), "y": pick(0, -0.3), "length": 0.52}]
    elif element != "isotropic":
        noise = rng.normal(size=(count if element == "patterns" else 1, 3, 2)) @ [0.12, 0.12j]
        moments = np.array(pick([1, 0, 0], [0, 1, 0], [0.7, -0.7j, 0], [0.7, 0.7j, 0])) + noise
        array |= {element: "patterns.csv", "incident_power_w": pick(1, 0.5)}
        if element == "patterns":
            array |= {"phase_reference": pick("element", "origin"), "interpolate": chance(0.7)}
        if chance(0.5):
            beam["polarization"] = pick("theta", "phi", "x", "y", "rhcp", "lhcp")
    if "frequency" in file and element != "dipoles" and chance(0.3):
        array["touchstone"] = f"array.s{count}p"
        scattering = rng.normal(size=(count, count, 2)) @ [0.04, 0.04j]

    cuts = {"dipoles": ("azimuth", "azimuth", "azimuth", False), "cosine": (True, False)}.get(
        element, (True, True, False, False, "azimuth")
    )
    beam["cut"] = cut = pick(*cuts)
    several = chance(0.25)
    if cut == "azimuth":
        phi = pick(0, 90, 180, 270, number(-180, 360), number(20, 160))
        beam["phi_deg"] = [phi, phi - 20] if several else phi
    else:
        theta = (
            pick(60, 90)
            if element == "dipoles"
            else pick(0, 0, number(-50 if cut else 0, 60), number(10, 70))
        )
        beam["theta_deg"] = [theta, theta - 15 if cut or theta >= 30 else theta + 20] if several else theta
        beam["phi_deg"] = pick(0, 0, 0, 45, 90, 180, number(-180, 360))
        if chance(0.3):
            beam["max_theta_deg"] = pick(120, 180, 90 if element == "dipoles" else 75)

    vary = pick(
        {"amplitudes": True},
        {"amplitudes": True},
        {"amplitudes": {"max_ratio": pick(2, 5, 10)}},
        {"thinning": True},
        {},
    )
    if chance(0.5):
        vary["phases"] = {"bits": pick(1, 2, 3, 5)} if chance(0.3) and not several else True
    if shape != "3-D" and (chance(0.2) or not vary):
        vary["positions"] = {"min_spacing": pick(0.3, 0.35)}
        if "passive" in array or chance(0.4):
            vary["positions"] |= {"max_shift": pick(0.1, 0.2)} | (
                {"passive": chance(0.5)} if "passive" in array else {}
            )
        elif chance(0.5):
            vary["positions"]["max_aperture"] = round(float(1.3 * pdist(home).max()), 2)
    vary = vary or {"phases": True}
    mirrors = "positions" not in vary or (shape == "line" and "max_shift" not in vary["positions"])
    if chance(0.25) and shape in ("line", "grid", "hex", "ring", "along y") and mirrors:
        vary["symmetry"] = True

    is_odd = (
        shape in ("line", "grid", "hex")
        and "positions" not in vary
        and not isinstance(vary.get("phases"), dict)
    )
    if (
        is_odd
        and chance(0.3)
        and (
            shape != "line"
            or np.all(np.mod(beam["phi_deg"], 180) != 0 if cut == "azimuth" else beam["phi_deg"] == 0)
        )
        and element != "dipoles"
    ):
        beam["shape"] = "difference"
    elif cut and element in ("isotropic", "cosine") and chance(0.15):
        file["errors"] = {"amplitude_db": pick(0, 0.3), "phase_deg": pick(1, 3), "design": True}

    file |= {"array": array, "beam": beam, "vary": vary, "goals": {}}
    case = Case(file, home, moments, scattering, pick(5, 6))
    if chance(0.45):
        add_hardware(case, rng)
    top, centre, key = (
        case.top,
        case.looks[0][cut == "azimuth"],
        "phi_deg" if cut == "azimuth" else "theta_deg",
    )

    def region():
        kind = pick("beyond", "beyond", "beyond", "within", "angles", "angles", "angles", "ellipse", "spots")
        if kind == "spots":
            return {
                "directions_deg": [
                    number(-70, 70) if cut else [number(0, 70), number(-180, 360)] for _ in range(3)
                ]
            }
        if kind == "ellipse":
            angles = [number(10, 45), number(10, 45)]
            reach = np.sin(np.radians([max(angles), max(theta for theta, _ in case.looks)])).sum()
            if not cut and top <= 90 and reach < np.sin(np.radians(top)):
                return {"beyond_deg": angles}
            kind = "beyond"
        if kind != "angles":
            return {f"{kind}_deg": number(20, 55) if kind == "beyond" else number(3, 35)}
        if cut == "azimuth":
            start = number(-180, 300)
            return {
                key: pick(start, [start, start + number(5, 60)], [160, 200], [-20, 20], [330, 360], [340, 20])
            }
        if cut:
            start = number(-top, top - 30)
            return {key: pick(start, [start, start + number(2, 30)], [start, top], [-top, start + 1])}
        theta, phi = number(5, top - 25), number(-180, 170)
        thetas = pick(theta, [theta, theta + number(5, 25)], [theta, top], [0, theta], [theta, top], None)
        phis = pick(
            phi, [phi, phi + number(10, 190)], [-30, 30], [150, 210], [0, 180], None if thetas else [0, 270]
        )
        return {
            name: value for name, value in (("theta_deg", thetas), ("phi_deg", phis)) if value is not None
        }

    def goal():
        measures = [
            *TAKES_REGION,
            "peak_level",
            "peak_level",
            "peak_level",
            "mask",
            "directivity",
            "gain_loss",
            "coherence_loss",
            "eirp_loss",
            *FLOORS[: 2 + (element not in ("isotropic", "cosine"))],
        ]
        measures += ["slope"] * 3 if case.is_difference else ["beamwidth", "shape_error"] * bool(cut)
        measures += ["elements_on"] * 2 * ("thinning" in vary)
        measures += ["realized_gain"] * 2 * (element not in ("isotropic", "cosine"))
        measures += ["active_reflection", "vswr"] * (element == "dipoles" or scattering is not None)
        made = {"measure": (measure := pick(*measures))}
        if measure in ("peak_level", "sidelobe_power")[: 1 + bool(cut)] and chance(0.25):
            made["beyond_deg"] = "first_null"
        elif measure in FLOORS and (element == "cosine" or chance(0.6)):
            made["within_deg"] = number(3, 18)
        elif measure in TAKES_REGION + FLOORS:
            made |= region()
        elif measure == "mask" and cut == "azimuth":
            made["mask"] = [
                [a - 360 * (b > 360), b - 360 * (b > 360), -15]
                for a, b in ((centre + 30, centre + 70), (centre - 80, centre - 35))
            ]
        elif measure == "mask" and cut:
            made["mask"] = [[-top, max(centre - 25, 5 - top), -15], [min(centre + 25, top - 2), top, -20]]
        elif measure == "mask":
            made["mask"] = [[30, 50, -12], [50, pick(70, 180), -18]]
        elif measure == "shape_error":
            low, high = centre - 4, centre + number(2, 5) if cut != "azimuth" or centre < 350 else centre
            table = [[low, -2], [centre - 1.3, 0], [high + 1, -1]]
            made |= {
                key: [low, high],
                "shape": pick("flat_top", table, "cosecant_squared" if 8 < centre < 170 else "flat_top"),
            }
        if measure == "mask" and chance(0.5):
            made["mask"][1].append(made["mask"][1][2] + number(-15, 8))
        return made

    start = case.start()
    for index in range(pick(1, 2, 2, 3)):
        made = goal()
        higher = made["measure"] in HIGHER_IS_BETTER
        if index == 0:
            made["maximize" if higher else "minimize"] = True
        else:  # a limit that the start meets
            value, room = worst(start, made)[1], 0 if made["measure"] == "elements_on" else number(0.3, 2, 1)
            made["at_least" if higher else "at_most"] = round(
                value - room if higher and value > -60 else -200 if higher else max(value, -60) + room, 2
            )
        file["goals"][f"g{index}"] = made
    return case
