"""Received frequencies and range units, against exact counts of the cycles that were sent.

The light times are those of plain range, which real ranges to Mars hold to under a metre.
"""

import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from dsn_files import cycles, odf, record, sawtooth
from messages import planned, tdm, tdm_segment
from support import warnings_of

from odpipe.astro.constants import SPEED_OF_LIGHT as C
from odpipe.astro.dsn import ANTENNAS
from odpipe.astro.station_tides import displacement
from odpipe.astro.time import Epoch, Timeline
from odpipe.errors import InputError
from odpipe.measurements.links import Link, Route
from odpipe.measurements.media import standard_zenith_delays_km
from odpipe.measurements.model import Samples
from odpipe.measurements.observables.range import Range
from odpipe.report.headlines import _fitted
from odpipe.results.export.tdm import tracking_segments
from odpipe.stages.simulation import stage as simulation
from odpipe.stages.simulation.scene import build_scene
from odpipe.stages.trajectory import stage as trajectory

MM, M = 1e-6, 1e-3
UTC = Timeline(Epoch.from_calendar("UTC", 2020, 3, 1), "TT")
RAMPS = sawtooth(7_160_000_000, 80, 36_000, 80_000, 1013)
TAGS = np.arange(50_000, 66_000, 200)
ORBITER = """
trajectory:
  epoch: 2020-03-01T14:00:00
  state: {center: mars, position: [X km, 2216 km, 1418 km],
          velocity: [0.76 km/s, -2.35 km/s, 2.27 km/s]}
  forces: {third_bodies: [sun]}
parameters:
  state: {position_sigma: 10 km, velocity_sigma: 10 m/s}
tracking:
  doppler: {file: a.FORM, noise: 0.02 mm/s, media: none, transponder_delay: 1 us}
  range: {file: a.FORM, noise: 2 RU, media: none, transponder_delay: 1 us}
"""


def study(x=2735, form="odf"):
    return ORBITER.replace("[X", f"[{x}").replace("FORM", form)


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    text = study().partition("tracking:")[0] + "mapping: {end: {frame: icrf, times: epoch + 5 h}}"
    flown = trajectory.run(planned(tmp_path_factory.mktemp("truth"), text)[1])
    return build_scene(flown, {}, ANTENNAS)


def sent(scene, tags, path=("DSS-14", "", "DSS-14")):
    """When the signals left that came at some seconds of UTC."""
    link = Link("", Range(), Route(path), (7e9, 8e9), station_tides=True, transponder_delay=1e-6)
    whole, seconds = UTC.tdb(np.array(tags, dtype=float))
    epoch = scene.timeline.epoch
    ranges = Range().observe(scene, link, (whole - epoch.whole) + (seconds - epoch.fraction)).value
    trips = (Fraction(value) / Fraction(link.share * C) for value in ranges)
    return [Fraction(tag) - trip for tag, trip in zip(tags.tolist(), trips, strict=True)]


@pytest.fixture(scope="module")
def raw(scene):
    """Mean frequencies, and range units."""
    starts, stops, middles = (sent(scene, TAGS + shift) for shift in (-30, 30, 0))
    counted = zip(starts, stops, strict=True), zip(middles, TAGS.tolist(), strict=True)
    return (
        [cycles(RAMPS, *span) * 880 / 749 / 60 for span in counted[0]],
        [cycles(RAMPS, *span) * 221 / 1498 % 2**20 for span in counted[1]],
    )


def as_odf(frequencies, units, ramps=RAMPS):
    reference = Fraction(7_160_000_000 * 880, 749)
    records = []
    for tag, frequency, value in zip(TAGS.tolist(), frequencies, units, strict=True):
        records += [record(tag, reference - frequency), record(tag, value, "range")]
    return odf(records, {14: ramps})


def date(seconds):
    return np.datetime64("2020-03-01T00:00:00") + seconds


def lines(key, times, values):
    return [f"{key} = {date(time)} {float(one)!r}" for time, one in zip(times, values, strict=True)]


def ramp_lines(ramps, less=0):
    starts, _, frequencies, rates = zip(*ramps, strict=True)
    sent = lines("TRANSMIT_FREQ_1", starts, np.subtract(frequencies, less))
    return sent + lines("TRANSMIT_FREQ_RATE_1", starts, rates)


def as_tdm(frequencies, units, ramps=RAMPS, **more):
    """Both of its frequencies are still to be corrected."""
    keys = {"TIME_SYSTEM": "UTC", "INTEGRATION_INTERVAL": 60, "INTEGRATION_REF": "END"}
    keys |= {"FREQ_OFFSET": 8.4e9, "RANGE_UNITS": "RU", "RANGE_MODULUS": 2**20}
    keys |= {"CORRECTION_RECEIVE": 3, "CORRECTION_TRANSMIT": 7, "CORRECTIONS_APPLIED": "NO"}
    records = [
        *(ramp_lines(ramps, less=7) if ramps else ()),
        *lines("RECEIVE_FREQ_1", TAGS + 30, [one - 8_400_000_003 for one in frequencies]),
        *lines("RANGE", TAGS, units),
    ]
    return tdm(tdm_segment(*records, **keys, **more)).encode()


@pytest.mark.parametrize(("form", "write"), [("odf", as_odf), ("tdm", as_tdm)])
def test_the_true_orbit_leaves_no_residual_across_steep_ramps(solve, tmp_path, raw, form, write):
    """The limits are the rounding of the ranges that the expected values are made from."""
    (tmp_path / f"a.{form}").write_bytes(write(*raw))
    residuals = solve(study(form=form))["residuals"]
    assert np.abs(residuals["doppler"].prefit).max() < 0.003 * MM
    assert np.abs(residuals["range"].prefit).max() < 0.001 * M


def test_a_fit_finds_the_orbit_and_the_wild_samples_from_kilometres_off(solve, tmp_path, raw):
    """Most of the ranges are random, and a run of Doppler is wrong by up to 30,000 km/s."""
    frequencies, units = map(list, raw)
    random = np.random.default_rng(1)
    for row in range(40, 48):
        frequencies[row] += Fraction(10 ** random.uniform(-1, 7))
    units[30:] = random.uniform(0, 2**20, len(units) - 30)
    (tmp_path / "a.odf").write_bytes(as_odf(frequencies, units))
    changes = "solution: {method: fit}\nmapping: {start: {frame: icrf, times: epoch}}"
    results = solve(study(x=2738), changes)
    assert np.flatnonzero(~results["residuals/doppler"].used).tolist() == list(range(40, 48))
    assert np.flatnonzero(results["residuals/range"].used).tolist() == list(range(30))
    assert results["residuals/doppler"].rms_postfit < 0.002 * MM
    error = results["start"].position.values[0] - [2735, 2216, 1418]
    assert np.linalg.norm(error) < results["start"].sigma_position.item()


def test_the_page_of_a_fit_gives_the_fitted_elements_to_the_digits_that_are_known(
    solve, tmp_path, raw
):
    (tmp_path / "a.odf").write_bytes(as_odf(*raw))
    changes = "solution: {method: fit}\nmapping: {start: {frame: keplerian, times: epoch}}"
    results = solve(study(x=2736), changes)
    state = np.array([2735, 2216, 1418, 0.76, -2.35, 2.27])
    size = 1 / (2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / 42828.3758)
    text = _fitted(results["start"].to_dataset().squeeze())
    shown = re.search(r"Semi-major axis 3,(784\.\d{5,8}) km", text)[1]
    assert 3000 + float(shown) == pytest.approx(size, abs=1e-4)


def test_range_alone_is_warned_of_if_its_a_priori_spans_its_modulus(solve, tmp_path, raw):
    (tmp_path / "a.odf").write_bytes(as_odf(*raw))
    changes = "solution: {method: fit}\nparameters: {state: {position_sigma: 100 km}}\n"
    assert "ambiguous" not in solve(study(), changes).attrs["warnings"]
    alone = solve(study(), changes + "tracking: {doppler: null}").attrs["warnings"]
    assert 'ambiguous: "range" repeats every 148.8 km' in alone


def test_raw_data_are_warned_of_without_their_media_or_with_unlike_counts(tmp_path):
    records = [record(50_000, 0), record(50_100, 0, count=1)]
    planned(
        tmp_path,
        study().replace(", media: none", "").partition("  range:")[0],
        a_odf=odf(records, {14: RAMPS}),
    )
    said = warnings_of(tmp_path / "study.yaml")
    assert "raw data still hold the troposphere" in said["unapplied"]
    assert "counts of 1 s and of 60 s" in said["mixed_data"]


def test_the_partials_of_ramped_doppler_are_its_finite_differences(tmp_path, raw):
    """They differ from those of plain Doppler by the ramps, and so must miss without them."""
    spec, flight = planned(tmp_path, study(), a_odf=as_odf(*raw))
    flown = trajectory.run(flight)
    scene = build_scene(flown, {}, spec.stations)
    times = TAGS - 14 * 3600.0
    samples = Samples(spec.sets["doppler"].links, np.zeros(len(times), dtype=int), times)
    _, partials = samples.compute(scene)
    name = flown.reference.columns[0]
    ahead, behind = (
        samples.compute(replace(scene, spacecraft=flown.neighbour({name: step})))[0]
        for step in (0.05, -0.05)
    )
    ramps = 80 / 7.16e9  # what they add, for each km that the path grows
    assert np.abs((ahead - behind) / 0.1 - partials[name]).max() < 10 * ramps
    assert np.ptp(partials[name]) > 1e4 * ramps


def test_a_hole_in_the_ramps_is_refused(solve, tmp_path, raw):
    (tmp_path / "a.odf").write_bytes(as_odf(*raw, RAMPS[:20] + RAMPS[21:]))
    with pytest.raises(InputError, match="a ramp is missing"):
        solve(study())


def test_a_hole_of_seconds_under_adjoining_counts_is_refused_before_the_orbit_is_flown(tmp_path):
    records = [record(tag, 0) for tag in range(55_000, 61_000, 60)]
    ramps = [(36_000, 56_000, 7_160_000_000, 0), (56_002, 80_000, 7_160_000_000, 0)]
    with pytest.raises(InputError, match=r"record 5[0-2]: a ramp is missing"):
        planned(tmp_path, study().partition("  range:")[0], a_odf=odf(records, {14: ramps}))


def test_an_exported_tdm_says_what_its_reduced_values_are(tmp_path, raw):
    spec, flight = planned(tmp_path, study(), a_odf=as_odf(*raw))
    doppler, ranges = tracking_segments("craft", simulation.run(spec, trajectory.run(flight), {}))
    assert "reduced from raw data" in " ".join(doppler.comments)
    assert "turn of the range code" in " ".join(ranges.comments)


def test_a_segment_of_ramps_alone_ends_at_its_stop_time(solve, tmp_path, raw):
    """Were it to run on, it would hide that the next is missing."""
    (tmp_path / "a.tdm").write_bytes(
        as_tdm(*raw, ramps=())
        + "".join(
            tdm_segment(*ramp_lines(own), TIME_SYSTEM="UTC", STOP_TIME=date(own[-1][1]))
            for own in (RAMPS[:20], RAMPS[21:])
        ).encode()
    )
    with pytest.raises(InputError, match="a ramp is missing"):
        solve(study(form="tdm"))


def test_a_set_of_three_way_data_may_lose_a_handover_but_not_all(tmp_path):
    """The last names a sender that has long stopped."""
    records = [record(tag, 0) for tag in TAGS.tolist()]
    records += [record(tag, 0, "three_way", receiver=43) for tag in (70_000, 95_000)]
    text = study().partition("  range:")[0].replace("a.odf", "a.odf, link: three_way")
    spec, _ = planned(tmp_path, text, a_odf=odf(records, {14: RAMPS}))
    assert len(spec.sets["doppler"].observed[0].values) == 1
    assert "record 87: a ramp is missing" in warnings_of(tmp_path / "study.yaml")["unread"]
    with pytest.raises(InputError, match="record 87: a ramp is missing"):
        planned(tmp_path, text.replace("three_way", "three_way, start: 2020-03-02"))


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"TRANSMIT_DELAY_2": 1e-6}, "delay of 1 us, which would count twice"),
        ({"TRANSMIT_BAND": "S"}, "no record says what DSS-14 sent in S band"),
    ],
)
def test_a_tdm_that_is_at_odds_with_its_set_or_itself_is_refused(tmp_path, raw, keys, error):
    with pytest.raises(InputError, match=error):
        planned(tmp_path, study(form="tdm"), a_tdm=as_tdm(*raw, **keys))


def test_one_way_doppler_has_the_slowing_of_the_spacecrafts_clock(solve, tmp_path, scene):
    """Proper time is integrated here under four bodies; the others add under 0.5 mm/s."""
    path, oscillator = ("", "DSS-14"), 2_295_000_000
    starts, stops = (sent(scene, TAGS + shift, path) for shift in (-30, 30))
    records = []
    for tag, start, stop in zip(TAGS.tolist(), starts, stops, strict=True):
        times = np.linspace(float(start), float(stop), 61) - 14 * 3600.0
        craft = scene.participant("").states(times)
        energy = np.sum(craft[:, 3:] ** 2, axis=1) / 2
        for name in ("sun", "mars", "jupiter", "saturn"):
            body = scene.participant(name)
            energy += body.body.gm / np.linalg.norm((craft - body.states(times))[:, :3], axis=1)
        rate = 1.550519768e-8 - np.trapezoid(energy) / 60 / C**2
        frequency = (stop - start) / 60 * (1 + Fraction(rate)) * oscillator * 880 / 240
        keys = {"sender": 0, "up": "", "exciter": "s", "reference": oscillator}
        records.append(record(tag, Fraction(oscillator * 880, 240) - frequency, "one_way", **keys))
    (tmp_path / "a.odf").write_bytes(odf(records, {}))
    results = solve(study(), "tracking: {range: null}")
    prefit = results["residuals/doppler"].prefit
    assert "perfect_oscillator" in results.attrs["warnings"]
    assert abs(prefit.mean()) < 0.5 * MM
    assert prefit.std() < 0.003 * MM


def test_a_stations_tide_is_that_of_the_iers_conventions_test_case():
    station = np.array([4075.578385, 931.852890, 4801.570154])
    sun = np.array([[137859926.952015, 54228127.881435, 23509422.341696]])
    moon = np.array([[-179996.231920342, -312468.450131567, -169288.918592160]])
    timeline = Timeline(Epoch.from_calendar("UTC", 2009, 4, 13), "TT")
    moved = displacement(station, sun, moon, timeline, np.zeros(1))[0]
    assert moved / M == pytest.approx([0.07700420, 0.06304056, 0.05516568], abs=0.001)


def test_the_rate_of_a_stations_tide_is_its_finite_difference():
    times = np.array([-10.0, 0.0, 10.0]) + 5000
    tide = ANTENNAS["DSS-43"].tide(UTC, times)
    assert tide[1, 3:] == pytest.approx((tide[2, :3] - tide[0, :3]) / 20, rel=1e-5)


def test_the_standard_atmosphere_delays_a_signal_by_2_4_m_at_the_sea():
    """The dry part is 2.2768 mm for each hPa, and Goldstone's cards give 2.052 m at 1 km."""
    dry, wet = standard_zenith_delays_km(np.pi / 4, 0.0)
    assert (dry / M, wet / M) == pytest.approx((2.307, 0.086), abs=0.001)
    assert standard_zenith_delays_km(np.radians(35.4), 1.0)[0] == pytest.approx(
        2.052 * M, rel=0.005
    )
