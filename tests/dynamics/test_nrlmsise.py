import socket
import sys
from datetime import date, timedelta

import erfa
import numpy as np
import pytest
from earth_orbits import (
    DAY,
    LOW,
    TIMELINE,
    acceleration,
    arc,
    assert_close,
    assert_column_matches_differences,
    differenced,
    dynamics,
    gravity,
)
from support import sample, warnings_of, write_study

from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.dynamics.forces import nrlmsise
from odpipe.dynamics.forces.nrlmsise import NrlmsiseDrag
from odpipe.dynamics.space_weather import DailyWeather, SteadyWeather
from odpipe.errors import InputError
from odpipe.formats.space_weather import read_space_weather
from odpipe.pipeline import versions
from odpipe.pipeline.planning.planner import prepare

pymsis = pytest.importorskip("pymsis")

AREA_PER_MASS = 2.2 * 10e-6 / 500  # km^2/kg
MEAN = NrlmsiseDrag(AREA_PER_MASS, SteadyWeather(150.0, 15.0))
SPIN = 7.292115e-5
STUDY = """
trajectory:
  epoch: 2003-03-01T00:00:00
  state: {center: earth, position: [6800 km, 0 km, 0 km], velocity: [0 km/s, 4.7 km/s, 6.05 km/s]}
  forces: {drag: {area: 10 m^2, mass: 500 kg}}
parameters: {state: {position_sigma: 1 mm, velocity_sigma: 0.001 mm/s}, drag: {sigma: 20%}}
mapping: {later: {frame: rtn, times: [epoch + 5 h]}}
"""


def drag(keys):
    return f"trajectory: {{forces: {{drag: {{{keys}}}}}}}\n"


def table(days=8, flux=lambda day: 100 + day, kind=lambda day: "OBS"):
    """From 25 February 2003. Each ap is the number of its slot."""
    lines = ["DATE,AP1,AP2,AP3,AP4,AP5,AP6,AP7,AP8,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81"]
    for day in range(days):
        cells = date(2003, 2, 25) + timedelta(day), *range(8 * day, 8 * day + 8)
        lines.append(",".join(map(str, (*cells, flux(day), kind(day), 120 + day))))
    return "\n".join([*lines, "2003-05-01,,,,,,,,,130,PRM,130\n"])


def model_density(times, positions, flux, mean_flux, ap, **options):
    """In kg/km^3, straight from pymsis."""
    fixed = np.einsum("tij,ti->tj", fixed_to_celestial(TIMELINE, times), positions)
    east, north, height = erfa.gc2gd(1, 1e3 * fixed)
    each = np.ones(len(times))
    place = TIMELINE.datetimes(times), np.degrees(east), np.degrees(north), height / 1e3
    indices = flux * each, mean_flux * each, ap * np.ones((len(times), 7))
    return 1e9 * pymsis.calculate(*place, *indices, version=0, **options)[:, 0].astype(float)


def felt_density(force, times, positions):
    """From the drag on something that goes north through the air at 1 km/s."""
    pole, found = fixed_to_celestial(TIMELINE, np.zeros(1))[0, :, 2], []
    kernel = force.kernel(arc(0.5))
    ready = type("Ready", (), {"kernel": lambda self, over: kernel})()
    for time, position in zip(times, positions, strict=True):
        state = np.r_[position, pole + SPIN * np.cross(pole, position)]
        found.append(-2 * acceleration(ready, time, state)[0] @ pole / AREA_PER_MASS)
    return np.array(found)


def scattered(low, high, count=300):
    random = np.random.default_rng(3)
    east, north = random.uniform(0, 2 * np.pi, count), np.arcsin(random.uniform(-1, 1, count))
    return random.uniform(0, DAY / 2, count), erfa.gd2gc(
        1, east, north, 1e3 * random.uniform(low, high, count)
    ) / 1e3


@pytest.mark.parametrize(("flux", "ap"), [(70.0, 4.0), (150.0, 15.0), (250.0, 50.0)])
@pytest.mark.parametrize("heights", [(95, 140), (140, 300), (300, 600), (600, 2500)])
def test_the_density_is_within_a_percent_of_the_models_own(heights, flux, ap):
    times, positions = scattered(*heights)
    ours = felt_density(NrlmsiseDrag(AREA_PER_MASS, SteadyWeather(flux, ap)), times, positions)
    errors = ours / model_density(times, positions, flux, flux, ap) - 1
    assert np.sqrt(np.mean(errors**2)) < 0.01
    assert np.abs(errors).max() < 0.05


def test_the_greatest_storm_has_a_density_at_every_height(capfd):
    force = NrlmsiseDrag(AREA_PER_MASS, SteadyWeather(300.0, 400.0))
    positions = np.outer(6357 + np.geomspace(1, 40_000, 60), [0.05, 0, 0.99875])
    assert np.all(np.diff(np.log(felt_density(force, np.zeros(60), positions))) < 0)
    assert capfd.readouterr().out == ""


def test_a_table_gives_the_indices_that_the_model_asks_for():
    (weather,) = read_space_weather(table(), "sw.csv")
    slot = 8 * 52699 + 2  # 6 to 9 h on 1 March, which is slot 34 of the table
    assert weather.indices(slot) == (103, 124, 35.5, 34, 33, 32, 31, 26.5, 18.5)
    assert weather.between(52699.3, 52699.4).indices(slot) == weather.indices(slot)

    times, positions = np.full(300, 7.5 * 3600), scattered(300, 600)[1]
    ap = [35.5, 34, 33, 32, 31, 26.5, 18.5]
    expected = model_density(times, positions, 103, 124, ap, geomagnetic_activity=-1)
    errors = felt_density(NrlmsiseDrag(AREA_PER_MASS, weather), times, positions) / expected - 1
    assert np.sqrt(np.mean(errors**2)) < 0.01


def test_celestraks_own_table_is_read():
    early, weather = read_space_weather(sample("earth/SW-2010-2019.csv").read_text(), "SW.csv")
    assert (early.span, weather.span) == ((55200, 55927), (58122, 58849))
    assert weather.indices(8 * 58848 + 7)[:7] == (70.9, 71.4, 23 / 8, 3, 5, 3, 3)


@pytest.mark.parametrize(
    "position", [(3000, -4500, 3900), (-5000, 3000, -4400), (0, 0, 6470), (9000, 5000, 0)]
)
def test_partials_match_differences(position):
    state, offsets = np.r_[position, 5.0, 5.5, 1.0], {"drag": 0.3}
    expected = differenced(lambda x: acceleration(MEAN, 900.0, x, offsets)[0], state, 1e-3)
    felt, partials = acceleration(MEAN, 900.0, state, offsets)
    assert_close(partials[:, :3], expected[:, :3], 1e-6)
    assert_close(partials[:, 3:6], expected[:, 3:], 1e-7)
    assert_close(1.3 * partials[:, 6], felt, 1e-14)


def test_the_partial_after_a_day_matches_differences():
    model = dynamics(arc(), MEAN, gravity(4), uncertain=("drag",))
    assert_column_matches_differences(model, LOW, "drag", 0.01, DAY, 1e-4)


def test_a_transfer_orbit_loses_at_its_perigee_the_energy_that_the_model_takes():
    start = np.array([-42164.0, 0, 0, 0, -1.42, -0.71])  # to a perigee near 110 km
    times = np.linspace(18_200, 19_600, 1401)
    free, dragged = (dynamics(arc(0.25), *forces).propagate(start) for forces in ([], [MEAN]))
    positions, velocities = np.split(free.states(times), 2, axis=1)
    flow = velocities - np.cross([0, 0, SPIN], positions)
    power = np.linalg.norm(flow, axis=1) * np.sum(flow * velocities, axis=1)
    expected = -AREA_PER_MASS / 2 * power @ model_density(times, positions, 150, 150, 15)
    before, after = (
        state[3:] @ state[3:] / 2 - 398600.4415 / np.linalg.norm(state[:3])
        for state in dragged.states(times[[0, -1]])
    )
    assert after - before == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("keys", ["solar_flux: 150, ap: 0", "space_weather: sw.csv"])
def test_only_version_0_is_used_and_nothing_reaches_for_the_network(
    solve, tmp_path, monkeypatch, keys
):
    reached = []
    monkeypatch.setattr(socket.socket, "connect", lambda *given: reached.append(given))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *given, **_: reached.append(given))
    monkeypatch.setattr(pymsis.msis, "get_f107_ap", lambda *given, **_: reached.append(given))
    for other_version in ("msis20f", "msis21f"):
        monkeypatch.setattr(pymsis.msis, other_version, None)
    nrlmsise._fit.cache_clear()
    (tmp_path / "sw.csv").write_text(table())
    later = solve(STUDY, drag(f"atmosphere: nrlmsise00, {keys}"))["later"]
    assert later["sigma_along_track_position"].item() > 1e-3
    assert nrlmsise._fit.cache_info().misses > 0
    assert reached == []


def test_a_prediction_worsens_with_either_index(solve):
    axes = """sweep:
      flux: {set: trajectory.forces.drag.solar_flux, values: [70, 250]}
      ap: {set: trajectory.forces.drag.ap, values: [4, 50]}
    """
    results = solve(STUDY, drag("solar_flux: 150") + axes)
    sigma = results["later"]["sigma_along_track_position"].squeeze().transpose("flux", "ap").values
    assert np.all(sigma[1] > 5 * sigma[0])
    assert np.all(sigma[:, 1] > 1.2 * sigma[:, 0])


FIXES = "tracking: {fixes: {type: position, interval: 5 min, duration: 1 h, noise: 3 m}}\n"
FILE = drag("space_weather: sw.csv")
LATE = "mapping: {later: {times: [2003-03-05T00:10:00]}}\n"


@pytest.mark.parametrize(
    ("changes", "text", "message"),
    [
        (drag("atmosphere: nrlmsise00"), "", 'add "solar_flux"'),
        (drag("ap: 4, space_weather: sw.csv"), "", "drag.ap: .* keep one"),
        (
            FILE + LATE,
            table(),
            "space_weather: .* 2003-02-28 to 2003-03-04, and not for 2003-03-05",
        ),
        (FILE + "mapping: {later: {times: [epoch - 25 h]}}", table(), "not for 2003-02-27"),
        (FILE.replace("trajectory", "truth") + LATE, table(), "truth.forces.drag.space_weather"),
        (FILE, "DATATYPE CssiSpaceWeather", "sw.csv:1: there is no column DATE"),
        (FILE, table().replace("02-27", "02-28"), "sw.csv:5: 2003-02-28 is not after"),
        (FILE + LATE, table(20).replace("OBS,127", "PRM,127"), "to 2003-03-03, and not for"),
        (FILE, table(0), "sw.csv has too few days"),
        (FILE, table().replace("2003-02-27", "27/2/03"), "sw.csv:4: .* is not a date"),
        (FILE, table().replace(",17,", ",,"), "sw.csv:4: AP2 is empty"),
        (FILE, table().replace(",17,", ",-1,"), "sw.csv:4: .* from 0 to 400"),
        (FILE, table(2), "sw.csv has too few days"),
    ],
)
def test_bad_weather_is_refused_by_the_plan(tmp_path, changes, text, message):
    (tmp_path / "sw.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        prepare([write_study(tmp_path, STUDY, changes)])


def test_a_missing_extra_is_refused_by_the_plan(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymsis", None)
    with pytest.raises(InputError, match=r"drag.atmosphere: .*odpipe\[msis\]"):
        prepare([write_study(tmp_path, STUDY, drag("atmosphere: NRLMSISE-00, solar_flux: 70"))])


@pytest.mark.parametrize(
    ("changes", "text", "code", "words"),
    [
        (FILE, table(kind=lambda day: "PRD" if day > 3 else "OBS"), "doubtful_weather", "03-01"),
        (FILE, table(flux=lambda day: 900 if day == 3 else 100), "doubtful_weather", "flare"),
        (drag("solar_flux: 70, exponent: 6"), "", "no_effect", "drag.exponent"),
        (drag("solar_flux: 70, atmosphere: harris_priester"), "", "no_effect", "drag.solar_flux"),
    ],
)
def test_doubtful_weather_and_idle_keys_are_warned_of(tmp_path, changes, text, code, words):
    (tmp_path / "sw.csv").write_text(text)
    assert words in warnings_of(write_study(tmp_path, STUDY, changes))[code]


@pytest.mark.parametrize(
    ("nominal", "true", "weather"),
    [
        ("solar_flux: 70, ap: 4", "space_weather: sw.csv", DailyWeather),
        ("space_weather: sw.csv", "solar_flux: 70", SteadyWeather),
        ("solar_flux: 70, ap: 4", "atmosphere: Harris-Priester", type(None)),
    ],
)
def test_the_truths_air_displaces_the_nominal_one(tmp_path, nominal, true, weather):
    (tmp_path / "sw.csv").write_text(table())
    changes = FIXES + drag(nominal) + drag(true).replace("trajectory", "truth")
    (prepared,) = prepare([write_study(tmp_path, STUDY, changes)])
    simulation = prepared.contents.solutions.cases.values[0].family.inputs.simulation
    (air,) = (one for one in simulation.family.task.spec.truth.forces if one.key == "drag")
    assert type(getattr(air, "weather", None)) is weather
    assert [one.text for one in prepared.cautions if one.code == "no_effect"] == []


def test_a_study_that_has_drag_is_not_told_to_add_it(solve):
    changes = FIXES + "mapping: {later: {times: [epoch + 8 h]}}"
    assert "tens of percent; extend budgets" in solve(STUDY, changes).attrs["warnings"]


def test_a_flare_gives_way_to_the_mean_flux():
    (weather,) = read_space_weather(table(flux=lambda day: 900), "sw.csv")
    assert weather.indices(8 * 52699)[:2] == (123, 124)


def test_later_days_in_the_table_change_no_key_and_another_pymsis_does(tmp_path, monkeypatch):
    def key(days):
        (tmp_path / "sw.csv").write_text(table(days))
        (prepared,) = prepare([write_study(tmp_path, STUDY, FILE)])
        return prepared.contents.groups["later"].cases.values[0].key

    assert (before := key(8)) == key(12)
    monkeypatch.setattr("odpipe.study.sections.drag.metadata.version", lambda name: "9")
    assert key(8) != before
    assert "pymsis" not in versions.libraries_of("trajectory")
