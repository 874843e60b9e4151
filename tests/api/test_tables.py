"""Beam tables: solved side by side, saved, read back and interrupted."""

import csv
import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import antopt
from oracles import line_levels_db

TABLE = Path(__file__).parents[1] / "cases" / "hardware" / "beam-table.toml"


def test_a_chips_table_reaches_its_references_and_reads_back(cli, write):
    record = cli("solve", TABLE, "--budget", 2000, "--out", "out", "--json").data
    beams, chip = record["beams"], np.loadtxt(TABLE.with_name("chip.csv"), delimiter=",", skiprows=1)
    levels = [beam["objectives"]["sidelobes"] for beam in beams]
    assert np.less(levels, np.array([-27.72, -25.49, -25.44, -26.09]) + 0.3).all()
    assert (record["objectives"]["sidelobes"], record["evaluations"]) == (max(levels), approx(8000, abs=12))
    for beam, level in zip(beams, levels, strict=True):
        (_, gains_db, phases_deg), look = chip[beam["codes"]].T, beam["theta_deg"]
        weights = 10 ** (gains_db / 20) * np.exp(1j * np.radians(phases_deg))
        design = beam["design"] | {"weights": np.column_stack([weights.real, weights.imag])}
        sides = [line_levels_db(design, *ends, look).max() for ends in ((-90, look - 12), (look + 12, 90))]
        assert beam["bound"] < max(sides) == approx(level, abs=0.002)
        assert level < beam["rounded"] - 1.5

    header, *lines = Path("out/beam_table.csv").read_text().splitlines()
    assert len(lines) == 64
    random.Random(1).shuffle(lines)
    for path in ("out/result.json", write("shuffled.csv", "\n".join([header, *lines]))):
        again = cli("score", TABLE, path, "--json").data["beams"]
        assert [(each["objectives"], each["codes"]) for each in again] == [
            (approx(each["objectives"]), each["codes"]) for each in beams
        ]
    short = write("short.csv", "\n".join([header, *(line for line in lines if not line.startswith("3,"))]))
    assert "1 of 4 beams are missing, the first at theta 20" in cli("score", TABLE, short, status=1).stdout
    assert "needs table = true" in cli("score", TABLE.with_name("failed.toml"), short, status=2).stderr


def test_an_interrupt_keeps_the_finished_beams(monkeypatch):
    from antopt.report.result import ResultFolder

    calls = []

    def interrupt(*_):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(ResultFolder, "keep_current", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        antopt.solve(str(TABLE), budget=200, out="out")
    record = antopt.Record.load(Path("out/result.json"))
    assert (record.status, record.feasible, len(record.beams), caught.value.record.x) == (
        "interrupted",
        False,
        2,
        record.x,
    )
    assert len(list(csv.DictReader(Path("out/beam_table.csv").read_text().splitlines()))) == 32


def test_each_beam_of_a_tolerant_table_holds_its_limits():
    goals = {
        "side": {"measure": "peak_level", "beyond_deg": 20, "at_most": -20},
        "loss": {"measure": "gain_loss", "minimize": True},
    }
    keys = {
        "array": {"line": {"elements": 10, "spacing": 0.5}},
        "beam": {"theta_deg": [0, 15], "table": True},
    }
    record = antopt.solve(
        antopt.array_problem(keys | {"vary": {"amplitudes": True}, "goals": goals}),
        errors=(0.3, 2),
        tolerant=True,
    )
    assert record.feasible
    assert [beam["errors"]["within_limits"] for beam in record.beams] == approx([0.92, 0.92], abs=0.025)
