"""A Yagi whose every design is a run of nec2c, an outside command. Use it as a plugin, or run it as a script."""

import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import antopt

SPACE = antopt.Space(
    lower=[0.45, 0.42, 0.40, 0.10, 0.10],
    upper=[0.53, 0.50, 0.47, 0.30, 0.30],
    start=[0.50, 0.47, 0.42, 0.25, 0.25],
    names=["reflector", "driver", "director", "gap_behind", "gap_ahead"],  # in wavelengths
)


def deck(x):
    """At 299.8 MHz a metre is a wavelength."""
    wires = zip(x[:3], [-x[3], 0, x[4]], strict=True)
    cards = [
        f"GW {i} 21 {at:.7f} 0 {-size / 2:.7f} {at:.7f} 0 {size / 2:.7f} 0.002"
        for i, (size, at) in enumerate(wires, 1)
    ]
    return "\n".join(
        ["CE", *cards, "GE 0", "FR 0 1 0 0 299.8 0", "EX 0 2 11 0 1 0", "RP 0 1 2 1000 90 0 0 180", "EN", ""]
    )


def yagi(x):
    with tempfile.TemporaryDirectory() as folder:  # one for each call, so that calls can run side by side
        Path(folder, "in.nec").write_text(deck(x))
        subprocess.run(["nec2c", "-iin.nec", "-oout.txt"], cwd=folder, check=True, timeout=60)
        text = Path(folder, "out.txt").read_text()
    front_dbi, back_dbi = map(float, re.findall(r"^ +90\.00 +\S+ +\S+ +\S+ +(\S+)", text, re.MULTILINE))
    feed = text.partition("ANTENNA INPUT PARAMETERS")[2].splitlines()[3].split()
    impedance_ohm = complex(float(feed[6]), float(feed[7]))
    reflection = abs((impedance_ohm - 50) / (impedance_ohm + 50))
    return {
        "gain_dbi": front_dbi,
        "front_to_back_db": front_dbi - back_dbi,
        "vswr": (1 + reflection) / (1 - reflection),
        "resistance_ohm": impedance_ohm.real,
    }


def nec_yagi(workers: int = 1) -> antopt.Problem:
    """A three-element Yagi, simulated by nec2c."""
    return antopt.Simulation(
        yagi,
        SPACE,
        objectives=[antopt.Objective("gain_dbi", "dBi", maximize=True)],
        constraints=[
            antopt.Constraint("front_to_back_db", "dB", tolerance=0.01, limit=12, at_least=True),
            antopt.Constraint("vswr", tolerance=0.001, limit=2),
        ],
        executor=ThreadPoolExecutor(workers) if workers > 1 else None,
    )


@antopt.hookimpl
def antopt_problems():
    return {"nec-yagi": nec_yagi}


if __name__ == "__main__":
    record = antopt.solve(nec_yagi(), budget=100, out="yagi")
    print(record.objectives, dict(zip(SPACE.names, record.x, strict=True)))
