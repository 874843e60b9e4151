"""The measure-and-optimise loop, driven only through files, with NEC-2 as the range."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import nec_range
from antopt.api import loop

PHI = np.arange(0, 360, 2)
LINE = """
    [array]
    line = { elements = 6, spacing = 0.7 }
    [beam]
    cut = "azimuth"
    phi_deg = 65
    [vary]
    amplitudes = true
    phases = true
    positions = { min_spacing = 0.35 }
    [goals.sidelobes]
    measure = "peak_level"
    beyond_deg = 22
    minimize = true
"""


def measure_line(state):
    """The real array has a scatterer that the array file knows nothing of."""
    table = np.loadtxt(Path(state["next"], "design.csv"), delimiter=",", skiprows=1)
    fields = nec_range.simulate([*table[:, :2], (0.2, 0.5)], [0.48] * 6 + [0.55], range(6), [90], PHI)
    Path("range.csv").write_text(nec_range.wide_csv(fields[:, 0, :, 0], PHI))
    return np.abs((table[:, 3] * np.exp(1j * np.radians(table[:, 4]))) @ fields[:, 0, :, 0])


@pytest.fixture
def started(cli, write):
    words = (
        write("line.toml", LINE),
        "--out",
        "loop",
        "-s",
        "empirical-v1:rounds=3,inner_budget=300",
        "--json",
    )
    return cli("empirical", "start", *words).data


def test_v1_improves_a_coupled_line(cli, started):
    state, levels = started, []
    Path("line.toml").unlink()  # the folder holds all that it needs
    while not state["finished"]:
        field = measure_line(state)[:91]
        levels.append(
            20 * np.log10(field[np.abs(PHI[:91] - 65) >= 22].max() / np.interp(65, PHI[:91], field))
        )
        state = cli("empirical", "next", "loop", "range.csv", "--json").data
    assert [each["objectives"]["sidelobes"] for each in state["rounds"]] == approx(levels, abs=1.5)
    assert levels[state["best_round"] - 1] < levels[0] - 5
    shutil.move("loop", "moved")
    assert "Stop here" in cli("empirical", "status", "moved").stdout
    assert "is finished" in cli("empirical", "next", "moved", "range.csv", status=2).stderr


@pytest.mark.slow
def test_v2_improves_a_yagi(cli):
    yagi = Path(__file__).parents[2] / "examples" / "yagi.toml"
    state = cli("empirical", "start", yagi, "--out", "loop", "--json").data
    assert state["solver"] == "empirical-v2"
    for _ in range(9):
        xy = np.loadtxt(Path(state["next"], "design.csv"), delimiter=",", skiprows=1)[:, :2]
        (field,) = nec_range.simulate(xy, [0.45, 0.48, 0.42, 0.42, 0.42], [0], [90], PHI, 0, 0.0025)
        Path("yagi.ffd").write_text(nec_range.ffd(field, [90], PHI).replace("299792458.0", "435e6"))
        state = cli("empirical", "next", "loop", "yagi.ffd", "--json").data
    first, best = (
        state["rounds"][index]["objectives"]["back_lobes"] for index in (0, state["best_round"] - 1)
    )
    assert first > -9
    assert best < -10.2  # a direct search on NEC itself ends at -11.86


def test_wrong_files_and_crashes_lose_nothing(cli, started, monkeypatch):
    measure_line(started)
    lines, before = Path("range.csv").read_text().splitlines(), Path("loop/loop.json").read_bytes()
    wrong = {
        "Too few pattern samples": lines[::5],
        "cover angles": lines[:60],
        "5 ports": [each.rsplit(",", 2)[0] for each in lines],
    }
    for cause, kept in wrong.items():
        Path("wrong.csv").write_text("\n".join(kept))
        assert cause in cli("empirical", "next", "loop", "wrong.csv", status=2).stderr
    with monkeypatch.context() as patch:
        patch.setattr(loop, "design_csv", lambda *_: 1 / 0)
        cli("empirical", "next", "loop", "range.csv", status=1)
    assert Path("loop/loop.json").read_bytes() == before

    second = cli("empirical", "next", "loop", "range.csv", "--json").data
    assert "round 1 again" in cli("empirical", "next", "loop", "range.csv", status=2).stderr
    assert cli("empirical", "next", "loop", "range.csv", "--redo", "--json").data == second
    assert "holds a loop already" in cli("empirical", "start", "line.toml", "--out", "loop", status=2).stderr
