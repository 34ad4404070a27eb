"""Angles from the ground: their models, when they are taken, and their files."""

import erfa
import numpy as np
import pytest
from support import warnings_of, write_study
from worlds import refraction

from odpipe.arrays import norm
from odpipe.astro.bodies import EARTH, SUN
from odpipe.astro.ephemeris import body_position
from odpipe.errors import InputError
from odpipe.formats.ccsds_writer import message
from odpipe.pipeline.planning.planner import prepare
from odpipe.results.export.tdm import tracking_segments
from odpipe.stages.simulation import stage as simulation
from odpipe.stages.trajectory import stage as trajectory

ARCSECOND = np.radians(1 / 3600)
# In March the satellite is eclipsed at its midnight. Seen from the south, it wanders through north.
GEO = """
trajectory:
  epoch: 2020-03-20T12:00:00
  state: {center: earth, position: [42164 km, 0 km, 0 km], velocity: [0 km/s, 3.06 km/s, 0.3 km/s]}
stations:
  cape: {latitude: -34 deg, longitude: 1.7 deg, height: 1500 m}
tracking:
  angles: {type: azimuth_elevation, stations: [cape], duration: 1 d, interval: 20 min,
           noise: 1 arcsec}
truth: {noise: false}
mapping:
  now: {frame: rtn}
"""
TELESCOPE = "type: right_ascension_declination"
ALWAYS = f"{TELESCOPE}, sunlit: false, max_sun_elevation: 90 deg"
SITE = np.radians(1.7), np.radians(-34), 1500.0


def specs(folder, changes):
    (prepared,) = prepare([write_study(folder, GEO, changes)])
    inputs = prepared.contents.solutions.cases.values[0].family.inputs
    return inputs.simulation.family.task.spec, inputs.trajectory.family.task.spec


def simulated(folder, keys="", more=""):
    """The record, its times, its angles as a file would hold them, and the trajectory."""
    spec, craft = specs(folder, f"tracking: {{angles: {{{keys}}}}}\n{more}")
    flown = trajectory.run(craft)
    record = simulation.run(spec, flown, {})
    pairs = (one.reshape(-1, 2) for one in (record.values, record.computed))
    angles = spec.sets["angles"].observable.for_file(*pairs)
    return record, record.rows.samples.times[::2], angles, flown.reference


def apart(first, second):
    return erfa.seps(*first.T, *second.T) / ARCSECOND


def observed(keys, more=""):
    rest = "type: null, stations: null, duration: null, interval: null"
    return f"tracking: {{angles: {{{rest}, {keys}}}}}\n{more}"


@pytest.mark.parametrize("center", ["earth", "sun"])
def test_a_telescopes_and_an_antennas_angles_are_related_as_a_stars_are(tmp_path, center):
    """By ERFA's catalogue-to-observed, whichever frame the light time is solved in."""
    forces = f"trajectory: {{forces: {{central_body: {center}, third_bodies: [moon, earth, sun]}}}}"
    forces = forces.replace(f", {center}", "")
    _, times, astrometric, path = simulated(tmp_path, ALWAYS, forces)
    pointing = simulated(tmp_path, "refraction: false", forces)[2]
    utc = path.timeline.julian_date(times, "UTC")
    orientation = -0.22056, *SITE, 0.0409 * ARCSECOND, 0.386 * ARCSECOND  # IERS, at midnight
    azimuth, zenith, *_ = erfa.atco13(*astrometric.T, 0, 0, 0, 0, *utc, *orientation, 0, 0, 0, 1)
    expected = np.column_stack([azimuth, np.pi / 2 - zenith])
    assert np.median(apart(pointing, expected)) < 0.03


def test_without_aberration_a_telescope_sees_the_geocentric_line_of_sight(tmp_path):
    record, times, angles, path = simulated(tmp_path, f"{ALWAYS}, aberration: false")
    site = record.setup.stations["cape"].state(path.timeline, times)[:, :3]
    line = path.states(times)[:, :3] - site
    line = path.states(times - norm(line) / 299792.458)[:, :3] - site
    assert apart(angles, np.column_stack(erfa.c2s(line))).max() < 1e-4
    assert apart(angles, simulated(tmp_path, ALWAYS)[2]).max() == pytest.approx(20.6, abs=0.1)


def test_refraction_raises_the_elevation_alone(tmp_path):
    bent, straight = (np.degrees(simulated(tmp_path, k)[2]) for k in ("", "refraction: false"))
    assert bent[:, 0] == pytest.approx(straight[:, 0], abs=1e-12)
    assert (bent - straight)[:, 1] == pytest.approx(refraction(straight[:, 1], 1.5))


def test_a_telescope_needs_a_dark_site_and_a_sunlit_satellite(tmp_path):
    every = f"{TELESCOPE}, interval: 2 min"
    _, dark, _, path = simulated(tmp_path, f"{every}, sunlit: false")
    # At the equinox the Sun is 12 deg down for this part of a turn.
    hours = 24 / np.pi * np.arccos(np.sin(np.radians(12)) / np.cos(SITE[1]))
    assert len(dark) / 30 == pytest.approx(hours, abs=0.06)
    sun = body_position(SUN, EARTH, path.timeline, dark)
    off_axis = norm(np.cross(path.states(dark)[:, :3], sun / norm(sun)[:, None]))
    assert 30 < np.sum(off_axis < EARTH.radius) < 36
    assert np.array_equal(simulated(tmp_path, every)[1], dark[off_axis > EARTH.radius])


@pytest.mark.parametrize(
    "horizon", ["[[359 deg, 0 deg], [1 deg, 90 deg]]", "{-1 deg: 0 deg, 1 deg: 90 deg}"]
)
def test_a_station_tracks_only_above_its_horizon(tmp_path, horizon):
    _, times, angles, _ = simulated(tmp_path, "refraction: false")
    azimuth, elevation = np.degrees(erfa.anpm(angles)).T
    skyline = np.interp(azimuth, [-359, -1, 1, 359], [90, 0, 90, 0])
    assert 5 < np.sum(elevation > skyline) < len(times) - 5
    masked = simulated(
        tmp_path, "type: range, noise: 1 m", f"stations: {{cape: {{horizon: {horizon}}}}}"
    )
    assert np.array_equal(masked[0].rows.samples.times, times[elevation > skyline])


@pytest.mark.parametrize("keys", ["", ALWAYS])
def test_a_fit_finds_large_biases_across_north_and_zero_hours(solve, keys):
    changes = f"""
tracking:
  angles: {{{keys}}}
  fixes: {{type: position, duration: 1 d, interval: 3 h, noise: 1 m}}
parameters: {{angle_bias: {{}}, time_bias: {{}}}}
truth: {{offsets: {{angle_bias: [0.3 deg, -0.1 deg], time_bias: 400 s,
                  state: {{x_position: 3 km}}}}}}
solution: {{method: fit}}
"""
    residuals = solve(GEO, changes)["residuals/angles"]
    assert np.abs(residuals["prefit"]).max() < np.radians(2.5)
    assert residuals["rms_postfit"] < 1e-3 * ARCSECOND


def test_a_time_bias_is_the_tag_less_the_true_time(tmp_path):
    late = "parameters: {time_bias: {}}\ntruth: {offsets: {time_bias: 20 min}}"
    right, wrong = (simulated(tmp_path, ALWAYS, more)[2] for more in ("", late))
    assert apart(wrong[1:], right[:-1]).max() < 1e-6


def test_a_drawn_time_bias_goes_by_the_true_orbits_rates(tmp_path):
    """The true orbit turns 2% faster about the pole than the nominal one."""
    faster = "truth: {draw: true, offsets: {state: {y_velocity: 60 m/s}}}\n"
    late = "parameters: {time_bias: {sigma: 1 s, per: pass}}"
    keys = f"{ALWAYS}, interval: 10 s, duration: 10 min"
    right, wrong = (simulated(tmp_path, keys, faster + more)[2] for more in ("", late))
    seconds = ((right - wrong) / np.gradient(right, 10.0, axis=0))[1:-1]
    assert np.abs(seconds).min() > 0.01
    assert seconds[:, 0] == pytest.approx(seconds[:, 1], rel=1e-3)


def test_a_horizon_as_two_lists_is_refused_with_its_form(tmp_path):
    with pytest.raises(InputError, match="list each azimuth with its elevation"):
        specs(tmp_path, "stations: {cape: {horizon: {azimuth: [0 deg], elevation: [5 deg]}}}")


@pytest.mark.parametrize(
    ("keys", "as_xml"),
    [
        ("", False),
        ("refraction: false", True),
        (f"{TELESCOPE}, aberration: false", False),
        (TELESCOPE, True),
    ],
)
def test_exported_angles_are_read_back_with_their_settings(solve, tmp_path, keys, as_xml):
    moved = "parameters: {angle_bias: {}}\ntruth: {offsets: {angle_bias: [1 deg, 2 deg]}}"
    record = simulated(tmp_path, keys, moved)[0]
    (tmp_path / "angles.tdm").write_text(message("TDM", tracking_segments("sat", record), as_xml))
    results = solve(GEO, observed("file: angles.tdm"))
    prefit = np.degrees(results["residuals/angles/prefit"].values).reshape(-1, 2)
    assert np.abs(prefit - [1, 2]).max() < 1e-8
    assert not results.attrs["warnings"]


def read(folder, name, text, keys=""):
    """In degrees, and the observable."""
    (folder / name).write_text(text, encoding="utf-8")
    spec = specs(folder, observed(f"file: {name}, {keys}"))[0].sets["angles"]
    return np.degrees(spec.observed[0].values), spec.observable


def segment(metadata, records="ANGLE_1 = {0} 10\nANGLE_2 = {0} 20"):
    head = "CCSDS_TDM_VERS = 2.0\nMETA_START\nTIME_SYSTEM = UTC\nPARTICIPANT_1 = CAPE"
    data = records.format("2020-03-20T23:00:00")
    lines = [head, "PARTICIPANT_2 = SAT", *metadata.split("; "), "META_STOP\nDATA_START", data]
    return "\n".join([*lines, "DATA_STOP\n"])


@pytest.mark.parametrize("path", ["PATH = 2,1", "PATH = 1,2,1", "PATH = 1,2", "COMMENT none"])
def test_a_tdms_angles_are_the_stations_and_take_their_corrections(tmp_path, path):
    corrections = "CORRECTION_ANGLE_1 = 0.5; CORRECTION_ANGLE_2 = -1; CORRECTIONS_APPLIED = NO"
    values, _ = read(tmp_path, "a.tdm", segment(f"{path}; ANGLE_TYPE = AZEL; {corrections}"))
    assert values[0] == pytest.approx([10.5, 19])


def test_a_tdms_frame_of_date_is_precessed(tmp_path):
    values, _ = read(tmp_path, "a.tdm", segment("ANGLE_TYPE = RADEC; REFERENCE_FRAME = MOD"))
    # The annual precession, m + n sin(RA) tan(dec) and n cos(RA), for 20.22 years.
    expected = 20.22 * np.array([46.12 + 20.04 * 0.1736 * 0.364, 20.04 * 0.9848])
    assert 3600 * ([10, 20] - values[0]) == pytest.approx(expected, abs=1)


@pytest.mark.parametrize(
    ("applied", "keys", "expected"),
    [("YES", "", False), ("NO", "", True), ("YES", "aberration: true", True)],
)
def test_a_tdm_may_say_whether_the_aberration_is_corrected(tmp_path, applied, keys, expected):
    said = f"CORRECTION_ABERRATION_YEARLY = 0.004; CORRECTIONS_APPLIED = {applied}"
    text = segment(f"ANGLE_TYPE = RADEC; REFERENCE_FRAME = EME2000; {said}")
    assert read(tmp_path, "a.tdm", text, keys)[1].aberration is expected


@pytest.mark.parametrize(
    "table",
    [
        "time,station,ra_deg,dec_deg\nT,cape,187.5,-0.5",
        "time,station,RA J2000,Dec J2000\nT,cape,12:30:00,-00:30:00",
        "time,station,ra,dec\nT,cape,12h30m00.0s,−0°30′00″",  # noqa: RUF001
        "time,station,RA (h),DEC (deg)\nT,cape,12.5,-0.5",
        "time,station,ra,dec\nT,cape,187d30m,-0 30 00",
        "time,station,azimuth (deg),elevation (deg),range (km)\nT,cape,187.5,-0.5,",
        "time,station,type,value,unit\nT,cape,el,-0.5,deg\nT,cape,range,9,km\nT,cape,az,187.5,deg",
    ],
)
def test_a_tables_angles_are_read_as_observers_write_them(tmp_path, table):
    values, _ = read(tmp_path, "a.csv", table.replace("T,", "2020-03-20T23:00:00,"))
    assert values[0] == pytest.approx([187.5, -0.5])


def test_observed_directions_with_the_aberration_unsaid_are_warned_of(tmp_path):
    (tmp_path / "a.csv").write_text("time,station,ra_deg,dec_deg\n2020-03-20T23:00:00,cape,1,2")
    unsaid, said = (
        warnings_of(write_study(tmp_path, GEO, observed(f"file: a.csv, {keys}")))
        for keys in ("", "aberration: true")
    )
    assert "20 arcsec" in unsaid["unsaid"]
    assert "unsaid" not in said


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (segment("ANGLE_TYPE = XEYN"), "use AZEL or RADEC"),
        (segment("ANGLE_TYPE = RADEC"), "REFERENCE_FRAME"),
        (segment("ANGLE_TYPE = AZEL", "ANGLE_1 = {} 10"), "ANGLE_1 stands alone"),
        (segment("ANGLE_TYPE = AZEL; TIMETAG_REF = TRANSMIT"), "use RECEIVE"),
        (
            "time,station,az_deg,el_deg\n2020-03-20T23:00:00,cape,20,170",
            "their unit and their order",
        ),
        ("time,station,ra,dec\n2020-03-20T23:00:00,cape,20,10", "has no unit"),
    ],
)
def test_angles_that_cannot_be_honoured_are_refused(tmp_path, text, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, "angles.txt", text)
