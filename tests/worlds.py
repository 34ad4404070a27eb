"""A study's nonlinear model, in which each parameter's own cause can really be changed.

Nothing here uses a partial of odpipe's. A new type of parameter joins by an entry in `CAUSES`, and
a new observable that media delay by one in `PATHS`.
"""

from dataclasses import dataclass, field, replace
from functools import cache
from unittest.mock import patch

import erfa
import numpy as np

from odpipe.arrays import dot, norm
from odpipe.astro import ephemeris
from odpipe.astro.bodies import BODIES, EARTH, MOON, SUN, origin_of
from odpipe.astro.constants import ASTRONOMICAL_UNIT, DAY, J2000_JULIAN_DATE, SPEED_OF_LIGHT
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.frames import RTN, for_state, rtn_axes, sky_axes
from odpipe.astro.histories import Excerpt
from odpipe.astro.spline import Tabulated
from odpipe.dynamics.manoeuvres import COMPONENTS
from odpipe.measurements.ionosphere.rays import electron_content
from odpipe.measurements.links import Scene
from odpipe.measurements.model import Samples
from odpipe.measurements.parameters.geometry import RELAY_COMPONENTS
from odpipe.specs.simulation import SimulationSpec
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.stages.trajectory.flight import dynamics_of, fly


@dataclass(frozen=True)
class World:
    spacecraft: TrajectorySpec
    relays: dict
    simulation: SimulationSpec
    stations: dict
    pushes: dict = field(default_factory=dict)  # forces that are nominally zero, by column
    tables: object = ephemeris._table  # where the bodies are
    excerpts: object = Excerpt.__call__  # and where a study's own are
    sights: dict = field(default_factory=dict)  # each camera's axes, from the first outcome
    off_center: tuple = ("", 0, 0.0)  # a target in pictures, the axis on the sky, and the fraction
    delay: object = None  # of each leg of a signal, from (link, signal)
    dispersive: bool = False
    added: object = None  # to the values, from (link, times)
    quasar_offset: tuple = ("", 0, 0.0)  # its set, the axis on the sky, and the angle
    turned: object = None  # the Earth, by this matrix from where the stations were
    late: tuple = ("", 0.0)  # a station, and by how much its tags are
    fix_offset: tuple = ("", 0, 0.0)  # its set, the orbit's axis, and the distance

    def changed(self, column, step):
        kind, *which = column.split(":")
        return CAUSES[kind][0](self, step, *which)

    def outcome(self, samples, quantities):
        """The samples' values, and some quantities of the trajectory and the masses."""
        with (
            patch.object(ephemeris, "_table", self.tables),
            patch.object(Excerpt, "__call__", self.excerpts),
        ):
            path = dynamics_of(self.spacecraft).propagate(
                np.array(self.spacecraft.state), self.pushes
            )
            relays = {name: fly(relay).on(path.timeline) for name, relay in self.relays.items()}
            scene, values = Scene(path, self.stations, relays), np.empty(len(samples.times))
            for number, link in enumerate(samples.links):
                rows = samples.link == number
                late = self.late[1] * (link.route.path[-1] == self.late[0])
                values[rows] = self._values(scene, link, samples.times[rows] - late)
            return np.append(values, quantities(path, self.spacecraft.masses))

    def _pictures(self, scene, link, times):
        """The sines of the two angles from the nominal direction."""
        target, (name, axis, fraction) = link.observable.target, self.off_center
        line = sight_line(scene.spacecraft, target, times[::2])
        nominal = self.sights.setdefault(link.set, sky_axes(line))
        line += fraction * target.radius * nominal[:, axis] * (name == target.name)
        return np.einsum("tij,tj->ti", nominal[:, 1:], line / norm(line)[:, None]).ravel()

    def _from_the_ground(self, scene, link, times):
        """An antenna's two angles, or the sines of a telescope's from the nominal direction."""
        path, station = scene.spacecraft, self.stations[link.route.path[-1]]
        site, left = station.state(scene.timeline, times), times
        for _ in range(4):
            line = path.states(left, EARTH)[:, :3] - site[:, :3]
            left = times - norm(line) / SPEED_OF_LIGHT
        line /= norm(line)[:, None]
        if link.observable.name == "right_ascension_declination":
            earth = ephemeris.body_state(
                EARTH, BODIES["solar_system_barycenter"], path.timeline, times
            )
            line -= earth[:, 3:] / SPEED_OF_LIGHT
            nominal = self.sights.setdefault((link.set, station.name), sky_axes(line))
            return np.einsum("tij,tj->ti", nominal[:, 1:], line / norm(line)[:, None]).ravel()
        back = np.eye(3) if self.turned is None else self.turned.T
        longitude, latitude, _ = erfa.gc2gd(1, 1e3 * back @ station.position)
        # The air above a station stays as it is when the station is moved.
        height = erfa.gc2gd(1, 1e3 * self.simulation.stations[station.name].position)[2]
        fixed = back @ fixed_to_celestial(scene.timeline, times).transpose(0, 2, 1)
        apparent = erfa.rxp(fixed, line + site[:, 3:] / SPEED_OF_LIGHT)
        east_of_greenwich, declination = erfa.c2s(apparent)
        azimuth, elevation = erfa.hd2ae(longitude - east_of_greenwich, declination, latitude)
        elevation += np.radians(refraction(np.degrees(elevation), height / 1e3))
        return np.column_stack([azimuth, elevation]).ravel()

    def _values(self, scene, link, times):
        if link.observable.name in ("azimuth_elevation", "right_ascension_declination"):
            angles = self._from_the_ground(scene, link, times[::2])
            return angles + (self.added(link, times) if self.added else 0)
        if link.observable.name == "position":
            states = scene.spacecraft.states(times[::3])
            if self.turned is not None:  # they are made in its axes, and turned back by the model's
                model = fixed_to_celestial(scene.timeline, times[::3])
                states[:, :3] = erfa.rxp(model @ self.turned.T, erfa.trxp(model, states[:, :3]))
            name, axis, size = self.fix_offset
            return (states[:, :3] + size * rtn_axes(states)[:, axis] * (name == link.set)).ravel()
        if link.observable.name == "optical":
            return self._pictures(scene, link, times) + (
                self.added(link, times) if self.added else 0
            )
        values = Samples([link], np.zeros(len(times), int), times).compute(scene)[0]
        if self.delay:
            sign = -1 if self.dispersive and link.observable.name == "doppler" else 1
            for weight, signal in PATHS[link.observable.name](scene, link, times):
                values += sign * weight * self.delay(link, signal)
        if self.added:
            values += self.added(link, times)
        if link.observable.name == "delta_dor":  # less the quasar's delay
            place, (name, axis, angle) = link.observable.quasar, self.quasar_offset
            axes = sky_axes(erfa.s2c(place.right_ascension, place.declination))
            near, far = (self.stations[one] for one in link.route.names[1:])
            toward = axes[0] + axes[axis] * angle * (name == link.set)
            values -= quasar_delay(near, far, toward, scene.timeline, times)
        return values


def refraction(e, h):
    """ITU-R P.834, in degrees, at an elevation in degrees and a height in km."""
    by_height = h * (0.1815 + 0.06272 * e + 0.0138 * e**2) + h**2 * (0.01727 + 0.008288 * e)
    return 1 / (1.728 + 0.5411 * e + 0.03723 * e**2 + by_height)


def sight_line(path, body, times):
    """From the spacecraft to where a body was when its light left."""
    origin, left = origin_of(path.timeline), times
    for _ in range(4):
        line = (
            ephemeris.body_position(body, origin, path.timeline, left)
            - path.states(times, origin)[:, :3]
        )
        left = times - norm(line) / SPEED_OF_LIGHT
    return line


def quasar_delay(near, far, toward, timeline, times):
    """As a length, to first order in v/c: the consensus model of VLBI, without gravity."""
    first, second = near.state(timeline, times), far.state(timeline, times)
    earth = ephemeris.body_state(EARTH, origin_of(timeline), timeline, times)[:, 3:]
    ahead = dot((second - first)[:, :3], toward + earth / SPEED_OF_LIGHT)
    return -ahead / (1 + dot(earth + second[:, 3:], toward) / SPEED_OF_LIGHT)


def _counted(scene, link, times):
    count = link.observable.count_time
    return [(link.share * s / count, scene.trace(link, times + s * count / 2)) for s in (1, -1)]


# The signals whose delays add to each observable, with their weights.
PATHS = {
    "range": lambda scene, link, times: [(0.5, scene.trace(link, times))],
    "doppler": _counted,
    "delta_dor": lambda scene, link, times: zip(
        (-1, 1, 1, -1), link.observable.signals(scene, link, times), strict=True
    ),
}


def _state(world, step, axis):
    moved = world.spacecraft.state + step * np.eye(6)[["x", "y", "z", "vx", "vy", "vz"].index(axis)]
    return replace(world, spacecraft=replace(world.spacecraft, state=tuple(moved)))


def _relay_state(world, step, name, component):
    relay = world.relays[name]
    axis = for_state(rtn_axes(np.array(relay.state)))[RELAY_COMPONENTS.index(component)]
    return replace(world, relays={name: replace(relay, state=tuple(relay.state + step * axis))})


def _forces(world, change, of_a_body=False):
    """A body's own errors also move a relay that tracks by itself."""

    def changed(craft):
        return replace(craft, forces=tuple(map(change, craft.forces)))

    ends = {link.route.path[-1] for one in world.simulation.sets.values() for link in one.links}
    moved = {name: changed(one) for name, one in world.relays.items() if of_a_body and name in ends}
    return replace(world, spacecraft=changed(world.spacecraft), relays=world.relays | moved)


def _constant(key, name, scaled=True):
    def changed(force, step):
        value = getattr(force, name)
        return replace(force, **{name: value + step * (value if scaled else 1)})

    return lambda world, step: _forces(world, lambda f: changed(f, step) if f.key == key else f)


def _gm(world, step, name):
    def heavier(force):
        if force.key == "third_bodies" and force.body.name == name:
            return replace(force, body=replace(force.body, gm=force.body.gm + step))
        if force.key in ("central_body", "gravity") and world.spacecraft.central_body.name == name:
            return replace(force, gm=force.gm + step)
        return force

    return _forces(world, heavier, True)


def _coefficient(world, step, name):
    def changed(force):
        pair = np.array([force.cosines, force.sines])
        pair["CS".index(name[0]), *map(int, name[1:].split("_"))] += step
        return replace(force, cosines=pair[0], sines=pair[1])

    return _forces(world, lambda force: changed(force) if force.key == "gravity" else force, True)


def _manoeuvre(world, step, name, axis):
    def larger(burn):
        change = step * np.eye(3)[COMPONENTS[burn.frame].index(axis)]
        return replace(burn, delta_v=tuple(burn.delta_v + change))

    burns = tuple(larger(one) if one.name == name else one for one in world.spacecraft.manoeuvres)
    return replace(world, spacecraft=replace(world.spacecraft, manoeuvres=burns))


def _own_ephemeris(world, step, moved, axis):
    def states(excerpt, timeline, times):
        real = world.excerpts(excerpt, timeline, times)
        if excerpt.key == moved.paths[-1].key:
            real[:, :3] += step * rtn_axes(real)[:, RTN.index(axis)]
        return real

    return replace(world, excerpts=states)


def _angle_bias(world, step, name, by, axis):
    def added(link, times):
        second = axis in ("north", "elevation", "declination")
        own = (link.set, link.route.label) == (name, by)
        return step * own * (np.arange(len(times)) % 2 == second)

    return replace(world, added=added)


def _ephemeris(world, step, name, axis):
    if name not in BODIES:
        return _own_ephemeris(world, step, world.spacecraft.system.named(name), axis)
    moved, real = BODIES[name], world.tables
    carried = {body.segments for body in ((moved, MOON) if moved == EARTH else (moved,))}

    @cache
    def table(body, center):
        def position(day, fraction):
            seconds = (day - J2000_JULIAN_DATE + fraction) * DAY
            axes = rtn_axes(real(moved.segments, moved.primary.segments).with_rate(0, seconds))
            return real(body, center)(0, seconds) + sign * step * axes[:, RTN.index(axis)]

        sign = (body in carried) - (center in carried)
        return Tabulated(position, days=1) if sign else real(body, center)

    return replace(world, tables=table)


def _station(axis):
    def moved(world, step, name):
        station = world.stations[name]
        direction = erfa.rz(np.arctan2(station.position[1], station.position[0]), np.eye(3))[axis]
        station = replace(station, position=station.position + step * direction)
        return replace(world, stations={**world.stations, name: station})

    return moved


def _earth_orientation(world, step, axis):
    turn = {"x": erfa.rx, "y": erfa.ry, "z": erfa.rz}[axis](-step, np.eye(3))
    stations = {name: replace(s, position=turn @ s.position) for name, s in world.stations.items()}
    return replace(world, stations=stations, turned=turn)


def _zenith(slant, dispersive=False):
    def delayed(world, step, name):
        def delay(link, signal):
            own = (contact for contact in signal.contacts if contact.station.name == name)
            scale = [(8.4e9 / f) ** 2 if dispersive else 1 for f in link.frequencies]
            return sum(step * scale[one.leg] * slant(signal, one) for one in own)

        return replace(world, delay=delay, dispersive=dispersive)

    return delayed


def _chao(a, b):
    return lambda _, at: 1 / (np.sin(at.elevation) + a / (np.tan(at.elevation) + b))


def _shell(_, contact):
    return (1 - (np.cos(contact.elevation) * 6378.137 / 6728.137) ** 2) ** -0.5


def _by_day(signal, contact):
    """The cosine of the Sun's hour angle from 14 h."""
    station, sun = (
        sign * signal.position_from(b, contact.event) for sign, b in ((1, EARTH), (-1, SUN))
    )
    to_fixed = fixed_to_celestial(signal.timeline, contact.event.times).transpose(0, 2, 1)
    longitude, suns = (erfa.c2s(erfa.rxp(to_fixed, one))[0] for one in (station, sun))
    return _shell(signal, contact) * np.maximum(np.cos(longitude - suns - np.pi / 6), 0)


def _plasma(electrons_per_m2):
    def delayed(world, step):
        def delay(link, signal):
            legs = zip(signal.legs, link.frequencies, strict=True)
            return sum(
                step * 40.308e-3 * electrons_per_m2(world, signal, leg) / f**2 for leg, f in legs
            )

        return replace(world, delay=delay, dispersive=True)

    return delayed


def _solar_wind(world, signal, leg):
    start, end = (signal.position_from(SUN, event) for event in (leg.start, leg.end))
    nearest = norm(np.cross(end, leg.direction))
    angles = [np.arctan2(dot(point, leg.direction), nearest) for point in (start, end)]
    return 1e-6 * ASTRONOMICAL_UNIT**2 * (angles[1] - angles[0]) / nearest


def _ionosphere(world, signal, leg):
    ends = (signal.position_from(EARTH, event) for event in (leg.start, leg.end))
    return electron_content(
        world.simulation.ionosphere.density(), signal.timeline, *ends, leg.end.times
    )


def _bias(world, step, name, by):
    return replace(world, added=lambda link, _: step * ((link.set, link.route.label) == (name, by)))


def _oscillator(power):
    def fits(link):
        return link.observable.name == "doppler" and link.route.one_way

    return lambda world, step: replace(world, added=lambda link, t: step * fits(link) * t**power)


# By type: the changed world, from (world, step, *the rest of the column's name), and a step
# that lifts its effect well above the rounding. A state's is that of its position.
CAUSES = {
    "state": (_state, 30.0),
    "relay_state": (_relay_state, 1.0),
    "gm": (_gm, 10.0),
    "gravity_field": (_coefficient, 1e-6),
    "ephemeris": (_ephemeris, 100.0),
    "manoeuvre": (_manoeuvre, 1e-5),
    "drag": (_constant("drag", "area_per_mass"), 0.3),
    "radiation_pressure": (_constant("radiation_pressure", "acceleration_at_1_au"), 0.5),
    "radial_acceleration": (_constant("radial_acceleration", "away_from_earth", False), 1e-10),
    "acceleration": (
        lambda w, step, axis: replace(w, pushes={f"acceleration:{axis}": step}),
        1e-10,
    ),
    "once_per_revolution": (
        lambda w, step, wave: replace(w, pushes={f"once_per_revolution:{wave}": step}),
        1e-9,
    ),
    "inertial_acceleration": (
        lambda w, step, axis: replace(w, pushes={f"inertial_acceleration:{axis}": step}),
        1e-9,
    ),
    "inertial_acceleration_rate": (
        lambda w, step, axis: replace(w, pushes={f"inertial_acceleration_rate:{axis}": step}),
        1e-13,
    ),
    "station_spin_radius": (_station(0), 10.0),
    "station_longitude": (_station(1), 10.0),
    "station_z": (_station(2), 10.0),
    "earth_orientation": (_earth_orientation, 1e-3),
    "quasar_position": (
        lambda w, step, name, axis: replace(w, quasar_offset=(name, 1 + (axis == "north"), step)),
        1e-3,
    ),
    "troposphere_wet": (_zenith(_chao(0.00035, 0.017)), 1.0),
    "troposphere_dry": (_zenith(_chao(0.00143, 0.0445)), 1.0),
    "ionosphere_night": (_zenith(_shell, dispersive=True), 1.0),
    "ionosphere_day": (_zenith(_by_day, dispersive=True), 1.0),
    "ionosphere_scale": (_plasma(_ionosphere), 1e3),
    "solar_plasma": (_plasma(_solar_wind), 1e19),
    "range_bias": (_bias, 1.0),
    "doppler_bias": (_bias, 1.0),
    "delta_dor_bias": (_bias, 1.0),
    "position_bias": (
        lambda w, step, name, by, axis: replace(w, fix_offset=(name, RTN.index(axis), step)),
        1.0,
    ),
    "angle_bias": (_angle_bias, 1e-3),
    "center_finding": (
        lambda w, step, name, axis: replace(w, off_center=(name, 1 + (axis == "north"), step)),
        0.1,
    ),
    "time_bias": (lambda w, step, name: replace(w, late=(name, step)), 0.5),
    "oscillator_bias": (_oscillator(0), 1.0),
    "oscillator_drift": (_oscillator(1), 1e-5),
}
