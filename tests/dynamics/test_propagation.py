from dataclasses import replace

import numpy as np
import pytest
import spiceypy
from earth_orbits import groups
from support import sample

from odpipe.astro.bodies import BODIES, MASSES
from odpipe.astro.constants import ASTRONOMICAL_UNIT, DAY
from odpipe.astro.ephemeris import body_state
from odpipe.astro.frames import ECLIPTIC_TO_ICRF, for_state
from odpipe.astro.spline import Spline
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.forces.acceleration import Acceleration
from odpipe.dynamics.forces.base import Arc
from odpipe.dynamics.forces.point_masses import CentralBody, ThirdBody
from odpipe.dynamics.forces.radiation_pressure import RadiationPressure
from odpipe.dynamics.forces.relativity import Relativity
from odpipe.dynamics.manoeuvres import Manoeuvre
from odpipe.dynamics.propagation import Dynamics
from odpipe.dynamics.targeting import lambert

SUN = BODIES["sun"].gm
TIMELINE = Timeline(Epoch.from_calendar("TDB", 2022, 6, 10), "TDB")
ARC = Arc(BODIES["sun"], TIMELINE, -30 * DAY, 30 * DAY)
TIMES = np.array([-29.3, -0.4, 7.7, 30.0]) * DAY
NEAR_MARS = body_state(BODIES["mars"], BODIES["sun"], TIMELINE, np.zeros(1))[0] + [
    -2e6,
    1e5,
    5e4,
    2.5,
    0,
    0,
]

STEPS = {f"state:{axis}": 1.0 for axis in "xyz"} | {f"state:v{axis}": 1e-6 for axis in "xyz"}
STEPS |= {"gm:sun": 1e4, "gm:mars": 10.0, "radiation_pressure": 0.01, "radial_acceleration": 1e-12}
STEPS |= {f"acceleration:{axis}": 1e-12 for axis in ("radial", "along_track", "cross_track")}
STEPS |= {f"ephemeris:mars:{axis}": 10.0 for axis in ("radial", "along_track", "cross_track")}
STEPS |= {"manoeuvre:before:along_track": 1e-6, "manoeuvre:after:radial": 1e-6}
STEPS |= {"manoeuvre:inertial:z": 1e-6}


@pytest.fixture(scope="module")
def flyby():
    forces = (
        ThirdBody(BODIES["mars"]),
        ThirdBody(BODIES["jupiter"]),
        Relativity(SUN),
        RadiationPressure(1e-10),
        Acceleration(),
        CentralBody(BODIES["sun"], SUN),
    )
    manoeuvres = (
        Manoeuvre("before", TIMELINE.epoch + -9 * DAY, (0.01, 0.02, -0.03), "rtn"),
        Manoeuvre("after", TIMELINE.epoch + 3 * DAY, (0.03, -0.01, 0.02), "rtn"),
        Manoeuvre("inertial", TIMELINE.epoch + 20 * DAY, (0.001, 0.0, 0.0)),
    )
    uncertain = groups("gm:sun", "gm:mars", "ephemeris:mars", "manoeuvre")
    uncertain += groups("radiation_pressure", "radial_acceleration", "acceleration")
    return Dynamics(replace(ARC, uncertain=uncertain), forces, manoeuvres, tolerance=1e-15)


def test_two_body_motion_is_keplers_in_both_directions_and_between_steps():
    arc = replace(ARC, start=-400 * DAY, stop=400 * DAY)
    state, times = np.array([1.3e8, 6.2e7, 2.7e7, -15.6, 29.1, 13.3]), np.linspace(-400, 400, 41)
    states = Dynamics(arc, (CentralBody(BODIES["sun"], SUN),)).propagate(state).states(times * DAY)
    expected = np.array([spiceypy.prop2b(SUN, state, time * DAY) for time in times])
    assert states[:, :3] == pytest.approx(expected[:, :3], abs=1e-3, rel=0)
    assert states[:, 3:] == pytest.approx(expected[:, 3:], abs=1e-9, rel=0)


@pytest.mark.parametrize("column", STEPS)
def test_each_partial_matches_finite_differences(flyby, column):
    step = STEPS[column]
    more, less = (flyby.propagate(NEAR_MARS, {column: s}).states(TIMES) for s in (step, -step))
    nominal = flyby.propagate(NEAR_MARS)
    partial = nominal.partials(TIMES)[:, :, nominal.columns.index(column)]
    for part in (slice(3), slice(3, 6)):
        expected = (more - less)[:, part] / (2 * step)
        assert np.abs(expected).max() > 0
        assert partial[:, part] == pytest.approx(expected, abs=2e-5 * np.abs(expected).max())


def test_the_partials_of_relativity_match_finite_differences():
    # So near the Sun, relativity is a millionth of the transition matrix.
    arc = replace(ARC, start=0.0, stop=5 * DAY)
    newton = Dynamics(arc, (CentralBody(BODIES["sun"], SUN),), tolerance=1e-15)
    einstein = replace(newton, forces=(Relativity(SUN), *newton.forces))
    state, end = np.array([3e6, 0, 0, 30.0, 230.0, 40.0]), np.array([5 * DAY])

    def excess(state):
        return einstein.propagate(state).states(end)[0] - newton.propagate(state).states(end)[0]

    steps = np.diag([100.0] * 3 + [0.01] * 3)
    expected = np.column_stack(
        [(excess(state + s) - excess(state - s)) / (2 * s.max()) for s in steps]
    )
    partials = einstein.propagate(state).partials(end)[0] - newton.propagate(state).partials(end)[0]
    assert partials == pytest.approx(expected, rel=1e-3, abs=1e-9)


def test_going_back_through_manoeuvres_undoes_going_forward(flyby):
    start = flyby.propagate(NEAR_MARS).states(np.array([-20 * DAY]))[0]
    arc = Arc(BODIES["sun"], Timeline(TIMELINE.epoch + -20 * DAY, "TDB"), 0.0, 20 * DAY)
    forces = (ThirdBody(BODIES["mars"]), ThirdBody(BODIES["jupiter"]), Relativity(SUN))
    forces += (RadiationPressure(1e-10), CentralBody(BODIES["sun"], SUN))
    burn = flyby.manoeuvres[0]
    again = Dynamics(arc, forces, (burn,)).propagate(start).states(np.array([20 * DAY]))[0]
    assert again == pytest.approx(NEAR_MARS, abs=1e-4, rel=0)


def test_partials_along_a_followed_path_are_those_of_the_path():
    dynamics = Dynamics(ARC, (ThirdBody(BODIES["mars"]), CentralBody(BODIES["sun"], SUN)))
    free = dynamics.propagate(NEAR_MARS)
    guide = Spline.fit(free.states, np.linspace(ARC.start, ARC.stop, 400))
    followed = dynamics.propagate(NEAR_MARS, guide=guide)
    assert followed.partials(TIMES) == pytest.approx(free.partials(TIMES), rel=1e-6, abs=1e-12)


def test_ceres_ends_within_3_m_of_horizons_and_needs_relativity_for_it():
    lines = sample("horizons/ceres_vectors_range.txt").read_text().split("$$")[1].splitlines()[1:]
    table = np.array([line.split(",")[2:8] for line in lines], dtype=float) * ASTRONOMICAL_UNIT
    table = (table / [1, 1, 1, DAY, DAY, DAY]) @ for_state(ECLIPTIC_TO_ICRF).T
    newton = (*(ThirdBody(body) for body in MASSES[1:]), CentralBody(BODIES["sun"], SUN))
    misses = [
        Dynamics(ARC, forces).propagate(table[0]).states(np.array([30 * DAY]))[0] - table[-1]
        for forces in ((Relativity(SUN), *newton), newton)
    ]
    assert np.linalg.norm(misses[0][:3]) < 3e-3
    assert np.linalg.norm(misses[1][:3]) > 20e-3


@pytest.mark.parametrize("days", [60, 200, 330])
def test_lamberts_arc_joins_its_ends(days):
    state = np.array([1.3e8, 6.2e7, 2.7e7, -14.0, 25.0, 11.0])
    end = spiceypy.prop2b(SUN, state, days * DAY)
    leaving, arriving = lambert(SUN, state[:3], end[:3], days * DAY, np.array([0, 0, 1.0]))
    assert [*leaving, *arriving] == pytest.approx([*state[3:], *end[3:]], abs=1e-7)
