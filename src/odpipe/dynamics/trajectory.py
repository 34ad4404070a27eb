"""A trajectory with its partial derivatives, once it has been computed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from odpipe.arrays import FloatArray, norm, solved
from odpipe.astro.bodies import BUILT_IN_BODIES, EARTH, MASSES, MOON, Body, SolarSystem
from odpipe.astro.ephemeris import body_state
from odpipe.astro.spline import Spline
from odpipe.astro.time import Timeline
from odpipe.dynamics.field_errors import FieldPartials
from odpipe.dynamics.manoeuvres import Impulses
from odpipe.errors import Unsolvable

STATE_COLUMNS = tuple(f"state:{axis}" for axis in ("x", "y", "z", "vx", "vy", "vz"))
_MOST_GROWTH = 1e10
_SO_FAR = 'give the mapping "data: so_far", or put the epoch in the middle of the data'
_MOST_PARTIALS = 1_000_000  # times by columns, at once


@dataclass(frozen=True, eq=False)
class Trajectory:
    """States in ICRF axes about the central body, and their partials for each column.

    The columns are the six of the state at the epoch, the parameters of the forces, and then the
    impulses'. A path that was cut short says why in `ending`.
    """

    timeline: Timeline
    central_body: Body
    path: Spline
    variations: Spline
    integrated: tuple[str, ...]  # the columns of the variations, and then those `of_field`
    impulses: Impulses = field(default_factory=Impulses)
    ending: str = ""
    shift: FloatArray | None = None
    epoch_time: float = 0.0  # where its own epoch falls on the timeline
    of_field: FieldPartials | None = None
    system: SolarSystem = BUILT_IN_BODIES

    @property
    def span(self) -> tuple[float, float]:
        return float(self.path.breaks[0]), float(self.path.breaks[-1])

    @property
    def size(self) -> int:
        """In bytes."""
        return self.path.coefficients.nbytes + self.variations.coefficients.nbytes

    @cached_property
    def columns(self) -> tuple[str, ...]:
        return (*self.integrated, *self.impulses.columns)

    @cached_property
    def nearby_bodies(self) -> list[Body]:
        """The central body, any whose sphere of influence the path enters, and the study's own."""
        times, central = self.variations.breaks, self.central_body
        built_in = map(self.system.own, MASSES if self.timeline.scale == "TDB" else (EARTH, MOON))
        return self.system.added + [
            body
            for body in built_in
            if body == central
            or norm(self.states(times, body)[:, :3]).min() < body.sphere_of_influence
        ]

    def states(self, times: FloatArray, center: Body | None = None) -> FloatArray:
        """Position and velocity [time, 6], about the central body or another centre."""
        states = self.path(times)
        if self.shift is not None:
            for part in self.in_parts(len(times)):
                states[part] += self.partials(times[part]) @ self.shift
        if center and center != self.central_body:
            states += body_state(self.central_body, center, self.timeline, times)
        return states

    def partials(self, times: FloatArray) -> FloatArray:
        """[time, 6, column]. The first six columns are the transition matrix."""
        partials = self.integrated_partials(times)
        if not self.impulses.columns:
            return partials
        carried = partials[:, :, :6] @ self.impulses.equivalents.T
        return np.concatenate([partials, carried * self.impulses.acting(times)[:, None]], axis=2)

    def integrated_partials(self, times: FloatArray) -> FloatArray:
        """The same without the impulses, which may be many."""
        partials = self.variational_partials(times)
        if not self.of_field:
            return partials
        carried = partials[:, :, :6] @ self.of_field.equivalents(times - self.epoch_time)
        return np.concatenate([partials, carried], axis=2)

    def variational_partials(self, times: FloatArray) -> FloatArray:
        """Without the gravity field's coefficients too."""
        count = self.variations.coefficients.shape[2] // 6
        return self.variations(times).reshape(len(times), 6, count)

    def in_parts(self, count: int) -> list[slice]:
        """Of so many times, each few enough for its partials to take little memory."""
        return [slice(at, at + self.most_times) for at in range(0, count, self.most_times)]

    @property
    def most_times(self) -> int:
        return max(_MOST_PARTIALS // len(self.integrated), 1)

    def epoch_equivalents(self, times: FloatArray, column: str) -> FloatArray:
        """The change of epoch state [time, 6] that moves the state as one unit of a force does."""
        partials = self.variational_partials(times)
        own = partials[:, :, [self.integrated.index(column)]]
        return solved(partials[:, :, :6], own)[:, :, 0]

    def growth(self, times: FloatArray) -> FloatArray:
        """By how much the fastest mode of an error at the epoch has grown."""
        return np.abs(np.linalg.eigvals(self.variational_partials(times)[:, :, :6])).max(axis=1)

    def require_digits(
        self, times: FloatArray, if_steady: float = _MOST_GROWTH, remedy: str = _SO_FAR
    ) -> None:
        """Refuse times at which partials for the epoch hold nothing but that mode.

        The lower limit is for an error that grows exponentially, as on a halo. Halfway, it has then
        grown by about the root, unlike one that drifts along the track or passes a planet.
        """
        ends = np.array([times.min(initial=0.0), times.max(initial=0.0)])
        end, growth = ends[self.growth(ends).argmax()], self.growth(ends).max()
        probes = end * np.linspace(0.9, 1.0, 15)  # a median passes over the peak at a periapsis
        halfway, late = (np.median(self.growth(share * probes)) for share in (0.5, 1.0))
        if growth > (if_steady if late**0.25 < halfway < late**0.75 else _MOST_GROWTH):
            raise Unsolvable(
                f"the orbit is unstable: an error at the epoch grows {growth:.0e} times, which is "
                f"too much for one solution of all the data; {remedy}"
            )

    def shifted(self, offsets: FloatArray) -> "Trajectory":
        """The neighbour whose columns differ by the offsets, to first order."""
        return replace(self, shift=offsets)

    def on(self, timeline: Timeline) -> "Trajectory":
        """The same path, with its times counted along another timeline of the same scale.

        It is for relays, whose impulses have no partials.
        """
        later = timeline.seconds(self.timeline.epoch)
        path, variations = (
            Spline(spline.breaks + later, spline.coefficients)
            for spline in (self.path, self.variations)
        )
        return replace(self, timeline=timeline, path=path, variations=variations, epoch_time=later)

    def require(self, times: FloatArray) -> None:
        """Refuse times that the path does not reach."""
        first, last = self.span
        outside = times[(times < first - 1) | (times > last + 1)]
        if len(outside):
            at = self.timeline.epoch_at
            raise Unsolvable(
                self.ending
                or f"the trajectory runs from {at(first)} to {at(last)}, "
                f"but it is needed at {at(outside[0])}"
            )
