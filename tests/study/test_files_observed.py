"""Observed data that repeat, that are sparse, or that come with calibrations."""

import numpy as np
import pytest
from messages import planned, tdm, tdm_segment
from studies import THREE_DAYS_TDM
from support import warnings_of

from odpipe.errors import InputError
from odpipe.measurements.repeats import originals
from odpipe.measurements.schedules import passes_from_gaps, usual_gap

C, HOUR = 299792.458, 3600.0
MARS = """
trajectory: {ephemeris: mars barycenter}
parameters: {state: {position_sigma: 100 km, velocity_sigma: 1 cm/s}}
"""
SKY = "mapping: {sky: {frame: plane_of_sky}}\n"
BASELINE = {"MODE": "SINGLE_DIFF", "PATH": None, "PATH_1": "2,1", "PATH_2": "2,3"}
BASELINE["PARTICIPANT_3"] = "DSS-43"


def records(keyword, value, hours=(14, 15, 16), day=1):
    """Mars is up at Goldstone then."""
    return [f"{keyword} = 2020-03-{day:02}T{hour:02}:00:00 {value}" for hour in hours]


def one_set(folder, text, keys="noise: 1 m"):
    """Its spec, and its warnings."""
    study = f"{MARS}tracking: {{r: {{file: a.tdm, {keys}}}}}"
    return planned(folder, study, a_tdm=text)[0].sets["r"], warnings_of(folder / "study.yaml")


def test_a_sample_that_is_given_twice_counts_once(tmp_path):
    segment = tdm_segment(*records("RANGE", 2e8))
    spec, said = one_set(tmp_path, tdm(segment))
    assert "repeated_samples" not in said
    twice, said = one_set(tmp_path, tdm(segment, segment))
    assert twice.observed[0].elapsed.tolist() == spec.observed[0].elapsed.tolist()
    assert "a.tdm repeats samples of the set r: 3, from" in said["repeated_samples"]
    assert "disagree" not in said["repeated_samples"]


def test_a_file_that_holds_everything_twice_gives_the_same_answer(solve, tmp_path):
    once, sigmas = THREE_DAYS_TDM, []
    study = """
trajectory:
  epoch: 2020-03-01T00:00:00
  state: {center: earth, range: 2.0e8 km, right_ascension: 280 deg, declination: 15 deg,
          range_rate: -10 km/s, right_ascension_rate: 0.6 deg/d, declination_rate: 0.05 deg/d}
tracking: {dop: {file: a.tdm, noise: 0.1 mm/s}, rng: {file: a.tdm, noise: 2 m}}
parameters:
  state: {position_sigma: 1000 km, velocity_sigma: 1 m/s}
  troposphere_wet: {role: consider, sigma: 2 cm}
"""
    for text in (once, once + once):
        (tmp_path / "a.tdm").write_text(text)
        sigmas.append(solve(study + SKY)["sky"]["sigma_sky_position"].item())
    assert sigmas[1] == sigmas[0] == pytest.approx(22.5, abs=0.1)


def test_of_repeats_that_disagree_the_first_counts(tmp_path):
    again = ("RANGE = 2020-03-01T14:59:59.9998 200000000.5", *records("RANGE", 3e8, [13]))
    spec, said = one_set(tmp_path, tdm(tdm_segment(*records("RANGE", 2e8)), tdm_segment(*again)))
    assert spec.observed[0].values.tolist() == [3e8, 2e8, 2e8, 2e8]
    assert "1 disagree in value, by up to 0.5 km" in said["repeated_samples"]


@pytest.mark.parametrize("other", [{"PARTICIPANT_1": "DSS-25"}, {"RECEIVE_BAND": "Ka"}])
def test_another_station_or_band_at_the_same_instant_is_no_repeat(tmp_path, other):
    rows = records("RANGE", 2e8)
    spec, said = one_set(tmp_path, tdm(tdm_segment(*rows), tdm_segment(*rows, **other)))
    assert spec.size == 6
    assert "repeated_samples" not in said


@pytest.mark.parametrize("step", [1e-4, 1e-3])
def test_samples_at_a_high_rate_are_no_repeats(step):
    assert originals(step * np.r_[0:50, 7]).tolist() == [*range(50), 7]


TWO_SETS = (
    "tracking: {a: {file: a.tdm, noise: 1 m, duration: 90 min}, b: {file: a.tdm, noise: 1 m}}"
)


def test_sets_that_select_the_same_samples_are_named(tmp_path):
    planned(tmp_path, MARS + TWO_SETS, a_tdm=tdm(tdm_segment(*records("RANGE", 2e8))))
    said = warnings_of(tmp_path / "study.yaml")["repeated_samples"]
    assert "The sets a and b select the same samples: 2, from" in said


def test_samples_of_two_sets_count_once_whichever_sets_are_used(solve, tmp_path):
    (tmp_path / "a.tdm").write_text(tdm(tdm_segment(*records("RANGE", 2e8))))
    sweep = "sweep: {first: {set: solution.weights.a.use, values: [true, false]}}"
    both = solve(MARS + SKY + TWO_SETS, sweep)["sky"]
    assert both["samples"].values.ravel().tolist() == [3, 3]


@pytest.mark.parametrize("month", [3, 7])  # TDB gains on UTC in one, and loses in the other
def test_hourly_samples_make_one_pass_a_day(solve, tmp_path, month):
    rows = [f"2020-0{month}-0{d}T0{h}:00:00,DSS-14,1e8\n" for d in (1, 2, 3) for h in range(6)]
    (tmp_path / "a.csv").write_text("time,station,range (km)\n" + "".join(rows))
    study = MARS + SKY + "tracking: {r: {file: a.csv, noise: 1 m}}"
    changes = (
        "parameters: {range_bias: {role: consider, per: pass, sigma: 10 m}}\n"
        "sweep: {gap: {set: tracking.r.pass_gap, values: [1 h, 12 h, 30 min]}}"
    )
    hourly, daily, split = solve(study, changes)["sky"]["sigma_los_position"].values.ravel()
    usual = solve(study, changes.partition("\n")[0])["sky"]
    assert usual["sigma_los_position"].item() == daily == hourly != split
    if month == 3:
        assert 1000 * daily == pytest.approx(11.8, abs=0.05)
        assert usual["sigma_sky_position"].item() == pytest.approx(98, abs=0.5)


@pytest.mark.parametrize(
    ("hours", "period", "count"),
    [
        ([0, 0.1, 0.2, 1.5, 1.6], np.inf, 2),
        ([0, 1, 3, 4, 24, 25], np.inf, 2),  # one sample is missing
        ([0, 4, 8, 24, 28], np.inf, 2),
        ([0, 24, 48], np.inf, 3),
        ([0, 1.6, 3.2], 1.6 * HOUR, 3),  # one sample a revolution
        ([0], np.inf, 1),
    ],
)
def test_the_usual_gap_follows_the_spacing_of_the_data(hours, period, count):
    times = HOUR * np.array(hours)
    assert passes_from_gaps(times, usual_gap(times, period))[-1] + 1 == count


def test_a_station_s_delays_leave_the_range_only_when_the_set_says_so(tmp_path):
    delays = {"TRANSMIT_DELAY_1": 7.7e-5, "RECEIVE_DELAY_1": 7.7e-5}
    text = tdm(*(tdm_segment(*records("RANGE", 2e8, day=day), **delays) for day in (1, 2, 3)))
    spec, said = one_set(tmp_path, text)
    assert spec.observed[0].values[0] == 2e8
    (warning,) = said["unapplied"].splitlines()
    assert "a.tdm:9: " in warning and "23.08 km" in warning and "2 more segments" in warning
    for word, less in (("apply", 7.7e-5 * C), ("skip", 0)):
        spec, said = one_set(
            tmp_path, text, f"noise: 1 m, calibrations: {{station_delays: {word}}}"
        )
        assert 2e8 - spec.observed[0].values[0] == pytest.approx(less, abs=1e-7)
        assert "unapplied" not in said


def test_a_clock_against_utc_leaves_dor_unless_the_set_skips_it(tmp_path):
    clock = tdm_segment(*records("CLOCK_BIAS", 9.56e-7, [0]), PARTICIPANT_2="UTC-NIST")
    text = tdm(tdm_segment(*records("DOR", 9.56e-7), **BASELINE), clock)
    for keys, metres in (("", 0), (", calibrations: {clocks: skip}", 286.6016)):
        spec, said = one_set(tmp_path, text, "noise: 3 cm" + keys)
        assert 1000 * spec.observed[0].values == pytest.approx([metres] * 3, abs=1e-4)
        assert "unapplied" not in said


def test_a_segment_that_is_not_selected_gives_no_warning(tmp_path):
    delayed = tdm_segment(*records("RANGE", 2e8), PARTICIPANT_1="DSS-43", RECEIVE_DELAY_1=1e-5)
    text = tdm(tdm_segment(*records("RANGE", 2e8)), delayed)
    assert "unapplied" in one_set(tmp_path, text)[1]
    assert "unapplied" not in one_set(tmp_path, text, "noise: 1 m, stations: DSS-14")[1]


def test_a_segment_with_no_usable_path_is_selected_by_its_participants(tmp_path):
    other = tdm_segment(*records("RANGE", 5), MODE="SINGLE_DIFF", PARTICIPANT_1="DSS-43")
    text = tdm(tdm_segment(*records("RANGE", 2e8)), other)
    assert one_set(tmp_path, text, "noise: 1 m, stations: DSS-14")[0].size == 3
    for keys in ("stations: DSS-43", "object: craft"):
        with pytest.raises(InputError, match='MODE: "SINGLE_DIFF" is not supported'):
            one_set(tmp_path, text, f"noise: 1 m, {keys}")


def taken_out(solve, folder, data, media, noise):
    """What applying the media takes from each value, and its elevation."""
    (folder / "a.tdm").write_text(tdm(tdm_segment(*data), tdm_segment(*media)))
    study = f"{MARS}tracking: {{r: {{file: a.tdm, noise: {noise}}}}}"
    skipped, applied = (
        solve(study, f"tracking: {{r: {{calibrations: {{media: {word}}}}}}}")["residuals/r"].load()
        for word in ("skip", "apply")
    )
    assert "unapplied" not in warnings_of(folder / "study.yaml")
    return (skipped["prefit"] - applied["prefit"]).values, applied["sample_elevation"].values


def test_a_zenith_delay_leaves_the_range_by_the_cosecant_of_the_elevation(solve, tmp_path):
    media = records("TROPO_DRY", 2.0, [12]) + records("TROPO_WET", 0.1, [12])
    keys = "1 m, light_time: false"  # so that both legs have one elevation
    less, elevation = taken_out(solve, tmp_path, records("RANGE", 2e8), media, keys)
    assert 1000 * less == pytest.approx(2.1 / np.sin(elevation), rel=0.01)


def test_electrons_delay_the_range_and_advance_the_doppler(solve, tmp_path):
    per_tecu = 40.308e13 * (7.15e9**-2 + 8.4e9**-2) / 2  # km, as the mean of the two legs
    steady = records("STEC", 100, range(13, 18))
    less, _ = taken_out(solve, tmp_path, records("RANGE", 2e8), steady, "1 m")
    assert less == pytest.approx([100 * per_tecu] * 3, rel=1e-3)
    rising = [one for hour in range(13, 18) for one in records("STEC", 36 * hour, [hour])]
    less, _ = taken_out(solve, tmp_path, records("DOPPLER_INSTANTANEOUS", -12), rising, "1 mm/s")
    assert less == pytest.approx([-0.01 * per_tecu] * 3, rel=1e-3)


@pytest.mark.parametrize(
    ("media", "words"),
    [
        (tdm_segment(*records("TROPO_DRY", 2), PARTICIPANT_1="SPC-10"), "TROPO_DRY of SPC-10"),
        (tdm_segment(*records("TROPO_DRY", 2, day=9)), "within 12 h of some samples at DSS-14"),
        (tdm_segment(*records("STEC", 2), PARTICIPANT_2="OTHER"), "no STEC record"),
    ],
)
def test_media_that_do_not_fit_the_samples_are_named(tmp_path, media, words):
    text = tdm(tdm_segment(*records("RANGE", 2e8)), media)
    said = one_set(tmp_path, text, "noise: 1 m, calibrations: {media: apply}")[1]
    assert words in said["unapplied"]


@pytest.mark.parametrize(
    "keys", ["noise: 0.1 mm/s", "noise: 1 mHz", "noise: 1 mm/s, type: doppler"]
)
def test_a_refusal_is_about_the_data_that_the_set_asks_for(tmp_path, keys):
    text = tdm(
        tdm_segment(*records("DOPPLER_COUNT", 8.4e9)),
        tdm_segment(*records("RANGE", 1e5), RANGE_UNITS="RU"),
    )
    message = r"asks for Doppler, but .* a\.tdm:11: its DOPPLER_COUNT records are not read"
    with pytest.raises(InputError, match=message):
        one_set(tmp_path, text, keys)
