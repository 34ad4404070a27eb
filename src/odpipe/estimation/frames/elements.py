"""Spherical coordinates and osculating elements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, arctan2, jacobian
from odpipe.astro.bodies import Body
from odpipe.astro.elements import to_keplerian, to_spherical
from odpipe.dynamics.forces.point_masses import GM
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Frame, Place, Projection, Quantity

_SPHERICAL = (
    Quantity("range", "km", "range"),
    Quantity("right_ascension", "rad", "right ascension"),
    Quantity("declination", "rad", "declination"),
    Quantity("range_rate", "km/s", "range rate"),
    Quantity("right_ascension_rate", "rad/s", "right ascension rate"),
    Quantity("declination_rate", "rad/s", "declination rate"),
)
_KEPLERIAN = (
    Quantity("semi_major_axis", "km", "semi-major axis"),
    Quantity("eccentricity", "1", "eccentricity"),
    Quantity("inclination", "rad", "inclination"),
    Quantity("right_ascension_of_node", "rad", "right ascension of the ascending node"),
    Quantity("argument_of_periapsis", "rad", "argument of periapsis"),
    Quantity("true_anomaly", "rad", "true anomaly"),
    Quantity("argument_of_latitude", "rad", "argument of latitude"),
    Quantity("period", "s", "period"),
)


@dataclass(frozen=True)
class Spherical(Frame):
    name = "spherical"
    title = "Errors in spherical coordinates"
    quantities = _SPHERICAL

    center: Body

    def project(self, place: Place) -> Projection:
        return linearised(place, self.center, _SPHERICAL, lambda state, gm: to_spherical(state))


@dataclass(frozen=True)
class Keplerian(Frame):
    """Elements on the ICRF equator. For a hyperbola, the period is that of an ellipse as large."""

    name = "keplerian"
    title = "Errors of the osculating elements"
    quantities = _KEPLERIAN

    center: Body

    def project(self, place: Place) -> Projection:
        with np.errstate(all="ignore"):
            gm = place.masses.get(self.center, self.center.gm)
            projection = linearised(place, self.center, _KEPLERIAN, _elements, gm)
            values = to_keplerian(place.state(self.center), gm)
        if np.any(values[:, 1] < 1e-12) or np.any(np.sin(values[:, 2]) < 1e-12):
            raise Unsolvable(
                "Keplerian elements are singular on a circular or equatorial orbit; use rtn"
            )
        return projection


def _elements(state: FloatArray, gm: FloatArray) -> FloatArray:
    six = to_keplerian(state, gm)
    latitude = six[:, 4] + six[:, 5]
    latitude = arctan2(np.sin(latitude), np.cos(latitude))
    return np.column_stack([six, latitude, 2 * np.pi * (six[:, 0] ** 6) ** 0.25 / np.sqrt(gm)])


def linearised(
    place: Place,
    center: Body,
    quantities: Sequence[Quantity],
    function: Callable[[FloatArray, FloatArray], FloatArray],
    gm: float = 0.0,
) -> Projection:
    """The projection for an analytic function of the state about a centre, and of its GM."""
    state = place.state(center)
    of_state = jacobian(lambda state: function(state, np.array(gm)), state)
    direct = place.center_errors(center, of_state)
    if gm:
        of_gm = jacobian(lambda gm: function(state, gm[0]), np.array([gm]))
        direct[ColumnGroup(GM.name, center).name] = of_gm[..., 0]

    def displaced(change: FloatArray) -> FloatArray:
        return function(state + change, np.array(gm))

    return Projection(quantities, of_state, direct, displaced(0 * state), displaced=displaced)
