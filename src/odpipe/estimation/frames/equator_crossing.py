"""Where and when an Earth orbiter next crosses the equator northward."""

from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray, apply, dot, norm
from odpipe.astro.constants import EARTH_RADIUS
from odpipe.astro.earth_orientation import fixed_to_celestial
from odpipe.astro.frames import state_to_icrf
from odpipe.dynamics.trajectory import STATE_COLUMNS, Trajectory
from odpipe.errors import Unsolvable
from odpipe.estimation.frames.base import Frame, Place, Projection, Quantity

_QUANTITIES = (
    Quantity("crossing_longitude", "rad", "east longitude of the equator crossing"),
    Quantity("crossing_position", "km", "east-west position of the equator crossing"),
    Quantity("crossing_time", "s", "time to the equator crossing"),
)
_LEAST_SLOPE = 1e-4  # of the path across the equator; in a flatter orbit the node is lost


@dataclass(frozen=True)
class EquatorCrossing(Frame):
    """The position is on the ground. An error also moves the time, while the Earth turns below."""

    name = "equator_crossing"
    title = "Errors of the next equator crossing"
    quantities = _QUANTITIES

    search: float

    @property
    def axes(self) -> str:
        return "about the Earth, fixed to it, with the pole of its own equator"

    @property
    def look_ahead(self) -> float:
        return self.search

    def project(self, place: Place) -> Projection:
        return _at_crossings(place, self.search)


def _at_crossings(place: Place, search: float) -> Projection:
    trajectory = place.trajectory
    crossings = _next_crossings(trajectory, place.times, search)
    to_fixed = np.linalg.inv(state_to_icrf("itrf", trajectory.timeline, crossings))
    states = trajectory.states(crossings)
    x, y, _, x_rate, y_rate, z_rate = apply(to_fixed, states).T
    if np.any(z_rate < _LEAST_SLOPE * norm(states[:, 3:])):
        raise Unsolvable("the orbit lies in the equator, so it has no crossing; use rtn")
    square = (x**2 + y**2)[:, None]
    delay = -to_fixed[:, 2] / z_rate[:, None]
    east = (x[:, None] * to_fixed[:, 1] - y[:, None] * to_fixed[:, 0]) / square
    east += (x * y_rate - y * x_rate)[:, None] / square * delay

    # From the state at the crossing back to that at the mapping time, and the forces in between.
    of_columns = np.stack([east, EARTH_RADIUS * east, delay], 1) @ trajectory.partials(crossings)
    now = trajectory.partials(place.times)
    of_state = of_columns[:, :, :6] @ np.linalg.inv(now[:, :, :6])
    between = np.moveaxis(of_columns - of_state @ now, 2, 0)
    direct = dict(list(zip(trajectory.columns, between, strict=True))[len(STATE_COLUMNS) :])
    longitude = np.arctan2(y, x)
    values = np.column_stack([longitude, EARTH_RADIUS * longitude, crossings - place.times])
    return Projection(_QUANTITIES, of_state, direct, values)


def _next_crossings(trajectory: Trajectory, times: FloatArray, search: float) -> FloatArray:
    def north(times: FloatArray) -> FloatArray:
        pole = fixed_to_celestial(trajectory.timeline, times)[:, :, 2]
        return dot(pole, trajectory.states(times)[:, :3])

    # The integrator's steps are a small part of a revolution, so none holds two crossings.
    steps = trajectory.path.breaks
    steps = steps[max(np.searchsorted(steps, times.min()) - 1, 0) :]
    heights = north(steps)
    rising = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))
    before, after = steps[rising], steps[rising + 1]
    for _ in range(40 * bool(len(rising))):
        middle = (before + after) / 2
        south = north(middle) < 0
        before, after = np.where(south, middle, before), np.where(south, after, middle)
    crossings = np.append(after, np.inf)[np.searchsorted(after, times)]
    if len(missed := times[crossings > times + search]):
        raise Unsolvable(
            trajectory.ending
            or f"the orbit does not cross the equator northward within {search / 3600:g} h of "
            f'{trajectory.timeline.epoch_at(missed[0])}; lengthen "search"'
        )
    return crossings
