"""The page's picture of the orbit."""

import numpy as np
import pytest
from support import CRUISE, compute, write_study

from odpipe.arrays import norm
from odpipe.astro.constants import ASTRONOMICAL_UNIT
from odpipe.report.figures import orbit
from odpipe.report.figures.canvas import house_style

LOW = """
trajectory:
  epoch: 2020-03-01T00:00:00
  state: {center: earth, semi_major_axis: 7000 km, eccentricity: 0, inclination: 60 deg,
          right_ascension_of_node: 0 deg, argument_of_periapsis: 0 deg, true_anomaly: 0 deg}
  forces: {gravity: {field: JGM-3, degree: 2}}
  manoeuvres: {trim: {time: epoch + 9 d}, push: {time: epoch + 9.1 d, duration: 1 h}}
stations: {site: {latitude: 40 deg, longitude: 100 deg, height: 0 m}}
tracking: {range: {type: range, stations: [site], duration: 10 d, interval: 2 min, noise: 1 m}}
mapping: {out: {frame: rtn}}
"""
FREE = """
trajectory: {epoch: 2027-01-10T00:00:00, state: STATE}
parameters: {state: {position_sigma: 1 km, velocity_sigma: 1 m/s}}
mapping: {out: {frame: icrf, times: [epoch + LENGTH]}}
"""


@pytest.fixture
def views(tmp_path, monkeypatch):
    def of(study):
        found = []
        monkeypatch.setattr("odpipe.results.publish.write_report", lambda *a: found.extend(a[-1]))
        compute(write_study(tmp_path, study), tmp_path / "results")
        return found

    return of


def free(state, length):
    return FREE.replace("STATE", state).replace("LENGTH", length)


def test_a_low_orbit_is_shown_about_its_first_burn_and_is_tracked_near_its_station(views):
    plane, ground = drawn = views(LOW)
    assert norm(plane["xy"].values) == pytest.approx(7000, abs=25)  # though its plane turns 16 deg
    assert plane["burn"].values.tolist() == ground["burn"].values.tolist() == ["trim"]
    assert ground["thrusting"].mean() == pytest.approx(1 / (14 * 1.62), rel=0.05)  # 1 h of 14 turns
    longitude, latitude = np.radians(ground["xy"].values[ground["tracked"].values]).T
    site = np.radians(40)
    cosine = np.sin(site) * np.sin(latitude)
    cosine += np.cos(site) * np.cos(latitude) * np.cos(longitude - np.radians(100))
    horizon, step = np.degrees(np.arccos(6378 / 7000)), 3
    assert horizon - 2 * step < np.degrees(np.arccos(cosine.min())) < horizon + 1.5 * step
    with house_style():
        canvas = orbit.draw(drawn, "")
        assert len(canvas.render("The orbit").svg) < 120_000
    assert set(canvas.legend) == {"thrust", "path", "tracked", "start", "manoeuvre"}


def test_each_series_of_manoeuvres_is_named(views):
    series = "dumps: {time: epoch, every: 1 h, until: epoch + 9 h}, keep: {time: epoch + 1 h, "
    series += "every: 5 h, until: epoch + 9 h}"
    drawn = views(LOW.replace("trim: {time: epoch + 9 d}", series))
    with house_style():
        legend = orbit.draw(drawn, "").legend
    assert [len(legend[f"{name}, recurring"].get_xdata()) for name in ("dumps", "keep")] == [10, 2]


def test_a_cruise_is_shown_in_the_ecliptic_at_its_distance_from_the_earth(views):
    (view,) = views(CRUISE)
    earth = view["body_xy"].sel(body="Earth").values
    assert norm(earth) == pytest.approx(ASTRONOMICAL_UNIT, rel=0.02)
    assert norm(view["xy"].values[-1] - earth[-1]) == pytest.approx(
        3.1573e8 + 11.577 * 8e5, rel=0.01
    )


def test_a_flyby_is_also_shown_from_its_body(views):
    state = "{center: mars, position: [-1e6 km, 2e4 km, 0 km], velocity: [5 km/s, 0 km/s, 0 km/s]}"
    _, near = views(free(state, "4 d"))
    scale = 42828.4 / 25
    assert near.attrs["heading"] == "near Mars"
    periapsis, suns_tide = np.hypot(scale, 2e4) - scale, 300  # km, at most, over the approach
    assert norm(near["xy"].values).min() == pytest.approx(periapsis, abs=suns_tide)


def test_a_halo_is_shown_in_the_rotating_frame(views):
    state = "{halo: {system: earth_moon, point: L1, family: south, amplitude: 2e4 km}}"
    above, side, _ = views(free(state, "12 d"))
    assert above["xy"].values[:, 0].max() < -3e4
    assert side["xy"].values[:, 1].min() == pytest.approx(-2e4, rel=0.07)


def test_a_straight_fall_has_no_plane_to_be_shown_in(views):
    state = "{center: earth, position: [5e4 km, 0 km, 0 km], velocity: [0 km/s, 0 km/s, 0 km/s]}"
    study = free(state, "1 h").replace(
        "state: {center", "forces: {third_bodies: []}, state: {center"
    )
    assert [view.attrs["heading"] for view in views(study)] == ["over the Earth"]


def test_the_names_of_two_bodies_in_line_do_not_overlap(views):
    """Seen edge on from the south of the ecliptic in December, the Earth is beside the Sun."""
    state = "{center: sun, position: [0 au, 0.5 au, -2 au], velocity: [20 km/s, 0 km/s, 0 km/s]}"
    with house_style():
        canvas = orbit.draw(views(free(state, "5 d").replace("2027-01-10", "2026-12-17")), "")
        canvas.render("")
        names = {one.get_text(): one.get_window_extent() for one in canvas.panels[1].texts}
    assert abs(names["Sun"].x0 - names["Earth"].x0) < names["Sun"].width
    assert not names["Sun"].overlaps(names["Earth"])
