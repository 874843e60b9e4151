"""Every measure of one design, written from the manual."""

import functools
import itertools

import numpy as np
from scipy.optimize import brentq

from sweep import lobes
from sweep.regions import K, band, box, curve, db, gauss, highest, listed, nodes_of, unit

ETA = 376.730313


def mutual_ohm(first, second, distance):
    """Induced EMF by numerical integration, for parallel dipoles side by side, referred to the feeds."""
    h1, h2 = first / 2, second / 2
    a, wa = gauss(200)
    total = 0
    for low, high in itertools.pairwise(sorted({0, min(h1, h2), h2})):
        z = low + (high - low) * a
        waves = [
            np.exp(-1j * K * np.hypot(distance, z - at)) / np.hypot(distance, z - at) for at in (h1, -h1, 0)
        ]
        field = waves[0] + waves[1] - 2 * np.cos(K * h1) * waves[2]
        total += 2 * (high - low) * wa @ (field * np.sin(K * (h2 - z)))
    return 1j * ETA / (4 * np.pi) * total / (np.sin(K * h1) * np.sin(K * h2))


def patch(u, moments):
    """Smooth patch-like fields in volts, as vectors: (..., 3, elements)."""
    along = u @ moments.T
    return (
        9 * (moments.T - u[..., None] * along[..., None, :]) * ((1.3 + u[..., 2]) / 2.3)[..., None, None] ** 2
    )


class Scene:
    """One design in one beam direction at one frequency."""

    def __init__(self, case, positions, weights, look_deg, scale):
        self.case, self.array, self.look_deg, self.scale = case, case.file["array"], look_deg, scale
        self.look, self.places = unit(*look_deg), positions * scale
        self.weights = weights * np.exp(-1j * K * positions @ (self.look - unit(*case.looks[0])))
        self.size = max(np.linalg.norm(np.ptp(self.places, axis=0)), 1)
        self.drive = np.eye(len(weights))  # from weights to the sources' strengths
        if wires := self.array.get("dipoles"):
            passive = [wire["length"] for wire in self.array.get("passive", [])]
            self.lengths = scale * np.array([wires["length"]] * case.count + passive)
            gaps = np.maximum(
                np.linalg.norm(self.places[:, None] - self.places, axis=2), scale * wires["radius"]
            )
            z = np.array(
                [
                    [mutual_ohm(a, b, d) for b, d in zip(self.lengths, row, strict=False)]
                    for a, row in zip(self.lengths, gaps, strict=False)
                ]
            )
            self.drive = np.linalg.inv(z + np.diag([wires["source_ohm"]] * case.count + [0] * len(passive)))
        at_look = self.ports(self.look)[:, : case.count]
        self.co = self.polarisation(at_look).conj()
        self.best = np.linalg.norm(self.co @ at_look) ** 2
        self.reference = abs(self.co @ at_look @ self.weights[: case.count]) ** 2

    def polarisation(self, at_look):
        if len(at_look) == 1:
            return np.ones(1)
        theta, phi = self.look_deg
        t, p, c, s = (
            unit(theta + 90, phi),
            unit(90, phi + 90),
            np.cos(np.radians(phi)),
            np.sin(np.radians(phi)),
        )
        named = {
            "theta": t,
            "phi": p,
            "x": c * t - s * p,
            "y": s * t + c * p,
            "rhcp": t - 1j * p,
            "lhcp": t + 1j * p,
        }
        name = self.case.file["beam"].get("polarization")
        vector = named[name] if name else np.linalg.svd(at_look)[0][:, 0]
        return vector / np.linalg.norm(vector)

    def ports(self, u):
        """The field of a unit weight on each port: (..., components, ports)."""
        phasors = np.exp(1j * K * u @ self.places.T)[..., None, :]
        if self.case.moments is not None:
            return patch(u, self.case.moments) * phasors
        if "cosine" in self.array:
            z = u[..., 2, None, None]
            return phasors * np.maximum(z, 0) ** (self.array["cosine"] / 2) * (z > -1e-12)
        if "dipoles" in self.array:
            z, half = u[..., 2, None, None], np.pi * self.lengths
            shape = (np.cos(half * z) - np.cos(half)) / np.sqrt(np.maximum(1 - z * z, 1e-14)) / np.sin(half)
            return ((ETA / K * shape * phasors)[..., 0, :] @ self.drive)[..., None, :]
        return phasors

    def level(self, u):
        fields = self.ports(u.reshape(-1, 3))
        power = abs(fields.reshape(-1, len(self.weights)) @ self.weights) ** 2
        return power.reshape(len(fields), -1).sum(1).reshape(u.shape[:-1]) / self.reference

    def along(self, angles):
        return unit(90, angles) if self.case.cut == "azimuth" else unit(angles, self.look_deg[1])

    @property
    def centre(self):
        return self.look_deg[self.case.cut == "azimuth"]

    def arc(self, start, stop):
        return curve(self.along, start, stop + 360 * (self.case.cut == "azimuth" and stop < start))

    @property
    def span(self):
        if self.case.all_round:
            return self.centre - 180, self.centre + 180
        return (0, 180) if self.case.cut == "azimuth" else (-self.case.top, self.case.top)

    @property
    def lit_deg(self):
        return min(self.case.top, 90) if "cosine" in self.array else self.case.top

    def region(self, goal, top=None):
        case, top = self.case, top or self.case.top
        beyond, within = goal.get("beyond_deg"), goal.get("within_deg")
        if case.cut:
            low, high = self.span
            if beyond in ("sure", "doubtful"):
                return [piece for ends in lobes.arcs(self, beyond == "sure") for piece in self.arc(*ends)]
            if beyond:
                ends = (low, self.centre - beyond), (self.centre + beyond, high)
                return [piece for a, b in ends if a <= b for piece in self.arc(a, b)]
            if within:
                return self.arc(max(low, self.centre - within), min(high, self.centre + within))
            angles = listed(goal["phi_deg" if case.cut == "azimuth" else "theta_deg"])
            return self.arc(angles[0], angles[-1])
        if beyond or within:
            return band(self.look_deg, beyond or 0, within or 180, top)
        thetas, phis = listed(goal.get("theta_deg", [0, top])), listed(goal.get("phi_deg", [0, 360]))
        if len(phis) == 1:
            return curve(lambda t: unit(t, phis[0]), thetas[0], thetas[-1])
        return curve(lambda p: unit(thetas[0], p), *phis) if len(thetas) == 1 else box(thetas, phis)

    def mean(self, goal, exponent):
        u, weights = nodes_of(self.region(goal), self.size)
        total = weights.sum()
        if "cosine" in self.array and not self.case.cut and "beyond_deg" in goal and self.case.top > 90:
            u, weights = nodes_of(self.region(goal, 90), self.size)  # it is zero below, perhaps with a jump
        return db((self.level(u) ** exponent @ weights / total) ** (1 / exponent))

    @functools.cached_property
    def directivity(self):
        u, weights = nodes_of(box((0, 180), (0, 360)), self.size / 4)
        return -db(self.level(u) @ weights / weights.sum())

    def beamwidth(self):
        width, steps = (
            0,
            np.linspace(0, 180, 9002),
        )  # no step on a round angle, where the level may be just 0.5
        for side in (-1, 1):
            below = np.flatnonzero(self.level(self.along(self.centre + side * steps)) < 0.5)
            if not len(below):
                return 360.0
            width += brentq(
                lambda a, side=side: self.level(self.along(self.centre + side * a)) - 0.5,
                *steps[below[0] - 1 :][:2],
            )
        return width

    def shape_error(self, goal):
        azimuth, shape = self.case.cut == "azimuth", goal["shape"]
        low, high = goal["phi_deg" if azimuth else "theta_deg"]

        def error(angles):
            if shape == "cosecant_squared":
                wanted = db((np.sin(np.radians(self.centre)) / np.sin(np.radians(angles))) ** 2)
            else:
                wanted = 0 if shape == "flat_top" else np.interp(angles, *np.transpose(shape))
            return abs(db(self.level(self.along(angles))) - wanted)

        return highest(error, curve(lambda angles: angles, low, high), self.size)

    def reflection(self):
        count = self.case.count
        if self.case.scattering is not None:
            into, back = self.weights, self.case.scattering @ self.weights
        else:
            into = self.weights[:count]
            back = into - 2 * self.array["dipoles"]["source_ohm"] * (self.drive @ self.weights)[:count]
        return abs(back[abs(into) > 1e-12] / into[abs(into) > 1e-12]).max()

    def coherence_loss(self):
        """Fields in volts have no common unit with weights, so there each weight counts with its port's field."""
        in_volts = "dipoles" in self.array or self.case.moments is not None
        sizes = self.weights * (self.co @ self.ports(self.look) if in_volts else 1)
        return db(abs(sizes).sum() ** 2 / self.reference)

    def bracket(self, goal):
        """The least and the most that a goal's value may be."""
        if goal.get("beyond_deg") != "first_null":
            return [self.value(goal)] * 2
        if self.case.cut:
            return sorted(self.value(goal | {"beyond_deg": each}) for each in ("sure", "doubtful"))
        sure, doubtful = lobes.on_sphere(self)
        if not sure:  # the main lobe may fill the view, whose lowest edge then counts
            doubtful = max(doubtful, self.level(unit(self.case.top, np.arange(360))).min())
        return db(sure), db(doubtful)

    def value(self, goal):
        measure, sent = goal["measure"], np.linalg.norm(self.weights) ** 2
        if measure in ("peak_level", "peak_directivity"):
            peak = db(highest(self.level, self.region(goal), self.size))
            return peak + (self.directivity if measure == "peak_directivity" else 0)
        if measure in ("sidelobe_power", "mean_level", "mean_directivity"):
            mean = self.mean(goal, 0.5 if measure == "mean_level" else 1)
            return mean + (self.directivity if measure == "mean_directivity" else 0)
        if measure == "mask":
            part = self.arc if self.case.cut else lambda a, b: band(self.look_deg, a, b, self.case.top)
            return max(db(highest(self.level, part(a, b), self.size)) - level for a, b, level in goal["mask"])
        if measure == "realized_gain":
            power = self.reference * (
                1 if "polarization" in self.case.file["beam"] else self.level(self.look)
            )
            watts = (
                1 / (8 * self.array["dipoles"]["source_ohm"])
                if "dipoles" in self.array
                else self.array["incident_power_w"]
            )
            return db(4 * np.pi * power / (2 * ETA) / (watts * sent))
        return {
            "shape_error": lambda: self.shape_error(goal),
            "beamwidth": self.beamwidth,
            "directivity": lambda: self.directivity,
            "gain_loss": lambda: db(self.best * sent / self.reference),
            "coherence_loss": self.coherence_loss,
            "active_reflection": lambda: db(self.reflection() ** 2),
            "vswr": lambda: (1 + (size := min(self.reflection(), 0.999))) / (1 - size),
            "elements_on": lambda: np.count_nonzero(self.weights),
        }[measure]()
