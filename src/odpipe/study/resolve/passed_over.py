"""Warnings of what a trajectory file holds and the study does not use, given where that matters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from odpipe.arrays import FloatArray
from odpipe.astro.elements import apsides
from odpipe.cautions import warn
from odpipe.formats.ephemeris import Extras
from odpipe.specs.trajectory import TrajectorySpec
from odpipe.study.document import KeyPath

_HIGHEST_AIR = 1000.0  # km
_LONGEST_IMPULSE = 0.1  # rad of orbit; a burn that is spread over more loses over 0.04% of itself
_SHORTEST_ARC = 1.0  # s; without a flight, no force matters


@dataclass(frozen=True, eq=False)
class PassedOver:
    name: str  # of the file
    extras: Extras
    spec: TrajectorySpec
    path: KeyPath  # of the trajectory in the study

    def as_a_priori(self) -> None:
        """For a study that gives the state no a priori of its own."""
        if self.extras.has_covariances:
            warn(
                "unread",
                f"the covariances in {self.name} are not used, so the state has no a priori; give "
                '"parameters.state" a position_sigma and a velocity_sigma, or start from an OPM',
            )

    def along(self, start: float, stop: float) -> None:
        """For the span that is flown, in seconds from the epoch."""
        if stop - start < _SHORTEST_ARC or not (self.extras.surfaces or self.extras.burn_lengths):
            return
        body = self.spec.central_body
        lowest = max(apsides(np.array(self.spec.state), body.gm)[0], body.radius)
        in_air = body.has_atmosphere and lowest < body.radius + _HIGHEST_AIR
        for force, keys in self.extras.surfaces.items():
            if not self.spec.has(force) and (force != "drag" or in_air):
                warn(
                    "unread",
                    f"the mass and area in {self.name} are not used, and the study has no "
                    f'{force.replace("_", " ")}; add "{force}: {{{keys}}}" under '
                    f'"{".".join(map(str, self.path))}.forces"',
                )
        for first, last, text in self._burns():
            turn = (last - first) * np.sqrt(body.gm / lowest**3)
            if first < stop and last > start and turn > _LONGEST_IMPULSE:
                warn("unread", f"{text}, though it is long for this orbit; split it into several")

    def at(self, starts: FloatArray, stops: FloatArray) -> None:
        """For spans that are tracked, or times that are mapped to."""
        for first, last, text in self._burns():
            if np.any((starts < last) & (stops > first)):
                warn("unread", f"{text}, so the states during it are wrong; keep out of it")

    def _burns(self) -> Iterator[tuple[float, float, str]]:
        for burn in self.spec.manoeuvres:
            if length := self.extras.burn_lengths.get(burn.name):
                middle = burn.date - self.spec.epoch
                text = f"{burn.name} of {self.name} lasts {length:g} s"
                text += f" and is taken as an impulse at {burn.date}"
                yield middle - length / 2, middle + length / 2, text
