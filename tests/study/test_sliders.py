"""A parameter's `scale`, and the sliders that stand for it."""

import pytest
from support import CRUISE, write_study

from odpipe.errors import InputError
from odpipe.pipeline.planning.planner import prepare

BURN = """
tracking: {doppler: {interval: 3600 s}}
trajectory: {manoeuvres: {trim: {time: 1993-07-25, delta_v: [1 m/s, 0 m/s, 0 m/s]}}}
mapping: {sky: {times: [1993-08-01]}}
"""


def sliders(folder, changes):
    return {
        one.name: one for one in prepare([write_study(folder, CRUISE, changes)])[0].contents.sliders
    }


@pytest.mark.parametrize(
    ("scaled", "typed"),
    [
        ("troposphere_wet: {scale: 2.5}", "troposphere_wet: {sigma: 10 cm}"),
        (
            "state: {position_sigma: 1 km, velocity_sigma: [1 m/s, 2 m/s, 3 m/s], scale: 2}",
            "state: {position_sigma: 2 km, velocity_sigma: [2 m/s, 4 m/s, 6 m/s]}",
        ),
        (
            "manoeuvre: {gates: {fixed_pointing: 1 mm/s, proportional_magnitude: 1%}, scale: 3}",
            "manoeuvre: {gates: {fixed_pointing: 3 mm/s, proportional_magnitude: 3%}}",
        ),
    ],
)
def test_a_scale_gives_what_the_larger_sigmas_give(solve, scaled, typed):
    ours, expected = (solve(CRUISE, f"{BURN}parameters: {{{one}}}") for one in (scaled, typed))
    assert ours["sky/covariance"].values == pytest.approx(expected["sky/covariance"].values, 1e-9)


@pytest.mark.parametrize(
    ("given", "error"),
    [("{scale: 2}", "no a priori to scale"), ("{sigma: 1 m, scale: 0}", "cannot be zero")],
)
def test_a_scale_that_leaves_no_a_priori_is_refused(tmp_path, given, error):
    with pytest.raises(InputError, match=f"station_z.scale: .*{error}"):
        sliders(tmp_path, f"parameters: {{station_z: {given}}}")


def test_a_slider_sets_a_lone_sigma_and_scales_any_other(tmp_path):
    found = sliders(tmp_path, "parameters: {station_z: {role: consider, sigma: {goldstone: 5 m}}}")
    lone, table = found["station_longitude"], found["station_z"]
    assert (lone.key, lone.value, lone.unit) == ("sigma", 30, "cm")
    assert (table.key, table.value, table.unit) == ("scale", 1, "")
    assert "".join(map(str, table.settings[0].sigma)) == "goldstone 5.0 m"


def test_a_slider_acts_in_just_the_cases_that_its_setting_would_reach(tmp_path):
    cases = {
        "{}": "scales",
        "{parameters.troposphere_wet.sigma: 1 cm}": "scales",
        "{parameters: {troposphere_wet: {sigma: 2 cm}}}": "scales",
        "{parameters.troposphere_wet.sigma: 0 cm}": "nothing",
        "{parameters.troposphere_wet.scale: 2}": "nothing",
        "{parameters.troposphere_wet: {role: consider, sigma: 1 cm}}": "nothing",
        "{parameters.troposphere_wet: null}": "nothing",
        "{parameters.troposphere_wet.role: ignore}": "nothing",
        "{parameters.troposphere_wet.role: estimate}": "rerun",
        "{truth.draw: true}": "rerun",
    }
    listed = ", ".join(f"case {k}: {case}" for k, case in enumerate(cases))
    slider = sliders(tmp_path, f"sweep: {{how: {{cases: {{{listed}}}}}}}")["troposphere_wet"]
    assert slider.key == "scale"
    assert [slider.settings[k].effect for k in slider.index] == list(cases.values())
