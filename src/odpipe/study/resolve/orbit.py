"""An orbit as the planner knows it, which gives the spec of the trajectory stage."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from odpipe.arrays import FloatArray, norm
from odpipe.astro.bodies import EARTH, SUN, Body, SolarSystem
from odpipe.astro.constants import DAY, SPEED_OF_LIGHT
from odpipe.astro.ephemeris import FIRST_EPOCH, LAST_EPOCH, body_position
from odpipe.astro.time import Epoch, Timeline
from odpipe.dynamics.parameters import ColumnGroup
from odpipe.errors import InputError
from odpipe.measurements.parameters import PARAMETERS
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study.document import KeyPath, Refusal
from odpipe.study.followed import Followed
from odpipe.study.resolve.passed_over import PassedOver
from odpipe.study.resolve.weather import require_weather, with_weather_for
from odpipe.study.sections.gravity import GravitySection

_COSTLY = 20.0  # the effort of forces, as of a field of degree 80, that no spare day is flown with
_FASTEST = 200.0  # km/s, of any spacecraft about its central body


@dataclass(frozen=True, eq=False)
class Orbit:
    """A trajectory, before it is known how far it must reach and which partials it needs."""

    spec: TrajectorySpec
    events: dict[str, Epoch]  # what other dates may count from
    own_body: Body | None = None
    given_covariance: FloatArray | None = None  # of the state, from its source
    followed: Followed | None = None
    passed_over: PassedOver | None = None  # of the file that it comes from
    gravity: GravitySection | None = None
    path: KeyPath = ()  # of its section in the study

    @property
    def epoch(self) -> Epoch:
        return self.spec.epoch

    @property
    def central_body(self) -> Body:
        return self.spec.central_body

    @property
    def timeline(self) -> Timeline:
        return self.spec.timeline

    @property
    def is_followed(self) -> bool:
        return bool(self.followed or self.spec.followed_body)

    @property
    def covariance(self) -> FloatArray | None:
        """The source's, as an a priori. One that is unfit is refused only now that it is wanted."""
        if self.given_covariance is None:
            if self.passed_over:
                self.passed_over.as_a_priori()
            return None
        variances = np.diag(self.given_covariance)
        if np.all(variances > 0):
            scale = np.outer(*[np.sqrt(variances)] * 2)
            values, vectors = np.linalg.eigh(self.given_covariance / scale)
            if values[0] > 1e-12:
                return self.given_covariance
            if values[0] > -1e-6:  # printing with few digits does this to a thin ellipsoid
                return (vectors * np.maximum(np.abs(values), 1e-12)) @ vectors.T * scale
        raise Refusal(
            ("trajectory", "state", "file"),
            "its covariance (CX_X to CZ_DOT_Z_DOT) is not positive definite; correct it, or give "
            '"parameters.state" a position_sigma and a velocity_sigma',
        )

    def require(
        self, starts: ArrayLike, stops: ArrayLike, path: KeyPath, seen: bool = False
    ) -> None:
        """Refuse spans of the timeline that a followed file or a body's does not cover.

        Those that are `seen` from the Earth need the path one light time earlier.
        """
        first, last = np.asarray(starts, dtype=float), np.asarray(stops, dtype=float)
        if first.size and self.spec.system.histories:
            require_bodies(
                self.spec.system, map(self.timeline.epoch_at, (first.min(), last.max())), path
            )
        if self.followed is None:
            return
        try:
            earlier = self.followed.light_time(first) if seen else 0.0
            self.followed.require(first - earlier, last - earlier)
        except InputError as error:
            raise Refusal(path, str(error)) from None

    def rough_distance(self, times: FloatArray) -> tuple[FloatArray, FloatArray]:
        """From the Earth, without flying the orbit, and by how much that may be wrong."""
        if not self.spec.state:
            return np.zeros(len(times)), np.full(len(times), np.inf)
        center = body_position(self.central_body, EARTH, self.timeline, times)
        return norm(center + self.spec.state[:3]), _FASTEST * (np.abs(times) + DAY / 24)

    def shared(self, other: "Orbit", uncertain: Iterable[ColumnGroup]) -> list[ColumnGroup]:
        """Of its parameters, those of the bodies, which move another spacecraft too."""
        same_field = other.central_body == self.central_body
        return [group for group in uncertain if group.body or (group.degree and same_field)]

    def reaching(
        self, dates: Iterable[Epoch], uncertain: Iterable[ColumnGroup] = ()
    ) -> TrajectorySpec:
        """The spec for a span that covers some dates, with room for light time.

        The span is rounded outward, so that most changes of schedule reuse the trajectory.
        """
        margin, step = (2 * DAY, 16 * DAY) if self.central_body == SUN else (DAY / 2, DAY)
        if self.timeline.scale == "TT":
            margin, step = DAY / 24, DAY / 4
        if self.spec.state and sum(force.effort for force in self.spec.forces) > _COSTLY:
            light_time = self.rough_distance(np.zeros(1))[0][0] / SPEED_OF_LIGHT
            margin, step = DAY / 24 + light_time, DAY / 24
        elapsed = [0.0, *(date - self.epoch for date in dates)]
        start = max(
            math.floor((min(elapsed) - margin) / step) * step, FIRST_EPOCH - self.epoch - DAY
        )
        stop = min(math.ceil((max(elapsed) + margin) / step) * step, LAST_EPOCH - self.epoch + DAY)
        if self.passed_over:
            self.passed_over.along(min(elapsed), max(elapsed))
        if self.followed:
            self.followed.review(min(elapsed), max(elapsed))
        fitted = self.spec.element_fit.span if self.spec.element_fit else 0.0
        flown = [self.epoch + time for time in (*elapsed, fitted)]
        require_weather(self.spec.forces, flown, self.path)
        last = self.epoch + max(stop, fitted)
        return replace(
            self.spec,
            forces=with_weather_for(self.spec.forces, self.epoch + start, last),
            span=self.spec.system.covered(self.timeline, start, stop),
            uncertain=tuple(group for group in uncertain if PARAMETERS[group.type].on_orbit),
            followed_path=self.followed.spline(start, stop) if self.followed else None,
        )


def require_bodies(system: SolarSystem, dates: Iterable[Epoch], path: KeyPath) -> None:
    try:
        system.require(*dates)
    except InputError as error:
        raise Refusal(path, str(error)) from None
