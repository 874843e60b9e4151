"""NEC-2 as a measurement range, and its patterns written in each format. It shares no code with antopt."""

import json
from pathlib import Path

import numpy as np
import pytest

FREQUENCY_HZ = 299.792458e6  # a wavelength is a metre
ETA = 376.730313668


def simulate(xy, lengths, ports, theta_deg, phi_deg, source_ohm=50, radius=0.002):
    """r E per source volt about the origin, (ports, theta, phi, 2), for evenly spaced angles."""
    context = pytest.importorskip("PyNEC").nec_context()
    for tag, ((x, y), length) in enumerate(zip(xy, lengths, strict=True), 1):
        context.get_geometry().wire(tag, 21, x, y, -length / 2, x, y, length / 2, radius, 1, 1)
    context.geometry_complete(0)
    for port in ports if source_ohm else []:
        context.ld_card(4, port + 1, 11, 11, source_ohm, 0, 0)
    context.fr_card(0, 1, 299.8, 0)
    steps = [float(np.ptp(angles)) / max(len(angles) - 1, 1) for angles in (theta_deg, phi_deg)]
    fields = []
    for index, port in enumerate(ports):
        context.ex_card(0, port + 1, 11, 0, 1, 0, 0, 0, 0, 0)
        context.rp_card(
            0, len(theta_deg), len(phi_deg), 0, 0, 0, 0, float(theta_deg[0]), float(phi_deg[0]), *steps, 0, 0
        )
        pattern = context.get_radiation_pattern(index)
        parts = [
            np.reshape(each, (len(phi_deg), len(theta_deg))).T
            for each in (pattern.get_e_theta(), pattern.get_e_phi())
        ]
        fields.append(np.stack(parts, axis=-1))
    return np.array(fields)


def _rows(*columns):
    return "".join(" ".join(f"{value:.8e}" for value in row) + "\n" for row in np.column_stack(columns))


def _theta_fastest(field, theta, phi):
    return np.tile(theta, len(phi)), np.repeat(phi, len(theta)), field.swapaxes(0, 1).reshape(-1, 2).copy()


def ffd(field, theta, phi):
    head = f"{theta[0]} {theta[-1]} {len(theta)}\n{phi[0]} {phi[-1]} {len(phi)}\nFrequencies 1\nFrequency {FREQUENCY_HZ}\n"
    return head + _rows(field.reshape(-1, 2).copy().view(float))


def ffs(field, theta, phi):
    thetas, phis, values = _theta_fastest(field, theta, phi)
    return (
        "// CST Farfield Source File\n\n// Version:\n3.0\n\n// #Frequencies\n1\n\n// Position\n1 2 3\n\n"
        f"// Radiated/Accepted/Stimulated Power , Frequency\n0.002\n0.0025\n0.0025\n{FREQUENCY_HZ}\n\n"
        f"// >> Total #phi samples, total #theta samples\n{len(phi)} {len(theta)}\n\n"
        "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
        + _rows(phis, thetas, values.view(float))
    )


def ffe(field, theta, phi):
    thetas, phis, values = _theta_fastest(field, theta, phi)
    return (
        f"##File Type: Far field\n** A comment\n\n#Frequency: {FREQUENCY_HZ}\n#No. of Theta Samples: {len(theta)}\n"
        f'#No. of Phi Samples: {len(phi)}\n#  "Theta" "Phi" "Re(Etheta)" "Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Gain(Total)"\n'
        + _rows(thetas, phis, values.view(float), 0 * thetas)
    )


def cst_ascii(field, theta, phi):
    thetas, phis, values = _theta_fastest(field, theta, phi)
    gains = 10 * np.log10(np.abs(values) ** 2 * 2 * np.pi / ETA / 0.0025 + 1e-20)
    phases = np.angle(values, deg=True)
    head = "Theta [deg.] Phi [deg.] Abs(Grlz)[dBi ] Abs(Theta)[dBi ] Phase(Theta)[deg.] Abs(Phi )[dBi ] Phase(Phi )[deg.]"
    return f"{head}\n{'-' * 80}\n" + _rows(
        thetas, phis, gains[:, 0], gains[:, 0], phases[:, 0], gains[:, 1], phases[:, 1]
    )


def long_csv(fields, theta, phi):
    lines = ["element,theta_deg,phi_deg,re,im"]
    for port, i, j in np.ndindex(fields.shape[:3]):
        value = fields[port, i, j, 0]
        lines.append(f"{port + 1},{theta[i]},{phi[j]},{value.real:.8e},{value.imag:.8e}")
    return "\n".join(lines) + "\n"


def wide_csv(cut, phi):
    """`cut` is (ports, phi)."""
    lines = ["phi_deg," + ",".join(f"mag{port}_db,phase{port}_deg" for port in range(1, len(cut) + 1))]
    for angle, values in zip(phi, cut.T, strict=True):
        lines.append(
            f"{angle}," + ",".join(f"{20 * np.log10(abs(v)):.6f},{np.angle(v, deg=True):.5f}" for v in values)
        )
    return "\n".join(lines) + "\n"


def write_all(folder, fields, xy, theta, phi):
    """Every format, as the `patterns` value that reads it. The HFSS files refer to each element."""
    sine = np.sin(np.radians(theta))[:, None]
    u, v = sine * np.cos(np.radians(phi)), sine * np.sin(np.radians(phi))
    index, metadata = ["Source Name File Name X Y Z"], {}
    for port, (field, (x, y)) in enumerate(zip(fields, xy, strict=True), 1):
        own = field / np.exp(2j * np.pi * (x * u + y * v))[..., None]
        Path(folder, f"hfss_{port}.ffd").write_text(ffd(own, theta, phi))
        index.append(f"port{port} hfss_{port} {x} {y} 0")
        metadata[f"p{port}"] = {"file_name": f"hfss_{port}.ffd", "location": [str(x), str(y), "0"]}
        for name, writer in (
            (f"cst [{port}].ffs", ffs),
            (f"feko_{port}.ffe", ffe),
            (f"ascii_{port}.txt", cst_ascii),
        ):
            Path(folder, name).write_text(writer(field, theta, phi))
    Path(folder, "index.txt").write_text("\n".join(index))
    Path(folder, "index.json").write_text(json.dumps({"element_pattern": metadata}))
    Path(folder, "long.csv").write_text(long_csv(fields, theta, phi))
    Path(folder, "wide.csv").write_text(wide_csv(fields[:, list(theta).index(90), :, 0], phi))
    return ["index.txt", "index.json", "cst [*].ffs", "feko_*.ffe", "ascii_*.txt", "long.csv", "wide.csv"]
