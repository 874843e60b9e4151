"""Files as engineers save them: each reads as the clean one does, or names the cause."""

import gzip
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from oracles import unpack

FILES = Path(__file__).parents[1] / "cases" / "files"
LINE = {"line": {"elements": 4, "spacing": 0.5}}
GAIN = {"gain": {"measure": "gain_loss", "minimize": True}}


def start_of(problem):
    return antopt.score(problem, problem.start)


def described(array, **more):
    return antopt.array_problem({"array": array, "vary": {"amplitudes": True}, "goals": GAIN} | more)


@pytest.mark.filterwarnings("error::antopt.AntoptWarning")
@pytest.mark.parametrize(
    ("name", "value", "note"),
    [
        ("layout-unknown-header/array", 7.083, "Xpos as x, Ypos as y. Not used: Element"),
        ("layout-unknown-header/posx", 7.083, "pos_x as x"),
        ("layout-unknown-header/northing", 4.771, "Northing as y"),
        ("layout-unknown-header/pandas", 7.083, 'Skipped: line 1 "0,1"'),
        ("layout-first-row-dropped/array", 7.083, "4 rows"),
        ("layout-column-dropped/array", 5.633, "Height as z"),
        ("layout-hash-header/array", 7.083, "z as z"),
        ("layout-hash-header/onecolumn", 6.612, "4 rows, with no header, as x"),
        ("layout-far-origin/array", 7.083, "from the array's middle"),
        ("table-element-order/array", -13.666, "order -2, -1, 0, 1, 2"),
        ("table-dbi-as-volts/array", 12.052, "does not change them"),
        ("table-dbi-as-volts/first", 12.052, "realised gains"),
        ("table-linear-gain/array", -14.387, "as gain, linear"),
        ("table-gain-only/array", -14.387, "as gain in dB"),
        ("table-one-component-zenith/array", -13.480, "changes sign"),
        ("table-jitter-gaps/array", -14.245, "off a common grid"),
        ("hfss-report-csv/array", -19.218, "in mV"),
        ("hfss-report-csv/single", -14.235, "theta and phi components"),
        ("hfss-indexes/array", 4.771, "0.01 W, as the files say"),
        ("hfss-indexes/two", 4.771, "order e_1.ffd, e_2.ffd"),
        ("ffd-separators/array", 4.771, "1 W, by assumption"),
        ("ffd-separators/freq", 4.771, "HFSS far field"),
        ("cst-ludwig/array", -14.235, "Ludwig"),
        ("ports-against-geometry/control", -12.487, "order 1, 2, 3"),
    ],
)
def test_it_reads_rightly_and_says_how(name, value, note):
    record = antopt.solve(antopt.load_problem(FILES / f"{name}.toml"), "random", budget=1)
    assert record.value == approx(value, abs=0.001)
    assert note in " ".join(record.notes)


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("table-az-el/array", 2, 'Its header is "az_deg, el_deg, magnitude_db, phase_deg"'),
        ("table-jitter-gaps/gaps", 2, "line 5: re0, im0 are empty; line 32: re0, im0 are empty"),
        ("ffe-turned-frame/array", 2, "axes are turned"),
        ("ffd-terminal-power/array", 0, "radiate 1% of the 1 W"),
        ("ports-against-geometry/array", 0, "at the elements 6, 5, 4, 3, 2, 1"),
        ("touchstone-coarse-sweep/array", 0, "is coarse"),
    ],
)
def test_what_is_doubtful_is_named(cli, name, status, words):
    assert words in cli("show", FILES / f"{name}.toml", status=status).stderr


@pytest.mark.filterwarnings("ignore::antopt.AntoptWarning")
def test_touchstone_turns_with_the_feed_and_keeps_each_ports_reference():
    turning = start_of(antopt.load_problem(FILES / "touchstone-coarse-sweep/array.toml"))
    reflection = 0.5 * np.exp(-2j * np.pi * 2.45 * 4)
    impedance = 50 * (1 + reflection) / (1 - reflection)
    assert turning.design["scan_impedances_ohm"][0] == approx([impedance.real, impedance.imag])
    text = (FILES / "touchstone-port-impedance/guide.s2p").read_text().replace("500 0 500 0", "500 0 400 0")
    Path("guide.s2p.gz").write_bytes(gzip.compress(text.encode()))
    problem = described({"positions": [0, 0.5], "touchstone": "guide.s2p.gz"}, frequency="10 GHz")
    assert np.array(start_of(problem).design["scan_impedances_ohm"]) == approx(np.array([[750, 0], [600, 0]]))


def test_the_sample_without_its_index_gets_a_warning_that_names_the_key(samples):
    def gain(**array):
        goals = {"gain": {"measure": "realized_gain", "maximize": True}}
        return start_of(problem := described(array, frequency="21 GHz", goals=goals)).value, problem

    with warnings.catch_warnings(action="error"):
        listed, problem = gain(patterns=f"{samples}/hfss_patch_2x2/pyaedt_antenna_metadata.json")
    with pytest.warns(antopt.AntoptWarning, match="incident_power_w"):
        assumed, _ = gain(
            patterns=f"{samples}/hfss_patch_2x2/*.ffd", positions=problem.variables.layout.values
        )
    assert assumed == approx(listed - 20)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("radius,angle_deg\n0.5,0\n0.5,90", [[0.5, 0, 0], [0, 0.5, 0]]),
        (",0,1\n0,0.0,1.0\n1,2.0,3.0", [[0, 1, 0], [2, 3, 0]]),
        ("0,1\n2,3", [[0, 1, 0], [2, 3, 0]]),
        ("# X and Y in mm\n# x y\n0,1\n2,3", [[0, 1, 0], [2, 3, 0]]),
        ("Panel x\nname,Y,X\n,mm,mm\na,1000,0\nb,3000,2000", [[0, 1, 0], [2, 3, 0]]),
        ("lat,lon\n0,0\n0.0001,0.0002", [[0, 0, 0], [22.264, 11.057, 0]]),
        ("O.5,0\n1,0\n2,0", "line 1: column 1 is 'O.5'"),
        ("0,\n1,0\n2,0", "line 1: its comma"),
        ("foo,bar\n1,0\n2,0", 'the header "foo,bar"'),
        ("dx,y\n1,0\n2,0", "dx is not known"),
        ("x,Xpos\n1,0\n2,0", "2 columns for one coordinate"),
    ],
)
def test_layouts(write, text, expected):
    keys = {"positions": write("layout.csv", text)} | ({} if "mm,mm" in text else {"unit": "m"})
    if isinstance(expected, str):
        with pytest.raises(antopt.InputError, match=expected):
            described(keys, frequency="299.792458 MHz")
    else:
        assert described(keys, frequency="299.792458 MHz").variables.layout.values == approx(
            np.array(expected), abs=1e-3
        )


def test_numbers_that_are_not_used_get_a_warning(write):
    with pytest.warns(antopt.AntoptWarning, match="not used, under tilt_deg"):
        described({"positions": write("layout.csv", "id,x,tilt_deg\n1,0,5\n2,0.5,5"), "unit": "wavelengths"})


THETA, PHI = (each.ravel() for each in np.mgrid[0:181:30, 0:360:30])
COS, SIN = np.cos(np.radians(PHI)), np.sin(np.radians(PHI))
EX, EY = (2 + np.cos(np.radians(THETA))) * np.array([[1], [0.3 - 0.5j]])
ET, EP = EX * COS + EY * SIN, EY * COS - EX * SIN


def saved(header, *columns, separator=","):
    np.savetxt("element.txt", np.column_stack(columns), delimiter=separator, header=header, comments="")


def gains(polarization):
    beam = {"theta_deg": 20, "phi_deg": 50, "polarization": polarization}
    goals = {"gain": {"measure": "realized_gain", "maximize": True}}
    with warnings.catch_warnings(action="ignore"):
        return start_of(
            described(LINE | {"pattern": "element.txt", "incident_power_w": 0.1}, beam=beam, goals=goals)
        ).value


def polar(value, scale=1):
    return scale * abs(value), np.angle(value, deg=True)


def cst(first, second, a, b):
    header = f"Theta [deg.] Phi [deg.] Abs(E)[V/m] Abs({first})[V/m] Phase({first})[deg.] Abs({second})[V/m] Phase({second})[deg.]\n---"
    saved(header, THETA, PHI, 0 * PHI, *polar(a), *polar(b), separator=" ")


@pytest.mark.parametrize(
    "save",
    [
        lambda: cst("Horiz", "Verti", EX, EY),
        lambda: cst("Left ", "Right", (ET - 1j * EP) / 2**0.5, (ET + 1j * EP) / 2**0.5),
        lambda: cst("Left ", "Right", (EX - 1j * EY) / 2**0.5, (EX + 1j * EY) / 2**0.5),
        lambda: saved("Phi [deg],Theta [deg],mag(rEL3X) [mV],ang_deg(rEL3X) [deg],mag(rEL3Y) [V],cang_deg(rEL3Y) [deg]", PHI, THETA, *polar(EX, 1e3), *polar(EY)),
        lambda: saved("Phi [rad],Theta [rad],dB(rEPhi) [],ang_rad(rEPhi) [rad],dB(rETheta) [],ang_deg(rETheta) [deg],dB(GainTotal) []", *np.radians([PHI, THETA]), 20 * np.log10(abs(EP)), np.angle(EP), 20 * np.log10(abs(ET)), polar(ET)[1], PHI),
        lambda: saved(
            ",".join(["Theta [deg]", *(f"{part}(rE{name}) [V] - Freq='3GHz' Phi='{phi}deg'" for name in ("Theta", "Phi") for part in ("re", "im") for phi in PHI[:12])]),
            THETA[::12], *(part.reshape(7, 12) for each in (ET, EP) for part in (each.real, each.imag)),
        ),
    ],
)  # fmt: skip
def test_every_pair_of_components_gives_the_same_field(save):
    saved("theta_deg,phi_deg,re_theta,im_theta,re_phi,im_phi", THETA, PHI, ET.real, ET.imag, EP.real, EP.imag)
    clean = [gains(each) for each in ("rhcp", "y")]
    save()
    assert [gains(each) for each in ("rhcp", "y")] == approx(clean, abs=1e-6)


def test_gains_without_phases_serve_all_elements_but_not_each():
    saved("Theta [deg],Phi [deg],GainTheta [],GainPhi []", THETA, PHI, 0.3 + 0 * PHI, 0.7 + 0 * PHI)
    assert start_of(described(LINE | {"pattern": "element.txt"})).metrics["realized_gain_dbi"] == approx(
        10 * np.log10(4)
    )
    with pytest.raises(antopt.InputError, match="no phases"):
        described(LINE | {"patterns": ["element.txt"] * 4})


WEIGHTS = np.array([0.5, 1, 0.8, 0.25]) * np.exp(1j * np.array([0.1, 0, -0.4, 2]))


@pytest.mark.parametrize(
    ("header", "columns", "weights"),
    [
        ("Amplitude (dB),Phase (rad)", [20 * np.log10(abs(WEIGHTS)), np.angle(WEIGHTS)], WEIGHTS),
        ("Element,Real,Imag", [[4, 3, 2, 1], WEIGHTS.real[::-1], WEIGHTS.imag[::-1]], WEIGHTS),
        ("x_mm,attenuation_db,phase_deg", [[0, 500, 1000, 1500], -20 * np.log10(abs(WEIGHTS)), np.angle(WEIGHTS, deg=True)], WEIGHTS),
        ("power_w,phase_deg", [abs(WEIGHTS) ** 2, np.angle(WEIGHTS, deg=True)], WEIGHTS),
        ("weight", [WEIGHTS], WEIGHTS),
        ("taper", [abs(WEIGHTS)], abs(WEIGHTS) * np.exp(-1j * np.pi * (np.arange(4) - 1.5) / 2)),
    ],
)  # fmt: skip
def test_weights_from_other_tools(header, columns, weights):
    saved(header, *columns)
    problem = described(LINE, frequency="299.792458 MHz", beam={"theta_deg": 30})
    scored = antopt.score(problem, "element.txt")
    assert unpack(scored.design)[1] == approx(weights)
    assert "element.txt: 4 rows" in scored.notes[0]


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("a.cut", b"Field data in cuts\n-90 1 181 0 3 1 2\n", "GRASP"),
        ("a.txt", b"begin_<parameters>\nformat free\n", ".uan"),
        ("a.mat", b"MATLAB 5.0 MAT-file\0\0", "MATLAB"),
        ("a.bin", b"\x89HDF\r\n\x1a\n\0\0\1", "HDF5"),
        ("a.msi", b"NAME x\nHORIZONTAL 360\n0 0\n", "MSI"),
        ("a.out", b"   NUMERICAL ELECTROMAGNETICS CODE\n", "NEC output"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, data, words):
    Path(name).write_bytes(data)
    with pytest.raises(antopt.InputError, match=f"{words}.*does not read.*table.*array_problem"):
        described(LINE | {"pattern": name})


def test_xml_expands_no_entities():
    shutil.copytree(FILES / "hfss-indexes", ".", dirs_exist_ok=True)
    Path("meta.xml").write_text(
        '<!DOCTYPE m [<!ENTITY e "e_1">]>' + Path("meta.xml").read_text().replace("e_1", "&e;")
    )
    with pytest.raises(antopt.InputError, match="entities"):
        antopt.load_problem("array.toml")


def test_thick_wires_get_the_extended_kernel_and_cards_fit(needs):
    array = {
        "positions": [[-0.123456789, -0.000123456789], [0.4, 0.3]],
        "dipoles": {"radius": 0.008, "source_ohm": 0, "model": "nec"},
    }
    with pytest.warns(antopt.AntoptWarning, match=r"3\.0 radii"):
        problem = described(array, frequency="77 GHz")
    Path("a.nec").write_text(deck := problem.exports(problem.start)["array.nec"])
    assert max(map(len, deck.splitlines())) <= 80
    subprocess.run([needs("nec2c"), "-ia.nec", "-oa.txt"], check=True)
    feed = Path("a.txt").read_text().partition("ANTENNA INPUT PARAMETERS")[2].splitlines()[3].split()
    assert start_of(problem).design["scan_impedances_ohm"][0] == approx(
        [float(feed[6]), float(feed[7])], abs=0.5
    )
    assert "EXTENDED THIN WIRE KERNEL" in Path("a.txt").read_text()
