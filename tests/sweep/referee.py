"""Every measure of one design, written from the manual."""

import functools
import itertools

import numpy as np
from scipy.optimize import brentq
from scipy.signal import argrelmin

from sweep import lobes
from sweep.regions import K, band, beyond_ellipse, box, curve, db, gauss, highest, listed, nodes_of, unit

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
        shifted, delayed = case.steered_for(positions)
        self.weights = weights * np.exp(
            -1j * K * (shifted @ (self.look - unit(*case.looks[0])) + (scale - 1) * delayed @ self.look)
        )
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
        self.null, self.null_co, self.lobes_deg = self.look, self.co, []
        if case.is_difference:
            self.lobes_deg = [
                self.first_peak(end) for end in (self.span if case.cut else (-self.lit_deg, self.lit_deg))
            ]
            self.look = self.along(
                max(self.lobes_deg[::-1], key=lambda at: self.co_polar(at) * (1 + 1e-9 * (at > self.centre)))
            )
            at_look, self.co = self.ports(self.look)[:, : case.count], self.carried(self.look)
        self.strengths = abs(self.co @ at_look) * case.alive[: case.count]
        self.best = np.linalg.norm(self.strengths) ** 2
        self.reference = abs(self.co @ at_look @ self.weights[: case.count]) ** 2

    def co_polar(self, angles):
        return abs((self.ports(u := self.along(angles)) @ self.weights * self.carried(u)).sum(-1))

    def carried(self, u):
        """The co-polar vector elsewhere: the same mix of Ludwig's third x and y."""
        if len(co := self.null_co) == 1:
            return co

        def axes(v):
            return np.eye(3)[:2] - v[..., :2, None] * (v + np.eye(3)[2])[..., None, :] / (
                1 + v[..., 2, None, None] + 1e-12
            )

        return (axes(self.null) @ co) @ axes(u)

    def first_peak(self, end):
        angles = np.linspace(self.centre, end, 20001)
        rises = np.diff(self.co_polar(angles)) > 0
        tops = np.flatnonzero(rises[:-1] & ~rises[1:])
        if not len(tops):
            return end
        fine = np.linspace(angles[tops[0]], angles[tops[0] + 2], 1001)
        return fine[self.co_polar(fine).argmax()]

    def slope(self):
        """The best weights, of those with a null there, are the conjugate of the slope less its part along the field."""
        spots = self.along(self.centre + np.array([-1e-4, 0, 1e-4]))
        before, here, after = (
            (self.carried(u) @ self.ports(u) * self.case.alive)[: self.case.count] for u in spots
        )
        rates = after - before - here * (here.conj() @ (after - before)) / (here.conj() @ here)
        weights = self.weights[: self.case.count]
        return db((np.linalg.norm(rates) * np.linalg.norm(weights) / abs(rates @ weights)) ** 2)

    def excess(self, start, stop, first_db, last_db=None):
        if not self.case.cut:
            region = band(self.look_deg, start, stop, self.case.top)
        else:
            stop += 360 * (self.case.cut == "azimuth" and stop < start)
            region = curve(lambda angles: angles, start, stop)

        def over(at):
            u, angles = (
                (self.along(at), at)
                if self.case.cut
                else (at, np.degrees(np.arccos(np.clip(at @ self.null, -1, 1))))
            )
            return db(self.level(u)) - np.interp(
                angles, [start, stop], [first_db, first_db if last_db is None else last_db]
            )

        return highest(over, region, self.size)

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
        if self.case.frames is not None and self.case.moments is not None:
            turned = [patch(u @ frame, self.case.moments)[..., 0] @ frame.T for frame in self.case.frames]
            return np.stack(turned, -1) * phasors
        if self.case.moments is not None:
            return patch(u, self.case.moments) * phasors
        if "cosine" in self.array:
            z = (
                u[..., 2, None, None]
                if self.case.frames is None
                else (u @ self.case.frames[:, :, 2].T)[..., None, :]
            )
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
        return (
            min(self.case.top, 90) if "cosine" in self.array and self.case.frames is None else self.case.top
        )

    def region(self, goal, top=None):
        case, top = self.case, top or self.case.top
        beyond, within = goal.get("beyond_deg"), goal.get("within_deg")
        if spots := goal.get("directions_deg"):
            return [
                curve(lambda a, u=u: u + 0 * a[..., None], 0, 0)[0]
                for u in (self.along(np.array(spots)) if case.cut else unit(*np.transpose(spots)))
            ]
        if isinstance(beyond, list):
            return beyond_ellipse(self.null, beyond, top)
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
        if self.lit_deg < self.case.top and not self.case.cut and "beyond_deg" in goal:
            u, weights = nodes_of(self.region(goal, 90), self.size)  # it is zero below, perhaps with a jump
        return db((self.level(u) ** exponent @ weights / total) ** (1 / exponent))

    @functools.cached_property
    def directivity(self):
        u, weights = nodes_of(box((0, 180), (0, 360)), self.size / 4)
        return -db(self.level(u) @ weights / weights.sum())

    def beamwidth(self):
        width = 0
        for side in (-1, 1):
            steps = np.linspace(0, 180, 9002)  # no step on a round angle, where the level may be just 0.5
            # Where the look direction is itself in a null, only slivers of the other nulls are below half power.
            dips = np.append(0, steps[argrelmin(self.level(self.along(self.centre + side * steps)))])
            steps = np.union1d(steps, np.clip(dips[:, None] + np.linspace(-0.02, 0.02, 401), 0, 180))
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
        in_volts = "dipoles" in self.array or self.case.moments is not None or self.case.frames is not None
        sizes = self.weights * (self.co @ self.ports(self.look) if in_volts else 1)
        return db(abs(sizes).sum() ** 2 / self.reference)

    def gain(self):
        """Co-polar, and realised."""
        wires = self.array.get("dipoles")
        watts = 1 / (8 * wires["source_ohm"]) if wires else self.array["incident_power_w"]
        return db(4 * np.pi * self.reference / (2 * ETA) / (watts * np.linalg.norm(self.weights) ** 2))

    def bracket(self, goal, closeness=1):
        """The least and the most that a goal's value may be."""
        if goal.get("beyond_deg") != "first_null":
            return [self.value(goal)] * 2
        if self.case.cut:
            return sorted(self.value(goal | {"beyond_deg": each}) for each in ("sure", "doubtful"))
        if self.lobes_deg:
            return db(lobes.beside_twins(self))
        sure, doubtful = lobes.on_sphere(self, closeness)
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
            return max(self.excess(*row) for row in goal["mask"])
        if measure.startswith("min_"):
            lowest = db(-highest(lambda u: -self.level(u), self.region(goal), self.size))
            offsets = {
                "min_level": lambda: 0,
                "min_directivity": lambda: self.directivity,
                "min_gain": self.gain,
            }
            return lowest + offsets[measure]()
        if measure == "realized_gain":
            return self.gain() + (
                0 if "polarization" in self.case.file["beam"] else db(self.level(self.look))
            )
        return {
            "shape_error": lambda: self.shape_error(goal),
            "slope": self.slope,
            "eirp_loss": lambda: db((self.strengths.sum() * abs(self.weights).max()) ** 2 / self.reference),
            "beamwidth": self.beamwidth,
            "directivity": lambda: self.directivity,
            "gain_loss": lambda: db(self.best * sent / self.reference),
            "coherence_loss": self.coherence_loss,
            "active_reflection": lambda: db(self.reflection() ** 2),
            "vswr": lambda: (1 + (size := min(self.reflection(), 0.999))) / (1 - size),
            "elements_on": lambda: np.count_nonzero(self.weights),
        }[measure]()
