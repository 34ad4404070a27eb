"""Whole studies against one dense least-squares problem, whose partials are finite differences.

Every observable, force and type of parameter must be in one of these studies.
"""

from functools import cache

import numpy as np
import pytest
from messages import planned
from support import write_study
from worlds import CAUSES, World

from odpipe.arrays import norm
from odpipe.astro.bodies import BODIES
from odpipe.astro.elements import POLES, to_b_plane
from odpipe.dynamics.forces import FORCES
from odpipe.measurements.observables import OBSERVABLES
from odpipe.measurements.parameters import PARAMETERS
from odpipe.pipeline.planning.planner import prepare
from odpipe.stages.simulation import stage as simulation
from odpipe.stages.trajectory import stage as trajectory

APPROACH = """
trajectory:
  epoch: 2020-10-01T00:00:00 TDB
  state: {center: mars, position: [-1.3e6 km, -1.5e5 km, 2e4 km],
          velocity: [3 km/s, 0.4 km/s, 0 km/s]}
  forces: {central_body: sun, third_bodies: [mars, earth],
           radiation_pressure: {area: 20 m^2, mass: 900 kg}}
  manoeuvres:
    early: {time: epoch - 12 h, delta_v: [0 m/s, 1 m/s, 0 m/s], frame: rtn}
    trim: {time: epoch + 31 h, delta_v: [0.3 m/s, 0 m/s, 0.1 m/s]}
    late: {time: epoch + 4 d}
    spiral: {time: epoch + 40 h, duration: 20 h, thrust: 10 mN, mass: 900 kg,
             specific_impulse: 20 s, direction: [3, 1, 1], frame: tnw}
  tolerance: 1e-15
tracking:
  range: &set {type: range, stations: [DSS-14, DSS-63], start: epoch - 1 d, duration: 4 d,
               interval: 1 h, min_elevation: 10 deg, noise: 3 m}
  doppler: {<<: *set, type: doppler, count_time: 40 min, noise: 0.2 mm/s}
  listening: {<<: *set, type: doppler, link: one_way, band: S, count_time: 60 s, noise: 2 mm/s}
  vlbi: {<<: *set, type: delta_dor, noise: 3 cm,
         quasar: {right_ascension: 27 deg, declination: 9 deg}}
parameters:
  state: {position_sigma: 30 km, velocity_sigma: 5 cm/s}
  mars_gm: {role: ROLE, sigma: 0.1 km^3/s^2}
  mars_ephemeris: {role: ROLE, sigma: 1 km}
  earth_ephemeris: {role: ROLE, sigma: 10 m}
  manoeuvre: {role: ROLE, sigma: 1 mm/s}
  radiation_pressure: {role: ROLE, sigma: 3%}
  radial_acceleration: {role: ROLE, sigma: 1e-12 km/s^2}
  acceleration: {role: ROLE, sigma: 1e-12 km/s^2}
  station_spin_radius: {role: ROLE, sigma: 30 cm}
  station_longitude: {role: ROLE, sigma: 30 cm}
  station_z: {role: ROLE, sigma: 30 cm}
  earth_orientation: {role: ROLE, sigma: 30 nrad}
  quasar_position: {role: ROLE, sigma: 2 nrad}
  troposphere_wet: {role: ROLE, sigma: 2 cm}
  troposphere_dry: {role: ROLE, sigma: 1 cm}
  ionosphere_day: {role: ROLE, sigma: 4 cm}
  ionosphere_night: {role: ROLE, sigma: 1 cm}
  solar_plasma: {role: ROLE, sigma: 3 cm^-3}
  time_bias: {role: ROLE, sigma: 0.1 ms}
  range_bias: {role: ROLE, sigma: 2 m}
  doppler_bias: {role: ROLE, sigma: 0.05 mm/s}
  delta_dor_bias: {role: ROLE, sigma: 2 cm}
  oscillator_bias: {role: ROLE, sigma: 1 mm/s}
  oscillator_drift: {role: ROLE, sigma: 1e-12 km/s^2}
mapping:
  answer: {frame: b_plane, body: mars, times: [epoch + 4.9 d]}
"""
RELAYED = """
trajectory:
  epoch: 2020-03-01T00:00:00
  state: {center: earth, position: [6800 km, 0 km, 0 km], velocity: [0 km/s, 4.8 km/s, 5.98 km/s]}
  forces: {gravity: {field: JGM-3, degree: 4}, drag: {area: 5 m^2, mass: 300 kg}}
  tolerance: 1e-15
relays:
  west: {state: {geostationary_longitude: -171 deg}, forces: {third_bodies: []}, tolerance: 1e-15}
tracking:
  range: &set {type: range, stations: [DSS-14], relays: [west], band: S, duration: 5 h,
               interval: 2 min, min_elevation: 5 deg, noise: 10 m}
  doppler: {<<: *set, type: doppler, count_time: 10 s, noise: 5 mm/s}
truth: {ionosphere: {model: exponential, density: 1e11 m^-3, height: 500 km, scale_height: 200 km}}
parameters:
  state: {position_sigma: 1 km, velocity_sigma: 1 m/s}
  gm: {role: ROLE, sigma: 0.01 km^3/s^2}
  moon_ephemeris: {role: ROLE, sigma: 10 km}
  drag: {role: ROLE, sigma: 20%}
  relay_state: {role: ROLE, position_sigma: 30 m, velocity_sigma: 3 mm/s}
  ionosphere_scale: {role: ROLE, sigma: 1}
mapping:
  answer: {frame: icrf, times: [epoch + 5.5 h]}
"""
IN_AIR = """
trajectory:
  epoch: 2020-03-01T00:00:00
  state: {center: earth, position: [6700 km, 0 km, 0 km], velocity: [0 km/s, 4.8 km/s, 6.1 km/s]}
  forces: {drag: {area: 5 m^2, mass: 300 kg, atmosphere: nrlmsise00, solar_flux: 200, ap: 30}}
  tolerance: 1e-15
relays:
  west: {state: {geostationary_longitude: -171 deg}, forces: {third_bodies: []}}
tracking:
  range: {type: range, stations: [west], duration: 5 h, interval: 5 min, noise: 10 m}
parameters:
  state: {position_sigma: 1 km, velocity_sigma: 1 m/s}
  drag: {role: ROLE, sigma: 20%}
  once_per_revolution: {role: ROLE, sigma: 1e-9 km/s^2}
mapping:
  answer: {frame: icrf, times: [epoch + 5.5 h]}
"""

LINKED = """
trajectory:
  epoch: 2027-01-01T00:00:00
  state: {center: moon, position: [1850 km, 0 km, 0 km], velocity: [0 km/s, 0.5 km/s, 1.56 km/s]}
  forces: {gravity: {degree: 2}}
  tolerance: 1e-15
relays:
  high:
    epoch: 2026-12-31T23:00:00
    state: {center: moon, position: [0 km, 3000 km, 0 km], velocity: [0.4 km/s, 0 km/s, 1.3 km/s]}
    forces: {gravity: {degree: 2}}
    tolerance: 1e-15
tracking:
  range: &set {type: range, stations: [high, DSS-43], duration: 5 h, interval: 10 min, noise: 3 m}
  doppler: {<<: *set, type: doppler, stations: [high], count_time: 60 s, noise: 1 mm/s}
parameters:
  state: {position_sigma: 1 km, velocity_sigma: 1 m/s}
  gm: {role: ROLE, sigma: 0.01 km^3/s^2}
  gravity_field: {role: ROLE, degree: 2, kaula: 1e-5}
  moon_ephemeris: {role: ROLE, sigma: 10 m}
  range_bias: {role: ROLE, sigma: 2 m}
  relay_state: {role: ROLE, position_sigma: 30 m, velocity_sigma: 1 cm/s}
mapping:
  answer: {frame: icrf, times: [epoch + 5.5 h]}
"""
LUNAR = """
trajectory:
  epoch: 2027-01-01T00:00:00
  state: {center: moon, position: [1850 km, 0 km, 0 km], velocity: [0 km/s, 0.5 km/s, 1.56 km/s]}
  forces: {gravity: {degree: 4}, tides: true, relativity: all}
  manoeuvres: {raise: {time: epoch + 2 h, delta_v: [0 m/s, 40 m/s, 20 m/s], frame: rtn}}
  tolerance: 1e-15
tracking:
  doppler: {type: doppler, stations: [DSS-14, DSS-43, DSS-63], start: epoch - 1 h, duration: 5 h,
            interval: 5 min, count_time: 60 s, noise: 1 mm/s}
  fixes: {type: position, duration: 4 h, interval: 25 min, noise: 30 m}
parameters:
  position_bias: {role: ROLE, sigma: 10 m}
  time_bias: {role: ROLE, sigma: 1 ms}
  state: {position_sigma: 1 km, velocity_sigma: 1 m/s}
  gravity_field: {role: ROLE, degree: 3, kaula: 1e-6}
  troposphere_wet: {role: ROLE, sigma: 5 cm}
mapping:
  answer: {frame: icrf, times: [epoch + 5.5 h]}
"""

SIGHTED = """
trajectory:
  epoch: 2020-03-01T04:00:00
  state: {center: earth, position: [-9000 km, 9000 km, 5000 km],
          velocity: [-3.5 km/s, -4.5 km/s, 1 km/s]}
  tolerance: 1e-15
tracking:
  antenna: &set {type: azimuth_elevation, stations: [DSS-63], duration: 3 h, interval: 10 min,
                 noise: 1 mrad}
  telescope: {<<: *set, type: right_ascension_declination, stations: [DSS-14, DSS-63]}
  fixes: {type: position, duration: 3 h, interval: 40 min, noise: 10 km}
parameters:
  state: {position_sigma: 100 km, velocity_sigma: 100 m/s}
  angle_bias: {role: ROLE, sigma: 0.3 mrad}
  time_bias: {role: ROLE, sigma: 1 s}
  inertial_acceleration: {role: ROLE, sigma: 1e-7 km/s^2}
  inertial_acceleration_rate: {role: ROLE, sigma: 1e-11 km/s^3}
  station_spin_radius: {role: ROLE, sigma: 1 km}
  station_longitude: {role: ROLE, sigma: 1 km}
  station_z: {role: ROLE, sigma: 1 km}
  earth_orientation: {role: ROLE, sigma: 0.1 mrad}
mapping:
  answer: {frame: icrf, times: [epoch + 5.5 h]}
"""
FLYBY = """
bodies:
  rock: {epoch: 2021-01-01T00:00:00 TDB, gm: 2 km^3/s^2, radius: 100 km, forces: {third_bodies: []},
         state: {center: sun, position: [3e8 km, 1e8 km, 0 km],
                 velocity: [-6 km/s, 18 km/s, 4 km/s]}}
trajectory:
  epoch: 2021-01-11T00:00:00 TDB
  state: {center: rock, position: [-1e5 km, -2e5 km, -1.3e5 km],
          velocity: [0.4 km/s, 0.8 km/s, 0.5 km/s]}
  forces: {third_bodies: [rock]}
  tolerance: 1e-15
tracking:
  range: {type: range, stations: [DSS-14], duration: 2.5 d, interval: 2 h, noise: 30 m}
  camera: {type: optical, target: rock, duration: 2.5 d, interval: 2 h, noise: 20 urad}
  planet: {type: optical, target: mars, duration: 2.5 d, interval: 6 h, noise: 0.1 urad}
parameters:
  state: {position_sigma: 30 km, velocity_sigma: 5 cm/s}
  rock_gm: {role: ROLE, sigma: 0.2 km^3/s^2}
  rock_ephemeris: {role: ROLE, sigma: 20 km}
  mars_ephemeris: {role: ROLE, sigma: 10 km}
  angle_bias: {role: ROLE, sigma: 1 urad}
  center_finding: {role: ROLE, sigma: 1%}
mapping:
  answer: {frame: b_plane, body: rock, times: [epoch + 2.9 d]}
"""


def past_the_rock(path, masses):
    rock = path.system.named("rock")
    return to_b_plane(path.states(np.array([2.9 * 86400]), rock), masses[rock], POLES["ecliptic"])[
        0
    ]


def in_b_plane(path, masses):
    mars = BODIES["mars"]
    return to_b_plane(path.states(np.array([4.9 * 86400]), mars), masses[mars], POLES["ecliptic"])[
        0
    ]


# Each with its quantities, and the steps that suit it better than the usual ones.
STUDIES = {
    "approach": (APPROACH, in_b_plane, {}),
    "linked": (
        LINKED,
        lambda path, masses: path.states(np.array([5.5 * 3600]))[0],
        {"state": 0.01, "relay_state": 0.01, "gm": 0.01, "ephemeris": 10.0},
    ),
    "lunar": (LUNAR, lambda path, masses: path.states(np.array([5.5 * 3600]))[0], {"state": 0.01}),
    "air": (IN_AIR, lambda path, masses: path.states(np.array([5.5 * 3600]))[0], {"state": 0.01}),
    "sighted": (
        SIGHTED,
        lambda path, masses: path.states(np.array([5.5 * 3600]))[0],
        {"state": 0.1},
    ),
    "flyby": (FLYBY, past_the_rock, {"state": 3.0, "gm": 0.1, "ephemeris": 3.0}),
    "relayed": (
        RELAYED,
        lambda path, masses: path.states(np.array([5.5 * 3600]))[0],
        {"state": 0.01, "ephemeris": 1000.0},
    ),
}


class Dense:
    """Whitened partials of the data, and those of the quantities, for one sigma of each column."""

    def __init__(self, folder, text, quantities, steps):
        (prepared,) = prepare([write_study(folder, text.replace("ROLE", "estimate"))])
        mapping = prepared.contents.groups["answer"].cases.values[0].family
        inputs, self.parameters = mapping.source.inputs, mapping.source.task.spec.parameters
        relays = {name: case.family.task.spec for name, case in inputs.relays.items()}
        spec, craft = inputs.simulation.family.task.spec, mapping.inputs.reach.family.task.spec
        paths = {name: trajectory.run(relay) for name, relay in relays.items()}
        rows = simulation.run(spec, trajectory.run(craft), paths).rows
        world = World(craft, relays, spec, spec.stations)
        world.outcome(rows.samples, quantities)

        per_second = 1e-3 if craft.timeline.scale == "TT" else 3e-6  # from km to km/s
        self.labels, columns = [], []
        for parameter in self.parameters:
            own = sorted(filter(parameter.group.holds, rows.partials))
            for column in own:
                speed = column.startswith("state:v") or column.endswith("_velocity")
                kind = parameter.group.type
                step = steps.get(kind, CAUSES[kind][1]) * (per_second if speed else 1.0)
                more, less = (
                    world.changed(column, s).outcome(rows.samples, quantities)
                    for s in (step, -step)
                )
                sigma = (
                    parameter.sigma.get("velocity" if speed else "position") or parameter.sigma[""]
                )
                if kind == "gravity_field":  # Kaula's rule
                    sigma /= int(column.partition(":")[2][1]) ** 2
                columns.append(sigma * (more - less) / (2 * step))
                self.labels.append(
                    parameter.name + f"[{column.partition(':')[2]}]" * (len(own) > 1)
                )
        of_data, self.of_quantities = np.split(np.column_stack(columns), [len(rows.noise)])
        self.of_data = of_data / rows.noise[:, None]

    def errors(self, estimated):
        """The formal covariance with so many columns estimated, and each other one's shift."""
        data, mapped = self.of_data[:, :estimated], self.of_quantities[:, :estimated]
        q, r = np.linalg.qr(np.vstack([data, np.eye(estimated)]))
        root = mapped @ np.linalg.inv(r)
        gain = root @ q[: len(data)].T
        return root @ root.T, gain @ self.of_data[:, estimated:] - self.of_quantities[:, estimated:]


@pytest.fixture(scope="module")
def dense(tmp_path_factory):
    return cache(lambda name: Dense(tmp_path_factory.mktemp(name), *STUDIES[name]))


def assert_same_covariance(ours, expected):
    scale = np.outer(*[np.sqrt(np.diag(expected))] * 2)
    assert ours / scale == pytest.approx(expected / scale, abs=1e-3, rel=0)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_the_covariances_and_shifts_of_dense_least_squares(solve, dense, name):
    problem, text = dense(name), STUDIES[name][0]
    everything = solve(text.replace("ROLE", "estimate"))["answer"].isel(time=0)
    assert_same_covariance(everything["covariance"].values, problem.errors(len(problem.labels))[0])

    answer = solve(text.replace("ROLE", "consider"))["answer"].isel(time=0)
    formal, shifts = problem.errors(6)
    assert_same_covariance(answer["covariance"].values, formal + shifts @ shifts.T)
    single = [not label.startswith("gravity_field") for label in problem.labels[6:]]
    labels, shifts = np.array(problem.labels[6:])[single].tolist(), shifts[:, single]
    assert answer["considered"].values.tolist() == labels
    sigmas = np.sqrt(np.diag(formal))[:, None]
    ours = np.array([answer[f"shift_{row}"].values for row in answer["row"].values]) / sigmas
    # Each column is judged by its own size, so that a small source cannot hide behind the others.
    errors = norm((ours - shifts / sigmas).T) / norm((shifts / sigmas).T)
    assert {label: e for label, e in zip(labels, errors, strict=True) if not e < 3e-3} == {}


def test_every_observable_force_and_type_of_parameter_is_in_a_dense_study(tmp_path):
    observables, forces, types = set(), set(), set()
    for text, *_ in STUDIES.values():
        simulated, craft = planned(tmp_path, text.replace("ROLE", "consider"))
        observables |= {one.observable.name for one in simulated.sets.values()}
        forces |= set(map(type, craft.forces))
        types |= {group.type for group in simulated.uncertain}
    assert (observables, forces, {*types, "state"}) == (
        set(OBSERVABLES),
        set(FORCES),
        set(PARAMETERS),
    )
