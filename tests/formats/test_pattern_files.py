"""Pattern files: one NEC array in every format, real samples, and files that are wrong."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.signal.windows import chebwin

import antopt
import nec_range
from antopt import arrays

XY = np.column_stack([0.55 * (np.arange(11) - 5), np.zeros(11)])
THETA, PHI = np.arange(0, 181, 15), np.arange(0, 361, 3)
FILE = """
    frequency = "299.792458 MHz"
    [array]
    line = {{ elements = 11, spacing = 0.55 }}
    patterns = "{patterns}"
    {array}
    [beam]
    cut = "azimuth"
    phi_deg = 72
    [vary]
    amplitudes = true
    phases = true
    [goals.sidelobes]
    measure = "peak_level"
    beyond_deg = 15
    minimize = true
"""


@pytest.fixture(scope="module")
def nec(tmp_path_factory):
    folder, fields = (
        tmp_path_factory.mktemp("nec"),
        nec_range.simulate(XY, [0.48] * 11, range(11), THETA, PHI),
    )
    return folder, fields, nec_range.write_all(folder, fields, XY, THETA, PHI)


@pytest.fixture
def array_file(nec, write):
    shutil.copytree(nec[0], ".", dirs_exist_ok=True)
    return lambda patterns, array="", more="": write(
        "array.toml", FILE.format(patterns=patterns, array=array) + more
    )


@pytest.mark.filterwarnings("ignore:The ports radiate")  # these .ffd files are per volt, and not per watt
def test_every_format_gives_the_same_design_which_nec_confirms(nec, array_file):
    records = [antopt.solve(antopt.load_problem(array_file(patterns))) for patterns in nec[2]]
    weights = [arrays.unpack(record.design)[1] for record in records]
    for record, own in zip(records, weights, strict=True):
        assert record.value == approx(records[0].value, abs=0.002)
        assert own / own[5] == approx(weights[0] / weights[0][5], abs=0.002)
    assert ['"element"' in record.notes[0] for record in records] == [True] * 2 + [False] * 5
    field = np.abs(weights[0] @ nec[1][:, 6, :61, 0])
    assert 20 * np.log10(field[np.abs(PHI[:61] - 72) >= 15].max() / field[24]) == approx(
        records[0].value, abs=1e-3
    )


def test_gains_from_patterns_agree_with_the_wire_model(array_file):
    goal = '[goals.directivity]\nmeasure = "directivity"\nat_least = 0\n'
    scores = []
    for patterns, power in (
        ("cst [*].ffs", ""),
        ("ascii_*.txt", ""),
        ("feko_*.ffe", "incident_power_w = 0.0025"),
    ):
        problem = antopt.load_problem(array_file(patterns, power, goal))
        scores.append(problem.score(problem.start))
    wires = arrays.Nec(arrays.Wires((0.48,) * 11, (True,) * 11, source_ohm=50))
    beam = wires(*problem.variables.decode(problem.start[None]), problem.setup)
    for score in scores:
        assert -score.constraints["directivity"] == approx(arrays.Directivity().values(beam)[0], abs=0.05)
        assert score.metrics["realized_gain_dbi"] == approx(arrays.RealizedGain().values(beam)[0], abs=0.01)


def test_a_wrong_phase_reference_is_warned_of(array_file):
    with pytest.warns(antopt.AntoptWarning, match='phase centres .* say "origin"'):
        antopt.load_problem(array_file("cst [*].ffs", 'phase_reference = "element"'))


def cut_short(name, share):
    text = Path(name).read_text()
    Path(name).write_text(text[: int(share * len(text)) if share < 1 else -share])


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text().replace(old, new, 1))


@pytest.mark.parametrize(
    ("patterns", "spoil", "cause"),
    [
        ("index.txt", lambda: cut_short("hfss_3.ffd", 0.6), "hfss_3.ffd"),
        ("index.txt", lambda: cut_short("hfss_3.ffd", 5), "hfss_3.ffd, line 1577"),
        ("index.txt", lambda: Path("hfss_4.ffd").unlink(), "Cannot read"),
        ("index.txt", lambda: edit("hfss_1.ffd", "0 180 13", "0 180 9999999"), "announces"),
        ("index.txt", lambda: edit("hfss_2.ffd", "0 180 13", "0 168 13"), "same grid"),
        ("index.txt", lambda: edit("hfss_2.ffd", "299792458", "310000000"), "holds 0.31 GHz, not 0.299792"),
        ("index.json", lambda: edit("index.json", "location", "place"), "not PyAEDT"),
        ("cst [*].ffs", lambda: cut_short("cst [10].ffs", 0.5), "cst [10].ffs"),
        ("cst [*].ffs", lambda: Path("cst [11].ffs").unlink(), "10 ports, but the geometry has 11"),
        ("feko_*.ffe", lambda: edit("feko_5.ffe", "1.50000000e+01", "NaN"), "feko_5.ffe, line 9"),
        ("feko_*.ffe", lambda: edit("feko_5.ffe", "#No. of Phi", "#Phi"), "need a header"),
        ("ascii_*.txt", lambda: edit("ascii_1.txt", "Phase(Phi )", "Other"), "no column phase(phi)"),
        ("long.csv", lambda: cut_short("long.csv", 0.99), "long.csv"),
        ("wide.csv", lambda: edit("wide.csv", "\n3,-", "\n3,,-"), "wide.csv, line 3"),
        ("wide.csv", lambda: edit("wide.csv", "mag4_db", "mag4"), "need units"),
        (
            "wide.csv",
            lambda: Path("wide.csv").write_text("\n".join(Path("wide.csv").read_text().split("\n")[:50])),
            "cover angles from 0 to 144",
        ),
        ("none_*.ffd", lambda: None, "No file matches"),
    ],
)
def test_wrong_files_exit_2_and_say_where(cli, array_file, patterns, spoil, cause):
    path = array_file(patterns)
    spoil()
    message = cli("show", path, status=2).stderr
    assert "array.toml" in message
    assert cause in message


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace(",", ";").replace(".", ",").encode("utf-16"),
        lambda text: ("Mesure n° 3\r\n\r\n" + text.upper().replace(",", "\t").replace("\n", "\r\n")).encode(
            "cp1252"
        ),
        lambda text: text.replace(",", "  ").encode("utf-8-sig"),
    ],
)
def test_a_pattern_table_reads_the_same_however_it_was_saved(array_file, resave):
    def start():
        problem = antopt.load_problem(array_file("saved.csv"))
        return problem.score(problem.start).objectives

    shutil.copy("wide.csv", "saved.csv")
    clean = start()
    Path("saved.csv").write_bytes(resave(Path("wide.csv").read_text()))
    assert start() == clean


HFSS = """
    frequency = "3.5 GHz"
    [array]
    patterns = "{data}/hfss_patch_4x16_cuts/exportelement.txt"
    phase_reference = "element"
    [beam]
    theta_deg = 20
    phi_deg = {phi}
    cut = {cut}
    [vary]
    amplitudes = true
    phases = true
    [goals.sidelobes]
    measure = "peak_level"
    beyond_deg = 10
    minimize = true
"""


@pytest.mark.filterwarnings("ignore:This window")
def test_the_hfss_sample(samples, write, cli):
    def load(more="", phi=90, cut="true"):
        return write("a.toml", HFSS.format(data=samples, phi=phi, cut=cut) + more)

    problem = antopt.load_problem(load('[goals.loss]\nmeasure = "gain_loss"\nat_most = 1.0'))
    assert antopt.score(problem, problem.start).value == approx(-13.32, abs=0.005)
    assert antopt.score(problem, np.append(np.tile(chebwin(16, 28), 4), np.zeros(64))).value == approx(
        -24.1, abs=0.05
    )
    record = antopt.solve(problem)
    assert (record.value, record.bound) == approx((-29.5, -29.5), abs=0.05)
    by_default = antopt.solve(antopt.load_problem(load()))
    assert by_default.value == approx(-30.2, abs=0.05)
    assert any("limited to 3 dB" in note for note in by_default.notes)
    assert "no cut in phi = 45" in cli("show", load(phi=45), status=2).stderr
    assert "holds only cuts" in cli("show", load(cut="false"), status=2).stderr


BEST_GAIN = (
    '[vary]\namplitudes = true\nphases = true\n[goals.gain]\nmeasure = "realized_gain"\nmaximize = true\n'
)


@pytest.mark.parametrize(("theta", "phi", "dbi"), [(0, 0, 6.395), (20, 0, 5.877), (30, 90, 3.967)])
def test_the_cst_sample(samples, write, theta, phi, dbi):
    files = f'patterns = "{samples}/cst_bowtie_11port/*.ffs.xz"\ntouchstone = "{samples}/cst_bowtie_11port/MWS-run-0001.s11p"'
    problem = antopt.load_problem(
        write("a.toml", f"[array]\n{files}\n[beam]\ntheta_deg = {theta}\nphi_deg = {phi}\n{BEST_GAIN}")
    )
    record = antopt.solve(problem)
    assert (record.value, record.bound) == approx((dbi, dbi), abs=0.002)
    assert len(record.design["scan_impedances_ohm"]) == 11
    if not theta:
        assert antopt.score(problem, arrays.design(np.zeros((11, 3)))).value == approx(-10.279, abs=0.002)


def test_the_pyaedt_sample_has_a_port_that_radiates_too_much(samples, write, cli):
    def show(ghz, status=0):
        text = f'frequency = "{ghz} GHz"\n[array]\npatterns = "{samples}/hfss_patch_2x2/pyaedt_antenna_metadata.json"\n'
        return cli("show", write("a.toml", text + BEST_GAIN), status=status).stderr

    assert show(26).count("exportfield_0.ffd radiates") == show(26).count("radiates") == 1
    assert "radiates" not in show(21)
    assert "not 25 GHz" in show(25, status=2)


@pytest.mark.parametrize(("name", "beam"), [("hfss_cut.ffd", ""), ("pattern_CP_2.92GHz.txt", "cut = false")])
def test_one_pattern_for_all_elements(samples, write, name, beam):
    text = f'[array]\nline = {{ elements = 8, spacing = 0.5 }}\npattern = "{samples}/single/{name}"\n[beam]\n{beam}\n'
    goal = (
        '[vary]\namplitudes = true\n[goals.a]\nmeasure = "peak_level"\ntheta_deg = [40, 90]\nminimize = true'
    )
    problem = antopt.load_problem(write("a.toml", text + goal))
    alone = antopt.score(problem, np.eye(8)[3])
    if name.endswith("ffd"):
        rows = np.loadtxt(f"{samples}/single/{name}", skiprows=2)  # theta from -180 in steps of 2
        assert alone.value == approx(
            10 * np.log10((rows[110:136] ** 2).sum(axis=1).max() / (rows[90] ** 2).sum()), abs=0.02
        )
    else:
        theta, _, dbi = np.loadtxt(f"{samples}/single/{name}", skiprows=2, usecols=(0, 1, 2)).T
        assert alone.value == approx(dbi[(theta >= 40) & (theta <= 90)].max() - dbi[0], abs=0.02)
    assert antopt.solve(problem).value <= alone.value + 1e-3


@pytest.mark.parametrize(("name", "count"), [("mwa_128T_layout.csv", 128), ("oskar_layout.txt", 2587)])
def test_real_layouts(samples, write, name, count):
    text = f'frequency = "20 MHz"\n[array]\npositions = "{samples}/layouts/{name}"\nunit = "m"\n[beam]\ncut = true\n'
    goal = '[vary]\nthinning = true\n[goals.a]\nmeasure = "peak_level"\nbeyond_deg = 20\nminimize = true'
    positions = antopt.load_problem(write("a.toml", text + goal)).variables.layout.values * 299.792458 / 20
    assert len(positions) == count
    assert positions[0] == approx([-79.305, 6.8975, 1.259] if count == 128 else [-9, -38.97114, 0])
