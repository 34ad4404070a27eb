"""The settings of the simulation stage, and the world that they describe."""

from collections.abc import Iterable

from odpipe.formats.plain import Settings
from odpipe.study.resolve.orbit import Orbit
from odpipe.study.resolve.parameters import World
from odpipe.study.resolve.tracking import Tracking


def resolve_world(
    orbit: Orbit, tracking: Tracking, stations: Iterable[str], media: Settings
) -> World:
    manoeuvres = [manoeuvre["name"] for manoeuvre in orbit.settings["manoeuvres"]]
    names = {
        "stations": stations,
        "sets": tracking.sets,
        "relays": tracking.relays,
        "manoeuvres": manoeuvres,
    }
    features = {*orbit.settings["forces"], *media, *(["manoeuvres"] if manoeuvres else [])}
    return World(orbit, tracking, names, frozenset(features), media)


def resolve_simulation(world: World, types: Iterable[str], truth: Settings) -> Settings:
    """A parameter exists once it is named, whatever its role, so that roles are cheap to sweep."""
    if "ionosphere" in world.media:  # its column is also its effect on the values
        types = {*types, "ionosphere_scale"}
    return {**world.tracking.settings, **world.media, "types": sorted(types), "truth": truth}
