"""Cartesian axes, held fixed at each mapping time."""

import numpy as np

from odpipe.astro.frames import RTN, for_state, rtn_axes, sky_axes
from odpipe.estimation.frames.base import (
    VECTOR_TOTALS,
    Ellipse,
    Frame,
    Place,
    Projection,
    Quantity,
    vector_quantities,
    with_axes,
)

_ICRF = vector_quantities({axis: f"ICRF {axis}" for axis in "xyz"})
_ORBITAL = vector_quantities({axis: axis.replace("_", "-") for axis in RTN})
_SKY = vector_quantities({"los": "line-of-sight", "east": "east", "north": "north"})

_SKY_ELLIPSES = [
    Ellipse(
        (north, north - 1),
        Quantity(f"sky_{part}", unit, f"plane-of-sky {part}, semi-major axis"),
        Quantity(f"sky_{part}_minor", unit, f"plane-of-sky {part}, semi-minor axis"),
        Quantity(f"sky_{part}_angle", "rad", f"major axis of {part}, from north toward east"),
    )
    for part, unit, north in (("position", "km", 2), ("velocity", "km/s", 5))
]


def icrf(place: Place, center: str) -> Projection:
    axes = np.tile(np.eye(6), (len(place.times), 1, 1))
    return Projection(_ICRF, axes, place.center_errors(center, axes), totals=VECTOR_TOTALS)


def rtn(place: Place, center: str) -> Projection:
    """Velocity errors are inertial ones, resolved on the axes."""
    axes = for_state(rtn_axes(place.state(center)))
    return Projection(_ORBITAL, axes, place.center_errors(center, axes), totals=VECTOR_TOTALS)


def plane_of_sky(place: Place) -> Projection:
    """The geocentric state along the line of sight from the Earth's centre, east and north."""
    axes = for_state(sky_axes(place.state("earth")[:, :3]))
    return Projection(_SKY, axes, place.center_errors("earth", axes), ellipses=_SKY_ELLIPSES)


ICRF = Frame(icrf, [*_ICRF, *VECTOR_TOTALS])
ORBITAL = Frame(rtn, [*_ORBITAL, *VECTOR_TOTALS])
SKY = Frame(plane_of_sky, with_axes(_SKY, _SKY_ELLIPSES), [e.angle for e in _SKY_ELLIPSES])

STATE_COMPONENTS = {
    name: tuple(quantity.name for quantity in quantities)
    for name, quantities in (("icrf", _ICRF), ("rtn", _ORBITAL), ("plane_of_sky", _SKY))
}
