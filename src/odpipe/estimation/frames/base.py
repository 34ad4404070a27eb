"""What an output frame is: a function from a `Place` and its options to a `Projection`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from odpipe.arrays import FloatArray, apply
from odpipe.astro.ephemeris import MASSES, body_state, moves_with, primary_of
from odpipe.astro.frames import RTN, rtn_axes
from odpipe.astro.stations import Station
from odpipe.dynamics.trajectory import Trajectory
from odpipe.estimation.unknowns import Unknown


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    description: str


@dataclass(frozen=True)
class Ellipse:
    """The error ellipse of two quantities. Its angle turns from the first toward the second."""

    axes: tuple[int, int]
    major: Quantity
    minor: Quantity
    angle: Quantity


@dataclass(frozen=True, eq=False)
class Place:
    """Where errors are mapped to."""

    trajectory: Trajectory
    times: FloatArray
    masses: Mapping[str, float]  # GM of each body that pulls on the spacecraft
    stations: Mapping[str, Station] = field(default_factory=dict)
    estimated: Sequence[Unknown] = ()

    def state(self, center: str) -> FloatArray:
        return self.trajectory.states(self.times, center)

    def center_errors(self, center: str, of_state: FloatArray) -> dict[str, FloatArray]:
        """What errors of the ephemeris do directly to a function of the state about a centre."""
        columns: dict[str, FloatArray] = {}
        for body in MASSES[1:]:
            sign = moves_with(self.trajectory.central_body, body) - moves_with(center, body)
            name = f"ephemeris:{body}:"
            if sign and name + RTN[0] in self.trajectory.columns:
                early, now, late = (self._axes(body, step) for step in (-60.0, 0.0, 60.0))
                moved = sign * np.concatenate([now, (late - early) / 120.0], axis=2)
                columns |= {name + axis: apply(of_state, moved[:, k]) for k, axis in enumerate(RTN)}
        return columns

    def _axes(self, body: str, step: float) -> FloatArray:
        timeline = self.trajectory.timeline
        return rtn_axes(body_state(body, primary_of(body), timeline, self.times + step))


@dataclass(frozen=True, eq=False)
class Projection:
    """Quantities at the mapping times, linearised."""

    quantities: Sequence[Quantity]
    of_state: FloatArray  # [time, quantity, 6], for the ICRF state at that time
    direct: Mapping[str, FloatArray] = field(default_factory=dict)  # [time, quantity], by column
    values: FloatArray | None = None  # [time, quantity], on the reference trajectory
    ellipses: Sequence[Ellipse] = ()
    totals: Mapping[Quantity, Sequence[int]] = field(default_factory=dict)  # root sums of squares
    # More results [..., time] or [...], from the total covariance [..., time, quantity, quantity].
    derived: Callable[[FloatArray], Mapping[Quantity, FloatArray]] | None = None
    # The values at states displaced [time, 6] from the reference, if they are not linear in them.
    displaced: Callable[[FloatArray], FloatArray] | None = None

    def change(self, displacement: FloatArray) -> FloatArray:
        """In the quantities [time, quantity], from a change of state of any size."""
        if self.displaced is None:
            return apply(self.of_state, displacement)
        with np.errstate(all="ignore"):
            change = self.displaced(displacement) - self.displaced(0 * displacement)
        is_angle = np.array([quantity.unit == "rad" for quantity in self.quantities])
        return change - 2 * np.pi * np.round(change / (2 * np.pi)) * is_angle


@dataclass(frozen=True)
class Frame:
    """A frame's function, and the names of its results as far as they are known beforehand."""

    project: Callable[..., Projection]
    quantities: Sequence[Quantity] | None  # those with a sigma
    others: Sequence[Quantity] = ()


def with_axes(quantities: Sequence[Quantity], ellipses: Sequence[Ellipse]) -> list[Quantity]:
    return [*quantities, *(axis for ellipse in ellipses for axis in (ellipse.major, ellipse.minor))]


def vector_quantities(axes: Mapping[str, str]) -> list[Quantity]:
    """Position and then velocity along axes given by name and description."""
    return [
        Quantity(f"{name}_{part}", unit, f"{description} {part}")
        for part, unit in (("position", "km"), ("velocity", "km/s"))
        for name, description in axes.items()
    ]


VECTOR_TOTALS = {
    Quantity("position", "km", "position, root sum of squares"): (0, 1, 2),
    Quantity("velocity", "km/s", "velocity, root sum of squares"): (3, 4, 5),
}
