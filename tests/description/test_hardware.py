"""Subarrays, delays, turned and dead elements, and a chip's states."""

import csv
import tomllib
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from antopt.formats.design_files import design_csv
from oracles import check_derivatives, interior_points, unpack
from sweep.regions import unit

HARDWARE = Path(__file__).parents[1] / "cases" / "hardware"
LINE = {"line": {"elements": 8, "spacing": 0.5}}
SIDELOBES = {"measure": "peak_level", "beyond_deg": 22, "minimize": True}
BAND = ["10 GHz", "11 GHz"]


def described(array=LINE, vary=None, beam=None, frequency=None, **goals):
    keys = {"array": array, "vary": vary or {"amplitudes": True}, "beam": beam, "frequency": frequency}
    return antopt.array_problem(keys | {"goals": goals or {"side": SIDELOBES}})


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("subarrays", -30.83),
        ("time-delay", -35.05),
        ("cylinder", -29.55),
        ("arc", -34.27),
        ("failed", -36.94),
    ],
)
def test_proved_references_and_their_saved_designs(name, reference, write):
    record = antopt.solve(problem := antopt.load_problem(HARDWARE / f"{name}.toml"))
    assert (record.feasible, record.warnings) == (True, [])
    assert [record.value, record.bound] == approx([reference] * 2, abs=0.02)
    again = antopt.score(problem, write("design.csv", design_csv(problem, record.design, record.x)))
    assert (again.feasible, again.value) == (True, approx(record.value))


def test_a_delay_for_each_subarray():
    record = antopt.solve(antopt.load_problem(HARDWARE / "subarray-delay.toml"), target=-11.37)
    assert record.value <= -11.37


def test_exported_delays_and_shifters_rebuild_the_pattern_at_another_frequency():
    problem = described(
        LINE | {"subarrays": 2}, beam={"theta_deg": 30, "steering": "subarray_delay"}, frequency=BAND
    )
    scored = problem.score(x := interior_points(problem, 1)[0])
    rows = list(csv.DictReader(problem.exports(x)["elements_mm.csv"].splitlines()))
    table = {key: np.array([float(row[key]) for row in rows]) for key in rows[0]}
    assert table["subarray"].tolist() == [1, 1, 2, 2, 3, 3, 4, 4]
    assert table["delay_ps"] == approx([0, 0, 50, 50, 100, 100, 150, 150])
    levels, angles = [], np.radians([30, *np.linspace(-90, 8, 3000), *np.linspace(52, 90, 2000)])
    for hertz in (10e9, 11e9):
        seconds = np.outer(np.sin(angles), table["x_mm"]) / 299792458e3 - table["delay_ps"] / 1e12
        field = abs(
            np.exp(2j * np.pi * hertz * seconds + 1j * np.radians(table["shifter_deg"]))
            @ 10 ** (table["amplitude_db"] / 20)
        )
        levels.append(20 * np.log10(field[1:].max() / field[0]))
    assert scored.objectives["side"] == approx(max(levels), abs=0.002)


def test_a_table_of_amplitudes_alone_is_steered_by_subarray(write):
    text = """
        array = { line = { elements = 8, spacing = 0.5 }, subarrays = 2 }
        beam = { theta_deg = 10 }
        vary = { amplitudes = true, phases = { per = "subarray" } }
        goals.sidelobes = { measure = "peak_level", beyond_deg = 20, minimize = true }
    """
    scored = antopt.score(Path(write("array.toml", text)), write("taper.csv", "amplitude\n" + "1\n" * 8))
    steps = np.angle(unpack(scored.design)[1][1:] / unpack(scored.design)[1][:-1])
    assert scored.broken == []
    assert steps == approx(np.resize([0, -2 * np.pi * np.sin(np.radians(10))], 7))


def test_complex_weights_per_subarray_keep_their_proof():
    both = {"amplitudes": {"per": "subarray"}, "phases": {"per": "subarray"}}
    array = {"grid": {"elements": [8, 4], "spacing": 0.5}, "subarrays": [2, 1], "failed": 3}
    record = antopt.solve(described(array, both, {"theta_deg": 6}, side=SIDELOBES | {"beyond_deg": [22, 45]}))
    weights = unpack(record.design)[1]
    assert record.value - record.bound < 0.005
    assert (weights[2], weights[4::2]) == (0, approx(weights[5::2]))


@pytest.mark.parametrize("polarization", ["theta", "phi"])
def test_a_ring_of_tilted_dipoles_matches_the_closed_form(polarization):
    theta, phi = np.radians(np.meshgrid(np.arange(0, 181, 3), np.arange(0, 360, 3), indexing="ij"))
    along_x = {
        "theta_deg": np.arange(0, 181, 3),
        "phi_deg": np.arange(0, 360, 3),
        "e_theta": np.cos(theta) * np.cos(phi),
        "e_phi": -np.sin(phi),
    }
    array = {"ring": {"elements": 6, "radius": 0.6}, "pattern": along_x, "facing": "outward", "roll_deg": 35}
    beam = {"theta_deg": 70, "phi_deg": 20, "polarization": polarization, "max_theta_deg": 180}
    problem = described(array, {"amplitudes": True, "phases": True}, beam)
    (x,), azimuths = interior_points(problem, 1), np.arange(6) * 60
    positions, weights = unpack(problem.score(x).design)
    # Facing outwards, an element's own x points down, and its y along the ring.
    moments = np.cos(np.radians(35)) * np.array([0, 0, -1]) + np.sin(np.radians(35)) * unit(90, azimuths + 90)
    for angles in [(70, 20), (90, 180), (5, 100), (160, -50), (90, 60)]:
        total = weights * np.exp(2j * np.pi * positions @ unit(*angles)) @ moments
        found = problem.beam(x[None]).field(unit(*angles)[None])[0, 0]
        expected = abs(np.array([unit(angles[0] + 90, angles[1]), unit(90, angles[1] + 90)]) @ total)
        if angles == (70, 20):
            scale = abs(found[0]) / expected[int(polarization == "phi")]
            assert abs(found[1]) == approx(scale * expected[int(polarization != "phi")], rel=1e-4)
        assert np.linalg.norm(found) == approx(scale * np.linalg.norm(expected), rel=1e-4)


@pytest.mark.parametrize("exponent", [0, 0.5, 2])
def test_peaks_and_power_across_the_horizons_of_turned_elements(exponent):
    array = {"ring": {"elements": 9, "radius": 0.8}, "cosine": exponent, "facing": "outward"}
    problem = described(
        array,
        {"amplitudes": True, "phases": True},
        {"cut": "azimuth", "phi_deg": 10},
        side=SIDELOBES | {"beyond_deg": 60},
    )
    for x in interior_points(problem, 3):
        positions, weights = unpack((scored := problem.score(x)).design)

        def power(u, positions=positions, weights=weights):
            cosines = u @ positions.T / 0.8
            return (
                abs(
                    (
                        np.maximum(cosines, 0) ** (exponent / 2)
                        * (cosines > 0)
                        * np.exp(2j * np.pi * u @ positions.T)
                    )
                    @ weights
                )
                ** 2
            )

        look, u = power(unit(90, 10)), unit(*np.meshgrid(np.arange(0.5, 180), np.arange(0.25, 360, 0.5)))
        assert scored.objectives["side"] == approx(
            10 * np.log10(power(unit(90, np.linspace(70, 310, 100_001))).max() / look), abs=0.02
        )
        assert scored.metrics["directivity_dbi"] == approx(
            10 * np.log10(look / np.average(power(u), weights=np.hypot(u[..., 0], u[..., 1]))), abs=0.02
        )


def test_a_triangular_grid_in_a_circle():
    grid = {
        "elements": [9, 10],
        "spacing": [0.6, 0.6 * 0.75**0.5],
        "lattice": "triangular",
        "outline": "circle",
    }
    positions = unpack((problem := described({"grid": grid})).score(problem.start).design)[0]
    distances = np.linalg.norm(positions[:, None] - positions, axis=2) + 9 * np.eye(len(positions))
    assert distances.min(axis=1) == approx(0.6)
    assert 0.9 < np.hypot(positions[:, 0] / 2.7, positions[:, 1] / (3 * 0.75**0.5)).max() <= 1
    assert len(positions) == approx(np.pi / 4 * 90, abs=3)


def test_a_layouts_columns_give_subarrays_and_normals_and_parts_of_them_a_warning(write):
    whole = write(
        "whole.csv", "x_wl,Subarray,nx,ny,nz,roll (deg)\n0,left,0,3,4,10\n0.5,right,0,0,2,0\n1,left,1,0,1,0"
    )
    problem = described({"positions": whole, "cosine": 2}, {"amplitudes": {"per": "subarray"}})
    design = problem.score(problem.start).design
    assert (problem.space.size, design["subarrays"], design["normals"][0]) == (
        2,
        [1, 2, 1],
        approx([0, 0.6, 0.8]),
    )
    with pytest.warns(antopt.AntoptWarning, match="not used, under nx, ny"):
        described({"positions": write("part.csv", "x_wl,nx,ny\n0,1,1\n0.5,2,1"), "cosine": 2})


def test_dead_elements_are_no_loss_that_weights_could_mend():
    problem = described(LINE | {"failed": [2, 5]}, eirp={"measure": "eirp_loss", "minimize": True})
    scored = problem.score(problem.start)
    assert (problem.space.size, scored.objectives["eirp"], scored.metrics["gain_loss_db"]) == (
        6,
        approx(0),
        approx(0),
    )
    fed = antopt.score(problem, scored.design | {"weights": [[1, 0]] * 8})
    assert fed.broken == ["element 2 is not fed, and must have weight 0"]


@pytest.mark.parametrize("steering", ["phase", "delay", "subarray_delay"])
def test_derivatives_with_moving_subarrays(steering):
    vary = {
        "amplitudes": {"per": "subarray"},
        "phases": {"per": "subarray"},
        "positions": {"max_shift": 0.1, "min_spacing": 0.2},
    }
    array = LINE | {
        "subarrays": 2,
        "failed": 4,
        "cosine": 4,
        "facing": [[0.2 * at - 0.7, 0, 1] for at in range(8)],
    }
    check_derivatives(described(array, vary, {"theta_deg": [10, 20], "steering": steering}, BAND))


def test_states_reach_the_optimum_that_brute_force_finds():
    rng = np.random.default_rng(4)
    states = {
        "element": np.repeat([1, 2, 3, 4], 8),
        "code": np.tile(np.arange(8), 4),
        "gain_db": rng.uniform(-6, 0, 32),
        "phase_deg": rng.uniform(-180, 180, 32),
    }
    loss = {"measure": "gain_loss", "at_most": 1}
    problem = described(
        {"line": {"elements": 4, "spacing": 0.5}},
        {"states": states},
        {"theta_deg": 10},
        side=SIDELOBES | {"beyond_deg": 32},
        loss=loss,
    )
    every = problem.evaluate(np.indices([8] * 4).reshape(4, -1).T)
    record = antopt.solve(problem, budget=1500)
    assert record.value == approx(every.objectives[every.constraints <= 0].min(), abs=0.01)
    rows = 8 * np.arange(4) + record.design["codes"]
    assert unpack(record.design)[1] == approx(
        10 ** (states["gain_db"][rows] / 20) * np.exp(1j * np.radians(states["phase_deg"][rows]))
    )
    assert record.bound < record.value


def test_an_attenuator_and_phase_bits_beat_rounding_and_read_back(cli, write):
    vary = "amplitudes = { bits = 3, step_db = 2 }\nphases = { bits = 4 }"
    text = (
        (HARDWARE / "beam-table.toml")
        .read_text()
        .replace("[0, 10, 20, 30]\ntable = true", "10")
        .replace('states = "chip.csv"', vary)
    )
    printed = cli("solve", write("chip.toml", text), "--budget", 1500, "--out", "out").stdout
    record = antopt.Record.load(Path("out/result.json"))
    assert record.bound < record.value < record.rounded - 1
    assert (
        f"pass {record.bound:.3f}. Plain rounding of the best continuous weights gives {record.rounded:.3f}"
        in printed
    )
    gains, phases = np.divmod(record.design["codes"], 16)
    assert unpack(record.design)[1] == approx(10 ** (-gains / 10) * np.exp(2j * np.pi * phases / 16))
    assert cli("score", "chip.toml", "out/design.csv", "--json").data["x"] == record.x
    lines = Path("out/design.csv").read_text().splitlines()
    lines[3] = f"{lines[3].rpartition(',')[0]},{record.design['codes'][2] ^ 8}"
    assert (
        "codes do not give"
        in cli("score", "chip.toml", write("edited.csv", "\n".join(lines)), status=1).stdout
    )


@pytest.mark.parametrize("amplitudes", [{"thinning": True}, {"amplitudes": {"bits": 2, "step_db": 3}}])
def test_symmetric_amplitudes_with_a_phase_shifter_for_each_element(amplitudes):
    problem = described(vary=amplitudes | {"phases": {"bits": 4}, "symmetry": True}, beam={"theta_deg": 10})
    record = antopt.solve(problem, budget=150)
    assert (record.feasible, record.value < problem.score(problem.start).objectives["side"]) == (True, True)


def states_text(*rows, header="element,code,gain_db,phase_deg"):
    return "\n".join([header, *(f"{element},{code},0,{90 * code}" for element, code in rows)])


WHOLE = [(element, code) for element in range(1, 9) for code in range(4)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (states_text(*WHOLE, (3, 2)), "code 2 is repeated for element 3, on lines 12, 34"),
        (states_text(*WHOLE[:9], *WHOLE[11:]), "element 3 is missing the codes 1, 2"),
        (states_text(*WHOLE[:16], *WHOLE[20:]), "missing element 5"),
        (states_text(*WHOLE, *((9, code) for code in range(4))), "has an element 9"),
        (states_text(*WHOLE, header="element,code,gain_db,phase"), "phases need units"),
        ("code,gain_db\n0,0\n1,-2", "needs a column phase_deg"),
        ("code,gain_db,phase_deg\n0.5,0,0\n1,0,90", "no whole number"),
    ],
)
def test_faulty_tables_of_states_are_named(write, text, cause):
    with pytest.raises(antopt.InputError, match=cause):
        described(vary={"states": write("chip.csv", text)})


def test_states_read_however_they_were_saved(write):
    rows = [f"{45 * code};0x{code:02X};0,5" for code in range(8) if code != 5]
    with pytest.warns(antopt.AntoptWarning, match="missing the codes 5"):
        problem = described(
            vary={"states": write("chip.csv", "\n".join(["Phase (°);State;Attenuation (dB)", *rows[::-1]]))},
            beam={"theta_deg": 30},
        )
    design = problem.score(problem.start).design
    assert unpack(design)[1] == approx(10 ** (-0.5 / 20) * np.exp(1j * np.pi / 4 * np.array(design["codes"])))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("array.subarrays=3", "8 elements do not divide into groups of 3"),
        ("array.subarrays=[2, 2]", "the size of each"),
        ('vary.amplitudes={per="subarray"}', "needs array.subarrays"),
        ('beam.steering="subarray_delay"', "needs array.subarrays"),
        ('array.facing="outward"', "needs array.pattern or cosine"),
        ('array={line={elements=3, spacing=0.5}, cosine=2, facing="outward"}', "element 2 faces no way"),
        ("array={cosine=2, facing=[[0, 0, -1]]}", "no element faces the beam"),
        ("array.failed=[0]", "no element 0"),
        ("array.failed=[1, 2, 3, 4, 5, 6, 7, 8]", "no element is left"),
        ("vary.amplitudes={bits=3}", "both bits and step_db"),
        ('vary.states="chip.csv"', "exclude amplitudes"),
        ("beam.theta_deg=[0, 10]\nvary.phases={bits=3}", "beam.table = true"),
        ("beam.table=true\nvary.positions=true", "share one layout"),
    ],
)
def test_senseless_combinations_are_refused_by_name(change, cause):
    keys = {"array": LINE, "vary": {"amplitudes": True}, "goals": {"g": SIDELOBES}}
    with pytest.raises(antopt.InputError, match=cause):
        antopt.array_problem(
            keys | {name: keys.get(name, {}) | own for name, own in tomllib.loads(change).items()}
        )
