"""An array design as files for other tools."""

import io
import re
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from antopt.arrays.field.beam import Beam
from antopt.arrays.models.dipoles import WireBeam
from antopt.arrays.models.nec import FREQUENCY_MHZ, SEGMENTS, is_thick
from antopt.core.columns import extra_columns
from antopt.core.figures import Figure
from antopt.core.space import Array


def _csv(header: str, *columns: Array) -> str:
    stream = io.StringIO()
    np.savetxt(stream, np.column_stack(columns) + 0.0, fmt="%.10g", delimiter=",", header=header, comments="")
    return stream.getvalue()


def pattern_csv(figure: Figure) -> str:
    """The levels that the pattern's figure shows."""
    if figure.image is None:
        seen = np.isfinite(figure.series[0].y)
        return _csv("angle_deg,level_db", figure.series[0].x[seen], figure.series[0].y[seen])
    seen = np.isfinite(figure.image.values)
    u, v = (each[seen] for each in np.meshgrid(figure.image.x, figure.image.y))
    angles = np.degrees([np.arcsin(np.minimum(np.hypot(u, v), 1)), np.arctan2(v, u)])
    return _csv("u,v,theta_deg,phi_deg,level_db", u, v, *angles, figure.image.values[seen])


def elements_csv(beam: Beam, wavelength_m: float, extras: dict[str, Any]) -> str:
    """Positions and weights in the units of a workshop."""
    weights = beam.weights[0]
    level_db = 20 * np.log10(np.maximum(np.abs(weights) / np.abs(weights).max(), 1e-15))
    numbers, millimetres = np.arange(len(weights)) + 1, 1e3 * wavelength_m * beam.positions[0]
    more = {title: np.array(column, dtype=float) for title, column in extra_columns(extras).items()}
    if "delay_wavelengths" in more:
        more["delay_ps"] = more.pop("delay_wavelengths") * wavelength_m / speed_of_light * 1e12
    header = ",".join(["element,x_mm,y_mm,z_mm,amplitude_db,phase_deg", *more])
    return _csv(header, numbers, millimetres, level_db, np.angle(weights, deg=True), *more.values()).replace(
        "nan", ""
    )


def _card(head: str, numbers: Array) -> str:
    """With as many digits as fit the 80 columns that NEC-2 reads. It drops the rest in silence."""

    for decimals in range(12, 0, -1):
        texts = [np.format_float_positional(float(f"{each:.6g}"), decimals, trim="-") for each in numbers]
        card = " ".join([head, *texts])
        if len(card := card if len(card) <= 80 else re.sub(r"(?<=[ -])0\.", ".", card)) <= 80:
            break
    return card


def nec_deck(beam: WireBeam, wavelength_m: float) -> str:
    """A NEC-2 deck in metres, which asks for the pattern in the xy plane."""
    wires, feed = beam.wires, SEGMENTS // 2 + 1
    cards = ["CM Wires along z, from antopt. Weights are source voltages.", "CE"]
    for tag, ((x, y, _), length) in enumerate(zip(beam.positions[0].round(9), wires.lengths, strict=True), 1):
        sizes = wavelength_m * np.array([x, y, -length / 2, x, y, length / 2, wires.radius]) + 0.0
        cards.append(_card(f"GW {tag} {SEGMENTS}", sizes))
    cards += ["GE 0", *["EK 0"] * is_thick(wires)]
    ports = np.flatnonzero(wires.driven)
    cards += [f"LD 4 {port + 1} {feed} {feed} {wires.source_ohm:g} 0" for port in ports if wires.source_ohm]
    cards.append(f"FR 0 1 0 0 {FREQUENCY_MHZ / wavelength_m:.7g} 0")
    # NEC takes a source of zero volts to mean one volt, so silent ports get no card.
    volts = {port: beam.weights[0, port] for port in ports if abs(beam.weights[0, port]) > 1e-9}
    cards += [f"EX 0 {port + 1} {feed} 0 {volt.real:.7g} {volt.imag:.7g}" for port, volt in volts.items()]
    return "\n".join([*cards, "RP 0 1 361 1000 90 0 0 1", "EN", ""])


def files(beam: Beam, pattern: Figure, wavelength_m: float | None, extras: dict[str, Any]) -> dict[str, str]:
    """All that applies to one design, by file name."""
    texts = {"pattern.csv": pattern_csv(pattern)}
    if wavelength_m:
        texts["elements_mm.csv"] = elements_csv(beam, wavelength_m, extras)
    if isinstance(beam, WireBeam):
        texts["array.nec"] = nec_deck(beam, wavelength_m or 1.0)
    return texts
