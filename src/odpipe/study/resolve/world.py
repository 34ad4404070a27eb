"""What a study's parameters and outputs can refer to."""

from collections.abc import Sequence
from dataclasses import dataclass

from odpipe.dynamics.parameters import Owner
from odpipe.measurements.ionosphere.rays import Ionosphere
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.resolve.tracking import Tracking


@dataclass(frozen=True, eq=False)
class World:
    orbit: Orbit
    tracking: Tracking
    stations: Sequence[str]  # all that have a name, in use or not
    ionosphere: Ionosphere | None

    def names(self, owner: Owner) -> Sequence[str]:
        names: dict[Owner, Sequence[str]] = {
            "stations": self.stations,
            "sets": list(self.tracking.sets),
            "relays": self.tracking.relays,
            "manoeuvres": [manoeuvre.name for manoeuvre in self.orbit.spec.manoeuvres],
        }
        return names[owner]

    def has(self, key: str) -> bool:
        """For `ParameterType.needs`."""
        others = {"ionosphere": self.ionosphere, "manoeuvres": self.orbit.spec.manoeuvres}
        return self.orbit.spec.has(key) or bool(others.get(key))
