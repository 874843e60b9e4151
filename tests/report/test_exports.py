"""A benchmark's tables, figures and files for other tools."""

import csv

import iohinspector
import moocore
import numpy as np
from pytest import approx

from odd_solvers import NASTY


def test_exports_keep_names_as_text_and_load_elsewhere(study):
    folder, records = study
    rows = list(csv.DictReader((folder / "ranking.csv").read_text().splitlines()))
    assert f"'{NASTY}" in [row["solver"] for row in rows]
    assert [row["failed"] for row in rows if row["solver"] == "fails"] == ["5"]
    assert r"=SUM(1)\textbar{}\textless{}/script\textgreater{}" in (folder / "ranking.tex").read_text()
    assert len(list(folder.glob("figures/*.pdf"))) == len(list(folder.glob("figures/*.png"))) == 7
    auto, values = rows[0], [run.value for run in records if run.solver == "auto"]
    assert [float(auto[key]) for key in ("mean", "deviation", "worst")] == approx(
        [np.mean(values), np.std(values, ddof=1), max(values)]
    )
    assert (auto["against"], float(auto["p_value"]), auto["verdict"]) == (
        f"'{NASTY}",
        approx(2 / 252),
        "better",
    )
    assert "auto,1.0,1,0,0" in (folder / "overall.csv").read_text()
    assert r"auto & 1.00 & 1/0/0" in (folder / "ranking.tex").read_text()
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder / "ioh"))
    loaded = manager.select(function_ids=[1], algorithms=["auto"]).load(False, False)
    assert loaded["raw_y"].min() == approx(
        min(run.value for run in records if run.solver == "auto"), abs=1e-3
    )
    front = records[-6]
    values = [list(member.objectives.values()) for member in front.front]
    assert front.hypervolume == approx(moocore.hypervolume(values, ref=front.corner, maximise=[False, True]))
