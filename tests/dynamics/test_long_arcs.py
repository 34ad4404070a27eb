"""A long arc, in little memory, gives the answers of one that keeps everything."""

from dataclasses import replace

import numpy as np
import pytest
from messages import planned
from support import compute, write_study

from odpipe.astro.constants import DAY
from odpipe.astro.frames import RTN
from odpipe.dynamics import integrator, propagation
from odpipe.estimation import innovations
from odpipe.stages.trajectory import stage

LOW = """
trajectory:
  epoch: 2024-01-01T00:00:00
  state: {center: earth, semi_major_axis: 6900 km, eccentricity: 0.001, inclination: 97 deg,
          right_ascension_of_node: 100 deg, argument_of_periapsis: 90 deg, mean_anomaly: 0 deg}
  forces:
    gravity: {field: JGM-3, degree: 8}
    drag: {area: 0.1 m^2, mass: 12 kg}
    radiation_pressure: {area: 0.1 m^2, mass: 12 kg}
  manoeuvres: {raise: {time: epoch + 1 d, delta_v: [0 m/s, 1 m/s, 0 m/s], frame: rtn}}
parameters:
  state: {position_sigma: 1 km, velocity_sigma: 1 m/s}
  drag: {sigma: 20%, per: 1 h, correlation_time: 6 h}
  radiation_pressure: {role: consider, sigma: 10%, per: 20 min, correlation_time: 3 h}
  acceleration: {sigma: 1e-10 km/s^2, per: 10 min}
"""
TRACKED = """
tracking: {fixes: {type: position, start: epoch + 3 h, interval: 10 min, duration: 3 h, noise: 3 m}}
mapping:
  out: {frame: rtn, times: [epoch - 1 d, epoch - 7 h, epoch + 4 h, epoch + 1.3 d, epoch + 2 d]}
"""


def flown(folder, study, days=2):
    spec = planned(folder, study)[1]
    return stage.run(replace(spec, span=(-DAY, days * DAY))).reference


@pytest.mark.parametrize("shape", ["6900 km, eccentricity: 0.001", "24400 km, eccentricity: 0.72"])
def test_thinned_partials_are_the_integrated_ones_in_a_fraction_of_the_pieces(
    tmp_path, monkeypatch, shape
):
    study = LOW.replace("6900 km, eccentricity: 0.001", shape)
    whole = flown(tmp_path, study)
    monkeypatch.setattr(propagation, "EXACT_STEPS", 0)
    thin, times = flown(tmp_path, study), np.linspace(-0.99, 1.99, 500) * DAY
    assert len(thin.variations.breaks) < len(whole.variations.breaks) / 5
    np.testing.assert_array_equal(thin.path.coefficients, whole.path.coefficients)
    errors, sizes = (
        np.linalg.norm(one.reshape(len(times), 2, 3, -1), axis=2)
        for one in (thin.partials(times) - whole.partials(times), whole.partials(times))
    )
    assert np.all(errors.max(axis=0) <= 3e-5 * sizes.max(axis=0))


def test_the_integrator_goes_on_after_a_pause_where_it_left_off(tmp_path):
    spec = replace(planned(tmp_path, LOW)[1], span=(0.0, 6 * DAY), manoeuvres=(), uncertain=())
    path = stage.run(spec).reference.path
    steps = np.diff(path.breaks)
    assert len(steps) > integrator._BLOCK + 100
    ends, starts = path.coefficients.sum(axis=1)[:-1], path(path.breaks[1:-1])
    np.testing.assert_allclose(ends, starts, rtol=0, atol=1e-9)
    assert integrator._FIRST_STEP not in steps[1:]


def test_sigmas_need_neither_every_step_nor_every_interval(tmp_path, monkeypatch, without_report):
    def sigmas(name):
        out = compute(write_study(tmp_path, LOW, TRACKED), tmp_path / name)["out"]
        return [out[f"budget_{axis}_position"].values for axis in RTN]

    with monkeypatch.context() as patch:
        patch.setattr(innovations, "_SHORTEST_LULL", 10**9)
        whole = sigmas("whole")
    np.testing.assert_allclose(sigmas("lulls"), whole, rtol=1e-7)
    monkeypatch.setattr(propagation, "EXACT_STEPS", 0)
    np.testing.assert_allclose(sigmas("thin"), whole, rtol=2e-3)
