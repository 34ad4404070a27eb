"""From the settings of a simulation to its scene."""

from collections.abc import Mapping
from dataclasses import replace

from odpipe.arrays import FloatArray
from odpipe.dynamics.trajectory import Trajectory
from odpipe.formats.plain import Settings
from odpipe.measurements.ionosphere import MODELS
from odpipe.measurements.ionosphere.rays import electron_content
from odpipe.measurements.links import Link, Scene
from odpipe.stages.datasets import stations_from

# Tracing rays is slow and barely depends on the orbit, so this column is made once, and stored.
IONOSPHERE = "ionosphere_scale"


def build_scene(
    settings: Settings, spacecraft: Trajectory, relays: Mapping[str, Trajectory]
) -> Scene:
    on_one_line = {name: relay.on(spacecraft.timeline) for name, relay in relays.items()}
    scene = Scene(spacecraft, stations_from(settings["stations"]), on_one_line)
    if not (ionosphere := settings.get("ionosphere")):
        return scene
    density = MODELS[ionosphere["model"]](**ionosphere["options"])

    def content(start: FloatArray, end: FloatArray, times: FloatArray) -> FloatArray:
        return ionosphere["scale"] * electron_content(density, scene.timeline, start, end, times)

    return replace(scene, electron_content=content)


def link_from(settings: Settings) -> Link:
    sequences = {key: tuple(settings[key]) for key in ("path", "frequencies")}
    return Link(**{**settings, **sequences})
