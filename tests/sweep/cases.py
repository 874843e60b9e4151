"""An array file with the truth behind it."""

import copy
import itertools
import json

import numpy as np
from scipy.spatial.distance import pdist

from sweep.referee import Scene, patch
from sweep.regions import K, listed, unit

HIGHER_IS_BETTER = (
    "directivity",
    "mean_directivity",
    "realized_gain",
    "min_level",
    "min_directivity",
    "min_gain",
)


class Case:
    """An array file as a dict, with the true elements behind its pattern and Touchstone files."""

    def __init__(self, file, home, moments=None, scattering=None, step_deg=5):
        self.file, self.count, self.moments, self.scattering, self.step_deg = (
            file,
            len(home),
            moments,
            scattering,
            step_deg,
        )
        array, beam = file["array"], file.setdefault("beam", {})
        self.home = np.vstack([home, *([wire["x"], wire["y"], 0] for wire in array.get("passive", []))])
        self.is_difference = beam.get("shape") == "difference"
        self.alive = ~np.isin(np.arange(len(self.home)) + 1, array.get("failed", []))
        self.groups = np.arange(len(self.home))  # the generator sets any subarrays, frames and states
        self.frames = self.states = None
        line = not self.home[:, 1:].any()
        self.cut = beam.get("cut", "azimuth" if "dipoles" in array else line and beam.get("phi_deg", 0) == 0)
        thetas = listed(beam.get("theta_deg", 90 * (self.cut == "azimuth")))
        self.looks, self.top = (
            list(itertools.product(thetas, listed(beam.get("phi_deg", 0)))),
            beam.get("max_theta_deg", 90),
        )
        one_side = line and all(0 <= phi <= 180 for _, phi in self.looks)  # a line repeats on its other side
        self.all_round = not one_side if self.cut == "azimuth" else self.top == 180
        self.hertz = [1e9 * float(each.split()[0]) for each in listed(file.get("frequency", "1 GHz"))]

    def steered_for(self, positions):
        """The points that phases are steered for, and those that delays are set for."""
        centres = np.array([positions[self.groups == group].mean(0) for group in self.groups])
        steering, phases = self.file["beam"].get("steering"), self.file["vary"].get("phases")
        by_subarray = isinstance(phases, dict) and phases.get("per") and steering != "delay"
        return centres if by_subarray else positions, {"delay": positions, "subarray_delay": centres}.get(
            steering, 0 * positions
        )

    def of_beam(self, index):
        vars(other := copy.copy(self))["looks"] = [self.looks[index]]
        return other

    def scenes(self, positions, weights):
        return [
            Scene(self, positions, weights, look, f / self.hertz[0])
            for f in self.hertz
            for look in self.looks
        ]

    def start(self):
        steered = np.exp(-1j * K * self.steered_for(self.home)[0] @ unit(*self.looks[0])) * (
            np.arange(len(self.home)) < self.count
        )
        return self.scenes(self.home, steered * self.signs * self.alive)

    @property
    def signs(self):
        """Of a difference beam's weights, by the side of the array that each element is on."""
        if not self.is_difference:
            return np.ones(len(self.home))
        theta, phi = self.looks[0]
        across = unit(90, phi + 90) if self.cut == "azimuth" else unit(theta + 90, phi)
        return np.sign(((self.home - self.home[: self.count].mean(0)) @ across).round(3))

    def write(self, folder):
        lines = [f"frequency = {toml(self.file['frequency'])}"] if "frequency" in self.file else []
        sections = {
            name: self.file[name] for name in ("array", "beam", "vary", "errors") if name in self.file
        }
        for name, keys in (
            sections | {f"goals.{name}": goal for name, goal in self.file["goals"].items()}
        ).items():
            lines += ["", f"[{name}]"] + [f"{key} = {toml(value)}" for key, value in keys.items()]
        (folder / "array.toml").write_text("\n".join(lines).lstrip() + "\n")
        if self.states is not None:
            rows = [
                f"{element},{code},{20 * np.log10(abs(gain))},{np.angle(gain, deg=True)}"
                for element, own in enumerate(self.states, 1)
                for code, gain in enumerate(own)
            ]
            (folder / "chip.csv").write_text("\n".join(["element,code,gain_db,phase_deg", *rows]))
        if self.moments is not None:
            self.write_patterns(folder / "patterns.csv")
        if self.scattering is not None:
            matrix = self.scattering.T if self.count == 2 else self.scattering
            rows = [
                " ".join(f"{s.real:.12g} {s.imag:.12g}" for s in row[i : i + 4])
                for row in matrix
                for i in range(0, self.count, 4)
            ]
            body = (" " if self.count == 2 else "\n").join(rows)
            (folder / self.file["array"]["touchstone"]).write_text(
                f"# GHz S RI R 50\n0.5 {body}\n20 {body}\n"
            )
        return folder / "array.toml"

    def write_patterns(self, path):
        theta, phi = (each.ravel() for each in np.mgrid[0 : 181 : self.step_deg, 0 : 360 : self.step_deg])
        u, rows = unit(theta, phi), []
        for hertz in self.hertz:
            fields = patch(u, self.moments)
            if self.file["array"].get("phase_reference") == "origin":
                fields = fields * np.exp(1j * K * hertz / self.hertz[0] * u @ self.home.T)[:, None]
            parts = [
                np.einsum("dk,dkn->nd", hat, fields) for hat in (unit(theta + 90, phi), unit(90, phi + 90))
            ]
            for port, (t, p) in enumerate(zip(*parts, strict=False), 1):
                rows.append(
                    np.column_stack(
                        [
                            port + 0 * theta,
                            hertz / 1e9 + 0 * theta,
                            theta,
                            phi,
                            t.real,
                            t.imag,
                            p.real,
                            p.imag,
                        ]
                    )
                )
        header = "element,frequency_ghz,theta_deg,phi_deg,re_theta,im_theta,re_phi,im_phi"
        np.savetxt(path, np.vstack(rows), "%.8g", ",", header=header, comments="")


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(each)}" for key, each in value.items()) + " }"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def is_lowest(goal):
    """The worst case of this goal is its lowest value."""
    if {"minimize", "maximize", "at_most", "at_least"} & set(goal):
        return "maximize" in goal or "at_least" in goal
    return goal["measure"] in HIGHER_IS_BETTER


def worst(scenes, goal, closeness=1):
    """The least and the most that its worst case may be."""
    return (np.min if is_lowest(goal) else np.max)(
        [scene.bracket(goal, closeness) for scene in scenes], axis=0
    ).tolist()


def broken_rules(case, positions, weights, codes):
    """What a design breaks of [vary]."""
    vary, sizes, home = case.file["vary"], abs(weights[: case.count]) / abs(weights).max(), case.home
    on, turns = (
        sizes > 1e-9,
        (weights * case.signs * np.exp(1j * K * case.steered_for(positions)[0] @ unit(*case.looks[0])))[
            : case.count
        ],
    )

    def option(key, name):
        return vary[key].get(name) if isinstance(vary.get(key), dict) else None

    fed = (case.signs * case.alive)[: case.count] != 0
    rules = {"passive weights": weights[case.count :].any(), "dead weights": weights[~case.alive].any()}
    # What is left for the phase shifters, once the delays have done their part.
    set_to = (weights * np.exp(1j * K * case.steered_for(positions)[1] @ unit(*case.looks[0])))[: case.count]
    if case.states is not None:
        wanted = [own[code] for own, code in zip(case.states, codes, strict=False) if code is not None]
        return [
            name
            for name, broken in (rules | {"states": not np.allclose(set_to[fed], wanted)}).items()
            if broken
        ]
    together = (case.groups[: case.count, None] == case.groups[: case.count])[fed][:, fed]
    if option("amplitudes", "per"):
        rules["amplitudes per subarray"] = abs(np.subtract.outer(*[sizes[fed]] * 2)[together]).max() > 1e-3
    if option("phases", "per"):
        own = (set_to if option("phases", "bits") else turns)[fed]
        rules["phases per subarray"] = abs(np.angle(np.outer(own, own.conj())[together] + 1e-12)).max() > 1e-3
    if step_db := option("amplitudes", "step_db"):
        steps = -20 * np.log10(sizes[fed]) / step_db
        rules["attenuator"] = (
            abs(steps - steps.round()).max() > 1e-3 or steps.max() > 2 ** option("amplitudes", "bits") - 0.5
        )
    rules["max_ratio"] = (ratio := option("amplitudes", "max_ratio")) and sizes[fed].min() * ratio < 0.999
    rules["equal amplitudes"] = (
        "amplitudes" not in vary and sizes[on if "thinning" in vary else fed].min() < 0.999
    )
    rules["steered phases"] = "phases" not in vary and abs(np.angle(turns[on] / turns[on][0])).max() > 1e-3
    if bits := option("phases", "bits"):
        driven = set_to[on]
        rules["bits"] = abs(np.angle((driven / driven[0]) ** 2**bits)).max() > 1e-3 * 2**bits
    if case.is_difference:
        rules["odd"] = abs((turns * case.signs[: case.count]).sum()) > 1e-3
    if vary.get("symmetry") and not case.is_difference:
        centred = (
            positions[: case.count] - (positions[: case.count].max(0) + positions[: case.count].min(0)) / 2
        )
        for flip in ([-1, 1, 1], [1, -1, 1]):
            gaps = np.linalg.norm(centred[:, None] * flip - centred, axis=2)
            mirrored = gaps.min(1).max() < 1e-5
            rules[f"symmetry {flip}"] = (
                abs(sizes - sizes[gaps.argmin(1)])[fed & fed[gaps.argmin(1)]].max(initial=0) > 1e-3
                if mirrored
                else "positions" in vary
            )
    moves = np.linalg.norm(positions - home, axis=1).max()
    if "positions" not in vary:
        rules["fixed positions"] = moves > 1e-6
    else:
        rule, across = vary["positions"], pdist(positions)
        rules["min_spacing"] = across.min() < rule["min_spacing"] - 2e-6
        if "max_shift" in rule:
            rules["max_shift"] = abs(positions - home).max() > rule["max_shift"] + 2e-6  # along each axis
        elif "max_aperture" in rule:
            rules["max_aperture"] = across.max() > rule["max_aperture"] + 4e-6
        else:
            own = 2 * np.linalg.norm(home - (home.max(0) + home.min(0)) / 2, axis=1).max()
            rules["own size"] = across.max() > 1.2 * own
    return [name for name, broken in rules.items() if broken]
