"""Writes measured.csv: the embedded patterns of eight coupled dipoles, rounded as a range would round them."""

from pathlib import Path

import numpy as np

from antopt import arrays

array = arrays.ArrayProblem(
    model=arrays.Dipoles(arrays.Wires((0.48,) * 8, (True,) * 8, source_ohm=50)),
    layout=arrays.FixedLayout(arrays.line(8, 0.060 * 2.4e9 / 299_792_458)),
    amplitudes=arrays.Taper(8),
    look=arrays.AZIMUTH.direction(90),
    goals=[arrays.maximize("directivity", arrays.Directivity())],
)
angles_deg = np.arange(-90, 91, 3)
fields = array.measure(array.start, arrays.AZIMUTH.direction(90 - angles_deg))[:, 0]
levels_db, phases_deg = 20 * np.log10(np.abs(fields) / np.abs(fields).max()), np.angle(fields, deg=True)
lines = ["angle_deg," + ",".join(f"port{port}_db,port{port}_deg" for port in range(1, 9))]
for angle, levels, phases in zip(angles_deg, levels_db, phases_deg, strict=True):
    lines.append(
        f"{angle},"
        + ",".join(f"{level:.2f},{phase:.1f}" for level, phase in zip(levels, phases, strict=True))
    )
Path(__file__).with_name("measured.csv").write_text("\n".join(lines) + "\n")
