"""The page says what each number rests on."""

import numpy as np
import pandas as pd
import pytest
from pages import words
from studies import APPROACH, CUBESAT, LUNAR_ORBITER, THREE_DAYS

from odpipe.report.wording import amount

BURN = """
trajectory: {manoeuvres: {tcm: {time: arrival - 8 d}}}
parameters: {manoeuvre: {sigma: 5 cm/s, source: "<b>the engine's maker</b>"}}
"""


def test_the_limit_is_named_and_so_is_what_was_assumed(publish):
    study = publish(BURN + "solution: {data_cutoff: 2027-08-29}", APPROACH)
    answer, assumed = words(study.page, "answer"), words(study.page, "assumed")
    assert "Limited by manoeuvre execution (estimated), 98% of the variance" in answer
    assert "predicted from all data until 2027-08-29 UTC" in answer
    assert "About Mars, with the pole of the ecliptic of J2000" in answer
    assert "manoeuvre estimated 5 cm/s no <b>the engine's maker</b>" in assumed
    assert "doppler Doppler, simulated every 1 h 0.02 mm/s" in assumed
    perfect = assumed.partition("Taken as perfect")[2]
    assert all(one in perfect for one in ("troposphere wet", "Mars", "range at DSS-25"))
    assert "tcm" not in perfect
    bars = study.draw("{kind: budget, quantities: [arrival/sigma_b_major]}").panels[0]
    assert bars.get_yticklabels()[1].get_text() == "manoeuvre execution (estimated)"


def test_what_was_assumed_is_typeset_and_a_ratio_names_each_side_with_its_case(publish):
    changes = """
trajectory: {manoeuvres: {tcm: {time: arrival - 8 d, delta_v: [1 m/s, 0 m/s, 0 m/s]}}}
parameters:
  manoeuvre: {gates: {proportional_magnitude: 1%, fixed_pointing: 2 mm/s}, source: given to us}
  leak: {type: acceleration, role: consider, sigma: 1e-12 km/s^2}
sweep: {cutoff: {set: solution.elevation_cutoff, values: [10 deg, 20 deg]}}
expect:
  - {quantity: arrival/sigma_b_major, where: {cutoff: 20 deg}, above: 0,
     divided_by: {where: {cutoff: 10 deg}}}
"""
    page = publish(changes, APPROACH).page
    assert "magnitude 1%; pointing 2 mm/s on each axis no given to us" in words(page, "assumed")
    assert "1e-12 km/s²" in words(page, "assumed")
    assert "sigma_b_major (cutoff: 20 deg), divided by itself at cutoff=10" in words(page, "answer")


def test_warnings_come_before_the_numbers_and_each_card_has_its_own_worst(publish):
    changes = """
accept: [steady_forces]
mapping: {orbit: {times: {start: epoch, duration: 3 d, interval: 1 h}}}
"""
    study = publish(changes, LUNAR_ORBITER)
    answer = words(study.page, "answer")
    assert answer.index("perfect_gravity") < answer.index("Along-track position")
    assert "steady_forces" in words(study.page, "assumed").partition("accepts")[2]
    for name in ("along_track", "cross_track", "radial"):
        worst = study.results[f"orbit/sigma_{name}_position"].max(keep_attrs=True)
        assert f"{name.replace('_', '-').capitalize()} position, 1σ {amount(worst)}" in answer
    assert "each headline is at its own worst" in words(study.page, "budget")
    against_time = study.draw("{quantities: [orbit/sigma_position], x: time}")
    assert "reconstructed or predicted from all data until 2027-01-0" in against_time.case
    assert "data cutoff" in against_time.legend


def test_three_sigma_is_for_the_page_alone_and_a_few_times_get_a_table(publish):
    changes = """
report: {sigmas: 3}
mapping: {sky: {times: [2020-03-02, 2020-03-05]}}
expect: [{label: near, quantity: sky/sigma_sky_position, below: 1 au}]
"""
    study = publish(changes, THREE_DAYS)
    sigma, answer = study.results["sky/sigma_sky_position"], words(study.page, "answer")
    first, last = (amount((3 * one).assign_attrs(sigma.attrs)) for one in sigma)
    assert f"2020-03-02 UTC reconstructed {first}" in answer
    assert f"2020-03-05 UTC predicted {last}" in answer
    assert "semi-major axis, 3σ" in answer
    assert "These are 1-sigma" in answer
    assert "1-sigma" in sigma.attrs["long_name"]
    stored = pd.read_csv(study.folder / "summary.csv")["sigma_sky_position [km]"]
    assert stored.to_numpy() == pytest.approx(sigma.values)


def test_a_fit_shows_its_weighted_rms(fit):
    size = fit.results["sky/weighted_rms"].isel(run=0, cutoff=0).item()
    assert f"Weighted RMS of the fit {size:.3g}"[:-1] in words(fit.page, "answer")
    assert "about 1 if the model and weights are right" in words(fit.page, "answer")


def test_a_swept_frame_is_named_by_case(publish):
    study = publish("sweep: {axes: {set: mapping.sky.frame, values: [rtn, icrf]}}", THREE_DAYS)
    sky = study.results["sky"]
    assert sky["case_frame"].values.tolist() == ["rtn", "icrf"]
    assert np.ptp(sky["sigma_position"].values) == pytest.approx(0, abs=1e-8)
    assert "Errors along and across the track sky axes: rtn" in words(study.page, "answer")


def test_numbers_over_all_times_stand_beside_those_of_one_time(publish):
    changes = """
mapping:
  predict: {frame: link_loss, times: {start: data_end, duration: 6 h, interval: 1 min},
            stations: [svalbard], frequency: 14 GHz, frequency_limit: 1 Hz}
sweep: {limit: {set: mapping.predict.frequency_limit, values: [0.001 Hz, 0.01 Hz]}}
"""
    answer = words(publish(changes, CUBESAT).page, "answer")
    assert "Fraction of the tracking lost" in answer
    assert answer.count("the worst of 361 times") == 1
