"""Free flight in a plain model: point masses, and the Earth's flattening.

It is no model to navigate by. It is there to judge a table of states, in the planner, without the
compiled integrator.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from odpipe.arrays import FloatArray, IntArray, dot, norm
from odpipe.astro.bodies import EARTH, EARTH_MOON_BARYCENTER, MASSES, MOON, SUN, Body, neighbours_of
from odpipe.astro.elements import apsides
from odpipe.astro.ephemeris import body_position, body_state
from odpipe.astro.frames import rotation_to_icrf
from odpipe.astro.mean_elements import EARTH_J2
from odpipe.astro.time import Epoch, Timeline

_ALONE = 0.15  # of a sphere of influence; so near to a body, no other sphere reaches
_HELD = 0.5  # of a sphere of influence; an orbit that goes further is as much its primary's


def masses_about(center: Body, positions: FloatArray, own: Body | None = None) -> list[Body]:
    """Those that any of these positions may be near. `own` is the body whose path they are."""
    alone = center != SUN and norm(positions).max() < _ALONE * center.sphere_of_influence
    masses = [center] if alone else _with(MASSES, center.lineage)
    return [body for body in masses if body == SUN or _other(body, own)]


def _with(built_in: Iterable[Body], own: Iterable[Body]) -> list[Body]:
    """With a study's own bodies, which may be changed ones."""
    own = (body for body in own if body != EARTH_MOON_BARYCENTER and body.gm)
    return list({body.name: body for body in (*built_in, *own)}.values())


def _other(body: Body, own: Body | None) -> bool:
    return body != own and not (own == EARTH_MOON_BARYCENTER and body in (EARTH, MOON))


def nearest(masses: list[Body], distances: FloatArray) -> IntArray:
    """For distances [mass, time], the mass of the smallest sphere of influence around each."""
    spheres = np.array([min(body.sphere_of_influence, 1e300) for body in masses])[:, None]
    return np.where(distances < spheres, spheres, np.inf).argmin(axis=0)


def about_each(
    center: Body, epoch: Epoch, state: FloatArray, others: Iterable[Body] = ()
) -> dict[Body, FloatArray]:
    """A state, about each mass in whose sphere of influence it is, the smallest sphere first."""
    found = {}
    masses = _with(masses_about(center, state[:3]), others)
    for body in sorted(masses, key=lambda one: one.sphere_of_influence):
        relative = state + _offset(center, body, epoch, center.paths, body.paths)
        if norm(relative[:3]) < body.sphere_of_influence:
            found[body] = relative
    return found


@lru_cache(maxsize=256)  # a sweep asks about many states at one date
def _offset(center: Body, body: Body, epoch: Epoch, *paths: object) -> FloatArray:
    """The paths tell apart bodies of one name."""
    return body_state(center, body, Timeline(epoch, "TDB"), np.zeros(1))[0]


def orbited_body(
    center: Body, epoch: Epoch, state: FloatArray, others: Iterable[Body] = ()
) -> Body | None:
    """The planet or moon that holds a spacecraft. One that it only passes or nears does not."""
    for body, relative in about_each(center, epoch, state, others).items():
        above = body != SUN and norm(relative[:3]) > body.radius / 2
        if above and apsides(relative, body.gm)[1] < _HELD * body.sphere_of_influence:
            return body
    return None


@dataclass(frozen=True)
class Coast:
    """About one body, by the classical Runge-Kutta method in a fixed number of steps.

    So the end of a flight is a smooth function of its duration.
    """

    body: Body
    steps: int
    own: Body | None = None  # the body whose path this is, which does not pull on itself

    def __call__(
        self, states: FloatArray, timeline: Timeline, starts: FloatArray, durations: FloatArray
    ) -> FloatArray:
        near = _with(neighbours_of(self.body), self.body.lineage)
        others = [body for body in near if body != self.body and _other(body, self.own)]
        gm = self.body.gm + (self.own.gm if self.own else 0.0)
        pole = None
        if self.body == EARTH:
            pole = rotation_to_icrf("mean_of_date", timeline, starts)[:, :, 2]

        def places(step: float) -> list[FloatArray]:
            times = starts + durations * (step / self.steps)
            return [body_position(body, self.body, timeline, times) for body in others]

        def rate(states: FloatArray, places: list[FloatArray]) -> FloatArray:
            position = states[:, :3]
            pull = gm * _inverse_square(-position, self.body)
            if pole is not None:
                pull += _flattening(position, pole)
            for body, place in zip(others, places, strict=True):
                tide = _inverse_square(place - position, body) - _inverse_square(place, body)
                pull += body.gm * tide
            return np.hstack([states[:, 3:], pull])

        h, end = (durations / self.steps)[:, None], places(0)
        for step in range(self.steps):
            start, middle, end = end, places(step + 0.5), places(step + 1)
            k1 = rate(states, start)
            k2 = rate(states + h / 2 * k1, middle)
            k3 = rate(states + h / 2 * k2, middle)
            states = states + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(states + h * k3, end))
        return states


def _inverse_square(toward: FloatArray, body: Body) -> FloatArray:
    """It stays finite within the body, where a faulty table may lead."""
    distance = np.maximum(norm(toward), 0.9 * body.radius)
    return toward / (distance * distance * distance)[:, None]


def _flattening(position: FloatArray, pole: FloatArray) -> FloatArray:
    distance = np.maximum(norm(position), 0.9 * EARTH.radius)[:, None]
    sine = dot(position, pole)[:, None] / distance
    size = 1.5 * EARTH_J2 * EARTH.gm * EARTH.radius**2 / distance**4
    return size * ((5 * sine**2 - 1) * position / distance - 2 * sine * pole)
