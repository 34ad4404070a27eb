"""From a state and its forces to a trajectory, forward and backward from the epoch."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from odpipe.arrays import FloatArray, transposed
from odpipe.astro.frames import RTN
from odpipe.astro.spline import TERMS, Spline
from odpipe.dynamics.equations import Equations, pack
from odpipe.dynamics.field_errors import FieldPartials, UncertainField
from odpipe.dynamics.forces.base import Arc, Force, Kernel
from odpipe.dynamics.forces.point_masses import EPHEMERIS_NAME
from odpipe.dynamics.integrator import MOST_STEPS, REACHED, STALLED, integrate
from odpipe.dynamics.long_arcs import EXACT_STEPS, Growing, thinned
from odpipe.dynamics.manoeuvres import Impulses, Manoeuvre
from odpipe.dynamics.thrust import thrust_kernel
from odpipe.dynamics.trajectory import STATE_COLUMNS, Trajectory
from odpipe.errors import Unsolvable


@dataclass(frozen=True, eq=False)
class Dynamics:
    """All that moves a spacecraft over an arc. One instance serves every iteration of a fit."""

    arc: Arc
    forces: tuple[Force, ...]
    manoeuvres: tuple[Manoeuvre, ...] = ()
    tolerance: float = 1e-13  # of one step, relative to the distance and the speed

    @cached_property
    def kernels(self) -> list[Kernel]:
        return [kernel for force in self.forces if (kernel := force.kernel(self.arc))]

    @cached_property
    def integrated(self) -> tuple[str, ...]:
        """The state's columns, and the forces' that the arc wants."""
        names = {name for kernel in self.kernels for name in kernel.columns}
        names |= {name for one in self.manoeuvres if one.duration for name in one.columns}
        # A body that does not pull on the spacecraft may still carry stations, or be its target.
        moved = (group for group in self.arc.uncertain if group.type == EPHEMERIS_NAME)
        names |= {group.column(axis) for group in moved for axis in RTN}
        return (*STATE_COLUMNS, *sorted(filter(self._is_wanted, names)))

    def propagate(
        self,
        state: FloatArray,
        offsets: Mapping[str, float] | None = None,
        guide: Spline | None = None,
        origin: float = 0.0,
    ) -> Trajectory:
        """The orbit through a state at the epoch, with any columns offset from their nominal.

        A manoeuvre at the epoch comes after the state. Given a guide, the trajectory is the
        guide's, and only the partials are integrated. They may then be for the state at a later
        `origin`, where the arc starts.
        """
        offsets = offsets or {}
        columns = self.integrated
        state = state + np.array([offsets.get(name, 0.0) for name in STATE_COLUMNS])
        y = np.concatenate([state, np.eye(len(columns), 6).ravel()])
        added = self._field and self._field.offset_by(offsets)
        kernels = [*self.kernels, added.kernel(self.arc)] if added else self.kernels
        equations = self._equations(kernels, columns, offsets)
        crossed: dict[str, FloatArray] = {}
        path, variations, ending = self._flown(equations, y, origin, offsets, guide, crossed)
        if guide and ending:
            raise Unsolvable(ending)
        timeline, impulses = self.arc.timeline, self._impulses(crossed)
        flown = Trajectory(
            timeline, self.arc.central_body, path, variations, columns, impulses, ending
        )
        return self.with_field_partials(replace(flown, system=self.arc.system))

    def path_through(self, state: FloatArray) -> Trajectory:
        """The same orbit with no partials at all."""
        equations = self._equations(self.kernels, (), {})
        path, none, ending = self._flown(equations, state, 0.0, {}, None, {})
        about = self.arc.timeline, self.arc.central_body
        return Trajectory(*about, path, none, (), self._impulses({}), ending)

    def between(
        self, times: FloatArray, states: FloatArray, tolerance: float | None = None
    ) -> tuple[list[Spline], FloatArray, FloatArray]:
        """From a state at each of some rising times, the flight to the next time.

        It gives their paths, their last states, and their transition matrices. They are trials,
        which may pass under a surface.
        """
        kernels = [replace(kernel, surface=None) for kernel in self.kernels]
        equations, paths, ends = self._equations(kernels, STATE_COLUMNS, {}), [], []
        for start, stop, state in zip(times[:-1], times[1:], states, strict=False):
            y = np.concatenate([state, np.eye(6).ravel()])
            legs = list(self._legs(equations, y, start, stop, {}, None, {}, tolerance))
            last, y, outcome = legs[-1]
            if outcome != REACHED:
                raise Unsolvable(self._describe(outcome, last.breaks[-1]))
            whole = Spline.joined([leg for leg, _, _ in legs])
            paths.append(Spline(whole.breaks, whole.coefficients[:, :, :6]))
            ends.append(y.reshape(7, 6))
        return paths, np.array(ends)[:, 0], transposed(np.array(ends)[:, 1:])

    def with_field_partials(self, flown: Trajectory) -> Trajectory:
        """With the columns of the gravity field's coefficients, if the arc wants them."""
        if not self._field:
            return flown
        corners = [time for time, _ in self._timed]
        partials = FieldPartials(self._field, self.arc, flown.path, flown.variations, corners)
        return replace(
            flown, integrated=(*flown.integrated, *self._field.columns), of_field=partials
        )

    @cached_property
    def _field(self) -> UncertainField | None:
        return UncertainField.among(self.forces, self.arc)

    def _is_wanted(self, column: str) -> bool:
        return any(group.holds(column) for group in self.arc.uncertain)

    @cached_property
    def _timed(self) -> list[tuple[float, Manoeuvre]]:
        """Each impulse, and both ends of each manoeuvre that lasts."""
        timed = [(at, one) for one in self.manoeuvres for at in {*one.span(self.arc.timeline)}]
        return sorted(timed, key=lambda pair: pair[0])

    @cached_property
    def _thrusts(self) -> dict[Kernel, tuple[float, float]]:
        spans = {one: one.span(self.arc.timeline) for one in self.manoeuvres if one.duration}
        return {thrust_kernel(one, span[0]): span for one, span in spans.items()}

    def _equations(
        self, kernels: Sequence[Kernel], columns: Sequence[str], offsets: Mapping[str, float]
    ) -> Callable[[float], Equations]:
        """Those that hold at any time, with the engines that are then on."""
        coasting = pack(kernels, columns, offsets)

        def at(time: float) -> Equations:
            on = [one for one, (start, stop) in self._thrusts.items() if start < time < stop]
            return pack([*kernels, *on], columns, offsets) if on else coasting

        return at

    def _impulses(self, crossed: Mapping[str, FloatArray]) -> Impulses:
        """One that the arc does not reach has no effect."""
        impulses = ((time, one) for time, one in self._timed if not one.duration)
        wanted = [(time, one) for time, one in impulses if self._is_wanted(one.columns[0])]
        return Impulses(
            tuple(name for _, one in wanted for name in one.columns),
            np.repeat([time for time, _ in wanted], 3),
            np.reshape([crossed.get(one.name, np.zeros((3, 6))) for _, one in wanted], (-1, 6)),
        )

    def _flown(
        self,
        equations: Callable[[float], Equations],
        y: FloatArray,
        origin: float,
        offsets: Mapping[str, float],
        guide: Spline | None,
        crossed: dict[str, FloatArray],
    ) -> tuple[Spline, Spline, str]:
        """The path and its variations to both ends of the arc, and why they fall short of one."""
        path, variations, endings = Growing(6), Growing(len(y) - 6), []

        def toward(stop: float) -> Iterator[tuple[Spline, Spline]]:
            steps = 0
            for leg, _, outcome in self._legs(equations, y, origin, stop, offsets, guide, crossed):
                endings.append(self._describe(outcome, leg.breaks[-1 if stop > 0 else 0]))
                if len(leg.coefficients):
                    yield self._parted(leg, thin=steps >= EXACT_STEPS)
                steps += len(leg.coefficients)

        earlier = sorted(toward(self.arc.start), key=lambda pair: pair[0].breaks[0])
        for states, partials in chain(earlier, toward(self.arc.stop)):
            variations.add(partials)
            if not guide:
                path.add(states)
        ending = next(filter(None, reversed(endings)), "")
        if not variations:
            raise Unsolvable(ending)
        return guide or path.finished(), variations.finished(), ending

    def _parted(self, leg: Spline, thin: bool) -> tuple[Spline, Spline]:
        """Into the states, and the partials with their columns last."""
        count, _, width = leg.coefficients.shape
        states = Spline(leg.breaks, leg.coefficients[:, :, :6].copy())
        partials = leg.coefficients[:, :, 6:].reshape(count, TERMS, width // 6 - 1, 6)
        variations = Spline(leg.breaks, partials.swapaxes(2, 3).reshape(count, TERMS, width - 6))
        if thin and width > 6:
            variations = thinned(variations, states, self.arc.central_body.gm)
        return states, variations

    def _legs(
        self,
        equations: Callable[[float], Equations],
        y: FloatArray,
        start: float,
        stop: float,
        offsets: Mapping[str, float],
        guide: Spline | None,
        crossed: dict[str, FloatArray],
        tolerance: float | None = None,
    ) -> Iterator[tuple[Spline, FloatArray, int]]:
        """Integrate in one direction, restarting at each manoeuvre, as `integrate` gives them.

        The equivalents of each are added to `crossed`.
        """
        forward, time = stop > start, start
        on_the_way = [(at, one) for at, one in self._timed if time <= at < stop or stop < at < time]
        for end, manoeuvre in [*on_the_way[:: 1 if forward else -1], (stop, None)]:
            own = equations((time + end) / 2)
            for block in integrate(own, time, end, y, tolerance or self.tolerance, guide):
                yield block
            _, y, outcome = block
            if manoeuvre is None or outcome != REACHED:
                return
            time = end
            if not manoeuvre.duration:
                y, crossed[manoeuvre.name] = manoeuvre.cross(y, offsets, forward)

    def _describe(self, outcome: int, time: float) -> str:
        if outcome == REACHED:
            return ""
        when = self.arc.timeline.epoch_at(time)
        if outcome == STALLED:
            return (
                f"the integration stops at {when}: it needs steps under a microsecond, "
                f"or more than {MOST_STEPS:,} of them"
            )
        body = self.kernels[outcome].surface
        assert body
        return f"the orbit hits the ground: it reaches the surface of {body.title} at {when}"
