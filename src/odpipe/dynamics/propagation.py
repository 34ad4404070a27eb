"""From a state and its forces to a trajectory, forward and backward from the epoch."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.spline import TERMS, Spline
from odpipe.dynamics.equations import Equations, pack
from odpipe.dynamics.forces.base import Arc, Force
from odpipe.dynamics.integrator import MOST_STEPS, REACHED, STALLED, integrate
from odpipe.dynamics.manoeuvres import Manoeuvre
from odpipe.dynamics.trajectory import STATE_COLUMNS, Trajectory
from odpipe.errors import Unsolvable


@dataclass(frozen=True, eq=False)
class Dynamics:
    """All that moves a spacecraft over an arc. One instance serves every iteration of a fit."""

    arc: Arc
    forces: tuple[Force, ...]
    manoeuvres: tuple[Manoeuvre, ...] = ()
    parameters: tuple[str, ...] = ()  # the columns wanted besides the state's
    tolerance: float = 1e-13  # of one step, relative to the distance and the speed

    @property
    def columns(self) -> tuple[str, ...]:
        return (*STATE_COLUMNS, *self.parameters)

    def propagate(
        self,
        state: FloatArray,
        offsets: Mapping[str, float] | None = None,
        guide: Spline | None = None,
    ) -> Trajectory:
        """The orbit through a state at the epoch, with any columns offset from their nominal.

        A manoeuvre at the epoch comes after the state. Given a guide, the trajectory is the
        guide's, and only the partials are integrated.
        """
        offsets = offsets or {}
        columns = self.columns
        state = state + np.array([offsets.get(name, 0.0) for name in STATE_COLUMNS])
        y = np.concatenate([state, np.eye(len(columns), 6).ravel()])
        equations = pack(self.forces, columns, offsets)
        legs, ending = [], ""
        for stop in (self.arc.start, self.arc.stop):
            for leg, outcome in self._legs(equations, y, stop, offsets, guide):
                ending = self._describe(outcome, leg.breaks[-1 if stop > 0 else 0]) or ending
                if len(leg.coefficients):
                    legs.append(leg)
        if not legs:
            raise Unsolvable(ending)
        legs.sort(key=lambda leg: leg.breaks[0])
        breaks = np.concatenate([legs[0].breaks[:1], *(leg.breaks[1:] for leg in legs)])
        pieces = np.concatenate([leg.coefficients for leg in legs])
        partials = pieces[:, :, 6:].reshape(len(pieces), TERMS, len(columns), 6).swapaxes(2, 3)
        path = guide or Spline(breaks, np.ascontiguousarray(pieces[:, :, :6]))
        variations = Spline(breaks, partials.reshape(len(pieces), TERMS, -1))
        if guide and ending:
            raise Unsolvable(ending)
        return Trajectory(
            self.arc.timeline, self.arc.central_body, path, variations, columns, ending
        )

    def _legs(
        self,
        equations: Equations,
        y: FloatArray,
        stop: float,
        offsets: Mapping[str, float],
        guide: Spline | None,
    ) -> Iterator[tuple[Spline, int]]:
        """Integrate from the epoch in one direction, restarting at each manoeuvre."""
        forward = stop > 0
        on_the_way = [m for m in self.manoeuvres if 0 <= m.time < stop or stop < m.time < 0]
        on_the_way.sort(key=lambda manoeuvre: manoeuvre.time)
        time = 0.0
        for manoeuvre in [*on_the_way[:: 1 if forward else -1], None]:
            end = manoeuvre.time if manoeuvre else stop
            leg, y, outcome = integrate(equations, time, end, y, self.tolerance, guide)
            yield leg, outcome
            if manoeuvre is None or outcome != REACHED:
                return
            time, y = end, manoeuvre.cross(y, self.columns, offsets, forward)

    def _describe(self, outcome: int, time: float) -> str:
        if outcome == REACHED:
            return ""
        when = self.arc.timeline.epoch_at(time)
        if outcome == STALLED:
            return (
                f"the integration stops at {when}: it needs steps under a microsecond, "
                f"or more than {MOST_STEPS:,} of them"
            )
        body = self.forces[outcome].surface
        return f"the orbit hits the ground: it reaches the surface of {body.title()} at {when}"
