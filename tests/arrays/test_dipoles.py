"""The coupled models against published impedances, quadrature and NEC-2."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

import antopt
from antopt import arrays
from antopt.arrays import AZIMUTH
from antopt.arrays.models import nec
from antopt.arrays.models.admittance import extract_admittances
from antopt.arrays.models.impedance import ETA_OHM, mutual_impedance
from antopt_problems import blank
from oracles import interior_points


@pytest.mark.parametrize(
    ("a", "b", "distance", "ohms"),
    [
        (0.5, 0.5, 0.5, -12.523 - 29.908j),
        (0.5, 0.6, 0.25, 54.584 - 36.640j),
        (0.5, 0.5, 0.002, 73.077 + 41.762j),
    ],
)
def test_impedance_check_values(a, b, distance, ohms):
    assert mutual_impedance(a, b, distance) == approx(ohms, abs=1e-3)


@given(st.floats(0.2, 0.8), st.floats(0.2, 0.8), st.floats(0.02, 5))
def test_the_closed_form_is_the_induced_emf_integral(a, b, distance):
    def integrand(z):
        paths = np.hypot(distance, z - np.array([a, -a, 0]) / 2)
        field = np.exp(-2j * np.pi * paths) / paths @ [1, 1, -2 * np.cos(np.pi * a)]
        return field * np.sin(2 * np.pi * (b / 2 - z))

    integral = quad(integrand, 0, b / 2, complex_func=True, epsabs=1e-10)[0]
    expected = 2j * ETA_OHM / (4 * np.pi) * integral / (np.sin(np.pi * a) * np.sin(np.pi * b))
    assert mutual_impedance(a, b, distance) == approx(expected, abs=1e-5)


@pytest.mark.parametrize(("model", "tolerance"), [("emf", 1e-4), ("nec", 0.02)])
def test_the_power_fed_in_is_the_power_radiated(model, tolerance):
    problem = antopt.get_problem(f"blank-scatterer4:model={model}")
    beam = problem.beam(interior_points(problem, 1))
    cosines, weights = np.polynomial.legendre.leggauss(40)
    ring = AZIMUTH.direction(np.arange(0, 360, 5))
    means = [beam.intensity(ring * np.sqrt(1 - c * c) + [0, 0, c]).mean() for c in cosines]
    assert weights @ means / 2 == approx(beam.mean_power()[0], rel=tolerance)


def test_yagi_check_values():
    problem = antopt.get_problem("blank-yagi6")
    start, printed = problem.score(problem.start), problem.score_design(blank.YAGI_OPTIMUM)
    assert start.design["scan_impedances_ohm"] == [approx([31.99, -3.87], abs=0.006)]
    assert printed.design["scan_impedances_ohm"] == [approx([47.52, -20.88], abs=0.006)]
    assert start.metrics["gain_dbi"] == approx(11.88, abs=0.01)
    reflection = abs((31.99 - 3.87j - 50) / (31.99 - 3.87j + 50))
    assert start.metrics["vswr"] == approx((1 + reflection) / (1 - reflection), abs=1e-3)
    assert (start.metrics["nec_peak_sidelobe_db"], printed.metrics["nec_peak_sidelobe_db"]) == approx(
        (-7.53, -7.87), abs=0.006
    )


def test_nec_exposes_the_induced_emf_optimum():
    scored = antopt.score("blank-yagi6", [0.3247, 0.1644, 0.1003, 0.3498, 0.3495])
    assert (scored.value, scored.metrics["nec_peak_sidelobe_db"]) == approx((-14.8, -3.6), abs=0.06)


def test_without_the_extra_nec_says_how_to_get_it(monkeypatch, cli):
    monkeypatch.setattr(nec, "nec_installed", lambda: False)
    monkeypatch.setattr(arrays, "nec_installed", lambda: False)
    assert 'pip install ".[nec]"' in cli("show", "blank-yagi6:model=nec", status=2).stderr
    assert "nec_" not in cli("show", "blank-yagi6").stdout


def measured(spec, angles_deg):
    problem = antopt.get_problem(spec)
    (x,) = interior_points(problem, 1)
    beam, directions = problem.beam(x[None]), AZIMUTH.direction(angles_deg)
    exact = beam.admittances[0][:, list(beam.wires.driven)]
    return (beam.wires, beam.positions[0], directions), problem.measure(x, directions)[:, 0], exact


@pytest.mark.parametrize("spec", ["blank-scatterer4", "blank-scanned16", "blank-yagi6"])
def test_extracted_admittances_are_exact_and_degrade_gracefully(spec):
    known, patterns, exact = measured(spec, np.arange(360))
    noise = np.random.default_rng(0).normal(size=(*patterns.shape, 2)) @ [1, 1j] * np.abs(patterns).max()
    errors = [
        np.abs(extract_admittances(*known, patterns + level * noise) - exact).max() / np.abs(exact).max()
        for level in (0, 1e-4, 1e-2)
    ]
    assert errors[0] < 1e-9
    assert errors[2] == approx(100 * errors[1])
    assert errors[2] < 0.1


@pytest.mark.parametrize(
    ("angles", "cause"), [(np.arange(4), "too few"), (np.linspace(0, 3, 50), "ill-conditioned")]
)
def test_hopeless_extractions_are_errors(angles, cause):
    known, patterns, _ = measured("blank-yagi6", angles)
    with pytest.raises(antopt.InputError, match=cause):
        extract_admittances(*known, patterns)


@pytest.mark.parametrize(("spec", "order"), [("blank-v1", 1), ("blank-v2", 2), ("blank-v2:example=3", 2)])
def test_inner_problems_touch_the_true_model_at_the_start(spec, order):
    problem = antopt.get_problem(spec)
    step = interior_points(problem, 1)[0] - problem.start
    true = problem.metrics["true_peak_sidelobe_db"].model

    def error(share):
        beam, directions = (
            problem.beam((problem.start + share * step)[None]),
            AZIMUTH.direction(np.arange(180)),
        )
        return np.abs(
            beam.field(directions) - true(beam.positions, beam.weights, beam.setup).field(directions)
        ).max()

    assert error(0) < 1e-7
    assert error(0.02) / error(0.01) == approx(2**order, rel=0.1)
