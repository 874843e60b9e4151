"""Tables saved at random read as the clean one does, and damaged files raise nothing but InputError."""

import contextlib
import os
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
import nec_range
from oracles import unpack

FILES = Path(__file__).parents[1] / "cases" / "files"
TRIALS = int(os.environ.get("ANTOPT_TRIALS", 25))
pytestmark = pytest.mark.filterwarnings("ignore::antopt.AntoptWarning")


def save(rng, columns):
    """`columns` are lists of (names, values) to choose from."""
    chosen = [(rng.choice(names), values) for names, values in map(rng.choice, columns)]
    count = len(chosen[0][1])
    extras = [
        ("Comment", ["ok"] * count),
        ("Temperature", [21.5] * count),
        ("Row", range(count)),
        ("Ax.Ratio [dB]", [3] * count),
    ]
    chosen += rng.sample(extras, rng.randrange(3))
    rng.shuffle(chosen)
    separator, case = rng.choice([",", ";", "\t", ", ", "  "]), rng.choice([str, str, str.upper, str.lower])
    titles = [case(name.replace(" ", "_") if separator == "  " else name) for name, _ in chosen]
    mark = "," if separator == ";" and rng.random() < 0.5 else "."
    rows = [
        separator.join(cell if isinstance(cell, str) else f"{cell:.12g}".replace(".", mark) for cell in row)
        for row in zip(*(v for _, v in chosen), strict=True)
    ]
    rows[0] += rng.choice(["", "", "  # reference"]) * rows[0][-1].isdigit()
    rows.insert(rng.randrange(count), rng.choice(["", "# checked", "% 1,2"]))
    top = rng.choice([[], ["Range 3, run 12"], ["# exported 2026-01-05", ""]])
    lines = [*top, rng.choice(["", "", "# "]) + separator.join(titles), *rows]
    Path("saved.csv").write_bytes(
        rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    )


def problem_of(array):
    goals = {"s": {"measure": "peak_level", "beyond_deg": 40, "minimize": True}}
    keys = {
        "frequency": "299.792458 MHz",
        "array": array,
        "beam": {"cut": True},
        "vary": {"amplitudes": True},
        "goals": goals,
    }
    return antopt.array_problem(keys)


def sizes_and_phases(rng, values):
    sizes = [
        (["magnitude_db", "Amplitude (dB)", "Mag [dB]", "level_dB"], 20 * np.log10(abs(values))),
        (["magnitude_linear", "Amp (V)"], abs(values)),
        (["Magnitude [mV]"], 1e3 * abs(values)),
    ]
    phases = [
        (["phase_deg", "Phase (°)", "PhaseDeg", "Phase [degrees]"], np.angle(values, deg=True)),
        (["phase_rad", "Phase (radians)"], np.angle(values)),
    ]
    return rng.choice(
        [
            [sizes, phases],
            [[(["re", "Real", "Real part"], values.real)], [(["im", "Imag", "Imaginary"], values.imag)]],
        ]
    )


@pytest.mark.parametrize("seed", range(TRIALS))
def test_a_table_saved_at_random_reads_as_the_clean_one(seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    positions, (unit, scale) = (
        numbers.normal(size=(4, 3)),
        rng.choice([("m", 1), ("mm", 1e3), ("cm", 100), ("inches", 1 / 0.0254), ("lambda", 1)]),
    )
    names = rng.choice(
        [
            "x y z",
            "Xpos Ypos Zpos",
            "pos_x pos_y pos_z",
            "Easting Northing Height",
            "East North Up",
            "XCoord YCoord Height",
        ]
    ).split()
    save(
        rng,
        [
            [([f"{name} ({unit})", f"{name}_{unit}", f"{name} [{unit}]"], scale * own)]
            for name, own in zip(names, positions.T, strict=True)
        ],
    )
    assert problem_of({"positions": "saved.csv"}).variables.layout.values == approx(positions)

    weights = numbers.uniform(0.1, 0.9, 4) * np.exp(1j * numbers.uniform(-3, 3, 4))
    save(rng, sizes_and_phases(rng, weights))
    found = unpack(antopt.score(problem_of({"positions": positions}), "saved.csv").design)[1]
    assert found == approx(weights / abs(weights).max())

    angles = np.arange(-90, 91, 15.0)
    fields = (1.2 + np.cos(np.radians(angles))) * weights[:, None]
    array = {"positions": [0, 0.5, 1, 1.5], "phase_reference": "element"}
    clean = problem_of(array | {"patterns": {"theta_deg": angles, "field": fields}})
    turns = [
        (["theta_deg", "Theta (°)", "Angle [deg]", "theta"], np.tile(angles, 4)),
        (["theta_rad"], np.radians(np.tile(angles, 4))),
    ]
    labels = [
        (
            ["element", "Port", "Antenna ID", "Channel No"],
            np.repeat(rng.choice([[1, 2, 3, 4], [-3, -1, 2, 10], list("dcba")]), 13).tolist(),
        )
    ]
    save(rng, [turns, labels, *sizes_and_phases(rng, fields.ravel())])
    problem = problem_of(array | {"patterns": "saved.csv"})
    assert antopt.score(problem, problem.start).value == approx(antopt.score(clean, clean.start).value)


def damaged(rng, data):
    at, lines = rng.randrange(min(len(data), rng.choice([120, 700, 10**6]))), data.split(b"\n")
    junk = rng.choice(
        [
            b"",
            b"0",
            b"-",
            b",",
            b"\n",
            b"nan",
            b"1e999",
            b"1e29",
            b"9" * 30,
            b'"',
            b"\xff\0",
            b"#",
            b" ",
            b"'",
            b"<",
        ]
    )
    line = rng.randrange(min(len(lines), rng.choice([4, 30, 10**6])))
    return rng.choice([
        data[:at],
        data[:at] + junk + data[at + rng.choice([0, 1, 1, 5]) :],
        data[:at] + junk + data[at + 1 :],
        b"\n".join(lines[:line] + lines[line + 1 :]),
        b"\n".join(lines[: line + 1] + lines[line:]),
    ])  # fmt: skip


@pytest.mark.parametrize(
    ("folder", "name", "file"),
    [
        ("layout-unknown-header", "array", "layout.csv"),
        ("layout-first-row-dropped", "array", "layout.csv"),
        ("table-jitter-gaps", "array", "jitter.csv"),
        ("hfss-report-csv", "array", "port1.csv"),
        ("hfss-indexes", "array", "meta.xml"),
        ("hfss-indexes", "array", "index.json"),
        ("ffd-terminal-power", "array", "index.txt"),
        ("ffd-separators", "array", "array.ffd"),
        ("ffd-separators", "array", "array.ffs"),
        ("cst-ludwig", "array", "array.txt"),
        ("ffe-turned-frame", "control", "control.ffe"),
        ("touchstone-port-impedance", "array", "guide.s2p"),
        ("cst-ludwig", "array", "design.csv"),
        ("cst-ludwig", "array", "array.toml"),
    ],
)
def test_a_damaged_file_gives_a_result_or_an_input_error(folder, name, file):
    shutil.copytree(FILES / folder, ".", dirs_exist_ok=True)
    Path("design.csv").write_text("x,amplitude_db,phase_deg\n0,0,0\n0.5,-1,5\n1,-1,5\n1.5,0,0\n")
    Path("array.ffs").write_text(
        nec_range.ffs(np.ones((7, 13, 2), complex), np.arange(0, 181, 30), np.arange(0, 361, 30))
    )
    port = (
        '"%s": {"file_name": "e_1.ffd", "location": ["0", "%s", "0"], "incident_power": {"2997924580": 0.01}}'
    )
    Path("index.json").write_text(
        '{"element_pattern": {' + port % ("a", 0) + ",\n" + port % ("b", 0.05) + "}}"
    )
    keys, other = Path(f"{name}.toml"), {"array.ffs": "array.ffd", "index.json": "meta.xml"}.get(file, file)
    keys.write_text(keys.read_text().replace(other, file))

    def read():
        problem = antopt.load_problem(keys)
        return antopt.score(problem, file if file == "design.csv" else problem.start)

    read()
    sound, rng = Path(file).read_bytes(), random.Random(file)
    for _ in range(TRIALS):
        Path(file).write_bytes(damaged(rng, sound))
        with contextlib.suppress(antopt.InputError):
            read()
