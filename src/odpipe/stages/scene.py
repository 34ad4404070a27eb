"""From the settings of a simulation to its scene."""

from collections.abc import Mapping

from odpipe.dynamics.trajectory import Trajectory
from odpipe.formats.plain import Settings
from odpipe.measurements.links import Link, Scene
from odpipe.stages.datasets import stations_from

# Tracing rays is slow and barely depends on the orbit, so this column is made once, and stored.
IONOSPHERE = "ionosphere_scale"


def build_scene(
    settings: Settings, spacecraft: Trajectory, relays: Mapping[str, Trajectory]
) -> Scene:
    on_one_line = {name: relay.on(spacecraft.timeline) for name, relay in relays.items()}
    return Scene(spacecraft, stations_from(settings["stations"]), on_one_line)


def link_from(settings: Settings) -> Link:
    sequences = {key: tuple(settings[key]) for key in ("path", "frequencies")}
    return Link(**{**settings, **sequences})
